"""Finite elements made of layers' soil, shared by the 1D column and the 2D ground."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter

import numpy as np

from cutcover.fem import Model, Quads
from cutcover.fem.laws.soil_laws import Hysteresis, mohr_coulomb, ramberg_osgood
from cutcover.fem.model import Y
from cutcover.fem.solvers.dynamics import rayleigh_factors
from cutcover.ground.curves import SoilCurves, fit_ramberg_osgood
from cutcover.ground.hysteresis import fit_springs
from cutcover.ground.modes import natural_modes
from cutcover.ground.profile import Layer, Profile, hydrostatic_pressure
from cutcover.units import Floats, Ints

MOST_DRAINED_K0 = 0.96  # it takes a Poisson's ratio of 0.49
# The longest fast step in frictional soil, over Rayleigh's factor on stiffness. Results stray from about thrice these.
_MOHR_COULOMB_STEP = 5.0
_HYSTERETIC_STEP = 20.0
# These are the corners' vertical unknowns, among an element's eight.
_TOP_CORNERS = [5, 7]
_LEFT_CORNERS = [1, 7]
_PROPERTIES = attrgetter(
    "thickness", "shear_modulus", "poisson", "density", "small_strain_damping", "cohesion", "friction_angle"
)


@dataclass(frozen=True)
class Resting:
    """How the ground takes its own weight.

    Attributes
    ----------
    surcharge : float
        The pressure on the surface, in kPa.
    k0 : float, optional
        With it the ground is drained: its skeleton carries the buoyant weight with this coefficient of earth pressure,
        and the water presses on whatever it meets. Without it, each element keeps its own Poisson's ratio.
    water_table : float
        The depth of the water in drained ground, in m.
    """

    surcharge: float = 0.0
    k0: float | None = None
    water_table: float = np.inf

    def loaded(self, model: Model) -> tuple[Model, Floats]:
        """Return the model for the gravity stage, and its load."""
        quads = model.quads
        levels = model.positions[:, Y]
        if self.k0 is not None:
            depth = -levels[quads.dofs[:, _LEFT_CORNERS]].mean(axis=1)
            poisson = np.full(len(depth), self.k0 / (1 + self.k0))  # since K0 = nu/(1 - nu)
            drained = replace(quads, poisson=poisson, pore_pressure=hydrostatic_pressure(depth, self.water_table))
            model = replace(model, quads=drained)
        tops = quads.dofs[:, _TOP_CORNERS]
        on_surface = np.where(levels[tops] == 0, self.surcharge * quads.width[:, None] / 2, 0)
        return model, model.gravity_load() - model.lump(tops, on_surface)


@dataclass(frozen=True)
class SoilSettings:
    """The choices that turn layers into finite elements.

    Attributes
    ----------
    rayleigh_hz : tuple of float
        The two frequencies in Hz at which each layer's damping ratio holds.
    stiffness_damping : float
        A factor on the part of that damping that is proportional to stiffness.
    water_table : float
        The depth in m below which strength is in effective stress. If it is infinite, strength is in total stress.
    ramberg_osgood : bool
        Whether the soil is fitted to each layer's curves, in place of its Mohr-Coulomb strength.
    resting : Resting
        How the ground takes its weight.
    mohr_coulomb : bool
        Whether the layers' cohesion and friction play any part.
    hysteretic : bool
        Whether the soil follows each layer's curves and `shear_strength`. Mohr-Coulomb's circle then only limits it.
    base_drag : float, optional
        One factor on every mass in 1/s, which damps its velocity relative to the base. It replaces Rayleigh's.
    damping_correction : bool
        Whether hysteretic soil follows its damping curve. Otherwise it follows Masing's rules.
    """

    rayleigh_hz: tuple[float, float]
    stiffness_damping: float = 1.0
    water_table: float = np.inf
    ramberg_osgood: bool = False
    resting: Resting = field(default_factory=Resting)
    mohr_coulomb: bool = True
    hysteretic: bool = False
    base_drag: float | None = None
    damping_correction: bool = True

    def rayleigh(self, damping: Floats) -> Floats:
        """Return the factors on mass and on stiffness, along the last axis, for these damping ratios."""
        factors = rayleigh_factors(damping, *self.rayleigh_hz) * [1, self.stiffness_damping]
        if self.base_drag is not None:
            factors[..., 0] = self.base_drag
        return factors

    def as_hysteretic(self, profile: Profile) -> "SoilSettings":
        """Return these settings for hysteretic soil.

        Ordinary damping on the mass acts against the outcrop motion, and so weakens the input. This soil's acts
        against the moving base instead, with the layers' damping weighted by their strain energy in the first mode.
        """
        mode = natural_modes(profile, 1)
        layer = profile.index_at((mode.depths[:-1] + mode.depths[1:]) / 2)
        energies = profile.values("shear_modulus")[layer] * np.diff(mode.shapes[0]) ** 2 / np.diff(mode.depths)
        damping = np.average(profile.values("small_strain_damping")[layer], weights=energies)
        return replace(self, hysteretic=True, base_drag=float(rayleigh_factors(damping, *self.rayleigh_hz)[0]))


def _once_each(function: Callable, items: Sequence) -> list:
    """Map a slow function over the items, with one call for each distinct object. A mesh repeats its soils."""
    distinct = {id(item): item for item in items}
    results = {key: function(item) for key, item in distinct.items()}
    return [results[id(item)] for item in items]


def _ramberg_osgood_fit(curves: SoilCurves | None) -> tuple[float, float]:
    return fit_ramberg_osgood(curves) if curves else (np.inf, 0.2)  # an infinite reference strain is elastic


def soil_quads(dofs: Ints, width: Floats, depth: Floats, soils: Sequence[Layer], settings: SoilSettings) -> Quads:
    """Make one element for each of `soils`, as high as it is thick, with its middle at `depth`."""
    height, modulus, poisson, density, damping, cohesion, angle = np.transpose(list(map(_PROPERTIES, soils)))
    pore_pressure = hydrostatic_pressure(depth, settings.water_table)
    law = None
    if settings.hysteretic:
        springs = _once_each(partial(fit_springs, damping_correction=settings.damping_correction), soils)
        *by_field, _damping_misses = zip(*springs, strict=True)
        hysteresis = Hysteresis(*map(np.transpose, by_field))  # its arrays are (spring, element)
        law = replace(mohr_coulomb(cohesion, angle, pore_pressure), hysteresis=hysteresis)
    elif settings.ramberg_osgood:
        fits = _once_each(_ramberg_osgood_fit, [soil.curves for soil in soils])
        law = ramberg_osgood(modulus, *np.transpose(fits))
    elif settings.mohr_coulomb and np.isfinite(cohesion).any():
        law = mohr_coulomb(cohesion, angle, pore_pressure)
    return Quads(dofs, width, height, modulus, poisson, density, settings.rayleigh(damping), law, pore_pressure)


def longest_frictional_step(quads: Quads) -> float:
    """Return the longest time step in s that frictional soil allows without iteration.

    The fast path takes the pressure on which friction acts from earlier steps, and the error grows unless the soil's
    viscosity damps it.
    """
    if not quads.law:
        return np.inf
    viscous_time = float(quads.rayleigh[quads.law.friction > 0, 1].min(initial=np.inf))
    return viscous_time * (_HYSTERETIC_STEP if quads.law.hysteresis else _MOHR_COULOMB_STEP)


def hysteretic_rayleigh_hz(profile: Profile) -> tuple[float, float]:
    """Return the frequency of the first mode, and that of the third or 10 Hz, whichever is higher.

    At 10 Hz alone, a thin or stiff site's higher modes would be damped too much.
    """
    first, _, third = 1 / natural_modes(profile).periods
    return float(first), max(float(third), 10.0)
