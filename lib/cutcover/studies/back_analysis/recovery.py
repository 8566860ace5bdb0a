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
from cutcover.studies.scoring.scorecard import how_many

# Each subject has a module that defines its fit, and a motion under which it is fitted.
_MODELS: dict[str, Any] = {"duct": duct_fit, "station": station_fit}
_MOTIONS = {"duct": "railway_l2", "station": "jma_ns"}
FITTED = frozenset(duct_fit.FITTED + station_fit.FITTED)
_MADE_UP_SEED = 7


@dataclass(frozen=True)
class Recovery:
    """A recovery holds the fits by which one paper's model was worked back from its tables.

    Attributes
    ----------
    subject : str
        It is `duct` or `station`.
    fits : mapping of str to Fit
        The fit of each variant to the paper.
    made_up : Fit
        The fit of the best variant to a made-up section's own tables, which tests the method where the truth is known.
    """

    subject: str
    fits: Mapping[str, Fit]
    made_up: Fit

    @property
    def variant(self) -> str:
        """The name of the variant that fits best."""
        return _best(self.fits)

    @property
    def fit(self) -> Fit:
        """The fit of the variant that fits best."""
        return self.fits[self.variant]

    def cases(self) -> dict[str, Case]:
        """Make the recovered cases, under their names, with every input's origin."""
        return _MODELS[self.subject].recovered_cases(self.fit, self.variant)

    def sampled_cases(self, count: int = 40) -> dict[str, list[Case]]:
        """Draw other cases that fit about as well.

        Parameters
        ----------
        count : int
            The number of samples.

        Returns
        -------
        dict of str to list of Case
            The keys are those of `cases`.
        """
        samples = self.fit.samples(count)
        if self.subject == "duct":
            return {"duct_recovered": [duct_fit.duct_case(values, self.variant) for values in samples]}
        return {
            f"daikai_{section}_recovered": [station_fit.section_case(section, one, self.variant) for one in samples]
            for section in station_fit.TABLES
        }

    def variants(self) -> pd.DataFrame:
        """Tabulate how well each variant fits. A misfit is the root mean square of the misses, in half tolerances."""
        rows = {}
        for name, fit in self.fits.items():
            results = fit.results
            is_met = abs(results["fitted"] - results["measured"]) <= 2 * results["error"]
            rows[name.replace("_", " ")] = {
                "misfit": fit.misfit(),
                "misfit with nothing fitted": fit.misfit("baseline"),
                "within tolerance": how_many(is_met),
                "trials": fit.trials,
                "converged": fit.converged,
                "kept": name == self.variant,
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def made_up_table(self) -> pd.DataFrame:
        """Put the estimates for the made-up section beside the truth.

        A miss is in percent of the unknown's range. The baseline guesses the middle of each range.
        """
        true_shares = _made_up_shares(self.subject)
        misses = abs(self.made_up.shares - true_shares)
        table = self.made_up.table().drop(columns="range")
        table.insert(0, "truth", pd.Series(made_up_values(self.subject)))
        table["truth inside"] = table["truth"].between(table["from"], table["to"])
        table["miss (deviations)"] = misses / np.sqrt(self.made_up.covariance.diagonal())
        table["miss (%)"] = (100 * misses).round(1)
        table["baseline's miss (%)"] = (100 * abs(0.5 - true_shares)).round(1)
        return table

    def save(self, fits: Path, cases: Path) -> None:
        """Write the fits and the recovered cases.

        Parameters
        ----------
        fits : Path
            The folder for the fits' JSON files.
        cases : Path
            The folder for the case files.
        """
        for name, fit in {**self.fits, "made_up": self.made_up}.items():
            fit.save(fits / f"{self.subject}_{name}.json")
        for name, case in self.cases().items():
            case.save(cases / f"{name}.toml")


def with_roles(findings: Iterable[Finding]) -> list[Finding]:
    """Mark a recovered model's findings as calibrated if they entered a fit or the choice of Table 4's reading."""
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
    """Draw the made-up section's unknowns, as shares of their ranges."""
    return np.random.default_rng(_MADE_UP_SEED).uniform(0.15, 0.85, len(_MODELS[subject].UNKNOWNS))


def made_up_values(subject: str) -> Values:
    """Give the true values of the unknowns in the made-up `duct` or `station`."""
    unknowns = _MODELS[subject].UNKNOWNS.items()
    return {name: unknown.at(share) for (name, unknown), share in zip(unknowns, _made_up_shares(subject), strict=True)}


def stored(subject: str) -> Recovery:
    """Read the fits that are shipped in `data/fits`.

    Parameters
    ----------
    subject : str
        It is `duct` or `station`.

    Returns
    -------
    Recovery
    """
    fits = {}
    for name in *_MODELS[subject].VARIANTS, "made_up":
        fits[name] = Fit.load(DATA_DIR / "fits" / f"{subject}_{name}.json")
    made_up = fits.pop("made_up")
    return Recovery(subject, fits, made_up)


def fitting_motion(subject: str, records: str = "") -> Motion:
    """Load the motion under which a subject is fitted. A stand-in raises `InputError`."""
    motion = catalogue_motion(_MOTIONS[subject], records=records)
    if motion.source == "stand-in":
        raise InputError(f"A fit to the paper needs the real record {motion.name}. Run `cutcover records fetch`.")
    return motion


def refit(subject: str, *, records: str = "", seed: int = 0, scheduler: str = "") -> Recovery:
    """Fit each variant to the paper again, and then the best one to the made-up section.

    A printed value's error is taken as half of its tolerance.

    Parameters
    ----------
    subject : str
        It is `duct` or `station`.
    records : str
        The folder of real records.
    seed : int
        The seed of the fits' first guesses.
    scheduler : str
        The address of a Dask cluster, or nothing for local processes.

    Returns
    -------
    Recovery

    Raises
    ------
    InputError
        If the real record is absent.
    """
    model = _MODELS[subject]
    motion = fitting_motion(subject, records)
    rows = published_values().loc[model.FITTED]
    printed = pd.DataFrame({"measured": rows["paper_value"], "error": rows["tolerance"] / 2})
    fits = {}
    for variant in model.VARIANTS:
        fits[variant] = estimate(model.UNKNOWNS, model.predictor(motion, variant, scheduler), printed, seed=seed)

    predict = model.predictor(motion, _best(fits), scheduler)
    (computed,) = predict([made_up_values(subject)])
    if isinstance(computed, Exception):
        raise computed
    # The made-up tables have three digits, as a paper would print them.
    made_up = printed.assign(measured=computed.map(lambda value: float(f"{value:.3g}")))
    return Recovery(subject, fits, estimate(model.UNKNOWNS, predict, made_up, seed=seed))
