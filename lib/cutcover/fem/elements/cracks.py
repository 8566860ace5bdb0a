"""Shear cracks through fibre beams: where they open, how they slip, and how a member then loses its load.

A member that reaches its shear strength may keep it for some further drift. The strength then falls in a straight line
with the drift, to nothing at the axial failure (Elwood, 2004). The member then loses its axial load as the two sides of
the crack pass one another. Each reversal of the crack costs strength too, but brings the axial failure no nearer. A
member without stirrups keeps nothing: it loses its shear, and then its load, at once.
"""

import math

from cutcover._support.compiled import lean_kernel
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.laws.shear_failure import (
    FLEXURE_SHEAR_RATIO,
    LEAST_FLEXURE_SHEAR_DRIFT,
    Detailing,
    Web,
    axial_failure_drift,
    biskinis,
    crack_cycles,
    filled_box,
    plateau_rotation,
    sezen_moehle,
    without_stirrups,
)
from cutcover.units import Floats

LEAST_DRIFT_TO_COLLAPSE = 0.001  # over which the strength falls, however early the axial failure is due


@lean_kernel
def _most_shear(beam: Floats, slide: float) -> float:
    """What a crack that has slipped can carry towards a positive slide: two straight lines, by way of its pinch."""
    stiffness, strength, widest = beam[at.STIFFNESS + 1], beam[at.SHEAR_LIMIT], beam[at.WIDEST_SLIP]
    pinch_shear = beam[at.PINCH + 2] * strength
    pinch_slide = -beam[at.PINCH + 1] * widest + pinch_shear / stiffness
    if slide > pinch_slide:
        end_shear, end_slide = strength, widest + strength / stiffness
    else:
        end_shear = -beam[at.PINCH] * strength
        end_slide = -widest + end_shear / stiffness
    if abs(slide - pinch_slide) >= abs(end_slide - pinch_slide):
        return end_shear
    return pinch_shear + (end_shear - pinch_shear) * (slide - pinch_slide) / (end_slide - pinch_slide)


@lean_kernel
def slipping_shear(beam: Floats, slide: float) -> tuple[float, float]:
    """The shear and the new slip. A crack slides back easily at first, and has its strength again at its widest."""
    stiffness, slip = beam[at.STIFFNESS + 1], beam[at.SLIP]
    shear, least, most = stiffness * (slide - slip), -beam[at.SHEAR_LIMIT], beam[at.SHEAR_LIMIT]
    if beam[at.PINCHED] and beam[at.WIDEST_SLIP]:
        least, most = -_most_shear(beam, -slide), _most_shear(beam, slide)
    carried = min(max(shear, least), most)
    return carried, slip + (shear - carried) / stiffness


@lean_kernel
def forces_after_axial_failure(beam: Floats, stretch: float, bend: float) -> tuple[float, float]:
    """The axial force and the moment of a beam that has failed axially."""
    axial = beam[at.FORCES] + beam[at.STIFFNESS] * (stretch - beam[at.DEFORMED])
    moment = beam[at.FORCES + 2] + beam[at.STIFFNESS + 2] * (bend - beam[at.DEFORMED + 2])
    most_axial, most_moment = (
        beam[at.AXIAL_RESIDUAL] * abs(beam[at.AT_FAILURE]),
        beam[at.AXIAL_RESIDUAL] * abs(beam[at.AT_FAILURE + 1]),
    )
    return min(max(axial, -most_axial), most_axial), min(max(moment, -most_moment), most_moment)


@lean_kernel
def _read(site: Floats, beams: Floats) -> None:
    """Shear is taken across the member's ends, as a testing machine takes it, and not across its bent axis."""
    first, last = beams[int(site[at.FROM])], beams[int(site[at.TO])]
    turn = (1 - site[at.TURN]) * first[at.DISPLACEMENT + 2] + site[at.TURN] * last[at.DISPLACEMENT + 5]
    dx, dy = last[at.DISPLACEMENT + 3] - first[at.DISPLACEMENT], last[at.DISPLACEMENT + 4] - first[at.DISPLACEMENT + 1]
    along = 1 + (dx * first[at.COS] + dy * first[at.SIN]) / site[at.CHORD]
    across = (dy * first[at.COS] - dx * first[at.SIN]) / site[at.CHORD]
    site[at.SITE_DRIFT] = across * math.cos(turn) - along * math.sin(turn)
    site[at.SITE_DUCTILITY] = max(site[at.SITE_DUCTILITY], abs(site[at.SITE_DRIFT]) / site[at.YIELD_DRIFT])
    site[at.SITE_SHEAR] = site[at.SITE_COMPRESSION] = 0.0
    for k in range(2):
        beam, weight = beams[int(site[at.NEAR]) + k], site[at.SHARE] if k else 1 - site[at.SHARE]
        lean = (beam[at.DISPLACEMENT + 2] + beam[at.DISPLACEMENT + 5]) / 2 - turn
        site[at.SITE_SHEAR] += weight * (beam[at.FORCES + 1] + beam[at.FORCES] * lean)
        site[at.SITE_COMPRESSION] -= weight * (beam[at.FORCES] - beam[at.FORCES + 1] * lean)


