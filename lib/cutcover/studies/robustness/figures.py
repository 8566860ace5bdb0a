"""Claims, headline values and phasing over the samples."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.style import BLUE, PAPER, VERMILION, annotated_map, legend_above, panels
from cutcover.studies.robustness import PRINTED, statement
from cutcover.studies.sampling import chance_correlation, left_out
from cutcover.studies.scoring.published import paper_value


def claims_figure(table: pd.DataFrame) -> Figure:
    """Draw how often each claim holds, with its 95 % interval.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `sampling.frequencies`.

    Returns
    -------
    matplotlib.figure.Figure
        A chart with a line for each claim.
    """
    figure, axes = panels(1, 1, 1 + 0.24 * len(table))
    holds = table["holds (%)"]
    places = np.arange(len(table))
    spread = np.abs([holds - table["from (%)"], table["to (%)"] - holds])
    axes.errorbar(holds, places, xerr=spread, fmt="o", capsize=2)
    axes.set(xlabel="holds in (% of samples)", xlim=(-3, 103), ylim=(len(table) - 0.5, -0.5))
    axes.set_yticks(places, map(statement, table.index), fontsize="small")
    return figure


def bands_figure(values: dict[str, pd.Series]) -> Figure:
    """Draw the distribution of each headline value over the samples, beside the paper's value if it has one.

    Parameters
    ----------
    values : dict of str to pandas.Series
        The samples of each value, by its name in `Ensemble.values`.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each value, with its 5 to 95 % band if the samples are enough.
    """
    rows = math.ceil(len(values) / 4)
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
    """Draw the rank correlation of each headline value with each input.

    Parameters
    ----------
    correlations : pandas.DataFrame
        The result of `sampling.influence`.
    count : int
        The number of samples behind it.

    Returns
    -------
    matplotlib.figure.Figure
        A map, on which the correlations that are too large for chance are boxed.
    """
    figure, axes = panels(1, 1, 2.2 + 0.27 * len(correlations))
    chance = chance_correlation(count)
    cells = annotated_map(axes, correlations, 1.0, correlations.abs() > chance, "{:.2f}")
    axes.tick_params(axis="x", labelrotation=20)
    axes.set_title(f"boxed: beyond the {chance:.2f} that chance gives in {count} samples")
    figure.colorbar(cells, label="rank correlation (-)")
    return figure


def phasing_figure(table: pd.DataFrame) -> Figure:
    """Draw the gain in shear against the delay of the vertical motion, beside the paper's.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `phasing`.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for the mean gain, and one for the largest.
    """
    figure, axes = panels(1, 2, 3.8, sharex=True)
    printed_gains = {"mean gain (%)": 15, "largest gain (%)": 26}
    for panel, (column, printed) in zip(axes, printed_gains.items(), strict=True):
        for polarity, label, colour, marker in (-1, "upside down", VERMILION, "v"), (1, "right way up", BLUE, "o"):
            rows = table[table["polarity"] == polarity]
            panel.plot(rows["shift (s)"], rows[column], marker, color=colour, label=label)
        panel.plot(0, printed, label="paper", **PAPER)
        panel.axhline(0, color="black", linewidth=0.7)
        panel.set(xlabel="delay of the vertical motion (s)", ylabel=f"shear strain: {column}")
    legend_above(figure, axes[0])
    return figure
