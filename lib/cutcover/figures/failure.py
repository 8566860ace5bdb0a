"""Figures of a collapse analysis: its histories, and the box at true scale."""

import numpy as np
from matplotlib.figure import Figure

from cutcover.cases.frame import Frame
from cutcover.fem.model import X, Y
from cutcover.figures.animation import Animated
from cutcover.figures.style import (
    BLUE,
    ORANGE,
    PURPLE,
    VERMILION,
    draw_lines,
    draw_polygons,
    legend_above,
    panels,
    section_panel,
)
from cutcover.results import Collapse
from cutcover.results.collapse import FAILS_AXIALLY, FAILS_IN_SHEAR, LANDS, PASSES_SMALL_STRAIN, RESTS, YIELDS
from cutcover.units import Flags, Floats, Ints

# Each event that is marked has a marker, a colour, a size and a width of line.
_MARKS = {
    YIELDS: ("o", ORANGE, 60, 0),
    "cover crushes": ("s", PURPLE, 25, 0),
    "bars break": ("D", BLUE, 25, 0),
    FAILS_IN_SHEAR: ("x", VERMILION, 170, 3),
}


def history_figure(result: Collapse) -> Figure:
    """Draw the box's loss of clearance, and the forces at the site with the largest shear for its strength.

    Parameters
    ----------
    result : Collapse
        What `analyze_collapse` gave.

    Returns
    -------
    matplotlib.figure.Figure
        Four panels. The site is one that fails in shear, or else the one that comes nearest.
    """
    figure, ((shear, loop), (load, sag)) = panels(2, 2, 6.0)
    site = result.data.isel(site=result.data["peak_shear_ratio"].values.argmax())
    name = site["site"].item()
    failed_at = result.time_of(FAILS_AXIALLY, member=name.partition(".")[0])
    standing = site.sel(time=slice(failed_at or None))
    shear.plot(standing["time"], standing["site_shear_kn"], label="shear")
    shear.plot(standing["time"], standing["site_strength_kn"], color=VERMILION, label="strength")
    shear.plot(standing["time"], -standing["site_strength_kn"], color=VERMILION)
    shear.set(title=f"{name}, up to any axial failure", xlabel="time (s)", ylabel="shear (kN/m)")
    legend_above(figure, shear)

    loop.plot(100 * standing["site_drift"], standing["site_shear_kn"])
    loop.set(title="the same, against its drift", xlabel="drift (%)", ylabel="shear (kN/m)")

    time = site["time"].values
    load.plot(time, site["site_compression_kn"])
    load.set(title="its load", xlabel="time (s)", ylabel="compression (kN/m)")

    sag.plot(time, site["sag_history_m"])
    sag.set(title="the box", xlabel="time (s)", ylabel="clearance lost (m)")
    large_strain_from = result.time_of(PASSES_SMALL_STRAIN)
    if large_strain_from:
        sag.axvspan(large_strain_from, time[-1], color="0.9", label="soil past 10 % strain")
        sag.legend(loc="upper left")
    return figure


def _outlines(frame: Frame, ends: Floats) -> Floats:
    """Return the four corners of each beam, as thick as it is. `ends` is (beam, end, x/y)."""
    along = ends[:, 1] - ends[:, 0]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    thickness = np.array([line.member.thickness_at() for line in frame.lines])[frame.line_of, None]
    across = along[:, ::-1] * [-1, 1] * thickness / 2
    # A slab ends at the wall's centre line, so it is drawn on to the wall's outer face.
    in_slab = np.abs(frame.beams.span[:, Y, None]) < 1e-9
    at_wall = np.abs(frame.nodes[frame.connections, X]) > frame.box.width / 2 - 1e-4
    overhang = (in_slab & at_wall) * frame.box.wall.thickness_at() / 2
    start = ends[:, 0] - overhang[:, :1] * along
    stop = ends[:, 1] + overhang[:, 1:] * along
    return np.stack([start - across, stop - across, stop + across, start + across], axis=1)


