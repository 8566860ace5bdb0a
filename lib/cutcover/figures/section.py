"""The model, and damage drawn on the frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from cutcover.cases import Case
from cutcover.cases.grid import trench_half_width
from cutcover.cases.lines import member_lines
from cutcover.cases.mesh import build_mesh
from cutcover.figures.style import BLUE, ORANGE, SKY, VERMILION, literal, panels
from cutcover.results import Response


def _concrete(axes: Any, case: Case) -> None:
    for line in member_lines(case.box):
        along = np.array([line.ends[0], *np.linspace(*line.ends[1:3], len(line.member.thicknesses) + 1), line.ends[3]])
        half = np.array([line.member.thickness_at((at - line.ends[1]) / line.clear) / 2 for at in along])
        if not line.axis:  # a slab runs on over the walls
            at_wall = np.abs(along[[0, -1]]) > case.box.width / 2 - 1e-6
            wall = case.box.wall.thickness_at(float(line.name.startswith("roof")))
            along[[0, -1]] += at_wall * np.array([-wall, wall]) / 2
        fill = axes.fill_betweenx if line.axis else axes.fill_between
        fill(along, line.at - half, line.at + half, color="0.35", linewidth=0, zorder=3)


def section_figure(case: Case) -> Figure:
    """The layers, the water table and the box, to scale."""
    box, ground, profile = case.box, case.ground, case.ground.profile()
    bottom = min(profile.boundaries[-1] + 3, box.base_depth + max(box.width, 12))
    left = -box.width / 2 - 5
    right = box.width / 2 + max(1.1 * bottom, 0.7 * box.width)
    figure, axes = panels(1, 1, min(0.9 + 9 * bottom / (right - left), 5.6))
    soils = [*ground.layers, ground.half_space]
    tops = np.cumsum([0, *(soil.thickness_m for soil in ground.layers)])
    speeds = [*profile.values("vs")[profile.index_at(tops[:-1] + 1e-6)], profile.half_space.vs]
    for soil, vs, top, foot in zip(soils, speeds, tops, np.minimum([*tops[1:], bottom], bottom), strict=True):
        shade = colormaps["YlOrBr"](0.08 + 0.4 * (vs - min(speeds)) / max(np.ptp(speeds), 1))
        if top < bottom:
            axes.fill_between([left, right], -top, -foot, facecolor=shade, edgecolor="white", linewidth=0.8)
        if foot - top > bottom / 30:
            words = ", ".join(filter(None, [literal(soil.name), f"Vs = {vs:.0f} m/s"]))
            axes.text(right - 0.4, -(top + foot) / 2, words, ha="right", va="center", fontsize="small")
    if ground.backfill:
        trench = trench_half_width(case)
        axes.fill_between([-trench, trench], 0, -case.backfill_depth, color="0.85", linewidth=0, label="backfill")
    axes.fill_between([-box.width / 2, box.width / 2], -box.roof_depth, -box.base_depth, color="white", zorder=2.5)
    _concrete(axes, case)
    if ground.water_table_m is not None and ground.water_table_m < bottom:
        axes.plot([left, box.width / 2 + 3], [-ground.water_table_m] * 2, "--", color=BLUE, label="water table")
    axes.set(aspect="equal", xlim=(left, right), ylim=(-bottom, 0), xlabel="x (m)", ylabel="level (m)")
    axes.set_title(literal(case.name))
    axes.grid(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", ncols=2, fontsize="small")
    return figure


def mesh_figure(case: Case) -> Figure:
    mesh = build_mesh(case)
    quads, frame = (
        mesh.model(case.ground.profile(), backfill=case.ground.backfill_profile()).quads,
        mesh.frame,
    )
    figure, axes = panels(1, 1, 2.2 + min(9 * mesh.depths[-1] / np.ptp(mesh.xs), 9))
    cells = PolyCollection(
        list(mesh.positions[quads.dofs[:, ::2]]), cmap="cividis_r", edgecolors="white", linewidths=0.2
    )
    cells.set_array(np.sqrt(quads.shear_modulus / quads.density))
    axes.add_collection(cells)
    ends = frame.nodes[frame.connections]
    axes.add_collection(LineCollection(list(ends), colors="black", linewidths=np.where(frame.rigid, 4, 1.5)))
    title = f"{literal(case.name)}: {len(quads.dofs)} soil elements, {len(ends)} beams (rigid zones bold)"
    axes.set(
        xlabel="x (m)",
        ylabel="level (m)",
        aspect="equal",
        xlim=mesh.xs[[0, -1]],
        ylim=(-mesh.depths[-1], 0),
        title=title,
    )
    axes.grid(False)
    figure.colorbar(cells, label="Vs (m/s)", location="bottom", shrink=0.4)
    return figure


def index_colours(bounds: list[float]) -> dict[str, Any]:
    return {"cmap": ListedColormap(["0.8", SKY, ORANGE, VERMILION]), "norm": BoundaryNorm(bounds, 4, extend="max")}


def damage_figure(responses: Mapping[str, Response]) -> Figure:
    """The peak shear and bending indices along every member; rigid zones are black."""
    figure, axes = panels(len(responses), 2, 1.6 + 2.3 * len(responses), squeeze=False, sharex=True, sharey=True)
    scales: list[tuple[str, str, list[float]]] = [
        ("peak_mu_q", r"shear $\mu_Q$ (-): 1 is the capacity", [0, 0.5, 1, 2]),
        ("peak_mu_m", r"bending $\mu_M$ (-): 1 is cracking, 2 yield", [0, 1, 2, 3]),
    ]
    for column, (variable, label, bounds) in zip(axes.T, scales, strict=True):
        for panel, (name, response) in zip(column, responses.items(), strict=True):
            ends, rigid = response.data["ends_m"].values, response.data["rigid"].values
            panel.add_collection(LineCollection(list(ends[rigid]), colors="black", linewidths=5))
            members = LineCollection(list(ends[~rigid]), linewidths=8, **index_colours(bounds))
            values = response.shear_ratios() if variable == "peak_mu_q" else response.data[variable].values
            members.set_array(values[~rigid])
            panel.add_collection(members)
            panel.autoscale()
            panel.set(aspect="equal", title=name, ylabel="level (m)", xlabel="x (m)")
            panel.label_outer()
        figure.colorbar(members, ax=column, location="bottom", label=label, shrink=0.8)
    return figure
