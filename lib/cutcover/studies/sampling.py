"""Seeded samples of a case's uncertain inputs, and the statistics that are reported from them."""

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
from scipy import stats

from cutcover.cases import Case
from cutcover.cases.inheritance import displaced_steel

# The modulus of concrete rises with its strength, so the two share one draw.
_TIED = {"box.*.concrete_modulus_mpa": "box.*.concrete_strength_mpa"}
_NUMERICAL = "analysis.side_width_m", "analysis.dt_s"  # Convergence is the verification notebook's subject.
# These are the fewest samples from which each statistic is given.
FEWEST = {"verdict on a claim": 10, "5 to 95 % band": 20, "rank correlation": 10, "standard error": 3}


def left_out(statistic: str, count: int) -> str:
    """Say why a statistic is not given.

    Parameters
    ----------
    statistic : str
        One of the keys of `FEWEST`.
    count : int
        The number of samples.

    Returns
    -------
    str
        A sentence, or nothing if there are samples enough.
    """
    needed = FEWEST[statistic]
    return "" if count >= needed else f"No {statistic} is given: it needs {needed} samples, and there are {count}."


def uncertain_inputs(case: Case) -> dict[str, tuple[str, tuple[float, float]]]:
    """Find the fields of a case whose origins give a range.

    Parameters
    ----------
    case : Case
        Its numerical settings, and any steel that is known from a drawing, do not count as uncertain.

    Returns
    -------
    dict of str to (str, (float, float))
        For each dotted field, the name of its draw and its range, in the field's unit. Fields that match one pattern
        of `origins` share a draw.
    """
    stated = case.stated()
    found = {}
    for path in stated:
        if path in _NUMERICAL or displaced_steel(stated, [path]):
            continue
        for pattern, origin in case.origins.items():
            if fnmatchcase(path, pattern):  # Only the first match counts.
                if origin.range:
                    found[path] = _TIED.get(pattern, pattern), origin.range
                break
    return found


def draw(cases: Iterable[Case], count: int, seed: int) -> pd.DataFrame:
    """Draw a Latin hypercube over the uncertain inputs of some cases.

    Parameters
    ----------
    cases : iterable of Case
        They share the draws that have the same name.
    count : int
        The number of samples.
    seed : int
        The seed of the hypercube.

    Returns
    -------
    DataFrame
        Shares from 0 to 1, with a row for each sample and a column for each draw.
    """
    names = pd.Index(name for case in cases for name, _ in uncertain_inputs(case).values()).unique()
    hypercube = stats.qmc.LatinHypercube(len(names), seed=seed)
    return pd.DataFrame(hypercube.random(count), columns=names)


def sampled(case: Case, shares: Mapping[str, float]) -> Case:
    """Set each uncertain input of a case at its share of its range.

    Parameters
    ----------
    case : Case
        The case to vary.
    shares : mapping of str to float
        One row from `draw`.

    Returns
    -------
    Case
        Its sampled values have four significant digits.
    """
    changes = {}
    for path, (name, (low, high)) in uncertain_inputs(case).items():
        value = low + shares[name] * (high - low)
        changes[path] = float(f"{value:.4g}")
    return case.replace(changes | {"acknowledged": list(case.acknowledged)})


def frequencies(holds: pd.DataFrame) -> pd.DataFrame:
    """Count how often each claim holds.

    Parameters
    ----------
    holds : DataFrame
        It is true or false, by sample (rows) and claim (columns).

    Returns
    -------
    DataFrame
        Each claim's frequency and Wilson's 95 % interval, in percent, and the number of samples.
    """
    rows = {}
    for name, values in holds.items():
        test = stats.binomtest(int(values.sum()), len(values))
        low, high = test.proportion_ci(method="wilson")
        rows[name] = test.statistic, low, high
    percents = 100 * pd.DataFrame(rows, index=["holds (%)", "from (%)", "to (%)"]).T
    return percents.assign(samples=len(holds))


def bands(values: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Find the 5th, 50th and 95th percentile of each result.

    Parameters
    ----------
    values : DataFrame
        The results, by sample (rows) and name (columns).
    seed : int
        The seed of the bootstrap, which resamples 500 times.

    Returns
    -------
    DataFrame
        Each result's percentiles, each with its bootstrap standard error.
    """
    picks = np.random.default_rng(seed).integers(len(values), size=(500, len(values)))
    columns = {}
    for label, share in ("5 %", 0.05), ("median", 0.5), ("95 %", 0.95):
        columns[label] = values.quantile(share)
        columns[f"error of {label}"] = np.quantile(values.to_numpy()[picks], share, axis=1).std(axis=0)
    return pd.DataFrame(columns)


def influence(shares: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """Find Spearman's rank correlation of each result with each input.

    Parameters
    ----------
    shares : DataFrame
        The samples from `draw`.
    values : DataFrame
        The results of those samples, or of some of them, with the same labels on their rows.

    Returns
    -------
    DataFrame
        The correlations by input (rows) and result (columns), with the strongest input first.
        One that is undefined is 0.
    """
    correlations = shares.loc[values.index].join(values).corr("spearman")
    table = correlations.loc[shares.columns, values.columns].fillna(0.0)
    strength = table.abs().max(axis=1)
    return table.loc[strength.sort_values(ascending=False).index]


def chance_correlation(count: int) -> float:
    """Find the rank correlation that an input with no effect stays below, 19 times in 20.

    Parameters
    ----------
    count : int
        The number of samples.

    Returns
    -------
    float
        It is from the normal approximation, and at most 1.
    """
    return min(1.0, 1.96 / max(count - 1, 1) ** 0.5)
