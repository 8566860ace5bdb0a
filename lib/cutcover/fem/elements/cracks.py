"""Shear cracks through fibre beams: where they open, how they slip, and how a member then loses its load.

Shear is checked at a few sites in each member, after every step. A site goes through these stages (Elwood, 2004):

1. It is intact until its shear reaches its strength. A crack then opens through one beam, and slips at that shear.
2. It may keep that strength for some further drift, which is the plateau.
3. The strength falls in a straight line with the drift, to nothing at the axial failure. Each reversal of the crack
   costs strength too, but brings the axial failure no nearer.
4. The member loses its axial load, as the two sides of the crack pass one another.

A member without stirrups keeps nothing: it loses its shear, and then its load, at once. A filled steel box stays in the
second stage. The formulas are in `laws.shear_failure`. Below, a `beam` or a `site` is a row of the `fibre_tables`.
"""

import math

from cutcover._support.compiled import lean_kernel
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.laws.bounds import cap, clip
from cutcover.fem.laws.shear_failure import (
    FLEXURE_SHEAR_RATIO,
    LEAST_FLEXURE_SHEAR_DRIFT,
    Detailing,
    Web,
    axial_failure_drift,
    axial_load_ratio,
    biskinis,
    crack_cycles,
    filled_box,
    plateau_rotation,
    sezen_moehle,
    without_stirrups,
)
from cutcover.units import Floats

LEAST_DRIFT_TO_COLLAPSE = 0.001  # over which the strength falls, however early the axial failure is due
_TINY = 1e-9  # guards against a division by zero, and against round-off


@lean_kernel
def _most_shear(beam: Floats, slide: float) -> float:
    """Return what a crack that has slipped can carry towards a positive slide.

    The bound is two straight lines. The first runs from where the crack starts to slide back, at its widest negative
    slip, to the pinch. The second runs on to the crack's strength, at its widest positive slip.
    """
    stiffness = beam[at.SHEAR_STIFFNESS]
    strength = beam[at.SHEAR_LIMIT]
    widest = beam[at.WIDEST_SLIP]
    pinch_shear = beam[at.PINCH_SHEAR] * strength
    pinch_slide = -beam[at.PINCH_SLIP] * widest + pinch_shear / stiffness
    if slide > pinch_slide:
        end_shear = strength
        end_slide = widest + strength / stiffness
    else:
        end_shear = -beam[at.UNLOADED_SHEAR] * strength
        end_slide = -widest + end_shear / stiffness
    if abs(slide - pinch_slide) >= abs(end_slide - pinch_slide):
        return end_shear
    return pinch_shear + (end_shear - pinch_shear) * (slide - pinch_slide) / (end_slide - pinch_slide)


@lean_kernel
def slipping_shear(beam: Floats, slide: float) -> tuple[float, float]:
    """Return a beam's shear at a slide, and the new slip of its crack.

    The shear is the stiffness times (slide - slip), up to the crack's limit. If the loops pinch, the crack slides back
    easily at first, and has its strength again at its widest slip.
    """
    stiffness = beam[at.SHEAR_STIFFNESS]
    trial = stiffness * (slide - beam[at.SLIP])
    if beam[at.PINCHED] and beam[at.WIDEST_SLIP]:
        shear = clip(trial, -_most_shear(beam, -slide), _most_shear(beam, slide))
    else:
        shear = cap(trial, beam[at.SHEAR_LIMIT])
    return shear, beam[at.SLIP] + (trial - shear) / stiffness


@lean_kernel
def forces_after_axial_failure(beam: Floats, stretch: float, bend: float) -> tuple[float, float]:
    """Return the axial force and the moment of a beam that has failed axially.

    Each is elastic-perfectly-plastic, at the share that is left of its value at the failure.
    """
    axial = beam[at.AXIAL] + beam[at.AXIAL_STIFFNESS] * (stretch - beam[at.STRETCH])
    moment = beam[at.MOMENT] + beam[at.BENDING_STIFFNESS] * (bend - beam[at.BEND])
    left = beam[at.AXIAL_RESIDUAL]
    return cap(axial, left * abs(beam[at.AXIAL_AT_FAILURE])), cap(moment, left * abs(beam[at.MOMENT_AT_FAILURE]))


