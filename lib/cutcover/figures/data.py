"""The numbers behind a figure, read back from what was drawn."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.figure import Figure


def _drawn(axes: Any) -> Iterator[tuple[object, np.ndarray, Any]]:
    """Each series' label, its points, and the value that colours them, if any."""
    labels = {part: bars.get_label() for bars in axes.containers for part in bars.get_children()}
    for line in axes.lines:
        yield labels.get(line, line.get_label()), line.get_xydata(), np.nan
    for bars in axes.containers:
        if isinstance(bars, BarContainer):
            yield str(bars.get_label()), np.array([(bar.get_center()[0], bar.get_height()) for bar in bars]), np.nan
    for shapes in axes.collections:
        values = (
            np.nan if shapes.get_array() is None else np.ma.filled(shapes.get_array().astype(float), np.nan).ravel()
        )
        if isinstance(shapes, QuadMesh):
            corners = np.asarray(shapes.get_coordinates())
            yield shapes.get_label(), ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2), values
        elif isinstance(shapes, PathCollection):
            yield shapes.get_label(), np.asarray(shapes.get_offsets()), values
        elif isinstance(shapes, LineCollection | PolyCollection) and shapes.get_paths():
            outlines = [np.asarray(path.vertices) for path in shapes.get_paths()]
            counts = [len(outline) for outline in outlines]
            label = f"{labels[shapes]}: ends of the bars" if shapes in labels else shapes.get_label()
            yield label, np.vstack(outlines), np.repeat(np.broadcast_to(values, len(counts)), counts)


def _ticks(axis: Any, points: np.ndarray) -> list[str] | str:
    """The names of these points on an axis of categories."""
    if type(axis.get_major_locator()).__name__ not in ("FixedLocator", "StrCategoryLocator"):
        return ""
    places = axis.get_majorticklocs()
    names = axis.get_major_formatter().format_ticks(places)
    return [names[np.abs(places - point).argmin()] for point in points] if len(places) else ""


def figure_data(figure: Figure) -> pd.DataFrame:
    """One row for each point. `x_name` and `y_name` are filled on axes of categories."""
    parts = []
    for number, axes in enumerate((axes for axes in figure.axes if axes.get_label() != "<colorbar>"), start=1):
        x_label = next(
            filter(None, (other.get_xlabel() for other in (axes, *axes.get_shared_x_axes().get_siblings(axes)))), ""
        )
        y_label = next(
            filter(None, (other.get_ylabel() for other in (axes, *axes.get_shared_y_axes().get_siblings(axes)))), ""
        )
        for place, (label, points, values) in enumerate(_drawn(axes), start=1):
            x, y = np.reshape(points, (-1, 2)).T
            series = f"series {place}" if not label or str(label).startswith("_") else label
            about = {
                "panel": number,
                "title": axes.get_title(),
                "series": series,
                "x_label": x_label,
                "y_label": y_label,
            }
            names = {"x_name": _ticks(axes.xaxis, x), "y_name": _ticks(axes.yaxis, y)}
            parts.append(pd.DataFrame(about | {"x": x, "y": y, "value": values} | names))
    return pd.concat(parts, ignore_index=True)
