"""The members' indices under every method."""

import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.style import annotated_map, panels


def indices_figure(mu_q: pd.DataFrame, mu_m: pd.DataFrame) -> Figure:
    """Draw each member's largest indices by every method. The darker a cell, the less safe it is.

    Parameters
    ----------
    mu_q : pandas.DataFrame
        The shear over its capacity, by member (rows) and method. It is boxed from 1 up.
    mu_m : pandas.DataFrame
        The bending index, in the same layout. It is boxed from 2 up, where the bars yield.

    Returns
    -------
    matplotlib.figure.Figure
        A map of each.
    """
    figure, axes = panels(1, 2, 2.4 + 0.24 * len(mu_q), sharey=True)
    scales = (
        (mu_q, (0.4, 1.2), 1.0, "shear over capacity (-); boxed: fails"),
        (mu_m, (1.4, 3.2), 2.0, r"bending $\mu_M$ (-); boxed: past yield"),
    )
    for panel, (table, (palest, darkest), limit, title) in zip(axes, scales, strict=True):
        reach = (darkest - palest) / 2
        annotated_map(panel, table, reach, table >= limit, "{:.2f}", centre=palest + reach, colours="Reds")
        panel.tick_params(axis="x", labelrotation=90)
        panel.set_title(title)
    return figure
