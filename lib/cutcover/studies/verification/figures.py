"""Differences from a reference, against their limits."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.style import VERMILION, legend_above, panels


def differences_figure(differences: pd.Series, limits: pd.Series) -> Figure:
    """Draw the size of each difference beside its limit.

    Parameters
    ----------
    differences : pandas.Series
        The differences in percent, by name or by a tuple of names.
    limits : pandas.Series
        Their limits in percent, in the same order.

    Returns
    -------
    matplotlib.figure.Figure
        A chart with a line for each difference.
    """
    figure, axes = panels(1, 1, 1.3 + 0.24 * len(differences))
    places = np.arange(len(differences))
    axes.plot(differences.abs(), places, "o", label="difference")
    axes.plot(limits, places, "|", color=VERMILION, markersize=12, markeredgewidth=2, label="limit")
    axes.set(xlabel="size of the difference (%)", ylim=(len(places) - 0.5, -0.5))
    axes.set_yticks(places, [": ".join(name) if isinstance(name, tuple) else name for name in differences.index])
    legend_above(figure, axes)
    return figure
