"""Tateishi and Oka's duct, worked back from Table 6, the free field and the response acceleration method alone."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from cutcover.cases import Case, load_case
from cutcover.fitting import Fit, Unknown
from cutcover.fitting.calibration import interval_notes, marked_calibrated
from cutcover.fitting.estimation import Predict, Values
from cutcover.fitting.trials import in_batches
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis
from cutcover.studies.tateishi import duct_free_field, static_vs_dynamic, stiffness_reduction

_CASES = 1, 2, 3
_STIFFNESSES = {
    f"tateishi.table6.inertia_over_{step}.shear_stiffness": step for step in stiffness_reduction.FITTED_STEPS
}
FITTED = [
    *_STIFFNESSES,
    *(f"tateishi.free_field.{name}" for name in ("racking", "max_strain", "shear_modulus")),
    *(f"tateishi.table4.case{number}.acceleration.racking" for number in _CASES),
    *(
        f"tateishi.table5.case{number}.acceleration.{force}"
        for number in _CASES
        for force in ("roof_shear", "wall_force", "storey_shear")
    ),
]
UNKNOWNS = {
    "width (m)": Unknown(8.0, 12.0, "between the walls' centre lines"),
    "height (m)": Unknown(4.5, 6.5, "between the slabs' centre lines; the base stays on the stiff clay"),
    "hinge (m)": Unknown(0.3, 1.0, "the length at each end of an upright that softens or yields"),
    "steel": Unknown(0.004, 0.015, "its ratio in every member, both faces together"),
    "walls' outer share": Unknown(0.5, 0.75, "of their steel"),
    "contact's cohesion (kPa)": Unknown(10, 60, "on roof and walls"),
    "strain ratio": Unknown(0.3, 0.8, "effective over peak strain"),
    "amplitude": Unknown(0.3, 0.9, "the factor on the substitute wave"),
}
# The thickest sublayer. Only the `VARIANTS` are fitted; the paper's own strains rule the others out.
VARIANTS = {"undivided": 6.0}
_UNFITTED_VARIANTS = {"two_metres": 2.0, "three_metres": 3.0}


def duct_case(values: Values, variant: str) -> Case:
    duct = load_case("duct")
    changes = {f"box.{member}.steel_ratio": values["steel"] for member in duct.box.members()} | {
        "box.spans_m": [values["width (m)"] / 2] * 2,
        "box.height_m": values["height (m)"],
        "box.cover_m": round(duct.box.cover_m + duct.box.height_m - values["height (m)"], 6),
        "box.hinge_length_m": values["hinge (m)"],
        "box.wall.outer_steel_share": values["walls' outer share"],
        "contact.cohesion_kpa": values["contact's cohesion (kPa)"],
        "analysis.strain_ratio": values["strain ratio"],
        "analysis.sublayer_m": (VARIANTS | _UNFITTED_VARIANTS)[variant],
    }
    return duct.replace(changes).replace({"acknowledged": list(duct.acknowledged)})


def analyses(values: Values, wave: Motion, variant: str) -> dict[int, Analysis]:
    case, motion = duct_case(values, variant), wave.scaled(values["amplitude"])
    return {number: Analysis(static_vs_dynamic.paper_case(case, number), "acceleration", motion) for number in _CASES}


def results(values: Values, responses: Mapping[int, Response], wave: Motion, variant: str) -> pd.Series:
    case = duct_case(values, variant)
    snapshot = duct_free_field.quiet_free_field(case, wave.scaled(values["amplitude"]))
    findings = duct_free_field.findings(case, snapshot)
    findings += static_vs_dynamic.table_findings({(n, "acceleration"): run for n, run in responses.items()}, "")
    softened = {name: stiffness_reduction.softened(case, step) for name, step in _STIFFNESSES.items()}
    stiffnesses = {name: stiffness_reduction.shear_stiffness(one) for name, one in softened.items()}
    return pd.Series(stiffnesses | {finding.id: finding.value for finding in findings})


def predictor(wave: Motion, variant: str, scheduler: str = "") -> Predict:
    plan, read = partial(analyses, wave=wave, variant=variant), partial(results, wave=wave, variant=variant)
    return in_batches(plan, read, scheduler)


def recovered_cases(fit: Fit, variant: str) -> dict[str, Case]:
    """By its name, with every input's origin. The amplitude is no part of a case, and the notebooks calibrate it."""
    origins = load_case("duct").model_dump(mode="json", exclude_unset=True)["origins"]
    case = duct_case(fit.values, variant).replace({"name": "Tateishi and Oka's duct, as recovered", "origins": origins})
    behind = {
        "box.spans_m": "width (m)",
        "box.height_m": "height (m)",
        "box.hinge_length_m": "hinge (m)",
        "box.*.steel_ratio": "steel",
        "box.wall.outer_steel_share": "walls' outer share",
        "contact.cohesion_kpa": "contact's cohesion (kPa)",
        "analysis.strain_ratio": "strain ratio",
    }
    notes, target = interval_notes(fit), "to Table 6, the free field and the acceleration method"
    fitted = {path: f"{target}; {name}: {notes[name]}" for path, name in behind.items()}
    return {"duct_recovered": marked_calibrated(case, fitted)}