@lean_kernel
def _shear_span(site: Floats, beams: Floats) -> float:
    """From the face to where the moment would vanish. In a column, M/V would count the moment of its load too."""
    slope = abs(site[at.SITE_SHEAR])
    if site[at.TURN] == 0.5:
        slope = abs(beams[int(site[at.TO]), at.FORCES + 2] - beams[int(site[at.FROM]), at.FORCES + 2]) / site[at.CHORD]
    return abs(beams[int(site[at.FACE]), at.FORCES + 2]) / (slope + 1e-9)


@lean_kernel
def _web(site: Floats) -> Web:
    w = at.WEB
    return Web(site[w], site[w + 1], site[w + 2], site[w + 3], site[w + 4], site[w + 5])


@lean_kernel
def _strength(site: Floats, span: float, moment: float) -> float:
    """A slab or a wall is never weaker with stirrups than it would be without them."""
    ductility, tension_steel = site[at.SITE_DUCTILITY], site[at.SLAB_STEEL + int(moment < 0)]
    least = without_stirrups(_web(site), tension_steel, site[at.SITE_COMPRESSION]) if tension_steel else 0.0
    if site[at.FORMULA] == at.NO_STIRRUPS:
        strength = least
    elif site[at.FORMULA] == at.SEZEN_MOEHLE:
        strength = sezen_moehle(_web(site), span, site[at.SITE_COMPRESSION], ductility)
    elif site[at.FORMULA] == at.BISKINIS:
        strength = biskinis(_web(site), span, site[at.SITE_COMPRESSION], ductility)
    else:
        strength = filled_box(_web(site))
    return site[at.STRENGTH_FACTOR] * max(strength, least)


@lean_kernel
def _plateau_rotation(site: Floats, span: float) -> tuple[float, float]:
    """The plastic rotation for which the member keeps its strength, and its bending over its shear strength."""
    web, compression = _web(site), site[at.SITE_COMPRESSION]
    axial_ratio = compression / (web.concrete_strength * web.width * web.height)
    plastic_moment = site[at.BARS_MOMENT] + compression * web.height / 2 * (1 - axial_ratio / 0.85)
    if site[at.FORMULA] == at.NO_STIRRUPS:
        return 0.0, plastic_moment / (span * site[at.SITE_STRENGTH] + 1e-9)
    strength = site[at.STRENGTH_FACTOR] * sezen_moehle(web, span, compression, 0.0)  # as that formula was fitted
    ratio = plastic_moment / (span * strength + 1e-9)
    return site[at.DRIFT_FACTOR] * plateau_rotation(axial_ratio, site[at.STIRRUP_RATIO], ratio), ratio


@lean_kernel
def _check_intact_site(site: Floats, beams: Floats, step: float) -> None:
    """A member fails when its shear reaches its strength. Once its bars have yielded, its shear may fall as fast as its
    strength does; so one that is not far stronger in shear than in bending also fails when its rotation is spent."""
    beam, span = beams[int(site[at.CRACKED])], _shear_span(site, beams)
    shear, drift, cased = abs(site[at.SITE_SHEAR]), abs(site[at.SITE_DRIFT]), site[at.FORMULA] == at.FILLED_BOX
    site[at.SITE_STRENGTH] = _strength(site, span, beams[int(site[at.FACE]), at.FORCES + 2])
    rotation, ratio = _plateau_rotation(site, span)
    yielded = beams[int(site[at.FACE]), at.FIRST_STEP + 1] < math.inf
    furthest = drift / site[at.YIELD_DRIFT] > site[at.SITE_DUCTILITY] * (1 - 1e-9)
    spent = drift > max(site[at.YIELD_DRIFT] + rotation, site[at.DRIFT_FACTOR] * LEAST_FLEXURE_SHEAR_DRIFT)
    if yielded and furthest and spent and not cased and ratio > FLEXURE_SHEAR_RATIO:
        site[at.SITE_STRENGTH] = min(site[at.SITE_STRENGTH], shear)
    if shear >= site[at.SITE_STRENGTH] and shear > 0:
        site[at.SHEAR_STEP], site[at.PLATEAU_DRIFT] = step, max(drift, min(drift, site[at.YIELD_DRIFT]) + rotation)
        site[at.FAILED_SHEAR], site[at.FAILED_OWN_SHEAR] = shear, abs(beam[at.FORCES + 1])
        beam[at.SHEAR_LIMIT], beam[at.PINCHED] = site[at.FAILED_OWN_SHEAR], not cased
        d = at.DETAILING
        detail = Detailing(site[d], site[d + 1], site[d + 2], site[d + 3], site[d + 4])
        cycles = crack_cycles(_web(site), detail, span, site[at.SITE_COMPRESSION], shear)
        site[at.LOSS_PER_HALF_CYCLE], beam[at.PINCH], beam[at.PINCH + 1], beam[at.PINCH + 2] = cycles


