"""Tateishi and Oka, 3 and the appendix: static methods against dynamic FEM.

The paper has three cases. In case 1 the duct is elastic, in case 2 it yields, and in case 3 the ground can also slip
along it and part from it. Each of the paper's claims has a function here, which says whether it holds and gives the
evidence.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.motions import Motion, resample
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.stages.free_field import free_field
from cutcover.studies.scoring.findings import Claim, Finding, judged
from cutcover.studies.tateishi.duct_free_field import quiet_free_field
from cutcover.units import GAL, GRAVITY

Runs = Mapping[tuple[int, str], Response]  # by the paper's case, and method
STATIC = ("acceleration", "springs")
COMPARED = ("dynamic", *STATIC)
FEM_METHODS = ("acceleration", "ground_response", "fem_displacement", "fem_springs")
_CASES: dict[int, dict] = {1: {}, 2: {"box.bending": "takeda"}, 3: {"box.bending": "takeda", "contact.bonded": False}}
_WALLS = "left_wall", "right_wall"
SLIP_M = 1e-4  # Less than this does not count as slip.
_SLIPPING_SHARE = 0.25  # If fewer of a face's joints slip, that could be a local effect.
_EACH = " (dynamic, acceleration, springs)"


def paper_case(duct: Case, number: int) -> Case:
    """Set the duct up as the paper's case 1, 2 or 3."""
    return duct.replace(_CASES[number] | {"analysis.iterate": number > 1})


def steel_in_every_member(ratio: float) -> dict[str, float]:
    """Give the changes to the duct that put one ratio of steel in all its members."""
    return {f"box.{member}.steel_ratio": ratio for member in ("roof", "base", "wall", "partition")}


def dynamic_analyses(duct: Case, motion: Motion) -> dict[tuple[int, str], Analysis]:
    """List the dynamic analysis of each case."""
    return {(n, "dynamic"): Analysis(paper_case(duct, n), "dynamic", motion) for n in (3, 2, 1)}


def static_analyses(duct: Case, motion: Motion, dynamic: Runs) -> dict[tuple[int, str], Analysis]:
    """List the static analyses of each case.

    Each is pushed the way that its `dynamic` run racks most, so that they compare place by place.
    """
    ground_sign = np.sign(quiet_free_field(duct, motion).racking)
    analyses = {}
    for number, method in product(_CASES, STATIC):
        box_sign = float(dynamic[number, "dynamic"].data["racking_sign"])
        analyses[number, method] = Analysis(paper_case(duct, number), method, motion.scaled(ground_sign * box_sign))
    return analyses


def run_cases(duct: Case, motion: Motion) -> Runs:
    """Analyse the paper's three cases by each of the `COMPARED` methods.

    Parameters
    ----------
    duct : Case
        The duct.
    motion : Motion
        The horizontal motion, scaled to the paper's racking.

    Returns
    -------
    mapping of (int, str) to Response
        The keys are the case's number and the method.
    """
    runs = run_analyses(dynamic_analyses(duct, motion))
    runs |= run_analyses(static_analyses(duct, motion, runs))
    return {key: runs[key] for key in product(_CASES, COMPARED)}


def _summaries(runs: Mapping[Any, Response]) -> pd.DataFrame:
    """Tabulate the results that are single numbers, with a row for each run."""
    return pd.DataFrame({key: run.summary() for key, run in runs.items()}).T


def at_corners(response: Response, variable: str) -> pd.Series:
    """Read the size of a variable of the beams at both ends of every member."""
    values = response.at_stations()[variable].to_series()
    return values[~values.index.str.endswith("middle")].abs()


def joint_events(response: Response) -> pd.DataFrame:
    """Tabulate the contact's joints by their faces: the place of each in m, and if it ever slipped or separated."""
    data = response.data
    x, y = data["joint_m"].values.T
    return pd.DataFrame(
        {
            "x": x,
            "y": y,
            "slipped": data["peak_slip_m"] > SLIP_M,
            "separated": data["least_pressure_kpa"] <= 0,
        },
        index=data["face"].values,
    )


def contact_shares(response: Response) -> pd.DataFrame:
    """Find the share of each face's joints that ever slipped, and that ever separated."""
    return joint_events(response)[["slipped", "separated"]].groupby(level=0).mean()


