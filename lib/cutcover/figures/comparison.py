"""Computed tables beside the papers'."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.style import PAPER, legend_above, panels


def against_paper_figure(rows: pd.DataFrame, motions: Mapping[str, str], quantities: Mapping[str, str]) -> Figure:
    """Scorecard rows of Table 2 or 3: a line of panels for each motion, and a column for each quantity,
    named by the end of its id (`hv.mu_q`)."""
    figure, axes = panels(
        len(motions), len(quantities), 1 + 2.9 * len(motions), sharey=True, sharex="col", squeeze=False
    )
    for line, (motion, title) in zip(axes, motions.items(), strict=True):
        for panel, (quantity, label) in zip(line, quantities.items(), strict=True):
            chosen = rows[rows.index.str.contains(f".{motion}.", regex=False) & rows.index.str.endswith(f".{quantity}")]
            places = np.arange(len(chosen))
            panel.errorbar(
                chosen["paper_value"],
                places,
                xerr=chosen["tolerance"],
                elinewidth=0.7,
                label="paper, with tolerance",
                **PAPER,
            )
            panel.plot(chosen["value"], places, "o", markersize=5, label="computed")
            panel.set(title=f"{title} ({chosen['motion'].iloc[0]})", ylim=(len(chosen) - 0.5, -0.5))
            panel.set_yticks(places, [name.split(".")[3].replace("_", " ") for name in chosen.index], fontsize="small")
            panel.set_xlabel(label if motion == list(motions)[-1] else "")
    legend_above(figure, axes[0, 0])
    return figure
