"""Claims, headline values and phasing over the samples."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.style import BLUE, PAPER, VERMILION, annotated_map, legend_above, panels
from cutcover.studies.robustness import PRINTED, statement
from cutcover.studies.sampling import chance_correlation, left_out
from cutcover.studies.scoring.published import paper_value


def claims_figure(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 1, 1 + 0.24 * len(table))
    holds, places = table["holds (%)"], np.arange(len(table))
    spread = np.abs([holds - table["from (%)"], table["to (%)"] - holds])
    axes.errorbar(holds, places, xerr=spread, fmt="o", capsize=2)
    axes.set(xlabel="holds in (% of samples)", xlim=(-3, 103), ylim=(len(table) - 0.5, -0.5))
    axes.set_yticks(places, map(statement, table.index), fontsize="small")
    return figure


def bands_figure(values: dict[str, pd.Series]) -> Figure:
    rows = -(-len(values) // 4)
    figure, axes = panels(rows, 4, 0.6 + 1.9 * rows, squeeze=False)
    for panel, (name, samples) in zip(axes.flat, values.items(), strict=False):
        panel.ecdf(samples, label="samples")
        if not left_out("5 to 95 % band", len(samples)):
            panel.axvspan(*samples.quantile([0.05, 0.95]), color="0.9", label="5 to 95 %")
        if name in PRINTED:
            panel.plot(paper_value(PRINTED[name]), 0.5, label="paper", **PAPER)
        panel.set(xlabel=name if name.endswith(")") else f"{name} (-)")
    for panel in axes[:, 0]:
        panel.set_ylabel("share below (-)")
    legend_above(figure, axes.flat[1])
    return figure


def influence_figure(correlations: pd.DataFrame, count: int) -> Figure:
    figure, axes = panels(1, 1, 2.2 + 0.27 * len(correlations))
    chance = chance_correlation(count)
    cells = annotated_map(axes, correlations, 1.0, correlations.abs() > chance, "{:.2f}")
    axes.tick_params(axis="x", labelrotation=20)
    axes.set_title(f"boxed: beyond the {chance:.2f} that chance gives in {count} samples")
    figure.colorbar(cells, label="rank correlation (-)")
    return figure


def phasing_figure(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, 3.8, sharex=True)
    for panel, column, printed in zip(axes, ("mean gain (%)", "largest gain (%)"), (15, 26), strict=True):
        for (polarity, rows), colour, marker in zip(table.groupby("polarity"), (VERMILION, BLUE), "vo", strict=True):
            panel.plot(
                rows["shift (s)"],
                rows[column],
                marker,
                color=colour,
                label="right way up" if polarity > 0 else "upside down",
            )
        panel.plot(0, printed, label="paper", **PAPER)
        panel.axhline(0, color="black", linewidth=0.7)
        panel.set(xlabel="delay of the vertical motion (s)", ylabel=f"shear strain: {column}")
    legend_above(figure, axes[0])
    return figure
