"""Findings judged against the papers."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cutcover.errors import AnalysisError
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import claim_statements, published_claims, published_values

COLUMNS = ["id", "paper_value", "value", "unit", "tolerance", "role", "motion", "verdict", "note"]
MOTIONS_IN_WORDS = {
    "real": "real records",
    "substitute": "a substitute wave",
    "stand-in": "stand-ins",
    "none": "no motion",
}
_WORDS = {"jma": "JMA", "idt_pi": "IDT-PI", "fit_pi": "FIT-PI", "fit_tkt": "FIT-TKT", "h": "H", "hv": "H+V"}
_WORDS |= {"mu_q": "shear index", "mu_m": "bending index"}


def score(findings: Iterable[Finding], *, quick: bool = False) -> pd.DataFrame:
    """One row for each finding. A claim has the paper value 1, and the value 1 only if it holds."""
    rows = []
    for finding in findings:
        is_claim = finding.id in published_claims()
        printed, unit, tolerance = (1.0, "holds", 0.0) if is_claim else published_values().loc[finding.id]
        value = float(finding.value)
        if not np.isfinite(value):
            raise AnalysisError(f"{finding.id} came out as {value}.")
        verdict = "agrees" if abs(value - printed) <= tolerance else "differs"
        note = "; ".join(filter(None, [finding.note, "quick run" * quick]))
        rows.append(
            [
                finding.id,
                printed,
                float(f"{value:.4g}"),
                unit,
                tolerance,
                finding.role,
                finding.motion,
                verdict,
                note,
            ]
        )
    return pd.DataFrame(rows, columns=COLUMNS).set_index("id")


def in_words(result_id: str) -> str:
    """What a row is about, less its paper."""
    if result_id in published_claims():
        return claim_statements().loc[result_id, "statement"]
    parts = [_WORDS.get(part, part.replace("_", " ")) for part in result_id.split(".")[1:]]
    return re.sub(r"\b(table|case)(\d)", r"\1 \2", ", ".join(parts)).replace("table", "Table")


def tally(scorecard: pd.DataFrame) -> pd.DataFrame:
    """Predicted values within tolerance, by table and by kind of motion. Calibrated rows do not count."""
    rows = scorecard[(scorecard["role"] == "predicted") & (scorecard["unit"] != "holds")]
    tables = pd.Index([" ".join(name.split(".")[:2]) for name in rows.index], name="table")
    counts = (rows["verdict"] == "agrees").groupby([tables, rows["motion"]]).agg(agree="sum", of="size")
    return counts.assign(percent=(100 * counts["agree"] / counts["of"]).round().astype(int))


def tally_by_quantity(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The same count for each quantity of a table, with the size of its typical miss."""
    rows = scorecard[(scorecard["role"] == "predicted") & (scorecard["unit"] != "holds")]
    keys = [
        pd.Index([name.split(".")[part] for name in rows.index], name=label)
        for part, label in ((1, "table"), (-1, "quantity"))
    ]
    rows = rows.assign(agrees=rows["verdict"] == "agrees", difference=rows["value"] - rows["paper_value"])
    return rows.groupby([*keys, "motion"]).agg(
        agree=("agrees", "sum"),
        of=("agrees", "size"),
        median_difference=("difference", "median"),
        unit=("unit", "first"),
    )


def claims(scorecard: pd.DataFrame) -> pd.DataFrame:
    rows = scorecard[scorecard["unit"] == "holds"]
    return rows.assign(condition=published_claims()[rows.index])[["condition", "verdict", "motion", "note"]]


def readable(rows: pd.DataFrame) -> pd.DataFrame:
    """With words in place of the ids, and of the two headings of values."""
    return rows.rename(index=in_words, columns={"paper_value": "paper", "value": "here"}).rename_axis(None)


def claims_in_words(rows: pd.DataFrame) -> str:
    """A Markdown list: each claim's verdict, its sentence and the evidence."""
    lines = []
    for name, row in claims(rows).iterrows():
        verdict = "\N{CHECK MARK} **Holds.**" if row["verdict"] == "agrees" else "\N{BALLOT X} **Does not hold.**"
        evidence = row["note"].removesuffix("; quick run")
        synthetic = " (This rests on a stand-in.)" if row["motion"] == "stand-in" else ""
        lines.append(f"- {verdict} {in_words(str(name))} *Here, {evidence}.*{synthetic}")
    return "\n".join(lines)


def counts_in_words(rows: pd.DataFrame) -> str:
    """How many claims hold, and how many values are met."""
    judged, counts = claims(rows), tally(rows)
    sentences = [f"{(judged['verdict'] == 'agrees').sum()} of {len(judged)} claims hold."] if len(judged) else []
    synthetic = counts.index.get_level_values("motion") == "stand-in"
    parts = {"": counts[~synthetic], " on stand-ins": counts[synthetic]}
    met = [f"{part['agree'].sum()} of {part['of'].sum()}{label}" for label, part in parts.items() if len(part)]
    if met:
        sentences.append(f"Printed values within tolerance: {', and '.join(met)}.")
    return " ".join(sentences)


def tally_in_words(rows: pd.DataFrame) -> pd.DataFrame:
    table = tally(rows).rename(columns={"agree": "within tolerance"}).rename(MOTIONS_IN_WORDS, level="motion")
    several = len({name.partition(".")[0] for name in rows.index}) > 1  # two papers have a Table 4

    def label(name: str) -> str:
        paper, _, part = name.partition(" ")
        return f"{paper.capitalize()}: " * several + in_words(f"{paper}.{part}")

    return table.rename(label, level="table")
