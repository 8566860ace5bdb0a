"""Every method on one case, side by side."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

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
    """This holds one case's results by every method, under one motion.

    Attributes
    ----------
    responses : mapping of str to list of Response
        The responses by method. A static load acts one way, so a static method has two, one for each direction.
    failures : mapping of str to str
        The error of each method that failed.
    """

    responses: Mapping[str, list[Response]]
    failures: Mapping[str, str]

    def envelope(self, variable: str) -> pd.DataFrame:
        """Find a variable's largest size in each member, whichever way the load acts.

        Parameters
        ----------
        variable : str
            A variable of the beams, such as ``peak_moment_knm``.

        Returns
        -------
        pandas.DataFrame
            The sizes in that variable's unit, by member (rows) and method.
        """
        columns = {}
        for method, responses in self.responses.items():
            columns[method] = pd.concat([one.by_member(variable) for one in responses], axis=1).max(axis=1)
        return pd.DataFrame(columns)

    @cached_property
    def suites(self) -> dict[str, Suite]:
        """Each method's responses make a suite of one motion, which has their checks and their verdict."""
        return {method: Suite([responses]) for method, responses in self.responses.items()}

    def shear_ratios(self) -> pd.DataFrame:
        """Give each member's demand over capacity in shear, as in its checks.

        Returns
        -------
        pandas.DataFrame
            The ratios, by member (rows) and method.
        """
        ratios = {method: suite.checks().xs("shear", level="check")["ratio"] for method, suite in self.suites.items()}
        return pd.DataFrame(ratios).reindex(self.envelope("peak_mu_q").index)

    def _largest(self, method: str, variable: str) -> xr.Dataset:
        """Give the data of the direction in which this variable is the larger."""
        return max(self.responses[method], key=lambda response: float(response.data[variable])).data

    def side_by_side(self) -> pd.DataFrame:
        """Tabulate what the methods can be compared by.

        Returns
        -------
        pandas.DataFrame
            By method: the racking, the distortion and the rigid rotation in the direction that distorts more, the
            governing ratio, and whether the method is within its range. A rigid rotation strains no member, so the
            distortion leaves it out.
        """
        rows = {}
        for method, suite in self.suites.items():
            data = self._largest(method, "distortion_m")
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
        """Tabulate the storeys' results.

        Returns
        -------
        pandas.DataFrame
            By method: the racking and each storey's drift and shear in the direction that racks more, and the largest
            shear ratio and bending index of any member. The columns' names give the units.
        """
        rows = {}
        for method, responses in self.responses.items():
            data = self._largest(method, "racking_m")
            heights = np.diff([level for level, _ in responses[0].case.box.slabs])
            drifts = data["storey_drift_m"].values / heights
            row = rows[method] = {"racking (cm)": 100 * float(data["racking_m"])}
            for index, storey in enumerate(data["storey"].values):
                row[f"storey {storey} drift (%)"] = 100 * drifts[index]
                row[f"storey {storey} shear (kN/m)"] = data["upright_shear_kn"].values[index]
        table = pd.DataFrame(rows).T
        table["largest mu_Q"] = self.shear_ratios().max()
        table["largest mu_M"] = self.envelope("peak_mu_m").max()
        return table

    def member_checks(self, method: str) -> pd.DataFrame:
        """Tabulate each member's peak forces and indices by one method.

        Parameters
        ----------
        method : str
            A method that did not fail.

        Returns
        -------
        pandas.DataFrame
            By member: the peak forces, the shear capacity, the two indices, and the states in shear and in bending. The
            columns' names give the units.
        """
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
        """Gather the methods' warnings and errors.

        Returns
        -------
        dict of str to list of str
            Each message, with the methods that it is about. One more names the methods whose distortion is more than 10
            % below the dynamic analysis's.
        """
        found = defaultdict(list)
        for method, suite in self.suites.items():
            for message in suite.warnings():
                found[message].append(method)
        distortions = self.side_by_side()["distortion (cm)"]
        for method in distortions.index[distortions < 0.9 * distortions.get("dynamic", 0.0)]:
            found["The distortion is more than 10 % below the dynamic analysis's."].append(method)
        for method, error in self.failures.items():
            found[f"The analysis failed: {error}"].append(method)
        return dict(found)


def _analysis(case: Case, method: str, pair: Pair, sign: int) -> Analysis:
    across, up = pair
    takes_vertical = method in ("dynamic", "ground_response")
    return Analysis(case, method, across.scaled(sign), up if takes_vertical else None)


