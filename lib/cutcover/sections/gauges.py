"""Strain as a gauge of some length reads it."""

import numpy as np

from cutcover.units import Floats


def midpoints(edges: Floats) -> Floats:
    """Return the middle of each interval between consecutive edges."""
    return (edges[:-1] + edges[1:]) / 2


def window_means(edges: Floats, centres: Floats, width: float, low: float, high: float) -> Floats:
    """Return the share of each window that each beam covers, as (window, beam).

    The beams lie between consecutive `edges`. A window of the `width` lies about each of the `centres`, but is moved,
    and shortened if need be, to stay between `low` and `high`.
    """
    width = min(width, high - low)
    starts = np.clip(centres - width / 2, low, high - width)[:, None]
    edges_in_window = np.clip(edges, starts, starts + width)
    return np.diff(edges_in_window) / width
