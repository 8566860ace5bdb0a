"""The matrix that stands in K for a fibre beam.

A step that does not iterate is stable while K is stiffer than the structure. So a beam stands in K at twice its initial
stiffness, and is put there anew once it has moved far. K also gives a false inertia to whatever slides, so a
deformation that nothing resists any more is left out of it.
"""

import numpy as np

from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.elements.operators import relative_motion, stiffness_matrices
from cutcover.units import Flags, Floats

_STIFFNESS_FACTOR = 2.0
_MAX_ROTATION = 0.01  # radians
_MAX_SLIDE = 0.2  # radii of gyration


def _resisted(beams: Floats) -> Flags:
    """Return whether each beam still resists stretch, slide and bend."""
    return beams[:, [at.AXIAL_RESIDUAL, at.SHEAR_LIMIT, at.AXIAL_RESIDUAL]] > 0


def _mean_rotation(beams: Floats) -> Floats:
    return (beams[:, at.START_ROTATION] + beams[:, at.END_ROTATION]) / 2


def reference_stiffness(beams: Floats) -> Floats:
    """Return the matrix B' D B that stands in K for each row of the beams' table, as the beam is now turned.

    B gives the stretch, slide and bend from the six unknowns, and D is twice the initial stiffness against them.
    """
    angle = _mean_rotation(beams) + np.arctan2(beams[:, at.SIN], beams[:, at.COS])
    operators = relative_motion(np.column_stack([np.cos(angle), np.sin(angle)]))
    # The nodes' rotations swing the two arms, and a crack that has slipped is a lever too.
    operators[:, 0, [2, 5]] = beams[:, [at.SLIDE]] / 2
    operators[:, 1, [2, 5]] = -beams[:, [at.BEFORE, at.AFTER]]
    weights = _STIFFNESS_FACTOR * beams[:, at.STIFFNESS : at.STIFFNESS + 3] * _resisted(beams)
    return stiffness_matrices(operators, weights)


def is_stale(beams: Floats, before: Floats) -> bool:
    """Return whether any beam has failed, turned far or slid far since the table `before` was put into K."""
    change = beams[:, : at.SLIP] - before[:, : at.SLIP]  # later columns may be infinite
    radius_of_gyration = np.sqrt(beams[:, at.BENDING_STIFFNESS] / beams[:, at.AXIAL_STIFFNESS])
    turned = np.abs(_mean_rotation(change)) > _MAX_ROTATION
    slid = np.abs(change[:, at.SLIDE]) > _MAX_SLIDE * radius_of_gyration
    moved_far = (turned | slid) & (beams[:, at.AXIAL_RESIDUAL] > 0)  # a severed beam may move freely
    failed = _resisted(beams) != _resisted(before)
    return bool(moved_far.any() or failed.any())
