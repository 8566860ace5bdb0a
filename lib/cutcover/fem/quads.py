"""Rectangular four-node soil elements with selective integration.

The mean in-plane stress is taken at the centre and the deviator at 2 x 2 Gauss points, so the element
neither locks at Poisson's ratio 0.49 nor has hourglass modes:

    m = G/(1 - 2 nu) (ex + ey),    s1 = G (ex - ey),    s2 = G gxy.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutcover.compiled import kernel
from cutcover.fem.factor import Indices
from cutcover.fem.soil_laws import UNLIMITED, SoilLaw
from cutcover.units import Floats, Ints

_XI = np.array([-1.0, 1.0, 1.0, -1.0])  # nodes and Gauss points run anticlockwise from the lower left
_ETA = np.array([-1.0, -1.0, 1.0, 1.0])
_GAUSS = 3**-0.5


class SoilStress(NamedTuple):
    """Tension positive: the mean by element, and the deviator as (component, Gauss point, element)."""

    mean: Floats
    deviator: Floats


@dataclass(frozen=True)
class Quads:
    """One row for each element. `dofs` is x, y at each node; `rayleigh` is (mass, stiffness) factors."""

    dofs: Ints
    width: Floats
    height: Floats
    shear_modulus: Floats
    poisson: Floats
    density: Floats
    rayleigh: Floats
    law: SoilLaw | None = None

    @classmethod
    def none(cls) -> "Quads":
        empty = np.zeros(0)
        return cls(np.zeros((0, 8), dtype=np.int64), empty, empty, empty, empty, empty, np.zeros((0, 2)))

    @property
    def areal_modulus(self) -> Floats:
        return self.shear_modulus / (1 - 2 * self.poisson)

    def strain_operators(self) -> Floats:
        """(ex + ey at the centre, ex - ey, gxy) from nodal values: (element, Gauss point, 3, 8)."""
        d_dx = _XI * (1 + _GAUSS * np.outer(_ETA, _ETA)) / (2 * self.width[:, None, None])
        d_dy = _ETA * (1 + _GAUSS * np.outer(_XI, _XI)) / (2 * self.height[:, None, None])
        operators = np.empty((len(self.dofs), 4, 3, 8))
        centre = d_dx.mean(axis=1, keepdims=True), d_dy.mean(axis=1, keepdims=True)
        for row, (on_x, on_y) in enumerate([centre, (d_dx, -d_dy), (d_dy, d_dx)]):
            operators[:, :, row, 0::2], operators[:, :, row, 1::2] = on_x, on_y
        return operators

    def moduli(self) -> Floats:
        return np.stack([self.areal_modulus, self.shear_modulus, self.shear_modulus], axis=1)

    def stiffness(self) -> Floats:
        operators = self.strain_operators().reshape(-1, 12, 8)
        weights = np.tile(self.moduli(), 4) * (self.width * self.height / 4)[:, None]
        return operators.transpose(0, 2, 1) @ (weights[:, :, None] * operators)

    def mass(self) -> Floats:
        return np.repeat((self.density * self.width * self.height / 4)[:, None], 8, axis=1)

    def state(self, numbering: Indices, stress: SoilStress | None) -> "QuadState":
        """The working arrays; they are empty for linear soil, which has no pseudo-force."""
        law = self.law or SoilLaw(np.zeros((1, 0)), np.zeros((1, 0)), np.zeros(0))
        count = len(law.friction)
        if stress is None or not count:
            stress = SoilStress(np.zeros(count), np.zeros((2, 4, count)))
        apex = np.full(count, UNLIMITED)
        np.divide(law.radii[0], law.friction, out=apex, where=law.friction > 0)
        return QuadState(
            dofs=numbering[self.dofs[:count]],
            width=self.width[:count].copy(),
            height=self.height[:count].copy(),
            areal_modulus=self.areal_modulus[:count],
            moduli=law.shares * self.shear_modulus[:count],
            radii=law.radii.copy(),
            friction=law.friction.copy(),
            apex=apex,
            initial_mean=stress.mean.copy(),
            relaxed=np.ascontiguousarray(-law.shares[:, None, None] * stress.deviator),
            mean=stress.mean.copy(),
            strain=np.zeros((2, 4, count)),
            pseudo_mean=np.zeros(count),
            pseudo_deviator=np.zeros((2, 4, count)),
            confinement=np.zeros(count),
            dissipation_weights=self.width[:count]
            * self.height[:count]
            / 4
            / (law.shares * self.shear_modulus[:count]),
            dissipated=np.zeros(1),
        )


class QuadState(NamedTuple):
    """Elements are the last, contiguous axis throughout, so that the yield loop vectorises."""

    dofs: Indices
    width: Floats
    height: Floats
    areal_modulus: Floats
    moduli: Floats
    radii: Floats
    friction: Floats
    apex: Floats  # mean stress at which frictional soil opens, until the gap closes again
    initial_mean: Floats
    relaxed: Floats  # modulus times plastic strain: (spring, component, Gauss point, element)
    mean: Floats  # before the cut-off at the apex
    strain: Floats
    pseudo_mean: Floats
    pseudo_deviator: Floats
    confinement: Floats
    dissipation_weights: Floats
    dissipated: Floats


def _spring_stresses(state: QuadState) -> Floats:
    return state.moduli[:, None, None] * state.strain - state.relaxed


def soil_stress(state: QuadState) -> SoilStress:
    return SoilStress(state.mean.copy(), _spring_stresses(state).sum(axis=0))


def soil_work(state: QuadState) -> float:
    """Stored plus dissipated energy, from the material points alone."""
    carried = np.minimum(state.mean, state.apex)
    areal = state.width * state.height * carried * (state.mean - carried / 2) / state.areal_modulus
    deviatoric = (_spring_stresses(state) ** 2).sum(axis=(1, 2)) * state.dissipation_weights / 2
    return float(areal.sum() + deviatoric.sum() + state.dissipated[0])


@kernel
def _gather_strains(state: QuadState, u: Floats) -> None:
    dofs, strain = state.dofs, state.strain
    for e in range(len(dofs)):
        x0, x1, x2, x3 = u[dofs[e, 0]], u[dofs[e, 2]], u[dofs[e, 4]], u[dofs[e, 6]]
        y0, y1, y2, y3 = u[dofs[e, 1]], u[dofs[e, 3]], u[dofs[e, 5]], u[dofs[e, 7]]
        per_width, per_height = 0.5 / state.width[e], 0.5 / state.height[e]
        ex, ey = (x1 + x2 - x0 - x3) * per_width, (y2 + y3 - y0 - y1) * per_height
        gxy = (x2 + x3 - x0 - x1) * per_height + (y1 + y2 - y0 - y3) * per_width
        hourglass_x, hourglass_y = (x0 - x1 + x2 - x3) * _GAUSS, (y0 - y1 + y2 - y3) * _GAUSS
        for point in range(4):
            along_x, along_y = _ETA[point] * per_width, _XI[point] * per_height
            strain[0, point, e] = ex - ey + hourglass_x * along_x - hourglass_y * along_y
            strain[1, point, e] = gxy + hourglass_x * along_y + hourglass_y * along_x
        elastic = state.areal_modulus[e] * (ex + ey)
        state.mean[e] = state.initial_mean[e] + elastic
        carried = min(state.mean[e], state.apex[e])
        state.pseudo_mean[e] = elastic - carried
        state.confinement[e] = -carried * state.friction[e]


@kernel
def _return_to_yield(state: QuadState, spring: int, point: int, commit: bool) -> float:
    """Radial return, without a branch: elastic points get a factor of zero. Gives the energy dissipated."""
    strain_1, strain_2 = state.strain[0, point], state.strain[1, point]
    relaxed_1, relaxed_2 = state.relaxed[spring, 0, point], state.relaxed[spring, 1, point]
    pseudo_1, pseudo_2 = state.pseudo_deviator[0, point], state.pseudo_deviator[1, point]
    moduli, radii, confinement = state.moduli[spring], state.radii[spring], state.confinement
    weights = state.dissipation_weights[spring]
    keep = 1.0 if commit else 0.0
    dissipated = 0.0
    for e in range(len(moduli)):
        old_1, old_2 = relaxed_1[e], relaxed_2[e]
        s1, s2 = moduli[e] * strain_1[e] - old_1, moduli[e] * strain_2[e] - old_2
        size = np.sqrt(s1 * s1 + s2 * s2) + 1e-30
        radius = radii[e] + confinement[e]
        excess = size - radius if size > radius else 0.0
        factor = excess / size
        dissipated += weights[e] * radius * excess
        relaxed_1[e], relaxed_2[e] = old_1 + keep * factor * s1, old_2 + keep * factor * s2
        pseudo_1[e] += old_1 + factor * s1
        pseudo_2[e] += old_2 + factor * s2
    return keep * dissipated


@kernel
def _scatter_forces(state: QuadState, force: Floats) -> None:
    dofs, pseudo = state.dofs, state.pseudo_deviator
    for e in range(len(dofs)):
        s1 = s2 = s1_xi = s1_eta = s2_xi = s2_eta = 0.0
        for point in range(4):
            first, second = pseudo[0, point, e] / 4, pseudo[1, point, e] / 4
            s1, s1_xi, s1_eta = s1 + first, s1_xi + first * _XI[point], s1_eta + first * _ETA[point]
            s2, s2_xi, s2_eta = s2 + second, s2_xi + second * _XI[point], s2_eta + second * _ETA[point]
        half_width, half_height, mean = state.width[e] / 2, state.height[e] / 2, state.pseudo_mean[e]
        hourglass_x = _GAUSS * (s1_eta * half_height + s2_xi * half_width)
        hourglass_y = _GAUSS * (s2_eta * half_height - s1_xi * half_width)
        for node in range(4):
            on_side, on_top, twist = _XI[node] * half_height, _ETA[node] * half_width, _XI[node] * _ETA[node]
            force[dofs[e, 2 * node]] += (mean + s1) * on_side + s2 * on_top + twist * hourglass_x
            force[dofs[e, 2 * node + 1]] += (mean - s1) * on_top + s2 * on_side + twist * hourglass_y


@kernel
def add_soil_forces(state: QuadState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the pseudo-force at displacement `u`; with `commit`, keep the new plastic strain."""
    if len(state.dofs) == 0:
        return
    _gather_strains(state, u)
    state.pseudo_deviator[:] = 0.0
    for spring in range(len(state.moduli)):
        for point in range(4):
            state.dissipated[0] += _return_to_yield(state, spring, point, commit)
    _scatter_forces(state, force)
