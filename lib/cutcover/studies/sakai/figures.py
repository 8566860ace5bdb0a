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
from cutcover.studies.sakai.after_failure import in_group
from cutcover.units import Floats

_MAGNIFICATION = 4


class Film(Animated):
    """Draws one instant of a `ColumnLoss`, for the slider and for the animation alike."""

    def __init__(self, loss: ColumnLoss, seconds: float = 4.0) -> None:
        case = loss.response.case
        self.loss, self._mesh, self._reach = loss, build_mesh(case), 0.9 * case.box.width
        corners = self._mesh.model(case.ground.profile()).quads.dofs[:, ::2]
        self._corners = corners[np.abs(self._mesh.positions[corners, 0]).min(axis=1) < self._reach + 2]
        self._column = self._mesh.frame.in_partition & ~self._mesh.frame.rigid
        self._shear_index = loss.mu_q[:, self._column].max(axis=1)
        sheared = loss.times[self._shear_index >= 1]
        first = min(loss.start, loss.times[-1], *sheared[:1]) - seconds / 4
        self.times = loss.times[
            (loss.times >= first) & (loss.times <= min(loss.start, loss.times[-1]) + seconds)
        ].round(3)

    def _cracks(self, picture: Any, ends: Floats, index: int) -> None:
        """A cross on each part of the column that has passed its shear capacity, larger as it slides further."""
        loss = self.loss
        while_loaded = loss.times[: index + 1] <= loss.start
        worst = loss.mu_q[: index + 1][while_loaded].max(axis=0, initial=0)
        cracked = self._column & (worst >= 1)
        if not cracked.any():
            return
        middles = ends[cracked].mean(axis=1)
        sizes = 45 * np.minimum(worst[cracked], 4)
        picture.scatter(*middles.T, s=sizes, marker="x", color=VERMILION, linewidths=2, zorder=4)
        words = "the column sheds\nits load" if loss.times[index] > loss.start else "the column fails\nin shear"
        picture.text(
            middles[0, 0] + 1.0, middles[:, 1].mean() - 0.6, words, color=VERMILION, weight="bold", va="center"
        )

    def _histories(self, shear: Any, force: Any, time: float) -> None:
        loss = self.loss
        loaded = loss.times <= loss.start  # a column that is switched off has no index
        shear.plot(loss.times[loaded], self._shear_index[loaded], color=VERMILION)
        shear.axhline(1, color="black", linestyle=":")
        shear.set(title="the column in shear; dotted: its capacity", ylabel=r"$\mu_Q$ (-)")
        force.plot(loss.times, loss.column_force)
        force.set(title="the load on the column", ylabel="force (kN/m)")
        for panel in shear, force:
            panel.axvline(time, color="black")
            panel.set(xlim=(self.times[0] - 0.05, self.times[-1] + 0.05), xlabel="time (s)")

    def frame(self, time: float) -> Figure:
        loss, mesh, box = self.loss, self._mesh, self._mesh.case.box
        index = int(np.abs(loss.times - time).argmin())
        moved = loss.displacements[index]
        moved = _MAGNIFICATION * (moved - moved[mesh.racking_dofs[1]] * (mesh.directions == 0))
        figure, axes = panels(2, 2, 6.6, height_ratios=[3.4, 1])
        picture = figure.add_subplot(axes[0, 0].get_gridspec()[0, :])
        for unused in axes[0]:
            unused.remove()
        soil = mesh.displaced(self._corners, moved)
        picture.add_collection(PolyCollection(list(soil), facecolors="0.95", edgecolors="0.7", linewidths=0.4))
        ends, rigid = mesh.displaced(3 * mesh.frame.connections, moved), mesh.frame.rigid
        gone = self._column & (loss.times[index] > loss.start)
        picture.add_collection(LineCollection(list(ends[rigid]), colors="black", linewidths=4))
        picture.add_collection(LineCollection(list(ends[gone]), colors="black", linewidths=1, linestyles=":"))
        members = LineCollection(list(ends[~rigid & ~gone]), linewidths=6, **index_colours([0, 1, 2, 3]))
        members.set_array(loss.mu_m[: index + 1, ~rigid & ~gone].max(axis=0))
        picture.add_collection(members)
        self._cracks(picture, ends, index)
        title = f"t = {time:.2f} s; displacements magnified {_MAGNIFICATION} times"
        picture.set(aspect="equal", xlim=(-self._reach, self._reach), ylim=(-box.base_depth - 2.5, 1), title=title)
        picture.set(xlabel="x (m)", ylabel="level (m)")
        picture.grid(False)
        scale = figure.colorbar(members, cax=picture.inset_axes((1.015, 0.05, 0.02, 0.9)))
        scale.set_ticks([0.5, 1.5, 2.5, 3.0], labels=BENDING_STATES)
        scale.set_label("in bending, so far")
        self._histories(axes[1, 0], axes[1, 1], time)
        return figure


def aftermath_figure(losses: Mapping[str, ColumnLoss]) -> Figure:
    """How far roof and base close, and the largest indices so far in roof and walls, around the loss of the column."""
    figure, axes = panels(2, 3, 5.6, sharex=True)
    start = min(loss.start for loss in losses.values())
    for number, (name, loss) in enumerate(losses.items()):
        style: dict[str, Any] = {"color": COLOURS[number // 2], "linestyle": ("-", "--")[number % 2], "label": name}
        style["linewidth"] = (2.8, 1.2)[number // 2]  # so that neither section hides the other
        shown = (loss.times > start - 1.5) & (loss.times < start + 3)
        axes[0, 0].plot(loss.times[shown], loss.column_force[shown], **style)
        axes[1, 0].plot(loss.times[shown], 100 * loss.sag[shown], **style)
        for column, group in (1, "roof"), (2, "walls"):
            for panel, indices in zip(axes[:, column], (loss.mu_q, loss.mu_m), strict=True):
                largest = np.maximum.accumulate(indices[:, in_group(loss, group)].max(axis=1))
                panel.plot(loss.times[shown], largest[shown], **style)
    axes[0, 0].set_ylabel("column's axial force (kN/m)")
    axes[1, 0].set_ylabel("clearance lost at the column (cm)")
    for column, group in (1, "roof"), (2, "walls"):
        for panel, index, limit in zip(axes[:, column], "QM", (1, 3), strict=True):
            panel.axhline(limit, color="black", linestyle=":", label="shear capacity, or crushing")
            panel.set_ylabel(rf"{group}: largest $\mu_{index}$ so far (-)")
    for panel in axes[1]:
        panel.set_xlabel("time (s)")
    legend_above(figure, axes[0, 1], 3)
    return figure
