"""Fragility curves for the collapse of the two Daikai sections, with the scatter of the capacity models."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from cutcover.cases import Case
from cutcover.motions import Motion
from cutcover.studies.as_built import WEAK
from cutcover.studies.as_built.collapse_levels import (
    SCATTER,
    as_capacity,
    first_collapse,
    piloted_search,
    with_capacities,
)
from cutcover.studies.fragility import Curve, fitted_curve, percent
from cutcover.units import Floats

MEDIAN = "collapse"
WEAKER = "collapse, weak members"
STRONGER = "collapse, strong members"
Key = tuple[str, str]  # a section and a motion
_PILOTS = 3  # motions that are searched in full, and so give the guess for the others


def collapse_curves(
    sections: Mapping[str, Case],
    suite: Mapping[str, Motion],
    levels: Floats,
    seed: int,
    scheduler: str = "",
    scatter: bool = True,
) -> dict[tuple[str, str], Curve]:
    """Find the level at which each motion brings each section down, and fit fragility curves to those.

    Parameters
    ----------
    sections : mapping
        The cases for collapse analysis, by their names.
    suite : mapping
        The horizontal motions, by their names. One under which a run failed is left out of that curve.
    levels : ndarray
        The peak velocities to try, in m/s, rising by a constant factor.
    seed : int
        The seed of the bootstrap.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.
    scatter : bool
        Whether to add curves with both of the members' capacities at their 5th percentile, and at their 95th.

    Returns
    -------
    dict
        A `Curve` for each section, and for each of `MEDIAN`, `WEAKER` and `STRONGER` that was asked for.
    """
    deviations = {WEAKER: WEAK, MEDIAN: 0.0, STRONGER: -WEAK} if scatter else {MEDIAN: 0.0}
    pilots = list(suite)[:_PILOTS]
    # From one state to the next, the guess is that the level rises as the members' shear strength does.
    rise = round(-WEAK * SCATTER["collapse.shear_strength_factor"] / np.log(levels[1] / levels[0]))
    found: dict[str, dict[Key, int]] = {}
    weaker = None
    for state, deviation in deviations.items():
        cases = {section: with_capacities(case, deviation, deviation) for section, case in sections.items()}
        shaken = {(section, name): (cases[section], suite[name], None) for section, name in product(cases, suite)}
        if weaker is None:
            places = piloted_search(shaken, levels, scheduler, lambda key: [(key[0], name) for name in pilots])
        else:  # stronger members fall no sooner than weaker ones
            bounds = {key: (place, len(levels)) for key, place in weaker.items()}
            guesses = {key: place + rise for key, place in weaker.items()}
            places = first_collapse(shaken, levels, scheduler, bounds, guesses)
        found[state] = weaker = {key: place for key, place in places.items() if place is not None}

    curves = {}
    for section, state in product(sections, [MEDIAN, WEAKER, STRONGER] if scatter else [MEDIAN]):
        own = {name: as_capacity(levels, place) for (box, name), place in found[state].items() if box == section}
        capacities, sides = np.reshape(list(own.values()), (-1, 2)).T
        curves[section, state] = fitted_curve(capacities, sides, seed, motions=own)
    return curves


def band(curves: Mapping[tuple[str, str], Curve], section: str, levels: Floats) -> tuple[Floats, Floats]:
    """Give the strong members' lower edge and the weak members' upper one. Where no curve fits, the count stands in."""
    strong = curves[section, STRONGER]
    weak = curves[section, WEAKER]
    low = strong.probability(levels)[1] if strong.is_fitted else strong.share_reached(levels)
    high = weak.probability(levels)[2] if weak.is_fitted else weak.share_reached(levels)
    return low, high


def collapse_in_words(section: str, curves: Mapping[tuple[str, str], Curve], level: float, highest: float) -> str:
    """Say how likely a section is to collapse under shaking as strong as JMA's.

    Parameters
    ----------
    section : str
        Its name.
    curves : mapping
        Those of `collapse_curves`, with their scatter.
    level : float
        JMA's intensity, in the curves' measure.
    highest : float
        The largest peak velocity that was tried, in m/s.

    Returns
    -------
    str
        The probability and its band, or the counts if no curve could be fitted.
    """
    curve = curves[section, MEDIAN]
    if not curve.is_fitted:
        return (
            f"The {section} section collapses under {curve.reached} of {len(curve.sides)} motions, up to a PGV of "
            f"{highest:g} m/s, and with weak members under {curves[section, WEAKER].reached}. That is too few to fit "
            "a curve."
        )
    at_jma = np.array([level])
    chance = curve.probability(at_jma)[0, 0]
    (low,), (high,) = band(curves, section, at_jma)
    return (
        f"At JMA's {curve.level_in_words(level)}, the {section} section collapses with a probability of "
        f"{percent(chance)}. The band for strong and weak members runs from {percent(low)} to {percent(high)}."
    )
