"""When a reinforced concrete member fails in shear, and when it then loses its axial load. Compression is positive."""

import math
from typing import NamedTuple

from cutcover._support.compiled import lean_kernel
from cutcover.units import MPA

FLEXURE_SHEAR_RATIO = 0.6  # of bending over shear strength, above which ASCE 41 expects a shear failure in the end
LEAST_FLEXURE_SHEAR_DRIFT = 0.01  # Elwood and Moehle's bound on the drift of that failure
_CRACK_SLOPE = math.tan(math.radians(65))


class Web(NamedTuple):
    """What the shear strength depends on, in m and kPa. `stirrup_stress` is their ratio times their strength."""

    width: float
    height: float
    depth: float
    concrete_strength: float
    steel_ratio: float
    stirrup_stress: float


@lean_kernel
def sezen_moehle(web: Web, span: float, compression: float, ductility: float) -> float:
    """Sezen and Moehle (2004): k (Av fy d/s + 0.8 T sqrt(1 + P/T)/(a/d)), with T = 0.5 sqrt(fc) Ag in MPa.

    The shear `span` a counts from 2 d to 4 d. k falls from 1 to 0.7 as the displacement ductility grows from 2 to 6.
    """
    cracking = 0.5 * math.sqrt(web.concrete_strength * MPA) * web.width * web.height
    concrete = 0.8 * math.sqrt(cracking * max(cracking + compression, 0.0)) / min(max(span / web.depth, 2.0), 4.0)
    return min(max(1.15 - 0.075 * ductility, 0.7), 1.0) * (web.stirrup_stress * web.width * web.depth + concrete)


@lean_kernel
def biskinis(web: Web, span: float, compression: float, ductility: float) -> float:
    """Biskinis, Roupakias and Fardis (2004), in diagonal tension. It is Eurocode 8-3's, without the safety factor:

        (h - x)/(2a) min(P, 0.55 b d fc) + k (0.16 max(0.5, 100 rho)(1 - 0.16 min(5, a/h)) sqrt(fc) b d + Av fy z/s)

    k falls from 1 to 0.75 as the ductility grows from 1 to 6. The compressed depth x is Paulay and Priestley's.
    """
    area, span, compression = web.width * web.depth, max(span, web.depth), max(compression, 0.0)
    compressed = min(0.25 + 0.85 * compression / (web.concrete_strength * web.width * web.height), 1.0)
    strut = (1 - compressed) * web.height / (2 * span) * min(compression, 0.55 * area * web.concrete_strength)
    concrete = 0.16 * max(0.5, 100 * web.steel_ratio) * (1 - 0.16 * min(5.0, span / web.height))
    stirrups = web.stirrup_stress * web.width * (2 * web.depth - web.height)
    kept = min(max(1.05 - 0.05 * ductility, 0.75), 1.0)
    return strut + kept * (concrete * math.sqrt(web.concrete_strength * MPA) * area + stirrups)


@lean_kernel
def filled_box(web: Web) -> float:
    """A steel box filled with concrete, by AISC 360-22: 0.6 fy Av + 0.06 Ac sqrt(fc) in ksi, which is 0.158 in MPa."""
    return (0.6 * web.stirrup_stress + 0.158 * math.sqrt(web.concrete_strength * MPA)) * web.width * web.height


@lean_kernel
def plateau_rotation(axial_ratio: float, stirrup_ratio: float, bending_over_shear: float) -> float:
    """The plastic rotation over which a column keeps its strength: `a` of ASCE 41-17, Table 10-8. The last argument is
    the shear at its plastic moment, over its shear strength."""
    stirrups, shear = min(stirrup_ratio, 0.0175), max(bending_over_shear, 0.2)
    return max(0.042 - 0.043 * max(axial_ratio, 0.1) + 0.63 * stirrups - 0.023 * shear, 0.0)


@lean_kernel
def axial_failure_drift(hoops: float, compression: float) -> float:
    """Elwood and Moehle (2005): 0.04 (1 + tan^2 t)/(tan t + P/(Fsw tan t)), with t = 65 degrees.

    `hoops` is Fsw = Ast fy dc/s. Friction on the shear crack carries the load until this drift.
    """
    if hoops <= 0:
        return 0.0
    return 0.04 * (1 + _CRACK_SLOPE**2) / (_CRACK_SLOPE + max(compression, 0.0) / (hoops * _CRACK_SLOPE))
