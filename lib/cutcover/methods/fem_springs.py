"""The response displacement method with finite element ground in place of springs, in two steps.

Step 1 imposes the free field's displacement on the wall of the empty hole. Step 2 applies the reactions, with
the peripheral shear and the box's inertia, to the ground with the box in it.
"""

from dataclasses import replace

import numpy as np

from cutcover.cases import Case
from cutcover.fem import Beams, Joints, solve_static
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.pushover import Pushover


def fem_springs(case: Case, motion: Motion) -> Response:
    """Load the box in its ground with the forces that would give the empty hole the free field's shape."""
    pushover = Pushover.prepare(case, motion)
    model = pushover.model

    # Step 1: the ground alone, with the wall of the hole held at the free field's displacement.
    on_hole = np.isin(np.arange(model.size), model.joints.dofs[:, 2:])
    held = np.concatenate([model.fixed, np.flatnonzero(on_hole), model.beams.dofs.ravel()])
    ground = replace(model, beams=Beams.none(), joints=Joints.none(), fixed=held)
    stiffness = ground.stiffness()
    imposed = pushover.ground_displacement() * on_hole
    displacement = imposed + solve_static(ground, -(stiffness @ imposed)).displacement
    reactions = (stiffness @ displacement) * on_hole

    # Step 2: the ground with the box in it, under those reactions.
    return pushover.by_displacement(model, reactions, model.joints.area)
