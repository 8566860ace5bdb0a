"""Incremental dynamic analysis of the two Daikai sections, and lognormal fragility curves."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from cutcover.cases import Case
from cutcover.errors import InputError
from cutcover.motions import Motion, catalogue_motion, read_record
from cutcover.motions.catalogue import stand_in
from cutcover.motions.suites import real_suite
from cutcover.results import Response
from cutcover.runs import Analysis
from cutcover.runs.parallel import batch_table
from cutcover.units import Floats

RECORDED = "jma_ns", "takatori_ns", "railway_l2", "jma_ew", "takatori_ew"
# Each limit state: whether it is the column's, the index, and the value at which it is reached.
LIMIT_STATES = {
    "column at shear capacity": (True, "peak_mu_q", 1.0),
    "wall or slab yields in bending": (False, "peak_mu_m", 2.0),
    "wall or slab at shear capacity": (False, "peak_mu_q", 1.0),
}
_SMALLEST_SUITE = 3
_USUAL_COUNT = 20
_RESAMPLES = 500
PGV = "PGV (m/s)"  # the measure of intensity to which the motions are scaled
FEWEST_CROSSINGS = 8  # for two parameters and their 90 % intervals


def _horizontal_records(folder: Path) -> Iterator[tuple[str, Motion]]:
    for path in sorted(folder.iterdir()):
        if path.is_file() and not path.name.startswith("."):
            for component, motion in read_record(path).items():
                if motion.direction != "vertical":
                    yield f"{path.name} {component}", motion


def motion_suite(count: int, *, folder: str = "", records: str = "", seed: int = 0) -> dict[str, Motion]:
    """Give the user's own records, or else the catalogue's followed by seeded stand-ins for them.

    Parameters
    ----------
    count : int
        The number of motions. A folder may hold fewer.
    folder : str
        A folder of the user's records, whose horizontal components are taken.
    records : str
        The folder of the real records. An absent one gets a synthetic stand-in.
    seed : int
        The seed of those stand-ins.

    Returns
    -------
    dict
        The motions, by their names.

    Raises
    ------
    InputError
        If the folder has fewer than three horizontal records, or one that is zero.
    """
    if folder:
        suite = dict(islice(_horizontal_records(Path(folder)), count))
        if len(suite) < _SMALLEST_SUITE or not all(motion.pgv for motion in suite.values()):
            raise InputError(
                f"{folder}: a suite needs {_SMALLEST_SUITE} or more horizontal records, none of them zero."
            )
        return suite
    suite = {name: catalogue_motion(name, records=records, seed=seed) for name in RECORDED[:count]}
    for place in range(len(suite), count):
        lap, which = divmod(place, len(RECORDED))
        name = f"{RECORDED[which]} {lap}"
        suite[name] = replace(stand_in(RECORDED[which], seed + lap), name=name)
    return suite


def best_suite(count: int, *, folder: str = "", records: str = "", seed: int = 0) -> dict[str, Motion]:
    """Give the real suites, if they are present and there is no `folder`, or else `motion_suite`.

    Parameters
    ----------
    count : int
        The number of motions. 0 takes all of the real suites, or 20 other motions.
    folder : str
        A folder of the user's records, whose horizontal components are taken.
    records : str
        The folder of the real records. An absent one gets a synthetic stand-in.
    seed : int
        The seed of those stand-ins.

    Returns
    -------
    dict
        The motions, by their names.

    Raises
    ------
    InputError
        If the suite would have fewer than three motions.
    """
    if 0 < count < _SMALLEST_SUITE:
        raise InputError(f"A suite needs {_SMALLEST_SUITE} or more motions, not {count}.")
    real = {} if folder else dict(islice(real_suite(records).items(), count or None))
    return real or motion_suite(count or _USUAL_COUNT, folder=folder, records=records, seed=seed)


def _demands(response: Response) -> dict[str, float]:
    """Give each limit state's index over its limit, and the drift."""
    data = response.data
    in_column = data["member"].str.startswith("partition").values
    demands = {}
    for name, (is_the_columns, index, limit) in LIMIT_STATES.items():
        demands[name] = float(data[index][in_column == is_the_columns].max()) / limit
    demands["drift (%)"] = 100 * float(data["racking_m"]) / response.case.box.height_m
    demands["warned"] = float(bool(response.warnings))
    return demands


