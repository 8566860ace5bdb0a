"""Figures of a case's section and its mesh, and of damage on the frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from cutcover.cases import Case
from cutcover.cases.grid import trench_half_width
from cutcover.cases.lines import member_lines
from cutcover.cases.mesh import build_mesh
from cutcover.figures.style import (
    BLUE,
    ORANGE,
    SECTION_AXES,
    SKY,
    VERMILION,
    draw_lines,
    draw_polygons,
    literal,
    panels,
    section_panel,
)
from cutcover.results import Response


def _draw_concrete(axes: Any, case: Case) -> None:
    """Fill each member to its true thickness."""
    for line in member_lines(case.box):
        start, first_face, last_face, stop = line.ends
        along = np.array([start, *np.linspace(first_face, last_face, len(line.member.thicknesses) + 1), stop])
        half = np.array([line.member.thickness_at(share) for share in (along - first_face) / line.clear]) / 2
        if not line.axis:  # a slab runs on over the walls
            at_wall = np.abs(along[[0, -1]]) > case.box.width / 2 - 1e-6
            wall = case.box.wall.thickness_at(1 if line.name.startswith("roof") else 0)
            along[[0, -1]] += at_wall * [-wall, wall] / 2
        fill = axes.fill_betweenx if line.axis else axes.fill_between
        fill(along, line.at - half, line.at + half, color="0.35", linewidth=0, zorder=3)


def _draw_layers(axes: Any, case: Case, bottom: float) -> None:
    """Fill the panel's width with the layers down to the depth `bottom`. Stiffer ones are darker."""
    ground = case.ground
    profile = ground.profile()
    left, right = axes.get_xlim()
    tops = np.cumsum([0, *(soil.thickness_m for soil in ground.layers)])
    feet = np.minimum([*tops[1:], bottom], bottom)
    speeds = [*profile.values("vs")[profile.index_at(tops[:-1] + 1e-6)], profile.half_space.vs]
    for soil, vs, top, foot in zip([*ground.layers, ground.half_space], speeds, tops, feet, strict=True):
        shade = colormaps["YlOrBr"](0.08 + 0.4 * (vs - min(speeds)) / max(np.ptp(speeds), 1))
        if top < bottom:
            axes.fill_between([left, right], -top, -foot, facecolor=shade, edgecolor="white", linewidth=0.8)
        if foot - top > bottom / 30:  # a thinner layer has no room for words
            words = f"Vs = {vs:.0f} m/s"
            if soil.name:
                words = f"{literal(soil.name)}, {words}"
            axes.text(right - 0.4, -(top + foot) / 2, words, ha="right", va="center", fontsize="small")


def section_figure(case: Case) -> Figure:
    """Draw the layers, the water table and the box, to scale.

    Parameters
    ----------
    case : Case
        The tunnel and its ground.

    Returns
    -------
    matplotlib.figure.Figure
        The section.
    """
    box = case.box
    half_width = box.width / 2
    bottom = min(case.ground.profile().boundaries[-1] + 3, box.base_depth + max(box.width, 12))
    left = -half_width - 5
    right = half_width + max(1.1 * bottom, 0.7 * box.width)  # the layers' names go on this side
    figure, axes = section_panel(
        height=min(0.9 + 9 * bottom / (right - left), 5.6),
        xlim=(left, right),
        ylim=(-bottom, 0),
        title=literal(case.name),
    )
    _draw_layers(axes, case, bottom)
    if case.ground.backfill:
        trench = trench_half_width(case)
        axes.fill_between([-trench, trench], 0, -case.backfill_depth, color="0.85", linewidth=0, label="backfill")
    axes.fill_between([-half_width, half_width], -box.roof_depth, -box.base_depth, color="white", zorder=2.5)
    _draw_concrete(axes, case)
    water = case.ground.water_table_m
    if water is not None and water < bottom:
        axes.plot([left, half_width + 3], [-water, -water], "--", color=BLUE, label="water table")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", ncols=2, fontsize="small")
    return figure


def mesh_figure(case: Case) -> Figure:
    """Draw the finite element mesh, with the soil coloured by its shear wave velocity.

    Parameters
    ----------
    case : Case
        The tunnel and its ground.

    Returns
    -------
    matplotlib.figure.Figure
        The whole model. The beams of rigid zones are bold.
    """
    mesh = build_mesh(case)
    frame = mesh.frame
    quads = mesh.model(case.ground.profile(), backfill=case.ground.backfill_profile()).quads
    figure, axes = section_panel(
        height=2.2 + min(9 * mesh.depths[-1] / np.ptp(mesh.xs), 9),
        xlim=mesh.xs[[0, -1]],
        ylim=(-mesh.depths[-1], 0),
        title=f"{literal(case.name)}: {len(quads.dofs)} soil elements, {len(frame.rigid)} beams (rigid zones bold)",
    )
    cells = draw_polygons(
        axes, mesh.positions[quads.dofs[:, ::2]], cmap="cividis_r", edgecolors="white", linewidths=0.2
    )
    cells.set_array(np.sqrt(quads.shear_modulus / quads.density))
    draw_lines(axes, frame.nodes[frame.connections], colors="black", linewidths=np.where(frame.rigid, 4, 1.5))
    figure.colorbar(cells, label="Vs (m/s)", location="bottom", shrink=0.4)
    return figure


def index_colours(bounds: list[float]) -> dict[str, Any]:
    """Return matplotlib's `cmap` and `norm` for a damage index, with a colour from each of four `bounds` upwards."""
    return {"cmap": ListedColormap(["0.8", SKY, ORANGE, VERMILION]), "norm": BoundaryNorm(bounds, 4, extend="max")}


def damage_figure(responses: Mapping[str, Response]) -> Figure:
    """Colour every member by its peak shear index and by its peak bending index.

    Parameters
    ----------
    responses : mapping of str to Response
        The responses, by their titles.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each response, with shear on the left and bending on the right. Rigid zones are black.
    """
    figure, axes = panels(len(responses), 2, 1.6 + 2.3 * len(responses), squeeze=False, sharex=True, sharey=True)
    scales: list[tuple[str, str, list[float]]] = [
        ("peak_mu_q", r"shear $\mu_Q$ (-): 1 is the capacity", [0, 0.5, 1, 2]),
        ("peak_mu_m", r"bending $\mu_M$ (-): 1 is cracking, 2 yield", [0, 1, 2, 3]),
    ]
    for column, (variable, label, bounds) in zip(axes.T, scales, strict=True):
        for panel, (name, response) in zip(column, responses.items(), strict=True):
            ends = response.data["ends_m"].values
            rigid = response.data["rigid"].values
            draw_lines(panel, ends[rigid], colors="black", linewidths=5)
            indices = response.shear_ratios() if variable == "peak_mu_q" else response.data[variable].values
            members = draw_lines(panel, ends[~rigid], array=indices[~rigid], linewidths=8, **index_colours(bounds))
            panel.autoscale()
            panel.set(title=name, **SECTION_AXES)
            panel.label_outer()
        figure.colorbar(members, ax=column, location="bottom", label=label, shrink=0.8)
    return figure
