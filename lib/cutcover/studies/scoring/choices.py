"""The choices that lead from a plain reading of a paper to our model of it, and what each is worth."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from cutcover.cases import Case
from cutcover.cases.inheritance import displaced_steel
from cutcover.errors import ignoring_warnings
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.scorecard import claims, how_many, id_as_words, predicted_values, score

PLAIN = "the plain reading"


class Choice(NamedTuple):
    """A choice is one change on the way from the plain reading of a paper to our model of it.

    Attributes
    ----------
    change : str
        What is changed, in a few words.
    origin : str
        Why it is changed, such as `paper`, `derived` or `calibrated`.
    without : mapping of str to value
        The case's dotted fields as they are before the change is made.
    """

    change: str
    origin: str
    without: Mapping[str, Any]


def before(case: Case, choices: Sequence[Choice]) -> Case:
    """Take these choices back from a case, the last one first."""
    for choice in reversed(choices):
        drawn_steel = displaced_steel(case.stated(), choice.without)  # It has to go if a ratio takes its place.
        case = case.replace({**dict.fromkeys(drawn_steel), **choice.without})
    return case


def _agreement(values: pd.DataFrame) -> dict[str, str]:
    """Count the `predicted_values` that agree, for each table and for all."""
    tables = values["table"].map(id_as_words)
    counts = values["agrees"].groupby(tables).agg(how_many).to_dict()
    if len(counts) > 1:
        counts["all"] = how_many(values["agrees"])
    return counts


def _median_of_the_others(printed: pd.Series) -> list[float]:
    """Guess each value by the median of the rest. If there is no other, the guess is blank, and so it misses."""
    return [printed.drop(name).median() for name in printed.index]


def beside_baseline(models: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Count the printed values that each model meets, and those that a guess with no model does.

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
    counts = {name: _agreement(predicted_values(rows)) for name, rows in models.items()}
    baseline = predicted_values(next(iter(models.values())))
    guesses = baseline.groupby(["table", "quantity"])["paper_value"].transform(_median_of_the_others)
    baseline["agrees"] = abs(guesses - baseline["paper_value"]) <= baseline["tolerance"]
    counts["baseline: the median of the table's other values"] = _agreement(baseline)
    return pd.DataFrame.from_dict(counts, orient="index")


def agreement_by_choice(
    choices: Sequence[Choice], findings_before: Callable[[Sequence[Choice]], Iterable[Finding]]
) -> pd.DataFrame:
    """Count the agreement with a paper, from the plain reading to the final model, one choice at a time.

    Parameters
    ----------
    choices : sequence of Choice
        They are in the order in which they are made.
    findings_before : callable
        It analyses the final model with the given choices taken back, and returns its findings.

    Returns
    -------
    DataFrame
        A row for the plain reading, and one after each choice, with that choice's origin and the counts.
    """
    table = {}
    for made, choice in enumerate([Choice(PLAIN, "", {}), *choices]):
        with ignoring_warnings():  # Until the last choice, some of the case's fields have no effect.
            rows = score(findings_before(choices[made:]))
        table[choice.change] = {"origin": choice.origin} | _agreement(predicted_values(rows))
        holds = claims(rows)["verdict"] == "agrees"
        if len(holds):
            table[choice.change]["claims"] = how_many(holds)
    return pd.DataFrame.from_dict(table, orient="index")
