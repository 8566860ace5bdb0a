"""Findings judged against the papers."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches

import pandas as pd

from cutcover._support.paths import FILES_READ, own_folder
from cutcover.errors import AnalysisError, InputError
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.paper_table import CLAIM, OF_THE_PAPER
from cutcover.studies.scoring.published import paper_files, paper_rows

COLUMNS = ["id", "paper_value", "value", "unit", "tolerance", "role", "motion", "verdict", "note"]
DESCRIPTIONS = ["paper", "statement", "holds_when", "headline", *OF_THE_PAPER]
MOTIONS_IN_WORDS = {
    "real": "real records",
    "substitute": "a substitute wave",
    "matched": "matched motions",
    "stand-in": "stand-ins",
    "none": "no motion",
}


def _unknown(result_id: str, known: pd.Index) -> InputError:
    near = get_close_matches(str(result_id), known, 1, 0.7)
    remedy = f"Did you mean {near[0]}?" if near else "Add a row for it."
    if own_folder() is None:
        remedy = "To use your own tables, run this inside the folder that `cutcover init` made."
    tables = ", ".join(path.name for path in paper_files().values())
    return InputError(f"The id {result_id} is in none of the tables of data/papers: {tables}. {remedy}")


def _as_number(finding: Finding, is_claim: bool) -> float:
    value = None
    with suppress(TypeError, ValueError):
        value = None if isinstance(finding.value, str) else float(finding.value)
    if value is None:
        raise InputError(f"The value for {finding.id} is {finding.value!r}, which is no number.")
    if not math.isfinite(value):
        raise AnalysisError(f"{finding.id} came out as {value}.")
    if is_claim and value not in (0, 1):
        raise InputError(f"{finding.id} is a claim, so its value is True or False, and not {value:g}.")
    return value


def score(findings: Iterable[Finding], *, quick: bool = False) -> pd.DataFrame:
    """One row for each finding. A claim has the paper value 1, and the value 1 only if it holds."""
    papers, rows = paper_rows(), {}
    for finding in findings:
        if finding.id not in papers.index:
            raise _unknown(finding.id, papers.index)
        if finding.id in rows:
            raise InputError(f"The id {finding.id} is scored twice. Give it one value.")
        printed = papers.loc[finding.id]
        value = _as_number(finding, printed["unit"] == CLAIM)
        miss = abs(value - printed["paper_value"])
        agrees = miss <= printed["tolerance"] or math.isclose(miss, printed["tolerance"])  # as 1.1 - 1.0 is 0.1
        rows[finding.id] = [
            finding.id,
            printed["paper_value"],
            float(f"{value:.4g}"),
            printed["unit"],
            printed["tolerance"],
            finding.role,
            finding.motion,
            "agrees" if agrees else "differs",
            "; ".join(filter(None, [finding.note, "quick run" if quick else ""])),
        ]
    files = paper_files()
    FILES_READ.update(dict.fromkeys(files[paper] for paper in papers.loc[list(rows), "paper"].unique()))
    return pd.DataFrame(list(rows.values()), columns=COLUMNS).set_index("id")


def _from_the_id(result_id: str) -> str:
    """Words for a row that has no statement: its id, less the paper's name before the first dot."""
    parts = result_id.split(".")
    words = ", ".join(parts[1:] or parts).replace("_", " ")
    return re.sub(r"\b(table|case)(\d)", r"\1 \2", words).replace("table ", "Table ")


def described(rows: pd.DataFrame, descriptions: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows, with what their papers' tables say of them. Given `descriptions` come before today's tables."""
    if "statement" in rows:
        return rows
    known = pd.concat([descriptions, paper_rows()[DESCRIPTIONS]])
    known = known[~known.index.duplicated()].reindex(rows.index).fillna("")
    known["statement"] = [statement or _from_the_id(str(name)) for name, statement in known["statement"].items()]
    return rows.join(known)


def in_words(result_id: str) -> str:
    """What a row is about, less its paper."""
    return paper_rows()["statement"].get(result_id) or _from_the_id(result_id)


def _predicted_values(scorecard: pd.DataFrame) -> pd.DataFrame:
    """With the `table` of each. An id such as `paper.table.quantity` names it."""
    rows = scorecard[(scorecard["role"] == "predicted") & (scorecard["unit"] != CLAIM)]
    parts = [name.split(".") for name in rows.index]
    return rows.assign(table=[own[1] if len(own) > 2 else "values" for own in parts])


def tally(scorecard: pd.DataFrame) -> pd.DataFrame:
    """Predicted values within tolerance, by table and by kind of motion. Calibrated rows do not count."""
    rows = _predicted_values(described(scorecard))
    tables = pd.Index([f"{row.paper} {row.table}" for row in rows.itertuples()], name="table")
    counts = (rows["verdict"] == "agrees").groupby([tables, rows["motion"]]).agg(agree="sum", of="size")
    return counts.assign(percent=(100 * counts["agree"] / counts["of"]).round().astype(int))


def tally_by_quantity(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The same count for each quantity of a table, with the size of its typical miss."""
    rows = _predicted_values(scorecard)
    rows = rows.assign(
        quantity=[name.rpartition(".")[2] for name in rows.index],
        agrees=rows["verdict"] == "agrees",
        difference=rows["value"] - rows["paper_value"],
    )
    return rows.groupby(["table", "quantity", "motion"]).agg(
        agree=("agrees", "sum"),
        of=("agrees", "size"),
        median_difference=("difference", "median"),
        unit=("unit", "first"),
    )


def claims(scorecard: pd.DataFrame) -> pd.DataFrame:
    rows = described(scorecard[scorecard["unit"] == CLAIM])
    return rows.rename(columns={"holds_when": "condition"})[["condition", "verdict", "motion", "note"]]


def readable(rows: pd.DataFrame) -> pd.DataFrame:
    """With words in place of the ids, and of the two headings of values."""
    plain = rows.drop(columns=DESCRIPTIONS, errors="ignore").set_axis(list(described(rows)["statement"]))
    return plain.rename(columns={"paper_value": "paper", "value": "here"})


def claims_in_words(rows: pd.DataFrame) -> str:
    """A Markdown list: each claim's verdict, its sentence and the evidence."""
    lines = []
    for row in described(rows[rows["unit"] == CLAIM]).itertuples():
        verdict = "\N{CHECK MARK} **Holds.**" if row.verdict == "agrees" else "\N{BALLOT X} **Does not hold.**"
        line = f"- {verdict} {row.statement}"
        if evidence := row.note.removesuffix("quick run").removesuffix("; "):
            line += f" *Here, {evidence}.*"
        if row.motion == "stand-in":
            line += " (This rests on a stand-in.)"
        lines.append(line)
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
    several = described(rows)["paper"].nunique() > 1  # two papers may both have a Table 4

    def label(name: str) -> str:
        paper, _, part = name.rpartition(" ")
        words = _from_the_id(part)
        return f"{paper.capitalize()}: {words}" if several else words

    return table.rename(label, level="table")
