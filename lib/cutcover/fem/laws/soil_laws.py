"""Nonlinear soil as elastic-perfectly-plastic springs in parallel (Iwan's model).

Each spring carries a share of the in-plane deviatoric stress s = ((sx - sy)/2, txy). It yields, with no dilation, at::

    |s| = radius + friction pressure

One spring is Mohr-Coulomb soil. Many give a curved backbone and, by construction, Masing's (1926) rules with memory.
"""

from dataclasses import dataclass

import numpy as np

from cutcover.units import Floats

UNLIMITED = 1e30  # kPa; the radius of a spring that never yields
# The stresses at which the Ramberg-Osgood springs yield, as shares of the last one's.
_YIELD_STRESS_RATIOS = np.geomspace(4e-4, 1.0, 28)
_LAST_STRAIN_RATIO = 100.0  # about the last one's strain, in reference strains


@dataclass(frozen=True)
class Hysteresis:
    """Springs that all follow one backbone, and whose damping is set apart from it.

    At its yield strain, one share of a spring yields. The other softens instead, and unloads towards the origin. Only
    the first dissipates energy in a repeated cycle, so their split sets the damping. Strains count from the static
    state.

    Attributes
    ----------
    yield_strains : numpy.ndarray
        The shear strain at which each spring yields, as (spring, element).
    plastic : numpy.ndarray
        The share of the shear modulus that then yields, as (spring, element).
    secant : numpy.ndarray
        The share of the shear modulus that then softens, as (spring, element).
    conversion_strain, conversion : numpy.ndarray
        One value each for each element. A backbone that stays steep at large strains needs more dissipation there. So
        as the largest strain passes `conversion_strain`, up to the part `conversion` of every secant share turns
        plastic.
    """

    yield_strains: Floats
    plastic: Floats
    secant: Floats
    conversion_strain: Floats
    conversion: Floats


@dataclass(frozen=True)
class SoilLaw:
    """The springs in parallel of each soil element.

    Attributes
    ----------
    shares : numpy.ndarray
        Each spring's share of the shear modulus, as (spring, element).
    radii : numpy.ndarray
        Each spring's strength under no pressure in kPa, as (spring, element).
    friction : numpy.ndarray
        The sine of each element's friction angle.
    hysteresis : Hysteresis, optional
        The springs of hysteretic soil. With them, `shares` and `radii` hold just one spring, which acts in series with
        them as a limit that follows the pressure.
    """

    shares: Floats
    radii: Floats
    friction: Floats
    hysteresis: Hysteresis | None = None


def mohr_coulomb(cohesion: Floats, friction_angle: Floats, pore_pressure: Floats | float = 0.0) -> SoilLaw:
    """Make the law of elastic-perfectly-plastic soil with Mohr and Coulomb's strength.

    With p the mean total pressure in the plane, the radius of Mohr's circle is at most::

        c cos(phi) + (p - u) sin(phi)

    Parameters
    ----------
    cohesion : numpy.ndarray
        Each element's cohesion c, in kPa. An infinite one makes the element elastic.
    friction_angle : numpy.ndarray
        Each element's friction angle phi, in degrees.
    pore_pressure : numpy.ndarray or float, optional
        The pore pressure u in kPa, which stays constant.

    Returns
    -------
    SoilLaw
        One spring for each element.
    """
    angle = np.radians(friction_angle)
    radius = np.minimum(cohesion * np.cos(angle) - pore_pressure * np.sin(angle), UNLIMITED)
    return SoilLaw(shares=np.ones((1, len(radius))), radii=radius[None], friction=np.sin(angle))


def ramberg_osgood(shear_modulus: Floats, reference_strain: Floats, max_damping: Floats) -> SoilLaw:
    """Make the springs that follow Ramberg and Osgood's (1943) backbone.

    The shear strain gamma under the shear stress tau is::

        gamma = tau/G0 (1 + |2 tau/(G0 gamma_r)|^b),    with b = 2 pi h_max/(2 - pi h_max)

    So G/G0 is 1/2 at the reference strain, and the damping ratio is h = h_max (1 - G/G0). The springs pass through the
    curve up to some 100 reference strains, and keep the last slope beyond.

    Parameters
    ----------
    shear_modulus : numpy.ndarray
        Each element's modulus at small strains G0, in kPa.
    reference_strain : numpy.ndarray
        Each element's reference strain gamma_r, as a ratio. An infinite one makes the element elastic.
    max_damping : numpy.ndarray
        Each element's damping at large strains h_max, as a ratio.

    Returns
    -------
    SoilLaw
        The 28 springs of each element, which have no friction.
    """
    elastic = ~np.isfinite(reference_strain)
    power = 2 * np.pi * max_damping / (2 - np.pi * max_damping)
    # These are the points where the springs yield, with stress over G0 gamma_r and strain over gamma_r.
    last_stress = (_LAST_STRAIN_RATIO / 2**power) ** (1 / (1 + power))
    stress = _YIELD_STRESS_RATIOS[:, None] * last_stress
    strain = stress * (1 + (2 * stress) ** power)
    # A spring's share of the modulus is the slope that the curve loses at its point.
    slopes = np.diff(stress, axis=0, prepend=0) / np.diff(strain, axis=0, prepend=0)
    slopes[0] = 1.0
    shares = np.maximum(-np.diff(slopes, axis=0, append=0), 1e-12)
    radii = shares * strain * shear_modulus * np.where(elastic, 1.0, reference_strain)
    radii[-1] = UNLIMITED
    radii[:, elastic] = UNLIMITED
    return SoilLaw(shares, radii, friction=np.zeros(len(power)))