@lean_kernel
def _read(site: Floats, beams: Floats) -> None:
    """Set the site's drift, ductility, shear and compression from the committed beams.

    Shear is taken across the member's ends, as a testing machine takes it, and not across its bent axis.
    """
    first = beams[int(site[at.FROM])]
    last = beams[int(site[at.TO])]
    rotation = (1 - site[at.TURN]) * first[at.START_ROTATION] + site[at.TURN] * last[at.END_ROTATION]
    dx = last[at.END_X] - first[at.START_X]
    dy = last[at.END_Y] - first[at.START_Y]
    # This is the chord, over its length, in the member's first axes.
    along = 1 + (dx * first[at.COS] + dy * first[at.SIN]) / site[at.CHORD]
    across = (dy * first[at.COS] - dx * first[at.SIN]) / site[at.CHORD]
    drift = across * math.cos(rotation) - along * math.sin(rotation)
    site[at.SITE_DRIFT] = drift
    site[at.SITE_DUCTILITY] = max(site[at.SITE_DUCTILITY], abs(drift) / site[at.YIELD_DRIFT])

    # The forces are interpolated between the two nearest beams.
    site[at.SITE_SHEAR] = site[at.SITE_COMPRESSION] = 0.0
    for k, weight in enumerate((1 - site[at.SHARE], site[at.SHARE])):
        beam = beams[int(site[at.NEAR]) + k]
        lean = (beam[at.START_ROTATION] + beam[at.END_ROTATION]) / 2 - rotation
        site[at.SITE_SHEAR] += weight * (beam[at.SHEAR] + beam[at.AXIAL] * lean)
        site[at.SITE_COMPRESSION] -= weight * (beam[at.AXIAL] - beam[at.SHEAR] * lean)


@lean_kernel
def _shear_span(site: Floats, beams: Floats, face_moment: float) -> float:
    """Return the distance from the face to where the moment would vanish, which is M/V."""
    if site[at.TURN] == 0.5:
        # In a column, M/V would count the moment of its load too. So the moment's own slope stands for V.
        slope = abs(beams[int(site[at.TO]), at.MOMENT] - beams[int(site[at.FROM]), at.MOMENT]) / site[at.CHORD]
    else:
        slope = abs(site[at.SITE_SHEAR])
    return abs(face_moment) / (slope + _TINY)


@lean_kernel
def _web(site: Floats) -> Web:
    fields = site[at.WEB :]
    return Web(fields[0], fields[1], fields[2], fields[3], fields[4], fields[5])


@lean_kernel
def _strength(site: Floats, span: float, face_moment: float) -> float:
    """Return an intact site's shear strength, by its own formula and with the case's factor."""
    web = _web(site)
    compression = site[at.SITE_COMPRESSION]
    # A slab or a wall is never weaker with stirrups than it would be without them.
    tension_steel = site[at.SLAB_STEEL + int(face_moment < 0)]
    least = without_stirrups(web, tension_steel, compression) if tension_steel else 0.0
    formula = site[at.FORMULA]
    if formula == at.NO_STIRRUPS:
        strength = least
    elif formula == at.SEZEN_MOEHLE:
        strength = sezen_moehle(web, span, compression, site[at.SITE_DUCTILITY])
    elif formula == at.BISKINIS:
        strength = biskinis(web, span, compression, site[at.SITE_DUCTILITY])
    else:
        strength = filled_box(web)
    return site[at.STRENGTH_FACTOR] * max(strength, least)


