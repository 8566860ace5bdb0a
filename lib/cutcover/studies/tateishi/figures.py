"""The duct: its load against its stiffness, its contact with the ground, and the surface above it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.methods import draw_frame
from cutcover.figures.style import BLUE, GREEN, ORANGE, PAPER, PURPLE, VERMILION, legend_above, panels
from cutcover.methods.racking_ratio import closed_form_ratio
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.studies.scoring.published import paper_value
from cutcover.studies.tateishi.static_vs_dynamic import joint_events
from cutcover.units import GAL

_METHODS = {"springs": ("railway springs", VERMILION, "s-"), "fem_springs": ("FEM ground", BLUE, "o-")}
# Each panel has our variable, the factor to its unit, its label, and the paper's value with springs at full stiffness.
_PANELS = (
    ("racking_m", 100, "racking (cm)", "tateishi.table4.case1.springs.racking"),
    ("storey_shear_kn", 1, "storey shear (kN/m)", "tateishi.table5.case1.springs.storey_shear"),
    ("roof_shear_kn", 1, "shear on the roof (kN/m)", "tateishi.table5.case1.springs.roof_shear"),
    ("wall_force_kn", 1, "force on the walls (kN/m)", "tateishi.table5.case1.springs.wall_force"),
)
_CLOSED_FORMS = {
    "no_slip": ("no slip", GREEN, "--"),
    "full_slip": ("full slip", ORANGE, "-."),
    "nchrp_611": ("NCHRP 611", PURPLE, "--"),
}


def _draw_closed_forms(panel: Any, results: pd.DataFrame, poisson: float) -> None:
    """Add the free field's racking and that of the closed forms, in cm."""
    free_field_cm = 100 * results["free_field_racking_m"].iloc[0]
    panel.axhline(free_field_cm, color="black", linestyle=":", label="free field")
    # The closed forms leave out the box's rigid rotation, so this is the line to compare them with.
    fem = results.loc["fem_springs"]
    panel.plot(fem["gs_over_gg"], 100 * fem["distortion_m"], "+:", color=BLUE, label="FEM ground, distortion")
    ratios = np.geomspace(results["gs_over_gg"].min(), results["gs_over_gg"].max())
    for formula, (name, colour, line) in _CLOSED_FORMS.items():
        racking = [free_field_cm * closed_form_ratio(1 / ratio, poisson, formula) for ratio in ratios]
        panel.plot(ratios, racking, line, color=colour, label=name)


def stiffness_figure(results: pd.DataFrame, poisson: float, recovered: pd.DataFrame | None = None) -> Figure:
    """Draw the duct's racking and its loads against Gs/Gg, beside the closed forms and the paper's values.

    Parameters
    ----------
    results : DataFrame
        The table from `stiffness_reduction.sweep`.
    poisson : float
        The soil's Poisson's ratio, for the closed forms.
    recovered : DataFrame, optional
        The same table for the recovered model, which is drawn thin beside the other.

    Returns
    -------
    Figure
    """
    figure, axes = panels(2, 2, 6.2, sharex=True)
    stiffest = results.loc[("springs", 1), "gs_over_gg"]
    for panel, (variable, factor, label, printed) in zip(axes.flat, _PANELS, strict=True):
        for method, (name, colour, line) in _METHODS.items():
            table = results.loc[method]
            panel.semilogx(table["gs_over_gg"], factor * table[variable], line, color=colour, label=name)
            if recovered is not None:
                table = recovered.loc[method]
                panel.semilogx(
                    table["gs_over_gg"],
                    factor * table[variable],
                    line,
                    color=colour,
                    linewidth=0.7,
                    markersize=4,
                    markerfacecolor="none",
                    label=f"{name}, recovered",
                )
        if variable == "racking_m":
            _draw_closed_forms(panel, results, poisson)
        panel.plot(stiffest, paper_value(printed), label="paper, springs", zorder=4, **PAPER)
        panel.set_ylabel(label)
    axes[1, 1].axhline(0, color="black", linewidth=0.7)
    for panel in axes[1]:
        panel.set_xlabel("Gs/Gg (-)")
    legend_above(figure, axes[0, 0], columns=4)
    return figure


def contact_figure(responses: Mapping[str, Response]) -> Figure:
    """Mark where the ground ever slipped along the box, and where it parted from it.

    Parameters
    ----------
    responses : mapping of str to Response
        Two or more runs whose contact is not bonded, by their panels' titles.

    Returns
    -------
    Figure
    """
    figure, axes = panels(1, len(responses), 3.2, sharex=True, sharey=True)
    for panel, (method, response) in zip(axes, responses.items(), strict=True):
        joints = joint_events(response)
        slipped = joints.query("slipped")
        opened = joints.query("separated")
        panel.plot(slipped["x"], slipped["y"], "o", color=BLUE, markersize=4, label="slipped")
        panel.plot(
            opened["x"], opened["y"], "s", color=VERMILION, markerfacecolor="none", markersize=8, label="separated"
        )
        draw_frame(panel, response, method)
    legend_above(figure, axes[0])
    return figure


def surface_figure(free_field: Motion, responses: Mapping[str, Response], seconds: float = 12.0) -> Figure:
    """Draw the surface's acceleration above the duct, over that of the free field.

    Parameters
    ----------
    free_field : Motion
        The free field's motion at the surface.
    responses : mapping of str to Response
        Two or more dynamic runs, by their panels' titles.
    seconds : float
        The length of time that is shown, in s.

    Returns
    -------
    Figure
    """
    figure, axes = panels(len(responses), 1, 1 + 1.5 * len(responses), sharex=True, sharey=True)
    for panel, (title, response) in zip(axes, responses.items(), strict=True):
        panel.plot(free_field.time, free_field.acceleration / GAL, color="0.55", label="1D free field")
        surface = response.data["surface_acceleration_m_s2"].sel(axis="x")
        panel.plot(surface["time"], surface / GAL, color=BLUE, linewidth=0.8, label="above the duct")
        panel.set(title=title, ylabel="acceleration (gal)", xlim=(0, seconds))
    axes[-1].set_xlabel("time (s)")
    legend_above(figure, axes[0])
    return figure
