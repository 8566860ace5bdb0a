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
_FAILURE_PENALTY = 1e4  # errors, for each result of a trial that failed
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
    is of the shares. `trials` counts the models that were run."""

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
        misses = np.full(len(value), _FAILURE_PENALTY) if isinstance(found, Exception) else (found - value) / error
        return np.r_[misses, _PRIOR_WEIGHT * (shares - 0.5)]

    def jacobian(self, shares: Floats) -> Floats:
        """By differences towards the middle of each range, or the other way where that trial fails."""
        steps = np.diag(np.where(shares > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP))
        failed = np.array([isinstance(found, Exception) for found in self.predicted(list(shares + steps))])
        steps[failed] *= -1
        for name, found in zip(self._unknowns, self.predicted(list(shares + steps)), strict=True):
            if isinstance(found, Exception):
                raise AnalysisError(f"The model fails on both sides of {name}, so the fit cannot go on. {found}")
        here = self.residuals(shares)
        return np.transpose([(self.residuals(shares + step) - here) / step.sum() for step in steps])


def estimate(
    unknowns: Mapping[str, Unknown], predict: Predict, measured: pd.DataFrame, *, seed: int = 0, max_steps: int = 25
) -> Fit:
    """Fit `unknowns` to the columns `measured` and `error`, whose index names the results that `predict` gives.

    The descent starts from the best of a seeded Latin hypercube. The intervals are from the Jacobian at its end, take
    the errors as independent, and widen if the misses are larger than the errors.
    """
    if not unknowns or measured.empty or not (np.isfinite(measured).all(axis=None) and (measured["error"] > 0).all()):
        raise InputError("A fit needs an unknown and a measurement, each with a finite value and a positive error.")
    problem, count = _Problem(unknowns, predict, measured), len(unknowns)
    starts = [np.full(count, 0.5), *scipy.stats.qmc.LatinHypercube(count, seed=seed).random(count + 2)]
    outcomes = problem.predicted(starts)
    if all(isinstance(found, Exception) for found in outcomes):
        assert isinstance(outcomes[0], Exception)
        raise outcomes[0]
    start = min(starts, key=lambda shares: float(np.sum(problem.residuals(shares) ** 2)))
    descent = optimize.least_squares(
        problem.residuals, start, problem.jacobian, (0, 1), ftol=2e-3, xtol=2e-3, max_nfev=max_steps
    )
    misses, jacobian = descent.fun[:-count], descent.jac[:-count]
    scatter = max(1.0, float(misses @ misses) / max(len(misses) - count, 1))
    covariance = np.linalg.inv(jacobian.T @ jacobian / scatter + _PRIOR_WEIGHT**2 * np.eye(count))
    baseline = next(found for found in outcomes if not isinstance(found, Exception))
    results = measured.assign(fitted=problem.predicted([descent.x])[0], baseline=baseline)
    if baseline is not outcomes[0]:
        warn_of(["The model fails in the middle of the ranges, so the baseline is the first random trial that ran."])
    if not descent.success:
        warn_of([f"The fit was still moving after {max_steps} steps. Narrow the ranges, or allow more steps."])
    return Fit(dict(unknowns), descent.x, covariance, results, bool(descent.success), len(problem.tried), seed)