def equivalence(duct: Case, motion: Motion, vertical: Motion) -> pd.DataFrame:
    """Compare the static FEM methods in the linear case. The paper's appendix says that they are equivalent.

    Parameters
    ----------
    duct : Case
        The duct.
    motion : Motion
        The horizontal motion, scaled to the paper's racking.
    vertical : Motion
        The vertical motion of the last group.

    Returns
    -------
    DataFrame
        The rows are by group and method, and each is compared with the first of its group, in percent. The groups are
        under horizontal shaking, in undamped soil, and with the vertical motion. A model that is cut off ends halfway
        between the surface and the roof.
    """
    cut = duct.replace({"analysis.model_top_m": duct.box.roof_depth / 2})
    # Out of phase with the strain, the soil's viscous stress is what a static model cannot hold.
    softened_layers = [
        {
            "thickness_m": layer.thickness,
            "vs_m_s": layer.vs,
            "unit_weight_kn_m3": layer.density * GRAVITY,
            "poisson": layer.poisson,
        }
        for layer in free_field(duct, motion).site.profile.layers
    ]
    undamped = duct.replace({"ground.layers": softened_layers, "acknowledged": [*duct.acknowledged, "analysis.*"]})
    analyses = {
        **{("horizontal", method): Analysis(duct, method, motion) for method in FEM_METHODS},
        ("horizontal", "ground_response, cut off"): Analysis(cut, "ground_response", motion),
        **{("undamped soil", method): Analysis(undamped, method, motion) for method in FEM_METHODS},
        ("with vertical", "dynamic"): Analysis(duct, "dynamic", motion, vertical),
        ("with vertical", "ground_response"): Analysis(duct, "ground_response", motion, vertical),
        ("with vertical", "ground_response, cut off"): Analysis(cut, "ground_response", motion, vertical),
    }
    return differences(run_analyses(analyses))


def horizontal_equivalence(duct: Case, motion: Motion) -> pd.DataFrame:
    """Compute the first rows of `equivalence`, which are all that its claim needs."""
    return differences(run_analyses({("horizontal", method): Analysis(duct, method, motion) for method in FEM_METHODS}))


def differences(runs: Mapping[tuple[str, str], Response]) -> pd.DataFrame:
    """Compare each run with the first of its group. The keys of `runs` are the group and the method."""
    firsts: dict[str, tuple[float, pd.Series]] = {}
    rows = {}
    for (group, method), run in runs.items():
        racking = float(run.data["racking_m"])
        moments = at_corners(run, "racked_moment_knm")
        first_racking, first_moments = firsts.setdefault(group, (racking, moments))
        rows[group, method] = {
            "racking (cm)": 100 * racking,
            "largest corner moment (kN m)": moments.max(),
            "racking differs (%)": 100 * (racking / first_racking - 1),
            "corner moments differ (% of largest)": 100 * abs(moments - first_moments).max() / first_moments.max(),
        }
    return pd.DataFrame(rows).T


def contact_stiffness_study(
    duct: Case, motion: Motion, stiffest_spring: float, ratios: Sequence[float] = (1, 3, 10, 30, 100, 1000)
) -> pd.DataFrame:
    """Analyse case 3 on springs, with stiffer and stiffer contact.

    Parameters
    ----------
    duct : Case
        The duct.
    motion : Motion
        The horizontal motion, scaled to the paper's racking.
    stiffest_spring : float
        The stiffest of the ground springs, in kN/m3.
    ratios : sequence of float
        The contact's stiffness over that.

    Returns
    -------
    DataFrame
        Each ratio's racking (m) and shears (kN/m), and their largest difference from the last row's, in percent.
    """
    analyses = {}
    for ratio in sorted(ratios):
        case = paper_case(duct, 3).replace({"contact.stiffness_kn_m3": ratio * stiffest_spring})
        analyses[ratio] = Analysis(case, "springs", motion)
    table = _summaries(run_analyses(analyses))[["racking_m", "storey_shear_kn", "roof_shear_kn"]]
    errors = 100 * abs(table / table.iloc[-1] - 1)
    return table.assign(largest_error_percent=errors.max(axis=1)).rename_axis("stiffness ratio")


