"""Incremental dynamic analysis of the two Daikai sections, and lognormal fragility curves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count as counting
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
# Each limit state: the members, the index, and the value at which it is reached.
LIMIT_STATES = {
    "column at shear capacity": (True, "peak_mu_q", 1.0),
    "wall or slab yields in bending": (False, "peak_mu_m", 2.0),
    "wall or slab at shear capacity": (False, "peak_mu_q", 1.0),
}
_SMALLEST_SUITE, _USUAL_COUNT = 3, 20
PGV = "PGV (m/s)"  # the measure of intensity to which the motions are scaled
FEWEST_CROSSINGS = 8  # for two parameters and their 90 % intervals


def motion_suite(count: int, *, folder: str = "", records: str = "", seed: int = 0) -> dict[str, Motion]:
    """The horizontal components of the files in `folder`; or else the catalogue's, then seeded stand-ins for them."""
    if folder:
        files = sorted(path for path in Path(folder).iterdir() if path.is_file() and not path.name.startswith("."))
        found = ((f"{p.name} {n}", m) for p in files for n, m in read_record(p).items() if m.direction != "vertical")
        suite = {name: motion for name, motion in islice(found, count)}
        if len(suite) < _SMALLEST_SUITE or not all(motion.pgv for motion in suite.values()):
            raise InputError(
                f"{folder}: a suite needs {_SMALLEST_SUITE} or more horizontal records, none of them zero."
            )
        return suite
    suite = {name: catalogue_motion(name, records=records, seed=seed) for name in RECORDED[:count]}
    for name, number in islice(((name, number) for number in counting(1) for name in RECORDED), count - len(suite)):
        suite[f"{name} {number}"] = replace(stand_in(name, seed + number), name=f"{name} {number}")
    return suite


def best_suite(count: int, *, folder: str = "", records: str = "", seed: int = 0) -> dict[str, Motion]:
    """The real suites, if they are present and there is no `folder`; or else `motion_suite`. A `count` of 0 takes all
    of the former, or 20 of the latter."""
    if 0 < count < _SMALLEST_SUITE:
        raise InputError(f"A suite needs {_SMALLEST_SUITE} or more motions, not {count}.")
    real = {} if folder else dict(islice(real_suite(records).items(), count or None))
    return real or motion_suite(count or _USUAL_COUNT, folder=folder, records=records, seed=seed)


def _demands(response: Response) -> dict[str, float]:
    """Each limit state's index over its limit."""
    data, column = response.data, response.data["member"].str.startswith("partition")
    ratios = {
        name: float(data[index][column == own].max()) / limit for name, (own, index, limit) in LIMIT_STATES.items()
    }
    drift = 100 * float(data["racking_m"]) / response.case.box.height_m
    return ratios | {"drift (%)": drift, "warned": float(bool(response.warnings))}


def incremental(
    sections: Mapping[str, Case], suite: Mapping[str, Motion], levels: Floats, scheduler: str = ""
) -> pd.DataFrame:
    """Demands by section, motion and the outcrop's peak velocity. A failed run has only its `error`."""
    analyses = {
        (section, name, level): Analysis(case, "dynamic", motion.scaled(level / motion.pgv))
        for section, case in sections.items()
        for name, motion in suite.items()
        for level in levels
    }
    return batch_table(analyses, _demands, ["section", "motion", "pgv (m/s)"], scheduler)


def capacity(levels: Floats, ratios: Floats) -> tuple[float, int]:
    """The level at which the ratio first reaches 1, and 0; or the last level below that and 1, if it never does;
    or the first level and -1, if it is there already. Levels after a failed run (NaN) do not count."""
    known = int(np.isfinite(ratios).cumprod().sum())
    if not (ratios[:known] >= 1).any():
        return (levels[known - 1] if known else levels[0] / 1e3), 1
    above = int((ratios >= 1).argmax())
    if not above:
        return levels[0], -1
    pair = slice(above - 1, above + 1)
    return float(np.exp(np.interp(0, np.log(ratios[pair]), np.log(levels[pair])))), 0


def fit_censored(values: Floats, sides: np.ndarray) -> tuple[Floats, Floats]:
    """Maximum-likelihood mean and deviation of normal samples along the last axis, by expectation-maximisation.
    A side of 1 means that the true value is above the given one, and -1 below."""
    mean, deviation = values.mean(axis=-1, keepdims=True), values.std(axis=-1, keepdims=True) + 0.1
    for _ in range(2000):
        z = sides * (values - mean) / deviation
        hazard = np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z))
        first = np.where(sides, mean + sides * deviation * hazard, values)
        spread = np.where(sides, deviation**2 * (1 + z * hazard - hazard**2), 0)
        before, mean = np.r_[mean, deviation], first.mean(axis=-1, keepdims=True)
        deviation = np.sqrt(((first - mean) ** 2 + spread).mean(axis=-1, keepdims=True) + 1e-12)
        if np.abs(np.r_[mean, deviation] - before).max() < 1e-6:
            break
    return mean[..., 0], deviation[..., 0]


