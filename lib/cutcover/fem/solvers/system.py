"""A model in elimination order, with the working state of its elements."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from cutcover._support.compiled import lean_kernel
from cutcover.fem.elements.beams import BeamHistory, BeamState, add_beam_forces
from cutcover.fem.elements.fibre_tables import FibreState
from cutcover.fem.elements.fibres import add_fibre_forces
from cutcover.fem.elements.joints import JointState, add_joint_forces
from cutcover.fem.model import Model, Prestress, Y
from cutcover.fem.solvers.dissection import dissect
from cutcover.fem.solvers.factor import Factor, factorise
from cutcover.fem.solvers.soil_points import QuadState, add_soil_forces, soil_state, soil_stress, soil_work
from cutcover.units import Floats

_LARGEST_CONDENSED = 900  # unknowns; a larger dense front costs more than the whole sparse model


class Elements(NamedTuple):
    soil: QuadState
    beams: BeamState
    joints: JointState
    initial_force: Floats  # the pseudo-force of the prestress, which constant loads balance
    fibres: FibreState


@lean_kernel
def pseudo_force(elements: Elements, u: Floats, force: Floats, commit: bool) -> None:
    """Write into `force` the change of p since the start of the stage."""
    initial = elements.initial_force
    for i in range(len(force)):
        force[i] = -initial[i]
    add_soil_forces(elements.soil, u, force, commit)
    add_beam_forces(elements.beams, u, force, commit)
    add_joint_forces(elements.joints, u, force, commit)
    if len(elements.fibres.dofs):
        add_fibre_forces(elements.fibres, u, force, commit)


class System:
    """Vectors here are in elimination order, with the fixed unknowns at the end.

    With `condense` and linear soil, the nonlinear unknowns form the last front, and only it iterates.
    """

    def __init__(self, model: Model, prestress: Prestress | None = None, *, condense: bool) -> None:
        self.model = model
        stiffness = model.stiffness()
        fixed = np.unique(model.fixed).astype(np.int64)
        free = np.setdiff1d(np.arange(model.size), fixed)
        condense = condense and model.quads.law is None
        last = np.intersect1d(model.nonlinear_unknowns(), free) if condense else free[:0]
        if len(last) > _LARGEST_CONDENSED:
            condense, last = False, free[:0]
        dissection = dissect(stiffness, model.positions, np.setdiff1d(free, last), last)
        self.starts, self._dissection = dissection.starts, dissection
        self.first_iterating_front = len(self.starts) - 1 - bool(len(last)) if condense else 0
        self.free_count = len(free)
        self.order = np.concatenate([dissection.order, fixed])
        self.numbering = np.argsort(self.order).astype(np.uint32)
        self.stiffness = self.reordered(stiffness)
        self.elements = self._new_elements(prestress or Prestress())

    def _new_elements(self, prestress: Prestress) -> Elements:
        model, size = self.model, self.model.size
        elements = Elements(
            soil_state(model.quads, self.numbering, prestress.soil),
            model.beams.state(self.numbering, prestress.beams),
            model.joints.state(self.numbering, prestress.joints),
            np.zeros(size),
            model.fibres.state(self.numbering, prestress.fibres),
        )
        initial_force = np.zeros(size)
        pseudo_force(elements, np.zeros(size), initial_force, True)
        return elements._replace(initial_force=initial_force)

    def reordered(self, matrix: sparse.csr_array) -> sparse.csr_array:
        return matrix[self.order][:, self.order]

    def factorise(self, matrix: sparse.csr_array) -> Factor:
        free, cuts = self.order[: self.free_count], self._dissection
        odd = self.model.directions[free] != Y
        return factorise(matrix[: len(free), : len(free)], self.starts, cuts.ranks[free], cuts.mirrored, odd)

    def holding_load(self) -> Floats:
        """The constant load that balances the prestress, in the model's numbering."""
        return -self.elements.initial_force[self.numbering]

    def prestress(self) -> Prestress:
        """The present state, for a later stage to start from."""
        soil, beams, joints, _, fibres = self.elements
        return Prestress(
            soil_stress(soil) if soil.size else None,
            BeamHistory(beams.response.copy(), beams.memory.copy()),
            joints.response.copy(),
            fibres.tables.copy(),
        )

    def element_work(self, u: Floats) -> float:
        """Work done on the nonlinear soil, the members and the joints, less that of the holding load."""
        soil, beams, joints, initial_force, fibres = self.elements
        return soil_work(soil) + float(beams.work[0] + joints.work[0] + fibres.totals[0] + initial_force @ u)

    def worst_unknown(self, residual: Floats) -> int:
        """In the model's numbering."""
        return int(self.order[np.nan_to_num(np.abs(residual[: self.free_count]), nan=np.inf).argmax()])

    def place_of(self, residual: Floats) -> str:
        x, y = self.model.positions[self.worst_unknown(residual)]
        return f"x = {x:.2f} m, y = {y:.2f} m"
