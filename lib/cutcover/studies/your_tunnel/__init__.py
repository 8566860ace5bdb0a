"""Every method on one case, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cutcover.analysis import METHODS, Suite
from cutcover.analysis.suite import Pair, directions
from cutcover.cases import Case
from cutcover.errors import CutcoverError, ignoring_warnings
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.results.checks import bending_state, holds_or_fails
from cutcover.results.verdict import CANNOT_BE_JUDGED
from cutcover.runs import Analysis, run_analyses, try_analyses


@dataclass(frozen=True)
class Comparison:
    """A static load acts one way, so each static method has two `responses`, one for each direction."""

    responses: Mapping[str, list[Response]]
    failures: Mapping[str, str]

    def envelope(self, variable: str) -> pd.DataFrame:
        """The largest value in each member (rows), by method."""
        columns = {}
        for method, responses in self.responses.items():
            columns[method] = pd.concat([r.by_member(variable) for r in responses], axis=1).max(axis=1)
        return pd.DataFrame(columns)

    @cached_property
    def suites(self) -> dict[str, Suite]:
        return {method: Suite([responses]) for method, responses in self.responses.items()}

    def shear_ratios(self) -> pd.DataFrame:
        """Each member's demand over capacity in shear (rows), by method, as in its checks."""
        ratios = {method: suite.checks().xs("shear", level="check")["ratio"] for method, suite in self.suites.items()}
        return pd.DataFrame(ratios).reindex(self.envelope("peak_mu_q").index)

    def side_by_side(self) -> pd.DataFrame:
        """What the methods can be compared by. A rigid rotation strains no member, so the distortion leaves it out."""
        rows = {}
        for method, suite in self.suites.items():
            data = max((response.data for response in suite.responses), key=lambda data: float(data["distortion_m"]))
            verdict = suite.judge()
            rows[method] = {
                "racking (cm)": 100 * float(data["racking_m"]),
                "distortion (cm)": 100 * float(data["distortion_m"]),
                "rigid rotation (mrad)": 1000 * abs(float(data["rigid_rotation_rad"])),
                "governing ratio (-)": verdict.ratio,
                "within its range": "yes" if verdict.is_in_range else "no",
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def summary(self) -> pd.DataFrame:
        rows = {}
        for method, responses in self.responses.items():
            data = max((r.data for r in responses), key=lambda data: float(data["racking_m"]))
            heights = np.diff([level for level, _ in responses[0].case.box.slabs])
            rows[method] = {"racking (cm)": 100 * float(data["racking_m"])}
            for storey, drift, shear in zip(
                data["storey"].values,
                data["storey_drift_m"].values / heights,
                data["upright_shear_kn"].values,
                strict=True,
            ):
                rows[method] |= {f"storey {storey} drift (%)": 100 * drift, f"storey {storey} shear (kN/m)": shear}
        largest = {"largest mu_Q": self.shear_ratios().max(), "largest mu_M": self.envelope("peak_mu_m").max()}
        return pd.DataFrame(rows).T.assign(**largest)

    def member_checks(self, method: str) -> pd.DataFrame:
        names = {
            "peak_axial_kn": "axial (kN/m)",
            "peak_shear_kn": "shear (kN/m)",
            "shear_capacity_kn": "shear capacity (kN/m)",
            "peak_moment_knm": "moment (kN m/m)",
            "peak_mu_q": "mu_Q",
            "peak_mu_m": "mu_M",
        }
        table = pd.DataFrame({label: self.envelope(variable)[method] for variable, label in names.items()})
        shear = self.suites[method].checks().xs("shear", level="check")
        table["mu_Q"] = shear["ratio"]
        by_force = shear[shear["unit"] == "kN/m"]  # the others have slid, and are checked by their strain
        table.loc[by_force.index, ["shear (kN/m)", "shear capacity (kN/m)"]] = by_force[["demand", "capacity"]].values
        bending = table["mu_M"].map(bending_state).replace("crushed", "CRUSHED")
        return table.assign(shear=table["mu_Q"].map(holds_or_fails), bending=bending)

    def warnings(self) -> dict[str, list[str]]:
        """Each message, with the methods that it is about."""
        found: dict[str, list[str]] = {}
        for method, suite in self.suites.items():
            for message in suite.warnings():
                found.setdefault(message, []).append(method)
        distortions = self.side_by_side()["distortion (cm)"]
        for method in distortions.index[distortions < 0.9 * distortions.get("dynamic", 0.0)]:
            found.setdefault("The distortion is more than 10 % below the dynamic analysis's.", []).append(method)
        for method, error in self.failures.items():
            found.setdefault(f"The analysis failed: {error}", []).append(method)
        return found


def _analysis(case: Case, method: str, pair: Pair, sign: int) -> Analysis:
    """Only two methods take the vertical motion."""
    return Analysis(case, method, pair[0].scaled(sign), pair[1] if method in ("dynamic", "ground_response") else None)


def best_suite(case: Case, pairs: Sequence[Pair]) -> tuple[str, Suite]:
    """The dynamic analyses under every motion; or if one fails, those of the first method that does not."""
    errors = []
    for method in METHODS:
        signs = directions(method)
        outcomes = try_analyses({(n, s): _analysis(case, method, p, s) for n, p in enumerate(pairs) for s in signs})
        done = {key: outcome for key, outcome in outcomes.items() if isinstance(outcome, Response)}
        if len(done) == len(outcomes):
            return method, Suite([[done[number, sign] for sign in signs] for number in range(len(pairs))])
        errors += [outcome for outcome in outcomes.values() if isinstance(outcome, Exception)]
    raise errors[0]


def compare(case: Case, motion: Motion, vertical: Motion | None = None) -> Comparison:
    """A method that fails is reported, and the others go on."""
    analyses = {
        (method, sign): _analysis(case, method, (motion, vertical), sign)
        for method in METHODS
        for sign in directions(method)
    }
    outcomes = try_analyses(analyses)
    errors = {method: outcome for (method, _), outcome in outcomes.items() if isinstance(outcome, Exception)}
    if len(errors) == len(METHODS):
        raise errors["dynamic"]
    responses: dict[str, list[Response]] = {}
    for (method, _), outcome in outcomes.items():
        if isinstance(outcome, Response) and method not in errors:
            responses.setdefault(method, []).append(outcome)
    return Comparison(responses, {method: str(error) for method, error in errors.items()})


def by_soil(case: Case, pairs: Sequence[Pair]) -> tuple[pd.DataFrame, list[str]]:
    """Dynamic analyses in equivalent-linear and in hysteretic soil, side by side, and their warnings.

    Hysteretic soil needs its static stress, so there the ground's own weight replaces given earth pressures. The other
    soil is then run in both ways, to tell that change from the soil's.
    """
    variants = {"equivalent-linear soil": {"analysis.soil": "equivalent_linear"}}
    own_weight = {"analysis.gravity": "drained"} if case.analysis.gravity == "pressures" else {}
    if own_weight:
        variants["equivalent-linear soil under its own weight"] = {"analysis.soil": "equivalent_linear"} | own_weight
    variants["hysteretic soil"] = {"analysis.soil": "hysteretic"} | own_weight
    columns, notes = {}, []
    for label, wanted in variants.items():
        changes = {path: value for path, value in wanted.items() if value != case.analysis.soil}
        try:
            with ignoring_warnings():
                runs = run_analyses({n: Analysis(case.replace(changes), "dynamic", *p) for n, p in enumerate(pairs)})
        except CutcoverError as error:
            columns[label] = {"verdict": "no result"}
            notes.append(f"The analysis in {label} failed: {error}")
            continue
        suite = Suite([[response] for response in runs.values()])
        checks = suite.checks()
        failing = len(checks.index[checks["ratio"] >= 1].unique("member"))
        outcome = f"{failing} member(s) FAIL" if failing else "all members hold"
        verdict = suite.judge()
        columns[label] = {
            "verdict": f"{verdict.status} (as computed, {outcome})" if verdict.status == CANNOT_BE_JUDGED else outcome,
            "within its range": "yes" if verdict.is_in_range else "no",
            "governing check": ", ".join(checks.index[0]),
            "its demand over capacity (-)": f"{checks['ratio'].iloc[0]:.3f}",
            "racking (cm)": f"{100 * max(float(one.data['racking_m']) for one in suite.responses):.2f}",
        }
        notes += [f"In {label}: {note}" for note in suite.warnings() if not note.startswith("No effect")]
    return pd.DataFrame(columns).fillna("no result"), notes
