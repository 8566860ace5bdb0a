"""The ground and the frame through the shaking, as the column is lost."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from cutcover.analysis.column_loss import ColumnLoss
from cutcover.cases.mesh import build_mesh
from cutcover.figures.animation import Animated
from cutcover.figures.section import index_colours
from cutcover.figures.style import COLOURS, VERMILION, legend_above, panels
from cutcover.results.checks import BENDING_STATES
from cutcover.studies.sakai.after_failure import CRUSHING_MU_M, in_group
from cutcover.units import Floats

_MAGNIFICATION = 4


class Film(Animated):
    """A film draws each instant of a `ColumnLoss`, for the slider and for the animation alike.

    Parameters
    ----------
    loss : ColumnLoss
        The run to draw.
    seconds : float
        How long the film goes on after the column starts to shed its load, in s. It starts a quarter of that before
        the column first fails in shear, or sheds its load if that is sooner.

    Attributes
    ----------
    times : ndarray
        The instants that it shows, in s.
    """

    def __init__(self, loss: ColumnLoss, seconds: float = 4.0) -> None:
        case = loss.response.case
        mesh = build_mesh(case)
        self.loss = loss
        self._mesh = mesh
        self._half_view = 0.9 * case.box.width
        corners = mesh.model(case.ground.profile()).quads.dofs[:, ::2]
        distances = abs(mesh.positions[corners, 0]).min(axis=1)
        self._soil_corners = corners[distances < self._half_view + 2]
        self._column = mesh.frame.in_partition & ~mesh.frame.rigid
        self._shear_index = loss.mu_q[:, self._column].max(axis=1)

        times = loss.times
        shedding = min(loss.start, times[-1])
        failure = times[self._shear_index >= 1].min(initial=shedding)
        is_shown = (times >= failure - seconds / 4) & (times <= shedding + seconds)
        self.times = times[is_shown].round(3)

    def frame(self, time: float) -> Figure:
        """Draw the deformed section, above the histories of the column's shear index and its load.

        Parameters
        ----------
        time : float
            The instant, in s. The nearest recorded one is drawn.

        Returns
        -------
        Figure
        """
        figure, (upper, lower) = panels(2, 2, 6.6, height_ratios=[3.4, 1])
        picture = figure.add_subplot(upper[0].get_gridspec()[0, :])
        for unused in upper:
            unused.remove()
        members = self._draw_section(picture, step=int(abs(self.loss.times - time).argmin()))
        picture.set(
            title=f"t = {time:.2f} s; displacements magnified {_MAGNIFICATION} times",
            aspect="equal",
            xlabel="x (m)",
            ylabel="level (m)",
            xlim=(-self._half_view, self._half_view),
            ylim=(-self._mesh.case.box.base_depth - 2.5, 1),
        )
        picture.grid(False)
        scale = figure.colorbar(members, cax=picture.inset_axes((1.015, 0.05, 0.02, 0.9)), label="in bending, so far")
        scale.set_ticks([0.5, 1.5, 2.5, 3.0], labels=BENDING_STATES)
        self._draw_histories(lower, time)
        return figure

    def _draw_section(self, picture: Any, step: int) -> LineCollection:
        """Draw the soil and the frame. Return the members, which are coloured by their largest mu_M so far."""
        loss = self.loss
        mesh = self._mesh
        moved = loss.displacements[step]
        base_sway = moved[mesh.racking_dofs[1]] * (mesh.directions == 0)  # It is taken off, to keep the box in view.
        moved = _MAGNIFICATION * (moved - base_sway)
        soil = mesh.displaced(self._soil_corners, moved)
        picture.add_collection(PolyCollection(list(soil), facecolors="0.95", edgecolors="0.7", linewidths=0.4))

        ends = mesh.displaced(3 * mesh.frame.connections, moved)
        is_shedding = loss.times[step] > loss.start
        rigid = mesh.frame.rigid
        lost = self._column & is_shedding
        bending = ~rigid & ~lost
        picture.add_collection(LineCollection(list(ends[rigid]), colors="black", linewidths=4))
        picture.add_collection(LineCollection(list(ends[lost]), colors="black", linewidths=1, linestyles=":"))
        members = LineCollection(list(ends[bending]), linewidths=6, **index_colours([0, 1, 2, 3]))
        members.set_array(loss.mu_m[: step + 1, bending].max(axis=0))
        picture.add_collection(members)
        caption = "the column sheds\nits load" if is_shedding else "the column fails\nin shear"
        self._draw_cracks(picture, ends, step, caption)
        return members

    def _draw_cracks(self, picture: Any, ends: Floats, step: int, caption: str) -> None:
        """Put a cross on each part of the column that has passed its shear capacity, larger as it slides further."""
        loss = self.loss
        while_loaded = loss.times <= min(loss.times[step], loss.start)
        worst = loss.mu_q[while_loaded].max(axis=0, initial=0)
        cracked = self._column & (worst >= 1)
        if cracked.any():
            x, y = ends[cracked].mean(axis=1).T
            sizes = 45 * np.minimum(worst[cracked], 4)
            picture.scatter(x, y, s=sizes, marker="x", color=VERMILION, linewidths=2, zorder=4)
            picture.text(x[0] + 1.0, y.mean() - 0.6, caption, color=VERMILION, weight="bold", va="center")

    def _draw_histories(self, axes: Any, time: float) -> None:
        loss = self.loss
        shear, force = axes
        loaded = loss.times <= loss.start  # A column that is switched off has no index.
        shear.plot(loss.times[loaded], self._shear_index[loaded], color=VERMILION)
        shear.axhline(1, color="black", linestyle=":")
        shear.set(title="the column in shear; dotted: its capacity", ylabel=r"$\mu_Q$ (-)")
        force.plot(loss.times, loss.column_force)
        force.set(title="the load on the column", ylabel="force (kN/m)")
        for panel in axes:
            panel.axvline(time, color="black")
            panel.set(xlim=(self.times[0] - 0.05, self.times[-1] + 0.05), xlabel="time (s)")


def _aftermath_curves(loss: ColumnLoss) -> dict[str, Floats]:
    """Give the history for each panel of `aftermath_figure`, row by row, under the label of its axis."""

    def largest_so_far(indices: Floats, group: str) -> Floats:
        return np.maximum.accumulate(indices[:, in_group(loss, group)].max(axis=1))

    return {
        "column's axial force (kN/m)": loss.column_force,
        r"roof: largest $\mu_Q$ so far (-)": largest_so_far(loss.mu_q, "roof"),
        r"walls: largest $\mu_Q$ so far (-)": largest_so_far(loss.mu_q, "walls"),
        "clearance lost at the column (cm)": 100 * loss.sag,
        r"roof: largest $\mu_M$ so far (-)": largest_so_far(loss.mu_m, "roof"),
        r"walls: largest $\mu_M$ so far (-)": largest_so_far(loss.mu_m, "walls"),
    }


def aftermath_figure(losses: Mapping[str, ColumnLoss]) -> Figure:
    """Draw how far roof and base close, and the largest indices in roof and walls, around the loss of the column.

    Parameters
    ----------
    losses : mapping of str to ColumnLoss
        The runs of one or two sections, in the order in which `after_failure.scenarios` gives them.

    Returns
    -------
    Figure
    """
    figure, axes = panels(2, 3, 5.6, sharex=True)
    start = min(loss.start for loss in losses.values())
    for number, (name, loss) in enumerate(losses.items()):
        section, is_kept = divmod(number, 2)
        line = "--" if is_kept else "-"
        width = 1.2 if section else 2.8  # Neither section may hide the other.
        shown = (loss.times > start - 1.5) & (loss.times < start + 3)
        for panel, (label, curve) in zip(axes.flat, _aftermath_curves(loss).items(), strict=True):
            panel.plot(loss.times[shown], curve[shown], line, color=COLOURS[section], linewidth=width, label=name)
            panel.set_ylabel(label)
    for row, limit in zip(axes, (1, CRUSHING_MU_M), strict=True):
        for panel in row[1:]:
            panel.axhline(limit, color="black", linestyle=":", label="shear capacity, or crushing")
    for panel in axes[1]:
        panel.set_xlabel("time (s)")
    legend_above(figure, axes[0, 1], columns=3)
    return figure
