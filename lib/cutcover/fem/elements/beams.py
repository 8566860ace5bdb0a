"""Two-node Timoshenko beams, nonlinear in shear, and in bending at one section.

    strain = du/L,    curvature = d(theta)/L,    slide = dv/L - mean(theta)

The shear flexibility 1/GA + L^2/(12 EI) includes the bending that one section misses, which makes the elastic
stiffness exact. A positive moment stretches the right-hand face, looking from the first node to the second.

The section lies at `offset` from the midpoint, where the moment is M - V offset. There the beam kinks by
`yielding_length` times the section's inelastic curvature. With no offset and the beam's own length, that is plasticity
spread along the member; with the section at the beam's end and a length of its own, it is a plastic hinge.

The usual beam never carries more shear than its capacity. A displacement-based one does, because its shape functions
stay those of the elastic beam. With F = 12 EI/(GA L^2), they make its shear strain the fixed share F/(1 + F) of the
slide s, and the rest of the slide elastic bending. Only that share yields. Under a slide that grows one way,

    V = k s/(1 + F) + F/(1 + F) clip(k s),

where k is the elastic force per slide, and clip stops at the capacity.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.errors import InputError
from cutcover.fem.laws.takeda import MEMORY_SIZE, curvature_in_series, takeda_moment, virgin_memory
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
    `displacement_based` beams have their sections at their midpoints, and so take no `offset`.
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
    offset: Floats | float = 0.0
    yielding_length: Floats | None = None
    displacement_based: bool = False

    def __post_init__(self) -> None:
        if self.displacement_based and np.any(self.offset):
            raise InputError("A displacement-based beam has its section at its midpoint, and takes no offset.")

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

    @property
    def hinged(self) -> np.ndarray:
        return (self.bending_law != ELASTIC) & (self.offset != 0)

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

    def hinge_stiffness(self) -> Floats:
        """What a pin in place of each plastic hinge would take away from `stiffness`; nothing for other beams."""
        operators, (_, sliding, bending) = self.strain_operators(), self.rigidities().T
        moment = bending[:, None] * operators[:, 2] - (sliding * self.offset)[:, None] * operators[:, 1]
        flexibility = self.hinged * self.length / (bending + sliding * self.offset**2)
        return flexibility[:, None, None] * moment[:, :, None] * moment[:, None, :]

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
            offset=np.zeros(len(self.dofs)) + self.offset,
            yielding_length=self.length if self.yielding_length is None else self.yielding_length,
            rigidities=self.rigidities(),
            inner_bending=self.length**2 / (12 * self.bending_rigidity),
            laws=self.bending_law.astype(np.int64),
            backbones=np.ascontiguousarray(self.backbones),
            limits=limits,
            displacement_based=self.displacement_based,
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
    offset: Floats
    yielding_length: Floats
    rigidities: Floats
    inner_bending: Floats
    laws: Ints
    backbones: Floats
    limits: Floats  # axial and shear capacity; a caller may lower them between steps
    displacement_based: bool
    origin: Floats  # deformation at zero displacement, from earlier stages
    response: Floats
    memory: Floats
    trial_memory: Floats  # room for a caller to try a move in
    work: Floats


@lean_kernel
def _deformation(dofs: Indices, operators: Floats, u: Floats, e: int) -> tuple[float, float, float]:
    stretch = slide = bend = 0.0
    for i in range(6):
        value = u[dofs[e, i]]
        stretch += operators[e, 0, i] * value
        slide += operators[e, 1, i] * value
        bend += operators[e, 2, i] * value
    return stretch, slide, bend


@lean_kernel
def write_beam_response(state: BeamState, u: Floats, out: Floats) -> None:
    """The committed response, carried on elastically to `u`. After a step that did not iterate, these are the forces
    that are in equilibrium; those at its predictor can be far off in a short, stiff beam."""
    response, origin, rigidities = state.response, state.origin, state.rigidities
    dofs, operators = state.dofs, state.operators
    for e in range(len(response)):
        deformation = _deformation(dofs, operators, u, e)
        for k in range(3):
            out[e, STRAIN + k] = origin[e, k] + deformation[k]
            out[e, k] = response[e, k] + rigidities[e, k] * (out[e, STRAIN + k] - response[e, STRAIN + k])
        sheared = out[e, SLIDE] - response[e, SLIDE] - (out[e, SHEAR] - response[e, SHEAR]) * state.inner_bending[e]
        out[e, SHEAR_STRAIN] = response[e, SHEAR_STRAIN] + sheared


@lean_kernel
def add_beam_forces(state: BeamState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the pseudo-force at displacement `u`; with `commit`, keep the new response."""
    dofs, operators, rigidities, response = state.dofs, state.operators, state.rigidities, state.response
    origin, limits, memory = state.origin, state.limits, state.memory
    laws, backbones = state.laws, state.backbones
    for e in range(len(dofs)):
        stretch, slide, bend = _deformation(dofs, operators, u, e)
        curvature = origin[e, 2] + bend
        stretch_step = origin[e, 0] + stretch - response[e, STRAIN]
        slide_step = origin[e, 1] + slide - response[e, SLIDE]
        bend_step = curvature - response[e, CURVATURE]
        axial = min(max(response[e, AXIAL] + rigidities[e, 0] * stretch_step, -limits[e, 0]), limits[e, 0])
        shear = response[e, SHEAR] + rigidities[e, 1] * slide_step
        moment = response[e, MOMENT] + rigidities[e, 2] * bend_step
        length, offset = state.length[e], state.offset[e]
        if laws[e] != ELASTIC:
            sliding, bending, elastic_moment, section_curvature = rigidities[e, 1], rigidities[e, 2], moment, 0.0
            # First with elastic shear; if that passes the capacity, again with the shear held there.
            for _ in range(2):
                trial, resisting = elastic_moment - shear * offset, bending + sliding * offset**2
                if laws[e] == PLASTIC:
                    carried = min(max(trial, -backbones[e, 1, 1, 1]), backbones[e, 0, 1, 1])
                else:
                    restraint = resisting / bending * state.yielding_length[e] / length
                    section_curvature, carried = curvature_in_series(backbones[e], memory[e], bending, restraint, trial)
                kink = (trial - carried) / resisting  # over the beam's length
                moment, shear = elastic_moment - bending * kink, shear + sliding * offset * kink
                if not offset or abs(shear) <= limits[e, 1]:
                    break
                shear, sliding = np.sign(shear) * limits[e, 1], 0.0
            if laws[e] == TAKEDA and commit:
                takeda_moment(backbones[e], memory[e], section_curvature)
        keeps_its_shape = state.displacement_based and limits[e, 1] < np.inf
        bending_share = rigidities[e, 1] * state.inner_bending[e]  # of the slide, while elastic: 1/(1 + F)
        if keeps_its_shape:
            from_bending = bending_share * rigidities[e, 1] * (origin[e, 1] + slide)
            most_from_shear = (1 - bending_share) * limits[e, 1]
            shear = from_bending + min(max(shear - from_bending, -most_from_shear), most_from_shear)
        else:
            shear = min(max(shear, -limits[e, 1]), limits[e, 1])
        if laws[e] == ELASTIC and limits[e, 0] == limits[e, 1] == np.inf:
            # Without the terms in u, which cancel: in a rigid zone their round-off would pass for a residual.
            pseudo_axial = length * (rigidities[e, 0] * (response[e, STRAIN] - origin[e, 0]) - response[e, AXIAL])
            pseudo_shear = length * (rigidities[e, 1] * (response[e, SLIDE] - origin[e, 1]) - response[e, SHEAR])
            pseudo_moment = length * (rigidities[e, 2] * (response[e, CURVATURE] - origin[e, 2]) - response[e, MOMENT])
        else:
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
            if keeps_its_shape:
                response[e, SHEAR_STRAIN] = (1 - bending_share) * response[e, SLIDE]
            else:
                inelastic = curvature - moment / rigidities[e, 2]
                response[e, SHEAR_STRAIN] = response[e, SLIDE] - shear * state.inner_bending[e] + offset * inelastic
