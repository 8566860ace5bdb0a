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
# Choices that are no numbers. Only the `VARIANTS` are fitted, and this one has the case file's four beams to a member.
VARIANTS: dict[str, dict[str, Any]] = {"loaded_column": {}}
_UNFITTED_VARIANTS: dict[str, dict[str, Any]] = {
    "plain": {"box.roof.beams": 5, "box.wall.beams": 3},
    "four_roof_beams": {"box.wall.beams": 3},
    "four_beams_throughout": {},
}
_MESH_HZ = 10.0  # five elements to a wave of the paper's 20 Hz, where the case file has ten
_STRONG_S = 11.0  # of JMA, in which every peak falls; the scores are from the whole record
_HAUNCH_SLOPE = 1 / 3  # the usual effective one
AXIAL_KN = {"wall": 500.0, "roof": 300.0, "base": 400.0}  # about those at rest; they set only the backbones' shapes
_COLUMN_KN = 3300.0


def _as_given(points: np.ndarray) -> dict[str, list[float]]:
    curvatures, moments = ([float(f"{value:.4g}") for value in row] for row in points)
    return {"moments_knm": moments, "curvatures_per_m": curvatures[1:]}


def section_case(section: str, values: Values, variant: str = "loaded_column") -> Case:
    """The `original` or the `restored` section with these values of the unknowns."""
    case = with_backbone_factor(load_case(f"daikai_{section}"), None)
    own = {name: backbone(getattr(case.box, name).section(), force) for name, force in AXIAL_KN.items()}
    added = values["added stirrups"] if section == "restored" else 0.0
    changes: dict[str, Any] = {"analysis.max_frequency_hz": _MESH_HZ}
    for name, points in own.items():
        group, measure = ("wall's", "wall") if name == "wall" else ("slabs'", "roof")
        changes |= {
            f"box.{name}.haunch_m": values["haunch (m)"],
            f"box.{name}.haunch_slope": round(_HAUNCH_SLOPE, 3),
            f"box.{name}.backbone": _as_given(
                points * values[f"{group} cracking moment (kN m/m)"] / own[measure][1, 0]
            ),
            f"box.{name}.stirrup_ratio": round(values[f"{group} stirrups"] + added, 7),
        }
    if section == "restored":
        column = backbone(case.box.members()["partition"].section(), _COLUMN_KN)
        column *= values["restored column's cracking moment (kN m)"] / column[1, 0]
        changes["box.partition.backbone"] = _as_given(column)
    changes |= {
        "box.wall.thickness_m": [values["wall's foot (m)"], case.box.wall.thickness_at()],
        "box.shear_stiffness_factor": values.get("shear stiffness factor"),  # only a fit of an earlier release has it
        "box.partition.shear_capacity_kn": values[f"{section} column's capacity (kN)"],
        "box.partition.stirrup_ratio": None,
        "box.partition.steel_cased": None,
        "ground.backfill.width_m": values["backfill's width (m)"],
    }
    return case.replace(
        {
            path: value
            for path, value in (changes | (VARIANTS | _UNFITTED_VARIANTS)[variant]).items()
            if value is not None or path in case.stated()
        }
    )


def analyses(values: Values, jma: Motion, variant: str) -> dict[str, Analysis]:
    return {section: Analysis(section_case(section, values, variant), "dynamic", jma) for section in TABLES}


def ductilities(responses: Mapping[str, Response]) -> pd.Series:
    found = (ductility_findings(TABLES[section], {("jma", "h"): run}) for section, run in responses.items())
    return pd.Series({finding.id: finding.value for findings in found for finding in findings})


def predictor(jma: Motion, variant: str, scheduler: str = "") -> Predict:
    jma = trim(jma, 0, _STRONG_S, taper=0)
    return in_batches(lambda values: analyses(values, jma, variant), lambda _, runs: ductilities(runs), scheduler)


def recovered_cases(fit: Fit, variant: str) -> dict[str, Case]:
    """By their names, with every input's origin."""
    notes, cases = interval_notes(fit), {}
    for section in TABLES:
        case = section_case(section, fit.values, variant)
        behind = {
            "box.[rbw]*.haunch_m": "haunch (m)",
            "box.wall.thickness_m": "wall's foot (m)",
            "box.wall.backbone.*": "wall's cracking moment (kN m/m)",
            "box.[rb]*.backbone.*": "slabs' cracking moment (kN m/m)",
            "box.wall.stirrup_ratio": "wall's stirrups" if section == "original" else "added stirrups",
            "box.[rb]*.stirrup_ratio": "slabs' stirrups" if section == "original" else "added stirrups",
            "box.partition.shear_capacity_kn": f"{section} column's capacity (kN)",
            "ground.backfill.width_m": "backfill's width (m)",
        }
        if section == "restored":
            behind["box.partition.backbone.*"] = "restored column's cracking moment (kN m)"
        origins = {"analysis.max_frequency_hz": {"origin": "assumed", "note": "five elements to a wave of 20 Hz"}}
        origins["box.*.haunch_slope"] = {"origin": "assumed", "note": "the usual effective slope"}
        origins |= load_case(f"daikai_{section}").model_dump(mode="json", exclude_unset=True)["origins"]
        case = case.replace({"name": f"Daikai station, {section} section, as recovered", "origins": origins})
        fitted = {path: f"to the JMA, H ductilities; {name}: {notes[name]}" for path, name in behind.items()}
        cases[f"daikai_{section}_recovered"] = marked_calibrated(case, fitted)
    return cases