def _rubble(frame: Frame, ends: Floats, severed: Ints) -> Flags:
    """Flag the beams that have failed axially, and those of a wall or a column that have sunk past its stump."""
    beams = np.arange(len(ends))
    is_rubble = np.isin(beams, severed)
    for beam in severed:
        member = frame.line_of[beam]
        if frame.lines[member].axis == Y:
            was_above = (frame.line_of == member) & (beams > beam)
            is_rubble |= was_above & (ends[:, 1, Y] < ends[beam, 0, Y])
    return is_rubble


class TrueScaleFilm(Animated):
    """A film of a collapse, which does not magnify the displacements.

    Parameters
    ----------
    result : Collapse
        What `analyze_collapse` gave.

    Attributes
    ----------
    times : numpy.ndarray
        The times of the stored pictures, in s, from one second before the first failure in shear.
    """

    def __init__(self, result: Collapse) -> None:
        case = result.case
        mesh = result.mesh()
        self.result = result
        self._mesh = mesh
        self._half_width = case.box.width / 2 + case.box.roof_depth + 2
        corners = mesh.model(case.ground.profile()).quads.dofs[:, ::2]
        in_view = np.abs(mesh.positions[corners, X]).min(axis=1) < self._half_width + 2
        self._corners = corners[in_view]
        times = result.data["frame_time"].values
        self.times = times[times > (result.time_of(FAILS_IN_SHEAR) or 0) - 1]
        # An event is marked on its nearest beam, so that the mark moves with the frame.
        self._events = result.events()
        offsets = result.data["event_point_m"].values[:, None] - mesh.frame.section_points()
        self._events["beam"] = np.linalg.norm(offsets, axis=2).argmin(axis=1)

    def frame(self, time: float) -> Figure:
        """Draw the box and the ground at one instant, with marks for what has happened so far.

        Parameters
        ----------
        time : float
            The time, in s. The nearest stored picture is drawn.

        Returns
        -------
        matplotlib.figure.Figure
            The section, less the horizontal movement of the base slab.
        """
        mesh = self._mesh
        frame = mesh.frame
        instant = self.result.data.sel(frame_time=time, method="nearest")
        time = float(instant["frame_time"])
        moved = instant["frame_displacement_m"].values.astype(float)
        moved -= moved[mesh.racking_dofs[1]] * (mesh.directions == X)
        past = self._events[self._events["time (s)"] <= time + 1e-9]

        title = f"t = {time:.2f} s, at true scale"
        failures = past[past["event"].isin([FAILS_IN_SHEAR, FAILS_AXIALLY, PASSES_SMALL_STRAIN, LANDS, RESTS])]
        if len(failures):
            title += "; {member} {event}".format_map(failures.iloc[-1])
        figure, axes = section_panel(
            height=1.3 + 9.2 * (frame.box.base_depth + 3.5) / (2 * self._half_width),
            xlim=(-self._half_width, self._half_width),
            ylim=(-frame.box.base_depth - 2.5, 1),
            title=title,
        )
        soil = mesh.displaced(self._corners, moved)
        draw_polygons(axes, soil, facecolors="#f6ead0", edgecolors="#d9b98a", linewidths=0.4)
        draw_lines(axes, frame.nodes[frame.connections], colors="0.6", linewidths=0.7, linestyles=":")
        ends = mesh.displaced(3 * frame.connections, moved)
        is_rubble = _rubble(frame, ends, severed=past["beam"][past["event"] == FAILS_AXIALLY])
        draw_polygons(axes, _outlines(frame, ends)[~is_rubble], color="0.45", linewidths=0.5)
        for event, (marker, colour, size, width) in _MARKS.items():
            beams = past["beam"][past["event"] == event]
            axes.scatter(
                *ends[beams, 0].T, marker=marker, color=colour, s=size, linewidths=width, label=event, zorder=4
            )
        legend_above(figure, axes)
        return figure


def shape_figure(result: Collapse) -> Figure:
    """Draw the box as it is at the end of a collapse analysis, at true scale."""
    return TrueScaleFilm(result).frame(float(result.data["frame_time"][-1]))
