"""Valid but doubtful inputs: idle under the chosen settings, likely in another unit, or a box that would float."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cutcover._support.lru_cache import LRUCache
from cutcover.cases import Case
from cutcover.cases.inheritance import matching
from cutcover.cases.lines import joint_shares, member_lines
from cutcover.cases.members import FACES, PLACES, SHARED
from cutcover.cases.site import Soil
from cutcover.ground.deposit import PAST_THE_CORRELATION
from cutcover.ground.liquefaction import factors_of_safety
from cutcover.sections import Rectangle
from cutcover.sections.highway_code import cracking_stress, shear_terms
from cutcover.text.plausibility import unit_mistakes
from cutcover.units import GRAVITY, WATER_UNIT_WEIGHT

Idle = Iterator[tuple[list[str], str]]  # patterns of fields, and why they have no effect
_RECENT: LRUCache[list[str]] = LRUCache(64)
_MOST_NAMES = 6
_LEVER = 0.95  # of the effective depth, in a lightly reinforced section
_NARROW = 0.8  # of the ample width
_DEEP = 15.0  # m, down to which the default width has proved enough
_LET_WATER_ACT = (
    "water presses on the box only with analysis.gravity = 'drained' or 'pressures', or in effective stress"
)


def _soils(case: Case) -> dict[str, Soil]:
    """Give every layer of the ground and the backfill, by its dotted field."""
    return {f"ground.{field}.{i}": soil for field, soils in case.ground.soils().items() for i, soil in enumerate(soils)}


def _curves(case: Case) -> dict[str, Any]:
    """Give each layer's curves, which are its own or else the ground's: a name, a table or None."""
    return {path: soil.chosen_curves(case.ground.curves) for path, soil in _soils(case).items()}


def _idle_in_logs(case: Case) -> Idle:
    soils = _soils(case)
    checked_for_liquefaction = [f"ground.{path}" for path in factors_of_safety(case.ground, 1.0, case.backfill_depth)]
    for path, material in {**soils, "ground.half_space": case.ground.half_space}.items():
        if material.states("vs_m_s") and f"{path}.spt_n" not in checked_for_liquefaction:
            yield [f"{path}.spt_n"], "vs_m_s is given"
    own = [path for path, soil in soils.items() if soil.curves]
    yield [f"{path}.{name}" for path in own for name in ("reference_strain", "max_damping")], "the layer has curves"
    curves = _curves(case)
    unnamed = [path for path, chosen in curves.items() if not isinstance(chosen, str)]
    yield [f"{path}.plasticity_index" for path in unnamed], "the layer has no named curves"
    yield [f"{path}.ocr" for path, chosen in curves.items() if chosen != "darendeli"], "its curves are not 'darendeli'"
    if all(soil.curves or soil.reference_strain for soil in soils.values()):
        yield ["ground.curves*"], "every layer has its own"


def _idle_in_soil(case: Case, dynamic: bool) -> Idle:
    model = case.analysis.soil
    soils = _soils(case)
    chosen = f"analysis.soil is '{model}'"
    if not case.analysis.soil_fails:
        failing = f"{chosen}, not 'mohr_coulomb' or 'hysteretic'"
        checked = f"{failing}. The verdict still compares the ground's stress with that strength"
        yield ["ground.*.cohesion_kpa", "ground.*.friction_angle_deg"], checked
        if case.ground.strength_stress == "effective":
            yield ["ground.strength_stress"], failing
    elif all(soil.cohesion_kpa is None for soil in soils.values()):
        if model == "mohr_coulomb":
            yield (
                ["analysis.soil", "ground.strength_stress"],
                "no layer has a cohesion_kpa for 'mohr_coulomb' to yield at",
            )
        yield ["ground.strength_stress"], "no layer has a cohesion_kpa"
    if model != "equivalent_linear":
        if dynamic:
            yield ["analysis.sublayer_m", "analysis.strain_ratio", "ground.half_space.damping"], chosen
        else:
            yield ["analysis.soil"], f"a static method shakes equivalent-linear ground, not '{model}'"
    if dynamic and model in ("elastic", "mohr_coulomb"):
        yield ["*.reference_strain", "*.max_damping"], chosen
    if model != "hysteretic":
        yield ["analysis.damping_correction"], f"{chosen}, not 'hysteretic'"
    if dynamic and model == "ramberg_osgood":
        yield ["*.max_damping"], "'ramberg_osgood' soil takes its damping from the shape of its modulus curve"
    linear = [path for path, soil in soils.items() if not soil.reference_strain]
    yield [f"{path}.max_damping" for path in linear], "the layer has no reference_strain"
    softens = any(soil.reference_strain or soil.chosen_curves(case.ground.curves) for soil in soils.values())
    if not softens and model in ("equivalent_linear", "ramberg_osgood"):
        yield ["analysis.soil", "analysis.strain_ratio"], f"no layer has a reference_strain or curves for '{model}'"


def _water_is_off(case: Case) -> bool:
    effective = case.ground.strength_stress == "effective" and case.analysis.soil_fails
    return case.analysis.gravity == "continuum" and not effective


def _idle_at_rest(case: Case) -> Idle:
    curves_need_stress = "darendeli" in _curves(case).values()
    if case.analysis.gravity == "continuum" and not curves_need_stress:
        yield ["ground.earth_pressure_coefficient"], "with analysis.gravity = 'continuum', K0 is nu/(1 - nu)"
        states_poisson = all(soil.poisson is not None for soil in _soils(case).values())
        if case.analysis.soil != "hysteretic" and _water_is_off(case) and states_poisson:
            yield ["ground.water_table_m"], _LET_WATER_ACT
    if case.analysis.gravity == "pressures":
        yield ["analysis.cover_arches"], "analysis.gravity is 'pressures'"
    backfill = case.ground.backfill_profile()
    if backfill:
        below = np.flatnonzero(backfill.boundaries[:-1] >= case.backfill_depth)
        yield (
            [f"ground.backfill.layers.{index}.*" for index in below],
            "the backfill ends at the base slab, or at its depth_m",
        )


def _idle_in_box(case: Case) -> Idle:
    box = case.box
    if case.contact.bonded:
        yield ["contact.friction_angle_deg", "contact.*cohesion_kpa"], "contact.bonded is true"
    if case.analysis.ground_meets == "outer_faces" and not case.analysis.ground_is_outside:
        yield ["analysis.ground_meets"], "with analysis.read_members_at = 'midpoints' the ground meets the centre lines"
    if len(box.spans_m) == 1:
        yield ["box*.partition.*"], "the box has one span"
    if box.shear == "rigid":
        yield ["box.shear_stiffness_factor", "box.poisson"], "box.shear is 'rigid'"
    if box.beam == "displacement_based" and not case.passes_shear_capacity:
        yield ["box.beam"], "it needs box.shear = 'plastic' and analysis.read_members_at = 'midpoints'"
    linear = box.bending == "elastic" and box.shear != "plastic"
    if linear or case.analysis.read_members_at == "midpoints":
        reason = "the members are elastic" if linear else "analysis.read_members_at is 'midpoints'"
        yield ["*.plastic_hinge_m"], reason
        if box.hinge_inertia_factor == 1:
            yield ["box.hinge_length_m"], f"box.hinge_inertia_factor is 1, and {reason}"


def _idle_in_members(case: Case) -> Idle:
    lines = member_lines(case.box)
    members = case.box.members()
    for field, member in members.items():
        path = f"box.{field}"
        if all(member.bars_at(place, face) for place in PLACES for face in FACES):
            yield [f"{path}.steel_ratio", f"{path}.outer_steel_share"], "bars are given"
        if all(member.stirrups_at(place) for place in PLACES):
            yield [f"{path}.stirrup_ratio"], "stirrups are given"
        if member.shear_capacity_kn:
            yield [f"{path}.stirrup_ratio", f"{path}.*stirrups"], "shear_capacity_kn is given"
        if member.shear_capacity_kn or not any(member.section(0.5, (place,)).stirrup_ratio for place in PLACES):
            yield [f"{path}.stirrup_strength_mpa"], "the member has no stirrups that count"
        if not member.haunch_m:
            yield [f"{path}.haunch_slope"], "the member has no haunch_m"
        if case.analysis.read_members_at == "faces":
            yield [f"{path}.beams"], "analysis.read_members_at is 'faces'"
        if not member.zoned:
            yield [f"{path}.end_zone_m"], "the ends and the middle have the same steel"
        elif any(line.member is member and not line.cut_offs for line in lines):
            yield [f"{path}.middle.*", f"{path}.end_zone_m"], "the end zones meet, and the ends' steel runs throughout"
    if all(member.shear_capacity_kn for member in members.values()):
        yield ["box.shear_cyclic_factor"], "every member has a shear_capacity_kn"
    for name in SHARED:
        if all(member.states(name) for member in members.values()):
            yield [f"box.{name}"], "every member has its own"


def _idle(case: Case, method: str) -> Idle:
    """Yield the fields that have no effect. Where several reasons hold for one field, the first is given."""
    yield from _idle_in_logs(case)
    yield from _idle_in_members(case)
    yield from _idle_in_soil(case, method in ("dynamic", "collapse"))
    yield from _idle_at_rest(case)
    yield from _idle_in_box(case)
    if method != "collapse":
        yield ["collapse.*", "*.steel_cased", "*.bar_diameter_mm"], "only a collapse analysis has fibre members"
    if method != "ground_response":
        yield ["analysis.model_top_m"], "only the method ground_response leaves out the top"
    if method != "racking_ratio":
        yield ["analysis.racking_formula"], "only the method racking_ratio uses a formula"


def _named(paths: list[str]) -> str:
    """Join the fields into a list for a message. A long one has a star in place of the layers' numbers."""
    if len(paths) > _MOST_NAMES:
        paths = list(dict.fromkeys(re.sub(r"\.\d+\.", ".*.", path) for path in paths))
    return ", ".join(paths)


