"""Tateishi and Oka, 3 and the appendix: static methods against dynamic FEM."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.motions import Motion, resample
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.stages.free_field import free_field
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.tateishi.duct_free_field import quiet_free_field
from cutcover.units import GAL, GRAVITY

Runs = Mapping[tuple[int, str], Response]  # by the paper's case, and method
STATIC = ("acceleration", "springs")
COMPARED = ("dynamic", *STATIC)
FEM_METHODS = ("acceleration", "ground_response", "fem_displacement", "fem_springs")
_CASES: dict[int, dict] = {1: {}, 2: {"box.bending": "takeda"}, 3: {"box.bending": "takeda", "contact.bonded": False}}
_FACES = ["roof", "left_wall", "right_wall"]
SLIP_M = 1e-4  # less than this does not count as slip
_SLIPPING_SHARE = 0.25  # of a face's joints; fewer could be a local effect
_EACH = " (dynamic, acceleration, springs)"


def paper_case(duct: Case, number: int) -> Case:
    return duct.replace(_CASES[number] | {"analysis.iterate": number > 1})


def dynamic_analyses(duct: Case, motion: Motion) -> dict[tuple[int, str], Analysis]:
    return {(n, "dynamic"): Analysis(paper_case(duct, n), "dynamic", motion) for n in (3, 2, 1)}


def static_analyses(duct: Case, motion: Motion, dynamic: Runs) -> dict[tuple[int, str], Analysis]:
    """Each static method is pushed the way that its dynamic run racks most, so that they compare place by place."""
    ground_sign = np.sign(quiet_free_field(duct, motion).racking)
    pushed = {n: motion.scaled(ground_sign * float(dynamic[n, "dynamic"].data["racking_sign"])) for n in _CASES}
    return {(n, m): Analysis(paper_case(duct, n), m, pushed[n]) for n in _CASES for m in STATIC}


def run_cases(duct: Case, motion: Motion) -> Runs:
    runs = run_analyses(dynamic_analyses(duct, motion))
    runs |= run_analyses(static_analyses(duct, motion, runs))
    return {(n, method): runs[n, method] for n in _CASES for method in COMPARED}


def at_corners(response: Response, variable: str) -> pd.Series:
    values = response.at_stations()[variable].to_series()
    return values[~values.index.str.endswith("middle")].abs()


def contact_shares(response: Response) -> pd.DataFrame:
    """The share of each face's joints that ever slipped, and that ever separated."""
    data = response.data
    events = pd.DataFrame({"slipped": data["peak_slip_m"] > SLIP_M, "separated": data["least_pressure_kpa"] <= 0})
    return events.groupby(data["face"].values).mean()


def equivalence(duct: Case, motion: Motion, vertical: Motion) -> pd.DataFrame:
    """The linear case by every static FEM method, against the first row of its group, in percent."""
    cut = duct.replace({"analysis.model_top_m": duct.box.roof_depth / 2})
    # Out of phase with the strain, the soil's viscous stress is what a static model cannot hold.
    softened = free_field(duct, motion).site.profile
    layers = [
        {"thickness_m": a.thickness, "vs_m_s": a.vs, "unit_weight_kn_m3": a.density * GRAVITY, "poisson": a.poisson}
        for a in softened.layers
    ]
    undamped = duct.replace({"ground.layers": layers, "acknowledged": [*duct.acknowledged, "analysis.*"]})
    analyses = {("horizontal", method): Analysis(duct, method, motion) for method in FEM_METHODS}
    analyses["horizontal", "ground_response, cut off"] = Analysis(cut, "ground_response", motion)
    analyses |= {("undamped soil", method): Analysis(undamped, method, motion) for method in FEM_METHODS}
    analyses["with vertical", "dynamic"] = Analysis(duct, "dynamic", motion, vertical)
    analyses["with vertical", "ground_response"] = Analysis(duct, "ground_response", motion, vertical)
    analyses["with vertical", "ground_response, cut off"] = Analysis(cut, "ground_response", motion, vertical)
    return differences(run_analyses(analyses))


def horizontal_equivalence(duct: Case, motion: Motion) -> pd.DataFrame:
    """The first rows of `equivalence`, which are all that its claim needs."""
    return differences(run_analyses({("horizontal", method): Analysis(duct, method, motion) for method in FEM_METHODS}))


