"""A finite element model: its elements, supports and assembled matrices."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from cutcover.fem.elements.beams import BeamHistory, Beams
from cutcover.fem.elements.fibre_tables import FibreTables
from cutcover.fem.elements.fibres import Fibres
from cutcover.fem.elements.joints import Joints
from cutcover.fem.elements.quads import Quads, SoilStress
from cutcover.units import GRAVITY, Floats, Ints

X, Y, ROTATION = 0, 1, 2


@dataclass(frozen=True)
class Prestress:
    """The state that an earlier stage left. The forces that hold it stay on, as constant loads."""

    soil: SoilStress | None = None
    beams: BeamHistory | None = None
    joints: Floats | None = None
    fibres: FibreTables | None = None


@dataclass(frozen=True)
class Model:
    """Unknowns are numbered freely: each has a position and a direction (X, Y or ROTATION). Two nodes that
    share a number move together. `springs` and `dashpots` tie single unknowns to the reference frame."""

    positions: Floats
    directions: Ints
    fixed: Ints
    quads: Quads = field(default_factory=Quads.none)
    beams: Beams = field(default_factory=Beams.none)
    joints: Joints = field(default_factory=Joints.none)
    springs: Floats | float = 0.0
    dashpots: Floats | float = 0.0
    fibres: Fibres = field(default_factory=Fibres.none)

    @property
    def size(self) -> int:
        return len(self.directions)

    def lump(self, dofs: Ints, values: Floats) -> Floats:
        """Sum `values` into a vector over all unknowns."""
        return np.bincount(dofs.ravel(), values.ravel(), minlength=self.size).astype(float)

    def stiffness(
        self,
        quads: Floats | float = 1.0,
        beams: Floats | float = 1.0,
        joints: float = 1.0,
        springs: float = 1.0,
        fibres: Floats | float = 1.0,
    ) -> sparse.csr_array:
        """The initial stiffness, with each kind of element scaled by a factor, or by one for each element."""
        total = sparse.diags_array(np.broadcast_to(springs * self.springs, self.size)).tocsr()
        for group, factor in (self.quads, quads), (self.beams, beams), (self.joints, joints), (self.fibres, fibres):
            factors = np.broadcast_to(factor, len(group.dofs))
            if factors.any():
                dofs = group.unknowns if isinstance(group, Joints) else group.dofs
                total = total + self.assembled(dofs, group.stiffness(), factors)
        return total

    def assembled(self, dofs: Ints, matrices: Floats, factors: Floats) -> sparse.csr_array:
        """The sum of the elements' `matrices`, each times its factor."""
        used = factors != 0
        rows, columns = np.broadcast_arrays(dofs[used, :, None], dofs[used, None, :])
        values = matrices[used] * factors[used, None, None]
        return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=(self.size, self.size))

    def mass(self) -> Floats:
        return sum((self.lump(g.dofs, g.mass()) for g in (self.quads, self.beams, self.fibres)), np.zeros(self.size))

    def diagonal_damping(self) -> Floats:
        """The dashpots, and the mass-proportional part of Rayleigh damping."""
        parts = (self.lump(g.dofs, g.mass() * g.rayleigh[:, :1]) for g in (self.quads, self.beams, self.fibres))
        return sum(parts, np.zeros(self.size) + self.dashpots)

    def inertia_load(self, direction: int, acceleration: Floats | float) -> Floats:
        """-M a along X or Y, for one acceleration or one for each unknown."""
        return -self.mass() * (self.directions == direction) * acceleration

    def gravity_load(self) -> Floats:
        """The weight, and the push of the pore water, which the soil starts out with and has yet to pass on."""
        return self.inertia_load(Y, GRAVITY) + self.lump(self.quads.dofs, self.quads.pore_forces())

    def nonlinear_unknowns(self) -> Ints:
        """Those on which a member or a joint can put a changing pseudo-force."""
        slipping = self.joints.dofs[:0] if self.joints.bonded else self.joints.unknowns
        return np.union1d(np.vstack([self.beams.dofs[self.beams.nonlinear], self.fibres.dofs]), slipping)
