"""How strong a motion must be to bring a box down, and how far the tests scatter about the capacity models."""

from collections.abc import Callable, Hashable, Mapping
from statistics import median_low
from typing import TypeVar

import numpy as np

from cutcover.cases import Case
from cutcover.motions import Motion
from cutcover.runs import Analysis, try_analyses
from cutcover.runs.cache import COLLAPSE
from cutcover.units import Floats

Key = TypeVar("Key", bound=Hashable)
Shaken = tuple[Case, Motion, Motion | None]
# Log deviations of measured over predicted, rounded from the chapter `validation`.
SCATTER = {"collapse.shear_strength_factor": 0.18, "collapse.drift_capacity_factor": 0.6}


def with_capacities(case: Case, shear: float, drift: float) -> Case:
    """Make a case's members weaker or stronger than the capacity models predict, within the tests' scatter.

    Parameters
    ----------
    case : Case
        A case for collapse analysis.
    shear, drift : float
        By how many standard deviations the shear strength, and the drift that a member survives, exceed their medians.

    Returns
    -------
    Case
        With the two factors of its table `collapse` set.
    """
    factors = np.exp(np.multiply(list(SCATTER.values()), [shear, drift]))
    return case.replace({path: round(float(factor), 3) for path, factor in zip(SCATTER, factors, strict=True)})


def until_collapse(case: Case, motion: Motion, vertical: Motion | None = None, factor: float = 1.0) -> Analysis:
    """Plan a run that ends as soon as the roof is coming down, under both components times `factor`."""
    if case.collapse.until != "collapse":
        case = case.replace({"collapse.until": "collapse"})
    return Analysis(case, COLLAPSE, motion.scaled(factor), vertical and vertical.scaled(factor))


def _collapses(analyses: Mapping[Key, Analysis], scheduler: str) -> dict[Key, bool | Exception]:
    return try_analyses(analyses, keep=lambda result: result.collapsed, scheduler=scheduler)


def _next_place(low: int, high: int, count: int, guess: int | None) -> int:
    """Choose which of `count` levels to try, when the answer lies from `low` to `high`.

    From a guess, the search steps outwards in strides that double, and bisects once it has passed the answer. With
    none it first tries the highest level.
    """
    middle = (low + high) // 2
    if guess is None:
        return high - 1 if high == count else middle
    if guess >= high:
        return max(high - 1 - (guess - high), middle)
    if guess < low:
        return min(low + (low - 1 - guess), middle)
    return guess


def first_collapse(
    shaken: Mapping[Key, Shaken],
    levels: Floats,
    scheduler: str = "",
    bounds: Mapping[Key, tuple[int, int]] | None = None,
    guesses: Mapping[Key, int | None] | None = None,
) -> dict[Key, int | None]:
    """Find the place of the lowest of the `levels` of peak velocity that brings each box down.

    It is `len(levels)` if the highest does not, and None if a run failed. The search takes stronger shaking to be no
    safer. `bounds` say between which places, both included, each answer is known to lie. Good `guesses` save runs.
    """
    ranges = dict.fromkeys(shaken, (0, len(levels))) | dict(bounds or {})
    places: dict[Key, int | None] = {}
    while len(places) < len(shaken):
        tried = {}
        analyses = {}
        for key, (case, across, up) in shaken.items():
            low, high = ranges[key]
            if low >= high:
                places[key] = low
            elif key not in places:
                tried[key] = _next_place(low, high, len(levels), (guesses or {}).get(key))
                analyses[key] = until_collapse(case, across, up, levels[tried[key]] / across.pgv)
        for key, collapsed in _collapses(analyses, scheduler).items():
            low, high = ranges[key]
            if isinstance(collapsed, Exception):
                places[key] = None
            else:
                ranges[key] = (low, tried[key]) if collapsed else (tried[key] + 1, high)
    return {key: places[key] for key in shaken}


def piloted_search(
    shaken: Mapping[Key, Shaken], levels: Floats, scheduler: str, pilots_of: Callable[[Key], list[Key]]
) -> dict[Key, int | None]:
    """Run `first_collapse` on the pilots, and then on each of the rest with its pilots' middle answer as the guess."""
    pilots = {pilot: shaken[pilot] for key in shaken for pilot in pilots_of(key)}
    known = first_collapse(pilots, levels, scheduler)
    others = {key: shaken[key] for key in shaken if key not in known}
    guesses = {key: median_low(known[pilot] or 0 for pilot in pilots_of(key)) for key in others}
    return known | first_collapse(others, levels, scheduler, guesses=guesses)


def as_capacity(levels: Floats, place: int) -> tuple[float, int]:
    """Give the level midway between a place and the one below, and 0.

    A capacity that lies below the levels gives the first one and -1. One above them gives the last one and 1.
    """
    if place == 0:
        return levels[0], -1
    if place == len(levels):
        return levels[-1], 1
    return float(np.sqrt(levels[place - 1] * levels[place])), 0


def as_velocity(levels: Floats, place: int | None) -> float:
    """Give the capacity in m/s. It is infinite if the box stands at the highest level, and NaN if a run failed."""
    if place is None:
        return np.nan
    return np.inf if place == len(levels) else as_capacity(levels, place)[0]
