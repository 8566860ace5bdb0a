"""The response displacement method with springs derived from the finite element ground.

The empty hole is given a pure shear, and is left free to shift and turn. Along each face and each axis,
k = sum(reaction u) / sum(area u^2), so that the springs store the ground's energy in that racking shape, and
turn a stiff box as the ground would.
"""

import numpy as np
from scipy.sparse.linalg import splu

from cutcover.cases import Case
from cutcover.fem import Model
from cutcover.fem.model import X, Y
from cutcover.methods.springs import on_springs
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.pushover import Pushover
from cutcover.units import Floats

_LEAST_SHARE = 0.01  # of the stiffest spring; a thin cover can give a face no stiffness, or less than none


def _balanced_shear(model: Model) -> tuple[Floats, Floats]:
    """Shear the empty hole, and let it shift and turn. Return the reaction and the displacement at every unknown."""
    hole = np.unique(model.joints.dofs[:, 2:])
    free = np.setdiff1d(model.quads.dofs, np.append(model.fixed, hole))
    x, y = (model.positions[hole] - model.positions[hole].mean(axis=0)).T
    is_x = model.directions[hole] == X
    # The columns are four shapes of the hole: a pure shear, a shift along x, a shift along y, and a turn.
    shapes = np.transpose([np.where(is_x, y, x), is_x, ~is_x, np.where(is_x, -y, x)])

    # The rest of the ground follows each shape, so its unknowns are condensed out.
    stiffness = model.stiffness(beams=0.0, joints=0.0)
    coupling = stiffness[free][:, hole]
    factor = splu(stiffness[free][:, free].tocsc(), permc_spec="MMD_AT_PLUS_A")
    reactions = stiffness[hole][:, hole] @ shapes - coupling.T @ factor.solve(coupling @ shapes)

    # The shear comes with the shifts and the turn that leave no net force or moment on the hole.
    work = shapes.T @ reactions
    amounts = np.append(1, -np.linalg.solve(work[1:, 1:], work[1:, 0]))
    return model.lump(hole, reactions @ amounts), model.lump(hole, shapes @ amounts)


def spring_moduli(pushover: Pushover) -> Floats:
    """Derive each joint's spring in kN/m3, as (joint, x/y)."""
    model = pushover.model
    joints = model.joints
    outer = joints.dofs[:, 2:]
    reaction, displacement = _balanced_shear(model)
    areas = np.repeat(joints.area[:, None], 2, axis=1)
    # At a corner two joints meet one node, and share its work by their areas.
    work = (reaction * displacement)[outer] * areas / model.lump(outer, areas)[outer]
    unit_work = areas * displacement[outer] ** 2
    faces = joints.normal[:, Y]  # 1 on the roof, -1 on the base, and 0 on the two walls, which are alike
    moduli = np.empty_like(work)
    for face in np.unique(faces):
        on_face = faces == face
        moduli[on_face] = work[on_face].sum(axis=0) / unit_work[on_face].sum(axis=0)
    return np.maximum(moduli, _LEAST_SHARE * moduli.max())


def derived_springs(case: Case, motion: Motion) -> Response:
    """Load the box with the free field's displacement, through springs derived from the meshed ground."""
    pushover = Pushover.prepare(case, motion)
    return on_springs(pushover, spring_moduli(pushover))
