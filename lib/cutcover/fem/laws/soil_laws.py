"""Nonlinear soil as elastic-perfectly-plastic springs in parallel (Iwan's model).

Each spring carries a share of the in-plane deviatoric stress (s1, s2) = ((sx - sy)/2, txy) and yields at
|s| = radius + friction * pressure, with no dilation. One spring is Mohr-Coulomb; many give a curved backbone
and, by construction, Masing's rules with memory.
"""

from dataclasses import dataclass

import numpy as np

from cutcover.units import Floats

UNLIMITED = 1e30
# Where the Ramberg-Osgood springs yield, as stress over G0 * reference strain.
_YIELD_STRESS_RATIOS = np.geomspace(4e-4, 1.0, 28)
_LAST_STRAIN_RATIO = 100.0


@dataclass(frozen=True)
class Hysteresis:
    """Springs that all follow one backbone, each of them (spring, element). At its yield strain, a spring's `plastic`
    share of the shear modulus yields, and its `secant` share softens instead, and unloads towards the origin. Only the
    first dissipates energy in a repeated cycle, so their split sets the damping. Strains count from the static state.

    A backbone that stays steep at large strains needs more dissipation there. So as the largest strain passes
    `conversion_strain`, up to the part `conversion` of every secant share turns plastic. Those two are by element.
    """

    yield_strains: Floats
    plastic: Floats
    secant: Floats
    conversion_strain: Floats
    conversion: Floats


@dataclass(frozen=True)
class SoilLaw:
    """`shares` of the shear modulus and `radii` in kPa, both (spring, element); `friction` is sin(phi).

    With `hysteresis`, there is one such spring, which acts in series with it as a limit that follows the pressure.
    """

    shares: Floats
    radii: Floats
    friction: Floats
    hysteresis: Hysteresis | None = None


def mohr_coulomb(cohesion: Floats, friction_angle: Floats, pore_pressure: Floats | float = 0.0) -> SoilLaw:
    """|s| <= c cos(phi) + (p - u) sin(phi), the angle in degrees. An infinite cohesion is elastic."""
    angle = np.radians(friction_angle)
    radius = np.minimum(cohesion * np.cos(angle) - pore_pressure * np.sin(angle), UNLIMITED)
    return SoilLaw(np.ones((1, len(radius))), radius[None], np.sin(angle))


def ramberg_osgood(shear_modulus: Floats, reference_strain: Floats, max_damping: Floats) -> SoilLaw:
    """gamma = (tau/G0)(1 + |2 tau/(G0 gamma_r)|^b) with b = 2 pi h_max/(2 - pi h_max).

    G/G0 is 1/2 at the reference strain and h = h_max (1 - G/G0). The springs pass through the curve up to
    some 100 reference strains, and keep the last slope beyond. An infinite reference strain is elastic.
    """
    elastic = ~np.isfinite(reference_strain)
    power = 2 * np.pi * max_damping / (2 - np.pi * max_damping)
    last_stress = (_LAST_STRAIN_RATIO / 2**power) ** (1 / (1 + power))
    stress = _YIELD_STRESS_RATIOS[:, None] * last_stress
    strain = stress * (1 + (2 * stress) ** power)
    slopes = np.diff(stress, axis=0, prepend=0) / np.diff(strain, axis=0, prepend=0)
    slopes[0] = 1.0
    shares = np.maximum(-np.diff(slopes, axis=0, append=0), 1e-12)
    radii = shares * strain * shear_modulus * np.where(elastic, 1.0, reference_strain)
    radii[-1] = UNLIMITED
    radii[:, elastic] = UNLIMITED
    return SoilLaw(shares, radii, np.zeros(len(power)))