@lean_kernel
def _plateau_rotation(site: Floats, span: float) -> tuple[float, float]:
    """Return the plastic rotation for which the member keeps its strength, and its bending over its shear strength.

    The plastic moment is that of the bars, plus P h/2 (1 - P/(0.85 fc Ag)) from a rectangular stress block.
    """
    web = _web(site)
    compression = site[at.SITE_COMPRESSION]
    axial_ratio = axial_load_ratio(web, compression)
    plastic_moment = site[at.BARS_MOMENT] + compression * web.height / 2 * (1 - axial_ratio / 0.85)
    if site[at.FORMULA] == at.NO_STIRRUPS:
        return 0.0, plastic_moment / (span * site[at.SITE_STRENGTH] + _TINY)
    # The formula for the rotation was fitted with this strength, whichever one the site has.
    strength = site[at.STRENGTH_FACTOR] * sezen_moehle(web, span, compression, ductility=0.0)
    bending_over_shear = plastic_moment / (span * strength + _TINY)
    rotation = plateau_rotation(axial_ratio, site[at.STIRRUP_RATIO], bending_over_shear)
    return site[at.DRIFT_FACTOR] * rotation, bending_over_shear


@lean_kernel
def _open_crack(site: Floats, beam: Floats, span: float) -> None:
    """Let the beam slip at the shear that it now carries, and fix the shape of its loops."""
    site[at.FAILED_SHEAR] = abs(site[at.SITE_SHEAR])
    site[at.FAILED_OWN_SHEAR] = beam[at.SHEAR_LIMIT] = abs(beam[at.SHEAR])
    beam[at.PINCHED] = site[at.FORMULA] != at.FILLED_BOX
    fields = site[at.DETAILING :]
    detail = Detailing(fields[0], fields[1], fields[2], fields[3], fields[4])
    cycles = crack_cycles(_web(site), detail, span, site[at.SITE_COMPRESSION], site[at.FAILED_SHEAR])
    site[at.LOSS_PER_HALF_CYCLE], beam[at.UNLOADED_SHEAR], beam[at.PINCH_SLIP], beam[at.PINCH_SHEAR] = cycles


@lean_kernel
def _check_intact_site(site: Floats, beams: Floats, step: float) -> None:
    """Update the site's strength, and open a crack if its shear has reached that."""
    shear = abs(site[at.SITE_SHEAR])
    drift = abs(site[at.SITE_DRIFT])
    yield_drift = site[at.YIELD_DRIFT]
    face = beams[int(site[at.FACE])]
    span = _shear_span(site, beams, face[at.MOMENT])
    site[at.SITE_STRENGTH] = _strength(site, span, face[at.MOMENT])
    rotation, bending_over_shear = _plateau_rotation(site, span)

    # Once the bars have yielded, the shear may fall as fast as the strength does, and never reach it. So a member that
    # is not far stronger in shear than in bending also fails when its plastic rotation is spent.
    is_prone = site[at.FORMULA] != at.FILLED_BOX and bending_over_shear > FLEXURE_SHEAR_RATIO
    has_yielded = face[at.YIELD_STEP] < math.inf
    at_largest_drift = drift / yield_drift > site[at.SITE_DUCTILITY] * (1 - _TINY)
    is_spent = drift > max(yield_drift + rotation, site[at.DRIFT_FACTOR] * LEAST_FLEXURE_SHEAR_DRIFT)
    if is_prone and has_yielded and at_largest_drift and is_spent:
        site[at.SITE_STRENGTH] = min(site[at.SITE_STRENGTH], shear)

    if shear >= site[at.SITE_STRENGTH] and shear > 0:
        site[at.SHEAR_STEP] = step
        site[at.PLATEAU_DRIFT] = max(drift, min(drift, yield_drift) + rotation)
        _open_crack(site, beams[int(site[at.CRACKED])], span)