def best_suite(case: Case, pairs: Sequence[Pair]) -> tuple[str, Suite]:
    """Run the dynamic analysis under every motion, or if that fails, the first static method that does not.

    Parameters
    ----------
    case : Case
        The tunnel.
    pairs : sequence of (Motion, Motion or None)
        Each horizontal motion, with its vertical one if it has any.

    Returns
    -------
    method : str
        The method that ran under every motion.
    suite : Suite
        Its responses.

    Raises
    ------
    CutcoverError
        The dynamic analysis's first error, if every method fails.
    """
    errors = []
    for method in METHODS:
        signs = directions(method)
        analyses = {
            (number, sign): _analysis(case, method, pair, sign) for number, pair in enumerate(pairs) for sign in signs
        }
        outcomes: dict = try_analyses(analyses)
        failures = [outcome for outcome in outcomes.values() if isinstance(outcome, Exception)]
        if not failures:
            return method, Suite([[outcomes[number, sign] for sign in signs] for number in range(len(pairs))])
        errors += failures
    raise errors[0]


def compare(case: Case, motion: Motion, vertical: Motion | None = None) -> Comparison:
    """Run every method on one case. A method that fails is reported, and the others go on.

    Parameters
    ----------
    case : Case
        The tunnel.
    motion : Motion
        The horizontal motion.
    vertical : Motion, optional
        The vertical motion, which only ``dynamic`` and ``ground_response`` take.

    Returns
    -------
    Comparison
        The responses and the failures, by method.

    Raises
    ------
    CutcoverError
        The dynamic analysis's error, if every method fails.
    """
    analyses = {
        (method, sign): _analysis(case, method, (motion, vertical), sign)
        for method in METHODS
        for sign in directions(method)
    }
    outcomes: dict = try_analyses(analyses)
    errors = {method: outcome for (method, _), outcome in outcomes.items() if isinstance(outcome, Exception)}
    responses = {
        method: [outcomes[method, sign] for sign in directions(method)] for method in METHODS if method not in errors
    }
    if not responses:
        raise errors["dynamic"]
    return Comparison(responses, {method: str(error) for method, error in errors.items()})


def _in_brief(suite: Suite) -> dict[str, str]:
    """Write one column of the table of `by_soil`."""
    checks = suite.checks()
    verdict = suite.judge()
    failing = len(checks.index[checks["ratio"] >= 1].unique("member"))
    outcome = f"{failing} member(s) FAIL" if failing else "all members hold"
    racking = max(float(response.data["racking_m"]) for response in suite.responses)
    return {
        "verdict": f"{verdict.status} (as computed, {outcome})" if verdict.status == CANNOT_BE_JUDGED else outcome,
        "within its range": "yes" if verdict.is_in_range else "no",
        "governing check": ", ".join(checks.index[0]),
        "its demand over capacity (-)": f"{checks['ratio'].iloc[0]:.3f}",
        "racking (cm)": f"{100 * racking:.2f}",
    }


def by_soil(case: Case, pairs: Sequence[Pair]) -> tuple[pd.DataFrame, list[str]]:
    """Run the dynamic analysis in equivalent-linear and in hysteretic soil, side by side.

    Hysteretic soil needs its static stress, so there the ground's own weight replaces given earth pressures. The other
    soil is then run in both ways, to tell that change from the soil's.

    Parameters
    ----------
    case : Case
        The tunnel.
    pairs : sequence of (Motion, Motion or None)
        Each horizontal motion, with its vertical one if it has any.

    Returns
    -------
    table : pandas.DataFrame
        A column of text for each soil, with its verdict, its governing check and its racking. One whose analysis failed
        says ``no result``.
    notes : list of str
        Each soil's warnings, or its error.
    """
    own_weight = {"analysis.gravity": "drained"} if case.analysis.gravity == "pressures" else {}
    equivalent_linear = {"analysis.soil": "equivalent_linear"}
    variants = {"equivalent-linear soil": equivalent_linear}
    if own_weight:
        variants["equivalent-linear soil under its own weight"] = equivalent_linear | own_weight
    variants["hysteretic soil"] = {"analysis.soil": "hysteretic"} | own_weight
    columns = {}
    notes = []
    for label, wanted in variants.items():
        # The case's own soil is not stated again, so that its runs are those that the cache already has.
        changes = {path: value for path, value in wanted.items() if value != case.analysis.soil}
        try:
            with ignoring_warnings():
                variant = case.replace(changes)
                runs = run_analyses({number: Analysis(variant, "dynamic", *pair) for number, pair in enumerate(pairs)})
        except CutcoverError as error:
            columns[label] = {"verdict": "no result"}
            notes.append(f"The analysis in {label} failed: {error}")
            continue
        suite = Suite([[response] for response in runs.values()])
        columns[label] = _in_brief(suite)
        notes += [f"In {label}: {note}" for note in suite.warnings() if not note.startswith("No effect")]
    return pd.DataFrame(columns).fillna("no result"), notes
