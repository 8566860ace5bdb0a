"""Least squares for a model that is slow and a little rough, with an interval for each unknown.

Each unknown is worked as a share s of its prior range. The misfit is

    sum(((predicted - measured) / error)^2) + 12 sum((s - 1/2)^2),

whose second term has the variance of an even spread over the range. It holds an unknown that the data do not feel in
the middle of its range, and leaves its interval as wide as that range.
"""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
import scipy  # its `stats` is slow to import, and loads on first use
from scipy import optimize, special

from cutcover._support.store import atomic_write
from cutcover.errors import AnalysisError, InputError, warn_of
from cutcover.text.textfiles import read_bytes
from cutcover.units import Floats

FORMAT_VERSION = 1
Values = dict[str, float]
Predict = Callable[[Sequence[Values]], Sequence[pd.Series | Exception]]  # for many trials at once

_PRIOR_WEIGHT = 12**0.5
_DIFFERENCE_STEP = 0.03  # of a range: long enough to step over the roughness that meshing leaves
_JUMP_RATIO = 3.0  # one side's difference is taken to cross a jump if it is this much steeper than the other's
_TRIALS_PER_JACOBIAN = 6
# These are falls in the misfit. The minimum is sqrt(fall) standard deviations away.
_COARSE_FALL = 2.0  # after a step that falls less, central differences take over
_FINE_FALL = 0.05  # at such a step that falls less, the descent ends
_CONVERGED_FALL = 0.25  # the fit has converged if less than this is left to fall
_Z_90 = float(special.ndtri(0.95))
_IDENTIFIED = 0.5  # the widest interval, as a share of the range, that tells us something


@dataclass(frozen=True)
class Unknown:
    """An input that is to be fitted, with its prior range.

    Attributes
    ----------
    low, high : float
        The ends of the plausible range, in the input's own unit. The fit stays within them.
    meaning : str
        What the input is, in words.
    log : bool
        Whether each factor within the range is equally likely, and not each difference.

    Raises
    ------
    InputError
        If the range does not rise between finite ends, or is logarithmic and not positive.
    """

    low: float
    high: float
    meaning: str = ""
    log: bool = False

    def __post_init__(self) -> None:
        if not -np.inf < self.low < self.high < np.inf or (self.log and self.low <= 0):
            raise InputError(
                f"A range must rise, and be positive if it is logarithmic, unlike {self.low} to {self.high}."
            )

    def at(self, share: float) -> float:
        """Return the value at a share of the range.

        Parameters
        ----------
        share : float
            It is 0 at `low` and 1 at `high`. One beyond those counts as that end.

        Returns
        -------
        float
            The value, rounded to five significant digits but kept within the range.
        """
        share = min(max(share, 0.0), 1.0)
        value = self.low * (self.high / self.low) ** share if self.log else self.low + share * (self.high - self.low)
        return min(max(float(f"{value:.5g}"), self.low), self.high)


def _values(unknowns: Mapping[str, Unknown], shares: Floats) -> Values:
    return {name: unknown.at(share) for (name, unknown), share in zip(unknowns.items(), shares, strict=True)}


