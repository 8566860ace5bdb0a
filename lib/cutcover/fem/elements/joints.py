"""Node-to-node contact springs that separate, close again and slip.

A joint of the stiffness k, which starts at the pressure p0, carries no tension, and slips by Coulomb's law::

    pressure = max(0, p0 - k gap),    |traction| <= cohesion + friction pressure

The gap and the slide are those of the outer node relative to the inner one, along the normal and along the tangent,
which is the normal turned clockwise. A positive traction drags the inner node along the tangent. The contact may lie at
the end of a rigid arm from the inner node, as a member's face does from its centre line. The arm's rotation is small.

An iteration on so stiff a spring crawls once the spring opens or slips. So a joint may stand in the matrix with a
softer `reference` stiffness, and keep its pseudo-force in two unknowns of its own. Its law is then met by way of that
softer spring (Douglas and Rachford's splitting). The solution is the same, and the iteration no longer feels the
joint's stiffness.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem.laws.bounds import cap
from cutcover.units import Floats, Indices, Ints

# The columns of a joint's response. The slip is the plastic part of the slide.
PRESSURE, TRACTION, GAP, SLIDE, SLIP = range(5)
# Cohesion fades as the pressure vanishes, since a jump in strength at opening would leave no equilibrium to find.
_COHESION_PER_PRESSURE = 2.0


@dataclass(frozen=True)
class Joints:
    """A group of contact springs, with one row of each array for each joint.

    Attributes
    ----------
    dofs : numpy.ndarray
        The numbers of the unknowns x and y of the inner node, and then of the outer node. With a `reference`, the
        joint's own two unknowns follow.
    normal : numpy.ndarray
        The unit vector from the inner side to the outer side, as (joint, 2).
    area : numpy.ndarray
        The area of contact, in m2.
    stiffness_per_area : float
        The stiffness in kPa/m, along both the normal and the tangent.
    bonded : bool, optional
        Whether the joints stay linear, so that they neither open nor slip.
    friction : float, optional
        The coefficient of friction.
    cohesion : numpy.ndarray or float, optional
        The cohesion in kPa. It counts up to twice the pressure, so an open joint has none.
    reference : numpy.ndarray, optional
        A softer stiffness in kPa/m, with which each joint stands in the matrix. It changes only the iteration's speed.
    arms : numpy.ndarray, optional
        The rigid arm from the inner node to the contact in m, as (joint, 2).
    rotations : numpy.ndarray, optional
        The number of each inner node's rotation. Joints that have `arms` need it.
    """

    dofs: Ints
    normal: Floats
    area: Floats
    stiffness_per_area: float
    bonded: bool = True
    friction: float = 0.0
    cohesion: Floats | float = 0.0
    reference: Floats | None = None
    arms: Floats | None = None
    rotations: Ints | None = None

    @classmethod
    def none(cls) -> "Joints":
        """Make the empty group, for a model that has no joints."""
        return cls(np.zeros((0, 4), dtype=np.int64), normal=np.zeros((0, 2)), area=np.zeros(0), stiffness_per_area=1.0)

    @property
    def tangent(self) -> Floats:
        """This is each joint's normal, turned clockwise by a right angle."""
        return self.normal[:, ::-1] * [1, -1]

    @property
    def unknowns(self) -> Ints:
        """These are all the unknowns of each joint: its `dofs`, and then any rotation."""
        return self.dofs if self.rotations is None else np.column_stack([self.dofs, self.rotations])

    @property
    def levers(self) -> Floats:
        """These say how far each contact moves in x and y, in m, when its inner node turns by a radian."""
        return np.zeros_like(self.normal) if self.arms is None else self.arms[:, ::-1] * [-1, 1]

    def stiffness(self) -> Floats:
        """Return each joint's stiffness matrix over its `unknowns`, in kN and m."""
        # The first two rows give the outer node's motion relative to the contact, and the last two any own unknowns.
        operators = np.zeros((len(self.dofs), 4, self.unknowns.shape[1]))
        operators[:, :2, :4] = np.kron([-1.0, 1.0], np.eye(2))
        if self.reference is not None:
            operators[:, 2:, 4:6] = np.eye(2)
        if self.rotations is not None:
            operators[:, :2, -1] = -self.levers
        springs = self._in_matrix() * self.area
        return springs[:, None, None] * (operators.transpose(0, 2, 1) @ operators)

    def _in_matrix(self) -> Floats:
        """Return the stiffness per area with which each joint stands in K."""
        if self.reference is None:
            return np.full(len(self.dofs), float(self.stiffness_per_area))
        return self.reference

    def inner_forces(self, response: Floats) -> Floats:
        """Return the force that each joint puts on its inner node.

        Parameters
        ----------
        response : numpy.ndarray
            A row for each joint, which starts with its pressure and its shear traction in kPa.

        Returns
        -------
        numpy.ndarray
            The forces along x and y in kN, as (joint, 2).
        """
        stress = response[:, TRACTION, None] * self.tangent - response[:, PRESSURE, None] * self.normal
        return stress * self.area[:, None]

    def state(self, numbering: Indices, stresses: Floats | None) -> "JointState":
        """Make the arrays that a solver works on during one stage.

        Parameters
        ----------
        numbering : numpy.ndarray
            The solver's number for each of the model's unknowns.
        stresses : numpy.ndarray or None
            A row for each joint, which starts with its initial pressure and shear traction in kPa. None means zero.

        Returns
        -------
        JointState
            The argument of `add_joint_forces`.
        """
        count = len(self.dofs)
        response = np.zeros((count, 5))
        if stresses is not None:
            response[:, :2] = stresses[:, :2]
        return JointState(
            dofs=numbering[self.dofs],
            rotations=numbering[self.dofs[:, 0] if self.rotations is None else self.rotations],
            levers=np.ascontiguousarray(self.levers, dtype=float),
            normal=np.array(self.normal, dtype=float),
            area=np.array(self.area, dtype=float),
            stiffness=float(self.stiffness_per_area),
            reference=self._in_matrix(),
            bonded=bool(self.bonded),
            friction=float(self.friction),
            cohesion=np.full(count, self.cohesion, dtype=float),
            initial_stress=response[:, :2].copy(),
            response=response,
            work=np.zeros(1),
        )