@lean_kernel
def _count_half_cycles(site: Floats, beam: Floats) -> None:
    """Follow the peak shear of this half cycle, and take its cost in strength when it ends.

    It ends when the crack, sliding back, has passed its pinch. Lesser reversals cost nothing.
    """
    shear = beam[at.SHEAR]
    peak = site[at.HALF_CYCLE_PEAK]
    if shear * peak >= 0:
        if abs(shear) > abs(peak):
            site[at.HALF_CYCLE_PEAK] = shear
    elif math.copysign(1.0, shear) * beam[at.SLIP] > -beam[at.PINCH_SLIP] * beam[at.WIDEST_SLIP]:
        site[at.LOST_TO_CYCLES] += site[at.LOSS_PER_HALF_CYCLE] * abs(peak)
        site[at.HALF_CYCLE_PEAK] = shear


@lean_kernel
def _lose_shear_strength(site: Floats, beam: Floats, step: float) -> None:
    """Lower a crack's strength for its drift and its cycles. The member fails axially when the drift has left none."""
    last_drift = site[at.DRIFT_FACTOR] * axial_failure_drift(site[at.HOOPS], site[at.SITE_COMPRESSION])
    falls_over = max(last_drift - site[at.PLATEAU_DRIFT], LEAST_DRIFT_TO_COLLAPSE)
    lost_to_drift = (abs(site[at.SITE_DRIFT]) - site[at.PLATEAU_DRIFT]) / falls_over
    site[at.SHEAR_RESIDUAL] = clip(1 - lost_to_drift, 0.0, site[at.SHEAR_RESIDUAL])
    _count_half_cycles(site, beam)
    left = max(0.0, site[at.SHEAR_RESIDUAL] - site[at.LOST_TO_CYCLES] / (site[at.FAILED_OWN_SHEAR] + _TINY))
    site[at.SITE_STRENGTH] = left * site[at.FAILED_SHEAR]
    beam[at.SHEAR_LIMIT] = left * site[at.FAILED_OWN_SHEAR]
    if site[at.SHEAR_RESIDUAL] == 0:
        site[at.AXIAL_STEP] = step
        beam[at.AXIAL_RESIDUAL] = 1 - _TINY  # anything below 1 marks the beam as failed
        beam[at.AXIAL_AT_FAILURE] = beam[at.AXIAL]
        beam[at.MOMENT_AT_FAILURE] = beam[at.MOMENT]
        beam[at.STRETCH_AT_FAILURE] = beam[at.STRETCH]
        beam[at.SLIDE_AT_FAILURE] = beam[at.SLIDE]


@lean_kernel
def _lose_axial_strength(site: Floats, beam: Floats) -> None:
    """Lower a failed beam's strength in a straight line with how far its two sides have moved since the failure."""
    moved = math.hypot(beam[at.STRETCH] - beam[at.STRETCH_AT_FAILURE], beam[at.SLIDE] - beam[at.SLIDE_AT_FAILURE])
    beam[at.AXIAL_RESIDUAL] = clip(1 - moved / site[at.CRUSH_LENGTH], 0.0, beam[at.AXIAL_RESIDUAL])


@lean_kernel
def check_sites(sites: Floats, beams: Floats, step: float) -> None:
    """Read the committed beams at each site, and set the limits that hold from the next step on."""
    for site in sites:
        _read(site, beams)
        cracked = beams[int(site[at.CRACKED])]
        if not site[at.EXEMPT]:
            _check_intact_site(site, beams, step)
            if site[at.SHEAR_STEP] < math.inf:
                for other in sites:
                    if other[at.GROUP] == site[at.GROUP]:
                        other[at.EXEMPT] = 1.0
        elif site[at.AXIAL_STEP] < math.inf:
            _lose_axial_strength(site, cracked)
        elif site[at.SHEAR_STEP] < math.inf and site[at.FORMULA] != at.FILLED_BOX:
            _lose_shear_strength(site, cracked, step)
