"""One colour-blind-safe look for every figure."""

import io
import re
from dataclasses import replace
from functools import cache
from importlib.metadata import distribution
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Rectangle

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
PAPER: dict[str, Any] = {
    "color": "black",
    "marker": "D",
    "markerfacecolor": "none",
    "linestyle": "none",
    "markersize": 5,
}
_LUMINANCE = 0.3, 0.59, 0.11
_STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "IPAexGothic"],
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,  # or each drawing would measure the ticks again, to place the title
    "grid.alpha": 0.25,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
}
MOTION_LABELS = {
    "stand-in": "uses a synthetic STAND-IN motion",
    "matched": "uses a synthetic motion, MATCHED to a design spectrum",
    "substitute": "uses a substitute for the paper's motion",
}


class _SelfShowing(Figure):
    """Jupyter shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return to_png(self)


@cache
def _add_japanese_font() -> None:
    # Importing the package would make its font the first choice for every figure of the user's.
    fontManager.addfont(str(distribution("matplotlib-fontja").locate_file("matplotlib_fontja/fonts/ipaexg.ttf")))
    fontManager.ttflist.append(
        replace(fontManager.ttflist[-1], weight=700)
    )  # it has no bold, and matplotlib would say so


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """A figure of the reports' width, and its axes. pyplot is not involved, so nothing is shown twice."""
    _add_japanese_font()
    mpl.rcParams.update(_STYLE)
    figure = _SelfShowing(figsize=(10, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def legend_above(figure: Figure, axes: Any, columns: int = 5) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns)


def literal(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def stamp(figure: Figure, label: str) -> None:
    """In the lower right corner."""
    if label:
        figure.supxlabel(label, fontsize="small", color="0.35", x=0.99, ha="right")


def to_png(figure: Figure, label: str = "", dpi: int = 100) -> bytes:
    stamp(figure, label)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi)
    return image.getvalue()


def annotated_map(
    axes: Any,
    table: pd.DataFrame,
    reach: float,
    boxed: pd.DataFrame,
    form: str,
    centre: float = 0,
    colours: str = "RdBu",
) -> Any:
    """A table as coloured cells with their numbers, so that it reads without colour too. A cross marks no value."""
    cells = axes.pcolormesh(table.to_numpy(float), cmap=colours, vmin=centre - reach, vmax=centre + reach)
    for (row, column), value in np.ndenumerate(table.to_numpy(float)):
        ink = "white" if np.dot(cells.to_rgba(value)[:3], _LUMINANCE) < 0.5 and not np.isnan(value) else "black"
        text = "x" if np.isnan(value) else re.sub(r"^-(?=[0.]+$)", "", form.format(value))
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=8, color=ink, in_layout=False)
        if boxed.iat[row, column]:
            axes.add_patch(Rectangle((column + 0.04, row + 0.06), 0.92, 0.88, fill=False, linewidth=1.2, zorder=3))
    axes.set_xticks(np.arange(table.shape[1]) + 0.5, map(str, table.columns), fontsize="small")
    axes.set_yticks(np.arange(len(table)) + 0.5, map(str, table.index), fontsize="small")
    axes.set_ylim(len(table), 0)
    axes.grid(False)
    return cells