class JointState(NamedTuple):
    """The joints as the compiled code takes them. A commit changes `response` and `work` in place."""

    dofs: Indices
    rotations: Indices  # any unknown will do where the lever is zero
    levers: Floats
    normal: Floats
    area: Floats
    stiffness: float
    reference: Floats
    bonded: bool
    friction: float
    cohesion: Floats
    initial_stress: Floats  # the pressure and the traction
    response: Floats
    work: Floats  # one number: the work done on all the joints, in kJ


@lean_kernel
def add_joint_forces(state: JointState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the joints' pseudo-force at the displacement `u` to `force`. With `commit`, keep the new response."""
    stiffness = state.stiffness
    has_own_unknowns = state.dofs.shape[1] > 4
    for e in range(len(state.dofs)):
        dofs = state.dofs[e]
        response = state.response[e]
        rotation = state.rotations[e]
        reference = state.reference[e]
        nx, ny = state.normal[e]
        lever_x, lever_y = state.levers[e]
        initial_pressure, initial_traction = state.initial_stress[e]

        # 1. Find how the outer node has moved, relative to the contact.
        dx = u[dofs[2]] - u[dofs[0]] - lever_x * u[rotation]
        dy = u[dofs[3]] - u[dofs[1]] - lever_y * u[rotation]
        gap = dx * nx + dy * ny
        slide = dx * ny - dy * nx

        # 2. The law acts on a target gap and slide. With the splitting, the reference spring is in series with it.
        if has_own_unknowns:
            dx = 2 * dx - u[dofs[4]]
            dy = 2 * dy - u[dofs[5]]
            target_gap = dx * nx + dy * ny
            target_slide = dx * ny - dy * nx
            flexibility = 1 / reference
        else:
            target_gap = gap
            target_slide = slide
            flexibility = 0.0

        # 3. Take an elastic step, and then let the joint open or slip.
        in_series = stiffness / (1 + stiffness * flexibility)
        last_traction = response[TRACTION]
        slide_step = target_slide - response[SLIDE] - flexibility * (last_traction - initial_traction)
        pressure = initial_pressure - in_series * target_gap
        traction = last_traction + in_series * slide_step
        if not state.bonded:
            pressure = max(pressure, 0.0)
            cohesion = min(state.cohesion[e], _COHESION_PER_PRESSURE * pressure)
            traction = cap(traction, state.friction * pressure + cohesion)

        # 4. The pseudo-force is what the forces fall short of K u.
        pseudo_normal = state.area[e] * (reference * gap + pressure)
        pseudo_shear = state.area[e] * (reference * slide - traction)
        fx = pseudo_normal * nx + pseudo_shear * ny
        fy = pseudo_normal * ny - pseudo_shear * nx
        if has_own_unknowns:
            force[dofs[4]] += fx
            force[dofs[5]] += fy
        force[rotation] -= fx * lever_x + fy * lever_y
        force[dofs[0]] -= fx
        force[dofs[1]] -= fy
        force[dofs[2]] += fx
        force[dofs[3]] += fy

        # 5. Keep the joint's own gap and slide, and add the step's work by the trapezoid rule.
        if commit:
            gap = target_gap + flexibility * (pressure - initial_pressure)
            slide = target_slide - flexibility * (traction - initial_traction)
            response[SLIP] += slide - response[SLIDE] - (traction - last_traction) / stiffness
            state.work[0] += (state.area[e] / 2) * (
                (traction + last_traction) * (slide - response[SLIDE])
                - (pressure + response[PRESSURE]) * (gap - response[GAP])
            )
            response[PRESSURE] = pressure
            response[TRACTION] = traction
            response[GAP] = gap
            response[SLIDE] = slide
