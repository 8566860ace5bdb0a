"""Maps of the static methods' errors."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from cutcover.figures.style import BLUE, GREEN, VERMILION, annotated_map, legend_above, panels
from cutcover.studies.applicability import CELL, STATIC, UNSAFE_PERCENT, errors


def error_map_figure(results: pd.DataFrame, quantity: str) -> Figure:
    """Draw maps of each static method's mean error against dynamic analysis.

    Parameters
    ----------
    results : pandas.DataFrame
        The result of `survey`.
    quantity : str
        ``racking`` or ``moment``.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each method and contact. Within each level of shaking, the box stiffens to the right.
    """
    means = errors(results, quantity).groupby(CELL).mean()
    ratios = results["gs_over_gg"].groupby(CELL[2:]).median()
    figure, axes = panels(len(STATIC), 2, 2 + 1.15 * len(STATIC), sharex=True, sharey=True)
    for line, method in zip(axes, STATIC, strict=True):
        title = f"{method} (distortion)" if (method, quantity) == ("racking_ratio", "racking") else method
        for panel, contact in zip(line, ("bonded", "slip"), strict=True):
            table = means[method].xs(contact).unstack(CELL[2:])
            levels = table.columns.get_level_values(0)
            table.columns = [f"{ratios[level, factor]:.2g} | {level:g}" for level, factor in table.columns]
            cells = annotated_map(panel, table, 50.0, table < UNSAFE_PERCENT, "{:.0f}")
            for edge in np.flatnonzero(np.diff(levels)):
                panel.axvline(edge + 1, color="white", linewidth=3, zorder=1.5)
            panel.tick_params(axis="x", labelrotation=90)
            panel.set(title=f"{title}, {contact}", xlabel="Gs/Gg (-) | outcrop PGV (m/s)", ylabel="cover (m)")
            panel.label_outer()
    label = f"{quantity}: error against dynamic FEM (%). Boxed: unsafe, below {UNSAFE_PERCENT:.0f} %"
    figure.colorbar(cells, ax=axes, location="top", label=label, shrink=0.7, aspect=40, extend="both", pad=0.01)
    return figure


def springs_figure(results: pd.DataFrame) -> Figure:
    """Draw the error in racking of the three kinds of ground spring, against the box's relative stiffness.

    Parameters
    ----------
    results : pandas.DataFrame
        The result of `survey`.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each contact, with a point for each cell and motion.
    """
    figure, axes = panels(1, 2, 4, sharey=True)
    racking = errors(results, "racking")
    ratios = results["gs_over_gg"].unstack("method")["dynamic"]
    shown = {
        "springs": ("railway springs", VERMILION, "s"),
        "derived_springs": ("derived springs", BLUE, "o"),
        "fem_springs": ("FEM ground", GREEN, "+"),
    }
    for panel, contact in zip(axes, ("bonded", "slip"), strict=True):
        for method, (label, colour, marker) in shown.items():
            panel.semilogx(
                ratios.xs(contact),
                racking[method].xs(contact),
                marker,
                color=colour,
                markersize=4,
                alpha=0.7,
                label=label,
            )
        panel.axhline(UNSAFE_PERCENT, color="black", linestyle=":", label="unsafe below")
        panel.tick_params(axis="x", which="minor", labelbottom=False)
        panel.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}")
        panel.set(title=contact, xlabel="Gs/Gg (-)")
    axes[0].set_ylabel("racking: error against dynamic FEM (%)")
    legend_above(figure, axes[0])
    return figure
