"""Node-to-node contact springs that separate, close again and slip.

    pressure = max(0, p0 - k gap),    |shear| <= cohesion + friction * pressure

The gap and slide are those of the outer node relative to the inner one, along the normal and along the
tangent, which is the normal turned clockwise. A positive shear drags the inner node along the tangent.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutcover.compiled import kernel
from cutcover.units import Floats, Indices, Ints

PRESSURE, TRACTION, GAP, SLIDE, SLIP = range(5)  # columns of a joint's response; slip is the plastic slide
# Cohesion fades as the pressure vanishes; a jump in strength at opening would leave no equilibrium to find.
_COHESION_PER_PRESSURE = 2.0


@dataclass(frozen=True)
class Joints:
    """One row for each joint. `dofs` is x, y of the inner node, then of the outer; `stiffness_per_area`
    acts along both the normal and the tangent. Bonded joints stay linear."""

    dofs: Ints
    normal: Floats
    area: Floats
    stiffness_per_area: float
    bonded: bool = True
    friction: float = 0.0
    cohesion: Floats | float = 0.0

    @classmethod
    def none(cls) -> "Joints":
        return cls(np.zeros((0, 4), dtype=np.int64), np.zeros((0, 2)), np.zeros(0), 1.0)

    @property
    def tangent(self) -> Floats:
        return self.normal[:, ::-1] * [1, -1]

    def stiffness(self) -> Floats:
        pattern = np.kron([[1.0, -1.0], [-1.0, 1.0]], np.eye(2))
        return (self.stiffness_per_area * self.area)[:, None, None] * pattern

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
            np.array(self.normal, dtype=float),
            np.array(self.area, dtype=float),
            float(self.stiffness_per_area),
            bool(self.bonded),
            float(self.friction),
            np.zeros(len(self.dofs)) + self.cohesion,
            response[:, PRESSURE].copy(),
            response,
            np.zeros(1),
        )


class JointState(NamedTuple):
    dofs: Indices
    normal: Floats
    area: Floats
    stiffness: float
    bonded: bool
    friction: float
    cohesion: Floats
    initial_pressure: Floats
    response: Floats
    work: Floats


@kernel
def add_joint_forces(state: JointState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the pseudo-force at displacement `u`; with `commit`, keep the new response."""
    dofs, response, stiffness = state.dofs, state.response, state.stiffness
    for e in range(len(dofs)):
        nx, ny = state.normal[e, 0], state.normal[e, 1]
        dx, dy = u[dofs[e, 2]] - u[dofs[e, 0]], u[dofs[e, 3]] - u[dofs[e, 1]]
        gap, slide = dx * nx + dy * ny, dx * ny - dy * nx
        pressure = state.initial_pressure[e] - stiffness * gap
        traction = trial = response[e, TRACTION] + stiffness * (slide - response[e, SLIDE])
        if not state.bonded:
            pressure = max(pressure, 0.0)
            strength = state.friction * pressure + min(state.cohesion[e], _COHESION_PER_PRESSURE * pressure)
            traction = min(max(trial, -strength), strength)
        pseudo_normal = state.area[e] * (stiffness * gap + pressure)
        pseudo_shear = state.area[e] * (stiffness * slide - traction)
        fx, fy = pseudo_normal * nx + pseudo_shear * ny, pseudo_normal * ny - pseudo_shear * nx
        force[dofs[e, 0]] -= fx
        force[dofs[e, 1]] -= fy
        force[dofs[e, 2]] += fx
        force[dofs[e, 3]] += fy
        if commit:
            state.work[0] += (state.area[e] / 2) * (
                (traction + response[e, TRACTION]) * (slide - response[e, SLIDE])
                - (pressure + response[e, PRESSURE]) * (gap - response[e, GAP])
            )
            response[e, PRESSURE], response[e, TRACTION] = pressure, traction
            response[e, GAP], response[e, SLIDE] = gap, slide
            response[e, SLIP] += (trial - traction) / stiffness
