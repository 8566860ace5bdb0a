"""How strong a motion must be to bring a box down, and how far the tests scatter about the capacity models."""

from collections.abc import Hashable, Mapping
from typing import Any, TypeVar

import numpy as np

from cutcover.cases import Case
from cutcover.motions import Motion
from cutcover.runs import Analysis, run_batch, try_analyses
from cutcover.runs.cache import COLLAPSE
from cutcover.units import Floats

Key = TypeVar("Key", bound=Hashable)
Shaken = tuple[Case, Motion, Motion | None]
# Log deviations of measured over predicted, rounded from the chapter `validation`.
SCATTER = {"collapse.shear_strength_factor": 0.18, "collapse.drift_capacity_factor": 0.6}


def with_capacities(case: Case, shear: float, drift: float) -> Case:
    """With the shear strength, and the drift that a member survives, at so many deviations from their medians."""
    pairs = zip(SCATTER.items(), (shear, drift), strict=True)
    return case.replace({path: round(float(np.exp(spread * size)), 3) for (path, spread), size in pairs})


def until_collapse(case: Case, motion: Motion, vertical: Motion | None = None, factor: float = 1.0) -> Analysis:
    """A run that ends as soon as the roof is coming down, under both components times `factor`."""
    short = case.replace({"collapse.until": "collapse"})
    return Analysis(short, COLLAPSE, motion.scaled(factor), vertical and vertical.scaled(factor))


def _collapses(analyses: Mapping[Key, Analysis], scheduler: str) -> dict[Key, bool | Exception]:
    """A search has many short rounds, so on one machine it keeps its processes, where a batch would start new ones."""
    if scheduler:
        return run_batch(analyses, lambda result: result.collapsed, scheduler=scheduler)
    outcomes: Mapping[Key, Any] = try_analyses(analyses)
    return {key: found if isinstance(found, Exception) else found.collapsed for key, found in outcomes.items()}


def _next_place(low: int, high: int, count: int, guess: int | None) -> int:
    """The level to try, when the answer lies from `low` to `high`. From a guess, the search steps outwards in strides
    that double, and bisects once it has passed the answer. With none it first tries the highest level."""
    middle = (low + high) // 2
    if guess is None:
        return high - 1 if high == count else middle
    if guess >= high:
        return max(high - 1 - (guess - high), middle)
    return guess if guess >= low else min(low + (low - 1 - guess), middle)


def first_collapse(
    shaken: Mapping[Key, Shaken],
    levels: Floats,
    scheduler: str = "",
    bounds: Mapping[Key, tuple[int, int]] | None = None,
    guesses: Mapping[Key, int | None] | None = None,
) -> dict[Key, int | None]:
    """The place of the lowest of the `levels` of peak velocity that brings each box down; `len(levels)` if the highest
    does not; None if a run failed. It takes stronger shaking to be no safer. `bounds` say between which
    places, both included, each answer is known to lie, and good `guesses` of it save runs."""
    left = {key: (bounds or {}).get(key, (0, len(levels))) for key in shaken}
    failed: set[Key] = set()
    while open_ := {key: ends for key, ends in left.items() if ends[0] < ends[1] and key not in failed}:
        tried = {key: _next_place(*ends, len(levels), (guesses or {}).get(key)) for key, ends in open_.items()}
        analyses = {key: until_collapse(*shaken[key], levels[at] / shaken[key][1].pgv) for key, at in tried.items()}
        for key, outcome in _collapses(analyses, scheduler).items():
            if isinstance(outcome, Exception):
                failed.add(key)
            else:
                left[key] = (left[key][0], tried[key]) if outcome else (tried[key] + 1, left[key][1])
    return {key: None if key in failed else ends[0] for key, ends in left.items()}


def as_capacity(levels: Floats, place: int) -> tuple[float, int]:
    """The level midway to the one below, and 0; or the first or last level, and -1 or 1, for one that lies beyond."""
    if place in (0, len(levels)):
        return (levels[0], -1) if place == 0 else (levels[-1], 1)
    return float(np.sqrt(levels[place - 1] * levels[place])), 0


def as_velocity(levels: Floats, place: int | None) -> float:
    """Infinite if the highest level leaves the box standing, and blank if a run failed."""
    return np.nan if place is None else np.inf if place == len(levels) else as_capacity(levels, place)[0]
