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
    """Make the error for an id that no table has."""
    near = get_close_matches(str(result_id), known, n=1, cutoff=0.7)
    if own_folder() is None:
        remedy = "To use your own tables, run this inside the folder that `cutcover init` made."
    elif near:
        remedy = f"Did you mean {near[0]}?"
    else:
        remedy = "Add a row for it."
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
    """Judge findings against the papers' tables.

    Parameters
    ----------
    findings : iterable of Finding
        Each has the id of a row in `data/papers`.
    quick : bool
        Whether to add to each note that the run was a quick one.

    Returns
    -------
    DataFrame
        A row for each finding, by its id, with the other `COLUMNS`. A value agrees if it misses the printed one by no
        more than the tolerance. A claim has the paper value 1, and the value 1 only if it holds.

    Raises
    ------
    InputError
        If an id is in no table or comes twice, a value is no number, a claim is neither true nor false, or a table
        is faulty.
    AnalysisError
        If a value is not finite.
    """
    papers = paper_rows()
    files = paper_files()
    rows = {}
    for finding in findings:
        if finding.id not in papers.index:
            raise _unknown(finding.id, papers.index)
        if finding.id in rows:
            raise InputError(f"The id {finding.id} is scored twice. Give it one value.")
        printed = papers.loc[finding.id].to_dict()
        FILES_READ[files[printed["paper"]]] = None
        value = _as_number(finding, is_claim=printed["unit"] == CLAIM)
        miss = abs(value - printed["paper_value"])
        # Round-off must not turn a miss that equals the tolerance, as 1.1 - 1.0 equals 0.1.
        agrees = miss <= printed["tolerance"] or math.isclose(miss, printed["tolerance"])
        notes = finding.note, "quick run" if quick else ""
        rows[finding.id] = {
            **printed,
            **vars(finding),
            "value": float(f"{value:.4g}"),
            "verdict": "agrees" if agrees else "differs",
            "note": "; ".join(filter(None, notes)),
        }
    return pd.DataFrame(rows.values(), columns=COLUMNS).set_index("id")


def id_as_words(result_id: str) -> str:
    """Make words for a row that has no statement: its id, less the paper's name before the first dot."""
    words = result_id.split(".", 1)[-1].replace(".", ", ").replace("_", " ")
    return re.sub(r"\b(table|case)(\d)", r"\1 \2", words).replace("table ", "Table ")


def described(rows: pd.DataFrame, descriptions: pd.DataFrame | None = None) -> pd.DataFrame:
    """Add to the rows what their papers' tables say of them. Given `descriptions` come before today's tables."""
    if "statement" in rows:
        return rows
    known = pd.concat([descriptions, paper_rows()[DESCRIPTIONS]])
    known = known[~known.index.duplicated()].reindex(rows.index).fillna("")
    known["statement"] = [statement or id_as_words(str(name)) for name, statement in known["statement"].items()]
    return rows.join(known)


def in_words(result_id: str) -> str:
    """Say what a row is about, without its paper's name."""
    return paper_rows()["statement"].get(result_id) or id_as_words(result_id)


def predicted_values(scorecard: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows that are neither claims nor calibrated, and add their `table`, `quantity` and `agrees`.

    An id such as `paper.table.quantity` names the first two. A shorter one is in the table `values`.
    """
    rows = scorecard[(scorecard["role"] == "predicted") & (scorecard["unit"] != CLAIM)]
    ids = [name.split(".") for name in rows.index]
    return rows.assign(
        table=[parts[1] if len(parts) > 2 else "values" for parts in ids],
        quantity=[parts[-1] for parts in ids],
        agrees=rows["verdict"] == "agrees",
    )


def how_many(agrees: pd.Series) -> str:
    """Count the true values, in words such as `45 of 60`."""
    return f"{agrees.sum()} of {len(agrees)}"


def tally(scorecard: pd.DataFrame) -> pd.DataFrame:
    """Count the predicted values within tolerance, by table and by kind of motion. Calibrated rows do not count."""
    rows = predicted_values(described(scorecard))
    tables = pd.Index([f"{row.paper} {row.table}" for row in rows.itertuples()], name="table")
    counts = rows.groupby([tables, "motion"])["agrees"].agg(agree="sum", of="size")
    percent = 100 * counts["agree"] / counts["of"]
    return counts.assign(percent=percent.round().astype(int))


def tally_by_quantity(scorecard: pd.DataFrame) -> pd.DataFrame:
    """Make the count of `tally` for each quantity of a table, with its median difference from the paper."""
    rows = predicted_values(scorecard)
    rows["difference"] = rows["value"] - rows["paper_value"]
    return rows.groupby(["table", "quantity", "motion"]).agg(
        agree=("agrees", "sum"),
        of=("agrees", "size"),
        median_difference=("difference", "median"),
        unit=("unit", "first"),
    )


def claims(scorecard: pd.DataFrame) -> pd.DataFrame:
    """Give each claim's condition, its verdict, the source of its motion and its evidence."""
    rows = described(scorecard[scorecard["unit"] == CLAIM])
    return rows.rename(columns={"holds_when": "condition"})[["condition", "verdict", "motion", "note"]]


def readable(rows: pd.DataFrame) -> pd.DataFrame:
    """Put words in place of the rows' ids, and of the two headings of values."""
    plain = rows.drop(columns=DESCRIPTIONS, errors="ignore").set_axis(list(described(rows)["statement"]))
    return plain.rename(columns={"paper_value": "paper", "value": "here"})


def claims_in_words(rows: pd.DataFrame) -> str:
    """Write a Markdown list of each claim's verdict, its sentence and the evidence."""
    lines = []
    for row in described(rows[rows["unit"] == CLAIM]).itertuples():
        verdict = "\N{CHECK MARK} **Holds.**" if row.verdict == "agrees" else "\N{BALLOT X} **Does not hold.**"
        line = f"- {verdict} {row.statement}"
        evidence = row.note.removesuffix("quick run").removesuffix("; ")
        if evidence:
            line += f" *Here, {evidence}.*"
        if row.motion == "stand-in":
            line += " (This rests on a stand-in.)"
        lines.append(line)
    return "\n".join(lines)


def counts_in_words(rows: pd.DataFrame) -> str:
    """Say how many claims hold, and how many values are met. Those on stand-ins are counted apart."""
    sentences = []
    holds = claims(rows)["verdict"] == "agrees"
    if len(holds):
        sentences.append(f"{how_many(holds)} claims hold.")
    values = predicted_values(rows)
    met = []
    for is_synthetic, agrees in values["agrees"].groupby(values["motion"] == "stand-in"):
        met.append(f"{how_many(agrees)} on stand-ins" if is_synthetic else how_many(agrees))
    if met:
        sentences.append(f"Printed values within tolerance: {', and '.join(met)}.")
    return " ".join(sentences)


def tally_in_words(rows: pd.DataFrame) -> pd.DataFrame:
    """Give the table of `tally` with words for its labels."""
    table = tally(rows).rename(columns={"agree": "within tolerance"}).rename(MOTIONS_IN_WORDS, level="motion")
    several = described(rows)["paper"].nunique() > 1  # Two papers may both have a Table 4.

    def label(name: str) -> str:
        paper, _, part = name.rpartition(" ")
        words = id_as_words(part)
        return f"{paper.capitalize()}: {words}" if several else words

    return table.rename(label, level="table")
