"""The axial forces and moments at which a section crushes, and how far a demand goes towards them."""

from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull

from cutcover.sections.backbone import resultants
from cutcover.sections.highway_code import CRUSHING_STRAIN
from cutcover.sections.rectangle import Rectangle
from cutcover.units import Floats

_AXIS_DEPTHS = np.r_[np.geomspace(0.004, 0.2, 24), np.linspace(0.225, 1.3, 44), 1.6, 2, 3]  # over the section's


def _half_curve(section: Rectangle) -> list[tuple[float, float]]:
    """From pure tension to pure compression, with the compressed face at the crushing strain."""
    bent = (resultants(section, CRUSHING_STRAIN, CRUSHING_STRAIN / (x * section.depth)) for x in _AXIS_DEPTHS)
    return [resultants(section, -1.0, 0.0), *bent, resultants(section, CRUSHING_STRAIN, 0.0)]


@lru_cache(maxsize=512)
def interaction_curve(section: Rectangle) -> Floats:
    """A closed curve of (compression in kN, moment about mid-depth in kN m). A positive moment stretches the
    `tension_steel`."""
    curve = np.vstack([_half_curve(section), np.multiply(_half_curve(section.flipped()), [1, -1])[::-1]])
    curve.flags.writeable = False
    return curve


@lru_cache(maxsize=512)
def _edges(curve: bytes) -> Floats:
    return ConvexHull(np.frombuffer(curve).reshape(-1, 2)).equations


def share_of_capacity(curve: Floats, demands: Floats) -> Floats:
    """For rows of (compression, moment): 1 on the curve, and in proportion along each ray from the origin."""
    edges = _edges(np.asarray(curve, dtype=float).tobytes())
    return np.asarray((demands @ edges[:, :2].T / -edges[:, 2]).max(axis=-1))