def _uplift_warnings(case: Case) -> Iterator[str]:
    box = case.box
    water = case.ground.water_table_m
    if water is None:
        return
    profile = case.ground.backfill_profile() or case.ground.profile()
    width = box.width + box.wall.thickness_at()
    cover = GRAVITY * profile.values("density") @ np.diff(np.minimum(profile.boundaries, box.cover_m))
    lines = member_lines(box)
    shares = joint_shares(lines) if case.analysis.ground_is_outside else {}
    concrete = 0.0
    for line in lines:
        start, *_, stop = line.ends
        length = (stop - start) * line.weighed_share(start, stop, shares)
        concrete += float(np.mean(line.member.thicknesses)) * line.fill * length
    weight = cover * width + concrete * box.unit_weight_kn_m3
    uplift = WATER_UNIT_WEIGHT * (box.base_depth + box.base.thickness_at() / 2 - water) * width
    if uplift > weight:
        yield (
            f"The box would float: with ground.water_table_m = {water:g}, the water lifts {uplift:.0f} kN/m, and box "
            f"and cover weigh {weight:.0f} kN/m."
        )


def _doubts_in_soil(case: Case, stated: Mapping[str, Any]) -> Iterator[str]:
    past = [f"ground.{path}" for path in case.ground.past_the_correlation() if f"ground.{path}" in stated]
    if past:
        yield f"{_named(past)} {PAST_THE_CORRELATION}."
    beside_named_curves = [f"{path}.damping" for path, chosen in _curves(case).items() if isinstance(chosen, str)]
    twice = [path for path in beside_named_curves if path in stated]
    if twice:
        yield f"{_named(twice)} adds to the damping that named curves have at small strains. Is that meant?"
    if "ground.water_table_m" in stated and _water_is_off(case):
        yield f"ground.water_table_m serves the soil's properties alone: {_LET_WATER_ACT}."