def steel_study(duct: Case, motion: Motion) -> pd.DataFrame:
    """Analyse case 2 by the acceleration method, with other steel, hinges and beams."""
    variants = {
        "as analysed": {},
        "0.9 % steel": steel_in_every_member(0.009),
        "1.2 % steel": steel_in_every_member(0.012),
        "beams half as long": {"analysis.member_element_m": duct.analysis.member_element_m / 2},
        "walls' hinges half as long": {"box.hinge_length_m": duct.box.hinge_length_m / 2},
    }
    case = paper_case(duct, 2)
    runs = run_analyses(
        {name: Analysis(case.replace(changes), "acceleration", motion) for name, changes in variants.items()}
    )
    table = _summaries(runs)[["racking_m", "storey_shear_kn", "roof_shear_kn", "wall_force_kn"]]
    return table.assign(ductility=[at_corners(run, "racked_ductility").max() for run in runs.values()])


def _follows_ground(runs: Runs, surface: Motion) -> Claim:
    """The surface above the duct shakes as if the duct were not there."""
    free_peak = resample(surface, surface.dt / 2).pga / GAL
    peaks = np.array([runs[number, "dynamic"].data["surface_pga_gal"][0] for number in _CASES])
    difference = abs(peaks / free_peak - 1).max()
    return difference <= 0.15, f"the peaks differ by up to {difference:.0%}"


def _linear_order(results: pd.DataFrame) -> Claim:
    """In an elastic duct, springs give the most storey shear and dynamic analysis the least."""
    dynamic, acceleration, springs = (results.loc[(1, method), "storey_shear_kn"] for method in COMPARED)
    return dynamic < acceleration < springs, f"it is {dynamic:.0f}, {acceleration:.0f}, {springs:.0f} kN{_EACH}"


def _static_error(table: pd.DataFrame) -> float:
    """Find the largest relative difference of a static method from the dynamic one. The rows are the methods."""
    errors = abs(table.loc[list(STATIC)] / table.loc["dynamic"] - 1)
    return errors.to_numpy().max(initial=0)


def _case_2_corners(runs: Runs, variable: str) -> pd.DataFrame:
    """Tabulate a variable in case 2, by method (rows) and member's end (columns)."""
    return pd.DataFrame({method: at_corners(runs[2, method], variable) for method in COMPARED}).T


def _moments_saturate(runs: Runs) -> Claim:
    """Once the duct yields, every method gives the same largest moment."""
    error = _static_error(_case_2_corners(runs, "racked_moment_knm").max(axis=1))
    return error <= 0.1, f"they differ by up to {error:.0%}"


def _static_within_20(runs: Runs, results: pd.DataFrame) -> Claim:
    """Static methods give a yielding duct's racking, and its ductility where it yields, within 20 %."""
    ductility = _case_2_corners(runs, "racked_ductility")
    has_yielded = ductility.loc["dynamic"] > 1
    ductility_error = _static_error(ductility.loc[:, has_yielded])
    racking_error = _static_error(results.loc[2, "racking_m"])
    holds = max(racking_error, ductility_error) <= 0.2 and has_yielded.any()
    return holds, (
        f"racking differs by up to {racking_error:.0%}, "
        f"and ductility by {ductility_error:.0%} at {has_yielded.sum()} yielded ends"
    )


def _ductility_about_two(runs: Runs) -> Claim:
    """The yielding duct's curvature reaches about twice that at yield."""
    largest = max(abs(runs[2, method].data["racked_ductility"].values).max() for method in COMPARED)
    return 1.5 <= largest <= 2.5, f"the largest ductility is {largest:.2f}"


def _yield_stiffness(response: Response) -> Claim:
    """At yield, the members keep a fifth to a tenth of their stiffness."""
    stations = response.at_stations()
    secant = stations["backbone_moment_knm"] / stations["backbone_curvature_per_m"]
    softening = secant.sel(point="cracking") / secant.sel(point="yield")
    least = float(softening.min())
    most = float(softening.max())
    return least >= 5 and most <= 10, f"it is 1/{least:.1f} to 1/{most:.1f} of the initial stiffness"


def _away_from_corners(response: Response, face: str) -> pd.DataFrame:
    """Give the joints of a face without the two at its corners, where the ground's stress is singular."""
    return joint_events(response).loc[face].iloc[1:-1]


def _slip_everywhere(runs: Runs) -> Claim:
    """In every method, the ground slips along the roof and both walls."""
    faces = "roof", *_WALLS
    least = min(_away_from_corners(runs[3, method], face)["slipped"].mean() for method in COMPARED for face in faces)
    return least >= _SLIPPING_SHARE, f"on the face that slips least, {least:.0%} of the joints between the corners do"