@dataclass(frozen=True)
class Fit:
    """The fitted values of some unknowns, and how well the measurements fix them.

    Attributes
    ----------
    unknowns : mapping of str to Unknown
        The unknowns, by their names.
    shares : ndarray
        The estimate of each, as a share of its range.
    covariance : ndarray
        The covariance of those shares.
    results : DataFrame
        Each measurement's ``measured`` value and ``error``, its ``fitted`` value, and its ``baseline``. That is the
        value with every unknown in the middle of its range or, if the model fails there, at the first seeded guess
        that runs.
    converged : bool
        Whether the Jacobian puts the minimum within half a standard deviation.
    trials : int
        How many models were run.
    seed : int
        The seed of the starting guesses.
    """

    unknowns: Mapping[str, Unknown]
    shares: Floats
    covariance: Floats
    results: pd.DataFrame
    converged: bool
    trials: int
    seed: int

    @property
    def values(self) -> Values:
        """The estimate of each unknown in its own unit, by its name."""
        return _values(self.unknowns, self.shares)

    def misfit(self, column: str = "fitted") -> float:
        """Return the root mean square of the misses, each divided by its error.

        Parameters
        ----------
        column : {"fitted", "baseline"}
            The column of `results` to compare with the measurements.

        Returns
        -------
        float
            It is about 1 or less if the model agrees with the measurements within their errors.
        """
        misses = (self.results[column] - self.results["measured"]) / self.results["error"]
        return float(np.sqrt((misses**2).mean()))

    def table(self) -> pd.DataFrame:
        """Tabulate each unknown with its 90 % interval.

        Returns
        -------
        DataFrame
            Each unknown's ``estimate``, the ends ``from`` and ``to`` of its interval, its prior ``range``, and
            whether it is ``identified``. That says "no" if the interval is over half as wide as the range, "at its
            limit" if the estimate is within 1 % of an end of the range, and otherwise "yes".
        """
        reaches = _Z_90 * np.sqrt(np.diag(self.covariance))
        rows = {}
        for (name, unknown), share, reach in zip(self.unknowns.items(), self.shares, reaches, strict=True):
            identified = "yes"
            if 2 * reach > _IDENTIFIED:
                identified = "no"
            elif abs(share - 0.5) > 0.49:
                identified = "at its limit"
            rows[name] = {
                "estimate": unknown.at(share),
                "from": unknown.at(share - reach),
                "to": unknown.at(share + reach),
                "range": f"{unknown.low:g} to {unknown.high:g}",
                "identified": identified,
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def samples(self, count: int, seed: int = 0) -> list[Values]:
        """Draw sets of values that fit about as well, with their correlations.

        Parameters
        ----------
        count : int
            How many sets to draw.
        seed : int
            It picks the draws.

        Returns
        -------
        list of dict
            Each set, by the unknowns' names. A draw that falls outside a range is moved to its end.
        """
        draws = np.random.default_rng(seed).multivariate_normal(self.shares, self.covariance, count)
        return [_values(self.unknowns, shares) for shares in draws]

    def save(self, path: str | Path) -> None:
        """Write the fit as JSON, which `load` reads.

        Parameters
        ----------
        path : str or Path
            The file, which is replaced if it exists.
        """
        content = {
            "format_version": FORMAT_VERSION,
            "unknowns": {name: asdict(unknown) for name, unknown in self.unknowns.items()},
            "shares": self.shares.tolist(),
            "covariance": self.covariance.tolist(),
            "results": self.results.to_dict("index"),
            "converged": self.converged,
            "trials": self.trials,
            "seed": self.seed,
        }
        with atomic_write(path) as partial:
            partial.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | Path) -> "Fit":
        """Read a fit that `save` wrote.

        Parameters
        ----------
        path : str or Path
            The JSON file.

        Returns
        -------
        Fit
            The fit as it was saved.

        Raises
        ------
        InputError
            If the file cannot be read, or is not a fit of this format version.
        """
        raw = read_bytes(path)
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            content = json.loads(raw)
            if content["format_version"] == FORMAT_VERSION:
                return cls(
                    unknowns={name: Unknown(**fields) for name, fields in content["unknowns"].items()},
                    shares=np.array(content["shares"], float),
                    covariance=np.array(content["covariance"], float),
                    results=pd.DataFrame.from_dict(content["results"], orient="index"),
                    converged=content["converged"],
                    trials=content["trials"],
                    seed=content["seed"],
                )
        raise InputError(f"{path}: is not a fit of format version {FORMAT_VERSION}. Fit again, or upgrade cutcover.")


