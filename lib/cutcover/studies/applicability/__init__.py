"""Where each static method can stand in for dynamic analysis."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from cutcover.analysis import METHODS
from cutcover.cases import Case
from cutcover.ground.column import Column, input_chunks
from cutcover.ground.profile import divide
from cutcover.ground.soil_elements import SoilSettings
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis
from cutcover.runs.parallel import batch_table
from cutcover.stages.free_field import ground_modulus
from cutcover.stages.shaking import rayleigh_hz
from cutcover.studies.sampling import left_out
from cutcover.studies.tateishi.duct_free_field import quiet_free_field
from cutcover.studies.tateishi.static_vs_dynamic import SLIP_M
from cutcover.studies.tateishi.stiffness_reduction import shear_stiffness

STATIC = [method for method in METHODS if method != "dynamic"]
CELL = ["contact", "cover (m)", "pgv (m/s)", "inertia factor"]
QUANTITIES = ["racking", "moment"]
UNSAFE_PERCENT = -10.0


class Grid(NamedTuple):
    """The cells of the maps are all the combinations of these."""

    covers_m: Sequence[float] = (1.5, 4.2, 9.0)
    velocities_m_s: Sequence[float] = (0.08, 0.2, 0.35)
    inertia_factors: Sequence[float] = (0.02, 0.1, 0.5, 2.5)


def _usual_grid(quick: bool) -> Grid:
    return Grid((4.2,), (0.2,), (0.1, 2.5)) if quick else Grid()


def cell_case(duct: Case, contact: str, cover: float, factor: float, cohesion: float) -> Case:
    members = {name: getattr(duct.box, name) for name in ("roof", "base", "wall", "partition")}
    inertias = {f"box.{name}.inertia_m4": factor * member.inertia_m4 for name, member in members.items()}
    slipping = {"contact.bonded": False, "contact.cohesion_kpa": cohesion} if contact == "slip" else {}
    return duct.replace(inertias | slipping | {"box.cover_m": cover})


def _measures(response: Response) -> dict[str, float]:
    data = response.data
    moments = np.abs(data["racked_moment_knm"].values - data["static_moment_knm"].values)[~data["rigid"].values]
    slipped = float((data["peak_slip_m"].values[data["face"].values != "base"] > SLIP_M).mean())
    measures = {"racking": float(data["racking_m"]), "moment": moments.max(), "slipped": slipped}
    return measures | {"distortion": float(data["distortion_m"]), "warned": float(bool(response.warnings))}


def _ratios(results: pd.DataFrame, reference: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Each method's quantity over the reference's, with a column for each method.

    The closed form of `racking_ratio` has no rigid rotation, so its racking is set against the reference's distortion.
    """
    table = results[quantity].unstack("method")
    ratios = table.div(reference[quantity], axis=0)
    if quantity == "racking" and "distortion" in reference:
        ratios["racking_ratio"] = table["racking_ratio"] / reference["distortion"]
    return ratios


def survey(
    duct: Case,
    suite: Mapping[str, Motion],
    cohesion: float,
    *,
    quick: bool = False,
    scheduler: str = "",
    grid: Grid | None = None,
) -> pd.DataFrame:
    """Racking, distortion, largest seismic moment and Gs/Gg, by cell, motion and method. A failure has its `error`."""
    analyses: dict[tuple, Analysis] = {}
    ratios = []
    for contact, cover, level, factor in product(("bonded", "slip"), *(grid or _usual_grid(quick))):
        case = cell_case(duct, contact, cover, factor, cohesion)
        stiffness = shear_stiffness(case)
        for name, motion in suite.items():
            scaled = motion.scaled(level / motion.pgv)
            ratios += [stiffness / ground_modulus(case, quiet_free_field(case, scaled))] * len(METHODS)
            analyses |= {(contact, cover, level, factor, name, m): Analysis(case, m, scaled) for m in METHODS}
    return batch_table(analyses, _measures, [*CELL, "motion", "method"], scheduler).assign(gs_over_gg=ratios)


def against_hysteretic_soil(
    duct: Case, suite: Mapping[str, Motion], results: pd.DataFrame, scheduler: str = ""
) -> pd.DataFrame:
    """The errors of the `survey`'s methods against dynamic analysis in hysteretic soil, in percent, by quantity and
    method (rows) and peak velocity. Each is a mean over the motions and the bonded boxes under the duct's own cover."""
    own = results.xs(("bonded", duct.box.cover_m), level=CELL[:2])
    ground = duct.replace({"analysis.soil": "hysteretic", "analysis.gravity": "drained"})
    analyses = {
        (level, factor, name): Analysis(
            cell_case(ground, "bonded", duct.box.cover_m, factor, 0.0),
            "dynamic",
            suite[name].scaled(level / suite[name].pgv),
        )
        for level, factor, name in own.index.droplevel("method").unique()
    }
    reference = batch_table(analyses, _measures, [*CELL[2:], "motion"], scheduler)
    ratios = {quantity: _ratios(own, reference, quantity) for quantity in QUANTITIES}
    return pd.concat(
        {name: 100 * (table[list(METHODS)] - 1).groupby(CELL[2]).mean().T for name, table in ratios.items()}
    )


def damping_bias(
    duct: Case, suite: Mapping[str, Motion], *, quick: bool = False, grid: Grid | None = None
) -> pd.DataFrame:
    """The static methods' free-field racking against the dynamic analysis's own, in percent, with no box at all.

    The first damps every frequency alike, and the second by Rayleigh's rule. The mean over the motions is given by
    cover (rows) and peak velocity (columns).
    """
    covers, levels, _ = grid or _usual_grid(quick)
    found = {}
    for cover, level, name in product(covers, levels, suite):
        case, motion = duct.replace({"box.cover_m": cover}), suite[name].scaled(level / suite[name].pgv)
        snapshot, slabs = quiet_free_field(case, motion), [case.box.roof_depth, case.box.base_depth]
        ground = snapshot.site.profile.sampled(divide([*snapshot.site.profile.boundaries, *slabs], 1.0))
        column = Column(ground, case.analysis.dt_s, SoilSettings(rayleigh_hz(case, ground)))
        moved = column.advance(np.vstack(list(input_chunks(case.analysis.dt_s, motion, None))))[0][:, 0, :, 0]
        racking = np.abs(np.diff(moved[:, ground.index_at(np.add(slabs, 1e-4))])).max()
        found[cover, level, name] = 100 * (abs(snapshot.racking) / racking - 1)
    return pd.Series(found).rename_axis([*CELL[1:3], "motion"]).groupby(CELL[1:3]).mean().unstack()


def errors(results: pd.DataFrame, quantity: str, reference: str = "dynamic") -> pd.DataFrame:
    """In percent, by cell and motion (rows) and static method (columns). Negative is unsafe."""
    ratios = _ratios(results, results.xs(reference, level="method"), quantity)
    return 100 * (ratios[STATIC] - 1)


def _with_error(by_motion: pd.Series) -> str:
    error = "" if left_out("standard error", by_motion.count()) else f" ± {by_motion.sem():.1f}"
    return f"{by_motion.mean():.1f}{error}"


def scoreboard(results: pd.DataFrame) -> pd.DataFrame:
    """Over all cells. Each figure is a mean over the motions, with its standard error if they are enough."""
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
