"""The formulas for when a reinforced concrete member fails in shear, and when it then loses its axial load.

Arguments and results are in kN, m and kPa, and compression is positive. In the equations, b is the width, h the height,
d the effective depth, Ag = b h, a the shear span and P the compression. Av fy/s is the stirrups' yield force for a unit
length of the member. The concrete's strength fc is in MPa under a root, and the root is a stress in MPa.
"""

import math
from typing import NamedTuple

from cutcover._support.compiled import lean_kernel
from cutcover.fem.laws.bounds import clip
from cutcover.units import MPA

FLEXURE_SHEAR_RATIO = 0.6  # of bending over shear strength, above which ASCE 41 expects a shear failure in the end
LEAST_FLEXURE_SHEAR_DRIFT = 0.01  # Elwood and Moehle's bound on the drift of that failure
_ROOT_PSI = 12.04  # v/sqrt(fc) in psi, over the same in MPa
_CRACK_SLOPE = math.tan(math.radians(65))


class Web(NamedTuple):
    """The properties of a section on which its shear strength depends.

    Attributes
    ----------
    width, height, depth : float
        The width b, the whole height h and the effective depth d, in m.
    concrete_strength : float
        The compressive strength fc, in kPa.
    steel_ratio : float
        The area of all the main bars, over b h.
    stirrup_stress : float
        The stirrups' ratio times their yield strength, Av fy/(b s), in kPa.
    """

    width: float
    height: float
    depth: float
    concrete_strength: float
    steel_ratio: float
    stirrup_stress: float


class Detailing(NamedTuple):
    """The further properties of a section on which a crack's cycles depend.

    Attributes
    ----------
    stirrup_ratio : float
        The area of the stirrups' legs, over the width times their spacing.
    spacing : float
        The stirrups' spacing, over the effective depth.
    steel_index : float
        The main bars' yield force, over the concrete's crushing force: As fy/(Ag fc).
    core_share : float
        The area within the hoops, over the whole area.
    development : float
        The bars' development length, over their diameter.
    """

    stirrup_ratio: float
    spacing: float
    steel_index: float
    core_share: float
    development: float


class CrackCycles(NamedTuple):
    """The shape of a crack's pinched loops, and their cost in strength.

    Attributes
    ----------
    loss : float
        The strength that each half cycle costs, as a share of the shear that it reached.
    unloaded_shear : float
        The share of the strength to which the shear must fall before the crack slides back.
    pinch_slip, pinch_shear : float
        The pinch, as shares of the widest slip and of the strength. The crack passes it short of its middle, and then
        heads for its strength at the widest slip on the other side.
    """

    loss: float
    unloaded_shear: float
    pinch_slip: float
    pinch_shear: float


@lean_kernel
def axial_load_ratio(web: Web, compression: float) -> float:
    """Return P/(fc Ag)."""
    return compression / (web.concrete_strength * web.width * web.height)


@lean_kernel
def _root_strength(web: Web) -> float:
    """Return sqrt(fc), which is taken in MPa, as a stress in kPa."""
    return math.sqrt(web.concrete_strength * MPA)


@lean_kernel
def sezen_moehle(web: Web, span: float, compression: float, ductility: float) -> float:
    """Return the shear strength by Sezen and Moehle (2004)::

        k (Av fy d/s + 0.8 T sqrt(1 + P/T)/(a/d)),    with T = 0.5 sqrt(fc) Ag

    The shear span counts from 2 d to 4 d. k falls from 1 to 0.7 as the displacement ductility grows from 2 to 6.
    """
    cracking = 0.5 * _root_strength(web) * web.width * web.height
    concrete = 0.8 * math.sqrt(cracking * max(cracking + compression, 0.0)) / clip(span / web.depth, 2.0, 4.0)
    stirrups = web.stirrup_stress * web.width * web.depth
    return clip(1.15 - 0.075 * ductility, 0.7, 1.0) * (stirrups + concrete)


@lean_kernel
def biskinis(web: Web, span: float, compression: float, ductility: float) -> float:
    """Return the shear strength in diagonal tension by Biskinis, Roupakias and Fardis (2004).

    It is that of Eurocode 8-3, without the safety factor. With rho the ratio of all the bars, and z = 2 d - h::

        (h - x)/(2a) min(P, 0.55 b d fc) + k (0.16 max(0.5, 100 rho)(1 - 0.16 min(5, a/h)) sqrt(fc) b d + Av fy z/s)

    k falls from 1 to 0.75 as the ductility grows from 1 to 6. The shear span counts as at least d, and a tension as
    no load. The compressed depth is Paulay and Priestley's (1992), x = (0.25 + 0.85 P/(fc Ag)) h.
    """
    area = web.width * web.depth
    span = max(span, web.depth)
    compression = max(compression, 0.0)
    compressed_share = min(0.25 + 0.85 * axial_load_ratio(web, compression), 1.0)
    strut = (1 - compressed_share) * web.height / (2 * span) * min(compression, 0.55 * area * web.concrete_strength)
    concrete_factor = 0.16 * max(0.5, 100 * web.steel_ratio) * (1 - 0.16 * min(5.0, span / web.height))
    concrete = concrete_factor * _root_strength(web) * area
    stirrups = web.stirrup_stress * web.width * (2 * web.depth - web.height)
    return strut + clip(1.05 - 0.05 * ductility, 0.75, 1.0) * (concrete + stirrups)


