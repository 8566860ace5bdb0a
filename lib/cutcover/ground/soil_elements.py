"""Finite elements made of layers' soil, shared by the 1D column and the 2D ground."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cutcover.fem import Model, Quads
from cutcover.fem.laws.soil_laws import Hysteresis, mohr_coulomb, ramberg_osgood
from cutcover.fem.model import Y
from cutcover.fem.solvers.dynamics import rayleigh_factors
from cutcover.ground.curves import fit_ramberg_osgood
from cutcover.ground.hysteresis import fit_springs
from cutcover.ground.modes import natural_modes
from cutcover.ground.profile import Layer, Profile
from cutcover.units import WATER_UNIT_WEIGHT, Floats, Ints

MOST_DRAINED_K0 = 0.96  # it takes a Poisson's ratio of 0.49
# The longest fast step in frictional soil, over Rayleigh's factor on stiffness. Results stray from about thrice these.
_MOHR_COULOMB_STEP, _HYSTERETIC_STEP = 5.0, 20.0
_TOP_CORNERS, _LEFT_CORNERS = [5, 7], [1, 7]  # their vertical unknowns, among an element's eight


@dataclass(frozen=True)
class Resting:
    """How the ground takes its weight, under a `surcharge` in kPa. With a `k0` it is drained: its skeleton carries the
    buoyant weight with that coefficient, and the water below `water_table` presses on whatever it meets."""

    surcharge: float = 0.0
    k0: float | None = None
    water_table: float = np.inf

    def loaded(self, model: Model) -> tuple[Model, Floats]:
        """The model for the gravity stage, and its load."""
        quads, levels = model.quads, model.positions[:, Y]
        if self.k0 is not None:
            depth = -levels[quads.dofs[:, _LEFT_CORNERS]].mean(axis=1)
            pore_pressure = WATER_UNIT_WEIGHT * np.maximum(depth - self.water_table, 0)
            poisson = np.full(len(depth), self.k0 / (1 + self.k0))
            model = replace(model, quads=replace(quads, poisson=poisson, pore_pressure=pore_pressure))
        tops = quads.dofs[:, _TOP_CORNERS]
        on_surface = self.surcharge * quads.width[:, None] / 2 * (levels[tops] == 0)
        return model, model.gravity_load() - model.lump(tops, on_surface)


@dataclass(frozen=True)
class SoilSettings:
    """Each layer's damping ratio holds at both `rayleigh_hz`. `stiffness_damping` scales the part that is
    proportional to stiffness. Strength is in effective stress below `water_table`, and else in total stress."""

    rayleigh_hz: tuple[float, float]
    stiffness_damping: float = 1.0
    water_table: float = np.inf
    ramberg_osgood: bool = False  # fitted to each layer's curves, in place of its Mohr-Coulomb strength
    resting: Resting = field(default_factory=Resting)
    mohr_coulomb: bool = True  # or else the layers' strengths play no part
    hysteretic: bool = False  # from each layer's curves and `shear_strength`; Mohr-Coulomb's circle then only limits it
    base_drag: float | None = None  # in 1/s: one factor on every mass, which damps its velocity relative to the base
    damping_correction: bool = True  # or else hysteretic soil follows Masing's rules

    def rayleigh(self, damping: Floats) -> Floats:
        factors = rayleigh_factors(damping, *self.rayleigh_hz) * [1, self.stiffness_damping]
        if self.base_drag is not None:
            factors[..., 0] = self.base_drag
        return factors

    def as_hysteretic(self, profile: Profile) -> "SoilSettings":
        """Ordinary damping on the mass acts against the outcrop motion, and so weakens the input. This soil's acts
        against the moving base instead, with the layers' damping weighted by their strain energy in the first mode."""
        mode = natural_modes(profile, 1)
        layer = profile.index_at((mode.depths[:-1] + mode.depths[1:]) / 2)
        energies = profile.values("shear_modulus")[layer] * np.diff(mode.shapes[0]) ** 2 / np.diff(mode.depths)
        damping = np.average(profile.values("small_strain_damping")[layer], weights=energies)
        return replace(self, hysteretic=True, base_drag=float(rayleigh_factors(damping, *self.rayleigh_hz)[0]))


def soil_quads(dofs: Ints, width: Floats, depth: Floats, soils: Sequence[Layer], settings: SoilSettings) -> Quads:
    """One element for each of `soils`, as high as it is thick, with its middle at `depth`."""
    table = [
        (a.thickness, a.shear_modulus, a.poisson, a.density, a.small_strain_damping, a.cohesion, a.friction_angle)
        for a in soils
    ]
    height, modulus, poisson, density, damping, cohesion, angle = np.transpose(table)
    pore_pressure = WATER_UNIT_WEIGHT * np.maximum(depth - settings.water_table, 0)
    yields = settings.mohr_coulomb and np.isfinite(cohesion).any()
    law = mohr_coulomb(cohesion, angle, pore_pressure) if yields else None
    if settings.ramberg_osgood:
        distinct = {id(soil.curves): soil.curves for soil in soils}
        fits = {key: fit_ramberg_osgood(curves) if curves else (np.inf, 0.2) for key, curves in distinct.items()}
        law = ramberg_osgood(modulus, *np.transpose([fits[id(soil.curves)] for soil in soils]))
    if settings.hysteretic:
        distinct_soils = {id(soil): soil for soil in soils}
        springs = {key: fit_springs(soil, settings.damping_correction) for key, soil in distinct_soils.items()}
        hysteresis = Hysteresis(*map(np.transpose, zip(*(springs[id(soil)][:-1] for soil in soils), strict=True)))
        law = replace(mohr_coulomb(cohesion, angle, pore_pressure), hysteresis=hysteresis)
    return Quads(dofs, width, height, modulus, poisson, density, settings.rayleigh(damping), law, pore_pressure)


def longest_frictional_step(quads: Quads) -> float:
    """Of the fast path. It takes the pressure on which friction acts from earlier steps, and the error grows unless
    the soil's viscosity damps it."""
    if not quads.law:
        return np.inf
    viscous_time = float(quads.rayleigh[quads.law.friction > 0, 1].min(initial=np.inf))
    return viscous_time * (_HYSTERETIC_STEP if quads.law.hysteresis else _MOHR_COULOMB_STEP)


def hysteretic_rayleigh_hz(profile: Profile) -> tuple[float, float]:
    """The first mode, and the third or 10 Hz, whichever is higher. At 10 Hz alone, a thin or stiff site's higher modes
    would be damped too much."""
    first, _, third = 1 / natural_modes(profile).periods
    return float(first), max(float(third), 10.0)
