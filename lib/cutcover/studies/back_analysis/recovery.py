"""The fits behind the recovered models: stored, made again, and tried on made-up sections. `make fits` remakes them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cutcover._support.paths import DATA_DIR
from cutcover.cases import Case
from cutcover.errors import InputError
from cutcover.fitting import Fit, estimate
from cutcover.fitting.estimation import Values
from cutcover.motions import Motion, catalogue_motion
from cutcover.studies.back_analysis import duct_fit, station_fit
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import published_values

# Each subject's module, and the motion under which it is fitted.
_SUBJECTS: dict[str, tuple[Any, str]] = {"duct": (duct_fit, "railway_l2"), "station": (station_fit, "jma_ns")}
FITTED = frozenset([*duct_fit.FITTED, *station_fit.FITTED])
_MADE_UP_SEED = 7


@dataclass(frozen=True)
class Recovery:
    """The fit of each variant to the paper, and one of the best variant to a made-up section's own tables."""

    subject: str
    fits: Mapping[str, Fit]
    made_up: Fit

    @property
    def variant(self) -> str:
        return _best(self.fits)

    @property
    def fit(self) -> Fit:
        return self.fits[self.variant]

    def cases(self) -> dict[str, Case]:
        return _SUBJECTS[self.subject][0].recovered_cases(self.fit, self.variant)

    def sampled_cases(self, count: int = 40) -> dict[str, list[Case]]:
        """By the names of `cases`: others that fit about as well."""
        samples = self.fit.samples(count)
        if self.subject == "duct":
            return {"duct_recovered": [duct_fit.duct_case(values, self.variant) for values in samples]}
        return {
            f"daikai_{section}_recovered": [station_fit.section_case(section, one, self.variant) for one in samples]
            for section in station_fit.TABLES
        }

    def variants(self) -> pd.DataFrame:
        rows = {}
        for name, fit in self.fits.items():
            results = fit.results
            met = int(((results["fitted"] - results["measured"]).abs() <= 2 * results["error"]).sum())
            rows[name.replace("_", " ")] = {
                "misfit": fit.misfit(),
                "misfit with nothing fitted": fit.misfit("baseline"),
                "within tolerance": f"{met} of {len(results)}",
                "trials": fit.trials,
                "converged": fit.converged,
                "kept": name == self.variant,
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def made_up_table(self) -> pd.DataFrame:
        """Beside the truth. A miss is in percent of the unknown's range, and the baseline's is that of its middle."""
        truth, table = _made_up_shares(self.subject), self.made_up.table().drop(columns="range")
        table.insert(0, "truth", pd.Series(made_up_values(self.subject)))
        table["truth inside"] = table["truth"].between(table["from"], table["to"])
        table["miss (deviations)"] = np.abs(self.made_up.shares - truth) / np.sqrt(np.diag(self.made_up.covariance))
        misses = {"miss (%)": self.made_up.shares - truth, "baseline's miss (%)": 0.5 - truth}
        return table.assign(**{name: (100 * np.abs(miss)).round(1) for name, miss in misses.items()})

    def save(self, fits: Path, cases: Path) -> None:
        for name, fit in {**self.fits, "made_up": self.made_up}.items():
            fit.save(fits / f"{self.subject}_{name}.json")
        for name, case in self.cases().items():
            case.save(cases / f"{name}.toml")


def with_roles(findings: Iterable[Finding]) -> list[Finding]:
    """For a recovered model: calibrated if the row entered a fit or the choice of Table 4's reading."""
    marked = []
    for finding in findings:
        if finding.id in FITTED:
            finding = replace(finding, role="calibrated", note="it entered the fit, and the choice between variants")
        elif re.match(r"sakai\.table4\..*\.(velocity|displacement)_", finding.id):
            finding = replace(finding, role="calibrated", note="of two readings of Table 4, the better was chosen")
        marked.append(finding)
    return marked


def _best(fits: Mapping[str, Fit]) -> str:
    return min(fits, key=lambda variant: fits[variant].misfit())


def _made_up_shares(subject: str) -> np.ndarray:
    return np.random.default_rng(_MADE_UP_SEED).uniform(0.15, 0.85, len(_SUBJECTS[subject][0].UNKNOWNS))


def made_up_values(subject: str) -> Values:
    unknowns = _SUBJECTS[subject][0].UNKNOWNS.items()
    return {name: unknown.at(share) for (name, unknown), share in zip(unknowns, _made_up_shares(subject), strict=True)}


def stored(subject: str) -> Recovery:
    names = [*_SUBJECTS[subject][0].VARIANTS, "made_up"]
    *fits, made_up = (Fit.load(DATA_DIR / "fits" / f"{subject}_{name}.json") for name in names)
    return Recovery(subject, dict(zip(names, fits, strict=False)), made_up)


def fitting_motion(subject: str, records: str = "") -> Motion:
    motion = catalogue_motion(_SUBJECTS[subject][1], records=records)
    if motion.source == "stand-in":
        raise InputError(f"A fit to the paper needs the real record {motion.name}. Run `cutcover records fetch`.")
    return motion


def refit(subject: str, *, records: str = "", seed: int = 0, scheduler: str = "") -> Recovery:
    """A printed value's error is taken as half of its tolerance."""
    model, motion = _SUBJECTS[subject][0], fitting_motion(subject, records)
    rows = published_values().loc[model.FITTED]
    printed = pd.DataFrame({"measured": rows["paper_value"], "error": rows["tolerance"] / 2})
    predictors = {name: model.predictor(motion, name, scheduler) for name in model.VARIANTS}
    fits = {name: estimate(model.UNKNOWNS, predict, printed, seed=seed) for name, predict in predictors.items()}
    (computed,) = predictors[_best(fits)]([made_up_values(subject)])
    if isinstance(computed, Exception):
        raise computed
    tables = printed.assign(measured=computed.map(lambda value: float(f"{value:.3g}")))  # as a paper would print them
    return Recovery(subject, fits, estimate(model.UNKNOWNS, predictors[_best(fits)], tables, seed=seed))
