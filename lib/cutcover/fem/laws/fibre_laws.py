"""Concrete and steel in one direction, tension positive.

Whatever weakens a fibre follows its `gauge` strain, which is the mean over a fixed length of the member. So damage
takes the same work however short the beams are (a nonlocal law, after Pijaudier-Cabot and Bazant, 1987).
"""

from cutcover._support.compiled import lean_kernel

HARDENING = 0.01  # of the bars' modulus
SPALLING_STRAIN = 0.004
_FULLY_CRACKED = 10.0  # times the cracking strain
_RUPTURE_RANGE = 0.1  # of the rupture strain


@lean_kernel
def concrete_stress(
    strain: float, plastic: float, opened: float, modulus: float, peak: float, crushed: float, tensile: float
) -> tuple[float, float, float]:
    """The stress, the new plastic strain, and the widest opening so far.

    In compression it follows Hognestad's parabola to `peak`, of which the share `crushed` is lost, and unloads with the
    initial modulus. In tension it carries at most `tensile`, and unloads towards the closed crack.
    """
    ratio = min(max(-strain * modulus / (2 * peak), 0.0), 1.0)
    envelope = (1 - crushed) * peak * ratio * (2 - ratio)
    plastic = min(plastic, min(strain + envelope / modulus, 0.0))
    elastic = strain - plastic
    opened = max(opened, elastic)
    secant = min(modulus, tensile / (opened + 1e-30))
    return (secant if elastic > 0 else modulus) * elastic, plastic, opened


@lean_kernel
def residual_tension(gauge: float, cracking_strain: float) -> float:
    """The share of its tensile strength that concrete keeps between cracks."""
    return min(max((_FULLY_CRACKED - gauge / cracking_strain) / (_FULLY_CRACKED - 1), 0.0), 1.0)


@lean_kernel
def steel_stress(strain: float, plastic: float, modulus: float, strength: float) -> tuple[float, float]:
    """The stress and the new plastic strain: bilinear, with kinematic hardening."""
    soft = (1 - HARDENING) * modulus
    reach = strength / modulus
    plastic = min(max(plastic, strain - reach), strain + reach)
    return HARDENING * modulus * strain + soft * (strain - plastic), plastic


@lean_kernel
def residual_bar_strength(gauge: float, rupture_strain: float) -> float:
    """1 for a whole bar, and 0 for a broken one."""
    return min(max(1 - (gauge / rupture_strain - 1) / _RUPTURE_RANGE, 0.0), 1.0)
