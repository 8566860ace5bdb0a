"""The model, and damage drawn on the frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from cutcover.cases import Case
from cutcover.cases.mesh import build_mesh
from cutcover.figures.style import ORANGE, SKY, VERMILION, literal, panels
from cutcover.methods import Response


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
            members.set_array(response.data[variable].values[~rigid])
            panel.add_collection(members)
            panel.autoscale()
            panel.set(aspect="equal", title=name, ylabel="level (m)", xlabel="x (m)")
            panel.label_outer()
        figure.colorbar(members, ax=column, location="bottom", label=label, shrink=0.8)
    return figure