def _doubts_in_steel(case: Case) -> Iterator[str]:
    for field, member in case.box.members().items():
        sections = [member.section(0, ("ends",)), member.section(), member.section(1, ("ends",))]
        bars = f"box.{field}.bars"
        is_brittle = any(_breaks_as_it_cracks(side) for one in sections for side in (one, one.flipped()))
        if is_brittle and not member.backbone and not matching([bars], case.acknowledged):
            yield (
                f"{bars}: there is too little steel. A face's bars carry less moment than its concrete did "
                "before it cracked, so the member may break at its first crack, whatever its checks say."
            )
        stirrups = f"box.{field}.stirrups"
        share = min(shear_terms(one).spacing for one in sections)
        if share < 1 and not member.shear_capacity_kn and not matching([stirrups], case.acknowledged):
            yield (
                f"{stirrups}: they are more than half of the effective depth apart, so only {share:.0%} of their "
                "strength counts in the shear capacity."
            )


def _breaks_as_it_cracks(section: Rectangle) -> bool:
    yield_moment = section.tension_steel * section.steel_strength * _LEVER * section.effective_depth
    return yield_moment < section.cracking_moment(cracking_stress(section.concrete_strength))


def _layers_without_curves(case: Case) -> Iterator[str]:
    paths = [path for path, soil in _soils(case).items() if not soil.layer(curves=case.ground.curves).curves]
    if paths:
        yield (
            f"{_named(paths)}: with no curves, hysteretic soil keeps its small-strain stiffness until it is near its "
            "strength, if it has one. Give curves to any layer that is not rock."
        )


