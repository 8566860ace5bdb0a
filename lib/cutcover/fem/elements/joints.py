"""Node-to-node contact springs that separate, close again and slip.

    pressure = max(0, p0 - k gap),    |shear| <= cohesion + friction * pressure

The gap and slide are those of the outer node relative to the inner one, along the normal and along the
tangent, which is the normal turned clockwise. A positive shear drags the inner node along the tangent. The contact may
lie at the end of a rigid arm from the inner node, as a member's face does from its centre line. Its turn is small.

Iterating on so stiff a spring crawls once it opens or slips. So a joint may stand in the matrix with a softer
`reference` stiffness, and keep its pseudo-force in two unknowns of its own. Its law is then met by way of that spring
(Douglas and Rachford's splitting): the solution is the same, and the iteration no longer feels the joint's stiffness.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.units import Floats, Indices, Ints

PRESSURE, TRACTION, GAP, SLIDE, SLIP = range(5)  # columns of a joint's response; slip is the plastic slide
# Cohesion fades as the pressure vanishes; a jump in strength at opening would leave no equilibrium to find.
_COHESION_PER_PRESSURE = 2.0


@dataclass(frozen=True)
class Joints:
    """One row for each joint. `dofs` is x, y of the inner node, then of the outer; `stiffness_per_area`
    acts along both the normal and the tangent. Bonded joints stay linear. With a `reference`, `dofs` ends with the
    joint's own two unknowns. Joints with `arms` name the inner nodes' `rotations` too."""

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
        return cls(np.zeros((0, 4), dtype=np.int64), np.zeros((0, 2)), np.zeros(0), 1.0)

    @property
    def tangent(self) -> Floats:
        return self.normal[:, ::-1] * [1, -1]

    @property
    def unknowns(self) -> Ints:
        """`dofs`, and then any rotation."""
        return self.dofs if self.rotations is None else np.c_[self.dofs, self.rotations]

    @property
    def levers(self) -> Floats:
        """How far each contact moves in x and y when its inner node turns by a radian."""
        return np.zeros_like(self.normal) if self.arms is None else self.arms[:, ::-1] * [-1, 1]

    def stiffness(self) -> Floats:
        """For the `unknowns`."""
        operators = np.zeros((len(self.dofs), 4, self.unknowns.shape[1]))
        operators[:, :2, :4] = np.kron([-1.0, 1.0], np.eye(2))
        if self.reference is not None:
            operators[:, 2:, 4:6] = np.eye(2)
        if self.rotations is not None:
            operators[:, :2, -1] = -self.levers
        return (self._in_matrix() * self.area)[:, None, None] * (operators.transpose(0, 2, 1) @ operators)

    def _in_matrix(self) -> Floats:
        return np.full(len(self.dofs), float(self.stiffness_per_area)) if self.reference is None else self.reference

    def inner_forces(self, response: Floats) -> Floats:
        """The x and y force of each joint on its inner node."""
        stress = response[:, TRACTION, None] * self.tangent - response[:, PRESSURE, None] * self.normal
        return stress * self.area[:, None]

    def state(self, numbering: Indices, stresses: Floats | None) -> "JointState":
        """`stresses` starts each joint at a pressure and a shear traction."""
        response = np.zeros((len(self.dofs), 5))
        if stresses is not None:
            response[:, :2] = stresses[:, :2]
        return JointState(
            numbering[self.dofs],
            numbering[self.dofs[:, 0] if self.rotations is None else self.rotations],
            np.ascontiguousarray(self.levers, dtype=float),
            np.array(self.normal, dtype=float),
            np.array(self.area, dtype=float),
            float(self.stiffness_per_area),
            self._in_matrix(),
            bool(self.bonded),
            float(self.friction),
            np.zeros(len(self.dofs)) + self.cohesion,
            response[:, :2].copy(),
            response,
            np.zeros(1),
        )


class JointState(NamedTuple):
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
    initial_stress: Floats  # pressure and traction
    response: Floats
    work: Floats


@lean_kernel
def add_joint_forces(state: JointState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the pseudo-force at displacement `u`; with `commit`, keep the new response."""
    dofs, response, stiffness = state.dofs, state.response, state.stiffness
    initial, split = state.initial_stress, dofs.shape[1] > 4
    for e in range(len(dofs)):
        nx, ny = state.normal[e, 0], state.normal[e, 1]
        rotation, lever_x, lever_y = state.rotations[e], state.levers[e, 0], state.levers[e, 1]
        dx = u[dofs[e, 2]] - u[dofs[e, 0]] - lever_x * u[rotation]
        dy = u[dofs[e, 3]] - u[dofs[e, 1]] - lever_y * u[rotation]
        gap, slide = dx * nx + dy * ny, dx * ny - dy * nx
        reference, initial_pressure, initial_traction = state.reference[e], initial[e, PRESSURE], initial[e, TRACTION]
        # The law acts on these, through a spring of this flexibility in series.
        aimed_gap, aimed_slide, flexibility = gap, slide, 0.0
        if split:
            dx, dy = 2 * dx - u[dofs[e, 4]], 2 * dy - u[dofs[e, 5]]
            aimed_gap, aimed_slide, flexibility = dx * nx + dy * ny, dx * ny - dy * nx, 1 / reference
        in_series, last = stiffness / (1 + stiffness * flexibility), response[e, TRACTION]
        pressure = initial_pressure - in_series * aimed_gap
        traction = last + in_series * (aimed_slide - response[e, SLIDE] - flexibility * (last - initial_traction))
        if not state.bonded:
            pressure = max(pressure, 0.0)
            strength = state.friction * pressure + min(state.cohesion[e], _COHESION_PER_PRESSURE * pressure)
            traction = min(max(traction, -strength), strength)
        pseudo_normal = state.area[e] * (reference * gap + pressure)
        pseudo_shear = state.area[e] * (reference * slide - traction)
        fx, fy = pseudo_normal * nx + pseudo_shear * ny, pseudo_normal * ny - pseudo_shear * nx
        if split:
            force[dofs[e, 4]] += fx
            force[dofs[e, 5]] += fy
        force[rotation] -= fx * lever_x + fy * lever_y
        force[dofs[e, 0]] -= fx
        force[dofs[e, 1]] -= fy
        force[dofs[e, 2]] += fx
        force[dofs[e, 3]] += fy
        if commit:
            gap = aimed_gap + flexibility * (pressure - initial_pressure)
            slide = aimed_slide - flexibility * (traction - initial_traction)
            response[e, SLIP] += slide - response[e, SLIDE] - (traction - last) / stiffness
            state.work[0] += (state.area[e] / 2) * (
                (traction + response[e, TRACTION]) * (slide - response[e, SLIDE])
                - (pressure + response[e, PRESSURE]) * (gap - response[e, GAP])
            )
            response[e, PRESSURE], response[e, TRACTION] = pressure, traction
            response[e, GAP], response[e, SLIDE] = gap, slide
