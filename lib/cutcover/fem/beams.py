"""Two-node Timoshenko beams, nonlinear in bending and shear at their midpoints.

    strain = du/L,    curvature = d(theta)/L,    slide = dv/L - mean(theta)

The shear flexibility 1/GA + L^2/(12 EI) includes the bending that one section misses, which makes the elastic
stiffness exact. A positive moment stretches the right-hand face, looking from the first node to the second.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutcover.compiled import kernel
from cutcover.fem.takeda import MEMORY_SIZE, takeda_moment, virgin_memory
from cutcover.units import Floats, Indices, Ints

ELASTIC, TAKEDA, PLASTIC = 0, 1, 2
# Columns of a beam's response. The slide is the shear strain plus the bending within the element.
AXIAL, SHEAR, MOMENT, STRAIN, SLIDE, CURVATURE, SHEAR_STRAIN = range(7)


class BeamHistory(NamedTuple):
    response: Floats
    memory: Floats


@dataclass(frozen=True)
class Beams:
    """One row for each element. `dofs` is x, y, rotation at each node; `span` the vector between them.

    Shear is elastic-perfectly-plastic at `shear_capacity`, and so is PLASTIC bending at the yield moments.
    """

    dofs: Ints
    span: Floats
    axial_rigidity: Floats
    shear_rigidity: Floats
    bending_rigidity: Floats
    mass_per_length: Floats
    rayleigh: Floats
    bending_law: Ints
    backbones: Floats
    shear_capacity: Floats

    @classmethod
    def elastic(cls, dofs: Ints, span: Floats, rigidities: Floats, mass_per_length: Floats) -> "Beams":
        """Undamped linear beams; `rigidities` has the columns EA, GA (may be infinite) and EI."""
        count = len(dofs)
        axial, shear, bending = np.array(rigidities, dtype=float).T
        laws, backbones = np.full(count, ELASTIC), np.ones((count, 2, 2, 3))
        unlimited = np.full(count, np.inf)
        return cls(
            dofs,
            span,
            axial,
            shear,
            bending,
            mass_per_length,
            np.zeros((count, 2)),
            laws,
            backbones,
            unlimited,
        )

    @classmethod
    def none(cls) -> "Beams":
        return cls.elastic(np.zeros((0, 6), dtype=np.int64), np.zeros((0, 2)), np.zeros((0, 3)), np.zeros(0))

    @property
    def length(self) -> Floats:
        return np.hypot(*self.span.T)

    @property
    def nonlinear(self) -> np.ndarray:
        return (self.bending_law != ELASTIC) | np.isfinite(self.shear_capacity)

    def rigidities(self) -> Floats:
        """Force per strain, slide and curvature."""
        sliding = 1 / (1 / self.shear_rigidity + self.length**2 / (12 * self.bending_rigidity))
        return np.stack([self.axial_rigidity, sliding, self.bending_rigidity], axis=1)

    def strain_operators(self) -> Floats:
        along = self.span / self.length[:, None] ** 2
        operators = np.zeros((len(self.dofs), 3, 6))
        operators[:, 0, 3:5] = along
        operators[:, 1, 3:5] = along[:, ::-1] * [-1, 1]
        operators[:, 2, 5] = 1 / self.length
        operators[:, :, :3] = -operators[:, :, 3:]
        operators[:, 1, 2::3] = -0.5
        return operators

    def stiffness(self) -> Floats:
        operators = self.strain_operators()
        weights = self.rigidities() * self.length[:, None]
        return operators.transpose(0, 2, 1) @ (weights[:, :, None] * operators)

    def mass(self) -> Floats:
        half = self.mass_per_length * self.length / 2
        rotary = half * self.bending_rigidity / self.axial_rigidity
        return np.stack([half, half, rotary] * 2, axis=1)

    def state(self, numbering: Indices, history: BeamHistory | None) -> "BeamState":
        history = history or BeamHistory(np.zeros((len(self.dofs), 7)), virgin_memory(self.backbones))
        limits = np.stack([np.full(len(self.dofs), np.inf), self.shear_capacity], axis=1)
        return BeamState(
            dofs=numbering[self.dofs],
            operators=self.strain_operators(),
            length=self.length,
            rigidities=self.rigidities(),
            inner_bending=self.length**2 / (12 * self.bending_rigidity),
            laws=self.bending_law.astype(np.int64),
            backbones=np.ascontiguousarray(self.backbones),
            limits=limits,
            origin=history.response[:, STRAIN : CURVATURE + 1].copy(),
            response=history.response.copy(),
            memory=history.memory.copy(),
            trial_memory=np.zeros(MEMORY_SIZE),
            work=np.zeros(1),
        )


class BeamState(NamedTuple):
    dofs: Indices
    operators: Floats
    length: Floats
    rigidities: Floats
    inner_bending: Floats
    laws: Ints
    backbones: Floats
    limits: Floats  # axial and shear capacity; a caller may lower them between steps
    origin: Floats  # deformation at zero displacement, from earlier stages
    response: Floats
    memory: Floats
    trial_memory: Floats
    work: Floats


@kernel
def add_beam_forces(state: BeamState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the pseudo-force at displacement `u`; with `commit`, keep the new response."""
    dofs, operators, rigidities, response = state.dofs, state.operators, state.rigidities, state.response
    origin, limits, memory, trial_memory = state.origin, state.limits, state.memory, state.trial_memory
    for e in range(len(dofs)):
        stretch = slide = bend = 0.0
        for i in range(6):
            value = u[dofs[e, i]]
            stretch += operators[e, 0, i] * value
            slide += operators[e, 1, i] * value
            bend += operators[e, 2, i] * value
        curvature = origin[e, 2] + bend
        stretch_step = origin[e, 0] + stretch - response[e, STRAIN]
        slide_step = origin[e, 1] + slide - response[e, SLIDE]
        bend_step = curvature - response[e, CURVATURE]
        axial = min(max(response[e, AXIAL] + rigidities[e, 0] * stretch_step, -limits[e, 0]), limits[e, 0])
        shear = min(max(response[e, SHEAR] + rigidities[e, 1] * slide_step, -limits[e, 1]), limits[e, 1])
        moment = response[e, MOMENT] + rigidities[e, 2] * bend_step
        if state.laws[e] == PLASTIC:
            moment = min(max(moment, -state.backbones[e, 1, 1, 1]), state.backbones[e, 0, 1, 1])
        elif state.laws[e] == TAKEDA and commit:
            moment = takeda_moment(state.backbones[e], memory[e], curvature)
        elif state.laws[e] == TAKEDA:
            for i in range(MEMORY_SIZE):
                trial_memory[i] = memory[e, i]
            moment = takeda_moment(state.backbones[e], trial_memory, curvature)
        length = state.length[e]
        pseudo_axial = length * (rigidities[e, 0] * stretch - axial)
        pseudo_shear = length * (rigidities[e, 1] * slide - shear)
        pseudo_moment = length * (rigidities[e, 2] * bend - moment)
        for i in range(6):
            force[dofs[e, i]] += (
                operators[e, 0, i] * pseudo_axial
                + operators[e, 1, i] * pseudo_shear
                + operators[e, 2, i] * pseudo_moment
            )
        if commit:
            state.work[0] += (length / 2) * (
                (axial + response[e, AXIAL]) * stretch_step
                + (shear + response[e, SHEAR]) * slide_step
                + (moment + response[e, MOMENT]) * bend_step
            )
            response[e, AXIAL], response[e, SHEAR], response[e, MOMENT] = axial, shear, moment
            response[e, STRAIN] += stretch_step
            response[e, SLIDE] += slide_step
            response[e, CURVATURE] = curvature
            response[e, SHEAR_STRAIN] = response[e, SLIDE] - shear * state.inner_bending[e]
