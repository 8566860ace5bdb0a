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

X, Y, ROTATION = range(3)


@dataclass(frozen=True)
class Prestress:
    """The state that an earlier stage left, from which the next stage starts.

    The forces that hold this state stay on, as constant loads. A kind of element that is left out starts unloaded.

    Attributes
    ----------
    soil : SoilStress, optional
        The soil's stresses, in kPa.
    beams : BeamHistory, optional
        The beams' forces and deformations, and the memory of their hysteresis.
    joints : numpy.ndarray, optional
        A row for each joint, which starts with its pressure and its shear traction in kPa.
    fibres : FibreTables, optional
        The fibre beams' tables, with their forces and their damage.
    """

    soil: SoilStress | None = None
    beams: BeamHistory | None = None
    joints: Floats | None = None
    fibres: FibreTables | None = None


@dataclass(frozen=True)
class Model:
    """The elements and supports of a plane model, on one list of unknowns.

    There is no table of nodes. The unknowns may be numbered in any order, and each element lists the numbers of its
    own. Two nodes that share a number move together.

    Attributes
    ----------
    positions : numpy.ndarray
        The x and y of each unknown in m, with y upwards.
    directions : numpy.ndarray
        Whether each unknown is an `X` or a `Y` displacement, or an anticlockwise `ROTATION`. Those are 0, 1 and 2.
    fixed : numpy.ndarray
        The numbers of the unknowns that supports hold.
    quads : Quads, optional
        The soil elements.
    beams : Beams, optional
        The beams under small rotations.
    joints : Joints, optional
        The contact springs.
    springs : numpy.ndarray or float, optional
        The stiffness that ties each unknown to the reference frame, in kN/m, or in kN m for a rotation.
    dashpots : numpy.ndarray or float, optional
        The damping that ties each unknown to the reference frame, in kN s/m, or in kN m s for a rotation.
    fibres : Fibres, optional
        The fibre beams, whose rotations may be of any size.

    Examples
    --------
    This is a cantilever of one beam, 3 m long.

    >>> import numpy as np
    >>> from cutcover.fem import Beams, Model
    >>> beam = Beams.elastic(np.arange(6)[None], np.array([[3.0, 0.0]]), np.array([[6e5, np.inf, 9e4]]), np.ones(1))
    >>> positions = np.repeat([[0.0, 0.0], [3.0, 0.0]], 3, axis=0)
    >>> model = Model(positions, directions=np.tile([0, 1, 2], 2), fixed=np.arange(3), beams=beam)
    >>> round(model.stiffness()[4, 4])  # 12 EI/L^3
    40000
    """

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
        """This is the number of unknowns, the fixed ones included."""
        return len(self.directions)

    def lump(self, dofs: Ints, values: Floats) -> Floats:
        """Sum values into a vector over all the unknowns.

        Parameters
        ----------
        dofs : numpy.ndarray
            The unknown to which each value belongs. A number may come more than once.
        values : numpy.ndarray
            The values, such as the elements' nodal forces, in the shape of `dofs`.

        Returns
        -------
        numpy.ndarray
            The sum at each unknown.
        """
        return np.bincount(dofs.ravel(), values.ravel(), minlength=self.size).astype(float)

    def stiffness(
        self,
        quads: Floats | float = 1.0,
        beams: Floats | float = 1.0,
        joints: float = 1.0,
        springs: float = 1.0,
        fibres: Floats | float = 1.0,
    ) -> sparse.csr_array:
        """Assemble the initial stiffness matrix K, with a factor on each kind of element.

        Parameters
        ----------
        quads, beams, fibres : numpy.ndarray or float, optional
            One factor for all the elements of that kind, or one for each of them. Zero leaves them out.
        joints, springs : float, optional
            One factor for all the joints, and one for all the springs.

        Returns
        -------
        scipy.sparse.csr_array
            The matrix over all the unknowns, the fixed ones included, in kN and m.
        """
        total = sparse.diags_array(np.broadcast_to(springs * self.springs, self.size)).tocsr()
        for group, factor in (self.quads, quads), (self.beams, beams), (self.joints, joints), (self.fibres, fibres):
            factors = np.broadcast_to(factor, len(group.dofs))
            if factors.any():
                dofs = group.unknowns if isinstance(group, Joints) else group.dofs
                total += self.assembled(dofs, group.stiffness(), factors)
        return total

    def assembled(self, dofs: Ints, matrices: Floats, factors: Floats) -> sparse.csr_array:
        """Sum the elements' matrices, each times its factor.

        Parameters
        ----------
        dofs : numpy.ndarray
            The numbers of each element's n unknowns, as (element, n).
        matrices : numpy.ndarray
            The elements' matrices, as (element, n, n).
        factors : numpy.ndarray
            A factor for each element. An element whose factor is zero makes no entry.

        Returns
        -------
        scipy.sparse.csr_array
            The matrix over all the unknowns.
        """
        used = factors != 0
        rows, columns = np.broadcast_arrays(dofs[used, :, None], dofs[used, None, :])
        values = matrices[used] * factors[used, None, None]
        return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=(self.size, self.size))

    def mass(self) -> Floats:
        """Return the lumped mass of each unknown, in t, or in t m2 for a rotation."""
        total = np.zeros(self.size)
        for group in self.quads, self.beams, self.fibres:
            total += self.lump(group.dofs, group.mass())
        return total

    def diagonal_damping(self) -> Floats:
        """Return each unknown's dashpot, plus the mass-proportional part of its Rayleigh damping, in kN, m and s."""
        total = np.full(self.size, self.dashpots, dtype=float)
        for group in self.quads, self.beams, self.fibres:
            total += self.lump(group.dofs, group.mass() * group.rayleigh[:, :1])
        return total

    def inertia_load(self, direction: int, acceleration: Floats | float) -> Floats:
        """Return the inertia force -M a of an acceleration along one axis.

        Parameters
        ----------
        direction : int
            The axis, which is `X` or `Y`.
        acceleration : numpy.ndarray or float
            One acceleration, or one for each unknown, in m/s2.

        Returns
        -------
        numpy.ndarray
            The force on each unknown in kN, which is zero in the other directions.
        """
        return -self.mass() * (self.directions == direction) * acceleration

    def gravity_load(self) -> Floats:
        """Return the force of gravity on each unknown, in kN.

        That is the weight, and the push of the pore water, which the soil starts out with and has yet to pass on.
        """
        return self.inertia_load(Y, GRAVITY) + self.lump(self.quads.dofs, self.quads.pore_forces())

    def nonlinear_unknowns(self) -> Ints:
        """Return the numbers of the unknowns on which a member or a joint can put a changing pseudo-force."""
        of_members = np.union1d(self.beams.dofs[self.beams.nonlinear], self.fibres.dofs)
        if self.joints.bonded:
            return of_members
        return np.union1d(of_members, self.joints.unknowns)
