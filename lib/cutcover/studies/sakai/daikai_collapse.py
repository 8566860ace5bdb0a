"""Sakai and Kiyomiya, 3(1): why the original station collapsed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.errors import AnalysisError
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.sakai.daikai import Runs, at_stations, ductility_findings, source_of
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import paper_value

# Plastic shear gathers at one end of the column, so its middle is the steadier measure.
CALIBRATED_ID = "sakai.table2.jma.column_middle.h.mu_q"
SHEAR_LIMIT = "shear capacity"


def calibrate_shear_stiffness(case: Case, jma: Motion) -> float:
    """The one factor on every member's shear stiffness that gives the paper's mu_Q at the column's middle."""
    factor = case.box.shear_stiffness_factor
    for _ in range(10):
        trial = Analysis(case.replace({"box.shear_stiffness_factor": factor}), "dynamic", jma)
        ratio = at_stations(run_analyses({0: trial})[0], "peak_mu_q")["column_middle"] / paper_value(CALIBRATED_ID)
        if abs(ratio - 1) < 0.01:
            return factor
        factor = float(f"{factor / ratio**0.8:.3g}")  # mu_Q grows a little faster than the factor
    raise AnalysisError("The shear stiffness factor did not settle in ten runs.")


def first_passages(response: Response) -> pd.DataFrame:
    """When each member first reaches each limit anywhere along it; infinite if it never does."""
    return pd.DataFrame(response.data["first_passage_s"].to_pandas()).groupby(response.data["member"].values).min()


def _claims(runs: Runs) -> dict[str, tuple[bool, str]]:
    mu_q, mu_m = (
        pd.DataFrame({key: at_stations(run, f"peak_{i}") for key, run in runs.items()}) for i in ("mu_q", "mu_m")
    )
    shear = pd.DataFrame({key: first_passages(run)[SHEAR_LIMIT] for key, run in runs.items()})
    first = shear.loc["partition_1"] < shear.drop("partition_1").min()
    both = [run for (_, loading), run in runs.items() if loading == "hv"]
    along = [at_stations(run, "first_passage_s")[SHEAR_LIMIT].filter(regex="^column") for run in both]
    foot_first = [t["column_foot"] == t.min() < np.inf for t in along]
    column = [first_passages(run).loc["partition_1"] for run in both]
    cracks = [t["cracking"] < np.inf for t in column]
    before = [t[SHEAR_LIMIT] < t["cracking"] < np.inf for t in column]
    ends = mu_m.loc[["column_top", "column_foot"]].to_numpy()
    worse = np.array([mu_q.loc[f"{side}_wall_top"] > mu_q.loc[f"{side}_wall_foot"] for side in ("sea", "hill")])
    roof = max(float(run.data["peak_mu_q"][run.data["member"].str.startswith("roof")].max()) for run in runs.values())
    return {
        "column_first": (first.all(), f"the column is first in {first.sum()} of {len(first)} runs"),
        "foot_first": (all(foot_first), f"the foot is first in {sum(foot_first)} of {len(both)} runs"),
        "shear_before_cracking": (
            all(before),
            f"the column cracks in {sum(cracks)} of {len(both)} runs, and shear comes first in {sum(before)} of those",
        ),
        "column_unyielded": (
            ((ends >= 1) & (ends < 2)).all(),
            f"mu_M is {ends.min():.2f} to {ends.max():.2f}",
        ),
        "wall_top_worse": (worse.all(), f"the top is worse in {worse.sum()} of {worse.size} pairs"),
        "roof_holds": (roof <= 1, f"the roof's largest mu_Q is {roof:.2f}"),
    }


def findings(runs: Runs) -> list[Finding]:
    fitted = "the members' shear stiffness is fitted to this, on the real record"
    table = [
        replace(f, role="calibrated", note=fitted) if f.id == CALIBRATED_ID else f
        for f in ductility_findings("table2", runs)
    ]
    return table + claim_findings(runs)


def claim_findings(runs: Runs) -> list[Finding]:
    claims = _claims(runs).items()
    return [Finding(f"sakai.claim.{name}", holds, source_of(runs), note) for name, (holds, note) in claims]


def sensitivity(case: Case, jma: Motion) -> pd.DataFrame:
    """JMA, H again, with one assumption changed at a time, beside the paper."""

    def shell(**values: float) -> dict[str, float]:
        return {f"box.{member}.{name}": value for member in ("roof", "base", "wall") for name, value in values.items()}

    variants: dict[str, dict] = {
        "as analysed": {},
        "iterating solver": {"analysis.iterate": True},
        "walls and slabs at tested strengths": shell(
            concrete_strength_mpa=40, concrete_modulus_mpa=31000, steel_strength_mpa=306
        ),
        "beams half as long": {"analysis.member_element_m": case.analysis.member_element_m / 2},
        "3 % steel in walls and slabs": shell(steel_ratio=0.03),
        "half the stirrups": shell(stirrup_ratio=case.box.wall.stirrup_ratio / 2),
        "no cyclic loss of shear capacity": {"box.shear_cyclic_factor": 1.0},
        "uncracked shear stiffness": {"box.shear_stiffness_factor": 1.0},
        "a quarter of the stiffness damping": {"analysis.stiffness_damping": 0.25},
        "clay twice as strong": {"ground.layers.3.cohesion_kpa": 2 * (case.ground.layers[3].cohesion_kpa or 0)},
    }
    runs = run_analyses({name: Analysis(case.replace(changes), "dynamic", jma) for name, changes in variants.items()})
    shown = [
        (place, index) for index in ("mu_q", "mu_m") for place in ("column_foot", "hill_wall_top", "hill_roof_at_wall")
    ]
    rows = {"paper": {f"{i} {p}": paper_value(f"sakai.table2.jma.{p}.h.{i}") for p, i in shown}}
    for name, run in runs.items():
        rows[name] = {f"{i} {p}": at_stations(run, f"peak_{i}")[p] for p, i in shown}
        rows[name]["racking (cm)"] = 100 * float(run.data["racking_m"])
        rows[name]["surface displacement (cm)"] = 100 * float(run.data["surface_displacement_m"][0])
    return pd.DataFrame(rows).T.rename(columns=lambda name: name.replace("_", " ").replace("mu ", "mu_"))


def equilibrium_checks(response: Response) -> dict[str, float]:
    """What the paper's JMA, H indices would mean on the backbones computed here."""
    positive = Response(response.data.sel(side="positive"))  # the sections are symmetric
    curvatures, moments = (at_stations(positive, f"backbone_{name}") for name in ("curvature_per_m", "moment_knm"))
    lengths = response.data["ends_m"].diff("end").sel(axis="y").squeeze().where(~response.data["rigid"], 0)
    column, wall = (float(lengths[response.data["member"] == name].sum()) for name in ("partition_1", "right_wall"))

    def implied(table: pd.DataFrame, member: str) -> float:
        indices = [paper_value(f"sakai.table2.jma.{member}_{end}.h.mu_m") for end in ("top", "foot")]
        return float(np.interp(indices, [0, 1, 2, 3], [0, *table.loc[f"{member}_top"]]).sum())

    capacity = at_stations(response, "shear_capacity_kn")["column_foot"]
    return {
        "shear_for_paper_moments": implied(moments, "column") / column / capacity,
        "shear_for_cracking": 2 * moments.loc["column_top", "cracking"] / column / capacity,
        "wall_bending_drift_m": implied(curvatures, "hill_wall") * wall**2 / 12,
    }