def differences(runs: Mapping[tuple[str, str], Response]) -> pd.DataFrame:
    """Of runs by group and method, against the first of their group."""
    rows = {}
    for (group, method), run in runs.items():
        first = next(other for key, other in runs.items() if key[0] == group)
        moments, reference = (at_corners(r, "racked_moment_knm") for r in (run, first))
        rows[group, method] = {
            "racking (cm)": 100 * float(run.data["racking_m"]),
            "largest corner moment (kN m)": moments.max(),
            "racking differs (%)": 100 * (float(run.data["racking_m"] / first.data["racking_m"]) - 1),
            "corner moments differ (% of largest)": 100 * (moments - reference).abs().max() / reference.max(),
        }
    return pd.DataFrame(rows).T


def contact_stiffness_study(
    duct: Case, motion: Motion, stiffest_spring: float, ratios: Sequence[float] = (1, 3, 10, 30, 100, 1000)
) -> pd.DataFrame:
    """Case 3 with springs, with contact springs of these `ratios` to the stiffest ground spring."""
    cases = {r: paper_case(duct, 3).replace({"contact.stiffness_kn_m3": r * stiffest_spring}) for r in sorted(ratios)}
    runs = run_analyses({ratio: Analysis(case, "springs", motion) for ratio, case in cases.items()})
    table = pd.DataFrame({ratio: run.summary() for ratio, run in runs.items()}).T.rename_axis("stiffness ratio")
    table = table[["racking_m", "storey_shear_kn", "roof_shear_kn"]]
    return table.assign(largest_error_percent=100 * (table / table.iloc[-1] - 1).abs().max(axis=1))


def steel_study(duct: Case, motion: Motion) -> pd.DataFrame:
    """Case 2 by the acceleration method, with other steel, hinges and beams."""

    def steel(ratio: float) -> dict[str, float]:
        return {f"box.{member}.steel_ratio": ratio for member in ("roof", "base", "wall", "partition")}

    variants = {"as analysed": {}, "0.9 % steel": steel(0.009), "1.2 % steel": steel(0.012)}
    variants["beams half as long"] = {"analysis.member_element_m": duct.analysis.member_element_m / 2}
    variants["walls' hinges half as long"] = {"box.hinge_length_m": duct.box.hinge_length_m / 2}
    case = paper_case(duct, 2)
    runs = run_analyses(
        {name: Analysis(case.replace(changes), "acceleration", motion) for name, changes in variants.items()}
    )
    rows = {
        name: run.summary() | {"ductility": at_corners(run, "racked_ductility").max()} for name, run in runs.items()
    }
    return pd.DataFrame(rows).T[["racking_m", "storey_shear_kn", "roof_shear_kn", "wall_force_kn", "ductility"]]


def _away_from_corners(response: Response, face: str) -> pd.DataFrame:
    """The joints of a face, without the two at its corners, where the ground's stress is singular."""
    data = response.data
    joints = pd.DataFrame(
        {
            "slipped": data["peak_slip_m"] > SLIP_M,
            "separated": data["least_pressure_kpa"] <= 0,
            "depth": -data["joint_m"].sel(axis="y"),
        }
    )
    return joints[data["face"].values == face].iloc[1:-1]


def _slip_everywhere(runs: Runs) -> tuple[bool, str]:
    least = min(_away_from_corners(runs[3, method], face)["slipped"].mean() for method in COMPARED for face in _FACES)
    return least >= _SLIPPING_SHARE, f"on the face that slips least, {least:.0%} of the joints between the corners do"


def _separation_needs_continuum(runs: Runs) -> tuple[bool, str]:
    """The paper's walls both open in finite element ground, mainly low down, and neither does on springs."""
    box = runs[3, "springs"].case.box
    middle = box.roof_depth + box.height_m / 2
    opened, opened_low = {}, {}
    for method in COMPARED:
        walls = [_away_from_corners(runs[3, method], face).query("separated") for face in _FACES[1:]]
        opened[method] = sum(len(wall) > 0 for wall in walls)
        opened_low[method] = sum((wall["depth"] > middle).any() for wall in walls)
    holds = opened_low["dynamic"] == opened_low["acceleration"] == 2 and opened["springs"] == 0
    evidence = "between the corners, {}, {}, {} of the two walls open".format(*opened.values())
    return holds, evidence + ", and {}, {}, {} in their lower halves".format(*opened_low.values()) + _EACH


def _springs_lose_shear(table: pd.DataFrame) -> tuple[bool, str]:
    """The paper's mechanism has three parts. The roof loses shear, a continuum gives more of it back to the walls than
    springs do, and so the storey shear falls most with springs."""
    change = (table.loc[3] - table.loc[2]).loc[list(COMPARED)]
    regained, lost = change["wall_force_kn"], -change["storey_shear_kn"]
    holds = (change["roof_shear_kn"] < 0).all() and regained.idxmin() == lost.idxmax() == "springs"
    evidence = "the walls gain {:.0f}, {:.0f}, {:.0f} kN, and the storey shear falls {:.0f}, {:.0f}, {:.0f} kN"
    return holds, evidence.format(*regained, *lost) + _EACH


