"""Fragility curves for the collapse of the two Daikai sections, with the scatter of the capacity models."""

from collections.abc import Mapping
from itertools import pairwise
from statistics import median_low

import numpy as np

from cutcover.cases import Case
from cutcover.motions import Motion
from cutcover.studies.as_built import WEAK
from cutcover.studies.as_built.collapse_levels import SCATTER, Shaken, as_capacity, first_collapse, with_capacities
from cutcover.studies.fragility import Curve, fitted_curve, percent
from cutcover.units import Floats

MEDIAN, WEAKER, STRONGER = "collapse", "collapse, weak members", "collapse, strong members"
Key = tuple[str, str]  # a section and a motion
_PILOTS = 3


def _first_places(shaken: Mapping[Key, Shaken], levels: Floats, scheduler: str) -> dict[Key, int | None]:
    """The first few motions are searched in full, and their middle answer is the guess for each section's others."""
    first = list(dict.fromkeys(name for _, name in shaken))[:_PILOTS]
    pilots = first_collapse({key: own for key, own in shaken.items() if key[1] in first}, levels, scheduler)
    others = {key: own for key, own in shaken.items() if key not in pilots}
    guesses = {key: median_low(pilots[key[0], name] or 0 for name in first) for key in others}
    return pilots | first_collapse(others, levels, scheduler, guesses=guesses)


def collapse_curves(
    sections: Mapping[str, Case],
    suite: Mapping[str, Motion],
    levels: Floats,
    seed: int,
    scheduler: str = "",
    scatter: bool = True,
) -> dict[tuple[str, str], Curve]:
    """For the median capacities, and with `scatter` for both at their 5th and at their 95th percentile too. A motion
    under which a run failed is left out of that curve."""

    def shaken(size: float) -> dict[Key, Shaken]:
        cases = {section: with_capacities(case, size, size) for section, case in sections.items()}
        return {(section, name): (cases[section], motion, None) for section in cases for name, motion in suite.items()}

    sizes = {WEAKER: WEAK, MEDIAN: 0.0, STRONGER: -WEAK} if scatter else {MEDIAN: 0.0}
    weakest = next(iter(sizes))
    found = {weakest: _first_places(shaken(sizes[weakest]), levels, scheduler)}
    # Stronger members fall no sooner than weaker ones. The guess is that the level rises as their shear strength does.
    shift = round(-WEAK * SCATTER["collapse.shear_strength_factor"] / np.log(levels[1] / levels[0]))
    for weaker, state in pairwise(sizes):
        known = {key: place for key, place in found[weaker].items() if place is not None}
        bounds = {key: (place, len(levels)) for key, place in known.items()}
        guesses = {key: place + shift for key, place in known.items()}
        found[state] = first_collapse(shaken(sizes[state]), levels, scheduler, bounds, guesses)
    curves = {}
    for section in sections:
        for state, places in sorted(found.items(), key=lambda item: item[0] != MEDIAN):
            own = {key[1]: place for key, place in places.items() if key[0] == section and place is not None}
            capacities, sides = np.reshape([as_capacity(levels, place) for place in own.values()], (-1, 2)).T
            curves[section, state] = fitted_curve(capacities, sides, seed, own)
    return curves


def band(curves: Mapping[tuple[str, str], Curve], section: str, levels: Floats) -> tuple[Floats, Floats]:
    """From the strong members' lower edge to the weak members' upper one. Where no curve fits, the count stands in."""
    strong, weak = curves[section, STRONGER], curves[section, WEAKER]
    low = strong.probability(levels)[1] if len(strong.medians) else strong.share_reached(levels)
    return low, weak.probability(levels)[2] if len(weak.medians) else weak.share_reached(levels)


def collapse_in_words(section: str, curves: Mapping[tuple[str, str], Curve], level: float, highest: float) -> str:
    curve, at = curves[section, MEDIAN], np.array([level])
    if not len(curve.medians):
        counts = [(curves[section, state].sides < 1).sum() for state in (MEDIAN, WEAKER)]
        return (
            f"The {section} section collapses under {counts[0]} of {len(curve.sides)} motions, up to a PGV of "
            f"{highest:g} m/s, and with weak members under {counts[1]}. That is too few to fit a curve."
        )
    low, high = band(curves, section, at)
    return (
        f"At JMA's {curve.level_in_words(level)}, the {section} section collapses with a probability of "
        f"{percent(curve.probability(at)[0, 0])}. The band for strong and weak members runs from {percent(low[0])} "
        f"to {percent(high[0])}."
    )
