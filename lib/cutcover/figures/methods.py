"""Several methods' responses side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from cutcover.figures.style import COLOURS, VERMILION, legend_above, panels
from cutcover.results import Response
from cutcover.stages.free_field import GroundState

Cases = Mapping[str, Mapping[str, Response]]  # by panel, and method
_DIAGRAM_M = 1.5  # how far the largest value stands off its member


def draw_frame(panel: Any, response: Response, title: str) -> None:
    panel.add_collection(LineCollection(list(response.data["ends_m"].values), colors="0.3", linewidths=1))
    panel.set(aspect="equal", title=title, xlabel="x (m)", ylabel="level (m)")
    panel.label_outer()


def diagram_figure(cases: Cases, variable: str, label: str) -> Figure:
    """A quantity at peak racking, drawn on the tension side of each member to one scale."""
    figure, (axes,) = panels(1, len(cases), 1.7 + 6.2 / len(cases), sharex=True, sharey=True, squeeze=False)
    largest = max(
        float(abs(r.data[variable].where(~r.data["rigid"])).max()) for c in cases.values() for r in c.values()
    )
    for panel, (title, responses) in zip(axes, cases.items(), strict=True):
        for (method, response), colour, line in zip(responses.items(), COLOURS, ("-", "--", ":"), strict=False):
            members, rigid, all_ends, values = (
                response.data[n].values for n in ("member", "rigid", "ends_m", variable)
            )
            for number, member in enumerate(np.unique(members)):
                own = (members == member) & ~rigid
                ends = all_ends[own]
                right = np.sign(ends[0, 1] - ends[0, 0])[::-1] * [1, -1]
                points = response.sections[own] + np.outer(values[own] * _DIAGRAM_M / largest, right)
                panel.plot(*points.T, line, color=colour, label=None if number else method)
        draw_frame(panel, response, title)
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3,
        title=f"{label}: {_DIAGRAM_M} m stands for {largest:.4g}",
    )
    return figure


def readable_magnification(response: Response) -> float:
    """A round number that makes the racking about a tenth of the box's height."""
    wanted = 0.1 * response.case.box.height_m / max(float(response.data["racking_m"]), 1e-5)
    return float(f"{max(wanted, 1):.1g}")


def deformed_figure(response: Response, magnification: float = 20.0) -> Figure:
    """The mesh near the box at peak racking, less the movement of the base slab."""
    case = response.case
    mesh, moved = response.racked_mesh()
    moved = magnification * (moved - moved[mesh.racking_dofs[1]] * (mesh.directions == 0))

    def displaced(x_dofs: np.ndarray) -> list[np.ndarray]:
        return list(mesh.displaced(x_dofs, moved))

    reach = max(0.8 * case.box.width, min(1.4 * case.box.width, 14.0))
    figure, axes = panels(1, 1, 1.2 + min(4.6 * (case.box.base_depth + 4) / reach, 6))
    soil = displaced(mesh.model(case.ground.profile()).quads.dofs[:, ::2])
    axes.add_collection(PolyCollection(soil, facecolors="0.93", edgecolors="0.6", linewidths=0.4))
    axes.add_collection(LineCollection(displaced(3 * mesh.frame.connections), colors=VERMILION, linewidths=2))
    title = f"seismic displacements at peak racking, magnified {magnification:g} times"
    axes.set(
        aspect="equal",
        xlim=(-reach, reach),
        ylim=(-case.box.base_depth - 3, 1),
        xlabel="x (m)",
        ylabel="level (m)",
        title=title,
    )
    axes.grid(False)
    return figure


def shapes_figure(states: Mapping[str, Mapping[str, GroundState]], top: float, bottom: float) -> Figure:
    """The free-field displacement that each static method assumes, all turned the same way."""
    figure, axes = panels(1, len(states), 4, sharey=True)
    for panel, (title, shapes) in zip(axes, states.items(), strict=True):
        for label, state in shapes.items():
            depths = np.linspace(0, state.site.profile.boundaries[-1], 90)
            panel.plot(100 * np.sign(state.racking) * state.displacement(depths), depths, label=label)
        panel.axhspan(top, bottom, color="0.9", label="depth of the box")
        panel.set(title=title, xlabel="displacement (cm)", ylabel="depth (m)", ylim=(depths[-1], 0))
    legend_above(figure, axes[0])
    return figure
