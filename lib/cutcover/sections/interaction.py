"""The axial forces and moments at which a section crushes, and how far a demand goes towards them."""

from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull

from cutcover.sections.backbone import resultants
from cutcover.sections.highway_code import CRUSHING_STRAIN
from cutcover.sections.rectangle import Rectangle
from cutcover.units import Floats

# The depths of the neutral axis at which the curve is found, as shares of the section's depth.
_AXIS_DEPTHS = np.concatenate([np.geomspace(0.004, 0.2, 24), np.linspace(0.225, 1.3, 44), [1.6, 2, 3]])


def _half_curve(section: Rectangle) -> Floats:
    """Return the points from pure tension to pure compression, with the compressed face at the crushing strain."""
    curvatures = CRUSHING_STRAIN / (_AXIS_DEPTHS * section.depth)
    pure_tension = resultants(section, top_strain=-1.0, curvature=0.0)
    crushing = [resultants(section, CRUSHING_STRAIN, curvature) for curvature in (*curvatures, 0.0)]
    return np.array([pure_tension, *crushing])


@lru_cache(maxsize=512)
def interaction_curve(section: Rectangle) -> Floats:
    """Find the pairs of axial force and moment at which a section's concrete crushes, at a strain of 0.0035.

    Parameters
    ----------
    section : Rectangle
        The section, which is bent both ways.

    Returns
    -------
    numpy.ndarray
        A closed curve, which is read-only. Each row is a compression in kN, and a moment about mid-depth in kN m. A
        positive moment stretches the `tension_steel`.
    """
    bent_back = _half_curve(section.flipped()) * [1, -1]
    curve = np.vstack([_half_curve(section), bent_back[::-1]])
    curve.flags.writeable = False  # the cache gives the same array to every caller
    return curve


@lru_cache(maxsize=512)
def _edges(curve: bytes) -> Floats:
    """Return (a, b, c) for each edge a N + b M + c = 0 of a curve's convex hull. Bytes, unlike arrays, can be keys."""
    return ConvexHull(np.frombuffer(curve).reshape(-1, 2)).equations


def share_of_capacity(curve: Floats, demands: Floats) -> Floats:
    """Return how far each row of (compression, moment) in `demands` goes towards an interaction curve.

    The share is 1 on the curve, and in proportion along each ray from the origin.
    """
    edges = _edges(np.asarray(curve, dtype=float).tobytes())
    towards_each_edge = demands @ edges[:, :2].T / -edges[:, 2]
    return np.asarray(towards_each_edge.max(axis=-1))
