"""The duct: its load against its stiffness, its contact with the ground, and the surface above it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.methods import draw_frame
from cutcover.figures.style import BLUE, GREEN, ORANGE, PAPER, PURPLE, VERMILION, legend_above, panels
from cutcover.methods.racking_ratio import closed_form_ratio
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.studies.scoring.published import paper_value
from cutcover.studies.tateishi.static_vs_dynamic import SLIP_M
from cutcover.units import GAL

_METHODS = {"springs": ("railway springs", VERMILION, "s-"), "fem_springs": ("FEM ground", BLUE, "o-")}


def stiffness_figure(results: pd.DataFrame, poisson: float, recovered: pd.DataFrame | None = None) -> Figure:
    """The `recovered` model's results, if any, are drawn thin beside the others."""
    figure, axes = panels(2, 2, 6.2, sharex=True)
    shown = [
        ("racking_m", 100, "racking (cm)"),
        ("storey_shear_kn", 1, "storey shear (kN/m)"),
        ("roof_shear_kn", 1, "shear on the roof (kN/m)"),
        ("wall_force_kn", 1, "force on the walls (kN/m)"),
    ]
    for panel, (variable, factor, label) in zip(axes.flat, shown, strict=True):
        for method, (name, colour, line) in _METHODS.items():
            table = results.loc[method]
            panel.semilogx(table["gs_over_gg"], factor * table[variable], line, color=colour, label=name)
            if recovered is not None:
                other, thin = recovered.loc[method], {"color": colour, "linewidth": 0.7, "markerfacecolor": "none"}
                label_of = f"{name}, recovered"
                panel.semilogx(
                    other["gs_over_gg"], factor * other[variable], line, markersize=4, label=label_of, **thin
                )
        panel.set_ylabel(label)
    axes[0, 0].axhline(100 * results["free_field_racking_m"].iloc[0], color="black", linestyle=":", label="free field")
    # The closed forms leave out the box's rigid rotation, so this is the line to compare them with.
    fem = results.loc["fem_springs"]
    axes[0, 0].plot(fem["gs_over_gg"], 100 * fem["distortion_m"], "+:", color=BLUE, label="FEM ground, distortion")
    ratios = np.geomspace(results["gs_over_gg"].min(), results["gs_over_gg"].max())
    for formula, colour, line in (
        ("no_slip", GREEN, "--"),
        ("full_slip", ORANGE, "-."),
        ("nchrp_611", PURPLE, "--"),
    ):
        racking = [
            100 * results["free_field_racking_m"].iloc[0] * closed_form_ratio(1 / r, poisson, formula) for r in ratios
        ]
        axes[0, 0].plot(
            ratios, racking, color=colour, linestyle=line, label=formula.replace("_", " ").replace("nchrp", "NCHRP")
        )
    stiffest = results.loc[("springs", 1), "gs_over_gg"]
    printed = "table4.case1.springs.racking", *(f"table5.case1.springs.{name[:-3]}" for name, _, _ in shown[1:])
    for panel, name in zip(axes.flat, printed, strict=True):
        panel.plot(stiffest, paper_value(f"tateishi.{name}"), label="paper, springs", zorder=4, **PAPER)
    axes[1, 1].axhline(0, color="black", linewidth=0.7)
    for panel in axes[1]:
        panel.set_xlabel("Gs/Gg (-)")
    legend_above(figure, axes[0, 0], 4)
    return figure


def contact_figure(responses: Mapping[str, Response]) -> Figure:
    figure, axes = panels(1, len(responses), 3.2, sharex=True, sharey=True)
    for panel, (method, response) in zip(axes, responses.items(), strict=True):
        data, points = response.data, response.data["joint_m"].values
        panel.plot(*points[data["peak_slip_m"] > SLIP_M].T, "o", color=BLUE, markersize=4, label="slipped")
        opened = points[data["least_pressure_kpa"] <= 0]
        panel.plot(*opened.T, "s", color=VERMILION, markerfacecolor="none", markersize=8, label="separated")
        draw_frame(panel, response, method)
    legend_above(figure, axes[0])
    return figure


def surface_figure(free_field: Motion, responses: Mapping[str, Response], seconds: float = 12.0) -> Figure:
    figure, axes = panels(len(responses), 1, 1 + 1.5 * len(responses), sharex=True, sharey=True)
    for panel, (title, response) in zip(axes, responses.items(), strict=True):
        panel.plot(free_field.time, free_field.acceleration / GAL, color="0.55", label="1D free field")
        surface = response.data["surface_acceleration_m_s2"].sel(axis="x")
        panel.plot(surface["time"], surface / GAL, color=BLUE, linewidth=0.8, label="above the duct")
        panel.set(title=title, ylabel="acceleration (gal)", xlim=(0, seconds))
    axes[-1].set_xlabel("time (s)")
    legend_above(figure, axes[0])
    return figure
