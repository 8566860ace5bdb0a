"""Least squares for a model that is slow and a little rough, with an interval for each unknown.

Each unknown is worked as a share s of its prior range. The misfit is

    sum(((predicted - measured) / error)^2) + 12 sum((s - 1/2)^2),

whose second term has the variance of an even spread over the range. It holds an unknown that the data do not feel in
the middle of its range, and leaves its interval as wide as that range.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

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
# Falls in the misfit. The minimum is sqrt(fall) standard deviations away.
_COARSE_FALL, _FINE_FALL, _CONVERGED_FALL = 2.0, 0.05, 0.25
_Z_90 = float(special.ndtri(0.95))
_IDENTIFIED = 0.5  # the widest interval, as a share of the range, that tells us something


@dataclass(frozen=True)
class Unknown:
    """Its prior range. With `log`, each factor within it is equally likely, and not each difference."""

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
        share = min(max(share, 0.0), 1.0)
        value = self.low * (self.high / self.low) ** share if self.log else self.low + share * (self.high - self.low)
        return min(max(float(f"{value:.5g}"), self.low), self.high)


def _values(unknowns: Mapping[str, Unknown], shares: Floats) -> Values:
    return {name: unknown.at(share) for (name, unknown), share in zip(unknowns.items(), shares, strict=True)}


@dataclass(frozen=True)
class Fit:
    """`results` has each one's `measured` value and `error`, the `fitted` value, and the `baseline`: that with every
    unknown in the middle of its range or, if the model fails there, at the first seeded guess that runs. `covariance`
    is of the shares. The fit has `converged` if its Jacobian puts the minimum within half a standard deviation.
    `trials` counts the models that were run."""

    unknowns: Mapping[str, Unknown]
    shares: Floats
    covariance: Floats
    results: pd.DataFrame
    converged: bool
    trials: int
    seed: int

    @property
    def values(self) -> Values:
        return _values(self.unknowns, self.shares)

    def misfit(self, column: str = "fitted") -> float:
        """The root mean square of the misses, in errors: of the fit, or of the `baseline`."""
        misses = (self.results[column] - self.results["measured"]) / self.results["error"]
        return float(np.sqrt((misses**2).mean()))

    def table(self) -> pd.DataFrame:
        """Each unknown with its 90 % interval. It is `identified` if that is under half as wide as its range."""
        rows, reaches = {}, _Z_90 * np.sqrt(np.diag(self.covariance))
        for (name, unknown), share, reach in zip(self.unknowns.items(), self.shares, reaches, strict=True):
            rows[name] = {
                "estimate": unknown.at(share),
                "from": unknown.at(share - reach),
                "to": unknown.at(share + reach),
            }
            verdict = "no" if 2 * reach > _IDENTIFIED else "at its limit" if abs(share - 0.5) > 0.49 else "yes"
            rows[name] |= {"range": f"{unknown.low:g} to {unknown.high:g}", "identified": verdict}  # type: ignore[dict-item]
        return pd.DataFrame.from_dict(rows, orient="index")

    def samples(self, count: int, seed: int = 0) -> list[Values]:
        """Sets of values that fit about as well, with their correlations."""
        draws = np.random.default_rng(seed).multivariate_normal(self.shares, self.covariance, count)
        return [_values(self.unknowns, shares) for shares in draws]

    def save(self, path: str | Path) -> None:
        content: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "unknowns": {name: asdict(unknown) for name, unknown in self.unknowns.items()},
            "shares": self.shares.tolist(),
            "covariance": self.covariance.tolist(),
            "results": self.results.to_dict("index"),
        }
        content |= {name: getattr(self, name) for name in ("converged", "trials", "seed")}
        with atomic_write(path) as partial:
            partial.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | Path) -> "Fit":
        raw = read_bytes(path)
        try:
            content = json.loads(raw)
            if content["format_version"] == FORMAT_VERSION:
                unknowns = {name: Unknown(**fields) for name, fields in content["unknowns"].items()}
                shares, covariance = np.array(content["shares"], float), np.array(content["covariance"], float)
                results = pd.DataFrame.from_dict(content["results"], orient="index")
                return cls(
                    unknowns, shares, covariance, results, content["converged"], content["trials"], content["seed"]
                )
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise InputError(f"{path}: is not a fit of format version {FORMAT_VERSION}. Fit again, or upgrade cutcover.")


class _Problem:
    """The residuals and their Jacobian, with every trial memoized."""

    def __init__(self, unknowns: Mapping[str, Unknown], predict: Predict, measured: pd.DataFrame) -> None:
        self._unknowns, self._predict, self._measured = unknowns, predict, measured
        self.tried: dict[tuple[float, ...], Floats | Exception] = {}

    def predicted(self, points: Sequence[Floats]) -> list[Floats | Exception]:
        trials = [_values(self._unknowns, shares) for shares in points]
        fresh = {key: trial for trial in trials if (key := tuple(trial.values())) not in self.tried}
        for key, found in zip(fresh, self._predict(list(fresh.values())), strict=True):
            if not isinstance(found, Exception):
                found = found[self._measured.index].to_numpy(float)
                found = found if np.isfinite(found).all() else AnalysisError("A result is not a finite number.")
            self.tried[key] = found
        return [self.tried[tuple(trial.values())] for trial in trials]

    def residuals(self, shares: Floats) -> Floats:
        (found,), (value, error) = self.predicted([shares]), self._measured[["measured", "error"]].to_numpy().T
        misses = np.full(len(value), np.inf) if isinstance(found, Exception) else (found - value) / error
        return np.r_[misses, _PRIOR_WEIGHT * (shares - 0.5)]

    def objective(self, shares: Floats) -> float:
        return float(np.sum(self.residuals(shares) ** 2))

    def scatter(self, shares: Floats) -> float:
        """The factor by which the variance of the misses exceeds that of the stated errors, and at least 1."""
        misses = self.residuals(shares)[: -len(shares)]
        return max(1.0, float(misses @ misses) / max(len(misses) - len(shares), 1))

    def _differences(self, shares: Floats, steps: Floats) -> list[Floats | None]:
        """The Jacobian's columns by these steps. One is None where its trial fails or would leave the range."""
        points = {j: point for j, point in enumerate(shares + np.diag(steps)) if 0 <= point[j] <= 1}
        columns: list[Floats | None] = [None] * len(shares)
        for (j, point), found in zip(points.items(), self.predicted(list(points.values())), strict=True):
            if not isinstance(found, Exception):
                columns[j] = (self.residuals(point) - self.residuals(shares)) / steps[j]
        return columns

    def jacobian(self, shares: Floats, *, central: bool) -> Floats:
        """By central differences, or at half the cost by differences towards the middle of each range."""
        steps = np.where(shares > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        sides = [self._differences(shares, steps)]
        if central or any(column is None for column in sides[0]):
            sides.append(self._differences(shares, -steps))
        columns = []
        for name, *both in zip(self._unknowns, *sides, strict=True):
            usable = sorted((column for column in both if column is not None), key=lambda column: column @ column)
            if not usable:
                *_, failure = (found for found in self.tried.values() if isinstance(found, Exception))
                raise AnalysisError(f"The model fails whichever way {name} moves, so the fit cannot go on. {failure}")
            # A jump, as where the mesh gains an element, would pass for a great sensitivity and shrink the interval.
            crosses_jump = np.linalg.norm(usable[-1]) > _JUMP_RATIO * np.linalg.norm(usable[0])
            columns.append(usable[0] if crosses_jump else np.mean(usable, axis=0))
        return np.transpose(columns)


def _descend(problem: _Problem, shares: Floats, max_steps: int) -> tuple[Floats, bool]:
    """The end of the descent, and whether it was still moving.

    Each Jacobian serves several trials, since it costs far more than one. One-sided differences do at first, but their
    bias points out of a narrow valley and stalls the descent there, so central ones finish it.
    """
    central = False
    for _ in range(max_steps):
        jacobian = problem.jacobian(shares, central=central)
        step = optimize.least_squares(
            problem.residuals, shares, lambda _, fixed=jacobian: fixed, (0, 1), ftol=1e-3, max_nfev=_TRIALS_PER_JACOBIAN
        )
        fall = (problem.objective(shares) - 2 * step.cost) / problem.scatter(shares)
        if central and fall < _FINE_FALL:
            return shares, False
        shares, central = step.x, central or fall < _COARSE_FALL
    return shares, True


def estimate(
    unknowns: Mapping[str, Unknown], predict: Predict, measured: pd.DataFrame, *, seed: int = 0, max_steps: int = 25
) -> Fit:
    """Fit `unknowns` to the columns `measured` and `error`, whose index names the results that `predict` gives.

    The descent starts from the best of a seeded Latin hypercube. The intervals are from the Jacobian at its end, take
    the errors as independent, and widen if the misses are larger than the errors or the descent ends short of the
    minimum. Each of at most `max_steps` steps computes one Jacobian.
    """
    if not unknowns or measured.empty or not (np.isfinite(measured).all(axis=None) and (measured["error"] > 0).all()):
        raise InputError("A fit needs an unknown and a measurement, each with a finite value and a positive error.")
    problem, count = _Problem(unknowns, predict, measured), len(unknowns)
    starts = [np.full(count, 0.5), *scipy.stats.qmc.LatinHypercube(count, seed=seed).random(count + 2)]
    outcomes = problem.predicted(starts)
    if all(isinstance(found, Exception) for found in outcomes):
        assert isinstance(outcomes[0], Exception)
        raise outcomes[0]
    shares, still_moving = _descend(problem, min(starts, key=problem.objective), max_steps)
    residuals, scatter = problem.residuals(shares), problem.scatter(shares)
    jacobian = problem.jacobian(shares, central=True)
    # The Gauss-Newton step says how far off the minimum is, whatever ended the descent.
    remaining = optimize.lsq_linear(jacobian, -residuals, (-shares, 1 - shares), method="bvls")
    converged = bool((residuals @ residuals - 2 * remaining.cost) / scatter < _CONVERGED_FALL)
    information = jacobian[:-count].T @ jacobian[:-count] / scatter + _PRIOR_WEIGHT**2 * np.eye(count)
    covariance = np.asarray(np.linalg.inv(information) + np.outer(remaining.x, remaining.x), dtype=float)
    baseline = next(found for found in outcomes if not isinstance(found, Exception))
    results = measured.assign(fitted=problem.predicted([shares])[0], baseline=baseline)
    if baseline is not outcomes[0]:
        warn_of(["The model fails in the middle of the ranges, so the baseline is the first random trial that ran."])
    if not converged and still_moving:
        warn_of([f"The fit was still moving after {max_steps} steps. Narrow the ranges, or allow more steps."])
    elif not converged:
        warn_of(["The fit stalled short of its minimum, where the model is rough or fails. Try another seed."])
    return Fit(dict(unknowns), shares, covariance, results, converged, len(problem.tried), seed)