@lean_kernel
def without_stirrups(web: Web, tension_steel: float, compression: float) -> float:
    """Return the shear strength without stirrups by Eurocode 2, clause 6.2.2, with no safety factor::

        (max(0.18 k (100 rho fc)^(1/3), 0.035 k^1.5 sqrt(fc)) + 0.15 P/Ag) b d,    with k = 1 + sqrt(0.2/d), up to 2

    The ratio rho of the `tension_steel` counts up to 2 %, and P/Ag up to 0.2 fc.
    """
    size_factor = min(1 + math.sqrt(0.2 / web.depth), 2.0)
    strength_mpa = web.concrete_strength / MPA
    concrete = 0.18 * size_factor * (100 * min(tension_steel, 0.02) * strength_mpa) ** (1 / 3)
    least = 0.035 * size_factor**1.5 * math.sqrt(strength_mpa)
    axial_stress = min(compression / (web.width * web.height), 0.2 * web.concrete_strength)
    return max(MPA * max(concrete, least) + 0.15 * axial_stress, 0.0) * web.width * web.depth


@lean_kernel
def filled_box(web: Web) -> float:
    """Return the shear strength of a steel box that is filled with concrete, by AISC 360-22::

        0.6 fy Av + 0.06 sqrt(fc) Ac

    That is in ksi, and the 0.06 becomes 0.158 in MPa. The section's stirrups stand for the box's webs.
    """
    return (0.6 * web.stirrup_stress + 0.158 * _root_strength(web)) * web.width * web.height


@lean_kernel
def plateau_rotation(axial_ratio: float, stirrup_ratio: float, bending_over_shear: float) -> float:
    """Return the plastic rotation over which a column keeps its strength. It is `a` of ASCE 41-17, Table 10-8::

        0.042 - 0.043 P/(fc Ag) + 0.63 rho_t - 0.023 Vy/Vo

    The three arguments are those three ratios. Vy is the shear at the plastic moment, and Vo the shear strength.
    """
    axial_ratio = max(axial_ratio, 0.1)
    stirrup_ratio = min(stirrup_ratio, 0.0175)
    bending_over_shear = max(bending_over_shear, 0.2)
    return max(0.042 - 0.043 * axial_ratio + 0.63 * stirrup_ratio - 0.023 * bending_over_shear, 0.0)


@lean_kernel
def axial_failure_drift(hoops: float, compression: float) -> float:
    """Return the drift up to which friction on the shear crack carries the load, by Elwood and Moehle (2005)::

        0.04 (1 + tan^2 t)/(tan t + P/(Fsw tan t)),    with the crack at t = 65 degrees

    `hoops` is Fsw = Av fy dc/s, where dc is the depth of the core. With no hoops, the drift is zero.
    """
    if hoops <= 0:
        return 0.0
    return 0.04 * (1 + _CRACK_SLOPE**2) / (_CRACK_SLOPE + max(compression, 0.0) / (hoops * _CRACK_SLOPE))


@lean_kernel
def crack_cycles(web: Web, detail: Detailing, span: float, compression: float, shear: float) -> CrackCycles:
    """Return the shape of a crack's loops by LeBorgne and Ghannoum's (2014) regressions, from the forces at failure.

    The shear span counts from 2 d to 4 d. Each share is held between 0 and 1, where no loop can give out energy.
    """
    axial_ratio = axial_load_ratio(web, max(compression, 0.0))
    stress_ratio = _ROOT_PSI * shear / (web.width * web.depth) / _root_strength(web)
    slenderness = clip(span / web.depth, 2.0, 4.0)
    stirrup_ratio, spacing, steel_index, core_share, development = detail
    loss = 0.037133 + 0.251204 * steel_index - 0.354989 * core_share + 0.056569 * slenderness
    unloaded_shear = -0.169113 + 0.088820 * stress_ratio - 44.375649 * stirrup_ratio + 0.189494 * spacing
    pinch_slip = 0.589984 - 0.685461 * axial_ratio - 0.008966 * development + 0.209699 * steel_index
    pinch_shear = 0.262867 + 0.761220 * axial_ratio - 1.066009 * steel_index + 0.005967 * development
    return CrackCycles(
        clip(loss, 0.0, 1.0), clip(unloaded_shear, 0.0, 1.0), clip(pinch_slip, 0.0, 1.0), clip(pinch_shear, 0.0, 1.0)
    )
