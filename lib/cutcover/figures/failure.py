"""A collapse analysis: its histories, and the box at true scale."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from cutcover.figures.animation import Animated
from cutcover.figures.style import BLUE, ORANGE, PURPLE, VERMILION, legend_above, panels
from cutcover.results import Collapse
from cutcover.results.collapse import FAILS_AXIALLY, FAILS_IN_SHEAR, LANDS, PASSES_SMALL_STRAIN, RESTS, YIELDS

_MARKS = {
    YIELDS: ("o", ORANGE, 60),
    "cover crushes": ("s", PURPLE, 25),
    "bars break": ("D", BLUE, 25),
    FAILS_IN_SHEAR: ("x", VERMILION, 170),
}


def _critical_site(result: Collapse) -> Any:
    return result.data.isel(site=int(result.data["peak_shear_ratio"].values.argmax()))


def history_figure(result: Collapse) -> Figure:
    """The site that fails first is drawn, or else the one that comes nearest."""
    figure, axes = panels(2, 2, 6.0)
    site, (shear, loop, force, sag) = _critical_site(result), axes.ravel()
    name, time = str(site["site"].values), site["time"].values
    until = time <= (result.time_of(FAILS_AXIALLY, name.partition(".")[0]) or np.inf)
    shear.plot(time[until], site["site_shear_kn"][until], label="shear")
    for sign in 1, -1:
        shear.plot(time[until], sign * site["site_strength_kn"][until], color=VERMILION, label="strength" * (sign > 0))
    legend_above(figure, shear)
    shear.set(title=f"{name}, up to any axial failure", xlabel="time (s)", ylabel="shear (kN/m)")
    loop.plot(100 * site["site_drift"][until], site["site_shear_kn"][until])
    loop.set(title="the same, against its drift", xlabel="drift (%)", ylabel="shear (kN/m)")
    force.plot(time, site["site_compression_kn"])
    force.set(title="its load", xlabel="time (s)", ylabel="compression (kN/m)")
    sag.plot(time, site["sag_history_m"])
    sag.set(title="the box", xlabel="time (s)", ylabel="clearance lost (m)")
    if large_strain_from := result.time_of(PASSES_SMALL_STRAIN):
        sag.axvspan(large_strain_from, time[-1], color="0.9", label="soil past 10 % strain")
        sag.legend(loc="upper left")
    return figure


class TrueScaleFilm(Animated):
    """Draws one instant of a `Collapse` as it is, with what has happened so far."""

    def __init__(self, result: Collapse) -> None:
        case = result.case
        self.result, self._mesh, self._reach = result, result.mesh(), case.box.width / 2 + case.box.roof_depth + 2
        corners = self._mesh.model(case.ground.profile()).quads.dofs[:, ::2]
        self._corners = corners[np.abs(self._mesh.positions[corners, 0]).min(axis=1) < self._reach + 2]
        times = result.data["frame_time"].values
        self.times = times[times > (result.time_of(FAILS_IN_SHEAR) or 0) - 1]
        self._events = result.events()
        places = self._events[["x (m)", "y (m)"]].to_numpy()[:, None]
        self._events["beam"] = np.linalg.norm(places - self._mesh.frame.section_points(), axis=2).argmin(axis=1)

    def _members(self, picture: Any, ends: np.ndarray, severed: np.ndarray) -> None:
        """Each beam as thick as it is."""
        frame = self._mesh.frame
        half = np.array([line.member.thickness_at() / 2 for line in frame.lines])[frame.line_of]
        along = ends[:, 1] - ends[:, 0]
        across = along[:, ::-1] * [-1, 1] * (half / np.hypot(*along.T))[:, None]
        outlines = np.stack(
            [ends[:, 0] - across, ends[:, 1] - across, ends[:, 1] + across, ends[:, 0] + across], axis=1
        )
        gone = np.isin(np.arange(len(ends)), severed)
        for beam in (beam for beam in severed if frame.lines[frame.line_of[beam]].axis):
            # What has sunk past the stump of a wall or a column is rubble.
            above = (frame.line_of == frame.line_of[beam]) & (np.arange(len(ends)) > beam)
            gone |= above & (ends[:, 1, 1] < ends[beam, 0, 1])
        # A wall and a slab end at their centre lines, so the slab is drawn on to the wall's outer face.
        box, level = frame.box, np.abs(frame.beams.span[:, 1]) < 1e-9
        for end, points in (0, [0, 3]), (1, [1, 2]):
            outermost = level & (np.abs(frame.nodes[frame.connections[:, end], 0]) > box.width / 2 - 1e-4)
            further = (2 * end - 1) * along * (box.wall.thickness_at() / 2 / np.hypot(*along.T))[:, None]
            outlines[:, points] += (outermost[:, None] * further)[:, None]
        whole = outlines[~gone]
        picture.add_collection(PolyCollection(list(whole), facecolors="0.45", edgecolors="0.45", linewidths=0.5))

    def frame(self, time: float) -> Figure:
        mesh, box, shown = self._mesh, self._mesh.case.box, self.result.data.sel(frame_time=time, method="nearest")
        moved = shown["frame_displacement_m"].values.astype(float)
        moved -= moved[mesh.racking_dofs[1]] * (mesh.directions == 0)
        past = self._events[self._events["time (s)"] <= float(shown["frame_time"]) + 1e-9]
        figure, picture = panels(1, 1, 1.3 + 9.2 * (box.base_depth + 3.5) / (2 * self._reach))
        soil = mesh.displaced(self._corners, moved)
        picture.add_collection(PolyCollection(list(soil), facecolors="#f6ead0", edgecolors="#d9b98a", linewidths=0.4))
        first = mesh.frame.nodes[mesh.frame.connections]
        picture.add_collection(LineCollection(list(first), colors="0.6", linewidths=0.7, linestyles=":"))
        ends = mesh.displaced(3 * mesh.frame.connections, moved)
        self._members(picture, ends, past["beam"][past["event"] == FAILS_AXIALLY].to_numpy())
        for name, (marker, colour, size) in _MARKS.items():
            points = ends[past["beam"][past["event"] == name].to_numpy(), 0]
            picture.scatter(
                *points.T, marker=marker, color=colour, s=size, linewidths=3 * (marker == "x"), label=name, zorder=4
            )
        told = past[past["event"].isin([FAILS_IN_SHEAR, FAILS_AXIALLY, PASSES_SMALL_STRAIN, LANDS, RESTS])]
        latest = "".join(f"; {row['member']} {row['event']}" for _, row in told.tail(1).iterrows())
        picture.set(aspect="equal", xlim=(-self._reach, self._reach), ylim=(-box.base_depth - 2.5, 1))
        picture.set(
            title=f"t = {float(shown['frame_time']):.2f} s, at true scale{latest}", xlabel="x (m)", ylabel="level (m)"
        )
        picture.grid(False)
        figure.legend(loc="outside upper center", ncols=len(_MARKS))
        return figure


def shape_figure(result: Collapse) -> Figure:
    return TrueScaleFilm(result).frame(float(result.data["frame_time"][-1]))
