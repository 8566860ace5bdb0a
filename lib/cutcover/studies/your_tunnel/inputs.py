"""A case as a checker reads it: one table for the borehole log, and one for the drawing."""

import pandas as pd

from cutcover.cases import Case
from cutcover.cases.members import FACES, PLACES, Member, Place
from cutcover.ground.soils import Material, Soil

_NOT_GIVEN = "none"
_AUTHORS = {"darendeli": "Darendeli", "vucetic_dobry": "Vucetic and Dobry"}


def _name(material: Material) -> str:
    """The name comes with the kind of soil that it is taken for, which decides its Vs and whether it can liquefy."""
    if material.name and material.soil_type and material.name != material.soil_type:
        return f"{material.name} ({material.soil_type})"
    return material.name or material.soil_type or "unnamed"


def _material_row(material: Material, depth: str) -> dict:
    return {
        "name": _name(material),
        "depth (m)": depth,
        "Vs (m/s)": material.vs_m_s,
        "SPT N": _NOT_GIVEN if material.spt_n is None else f"{material.spt_n:.3g}",
        "weight (kN/m3)": material.unit_weight_kn_m3,
    }


def _curves(soil: Soil, case: Case) -> str:
    chosen = soil.chosen_curves(case.ground.curves)
    if isinstance(chosen, str):
        return f"{_AUTHORS[chosen]}, PI {soil.plasticity_index or 0:g}"
    if chosen:
        return "a table"
    return f"half of G0 at {100 * soil.reference_strain:g} %" if soil.reference_strain else _NOT_GIVEN


def _strength(soil: Soil) -> str:
    if soil.cohesion_kpa is None:
        return _NOT_GIVEN
    return f"{soil.cohesion_kpa:g} kPa, {soil.friction_angle_deg:g}°"


def ground_table(case: Case) -> pd.DataFrame:
    """Tabulate a case's ground as a borehole log would show it.

    Parameters
    ----------
    case : Case
        The tunnel.

    Returns
    -------
    pandas.DataFrame
        A row for each layer, for the half-space, and for each layer of backfill. What is not given says ``none``.
    """
    rows = {}
    for field, soils in case.ground.soils().items():
        top = 0.0
        for index, soil in enumerate(soils):
            bottom = top + soil.thickness_m
            row = _material_row(soil, depth=f"{top:.4g} to {bottom:.4g}")
            rows[f"{field}.{index}"] = row | {"curves": _curves(soil, case), "strength": _strength(soil)}
            top = bottom
        if field == "layers":
            rows["half-space"] = _material_row(case.ground.half_space, depth=f"below {top:.4g}")
    return pd.DataFrame.from_dict(rows, orient="index").fillna(_NOT_GIVEN)


def _steel(member: Member, place: Place) -> dict[str, str]:
    section = member.section(0.0 if place == "ends" else 0.5, (place,))
    steel = {}
    for face, area in zip(FACES, (section.tension_steel, section.compression_steel), strict=True):
        drawn = member.bars_at(place, face)
        amount = f"{1e6 * area:.0f} mm2"
        steel[f"{face} bars"] = f"{drawn}, {amount}" if drawn else amount
    ratio = f"{100 * section.stirrup_ratio:.3g} %"
    drawn = member.stirrups_at(place)
    return steel | {"stirrups": f"{drawn}, {ratio}" if drawn else ratio}


def member_table(case: Case) -> pd.DataFrame:
    """Tabulate a case's members as a drawing would show them.

    Parameters
    ----------
    case : Case
        The tunnel.

    Returns
    -------
    pandas.DataFrame
        A row for each kind of member, with its sizes, its steel and its strengths. One whose steel changes along it has
        a row for its ends and one for its middle.
    """
    rows = {}
    for field, member in case.box.members().items():
        is_column = member.width_m != member.spacing_m
        for place in PLACES if member.zoned else PLACES[:1]:
            rows[f"{field}, {place}" if member.zoned else field] = {
                "thickness (m)": " to ".join(f"{thickness:g}" for thickness in member.thicknesses),
                "width (m)": f"{member.width_m:g} at {member.spacing_m:g}" if is_column else f"{member.width_m:g}",
                **_steel(member, place),
                "cover (mm)": 1000 * member.bar_cover_m,
                "fc (MPa)": member.concrete_strength_mpa,
                "fy (MPa)": member.steel_strength_mpa,
            }
    return pd.DataFrame.from_dict(rows, orient="index")
