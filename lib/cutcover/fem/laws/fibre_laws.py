"""The laws of concrete and steel in one direction. Stresses are in kPa, and tension is positive.

Whatever weakens a fibre follows its `gauge` strain, which is the mean over a fixed length of the member. So damage
takes the same work however short the beams are. That is a nonlocal law, after Pijaudier-Cabot and Bazant (1987).
"""

from cutcover._support.compiled import lean_kernel
from cutcover.fem.laws.bounds import clip

HARDENING = 0.01  # of the bars' modulus
SPALLING_STRAIN = 0.004
_FULLY_CRACKED = 10.0  # times the cracking strain
_RUPTURE_RANGE = 0.1  # of the rupture strain


@lean_kernel
def concrete_stress(
    strain: float, plastic: float, opened: float, modulus: float, peak: float, crushed: float, tensile: float
) -> tuple[float, float, float]:
    """Return the concrete's stress, its new plastic strain, and the widest opening of its crack so far.

    `plastic` and `opened` are the last two from the step before. In compression, the size of the stress follows
    Hognestad's (1951) parabola to the `peak`, of which the share `crushed` is lost::

        (1 - crushed) peak r (2 - r),    with r = -strain modulus/(2 peak), up to 1

    The concrete unloads from there with the initial `modulus`. In tension it carries at most `tensile`, and unloads
    towards the closed crack.
    """
    ratio = clip(-strain * modulus / (2 * peak), 0.0, 1.0)
    envelope = (1 - crushed) * peak * ratio * (2 - ratio)
    plastic = min(plastic, min(strain + envelope / modulus, 0.0))
    elastic = strain - plastic
    opened = max(opened, elastic)
    secant = min(modulus, tensile / (opened + 1e-30))
    stress = (secant if elastic > 0 else modulus) * elastic
    return stress, plastic, opened


@lean_kernel
def residual_tension(gauge: float, cracking_strain: float) -> float:
    """Return the share of its tensile strength that concrete keeps between cracks.

    It falls in a straight line with the `gauge` strain, from 1 at the cracking strain to 0 at ten times that.
    """
    return clip((_FULLY_CRACKED - gauge / cracking_strain) / (_FULLY_CRACKED - 1), 0.0, 1.0)


@lean_kernel
def steel_stress(strain: float, plastic: float, modulus: float, strength: float) -> tuple[float, float]:
    """Return a bar's stress and its new plastic strain, by a bilinear law with kinematic hardening.

    That is an elastic spring in parallel with an elastic-perfectly-plastic one. With b the `HARDENING`::

        stress = b E strain + (1 - b) E (strain - plastic),    |strain - plastic| <= fy/E
    """
    yield_strain = strength / modulus
    plastic = clip(plastic, strain - yield_strain, strain + yield_strain)
    stress = HARDENING * modulus * strain + (1 - HARDENING) * modulus * (strain - plastic)
    return stress, plastic


@lean_kernel
def residual_bar_strength(gauge: float, rupture_strain: float) -> float:
    """Return the share of its strength that a bar keeps, which is 1 if it is whole and 0 if it is broken.

    It falls in a straight line with the `gauge` strain, from the rupture strain to 1.1 times that.
    """
    return clip(1 - (gauge / rupture_strain - 1) / _RUPTURE_RANGE, 0.0, 1.0)
