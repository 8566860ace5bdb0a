"""Computed tables beside the papers'."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.style import BLUE, PAPER, SKY, VERMILION, legend_above, panels

_AIM_PERCENT = 80
_MODELS = "assumed model", "recovered model"
# A bar's label and colour depend on whether its values rest on stand-ins.
_BARS = {False: ("real motions, a substitute, or none", BLUE), True: ("stand-in motions", SKY)}


def against_paper_figure(
    rows: pd.DataFrame,
    motions: Mapping[str, str],
    quantities: Mapping[str, str],
    recovered: pd.DataFrame | None = None,
    *,
    labels: tuple[str, str] = _MODELS,
) -> Figure:
    """Draw the values of Sakai and Kiyomiya's Table 2 or 3 beside ours, place by place.

    Parameters
    ----------
    rows : DataFrame
        Rows of the scorecard.
    motions : mapping of str to str
        The title of each line of panels, by the motion's name in the ids.
    quantities : mapping of str to str
        The label of each column of panels, by the end of its ids, such as `hv.mu_q`.
    recovered : DataFrame, optional
        A second model's rows, which go beside the first's. Those that it was fitted to are drawn hollow.
    labels : (str, str)
        The names of the two models, if there are two.

    Returns
    -------
    Figure
    """
    height = 1 + 2.9 * len(motions)
    figure, axes = panels(len(motions), len(quantities), height, sharey=True, sharex="col", squeeze=False)
    for line, (motion, title) in zip(axes, motions.items(), strict=True):
        of_motion = rows.filter(like=f".{motion}.", axis=0)
        for panel, quantity in zip(line, quantities, strict=True):
            chosen = of_motion[of_motion.index.str.endswith(f".{quantity}")]
            places = [name.split(".")[3] for name in chosen.index]
            _beside_paper(panel, chosen, places, recovered, labels)
            panel.set_title(f"{title} ({chosen['motion'].iloc[0]})")
    for panel, label in zip(axes[-1], quantities.values(), strict=True):
        panel.set_xlabel(label)
    legend_above(figure, axes[0, 0])
    return figure


def values_figure(
    rows: pd.DataFrame, recovered: pd.DataFrame | None = None, *, labels: tuple[str, str] = _MODELS
) -> Figure:
    """Draw any values of the scorecard beside the paper's, with a panel for each unit.

    Parameters
    ----------
    rows : DataFrame
        Rows of the scorecard.
    recovered : DataFrame, optional
        A second model's rows, which go beside the first's. Those that it was fitted to are drawn hollow.
    labels : (str, str)
        The names of the two models, if there are two.

    Returns
    -------
    Figure
    """
    groups = rows.groupby("unit", sort=False)
    sizes = groups.size() + 1
    height = 0.8 + 0.5 * len(sizes) + 0.19 * sum(sizes)
    figure, axes = panels(len(sizes), 1, height, height_ratios=list(sizes), squeeze=False)
    for panel, (unit, group) in zip(axes.flat, groups, strict=True):
        names = []
        for result_id, role in group["role"].items():
            name = result_id.split(".", 2)[-1].replace(".", " ")  # It leaves out the paper and the table.
            names.append(f"{name} (calibrated)" if role == "calibrated" else name)
        _beside_paper(panel, group, names, recovered, labels)
        panel.set_xlabel(f"value ({unit})")
    legend_above(figure, axes[0, 0])
    return figure


def _beside_paper(
    panel: Any, rows: pd.DataFrame, names: list[str], recovered: pd.DataFrame | None, labels: tuple[str, str]
) -> None:
    """Draw each row on a line of its own, from the top down, with its name on the axis."""
    lines = np.arange(len(rows))
    panel.errorbar(
        rows["paper_value"], lines, xerr=rows["tolerance"], elinewidth=0.7, label="paper, with tolerance", **PAPER
    )
    panel.plot(rows["value"], lines, "o", markersize=5, label="computed" if recovered is None else labels[0])
    if recovered is not None:
        is_fitted = recovered["role"] == "calibrated"
        values = recovered.loc[rows.index, "value"]
        squares = partial(panel.plot, marker="s", linestyle="none", color=VERMILION, markersize=4.5)
        squares(values.mask(is_fitted), lines, label=labels[1])
        if is_fitted.any():
            squares(values.where(is_fitted), lines, markerfacecolor="none", label="the same, fitted to it")
    panel.set_yticks(lines, [name.replace("_", " ") for name in names], fontsize="small")
    panel.set_ylim(len(rows) - 0.5, -0.5)


def agreement_figure(counts: pd.DataFrame) -> Figure:
    """Draw the share of each table's values that are within tolerance, with a panel for each paper.

    `counts` has the columns `agree` and `of`. Its rows are by paper, table, and whether the values rest on stand-ins.
    """
    papers = counts.groupby(level=0, sort=False)
    figure, (axes,) = panels(1, len(papers), 2.5, squeeze=False)
    for panel, (paper, rows) in zip(axes, papers, strict=True):
        tables = list(rows.index.unique(1))
        for (_, table, synthetic), agree, of in rows[["agree", "of"]].itertuples():
            level: float = tables.index(table)
            if (paper, table, not synthetic) in rows.index:  # The table's two bars share its line.
                level += 0.22 if synthetic else -0.22
            _, colour = _BARS[synthetic]
            panel.plot([0, 100 * agree / of], [level, level], color=colour, linewidth=7, solid_capstyle="butt")
            panel.text(102, level, f"{agree} of {of}", va="center", fontsize="small")
        panel.axvline(_AIM_PERCENT, color="0.6", linestyle=":", zorder=1, label=f"the aim, {_AIM_PERCENT} %")
        panel.set(title=paper, xlabel="values within tolerance (%)", xlim=(0, 128), ylim=(len(tables) - 0.5, -0.6))
        panel.set(yticks=range(len(tables)), yticklabels=tables, xticks=range(0, 101, 20))
        panel.grid(False)
    for synthetic in sorted(counts.index.unique(2)):
        label, colour = _BARS[synthetic]
        axes[0].plot([], [], color=colour, linewidth=7, label=label)  # This is for the legend only.
    legend_above(figure, axes[0])
    return figure
