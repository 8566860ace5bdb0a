"""The cracking, yield and ultimate points of a section, from plane sections and equilibrium."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from cutcover.errors import AnalysisError
from cutcover.sections.highway_code import CRUSHING_STRAIN, PEAK_STRAIN, PEAK_STRESS_RATIO, cracking_stress
from cutcover.sections.rectangle import STEEL_MODULUS, Rectangle
from cutcover.units import Floats

_FIBRES = (np.arange(400) + 0.5) / 400  # the middles of the concrete's strips, as shares of the depth
# Each branch rises at least this much, so that a lightly reinforced section still has one equilibrium.
_LEAST_RISE = 1.02


def resultants(section: Rectangle, top_strain: float, curvature: float) -> tuple[float, float]:
    """Return the axial force in kN and the moment about mid-depth in kN m, for a plane of strain.

    Compression is positive. The strain is `top_strain` at the compressed face, and falls by `curvature` in each metre
    of depth. The bars are elastic-perfectly-plastic. The concrete takes no tension, and in compression follows the
    highway specification's parabola::

        stress = 0.85 fc r (2 - r),    with r = strain/0.002, up to 1
    """
    depths = _FIBRES * section.depth
    ratio = np.minimum(np.maximum((top_strain - curvature * depths) / PEAK_STRAIN, 0), 1)  # faster than np.clip
    strip_forces = PEAK_STRESS_RATIO * section.concrete_strength * section.area / len(depths) * ratio * (2 - ratio)
    force = strip_forces.sum()
    moment_about_top = strip_forces @ depths
    for depth, area in (section.cover, section.compression_steel), (section.effective_depth, section.tension_steel):
        elastic_stress = STEEL_MODULUS * (top_strain - curvature * depth)
        bar_force = area * min(max(elastic_stress, -section.steel_strength), section.steel_strength)
        force += bar_force
        moment_about_top += bar_force * depth
    return float(force), float(force * section.depth / 2 - moment_about_top)


def _balanced_curvature(section: Rectangle) -> float:
    return (CRUSHING_STRAIN + section.steel_strength / STEEL_MODULUS) / section.effective_depth


def balanced_load(section: Rectangle) -> float:
    """Return the compression in kN under which the bars yield just as the concrete crushes."""
    return resultants(section, CRUSHING_STRAIN, _balanced_curvature(section))[0]


def _point(
    section: Rectangle, compression: float, top_strain: Callable[[float], float], low: float, high: float
) -> tuple[float, float]:
    """Return the curvature between `low` and `high` at which the section carries the compression, and its moment there.

    `top_strain` gives the strain of the compressed face at any curvature, and so says which point is meant.
    """

    def unbalance(curvature: float) -> float:
        """Return the section's own axial force less the applied one."""
        return resultants(section, top_strain(curvature), curvature)[0] - compression

    if unbalance(low) * unbalance(high) > 0:
        raise _cannot_carry(section, compression)
    curvature = brentq(unbalance, low, high)
    _, moment = resultants(section, top_strain(curvature), curvature)
    if moment <= 0:  # with unequal steel, the axial force alone takes the weaker face past this point
        raise _cannot_carry(section, compression)
    return curvature, moment


def _cannot_carry(section: Rectangle, compression: float) -> AnalysisError:
    force, outcome = ("tension", "pulls apart") if compression < 0 else ("compression", "crushes")
    return AnalysisError(
        f"A section {section.depth:g} m deep cannot carry an axial {force} of {abs(compression):.0f} kN: "
        f"it {outcome}. Make it larger or stronger."
    )


def backbone(section: Rectangle, compression: float = 0.0, *, rigidity: float | None = None) -> Floats:
    """Find a section's trilinear moment-curvature curve, under a constant axial force.

    Its points are where the concrete cracks, where the bars in tension first yield, and where the concrete crushes at
    a strain of 0.0035. Each point is then moved, if need be, so that the curve keeps rising and grows no steeper.

    Parameters
    ----------
    section : Rectangle
        The section, which is bent so that its `tension_steel` is stretched.
    compression : float, optional
        The axial force at mid-depth, in kN. A tension is negative.
    rigidity : float, optional
        The uncracked EI in kN m2, if it is not the section's own.

    Returns
    -------
    numpy.ndarray
        Two rows: the curvatures of the three points in 1/m, and their moments about mid-depth in kN m.

    Raises
    ------
    AnalysisError
        If the axial force alone crushes the section or pulls it apart.

    Examples
    --------
    >>> from cutcover.sections import Rectangle, backbone
    >>> slab = Rectangle(1.0, 0.6, 0.1, 0.003, 0.0, concrete_strength=24e3, concrete_modulus=25e6, steel_strength=345e3)
    >>> curvatures, moments = backbone(slab)
    >>> moments.round().tolist()
    [124.0, 463.0, 491.0]
    """
    rigidity = rigidity or section.concrete_modulus * section.inertia

    def top_strain_at_yield(curvature: float) -> float:
        """Return the strain of the compressed face when the bars in tension just yield."""
        return curvature * section.effective_depth - section.steel_strength / STEEL_MODULUS

    balanced = _balanced_curvature(section)
    if compression > balanced_load(section):
        # The concrete crushes before the bars yield. So no ductility is left, and the two points are one.
        yielding = crushing = _point(section, compression, lambda _: CRUSHING_STRAIN, low=0.0, high=balanced)
    else:
        yielding = _point(section, compression, top_strain_at_yield, low=0.0, high=balanced)
        crushing = _point(section, compression, lambda _: CRUSHING_STRAIN, low=balanced, high=1000 * balanced)
    yield_curvature, yield_moment = yielding
    last_curvature, last_moment = crushing

    cracking_moment = section.cracking_moment(cracking_stress(section.concrete_strength), compression)
    next_to_nothing = section.cracking_moment(1.0)  # for a section that the tension alone cracks
    cracking_moment = min(max(cracking_moment, next_to_nothing), yield_moment / _LEAST_RISE)
    cracking_curvature = cracking_moment / rigidity

    # Each branch must rise, and be no steeper than the one before it.
    yield_curvature = max(yield_curvature, _LEAST_RISE * yield_moment / rigidity)
    last_curvature = max(last_curvature, _LEAST_RISE * yield_curvature)
    cracked_slope = (yield_moment - cracking_moment) / (yield_curvature - cracking_curvature)
    highest = yield_moment + cracked_slope * (last_curvature - yield_curvature)
    last_moment = min(max(last_moment, _LEAST_RISE * yield_moment), highest)
    return np.array(
        [
            [cracking_curvature, yield_curvature, last_curvature],
            [cracking_moment, yield_moment, last_moment],
        ]
    )
