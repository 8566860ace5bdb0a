"""Sakai and Kiyomiya's two sections, worked back from the ductilities under JMA, H. Nothing else of theirs is read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cutcover.cases import Case, load_case
from cutcover.fitting import Fit, Unknown
from cutcover.fitting.calibration import interval_notes, marked_calibrated
from cutcover.fitting.estimation import Predict, Values
from cutcover.fitting.trials import in_batches
from cutcover.motions import Motion, trim
from cutcover.results import Response
from cutcover.runs import Analysis
from cutcover.sections import backbone
from cutcover.studies.sakai.daikai import STATIONS, ductility_findings, with_backbone_factor

TABLES = {"original": "table2", "restored": "table3"}
FITTED = [
    f"sakai.{table}.jma.{place}.h.{index}"
    for table in TABLES.values()
    for index in ("mu_q", "mu_m")
    for place in STATIONS
]
UNKNOWNS = {
    "haunch (m)": Unknown(0.3, 1.3, "its length, on walls and slabs"),
    "wall's foot (m)": Unknown(0.7, 1.0, "its thickness; the top has 0.7 m"),
    "wall's cracking moment (kN m/m)": Unknown(150, 1200, "the rest of its backbone is in proportion", log=True),
    "slabs' cracking moment (kN m/m)": Unknown(150, 1200, "of the roof; the base's is in proportion", log=True),
    "wall's stirrups": Unknown(0.0002, 0.006, "their ratio in the original", log=True),
    "slabs' stirrups": Unknown(0.0005, 0.008, "their ratio in the original", log=True),
    "added stirrups": Unknown(0.0002, 0.006, "the ratio that restoration added to walls and slabs", log=True),
    "original column's capacity (kN)": Unknown(100, 1000, "in shear, of one column", log=True),
    "restored column's capacity (kN)": Unknown(500, 8000, "in shear, of one group of three boxes", log=True),
    "restored column's cracking moment (kN m)": Unknown(
        120, 1200, "the rest of its backbone is in proportion", log=True
    ),
    "backfill's width (m)": Unknown(0.5, 4.0, "beside each wall"),
}
# A variant is a choice that is no number. Only the `VARIANTS` are fitted, and this one has the case file's four beams
# to a member.
VARIANTS: dict[str, dict[str, Any]] = {"loaded_column": {}}
_UNFITTED_VARIANTS: dict[str, dict[str, Any]] = {
    "plain": {"box.roof.beams": 5, "box.wall.beams": 3},
    "four_roof_beams": {"box.wall.beams": 3},
    "four_beams_throughout": {},
}
_MESH_HZ = 10.0  # This gives five elements to a wave of the paper's 20 Hz, where the case file has ten.
_STRONG_S = 11.0  # Every peak falls in this first part of JMA. The scores are from the whole record.
_HAUNCH_SLOPE = 0.333  # This is the usual effective slope, 1 in 3.
# These compressions are about those at rest. They set only the backbones' shapes.
AXIAL_KN = {"wall": 500.0, "roof": 300.0, "base": 400.0}
_COLUMN_KN = 3300.0
_CRACKING_MOMENT = 1, 0  # A backbone has a row of curvatures and a row of moments, which begin at cracking.


def _as_given(points: np.ndarray) -> dict[str, list[float]]:
    """Write a backbone as a case gives it, to four digits. The curvature at cracking follows from the stiffness."""
    curvatures, moments = np.vectorize(lambda value: float(f"{value:.4g}"))(points).tolist()
    return {"moments_knm": moments, "curvatures_per_m": curvatures[1:]}


def _shell_changes(case: Case, values: Values, added_stirrups: float) -> dict[str, Any]:
    """Give the walls and slabs their haunches, backbones and stirrups. The base is scaled as the roof is."""
    shapes = {name: backbone(getattr(case.box, name).section(), force) for name, force in AXIAL_KN.items()}
    changes: dict[str, Any] = {}
    for name, group, scaled_as in ("wall", "wall's", "wall"), ("roof", "slabs'", "roof"), ("base", "slabs'", "roof"):
        points = shapes[name] * values[f"{group} cracking moment (kN m/m)"] / shapes[scaled_as][_CRACKING_MOMENT]
        changes |= {
            f"box.{name}.haunch_m": values["haunch (m)"],
            f"box.{name}.haunch_slope": _HAUNCH_SLOPE,
            f"box.{name}.backbone": _as_given(points),
            f"box.{name}.stirrup_ratio": round(values[f"{group} stirrups"] + added_stirrups, 7),
        }
    return changes


def section_case(section: str, values: Values, variant: str = "loaded_column") -> Case:
    """Make the `original` or the `restored` section with these values of the `UNKNOWNS`."""
    case = with_backbone_factor(load_case(f"daikai_{section}"), None)
    added_stirrups = values["added stirrups"] if section == "restored" else 0.0
    changes = {"analysis.max_frequency_hz": _MESH_HZ} | _shell_changes(case, values, added_stirrups)
    if section == "restored":
        column = backbone(case.box.members()["partition"].section(), _COLUMN_KN)
        column *= values["restored column's cracking moment (kN m)"] / column[_CRACKING_MOMENT]
        changes["box.partition.backbone"] = _as_given(column)
    changes |= {
        "box.wall.thickness_m": [values["wall's foot (m)"], case.box.wall.thickness_at()],
        "box.shear_stiffness_factor": values.get("shear stiffness factor"),  # Only an earlier release's fit has it.
        "box.partition.shear_capacity_kn": values[f"{section} column's capacity (kN)"],
        "box.partition.stirrup_ratio": None,
        "box.partition.steel_cased": None,
        "ground.backfill.width_m": values["backfill's width (m)"],
        **(VARIANTS | _UNFITTED_VARIANTS)[variant],
    }
    # None removes a field, so it is only for the fields that the case states.
    return case.replace({path: value for path, value in changes.items() if value is not None or path in case.stated()})


def analyses(values: Values, jma: Motion, variant: str) -> dict[str, Analysis]:
    """List one trial's analyses, which are both sections under JMA, H."""
    return {section: Analysis(section_case(section, values, variant), "dynamic", jma) for section in TABLES}


