"""The numbers behind a figure, read back from what was drawn."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator


def _series_in(axes: Any) -> Iterator[tuple[object, Any, Any]]:
    """Yield each series' label, its points, and the values that colour them, or NaN if none do."""
    # Error bars are lines and collections whose label is on their container.
    labels = {part: container.get_label() for container in axes.containers for part in container.get_children()}
    for line in axes.lines:
        yield labels.get(line, line.get_label()), line.get_xydata(), np.nan
    for bars in axes.containers:
        if isinstance(bars, BarContainer):
            tops = [(bar.get_center()[0], bar.get_height()) for bar in bars]
            yield str(bars.get_label()), tops, np.nan
    for shapes in axes.collections:
        label = shapes.get_label()
        values: Any = np.nan
        if shapes.get_array() is not None:
            values = np.ma.filled(shapes.get_array().astype(float), np.nan).ravel()
        if isinstance(shapes, QuadMesh):
            corners = np.asarray(shapes.get_coordinates())
            yield label, (corners[1:, 1:] + corners[:-1, :-1]) / 2, values
        elif isinstance(shapes, PathCollection):
            yield label, np.asarray(shapes.get_offsets()), values
        elif isinstance(shapes, LineCollection | PolyCollection) and shapes.get_paths():
            if shapes in labels:
                label = f"{labels[shapes]}: ends of the bars"
            outlines: list[Any] = [path.vertices for path in shapes.get_paths()]
            counts = [len(outline) for outline in outlines]
            yield label, np.vstack(outlines), np.repeat(np.broadcast_to(values, len(counts)), counts)


def _category_names(axis: Any, points: np.ndarray) -> list[str] | str:
    """Name each point by its nearest tick, if the axis is one of categories."""
    if not isinstance(axis.get_major_locator(), FixedLocator | StrCategoryLocator):
        return ""
    ticks = axis.get_majorticklocs()
    names = axis.get_major_formatter().format_ticks(ticks)
    return [names[np.abs(ticks - point).argmin()] for point in points] if len(ticks) else ""


def _axis_label(axes: Axes, sharing: Any, get_label: Any) -> str:
    """Return a panel's own label, or else that of a panel with which it shares the axis."""
    labels = map(get_label, [axes, *sharing.get_siblings(axes)])
    return next(filter(None, labels), "")


def figure_data(figure: Figure) -> pd.DataFrame:
    """Tabulate every point that a figure draws.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        Any figure of lines, bars, markers, polygons or coloured cells.

    Returns
    -------
    pandas.DataFrame
        One row for each point, in the units of the axes' labels. `value` is the number that colours the point, if
        any does. `x_name` and `y_name` are filled on axes of categories.
    """
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    tables = []
    for number, axes in enumerate(panels, start=1):
        for place, (label, points, values) in enumerate(_series_in(axes), start=1):
            x, y = np.reshape(points, (-1, 2)).T
            if not label or str(label).startswith("_"):  # matplotlib's own labels begin so
                label = f"series {place}"
            columns = {
                "panel": number,
                "title": axes.get_title(),
                "series": label,
                "x_label": _axis_label(axes, axes.get_shared_x_axes(), Axes.get_xlabel),
                "y_label": _axis_label(axes, axes.get_shared_y_axes(), Axes.get_ylabel),
                "x": x,
                "y": y,
                "value": values,
                "x_name": _category_names(axes.xaxis, x),
                "y_name": _category_names(axes.yaxis, y),
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
