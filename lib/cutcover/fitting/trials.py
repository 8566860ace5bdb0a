"""The trials of a fit as one batch of analyses."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from cutcover.errors import CutcoverError
from cutcover.fitting.estimation import Predict, Values
from cutcover.runs import Analysis, try_analyses


def in_batches(
    plan: Callable[[Values], Mapping[Any, Analysis]], read: Callable[[Values, Any], pd.Series], scheduler: str = ""
) -> Predict:
    """Make the function with which a fit predicts its measurements, running all its trials side by side.

    Parameters
    ----------
    plan : callable
        From a trial's values, it gives that trial's analyses, under keys of its choice.
    read : callable
        From the values, and the responses under those keys, it gives the predicted measurements.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    callable
        From several trials' values, it gives each one's prediction, or else its first error.
    """

    def predict(trials: Sequence[Values]) -> list[pd.Series | Exception]:
        found: dict[int, pd.Series | Exception] = {}
        analyses: dict[tuple[int, Hashable], Analysis] = {}
        for number, values in enumerate(trials):
            try:
                analyses |= {(number, key): analysis for key, analysis in plan(values).items()}
            except CutcoverError as error:
                found[number] = error
        outcomes = try_analyses(analyses, scheduler=scheduler)
        for number, values in enumerate(trials):
            if number not in found:
                own = {key: outcome for (trial, key), outcome in outcomes.items() if trial == number}
                errors = [outcome for outcome in own.values() if isinstance(outcome, Exception)]
                found[number] = errors[0] if errors else read(values, own)
        return [found[number] for number in range(len(trials))]

    return predict
