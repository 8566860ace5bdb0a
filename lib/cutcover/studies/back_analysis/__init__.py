"""The recovered models, scored on what they were not fitted to, beside baselines that need no model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.motions import Motion
from cutcover.studies.sakai import daikai, daikai_collapse, vertical_motion
from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import paper_value
from cutcover.studies.tateishi.reading import Duct as Duct
from cutcover.studies.tateishi.reading import analyse_duct as analyse_duct

Readings = Mapping[str, Mapping[str, pd.DataFrame]]  # Table 4's rows, relative to the base or the input, by model
GAINS = "Daikai: gains in shear"
_TABLE_4 = "Daikai: Table 4"
# Each set of held-out rows has a pattern for its ids, and the trivial guess that it is compared with.
HELD_OUT = {
    "duct: springs, dynamic and Table 7": (
        r"tateishi\.(table[45]\.case\d\.(springs|dynamic)|table7)\.",
        "copy the acceleration method",
    ),
    "Daikai: the other ductilities": (r"sakai\.table[23]\.(jma\.\w+\.hv|fit_tkt\.\w+\.hv?)\.mu_", "copy JMA, H"),
    _TABLE_4: (r"sakai\.table4\.(jma|fit_tkt)\.", "copy the input motion's peaks"),
    GAINS: (r"sakai\.table3\.(jma|fit_tkt)\.\w+\.hv\.shear_strain_gain", "guess no gain at all"),
}
# The baseline guesses each of Table 7's loads by one of the forces that the acceleration method finds in case 1.
_LIKE_TABLE_7 = {
    "roof_ground_shear": "roof_shear",
    "roof_displacement_load": "roof_shear",
    "wall_displacement_load": "wall_force",
}


def analyse_station(sections: Mapping[str, Case], motions: daikai.MotionPairs) -> list[Finding]:
    """Run both of Sakai and Kiyomiya's studies.

    Parameters
    ----------
    sections : mapping of str to Case
        The `original` and the `restored` section.
    motions : mapping of str to (Motion, Motion)
        Each motion's horizontal and vertical component, by its name.

    Returns
    -------
    list of Finding
        Every value and claim of the paper.
    """
    original = daikai.run_pairs(sections["original"], motions, only=["jma", "idt_pi"])
    restored = daikai.run_pairs(sections["restored"], motions)
    return daikai_collapse.findings(original) + vertical_motion.findings(restored)


def table_4_readings(restored: Mapping[str, Case], motions: daikai.MotionPairs) -> Readings:
    """Score each model on Table 4's held-out rows, with the surface's motion relative to the base and to the input."""
    readings: dict[str, dict] = {"base": {}, "input": {}}
    for reading, scores in readings.items():
        for model, case in restored.items():
            if case.analysis.surface_relative_to != reading:
                case = case.replace({"analysis.surface_relative_to": reading})
            runs = daikai.run_pairs(case, motions, only=vertical_motion.STRONG_VERTICAL)
            scores[model] = scorecard.score(vertical_motion.surface_findings(runs))
    return readings


def _input_peak(pair: tuple[Motion, Motion], loading: str, quantity: str) -> float:
    """Find the input's own peak, in gal, cm/s or cm, for a quantity of Table 4 such as `velocity_vertical`."""
    kind, direction = quantity.split("_")
    if direction == "vertical" and loading == "h":
        return 0.0
    motion = pair[1] if direction == "vertical" else pair[0]
    return 100 * float(abs(getattr(motion, kind)).max())


def baseline(result_id: str, motions: daikai.MotionPairs) -> float:
    """Make the trivial guess for a held-out row, from the fitted rows or the input motion alone.

    Parameters
    ----------
    result_id : str
        The row's id.
    motions : mapping of str to (Motion, Motion)
        Each motion's horizontal and vertical component, by its name.

    Returns
    -------
    float
        The guess, in the row's unit. For a gain it is 0.
    """
    match result_id.split("."):
        case ["tateishi", "table7", _, load]:
            return paper_value(f"tateishi.table5.case1.acceleration.{_LIKE_TABLE_7[load]}") / 100
        case ["tateishi", table, case, _, quantity]:
            return paper_value(f"tateishi.{table}.{case}.acceleration.{quantity}")
        case ["sakai", "table4", name, loading, quantity]:
            return _input_peak(motions[name], loading, quantity)
        case ["sakai", table, _, place, _, "mu_q" | "mu_m" as index]:
            return paper_value(f"sakai.{table}.jma.{place}.h.{index}")
    return 0.0


def held_out(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Pick one set of held-out rows from a scorecard.

    Parameters
    ----------
    rows : DataFrame
        A model's scorecard.
    name : str
        One of the keys of `HELD_OUT`.

    Returns
    -------
    DataFrame
    """
    return rows[rows.index.str.match(HELD_OUT[name][0])]


def gain_correlation(rows: pd.DataFrame) -> float:
    """Correlate a model's gains in shear with the paper's, under JMA and FIT-TKT together.

    Parameters
    ----------
    rows : DataFrame
        The model's scorecard.

    Returns
    -------
    float
        Pearson's coefficient.
    """
    gains = held_out(rows, GAINS)
    return float(np.corrcoef(gains["paper_value"], gains["value"])[0, 1])


def held_out_sets(
    models: Mapping[str, pd.DataFrame], readings: Readings | None = None
) -> dict[str, dict[str, pd.DataFrame]]:
    """Pick every set of held-out rows from each model's scorecard.

    Parameters
    ----------
    models : mapping of str to DataFrame
        Each model's scorecard, by its name.
    readings : mapping, optional
        The result of `table_4_readings`. With it, Table 4 makes one set for each reading.

    Returns
    -------
    dict of str to dict of str to DataFrame
        The rows, by set and then by model.
    """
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
    """Count the held-out rows that each model meets, and those that the baseline does.

    Parameters
    ----------
    models : mapping of str to DataFrame
        Each model's scorecard, by its name.
    motions : mapping of str to (Motion, Motion)
        Each motion's horizontal and vertical component, by its name.
    readings : mapping, optional
        The result of `table_4_readings`. With it, Table 4 makes one set for each reading.

    Returns
    -------
    DataFrame
        For each set, its size, the counts of rows within tolerance, and what the baseline is.
    """
    table = {}
    for name, by_model in held_out_sets(models, readings).items():
        _, description = HELD_OUT.get(name, HELD_OUT[_TABLE_4])  # Each reading of Table 4 has a name of its own.
        counts = {model: sum(rows["verdict"] == "agrees") for model, rows in by_model.items()}
        printed = next(iter(by_model.values()))
        guesses = [baseline(result_id, motions) for result_id in printed.index]
        is_met = abs(printed["paper_value"] - guesses) <= printed["tolerance"]
        table[name] = {"of": len(printed), **counts, "baseline": sum(is_met), "which is to": description}
    return pd.DataFrame.from_dict(table, orient="index")