def incremental(
    sections: Mapping[str, Case], suite: Mapping[str, Motion], levels: Floats, scheduler: str = ""
) -> pd.DataFrame:
    """Run each section dynamically under each motion, scaled to each level.

    Parameters
    ----------
    sections : mapping
        The cases, by their names.
    suite : mapping
        The horizontal outcrop motions, by their names.
    levels : ndarray
        The peak velocities to try, in m/s, in rising order.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    DataFrame
        Each limit state's index over its limit, by section, motion and level. A failed run has only its `error`.
    """
    analyses = {
        (section, name, level): Analysis(case, "dynamic", motion.scaled(level / motion.pgv))
        for section, case in sections.items()
        for name, motion in suite.items()
        for level in levels
    }
    return batch_table(analyses, _demands, ["section", "motion", "pgv (m/s)"], scheduler)


def capacity(levels: Floats, ratios: Floats) -> tuple[float, int]:
    """Find the level at which one motion first reaches a limit state, by interpolating between logarithms.

    Parameters
    ----------
    levels : ndarray
        The peak velocities to try, in m/s, in rising order.
    ratios : ndarray
        The index over its limit at each. The levels after a failed run, which is NaN, do not count.

    Returns
    -------
    level : float
        In m/s.
    side : int
        0 if the ratio crosses 1 there. 1 if it never does, and the level is then the last one. -1 if it is past 1 at
        the first level already.
    """
    known = int(np.isfinite(ratios).cumprod().sum())
    reached = ratios[:known] >= 1
    if not reached.any():
        return (levels[known - 1] if known else levels[0] / 1e3), 1
    above = reached.argmax()
    if not above:
        return levels[0], -1
    pair = slice(above - 1, above + 1)
    return float(np.exp(np.interp(0, np.log(ratios[pair]), np.log(levels[pair])))), 0


def fit_censored(values: Floats, sides: np.ndarray) -> tuple[Floats, Floats]:
    """Fit a normal distribution by maximum likelihood, where some values are only bounds.

    The method is expectation-maximisation. Each bound is replaced by the mean and the variance of the present
    distribution's tail beyond it, and the distribution is fitted again.

    Parameters
    ----------
    values : ndarray
        The samples, along the last axis.
    sides : ndarray
        0 where the value is the true one, 1 where the true one is above it, and -1 where it is below.

    Returns
    -------
    mean, deviation : ndarray
        In the unit of the values, and with their other axes.
    """
    mean = values.mean(axis=-1, keepdims=True)
    deviation = values.std(axis=-1, keepdims=True) + 0.1
    for _ in range(2000):
        z = sides * (values - mean) / deviation
        hazard = np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z))
        expected = np.where(sides, mean + sides * deviation * hazard, values)
        tail_variance = np.where(sides, deviation**2 * (1 + z * hazard - hazard**2), 0)
        before = mean, deviation
        mean = expected.mean(axis=-1, keepdims=True)
        deviation = np.sqrt(((expected - mean) ** 2 + tail_variance).mean(axis=-1, keepdims=True) + 1e-12)
        if np.allclose((mean, deviation), before, rtol=0, atol=1e-6):
            break
    return mean[..., 0], deviation[..., 0]


@dataclass(frozen=True)
class Curve:
    """A lognormal fragility curve, and the capacities to which it was fitted.

    Attributes
    ----------
    capacities, sides : ndarray
        For each motion, the level at which it reaches the limit state, and its side, as `capacity` gives them.
    medians, betas : ndarray
        The fit's median and dispersion, and then those of its bootstrap resamples. They are empty if too few motions
        reached the limit state between the lowest and the highest level.
    motions : tuple of str
        The motions' names.
    measure : str
        The measure of intensity, with its unit, in which the capacities and the medians are given.
    """

    capacities: Floats
    sides: np.ndarray
    medians: Floats
    betas: Floats
    motions: tuple[str, ...] = ()
    measure: str = PGV

    @property
    def is_fitted(self) -> bool:
        """Whether enough motions crossed the limit to fit a curve."""
        return len(self.medians) > 0

    @property
    def reached(self) -> int:
        """The number of motions that reach the limit state."""
        return (self.sides < 1).sum()

    def share_reached(self, levels: Floats) -> Floats:
        """Give the share of the motions that has reached the limit state at each level, by Kaplan and Meier's count.

        A motion that never reached it counts up to its last level.
        """
        order = np.lexsort((self.sides, self.capacities))
        at_risk = np.arange(len(order), 0, -1)
        survival = np.cumprod(1 - (self.sides[order] < 1) / at_risk)
        passed = np.searchsorted(self.capacities[order], levels, side="right")
        return 1 - np.append(1, survival)[passed]

    def level_in_words(self, level: float) -> str:
        """Name a level with its measure and unit, as in "PGV of 0.5 m/s"."""
        name, unit = self.measure.removesuffix(")").split(" (")
        return f"{name} of {level:.3g} {unit.replace('s2', 's²')}"

    def probability(self, levels: Floats) -> Floats:
        """Give three rows: the fitted curve at these levels, and the lower and the upper edge of its 90 % band."""
        curves = stats.norm.cdf(np.log(levels / self.medians[:, None]) / self.betas[:, None])
        return np.vstack([curves[0], np.quantile(curves[1:], [0.05, 0.95], axis=0)])


