"""The recovered models, scored on what they were not fitted to, beside baselines that need no model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.studies.sakai import daikai, daikai_collapse, vertical_motion
from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import published_values
from cutcover.studies.tateishi.reading import Duct as Duct
from cutcover.studies.tateishi.reading import analyse_duct as analyse_duct

Readings = Mapping[str, Mapping[str, pd.DataFrame]]  # Table 4's rows, relative to the base or the input, by model
# Each set of held-out rows: a pattern for its ids, and the trivial guess that it is compared with.
HELD_OUT = {
    "duct: springs, dynamic and Table 7": (
        r"tateishi\.(table[45]\.case\d\.(springs|dynamic)|table7)\.",
        "copy the acceleration method",
    ),
    "Daikai: the other ductilities": (r"sakai\.table[23]\.(jma\.\w+\.hv|fit_tkt\.\w+\.hv?)\.mu_", "copy JMA, H"),
    "Daikai: Table 4": (r"sakai\.table4\.(jma|fit_tkt)\.", "copy the input motion's peaks"),
    "Daikai: gains in shear": (r"sakai\.table3\.(jma|fit_tkt)\.\w+\.hv\.shear_strain_gain", "guess no gain at all"),
}
GAINS, _TABLE_4 = "Daikai: gains in shear", "Daikai: Table 4"
# What Table 7's loads would be if they were the forces that the acceleration method finds in case 1.
_LIKE_TABLE_7 = {
    "roof_ground_shear": "roof_shear",
    "roof_displacement_load": "roof_shear",
    "wall_displacement_load": "wall_force",
}


def analyse_station(sections: Mapping[str, Case], motions: daikai.MotionPairs) -> list[Finding]:
    original = daikai.run_pairs(sections["original"], {name: motions[name] for name in ("jma", "idt_pi")})
    return daikai_collapse.findings(original) + vertical_motion.findings(
        daikai.run_pairs(sections["restored"], motions)
    )


def table_4_readings(restored: Mapping[str, Case], motions: daikai.MotionPairs) -> Readings:
    """Each model's held-out rows of Table 4, with the surface's motion relative to the base and to the input."""
    pairs = {name: motions[name] for name in vertical_motion.STRONG_VERTICAL}

    def rows(case: Case, reading: str) -> pd.DataFrame:
        if case.analysis.surface_relative_to != reading:
            case = case.replace({"analysis.surface_relative_to": reading})
        return scorecard.score(vertical_motion.surface_findings(daikai.run_pairs(case, pairs)))

    return {reading: {model: rows(case, reading) for model, case in restored.items()} for reading in ("base", "input")}


def _input_peak(motions: daikai.MotionPairs, name: str, loading: str, quantity: str) -> float:
    kind, _, direction = quantity.partition("_")
    if direction == "vertical" and loading == "h":
        return 0.0
    return 100 * float(np.abs(getattr(motions[name][direction == "vertical"], kind)).max())


def baseline(result_id: str, motions: daikai.MotionPairs) -> float:
    """The trivial guess for a held-out row, from the fitted rows or the input motion alone."""
    printed = published_values()["paper_value"]
    match result_id.split("."):
        case ["tateishi", "table7", _, load]:
            return printed[f"tateishi.table5.case1.acceleration.{_LIKE_TABLE_7[load]}"] / 100
        case ["tateishi", table, case, _, quantity]:
            return printed[f"tateishi.{table}.{case}.acceleration.{quantity}"]
        case ["sakai", "table4", name, loading, quantity]:
            return _input_peak(motions, name, loading, quantity)
        case ["sakai", table, _, place, _, "mu_q" | "mu_m" as index]:
            return printed[f"sakai.{table}.jma.{place}.h.{index}"]
    return 0.0


def held_out(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    return rows[rows.index.str.match(HELD_OUT[name][0])]


def gain_correlation(rows: pd.DataFrame) -> float:
    gains = held_out(rows, GAINS)
    return float(np.corrcoef(gains["paper_value"], gains["value"])[0, 1])


def held_out_sets(
    models: Mapping[str, pd.DataFrame], readings: Readings | None = None
) -> dict[str, dict[str, pd.DataFrame]]:
    """Each set's rows in each model's scorecard. With `readings`, Table 4 is there once for each."""
    sets: dict[str, dict[str, pd.DataFrame]] = {}
    for name in HELD_OUT:
        if name == _TABLE_4 and readings:
            sets |= {f"{name}, relative to the {reading}": dict(rows) for reading, rows in readings.items()}
        else:
            sets[name] = {model: held_out(card, name) for model, card in models.items()}
    return sets


def held_out_scores(
    models: Mapping[str, pd.DataFrame], motions: daikai.MotionPairs, readings: Readings | None = None
) -> pd.DataFrame:
    """How many rows of each set are within tolerance: by each model's scorecard, and by the baseline."""
    table = {}
    for name, rows in held_out_sets(models, readings).items():
        _, guess = HELD_OUT.get(name, HELD_OUT[_TABLE_4])
        first = next(iter(rows.values()))
        guessed = np.array([baseline(result_id, motions) for result_id in first.index])
        met = int((np.abs(guessed - first["paper_value"]) <= first["tolerance"]).sum())
        counts = {model: int((own["verdict"] == "agrees").sum()) for model, own in rows.items()}
        table[name] = {"of": len(first), **counts, "baseline": met, "which is to": guess}
    return pd.DataFrame.from_dict(table, orient="index")
