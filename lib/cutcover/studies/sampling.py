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
_NUMERICAL = "analysis.side_width_m", "analysis.dt_s"  # convergence is the verification notebook's subject
# The fewest samples from which each statistic is given.
FEWEST = {"verdict on a claim": 10, "5 to 95 % band": 20, "rank correlation": 10, "standard error": 3}


def left_out(statistic: str, count: int) -> str:
    """Why a statistic is not given, or nothing if there are samples enough."""
    needed = FEWEST[statistic]
    return "" if count >= needed else f"No {statistic} is given: it needs {needed} samples, and there are {count}."


def uncertain_inputs(case: Case) -> dict[str, tuple[str, tuple[float, float]]]:
    """For each field whose origin has a range: the name of its draw, and that range."""
    found, stated = {}, case.stated()
    for path in stated:
        if displaced_steel(stated, [path]):  # the steel is known from a drawing
            continue
        pattern = next((pattern for pattern in case.origins if fnmatchcase(path, pattern)), None)
        if pattern and (limits := case.origins[pattern].range) and path not in _NUMERICAL:
            found[path] = _TIED.get(pattern, pattern), limits
    return found


def draw(cases: Iterable[Case], count: int, seed: int) -> pd.DataFrame:
    """A Latin hypercube of shares from 0 to 1, with one column for each draw of these cases."""
    names = list(dict.fromkeys(name for case in cases for name, _ in uncertain_inputs(case).values()))
    return pd.DataFrame(stats.qmc.LatinHypercube(len(names), seed=seed).random(count), columns=names)


def sampled(case: Case, shares: Mapping[str, float]) -> Case:
    """Each uncertain input at its share of its range."""
    inputs = uncertain_inputs(case).items()
    changes = {path: float(f"{a + shares[name] * (b - a):.4g}") for path, (name, (a, b)) in inputs}
    return case.replace(changes | {"acknowledged": list(case.acknowledged)})


def frequencies(holds: pd.DataFrame) -> pd.DataFrame:
    """How often each column is true, in percent, with Wilson's 95 % interval."""
    rows = {}
    for name, values in holds.items():
        test = stats.binomtest(int(values.sum()), len(values))
        rows[name] = 100 * test.statistic, *(100 * np.array(test.proportion_ci(method="wilson"))), len(values)
    return pd.DataFrame(rows, index=["holds (%)", "from (%)", "to (%)", "samples"]).T.astype({"samples": int})


def bands(values: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The 5th, 50th and 95th percentile of each column, each with its bootstrap standard error."""
    picks = np.random.default_rng(seed).integers(len(values), size=(500, len(values)))
    columns = {}
    for label, share in ("5 %", 0.05), ("median", 0.5), ("95 %", 0.95):
        columns[label] = values.quantile(share)
        columns[f"error of {label}"] = np.quantile(values.to_numpy()[picks], share, axis=1).std(axis=0)
    return pd.DataFrame(columns)


def influence(shares: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """Spearman's rank correlation of each value (columns) with each input (rows), strongest input first."""
    table = shares.loc[values.index].join(values).corr("spearman").loc[shares.columns, values.columns].fillna(0.0)
    return table.loc[table.abs().max(axis=1).sort_values(ascending=False).index]


def chance_correlation(count: int) -> float:
    """What an input with no effect stays below, 19 times in 20."""
    return min(1.0, 1.96 / max(count - 1, 1) ** 0.5)
