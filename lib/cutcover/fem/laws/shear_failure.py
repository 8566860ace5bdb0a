"""When a reinforced concrete member fails in shear, and when it then loses its axial load. Compression is positive."""

import math
from typing import NamedTuple

from cutcover._support.compiled import lean_kernel
from cutcover.units import MPA

FLEXURE_SHEAR_RATIO = 0.6  # of bending over shear strength, above which ASCE 41 expects a shear failure in the end
LEAST_FLEXURE_SHEAR_DRIFT = 0.01  # Elwood and Moehle's bound on the drift of that failure
_ROOT_PSI = 12.04  # v/sqrt(fc) in psi, over the same in MPa
_CRACK_SLOPE = math.tan(math.radians(65))


class Web(NamedTuple):
    """What the shear strength depends on, in m and kPa. `stirrup_stress` is their ratio times their strength."""

    width: float
    height: float
    depth: float
    concrete_strength: float
    steel_ratio: float
    stirrup_stress: float


class Detailing(NamedTuple):
    """What a crack's cycles depend on besides: the ratio of the stirrups, and their spacing over the effective depth;
    the bars' yield force over the concrete's strength; the core's share of the area; and the bars' development length
    over their diameter."""

    stirrup_ratio: float
    spacing: float
    steel_index: float
    core_share: float
    development: float


class CrackCycles(NamedTuple):
    """All are shares of the crack's strength, except `pinch_slip`, which is one of its widest slip.

    Each half cycle costs `loss` of the shear that it reached. The crack slides back once the shear has fallen to
    `unloaded_shear`. It passes `pinch_slip`, short of its middle, at `pinch_shear`, and then heads for its strength at
    the widest slip on the other side.
    """

    loss: float
    unloaded_shear: float
    pinch_slip: float
    pinch_shear: float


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
def without_stirrups(web: Web, tension_steel: float, compression: float) -> float:
    """Eurocode 2, clause 6.2.2, with no safety factor. In MPa and m, with k = 1 + sqrt(0.2/d) up to 2:

        (max(0.18 k (100 rho fc)^(1/3), 0.035 k^1.5 sqrt(fc)) + 0.15 P/Ag) b d

    The ratio rho of the `tension_steel` counts up to 2 %, and P/Ag up to 0.2 fc.
    """
    size, strength = min(1 + math.sqrt(0.2 / web.depth), 2.0), web.concrete_strength / MPA
    concrete = 0.18 * size * (100 * min(tension_steel, 0.02) * strength) ** (1 / 3)
    least = 0.035 * size**1.5 * math.sqrt(strength)
    axial = min(compression / (web.width * web.height), 0.2 * web.concrete_strength)
    return max(MPA * max(concrete, least) + 0.15 * axial, 0.0) * web.width * web.depth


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


@lean_kernel
def crack_cycles(web: Web, detail: Detailing, span: float, compression: float, shear: float) -> CrackCycles:
    """LeBorgne and Ghannoum's (2014) regressions, from the forces at the failure. The shear `span` counts from 2 d to
    4 d, and the shares are kept where no loop can give out energy."""
    axial_ratio = max(compression, 0.0) / (web.concrete_strength * web.width * web.height)
    stress = _ROOT_PSI * shear / (web.width * web.depth) / math.sqrt(web.concrete_strength * MPA)
    slenderness = min(max(span / web.depth, 2.0), 4.0)
    loss = 0.037133 + 0.251204 * detail.steel_index - 0.354989 * detail.core_share + 0.056569 * slenderness
    unloaded = -0.169113 + 0.088820 * stress - 44.375649 * detail.stirrup_ratio + 0.189494 * detail.spacing
    slip = 0.589984 - 0.685461 * axial_ratio - 0.008966 * detail.development + 0.209699 * detail.steel_index
    pinch = 0.262867 + 0.761220 * axial_ratio - 1.066009 * detail.steel_index + 0.005967 * detail.development
    return CrackCycles(_share(loss), _share(unloaded), _share(slip), _share(pinch))


@lean_kernel
def _share(value: float) -> float:
    return min(max(value, 0.0), 1.0)