def _separation_needs_continuum(runs: Runs) -> Claim:
    """Both walls part from finite element ground, mainly low down, and neither parts from springs."""
    box = runs[3, "springs"].case.box
    middle_depth = box.roof_depth + box.height_m / 2
    opened: Counter[str] = Counter()
    opened_low: Counter[str] = Counter()
    for method, wall in product(COMPARED, _WALLS):
        levels = _away_from_corners(runs[3, method], wall).query("separated")["y"]
        opened[method] += len(levels) > 0
        opened_low[method] += levels.min() < -middle_depth
    holds = opened_low["dynamic"] == opened_low["acceleration"] == 2 and opened["springs"] == 0
    evidence = "between the corners, {}, {}, {} of the two walls open, and {}, {}, {} in their lower halves"
    return holds, evidence.format(*opened.values(), *opened_low.values()) + _EACH


def _springs_lose_shear(results: pd.DataFrame) -> Claim:
    """Slip takes more storey shear from the method on springs than from the others.

    The paper's mechanism has three parts. The roof loses shear, a continuum gives more of it back to the walls than
    springs do, and so the storey shear falls most with springs.
    """
    change = (results.loc[3] - results.loc[2]).loc[list(COMPARED)]
    regained = change["wall_force_kn"]
    lost = -change["storey_shear_kn"]
    holds = (change["roof_shear_kn"] < 0).all() and regained.idxmin() == lost.idxmax() == "springs"
    evidence = "the walls gain {:.0f}, {:.0f}, {:.0f} kN, and the storey shear falls {:.0f}, {:.0f}, {:.0f} kN"
    return holds, evidence.format(*regained, *lost) + _EACH


def _springs_unsafe_walls(runs: Runs) -> Claim:
    """Where the ground slips, springs give the walls less ductility than dynamic analysis does, which is unsafe."""
    springs, dynamic = (
        at_corners(runs[3, method], "racked_ductility").filter(like="wall").max() for method in ("springs", "dynamic")
    )
    return springs < dynamic, f"their ductility is {springs:.2f} with springs, {dynamic:.2f} dynamic"


def _fem_methods_agree(equal: pd.DataFrame) -> Claim:
    """The static methods in finite element ground all give one answer."""
    rows = equal.loc["horizontal"].loc[list(FEM_METHODS)]
    percents = rows.filter(like="differ").abs().max()
    return percents.max() <= 3, "racking differs by up to {:.1f} %, corner moments by {:.1f} %".format(*percents)


def table_findings(runs: Runs, source: str) -> list[Finding]:
    """List the rackings of Table 4, in cm, and the forces of Table 5, in kN/m."""
    found = []
    for (number, method), results in _summaries(runs).iterrows():
        found.append(Finding(f"tateishi.table4.case{number}.{method}.racking", 100 * results["racking_m"], source))
        for force in "roof_shear", "wall_force", "storey_shear":
            found.append(Finding(f"tateishi.table5.case{number}.{method}.{force}", results[f"{force}_kn"], source))
    return found


def findings(runs: Runs, surface: Motion, equal: pd.DataFrame) -> list[Finding]:
    """List the values of Tables 4 and 5, and then test the paper's eleven claims.

    Parameters
    ----------
    runs : mapping of (int, str) to Response
        The runs from `run_cases`.
    surface : Motion
        The free field's motion at the surface.
    equal : DataFrame
        The table from `equivalence` or from `horizontal_equivalence`.

    Returns
    -------
    list of Finding
    """
    results = _summaries(runs)
    return table_findings(runs, surface.source) + judged(
        "tateishi",
        surface.source,
        follows_ground=_follows_ground(runs, surface),
        linear_order=_linear_order(results),
        moments_saturate=_moments_saturate(runs),
        static_within_20=_static_within_20(runs, results),
        ductility_about_two=_ductility_about_two(runs),
        yield_stiffness=_yield_stiffness(runs[2, "dynamic"]),
        slip_everywhere=_slip_everywhere(runs),
        separation_needs_continuum=_separation_needs_continuum(runs),
        springs_lose_shear=_springs_lose_shear(results),
        springs_unsafe_walls=_springs_unsafe_walls(runs),
        fem_methods_agree=_fem_methods_agree(equal),
    )
