"""What stands in K for a fibre beam.

A step that does not iterate is stable while K is the stiffer. So a beam stands there at twice its initial stiffness,
and is put there anew once it has moved far. K also gives a false inertia to whatever slides, so a way of moving that
nothing resists any more is left out of it.
"""

import numpy as np

from cutcover.fem.elements import fibre_tables as at
from cutcover.units import Flags, Floats

_STIFFNESS_FACTOR = 2.0
_MAX_ROTATION, _MAX_SLIP = 0.01, 0.2  # in radians, and in radii of gyration


def _resisted(beams: Floats) -> Flags:
    """Whether each beam still resists stretch, slide and bend."""
    return beams[:, [at.AXIAL_RESIDUAL, at.SHEAR_LIMIT, at.AXIAL_RESIDUAL]] > 0


def reference_stiffness(beams: Floats) -> Floats:
    """What stands in K for each beam as it is now turned."""
    turn = beams[:, [at.DISPLACEMENT + 2, at.DISPLACEMENT + 5]].mean(axis=1) + np.arctan2(
        beams[:, at.SIN], beams[:, at.COS]
    )
    operators = np.zeros((len(beams), 3, 6))
    operators[:, 0, 3:5] = np.c_[np.cos(turn), np.sin(turn)]
    operators[:, 1, 3:5] = np.c_[-np.sin(turn), np.cos(turn)]
    operators[:, 2, 5] = 1.0
    operators[:, :, :3] = -operators[:, :, 3:]
    operators[:, 0, 2::3] = beams[:, at.DEFORMED + 1, None] / 2  # a crack that has slipped is a lever
    operators[:, 1, 2::3] = -beams[:, [at.BEFORE, at.AFTER]]
    weights = _STIFFNESS_FACTOR * beams[:, at.STIFFNESS : at.STIFFNESS + 3] * _resisted(beams)
    return operators.transpose(0, 2, 1) @ (weights[:, :, None] * operators)


def is_stale(beams: Floats, before: Floats) -> bool:
    """Whether one has failed since it was put into K, or has turned or slipped far."""
    whole, change = beams[:, at.AXIAL_RESIDUAL] > 0, beams[:, : at.SLIP] - before[:, : at.SLIP]
    turned = np.abs(change[:, [at.DISPLACEMENT + 2, at.DISPLACEMENT + 5]].mean(axis=1)) > _MAX_ROTATION
    gyration = np.sqrt(beams[:, at.STIFFNESS + 2] / beams[:, at.STIFFNESS])
    slipped = np.abs(change[:, at.DEFORMED + 1]) > _MAX_SLIP * gyration
    return bool((whole & (turned | slipped)).any() or (_resisted(beams) != _resisted(before)).any())
