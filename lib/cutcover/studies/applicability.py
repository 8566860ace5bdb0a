"""Where each static method can stand in for dynamic analysis."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.methods import METHODS, Response
from cutcover.methods.free_field import ground_modulus
from cutcover.motions import Motion
from cutcover.runs import Analysis, run_batch
from cutcover.studies.duct_free_field import quiet_free_field
from cutcover.studies.stiffness_reduction import shear_stiffness

STATIC = [method for method in METHODS if method != "dynamic"]
CELL = ["contact", "cover (m)", "pgv (m/s)", "inertia factor"]
QUANTITIES = ["racking", "moment"]
UNSAFE_PERCENT = -10.0
_GRID = ("bonded", "slip"), (1.5, 4.2, 9.0), (0.08, 0.2, 0.35), (0.02, 0.1, 0.5, 2.5)
_QUICK_GRID = ("bonded", "slip"), (4.2,), (0.2,), (0.1, 2.5)


def cell_case(duct: Case, contact: str, cover: float, factor: float) -> Case:
    members = {name: getattr(duct.box, name) for name in ("roof", "base", "wall", "partition")}
    inertias = {f"box.{name}.inertia_m4": factor * member.inertia_m4 for name, member in members.items()}
    return duct.replace(inertias | {"box.cover_m": cover, "contact.bonded": contact == "bonded"})


def _measures(response: Response) -> dict[str, float]:
    data = response.data
    moments = np.abs(data["racked_moment_knm"].values - data["static_moment_knm"].values)[~data["rigid"].values]
    return {"racking": float(data["racking_m"]), "moment": moments.max(), "warned": float(bool(response.warnings))}


def survey(duct: Case, suite: Mapping[str, Motion], *, quick: bool = False, scheduler: str = "") -> pd.DataFrame:
    """Racking, the largest seismic moment and Gs/Gg, by cell, motion and method. A failed run has its `error`."""
    analyses: dict[tuple, Analysis] = {}
    ratios = []
    for contact, cover, level, factor in product(*(_QUICK_GRID if quick else _GRID)):
        case = cell_case(duct, contact, cover, factor)
        stiffness = shear_stiffness(case)
        for name, motion in suite.items():
            scaled = motion.scaled(level / motion.pgv)
            ratios += [stiffness / ground_modulus(case, quiet_free_field(case, scaled))] * len(METHODS)
            analyses |= {(contact, cover, level, factor, name, m): Analysis(case, m, scaled) for m in METHODS}
    outcomes = run_batch(analyses, _measures, scheduler=scheduler).values()
    rows = [{"error": str(found)} if isinstance(found, Exception) else found | {"error": ""} for found in outcomes]
    index = pd.MultiIndex.from_tuples(analyses, names=[*CELL, "motion", "method"])
    return pd.DataFrame(rows, index).assign(gs_over_gg=ratios)


def errors(results: pd.DataFrame, quantity: str, reference: str = "dynamic") -> pd.DataFrame:
    """In percent, by cell and motion (rows) and static method (columns). Negative is unsafe."""
    table = results[quantity].unstack("method")
    return 100 * (table[STATIC].div(table[reference], axis=0) - 1)


def _with_error(by_motion: pd.Series) -> str:
    return f"{by_motion.mean():.1f} ± {by_motion.sem():.1f}"


def scoreboard(results: pd.DataFrame) -> pd.DataFrame:
    """Over all cells. Each figure is a mean over the motions, with its standard error."""
    racking, moment = (errors(results, quantity) for quantity in QUANTITIES)
    unsafe = (100.0 * (np.minimum(racking, moment) < UNSAFE_PERCENT)).where(racking.notna())
    tables = {
        "racking, mean size of error (%)": racking.abs(),
        "moment, the same (%)": moment.abs(),
        "unsafe cells (%)": unsafe,
    }
    return pd.DataFrame(
        {
            label: table.groupby(["contact", "motion"]).mean().groupby("contact").agg(_with_error).stack()
            for label, table in tables.items()
        }
    )


def gap_closed(results: pd.DataFrame) -> pd.DataFrame:
    """How much of the railway springs' error the derived ones remove, against FEM ground and against dynamics."""
    rows = {}
    for reference, quantity in product(("fem_springs", "dynamic"), QUANTITIES):
        sizes = errors(results, quantity, reference)[["springs", "derived_springs"]].dropna().abs()
        for contact, table in sizes.groupby(["contact", "motion"]).mean().groupby("contact"):
            rows[reference, quantity, contact] = {
                "railway springs (%)": _with_error(table["springs"]),
                "derived springs (%)": _with_error(table["derived_springs"]),
                "share removed (%)": _with_error(100 * (1 - table["derived_springs"] / table["springs"])),
            }
    return pd.DataFrame(rows).T.rename_axis(["against", "quantity", "contact"])
