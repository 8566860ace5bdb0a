"""Incremental dynamic analysis and fragility curves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from cutcover.figures.style import BLUE, VERMILION, legend_above, panels
from cutcover.motions import Motion
from cutcover.studies.fragility import LIMIT_STATES, PGV, Curve
from cutcover.studies.fragility.collapse_fragility import MEDIAN, band

_COLOURS = {"original": VERMILION, "restored": BLUE}


def ida_figure(demands: pd.DataFrame, suite: Mapping[str, Motion]) -> Figure:
    """Draw each limit state's index against the level of shaking, with a line for each motion.

    Parameters
    ----------
    demands : DataFrame
        The table of `incremental`.
    suite : mapping
        Its motions, of which the stand-ins are drawn in grey.

    Returns
    -------
    Figure
        A row of panels for each section.
    """
    sections = demands.index.unique("section")
    figure, axes = panels(len(sections), 3, 5.6, sharex=True, sharey="col", squeeze=False)
    for line, section in zip(axes, sections, strict=True):
        for panel, state in zip(line, LIMIT_STATES, strict=True):
            labelled = set()
            for name, ratios in demands[state].xs(section).unstack().iterrows():
                kind = "recorded or design wave"
                style = {"color": BLUE, "zorder": 3, "linewidth": 1.2 if len(suite) < 30 else 0.4}
                if suite[name].source == "stand-in":
                    kind = "stand-in"
                    style = {"color": "0.65", "linewidth": 0.7}
                panel.semilogy(ratios.index, ratios, label=None if kind in labelled else kind, **style)
                labelled.add(kind)
            panel.axhline(1, color="black", linestyle=":")
            panel.set(title=f"{section}:\n{state}", xlabel=f"outcrop {PGV}" if section == sections[-1] else "")
        line[0].set_ylabel("index over its limit (-)")
    for panel in axes.flat:
        low, high = panel.get_ylim()
        ticks = LogLocator(subs=(1, 3)) if high > 10 * low else MaxNLocator(5)
        panel.yaxis.set(major_locator=ticks, major_formatter="{x:g}", minor_formatter="")
    legend_above(figure, axes[0, 0])
    return figure


def fragility_figure(curves: Mapping[tuple[str, str], Curve], highest: float, kobe: float) -> Figure:
    """Draw both sections' fragility curves, beside the share of motions to which each was fitted.

    Parameters
    ----------
    curves : mapping
        The curves, by section and limit state.
    highest, kobe : float
        The end of the axis, and JMA's intensity, in the curves' measure.

    Returns
    -------
    Figure
        A panel for each limit state.
    """
    figure, axes = panels(1, 3, 4.0, sharey=True)
    levels = np.linspace(0.01, highest, 150)
    for (section, state), curve in curves.items():
        panel = axes[list(LIMIT_STATES).index(state)]
        colour = _COLOURS[section]
        reached = curve.share_reached(levels)
        panel.step(levels, reached, where="post", color=colour, linewidth=0.7, label=f"{section}: share of motions")
        if curve.is_fitted:
            fitted, low, high = curve.probability(levels)
            panel.plot(levels, fitted, "--", color=colour, linewidth=2, label=f"{section}: fit, with 90 % band")
            panel.fill_between(levels, low, high, color=colour, alpha=0.2, linewidth=0)
        panel.set(title=state, xlabel=f"outcrop {curve.measure}")
    for panel in axes:
        panel.axvline(kobe, color="black", linestyle=":", label="JMA NS, unscaled")
    axes[0].set_ylabel("probability of reaching it (-)")
    legend_above(figure, max(axes, key=lambda panel: len(panel.lines)), 3)
    return figure


def collapse_fragility_figure(
    curves: Mapping[tuple[str, str], Curve], highest: float, kobe: float, in_papers_soil: Curve | None = None
) -> Figure:
    """Draw both sections' probability of collapse, with the band from strong to weak members.

    Parameters
    ----------
    curves : mapping
        Those of `collapse_curves`, with their scatter.
    highest, kobe : float
        The end of the axis, and JMA's intensity, in the curves' measure.
    in_papers_soil : Curve, optional
        The original section's curve in the paper's soil, to draw beside it.

    Returns
    -------
    Figure
        A panel for each section.
    """
    figure, axes = panels(1, 2, 4.0, sharey=True)
    levels = np.linspace(0.01, highest, 150)
    for panel, (section, colour) in zip(axes, _COLOURS.items(), strict=True):
        curve = curves[section, MEDIAN]
        panel.step(levels, curve.share_reached(levels), where="post", color=colour, label="share of motions")
        if curve.is_fitted:
            panel.plot(levels, curve.probability(levels)[0], "--", color=colour, linewidth=2, label="fit")
        edges = band(curves, section, levels)
        panel.fill_between(levels, *edges, color=colour, alpha=0.2, linewidth=0, label="strong to weak members")
        panel.axvline(kobe, color="black", linestyle=":", label="JMA NS, unscaled")
        panel.set(title=f"{section} section", xlabel=f"outcrop {curve.measure}", ylim=(-0.03, 1.03))
    if in_papers_soil:
        reached = in_papers_soil.share_reached(levels)
        axes[0].step(levels, reached, where="post", color="0.45", label="share of motions, in the paper's soil")
    axes[0].set_ylabel("probability of collapse (-)")
    legend_above(figure, axes[0], 3)
    return figure