def is_too_narrow(case: Case) -> bool:
    """Say whether the default width is too little for so deep a box. A stated width is taken as meant."""
    narrow = case.analysis.side_width_m < _NARROW * case.ample_width
    return narrow and case.box.base_depth > _DEEP and not case.analysis.states("side_width_m")


def input_warnings(case: Case, method: str) -> list[str]:
    """List the doubts about a case's inputs under this method. Each message names its fields.

    The settings of time stepping are not idle under a static method, only waiting, so they draw no warning.
    """
    key = case.model_dump_json(exclude_unset=True), method
    return list(_RECENT.get(key, lambda: _find_warnings(case, method)))


def _find_warnings(case: Case, method: str) -> list[str]:
    stated = {
        path: value
        for path, value in case.stated().items()
        # A zero switches a thing off, except in a depth, or where it is on by default.
        if (value or path in ("ground.water_table_m", "analysis.damping_correction"))
        and not matching([path], case.acknowledged)
    }
    idle: dict[str, list[str]] = {}
    for patterns, reason in _idle(case, method):
        for path in matching(stated, patterns):
            idle.setdefault(reason, []).append(path)
            del stated[path]
    messages = [f"No effect from {_named(paths)}: {reason}." for reason, paths in idle.items()]
    messages += [f"{_named(paths)}: {remark}." for paths, remark in unit_mistakes(stated)]
    messages += _doubts_in_soil(case, stated)
    messages += _doubts_in_steel(case)
    if case.analysis.soil == "hysteretic" and method in ("dynamic", "collapse"):
        messages += _layers_without_curves(case)
    contact = case.contact
    if not (contact.bonded or contact.friction_angle_deg or contact.cohesion_kpa):
        messages.append(
            "contact.bonded is false with no contact.friction_angle_deg or contact.cohesion_kpa, so the ground slides "
            "freely on the box."
        )
    if is_too_narrow(case):
        messages.append(
            f"The default of {case.analysis.side_width_m:g} m beside so deep a box can put its forces and racking out "
            f"by 10 % or more. Set analysis.side_width_m = {case.ample_width:.0f}."
        )
    return [*messages, *_uplift_warnings(case)]
