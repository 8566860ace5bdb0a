"""Measures of a motion's intensity, and the scatter of capacities that each leaves.

Every measure is proportional to the motion's scale. So a capacity that was found as a peak velocity converts to any
other by its own record's ratio of the two, with no new analysis.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cutcover.motions import Motion, response_spectrum
from cutcover.studies.fragility import FEWEST_CROSSINGS, PGV, Curve, fit_censored, fitted_curve

Curves = Mapping[tuple[str, str], Curve]
_SOFTENED = np.geomspace(1, 3, 9)  # periods, over that of the ground at rest


def intensities(suite: Mapping[str, Motion], period: float) -> pd.DataFrame:
    """Each motion's (rows) measures (columns). `period` is the first one of the ground at rest."""
    rows = {}
    for name, motion in suite.items():
        spectrum = response_spectrum(motion, period * _SOFTENED)
        rows[name] = {
            PGV: motion.pgv,
            "PGA (m/s2)": motion.pga,
            "Sa (m/s2)": spectrum[0],
            "average Sa (m/s2)": np.exp(np.log(spectrum).mean()),
        }
    return pd.DataFrame(rows).T


def _capacities(curve: Curve, measures: pd.DataFrame, measure: str) -> np.ndarray:
    return curve.capacities * (measures[measure] / measures[PGV]).loc[list(curve.motions)].to_numpy()


def scatter(curves: Curves, measures: pd.DataFrame) -> pd.DataFrame:
    """The dispersion of each curve that could be fitted (rows), by each of the `measures` (columns)."""
    fitted = {key: curve for key, curve in curves.items() if len(curve.medians)}
    rows = [
        [float(fit_censored(np.log(_capacities(curve, measures, measure)), curve.sides)[1]) for measure in measures]
        for curve in fitted.values()
    ]
    index = pd.MultiIndex.from_tuples(fitted, names=["section", "limit state"])
    return pd.DataFrame(rows, index, measures.columns)


def least_scatter(dispersions: pd.DataFrame, key: tuple[str, str]) -> str:
    """The measure that leaves this curve the smallest dispersion; or the peak velocity, if it could not be fitted."""
    return str(dispersions.loc[key].idxmin()) if key in dispersions.index else PGV


def in_measure(curves: Curves, measures: pd.DataFrame, measure: str, seed: int) -> Curves:
    """Curves of peak velocity, fitted anew to the same capacities in another measure."""
    if measure == PGV:
        return curves
    return {
        key: fitted_curve(_capacities(curve, measures, measure), curve.sides, seed, curve.motions, measure)
        for key, curve in curves.items()
    }


def typical_level(measures: pd.DataFrame, measure: str, velocity: float) -> float:
    """The median of a measure over the motions, when they are all scaled to this peak velocity."""
    return velocity * float((measures[measure] / measures[PGV]).median())


def choice_in_words(dispersions: pd.DataFrame, key: tuple[str, str], subject: str) -> str:
    if key not in dispersions.index:
        return (
            f"For {subject}, fewer than {FEWEST_CROSSINGS} motions cross the limit. That is too few to compare the "
            "measures of intensity, so the curves keep PGV."
        )
    ranked = dispersions.loc[key].sort_values()
    best, *others = (f"{beta:.2f} by {measure.partition(' (')[0]}" for measure, beta in ranked.items())
    return (
        f"For {subject}, the smallest dispersion is {best}, so the curves use it. The others are {', '.join(others)}."
    )