def fitted_curve(
    capacities: Floats, sides: np.ndarray, seed: int, motions: Iterable[str] = (), measure: str = PGV
) -> Curve:
    """Fit a curve to the capacities, and to seeded resamples of them. See `Curve` for the arguments."""
    medians = betas = np.zeros(0)
    if (sides == 0).sum() >= FEWEST_CROSSINGS:
        count = len(sides)
        resamples = np.random.default_rng(seed).integers(count, size=(_RESAMPLES, count))
        samples = np.vstack([np.arange(count), resamples])
        # A sample needs two different motions that cross the limit, or it has no dispersion.
        samples = samples[[len(set(picks[sides[picks] == 0])) > 1 for picks in samples]]
        means, betas = fit_censored(np.log(capacities)[samples], sides[samples])
        medians = np.exp(means)
    return Curve(capacities, sides, medians, betas, tuple(motions), measure)


def curves(demands: pd.DataFrame, seed: int) -> dict[tuple[str, str], Curve]:
    """Fit a fragility curve to each section's limit states.

    Parameters
    ----------
    demands : DataFrame
        The table of `incremental`.
    seed : int
        The seed of the bootstrap.

    Returns
    -------
    dict
        A `Curve` of peak velocity for each section and limit state.
    """
    found = {}
    for section, table in demands.groupby("section", sort=False):
        for state in LIMIT_STATES:
            ratios = table[state].droplevel("section").unstack()
            levels, sides = np.transpose([capacity(ratios.columns.to_numpy(), row) for row in ratios.to_numpy()])
            found[section, state] = fitted_curve(levels, sides, seed, motions=ratios.index)
    return found


def parameters(fitted: Mapping[tuple[str, str], Curve]) -> pd.DataFrame:
    """Tabulate the curves' medians and dispersions, with their 90 % intervals.

    Parameters
    ----------
    fitted : mapping
        The curves, by section and limit state.

    Returns
    -------
    DataFrame
        A row for each. It is blank where nothing could be fitted.
    """
    rows = {}
    for key, curve in fitted.items():
        row: dict[str, float] = {"motions reaching it": curve.reached, "of": len(curve.sides)}
        for name, unit, values in ("median", f" {curve.measure}", curve.medians), ("dispersion", "", curve.betas):
            estimates = [values[0], *np.quantile(values[1:], [0.05, 0.95])] if curve.is_fitted else [np.nan] * 3
            row[name + unit], row[f"{name} from"], row[f"{name} to"] = estimates
        rows[key] = row
    return pd.DataFrame(rows).T.rename_axis(["section", "limit state"])


def percent(chance: float) -> str:
    """Write a probability. A fitted curve never reaches 0 or 1, so neither do its words."""
    if chance < 0.01:
        return "under 1 %"
    return "over 99 %" if chance > 0.99 else f"{100 * chance:.0f} %"


def column_in_words(section: str, fitted: Mapping[tuple[str, str], Curve], level: float, highest: float) -> str:
    """Say how likely a section's column is to reach its shear capacity under shaking as strong as JMA's.

    Parameters
    ----------
    section : str
        Its name.
    fitted : mapping
        The curves, by section and limit state.
    level : float
        JMA's intensity, in the curves' measure.
    highest : float
        The largest peak velocity that was tried, in m/s.

    Returns
    -------
    str
        The probability and its interval, or the count if no curve could be fitted.
    """
    curve = fitted[section, "column at shear capacity"]
    if not curve.is_fitted:
        return (
            f"The {section} column reaches its shear capacity under {curve.reached} of {len(curve.sides)} "
            f"motions, up to a PGV of {highest:g} m/s. That is too few to fit a curve."
        )
    chance, low, high = map(percent, curve.probability(np.array([level]))[:, 0])
    interval = "" if low == high else f" (the 90 % interval is from {low} to {high})"
    return (
        f"At JMA's {curve.level_in_words(level)}, the {section} column reaches its shear capacity with a probability "
        f"of {chance}{interval}."
    )
