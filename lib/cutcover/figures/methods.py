"""Several methods' responses side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cutcover.fem.model import X
from cutcover.figures.style import (
    COLOURS,
    SECTION_AXES,
    VERMILION,
    draw_lines,
    draw_polygons,
    legend_above,
    panels,
    section_panel,
)
from cutcover.results import Response
from cutcover.stages.free_field import GroundState
from cutcover.units import Floats

Cases = Mapping[str, Mapping[str, Response]]  # by the panel's title, and then by method
_DIAGRAM_M = 1.5  # The largest value stands off its member by this distance.


def draw_frame(panel: Any, response: Response, title: str) -> None:
    """Draw the members' centre lines on one of a grid of panels, and give it a title."""
    draw_lines(panel, response.data["ends_m"].values, colors="0.3", linewidths=1)
    panel.set(title=title, **SECTION_AXES)
    panel.label_outer()


def _draw_diagram(panel: Any, response: Response, offsets: Floats, label: str | None, **look: str) -> None:
    """Draw a curve along each member, at a distance `offsets` to the right of each beam."""
    data = response.data
    for member in np.unique(data["member"]):
        own = (data["member"].values == member) & ~data["rigid"].values
        start, stop = data["ends_m"].values[own][0]
        dx, dy = np.sign(stop - start)
        points = response.sections[own] + np.outer(offsets[own], [dy, -dx])
        panel.plot(*points.T, label=label, **look)
        label = None  # the legend needs it only once


def diagram_figure(cases: Cases, variable: str, label: str) -> Figure:
    """Draw a quantity along the members, to one scale in all panels. A moment lies on the side in tension.

    Parameters
    ----------
    cases : mapping
        For each panel's title, up to three responses by the names of their methods.
    variable : str
        A variable of the responses with one value for each beam, such as ``racked_moment_knm``.
    label : str
        Its name and unit, for the legend.

    Returns
    -------
    matplotlib.figure.Figure
        The panels, side by side.
    """
    figure, (axes,) = panels(1, len(cases), 1.7 + 6.2 / len(cases), sharex=True, sharey=True, squeeze=False)
    datasets = [response.data for responses in cases.values() for response in responses.values()]
    largest = max(np.abs(data[variable][~data["rigid"]]).max().item() for data in datasets)
    for panel, (title, responses) in zip(axes, cases.items(), strict=True):
        for (method, response), colour, linestyle in zip(responses.items(), COLOURS, ("-", "--", ":"), strict=False):
            offsets = response.data[variable].values * _DIAGRAM_M / largest
            _draw_diagram(panel, response, offsets, label=method, color=colour, linestyle=linestyle)
        draw_frame(panel, response, title)
    legend_above(figure, axes[0], title=f"{label}: {_DIAGRAM_M} m stands for {largest:.4g}")
    return figure


def readable_magnification(response: Response) -> float:
    """Return a round magnification that makes the racking about a tenth of the box's height."""
    wanted = 0.1 * response.case.box.height_m / max(float(response.data["racking_m"]), 1e-5)
    return float(f"{max(wanted, 1):.1g}")


def deformed_figure(response: Response, magnification: float = 20.0) -> Figure:
    """Draw the mesh near the box at peak racking, less the horizontal movement of the base slab.

    Parameters
    ----------
    response : Response
        The result of an analysis.
    magnification : float
        The factor on the displacements.

    Returns
    -------
    matplotlib.figure.Figure
        The displaced soil and frame.
    """
    box = response.case.box
    mesh, moved = response.racked_mesh()
    moved = magnification * (moved - moved[mesh.racking_dofs[1]] * (mesh.directions == X))
    half_width = np.clip(14.0, 0.8 * box.width, 1.4 * box.width)
    figure, axes = section_panel(
        height=1.2 + min(4.6 * (box.base_depth + 4) / half_width, 6),
        xlim=(-half_width, half_width),
        ylim=(-box.base_depth - 3, 1),
        title=f"seismic displacements at peak racking, magnified {magnification:g} times",
    )
    corners = mesh.model(response.case.ground.profile()).quads.dofs[:, ::2]
    draw_polygons(axes, mesh.displaced(corners, moved), facecolors="0.93", edgecolors="0.6", linewidths=0.4)
    draw_lines(axes, mesh.displaced(3 * mesh.frame.connections, moved), colors=VERMILION, linewidths=2)
    return figure


def shapes_figure(states: Mapping[str, Mapping[str, GroundState]], top: float, bottom: float) -> Figure:
    """Draw the free-field displacement that each static method assumes, all turned to rack the same way.

    Parameters
    ----------
    states : mapping
        For each of two or more panels' titles, the states of the free field by their labels.
    top, bottom : float
        The depths of the box's roof and base, in m. The band between them is shaded.

    Returns
    -------
    matplotlib.figure.Figure
        The panels, side by side.
    """
    figure, axes = panels(1, len(states), 4, sharey=True)
    for panel, (title, shapes) in zip(axes, states.items(), strict=True):
        for label, state in shapes.items():
            depths = np.linspace(0, state.site.profile.boundaries[-1], 90)
            panel.plot(100 * np.sign(state.racking) * state.displacement(depths), depths, label=label)
        panel.axhspan(top, bottom, color="0.9", label="depth of the box")
        panel.set(title=title, xlabel="displacement (cm)", ylabel="depth (m)", ylim=(depths[-1], 0))
    legend_above(figure, axes[0])
    return figure
