"""The choices that lead from a plain reading of a paper to our model of it, and what each is worth."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from cutcover.cases import Case
from cutcover.cases.inheritance import displaced_steel
from cutcover.errors import ignoring_warnings
from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.findings import Finding

PLAIN = "the plain reading"


class Choice(NamedTuple):
    """One change to a model. `without` holds the case's fields as they are before it is made."""

    change: str
    origin: str
    without: Mapping[str, Any]


def before(case: Case, choices: Sequence[Choice]) -> Case:
    """The case with these choices taken back, the last one first."""
    for choice in reversed(choices):
        case = case.replace(dict.fromkeys(displaced_steel(case.stated(), choice.without)) | dict(choice.without))
    return case


def _agreement(rows: pd.DataFrame, agrees: pd.Series) -> dict[str, str]:
    """Counts such as `45 of 60`, for each table and for all."""
    tables = rows.index.str.split(".").str[1].map(lambda table: scorecard.in_words(f".{table}"))
    groups = dict(list(agrees.groupby(tables)))
    if len(groups) > 1:
        groups["all"] = agrees
    return {name: f"{group.sum()} of {len(group)}" for name, group in groups.items()}


def _predicted_values(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["role"] == "predicted") & (rows["unit"] != "holds")]


def _baseline_agrees(rows: pd.DataFrame) -> pd.Series:
    """Whether each printed value is met by the median of the other values of its quantity in its table."""
    parts = rows.index.str.split(".")
    guesses = {}
    for _, printed in rows["paper_value"].groupby([parts.str[1], parts.str[-1]]):
        for name in printed.index:
            guesses[name] = printed.drop(name).median()  # blank, and so a miss, if there is no other
    return (pd.Series(guesses)[rows.index] - rows["paper_value"]).abs() <= rows["tolerance"]


def beside_baseline(models: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """How many printed values each model meets, and how many a guess with no model does.

    Parameters
    ----------
    models : mapping of str to DataFrame
        Each model's rows of the scorecard. Claims and calibrated values are not counted.

    Returns
    -------
    DataFrame
        Counts by model and table. The baseline guesses each value from the rest of the paper's own table: it takes
        the median of the other values of the same quantity.
    """
    counts = {}
    for name, rows in models.items():
        values = _predicted_values(rows)
        counts[name] = _agreement(values, values["verdict"] == "agrees")
    values = _predicted_values(next(iter(models.values())))
    counts["baseline: the median of the table's other values"] = _agreement(values, _baseline_agrees(values))
    return pd.DataFrame.from_dict(counts, orient="index")


def agreement_by_choice(
    choices: Sequence[Choice], findings_before: Callable[[Sequence[Choice]], Iterable[Finding]]
) -> pd.DataFrame:
    """The agreement with a paper, from the plain reading to the final model, one choice at a time.

    Parameters
    ----------
    choices : sequence of Choice
        In the order in which they are made.
    findings_before : callable
        Analyses the final model with the given choices taken back, and returns its findings.

    Returns
    -------
    DataFrame
        A row for the plain reading, and one after each choice, with that choice's origin and the counts.
    """
    table = {}
    for made, choice in enumerate([Choice(PLAIN, "", {}), *choices]):
        with ignoring_warnings():  # until the last choice, some of the case's fields have no effect
            rows = scorecard.score(findings_before(choices[made:]))
        values, claims = _predicted_values(rows), rows[rows["unit"] == "holds"]
        table[choice.change] = {"origin": choice.origin} | _agreement(values, values["verdict"] == "agrees")
        if len(claims):
            table[choice.change]["claims"] = f"{(claims['verdict'] == 'agrees').sum()} of {len(claims)}"
    return pd.DataFrame.from_dict(table, orient="index")