@dataclass
class _Problem:
    """The residuals of a fit and their Jacobian. `tried` keeps each trial's results or failure, so none runs twice."""

    unknowns: Mapping[str, Unknown]
    predict: Predict
    measured: pd.DataFrame
    tried: dict[tuple[float, ...], Floats | Exception] = field(default_factory=dict)

    def predicted(self, points: Iterable[Floats]) -> list[Floats | Exception]:
        """Return the results or the failure at each point of shares. The new points run as one batch."""
        trials = [_values(self.unknowns, shares) for shares in points]
        keys = [tuple(trial.values()) for trial in trials]
        fresh = {key: trial for key, trial in zip(keys, trials, strict=True) if key not in self.tried}
        for key, found in zip(fresh, self.predict(list(fresh.values())), strict=True):
            if not isinstance(found, Exception):
                found = found[self.measured.index].to_numpy(float)
                if not np.isfinite(found).all():
                    found = AnalysisError("A result is not a finite number.")
            self.tried[key] = found
        return [self.tried[key] for key in keys]

    def misses(self, shares: Floats) -> Floats:
        """Return each result's miss, in errors. They are infinite where the model fails."""
        (found,) = self.predicted([shares])
        values, errors = self.measured[["measured", "error"]].to_numpy().T
        return np.full(len(values), np.inf) if isinstance(found, Exception) else (found - values) / errors

    def residuals(self, shares: Floats) -> Floats:
        """Return the misses, followed by the prior's pull on each unknown."""
        return np.append(self.misses(shares), _PRIOR_WEIGHT * (shares - 0.5))

    def objective(self, shares: Floats) -> float:
        """Return the misfit that is to be made least."""
        return np.sum(self.residuals(shares) ** 2)

    def scatter(self, shares: Floats) -> float:
        """Return the factor by which the variance of the misses exceeds that of the stated errors, and at least 1."""
        misses = self.misses(shares)
        return max(1.0, float(misses @ misses) / max(len(misses) - len(shares), 1))

    def _differences(self, shares: Floats, steps: Floats) -> dict[int, Floats]:
        """Return the Jacobian's columns by these steps, but for those whose trial fails or would leave the range."""
        points = {j: point for j, point in enumerate(shares + np.diag(steps)) if 0 <= point[j] <= 1}
        return {
            j: (self.residuals(points[j]) - self.residuals(shares)) / steps[j]
            for j, found in zip(points, self.predicted(points.values()), strict=True)
            if not isinstance(found, Exception)
        }

    def jacobian(self, shares: Floats, *, central: bool) -> Floats:
        """Return the Jacobian by central differences, or at half the cost by those towards the middle of each range."""
        steps = np.where(shares > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        sides = [self._differences(shares, steps)]
        if central or len(sides[0]) < len(shares):
            sides.append(self._differences(shares, -steps))
        columns = []
        for j, name in enumerate(self.unknowns):
            usable = sorted((side[j] for side in sides if j in side), key=np.linalg.norm)  # the gentler comes first
            if not usable:
                *_, failure = (found for found in self.tried.values() if isinstance(found, Exception))
                raise AnalysisError(f"The model fails whichever way {name} moves, so the fit cannot go on. {failure}")
            # A jump, as where the mesh gains an element, would pass for a great sensitivity and shrink the interval.
            crosses_jump = np.linalg.norm(usable[-1]) > _JUMP_RATIO * np.linalg.norm(usable[0])
            columns.append(usable[0] if crosses_jump else np.mean(usable, axis=0))
        return np.transpose(columns)


def _descend(problem: _Problem, shares: Floats, max_steps: int) -> tuple[Floats, bool]:
    """Descend from these shares. Return where that ends, and whether it was still moving there.

    Each Jacobian serves several trials, since it costs far more than one. One-sided differences do at first, but their
    bias points out of a narrow valley and stalls the descent there, so central ones finish it.
    """
    central = False
    for _ in range(max_steps):
        jacobian = problem.jacobian(shares, central=central)
        step = optimize.least_squares(
            problem.residuals,
            shares,
            jac=lambda _, fixed=jacobian: fixed,
            bounds=(0, 1),
            ftol=1e-3,
            max_nfev=_TRIALS_PER_JACOBIAN,
        )
        fall = (problem.objective(shares) - 2 * step.cost) / problem.scatter(shares)
        if central and fall < _FINE_FALL:
            return shares, False
        shares = step.x
        central = central or fall < _COARSE_FALL
    return shares, True


def estimate(
    unknowns: Mapping[str, Unknown], predict: Predict, measured: pd.DataFrame, *, seed: int = 0, max_steps: int = 25
) -> Fit:
    """Fit the unknowns of any model to measurements, and give each an interval.

    The descent starts from the best of a seeded Latin hypercube. The intervals are from the Jacobian at its end, take
    the errors as independent, and widen if the misses are larger than the errors or the descent ends short of the
    minimum.

    Parameters
    ----------
    unknowns : mapping of str to Unknown
        The inputs to fit, by their names.
    predict : callable
        The model, for many trials at once. It takes a list of dicts of the unknowns' values. It returns a list with
        each trial's results as a Series, or with the exception by which that trial failed.
    measured : DataFrame
        The columns ``measured`` and ``error``, which is one standard deviation. Its index names the results.
    seed : int
        It picks the Latin hypercube.
    max_steps : int
        The most steps of the descent, each of which computes one Jacobian.

    Returns
    -------
    Fit
        The estimates and their covariance. A warning says so if the fit did not converge.

    Raises
    ------
    InputError
        If there is no unknown or no measurement, a value is not finite, or an error is not positive.
    AnalysisError
        If the model fails whichever way an unknown moves. If it fails at every starting trial, its own first
        exception is raised.
    """
    if not unknowns or measured.empty or not (np.isfinite(measured).all(axis=None) and (measured["error"] > 0).all()):
        raise InputError("A fit needs an unknown and a measurement, each with a finite value and a positive error.")
    problem = _Problem(unknowns, predict, measured)
    count = len(unknowns)
    starts = [np.full(count, 0.5), *scipy.stats.qmc.LatinHypercube(count, seed=seed).random(count + 2)]
    outcomes = problem.predicted(starts)
    baseline = next((found for found in outcomes if not isinstance(found, Exception)), None)
    if baseline is None:
        raise cast(Exception, outcomes[0])
    shares, still_moving = _descend(problem, min(starts, key=problem.objective), max_steps)

    # The Gauss-Newton step says how far off the minimum is, whatever ended the descent.
    scatter = problem.scatter(shares)
    jacobian = problem.jacobian(shares, central=True)
    remaining = optimize.lsq_linear(jacobian, -problem.residuals(shares), bounds=(-shares, 1 - shares), method="bvls")
    converged = bool((problem.objective(shares) - 2 * remaining.cost) / scatter < _CONVERGED_FALL)
    sensitivity = jacobian[:-count]  # these are the rows of the measurements
    information = sensitivity.T @ sensitivity / scatter + _PRIOR_WEIGHT**2 * np.eye(count)
    covariance = np.asarray(np.linalg.inv(information) + np.outer(remaining.x, remaining.x), dtype=float)

    results = measured.assign(fitted=problem.predicted([shares])[0], baseline=baseline)
    if baseline is not outcomes[0]:
        warn_of(["The model fails in the middle of the ranges, so the baseline is the first random trial that ran."])
    if not converged and still_moving:
        warn_of([f"The fit was still moving after {max_steps} steps. Narrow the ranges, or allow more steps."])
    elif not converged:
        warn_of(["The fit stalled short of its minimum, where the model is rough or fails. Try another seed."])
    return Fit(dict(unknowns), shares, covariance, results, converged, trials=len(problem.tried), seed=seed)
