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
from cutcover.studies.tateishi import duct_free_field, static_vs_dynamic
from cutcover.studies.tateishi.stiffness_reduction import FITTED_STEPS, shear_stiffness, softened, table_6_id

_CASES = 1, 2, 3
_STIFFNESSES = {table_6_id(step): step for step in FITTED_STEPS}
FITTED = [
    *_STIFFNESSES,
    "tateishi.free_field.racking",
    "tateishi.free_field.max_strain",
    "tateishi.free_field.shear_modulus",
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
# A variant is the thickest sublayer, in m. Only the `VARIANTS` are fitted; the paper's own strains rule the others out.
VARIANTS = {"undivided": 6.0}
_UNFITTED_VARIANTS = {"two_metres": 2.0, "three_metres": 3.0}


def duct_case(values: Values, variant: str) -> Case:
    """Make the duct with these values of the `UNKNOWNS`. Its base stays where it is."""
    duct = load_case("duct")
    changes = {
        **{f"box.{member}.steel_ratio": values["steel"] for member in duct.box.members()},
        "box.spans_m": [values["width (m)"] / 2] * 2,
        "box.height_m": values["height (m)"],
        "box.cover_m": round(duct.box.cover_m + duct.box.height_m - values["height (m)"], 6),
        "box.hinge_length_m": values["hinge (m)"],
        "box.wall.outer_steel_share": values["walls' outer share"],
        "contact.cohesion_kpa": values["contact's cohesion (kPa)"],
        "analysis.strain_ratio": values["strain ratio"],
        "analysis.sublayer_m": (VARIANTS | _UNFITTED_VARIANTS)[variant],
    }
    # A change drops the acknowledgement of its field, so they are put back.
    return duct.replace(changes).replace({"acknowledged": list(duct.acknowledged)})


def analyses(values: Values, wave: Motion, variant: str) -> dict[int, Analysis]:
    """List one trial's analyses, which are the paper's three cases by the acceleration method."""
    case = duct_case(values, variant)
    motion = wave.scaled(values["amplitude"])
    return {number: Analysis(static_vs_dynamic.paper_case(case, number), "acceleration", motion) for number in _CASES}


def results(values: Values, responses: Mapping[int, Response], wave: Motion, variant: str) -> pd.Series:
    """Read one trial's values of the `FITTED` rows, given the `responses` to its `analyses`."""
    case = duct_case(values, variant)
    snapshot = duct_free_field.quiet_free_field(case, wave.scaled(values["amplitude"]))
    runs = {(number, "acceleration"): run for number, run in responses.items()}
    findings = duct_free_field.findings(case, snapshot) + static_vs_dynamic.table_findings(runs, source="")
    stiffnesses = {name: shear_stiffness(softened(case, step)) for name, step in _STIFFNESSES.items()}
    return pd.Series(stiffnesses | {finding.id: finding.value for finding in findings})


def predictor(wave: Motion, variant: str, scheduler: str = "") -> Predict:
    """Make the function by which a fit turns its trials into values of the `FITTED` rows."""
    return in_batches(
        plan=partial(analyses, wave=wave, variant=variant),
        read=partial(results, wave=wave, variant=variant),
        scheduler=scheduler,
    )


def recovered_cases(fit: Fit, variant: str) -> dict[str, Case]:
    """Make the fitted duct, under its name, with every input's origin.

    The amplitude is no part of a case, and the notebooks calibrate it.
    """
    origins = load_case("duct").model_dump(mode="json", exclude_unset=True)["origins"]
    case = duct_case(fit.values, variant).replace({"name": "Tateishi and Oka's duct, as recovered", "origins": origins})
    unknown_of = {
        "box.spans_m": "width (m)",
        "box.height_m": "height (m)",
        "box.hinge_length_m": "hinge (m)",
        "box.*.steel_ratio": "steel",
        "box.wall.outer_steel_share": "walls' outer share",
        "contact.cohesion_kpa": "contact's cohesion (kPa)",
        "analysis.strain_ratio": "strain ratio",
    }
    intervals = interval_notes(fit)
    notes = {
        path: f"to Table 6, the free field and the acceleration method; {name}: {intervals[name]}"
        for path, name in unknown_of.items()
    }
    return {"duct_recovered": marked_calibrated(case, notes)}