def ductilities(responses: Mapping[str, Response]) -> pd.Series:
    """Read one trial's values of the `FITTED` rows, given the `responses` to its `analyses`."""
    found = []
    for section, run in responses.items():
        found += ductility_findings(TABLES[section], {("jma", "h"): run})
    return pd.Series({finding.id: finding.value for finding in found})


def predictor(jma: Motion, variant: str, scheduler: str = "") -> Predict:
    """Make the function by which a fit turns its trials into values of the `FITTED` rows."""
    strong_part = trim(jma, 0, _STRONG_S, taper=0)
    return in_batches(
        plan=lambda values: analyses(values, strong_part, variant),
        read=lambda _, responses: ductilities(responses),
        scheduler=scheduler,
    )


def recovered_cases(fit: Fit, variant: str) -> dict[str, Case]:
    """Make both fitted sections, under their names, with every input's origin."""
    intervals = interval_notes(fit)
    cases = {}
    for section in TABLES:
        origins = {
            "analysis.max_frequency_hz": {"origin": "assumed", "note": "five elements to a wave of 20 Hz"},
            "box.*.haunch_slope": {"origin": "assumed", "note": "the usual effective slope"},
            **load_case(f"daikai_{section}").model_dump(mode="json", exclude_unset=True)["origins"],
        }
        case = section_case(section, fit.values, variant)
        case = case.replace({"name": f"Daikai station, {section} section, as recovered", "origins": origins})
        unknown_of = {
            "box.[rbw]*.haunch_m": "haunch (m)",
            "box.wall.thickness_m": "wall's foot (m)",
            "box.wall.backbone.*": "wall's cracking moment (kN m/m)",
            "box.[rb]*.backbone.*": "slabs' cracking moment (kN m/m)",
            "box.wall.stirrup_ratio": "wall's stirrups",
            "box.[rb]*.stirrup_ratio": "slabs' stirrups",
            "box.partition.shear_capacity_kn": f"{section} column's capacity (kN)",
            "ground.backfill.width_m": "backfill's width (m)",
        }
        if section == "restored":
            unknown_of |= {
                "box.wall.stirrup_ratio": "added stirrups",
                "box.[rb]*.stirrup_ratio": "added stirrups",
                "box.partition.backbone.*": "restored column's cracking moment (kN m)",
            }
        notes = {path: f"to the JMA, H ductilities; {name}: {intervals[name]}" for path, name in unknown_of.items()}
        cases[f"daikai_{section}_recovered"] = marked_calibrated(case, notes)
    return cases
