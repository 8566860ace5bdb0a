"""How strong a motion must be to bring a box down, and how far the tests scatter about the capacity models."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

import numpy as np

from cutcover.cases import Case
from cutcover.motions import Motion
from cutcover.results import Collapse
from cutcover.runs import Analysis, run_batch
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


def _collapsed(result: Collapse) -> bool:
    return result.collapsed


def first_collapse(
    shaken: Mapping[Key, Shaken],
    levels: Floats,
    scheduler: str = "",
    bounds: Mapping[Key, tuple[int, int]] | None = None,
) -> dict[Key, int | None]:
    """The place of the lowest of the `levels` of peak velocity that brings each box down; `len(levels)` if the highest
    does not; None if a run failed. It bisects, and so takes stronger shaking to be no safer. `bounds` say between which
    places, both included, each answer is known to lie."""
    left = {key: (bounds or {}).get(key, (0, len(levels))) for key in shaken}
    failed: set[Key] = set()
    while open_ := {key: ends for key, ends in left.items() if ends[0] < ends[1] and key not in failed}:
        tried = {key: high - 1 if high == len(levels) else (low + high) // 2 for key, (low, high) in open_.items()}
        analyses = {key: until_collapse(*shaken[key], levels[at] / shaken[key][1].pgv) for key, at in tried.items()}
        for key, outcome in run_batch(analyses, _collapsed, scheduler=scheduler).items():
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
