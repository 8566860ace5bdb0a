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
    """Measure each motion in four ways: PGV, PGA, Sa, and Sa averaged up to three times the period.

    Parameters
    ----------
    suite : mapping
        The motions, by their names.
    period : float
        The first period of the ground at rest, in s.

    Returns
    -------
    DataFrame
        A row for each motion, and a column for each measure.
    """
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
    """Find how much the capacities scatter when they are given in each measure of intensity.

    Parameters
    ----------
    curves : mapping
        The curves of peak velocity, by section and limit state.
    measures : DataFrame
        The table of `intensities`.

    Returns
    -------
    DataFrame
        The dispersion, with a row for each curve that could be fitted, and a column for each measure.
    """
    fitted = {key: curve for key, curve in curves.items() if curve.is_fitted}
    rows = []
    for curve in fitted.values():
        logarithms = [np.log(_capacities(curve, measures, measure)) for measure in measures]
        rows.append([float(fit_censored(values, curve.sides)[1]) for values in logarithms])
    index = pd.MultiIndex.from_tuples(fitted, names=["section", "limit state"])
    return pd.DataFrame(rows, index, measures.columns)


def least_scatter(dispersions: pd.DataFrame, key: tuple[str, str]) -> str:
    """Choose the measure of intensity that leaves a curve the smallest dispersion.

    Parameters
    ----------
    dispersions : DataFrame
        The table of `scatter`.
    key : tuple of str
        The section and the limit state.

    Returns
    -------
    str
        That measure, or the peak velocity if the curve could not be fitted.
    """
    return str(dispersions.loc[key].idxmin()) if key in dispersions.index else PGV


def in_measure(curves: Curves, measures: pd.DataFrame, measure: str, seed: int) -> Curves:
    """Fit the curves anew to the same capacities, given in another measure of intensity.

    Parameters
    ----------
    curves : mapping
        The curves of peak velocity, by section and limit state.
    measures : DataFrame
        The table of `intensities`.
    measure : str
        One of that table's columns.
    seed : int
        The seed of the bootstrap.

    Returns
    -------
    mapping
        The new curves, under the same keys.
    """
    if measure == PGV:
        return curves
    return {
        key: fitted_curve(_capacities(curve, measures, measure), curve.sides, seed, curve.motions, measure)
        for key, curve in curves.items()
    }


def typical_level(measures: pd.DataFrame, measure: str, velocity: float) -> float:
    """Convert a peak velocity to another measure, by the median of the motions' ratios of the two.

    Parameters
    ----------
    measures : DataFrame
        The table of `intensities`.
    measure : str
        One of that table's columns.
    velocity : float
        In m/s.

    Returns
    -------
    float
        In the measure's unit.
    """
    return velocity * float((measures[measure] / measures[PGV]).median())


def choice_in_words(dispersions: pd.DataFrame, key: tuple[str, str], subject: str) -> str:
    """Say which measure of intensity was chosen, and how the others compare.

    Parameters
    ----------
    dispersions : DataFrame
        The table of `scatter`.
    key : tuple of str
        The section and the limit state.
    subject : str
        What to call that limit state in the sentence.

    Returns
    -------
    str
        The dispersions in rising order, or why there are none.
    """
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