def _ductility_about_two(runs: Runs) -> tuple[bool, str]:
    largest = max(float(abs(runs[2, method].data["racked_ductility"]).max()) for method in COMPARED)
    return 1.5 <= largest <= 2.5, f"the largest ductility is {largest:.2f}"


def _yield_stiffness(response: Response) -> tuple[bool, str]:
    stations = response.at_stations()
    secant = stations["backbone_moment_knm"] / stations["backbone_curvature_per_m"]
    softening = secant.sel(point="cracking") / secant.sel(point="yield")
    least, most = float(softening.min()), float(softening.max())
    return least >= 5 and most <= 10, f"it is 1/{least:.1f} to 1/{most:.1f} of the initial stiffness"


def _claims(runs: Runs, surface: Motion, equal: pd.DataFrame) -> dict[str, tuple[bool, str]]:
    table = pd.DataFrame({key: run.summary() for key, run in runs.items()}).T
    shear, racking = table["storey_shear_kn"], table["racking_m"]
    free_peak = resample(surface, surface.dt / 2).pga / GAL
    follows = max(abs(float(runs[n, "dynamic"].data["surface_pga_gal"][0]) / free_peak - 1) for n in _CASES)
    moment = {m: at_corners(runs[2, m], "racked_moment_knm").max() for m in COMPARED}
    saturation = max(abs(moment[m] / moment["dynamic"] - 1) for m in STATIC)
    ductility = pd.DataFrame({m: at_corners(runs[2, m], "racked_ductility") for m in COMPARED}).query("dynamic > 1")
    bending = np.abs(ductility[list(STATIC)].div(ductility["dynamic"], axis=0).to_numpy() - 1).max(initial=0)
    drift = max(abs(racking[2, m] / racking[2, "dynamic"] - 1) for m in STATIC)
    walls = [at_corners(runs[3, m], "racked_ductility").filter(like="wall").max() for m in ("springs", "dynamic")]
    apart = equal.loc["horizontal"].loc[list(FEM_METHODS)].filter(like="differ").abs().max()
    linear = [shear[1, m] for m in COMPARED]
    return {
        "follows_ground": (follows <= 0.15, f"the peaks differ by up to {follows:.0%}"),
        "linear_order": (linear[0] < linear[1] < linear[2], "it is {:.0f}, {:.0f}, {:.0f} kN".format(*linear) + _EACH),
        "moments_saturate": (saturation <= 0.1, f"they differ by up to {saturation:.0%}"),
        "static_within_20": (
            max(drift, bending) <= 0.2 and len(ductility) > 0,
            f"racking differs by up to {drift:.0%}, and ductility by {bending:.0%} at {len(ductility)} yielded ends",
        ),
        "ductility_about_two": _ductility_about_two(runs),
        "yield_stiffness": _yield_stiffness(runs[2, "dynamic"]),
        "slip_everywhere": _slip_everywhere(runs),
        "separation_needs_continuum": _separation_needs_continuum(runs),
        "springs_lose_shear": _springs_lose_shear(table),
        "springs_unsafe_walls": (
            walls[0] < walls[1],
            "their ductility is {:.2f} with springs, {:.2f} dynamic".format(*walls),
        ),
        "fem_methods_agree": (
            apart.max() <= 3,
            "racking differs by up to {:.1f} %, corner moments by {:.1f} %".format(*apart),
        ),
    }


def table_findings(runs: Runs, source: str) -> list[Finding]:
    found = []
    for (number, method), run in runs.items():
        values, name = run.summary(), f"case{number}.{method}"
        found.append(Finding(f"tateishi.table4.{name}.racking", 100 * values["racking_m"], source))
        for force in "roof_shear", "wall_force", "storey_shear":
            found.append(Finding(f"tateishi.table5.{name}.{force}", values[f"{force}_kn"], source))
    return found


def findings(runs: Runs, surface: Motion, equal: pd.DataFrame) -> list[Finding]:
    """`surface` is the free field's motion there, and `equal` the table from `equivalence`."""
    claims = _claims(runs, surface, equal).items()
    judged = [Finding(f"tateishi.claim.{name}", holds, surface.source, note) for name, (holds, note) in claims]
    return table_findings(runs, surface.source) + judged
