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
    """The working state of every kind of element, as compiled code takes it."""

    soil: QuadState
    beams: BeamState
    joints: JointState
    initial_force: Floats  # the pseudo-force of the prestress, which constant loads balance
    fibres: FibreState


@lean_kernel
def pseudo_force(elements: Elements, u: Floats, force: Floats, commit: bool) -> None:
    """Write into `force` the change of p since the start of the stage."""
    for i in range(len(force)):
        force[i] = -elements.initial_force[i]
    add_soil_forces(elements.soil, u, force, commit)
    add_beam_forces(elements.beams, u, force, commit)
    add_joint_forces(elements.joints, u, force, commit)
    if len(elements.fibres.dofs):
        add_fibre_forces(elements.fibres, u, force, commit)


class System:
    """A model whose unknowns have been put in elimination order, with the fixed ones at the end.

    `order` lists the model's unknowns in that order, and `numbering` gives the place of each in it.
    With `condense` and linear soil, the nonlinear unknowns form the last front, and only it iterates.
    """

    def __init__(self, model: Model, prestress: Prestress | None = None, *, condense: bool) -> None:
        self.model = model
        stiffness = model.stiffness()
        fixed = np.unique(model.fixed).astype(np.int64)
        free = np.setdiff1d(np.arange(model.size), fixed)
        nonlinear = np.intersect1d(model.nonlinear_unknowns(), free)
        condense = condense and model.quads.law is None and len(nonlinear) <= _LARGEST_CONDENSED
        last = nonlinear if condense else free[:0]
        self._dissection = dissect(stiffness, model.positions, np.setdiff1d(free, last), last)
        self.starts = self._dissection.starts
        self.free_count = len(free)
        self.first_iterating_front = np.searchsorted(self.starts, len(free) - len(last)) if condense else 0
        self.order = np.concatenate([self._dissection.order, fixed])
        self.numbering = np.argsort(self.order).astype(np.uint32)
        self.stiffness = self.reordered(stiffness)

        prestress = prestress or Prestress()
        self.elements = Elements(
            soil=soil_state(model.quads, self.numbering, prestress.soil),
            beams=model.beams.state(self.numbering, prestress.beams),
            joints=model.joints.state(self.numbering, prestress.joints),
            initial_force=np.zeros(model.size),
            fibres=model.fibres.state(self.numbering, prestress.fibres),
        )
        initial_force = np.zeros(model.size)
        pseudo_force(self.elements, np.zeros(model.size), initial_force, True)
        self.elements.initial_force[:] = initial_force

    def reordered(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """Put a matrix of the model's into elimination order."""
        return matrix[self.order][:, self.order]

    def factorise(self, matrix: sparse.csr_array) -> Factor:
        """Factorise the free unknowns' part of a matrix that is in elimination order."""
        free = self._dissection.order
        return factorise(
            matrix[: len(free), : len(free)],
            self.starts,
            labels=self._dissection.ranks[free],
            mirrored=self._dissection.mirrored,
            odd=self.model.directions[free] != Y,
        )

    def holding_load(self) -> Floats:
        """Give the constant load that balances the prestress, in the model's numbering."""
        return -self.elements.initial_force[self.numbering]

    def prestress(self) -> Prestress:
        """Give the present state, for a later stage to start from."""
        soil, beams, joints, _, fibres = self.elements
        return Prestress(
            soil_stress(soil) if soil.size else None,
            BeamHistory(beams.response.copy(), beams.memory.copy()),
            joints.response.copy(),
            fibres.tables.copy(),
        )

    def element_work(self, u: Floats) -> float:
        """Give the work done on the nonlinear soil, the members and the joints, less that of the holding load."""
        soil, beams, joints, initial_force, fibres = self.elements
        return soil_work(soil) + float(beams.work[0] + joints.work[0] + fibres.totals[0] + initial_force @ u)

    def worst_unknown(self, residual: Floats) -> int:
        """Give the model's number of the free unknown with the largest residual. A NaN counts as the largest."""
        sizes = np.nan_to_num(np.abs(residual[: self.free_count]), nan=np.inf)
        return int(self.order[sizes.argmax()])

    def place_of(self, residual: Floats) -> str:
        """Say where that unknown is, for an error."""
        x, y = self.model.positions[self.worst_unknown(residual)]
        return f"x = {x:.2f} m, y = {y:.2f} m"
