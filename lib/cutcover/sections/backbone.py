"""Cracking, yield and ultimate points of a section, from plane sections and equilibrium."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from cutcover.errors import AnalysisError
from cutcover.sections.highway_code import CRUSHING_STRAIN, PEAK_STRAIN, PEAK_STRESS_RATIO, cracking_stress
from cutcover.sections.rectangle import STEEL_MODULUS, Rectangle
from cutcover.units import Floats

_FIBRES = (np.arange(400) + 0.5) / 400
# Each branch rises at least this much, so that a lightly reinforced section still has one equilibrium.
_LEAST_RISE = 1.02


def resultants(section: Rectangle, top_strain: float, curvature: float) -> tuple[float, float]:
    """Axial force (compression positive) and moment about mid-depth; concrete takes no tension."""
    depths = _FIBRES * section.depth
    ratio = np.minimum(np.maximum((top_strain - curvature * depths) / PEAK_STRAIN, 0), 1)
    concrete = PEAK_STRESS_RATIO * section.concrete_strength * section.area / len(depths) * ratio * (2 - ratio)
    force, first_moment = concrete.sum(), concrete @ depths
    for depth, area in (section.cover, section.compression_steel), (section.effective_depth, section.tension_steel):
        stress = STEEL_MODULUS * (top_strain - curvature * depth)
        bars = area * min(max(stress, -section.steel_strength), section.steel_strength)
        force, first_moment = force + bars, first_moment + bars * depth
    return float(force), float(force * section.depth / 2 - first_moment)


def _balanced_curvature(section: Rectangle) -> float:
    return (CRUSHING_STRAIN + section.steel_strength / STEEL_MODULUS) / section.effective_depth


def balanced_load(section: Rectangle) -> float:
    """The compression under which the bars yield just as the concrete crushes."""
    return resultants(section, CRUSHING_STRAIN, _balanced_curvature(section))[0]


def _cannot_carry(section: Rectangle, compression: float) -> AnalysisError:
    force, outcome = ("tension", "pulls apart") if compression < 0 else ("compression", "crushes")
    return AnalysisError(
        f"A section {section.depth:g} m deep cannot carry an axial {force} of {abs(compression):.0f} kN: "
        f"it {outcome}. Make it larger or stronger."
    )


def backbone(section: Rectangle, compression: float = 0.0, *, rigidity: float | None = None) -> Floats:
    """Curvatures (row 0) and moments (row 1) at cracking, first yield of the bars, and crushing.

    `compression` is the axial force in kN, and `rigidity` the uncracked EI if it is not the section's own.
    """
    rigidity = rigidity or section.concrete_modulus * section.inertia
    yield_strain, depth = section.steel_strength / STEEL_MODULUS, section.effective_depth

    def point(top_strain: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
        def unbalance(curvature: float) -> float:
            return resultants(section, top_strain(curvature), curvature)[0] - compression

        if unbalance(low) * unbalance(high) > 0:
            raise _cannot_carry(section, compression)
        curvature = brentq(unbalance, low, high)
        moment = resultants(section, top_strain(curvature), curvature)[1]
        if moment <= 0:  # with unequal steel, the axial force alone takes the weaker face past this point
            raise _cannot_carry(section, compression)
        return curvature, moment

    balanced = _balanced_curvature(section)
    if balanced_load(section) < compression:
        # Past the balanced load the concrete crushes before the bars yield, and no ductility is left.
        yield_curvature, yield_moment = last_curvature, last_moment = point(lambda _: CRUSHING_STRAIN, 0.0, balanced)
    else:
        yield_curvature, yield_moment = point(lambda curvature: curvature * depth - yield_strain, 0.0, balanced)
        last_curvature, last_moment = point(lambda _: CRUSHING_STRAIN, balanced, 1000 * balanced)
    cracking_moment = section.cracking_moment(cracking_stress(section.concrete_strength), compression)
    cracked_at_rest = section.cracking_moment(1.0)  # next to nothing, if the tension alone cracks it
    cracking_moment = min(max(cracking_moment, cracked_at_rest), yield_moment / _LEAST_RISE)
    yield_curvature = max(yield_curvature, _LEAST_RISE * yield_moment / rigidity)
    last_curvature = max(last_curvature, _LEAST_RISE * yield_curvature)
    cracked_slope = (yield_moment - cracking_moment) / (yield_curvature - cracking_moment / rigidity)
    steepest = yield_moment + cracked_slope * (last_curvature - yield_curvature)
    last_moment = min(max(last_moment, _LEAST_RISE * yield_moment), steepest)
    return np.array(
        [
            [cracking_moment / rigidity, yield_curvature, last_curvature],
            [cracking_moment, yield_moment, last_moment],
        ]
    )
