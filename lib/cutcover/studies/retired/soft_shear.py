"""Daikai with the usual beams, softened in shear so as to imitate the paper's displacement-based ones."""

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.errors import AnalysisError
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.sakai.daikai import SHELL, at_stations, surface_displacement_cm
from cutcover.studies.sakai.daikai_collapse import indices_beside_paper
from cutcover.studies.sakai.reading import peak_index
from cutcover.studies.scoring.published import paper_value


def calibrate_shear_stiffness(case: Case, jma: Motion) -> float:
    """Find the one factor on every member's shear stiffness that gives the paper's mu_Q at the column's middle."""
    case = case.for_checking()
    factor = case.box.shear_stiffness_factor
    for _ in range(10):
        mu_q = peak_index(case.replace({"box.shear_stiffness_factor": factor}), jma, "mu_q")
        ratio = mu_q["column_middle"] / paper_value("sakai.table2.jma.column_middle.h.mu_q")
        if abs(ratio - 1) < 0.01:
            return factor
        factor = float(f"{factor / ratio**0.8:.3g}")  # mu_Q grows a little faster than the factor.
    raise AnalysisError("The shear stiffness factor did not settle in ten runs.")


def sensitivity(case: Case, jma: Motion) -> pd.DataFrame:
    """Run JMA, H again with one assumption changed at a time, beside the paper."""

    def shell(**values: float) -> dict[str, float]:
        return {f"box.{member}.{name}": value for member in SHELL for name, value in values.items()}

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
    columns = {
        f"{index} {place.replace('_', ' ')}": (place, index)
        for index in ("mu_q", "mu_m")
        for place in ("column_foot", "hill_wall_top", "hill_roof_at_wall")
    }
    table = indices_beside_paper(runs, columns).rename({"the paper": "paper"})
    for name, run in runs.items():
        table.loc[name, "racking (cm)"] = 100 * float(run.data["racking_m"])
        table.loc[name, "surface displacement (cm)"] = surface_displacement_cm(run)
    return table


def equilibrium_checks(response: Response) -> dict[str, float]:
    """Work out what the paper's JMA, H indices would mean on the backbones computed here."""
    data = response.data
    positive = Response(data.sel(side="positive"))  # The sections are symmetric.
    curvatures = at_stations(positive, "backbone_curvature_per_m")
    moments = at_stations(positive, "backbone_moment_knm")
    rises = data["ends_m"].diff("end").sel(axis="y").squeeze().where(~data["rigid"], 0)
    clear_height = rises.to_series().groupby(data["member"].values).sum()

    def at_both_ends(backbones: pd.DataFrame, member: str) -> float:
        indices = [paper_value(f"sakai.table2.jma.{member}_{end}.h.mu_m") for end in ("top", "foot")]
        return np.interp(indices, range(4), [0, *backbones.loc[f"{member}_top"]]).sum()

    capacity = at_stations(response, "shear_capacity_kn")["column_foot"]
    return {
        "shear_for_paper_moments": at_both_ends(moments, "column") / clear_height["partition_1"] / capacity,
        "shear_for_cracking": 2 * moments.loc["column_top", "cracking"] / clear_height["partition_1"] / capacity,
        "wall_bending_drift_m": at_both_ends(curvatures, "hill_wall") * clear_height["right_wall"] ** 2 / 12,
    }
