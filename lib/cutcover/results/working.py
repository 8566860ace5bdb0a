"""Each capacity's formula with its numbers put in, so that it can be checked by hand."""

import numpy as np

from cutcover.results.member_demand import MemberDemand
from cutcover.sections.highway_code import CRUSHING_STRAIN, PEAK_STRESS_RATIO, weaker_in_shear
from cutcover.units import MPA

_BLOCK_DEPTH = 0.8  # of the compressed depth, for the rectangle that stands for the concrete's stress


def _for_a_metre(member: MemberDemand) -> str:
    spacing = member.line.member.spacing_m
    return "." if spacing == 1 else f", for each {spacing:g} m of tunnel."


def shear_working(member: MemberDemand, beam: int, _side: int) -> str:
    """Show how a beam's shear capacity is found. It is the same for both signs."""
    table = member.line.member
    if table.shear_capacity_kn:
        return f"The case states {table.shear_capacity_kn:g} kN{_for_a_metre(member)}"
    tension = member.data["envelope_axial_kn"][0, beam] * table.spacing_m
    terms = weaker_in_shear(member.section(beam), member.cyclic_factor, tension)
    stored = member.limits("shear_kn")[0, beam]
    if not np.isclose(terms.capacity / table.spacing_m, stored, rtol=1e-4, atol=0.01):
        return "As stored by an earlier release, whose formula was another. Run the case again."
    pulled = f" A tension of {tension:.0f} kN lowers cN." if tension >= 0.5 else ""
    return terms.working() + _for_a_metre(member) + pulled


def bending_working(member: MemberDemand, beam: int, side: int) -> str:
    """Show a beam's ultimate moment, and the customary approximation of it. Side 1 is that of a negative moment."""
    table = member.line.member
    moment = member.data["backbone_moment_knm"][beam, side, -1] * table.spacing_m
    curvature = 1000 * member.data["backbone_curvature_per_m"][beam, side, -1]
    found = f"Mu = {moment:.0f} kN m at a curvature of {curvature:.3g}/km{_for_a_metre(member)}"
    if table.backbone:
        return f"From the case's backbone, {found}"
    if table.backbone_factor != 1:
        return f"From the section's backbone times the case's backbone_factor of {table.backbone_factor:g}, {found}"

    section = member.section(beam).flipped() if side else member.section(beam)
    lengths = np.ptp(member.data["ends_m"][:, :, member.line.axis], axis=1)
    compression = -np.average(member.data["static_axial_kn"], weights=lengths) * table.spacing_m
    pull = section.tension_steel * section.steel_strength
    block = (pull + compression) / (PEAK_STRESS_RATIO * section.concrete_strength * section.width)
    found = f"By plane sections, with the concrete at a strain of {CRUSHING_STRAIN:g}, {found}"
    if not 0 < block < _BLOCK_DEPTH * section.effective_depth / 2:  # the bars would not yield, or all is in tension
        return found
    rough = pull * (section.effective_depth - block / 2) + compression * (section.depth - block) / 2
    return (
        f"{found} Roughly, As fy (d - a/2) + N (h - a)/2 = "
        f"{pull:.0f} x ({section.effective_depth:.3g} - {block:.3g}/2) "
        f"+ {compression:.0f} x ({section.depth:.3g} - {block:.3g})/2 = {rough:.0f} kN m, where "
        f"a = (As fy + N)/(0.85 fc b), As = {1e6 * section.tension_steel:.0f} mm2, "
        f"fy = {section.steel_strength / MPA:g} MPa and fc = {section.concrete_strength / MPA:g} MPa."
    )


def axial_working(member: MemberDemand, beam: int, side: int) -> str:
    """Show a beam's axial capacity: in tension for side 0, and in compression for side 1."""
    section = member.section(beam)
    area = section.tension_steel + section.compression_steel
    steel = f"{area:.3g} x {section.steel_strength:.0f}"
    capacity = abs(member.limits("axial_kn")[side, beam]) * member.line.member.spacing_m
    total = f"{capacity:.0f} kN{_for_a_metre(member)}"
    if side == 0:
        return f"As fy = {steel} = {total}"
    concrete = f"0.85 x {section.concrete_strength:.0f} x {section.width:g} x {section.depth:.3g}"
    return f"0.85 fc b h + As fy = {concrete} + {steel} = {total}"


def interaction_working(compression: float, moment: float, ratio: float) -> str:
    """Show the demand, and the capacity where the ray through it meets the interaction curve."""
    if not ratio:
        return "The member carries nothing."
    return (
        f"The demand is N = {compression:.0f} kN/m with M = {abs(moment):.0f} kN m/m. In that proportion, the section "
        f"crushes at N = {compression / ratio:.0f} with M = {abs(moment) / ratio:.0f}, so the demand is {ratio:.2f} of "
        "the way to its interaction curve."
    )
