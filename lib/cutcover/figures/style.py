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
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Rectangle

# Okabe and Ito's palette.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
# A paper's own values are drawn as hollow diamonds.
PAPER: dict[str, Any] = {
    "color": "black",
    "marker": "D",
    "markerfacecolor": "none",
    "linestyle": "none",
    "markersize": 5,
}
SECTION_AXES = {"aspect": "equal", "xlabel": "x (m)", "ylabel": "level (m)"}
_LUMINANCE = 0.3, 0.59, 0.11  # the weights of red, green and blue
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
# The sources of motions that need a warning, from the least trusted.
MOTION_LABELS = {
    "stand-in": "uses a synthetic STAND-IN motion",
    "matched": "uses a synthetic motion, MATCHED to a design spectrum",
    "substitute": "uses a substitute for the paper's motion",
}


class _SelfShowing(Figure):
    """A figure that shows itself. Jupyter shows a plain one only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return to_png(self)


@cache
def _add_japanese_font() -> None:
    # Importing the package would make its font the first choice for every figure of the user's.
    fontManager.addfont(str(distribution("matplotlib-fontja").locate_file("matplotlib_fontja/fonts/ipaexg.ttf")))
    # The font has no bold, and matplotlib would say so.
    fontManager.ttflist.append(replace(fontManager.ttflist[-1], weight=700))


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """Make a figure of the reports' width and style. pyplot is not involved, so nothing is shown twice.

    Parameters
    ----------
    rows, columns : int
        The size of the grid of panels.
    height : float
        The figure's height, in inches. It is 10 inches wide.
    **options
        Arguments of matplotlib's `Figure.subplots`, such as `sharex`.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The empty figure.
    axes : matplotlib.axes.Axes or numpy.ndarray
        Its panels, as `subplots` gives them.
    """
    _add_japanese_font()
    mpl.rcParams.update(_STYLE)
    figure = _SelfShowing(figsize=(10, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def section_panel(height: float, **settings: Any) -> tuple[Figure, Any]:
    """Make a figure of one panel for a section to scale. `settings` are those of `Axes.set`, such as `xlim`."""
    figure, axes = panels(1, 1, height)
    axes.set(**SECTION_AXES, **settings)
    axes.grid(False)
    return figure, axes


def draw_lines(axes: Any, ends: Any, **look: Any) -> LineCollection:
    """Draw many straight lines, such as beams. `ends` is (line, end, x/y)."""
    return axes.add_collection(LineCollection(ends, **look))


def draw_polygons(axes: Any, corners: Any, **look: Any) -> PolyCollection:
    """Draw many polygons, such as soil elements. `corners` is (polygon, corner, x/y)."""
    return axes.add_collection(PolyCollection(corners, **look))


def legend_above(figure: Figure, axes: Any, columns: int = 5, title: str | None = None) -> None:
    """Put the legend of one panel above the whole figure."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns, title=title)


def literal(text: str) -> str:
    """Escape a user's text, so that matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def stamp(figure: Figure, label: str) -> None:
    """Write a label in the lower right corner of a figure, unless it is empty."""
    if label:
        figure.supxlabel(label, fontsize="small", color="0.35", x=0.99, ha="right")


def to_png(figure: Figure, label: str = "", dpi: int = 100) -> bytes:
    """Render a figure as a PNG image.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure. It keeps the label.
    label : str
        Words for its lower right corner.
    dpi : int
        The resolution, in dots per inch.

    Returns
    -------
    bytes
        The content of the PNG file.
    """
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
    """Draw a table as coloured cells with their numbers, so that it reads without colour too.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The panel to draw on.
    table : pandas.DataFrame
        The numbers. A cross marks a missing one.
    reach : float
        How far the scale of colours runs to each side of `centre`.
    boxed : pandas.DataFrame
        True for each cell that gets a frame.
    form : str
        The numbers' format, such as ``"{:.2f}"``.
    centre : float
        The value in the middle of the scale.
    colours : str
        The name of a matplotlib colour map.

    Returns
    -------
    matplotlib.collections.QuadMesh
        The cells, for a colour bar.
    """
    values = table.to_numpy(float)
    cells = axes.pcolormesh(values, cmap=colours, vmin=centre - reach, vmax=centre + reach)
    for (row, column), value in np.ndenumerate(values):
        text = "x"
        ink = "black"
        if not np.isnan(value):
            text = re.sub(r"^-(?=[0.]+$)", "", form.format(value))  # a zero has no sign
            if np.dot(cells.to_rgba(value)[:3], _LUMINANCE) < 0.5:
                ink = "white"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=8, color=ink, in_layout=False)
        if boxed.iat[row, column]:
            axes.add_patch(Rectangle((column + 0.04, row + 0.06), 0.92, 0.88, fill=False, linewidth=1.2, zorder=3))
    axes.set_xticks(np.arange(table.shape[1]) + 0.5, map(str, table.columns), fontsize="small")
    axes.set_yticks(np.arange(len(table)) + 0.5, map(str, table.index), fontsize="small")
    axes.set_ylim(len(table), 0)
    axes.grid(False)
    return cells
