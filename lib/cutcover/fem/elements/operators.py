"""The matrix algebra that several elements share. The first axis of each array runs over the elements."""

import numpy as np

from cutcover.units import Floats


def relative_motion(along: Floats) -> Floats:
    """Return the matrices that give the motion of a beam's second node less that of its first, as (beam, 3, 6).

    The three rows are the motion along the vector `along`, the motion across it to the left, and the rotation. The
    columns are x, y and rotation at each node.
    """
    operators = np.zeros((len(along), 3, 6))
    operators[:, 0, 3:5] = along
    operators[:, 1, 3:5] = along[:, ::-1] * [-1, 1]
    operators[:, 2, 5] = 1.0
    operators[:, :, :3] = -operators[:, :, 3:]
    return operators


def stiffness_matrices(operators: Floats, weights: Floats) -> Floats:
    """Return B' D B for each element. B gives its deformations, and the diagonal of D is their `weights`."""
    return operators.transpose(0, 2, 1) @ (weights[:, :, None] * operators)
