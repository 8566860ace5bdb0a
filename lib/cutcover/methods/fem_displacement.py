"""Ota's FEM response displacement method: the nodal forces that give the ground the free field's displacement,
together with the peripheral shear and the box's inertia."""

from cutcover.cases import Case
from cutcover.fem.model import X
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.pushover import Pushover


def fem_displacement(case: Case, motion: Motion) -> Response:
    """Solve r(u) = Kg uf + the box's loads, for the ground's stiffness Kg and the free field's shape uf."""
    pushover = Pushover.prepare(case, motion)
    model = pushover.model
    displacement = pushover.snapshot.displacement(pushover.depths) * (model.directions == X)
    ground_stiffness = model.stiffness(beams=0.0, joints=0.0)
    return pushover.solve(model, ground_stiffness @ displacement + pushover.box_loads())
