"""Computed tables beside the papers'."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.style import BLUE, PAPER, SKY, VERMILION, legend_above, panels

_AIM_PERCENT = 80
_MODELS = "assumed model", "recovered model"


def against_paper_figure(
    rows: pd.DataFrame,
    motions: Mapping[str, str],
    quantities: Mapping[str, str],
    recovered: pd.DataFrame | None = None,
    *,
    labels: tuple[str, str] = _MODELS,
) -> Figure:
    """Scorecard rows of Table 2 or 3: a line of panels for each motion, and a column for each quantity,
    named by the end of its id (`hv.mu_q`). A second model's rows, `recovered`, go beside them, and `labels` name
    the two."""
    figure, axes = panels(
        len(motions), len(quantities), 1 + 2.9 * len(motions), sharey=True, sharex="col", squeeze=False
    )
    for line, (motion, title) in zip(axes, motions.items(), strict=True):
        for panel, (quantity, label) in zip(line, quantities.items(), strict=True):
            chosen = rows[rows.index.str.contains(f".{motion}.", regex=False) & rows.index.str.endswith(f".{quantity}")]
            places = np.arange(len(chosen))
            _beside_paper(panel, chosen, recovered, labels)
            panel.set(title=f"{title} ({chosen['motion'].iloc[0]})")
            panel.set_yticks(places, [name.split(".")[3].replace("_", " ") for name in chosen.index], fontsize="small")
            panel.set_xlabel(label if motion == list(motions)[-1] else "")
    legend_above(figure, axes[0, 0])
    return figure


def values_figure(
    rows: pd.DataFrame, recovered: pd.DataFrame | None = None, *, labels: tuple[str, str] = _MODELS
) -> Figure:
    """Any scorecard rows beside the paper's values, with a panel for each unit."""
    groups = dict(list(rows.groupby("unit", sort=False)))
    sizes = [len(group) + 1 for group in groups.values()]
    figure, axes = panels(
        len(groups), 1, 0.8 + 0.5 * len(sizes) + 0.19 * sum(sizes), height_ratios=sizes, squeeze=False
    )
    for panel, (unit, group) in zip(axes[:, 0], groups.items(), strict=True):
        _beside_paper(panel, group, recovered, labels)
        names = [" ".join(name.split(".")[2:] or name.split(".")[-1:]).replace("_", " ") for name in group.index]
        fitted = [" (calibrated)" * (role == "calibrated") for role in group["role"]]
        panel.set_yticks(range(len(group)), np.char.add(names, fitted), fontsize="small")
        panel.set_xlabel(f"value ({unit})")
    legend_above(figure, axes[0, 0])
    return figure


def _beside_paper(panel: Any, rows: pd.DataFrame, recovered: pd.DataFrame | None, labels: tuple[str, str]) -> None:
    places = np.arange(len(rows))
    panel.errorbar(
        rows["paper_value"], places, xerr=rows["tolerance"], elinewidth=0.7, label="paper, with tolerance", **PAPER
    )
    panel.plot(rows["value"], places, "o", markersize=5, label="computed" if recovered is None else labels[0])
    if recovered is not None:
        values, fitted = (
            recovered.loc[rows.index, "value"],
            (recovered.loc[rows.index, "role"] == "calibrated").to_numpy(),
        )
        look = {"color": VERMILION, "markersize": 4.5}
        panel.plot(values[~fitted], places[~fitted], "s", label=labels[1], **look)
        if (recovered["role"] == "calibrated").any():
            panel.plot(
                values[fitted], places[fitted], "s", markerfacecolor="none", label="the same, fitted to it", **look
            )
    panel.set_ylim(len(rows) - 0.5, -0.5)


def agreement_figure(counts: pd.DataFrame) -> Figure:
    """`counts` has `agree` and `of`, by (paper, table, whether on stand-ins)."""
    papers = dict(list(counts.groupby(level=0, sort=False)))
    figure, (axes,) = panels(1, len(papers), 2.5, squeeze=False)
    looks = {False: ("real motions, a substitute, or none", BLUE), True: ("stand-in motions", SKY)}
    for panel, (paper, own) in zip(axes, papers.items(), strict=True):
        tables = list(own.index.unique(1))
        for (_, table, synthetic), (agree, of) in own[["agree", "of"]].iterrows():
            paired = (paper, table, not synthetic) in own.index
            level, share = tables.index(table) + paired * (0.44 * synthetic - 0.22), 100 * agree / of
            panel.plot([0, share], [level, level], color=looks[synthetic][1], linewidth=7, solid_capstyle="butt")
            panel.text(102, level, f"{agree} of {of}", va="center", fontsize="small")
        panel.axvline(_AIM_PERCENT, color="0.6", linestyle=":", zorder=1, label=f"the aim, {_AIM_PERCENT} %")
        panel.set(title=paper, xlabel="values within tolerance (%)", xlim=(0, 128), ylim=(len(tables) - 0.5, -0.6))
        panel.set(yticks=range(len(tables)), yticklabels=tables, xticks=range(0, 101, 20))
        panel.grid(False)
    for synthetic in counts.index.unique(2).sort_values():
        axes[0].plot([], [], color=looks[synthetic][1], linewidth=7, label=looks[synthetic][0])
    legend_above(figure, axes[0])
    return figure