@dataclass(frozen=True)
class Curve:
    """`medians` and `betas` hold the fit, then its bootstrap resamples. They are empty if too few motions
    reached the limit state between the lowest and the highest level. There is a capacity for each of the `motions`,
    in the `measure` of intensity."""

    capacities: Floats
    sides: np.ndarray
    medians: Floats
    betas: Floats
    motions: tuple[str, ...] = ()
    measure: str = PGV

    def share_reached(self, levels: Floats) -> Floats:
        """Of the motions, by Kaplan and Meier's count: one that never reached the limit counts up to its last level."""
        order = np.lexsort((self.sides, self.capacities))
        survival = np.cumprod(1 - (self.sides[order] < 1) / np.arange(len(order), 0, -1))
        return 1 - np.r_[1, survival][np.searchsorted(self.capacities[order], levels, side="right")]

    def level_in_words(self, level: float) -> str:
        name, unit = self.measure.removesuffix(")").split(" (")
        return f"{name} of {level:.3g} {unit.replace('s2', 's²')}"

    def probability(self, levels: Floats) -> Floats:
        """The fitted curve, and the lower and upper edge of its 90 % band."""
        curves = stats.norm.cdf(np.log(levels / self.medians[:, None]) / self.betas[:, None])
        return np.vstack([curves[0], np.quantile(curves[1:], [0.05, 0.95], axis=0)])


def fitted_curve(
    capacities: Floats, sides: np.ndarray, seed: int, motions: Iterable[str] = (), measure: str = PGV
) -> Curve:
    count, medians, betas = len(sides), np.zeros(0), np.zeros(0)
    if (sides == 0).sum() >= FEWEST_CROSSINGS:
        picks = np.vstack([np.arange(count), np.random.default_rng(seed).integers(count, size=(500, count))])
        picks = picks[[len(set(row[sides[row] == 0])) > 1 for row in picks]]
        means, betas = fit_censored(np.log(capacities)[picks], sides[picks])
        medians = np.exp(means)
    return Curve(capacities, sides, medians, betas, tuple(motions), measure)


def curves(demands: pd.DataFrame, seed: int) -> dict[tuple[str, str], Curve]:
    found = {}
    for section, table in demands.groupby("section", sort=False):
        for state in LIMIT_STATES:
            ratios = table[state].droplevel("section").unstack()
            levels, sides = np.transpose([capacity(ratios.columns.to_numpy(), row) for row in ratios.to_numpy()])
            found[section, state] = fitted_curve(levels, sides, seed, ratios.index)
    return found


def parameters(fitted: Mapping[tuple[str, str], Curve]) -> pd.DataFrame:
    """Medians and dispersions with their 90 % intervals. They are blank where nothing could be fitted."""
    rows = {}
    for key, curve in fitted.items():
        rows[key] = {"motions reaching it": float((curve.sides < 1).sum()), "of": float(len(curve.sides))}
        for name, values in (f"median {curve.measure}", curve.medians), ("dispersion", curve.betas):
            estimates = [values[0], *np.quantile(values[1:], [0.05, 0.95])] if len(values) else [np.nan] * 3
            rows[key] |= dict(zip((name, f"{name.split()[0]} from", f"{name.split()[0]} to"), estimates, strict=True))
    return pd.DataFrame(rows).T.rename_axis(["section", "limit state"])


def percent(chance: float) -> str:
    """A fitted curve never reaches 0 or 1, so neither do its words."""
    return "under 1 %" if chance < 0.01 else "over 99 %" if chance > 0.99 else f"{100 * chance:.0f} %"


def column_in_words(section: str, fitted: Mapping[tuple[str, str], Curve], level: float, highest: float) -> str:
    """How likely a section's column is to reach its shear capacity at JMA's `level`, in the curve's measure. `highest`
    is the largest peak velocity that was tried."""
    curve = fitted[section, "column at shear capacity"]
    if not len(curve.medians):
        return (
            f"The {section} column reaches its shear capacity under {(curve.sides < 1).sum()} of {len(curve.sides)} "
            f"motions, up to a PGV of {highest:g} m/s. That is too few to fit a curve."
        )
    chance, low, high = map(percent, curve.probability(np.array([level]))[:, 0])
    interval = "" if low == high else f" (the 90 % interval is from {low} to {high})"
    return (
        f"At JMA's {curve.level_in_words(level)}, the {section} column reaches its shear capacity with a probability "
        f"of {chance}{interval}."
    )