@lean_kernel
def _count_half_cycles(site: Floats, beam: Floats) -> None:
    """One ends when the crack, sliding back, has passed its pinch. Lesser reversals cost nothing."""
    shear, peak = beam[at.FORCES + 1], site[at.HALF_CYCLE_PEAK]
    way = math.copysign(1.0, shear)
    if shear * peak >= 0:
        site[at.HALF_CYCLE_PEAK] = way * max(abs(shear), abs(peak)) if shear else peak
    elif way * beam[at.SLIP] > -beam[at.PINCH + 1] * beam[at.WIDEST_SLIP]:
        site[at.LOST_TO_CYCLES] += site[at.LOSS_PER_HALF_CYCLE] * abs(peak)
        site[at.HALF_CYCLE_PEAK] = shear


@lean_kernel
def _degrade_strength(site: Floats, beam: Floats, step: float) -> None:
    if site[at.AXIAL_STEP] < math.inf:
        moved = math.hypot(beam[at.DEFORMED] - beam[at.AT_FAILURE + 2], beam[at.DEFORMED + 1] - beam[at.AT_FAILURE + 3])
        beam[at.AXIAL_RESIDUAL] = max(0.0, min(beam[at.AXIAL_RESIDUAL], 1 - moved / site[at.CRUSH_LENGTH]))
        return
    last = site[at.DRIFT_FACTOR] * axial_failure_drift(site[at.HOOPS], site[at.SITE_COMPRESSION])
    lost = (abs(site[at.SITE_DRIFT]) - site[at.PLATEAU_DRIFT]) / max(
        last - site[at.PLATEAU_DRIFT], LEAST_DRIFT_TO_COLLAPSE
    )
    site[at.SHEAR_RESIDUAL] = max(0.0, min(site[at.SHEAR_RESIDUAL], 1 - lost))
    _count_half_cycles(site, beam)
    left = max(0.0, site[at.SHEAR_RESIDUAL] - site[at.LOST_TO_CYCLES] / (site[at.FAILED_OWN_SHEAR] + 1e-9))
    site[at.SITE_STRENGTH], beam[at.SHEAR_LIMIT] = left * site[at.FAILED_SHEAR], left * site[at.FAILED_OWN_SHEAR]
    if not site[at.SHEAR_RESIDUAL]:
        site[at.AXIAL_STEP], beam[at.AXIAL_RESIDUAL] = step, 1 - 1e-9
        beam[at.AT_FAILURE], beam[at.AT_FAILURE + 1] = beam[at.FORCES], beam[at.FORCES + 2]
        beam[at.AT_FAILURE + 2], beam[at.AT_FAILURE + 3] = beam[at.DEFORMED], beam[at.DEFORMED + 1]


@lean_kernel
def check_sites(sites: Floats, beams: Floats, step: float) -> None:
    """Read the committed beams, and set the limits that hold from the next step on."""
    for index in range(len(sites)):
        site = sites[index]
        _read(site, beams)
        if not site[at.EXEMPT]:
            _check_intact_site(site, beams, step)
            for other in range(len(sites) if site[at.SHEAR_STEP] < math.inf else 0):
                if sites[other, at.GROUP] == site[at.GROUP]:
                    sites[other, at.EXEMPT] = 1.0
        elif site[at.SHEAR_STEP] < math.inf and site[at.FORMULA] != at.FILLED_BOX:
            _degrade_strength(site, beams[int(site[at.CRACKED])], step)
