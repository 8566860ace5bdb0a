"""Daikai with the usual beams, softened in shear so as to imitate the paper's displacement-based ones."""

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.errors import AnalysisError
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.sakai.daikai import at_stations
from cutcover.studies.scoring.published import paper_value

_COLUMN_MIDDLE = "sakai.table2.jma.column_middle.h.mu_q"


def calibrate_shear_stiffness(case: Case, jma: Motion) -> float:
    """The one factor on every member's shear stiffness that gives the paper's mu_Q at the column's middle."""
    case = case.for_checking()
    factor = case.box.shear_stiffness_factor
    for _ in range(10):
        trial = Analysis(case.replace({"box.shear_stiffness_factor": factor}), "dynamic", jma)
        ratio = at_stations(run_analyses({0: trial})[0], "peak_mu_q")["column_middle"] / paper_value(_COLUMN_MIDDLE)
        if abs(ratio - 1) < 0.01:
            return factor
        factor = float(f"{factor / ratio**0.8:.3g}")  # mu_Q grows a little faster than the factor
    raise AnalysisError("The shear stiffness factor did not settle in ten runs.")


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
