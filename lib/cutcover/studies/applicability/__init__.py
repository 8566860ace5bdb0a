"""Where each static method can stand in for dynamic analysis."""

from collections.abc import Iterable, Mapping, Sequence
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
    """The cells of the maps are all the combinations of these values.

    Attributes
    ----------
    covers_m : sequence of float
        The depths of soil over the roof, in m.
    velocities_m_s : sequence of float
        The peak velocities to which the motions are scaled, in m/s.
    inertia_factors : sequence of float
        The factors on every member's moment of inertia.
    """

    covers_m: Sequence[float] = (1.5, 4.2, 9.0)
    velocities_m_s: Sequence[float] = (0.08, 0.2, 0.35)
    inertia_factors: Sequence[float] = (0.02, 0.1, 0.5, 2.5)


def _usual_grid(quick: bool) -> Grid:
    return Grid((4.2,), (0.2,), (0.1, 2.5)) if quick else Grid()


def _at_levels(suite: Mapping[str, Motion], levels: Iterable[float]) -> dict[tuple[float, str], Motion]:
    """Scale each motion to each peak velocity."""
    return {(level, name): motion.scaled(level / motion.pgv) for level in levels for name, motion in suite.items()}


def cell_case(duct: Case, contact: str, cover: float, factor: float, cohesion: float) -> Case:
    """Put the duct under this cover in m, with this factor on its members' moments of inertia.

    If the `contact` is ``slip``, the ground can slip on the roof and the walls, and has this cohesion there, in kPa.
    """
    changes = {"box.cover_m": cover}
    for name in "roof", "base", "wall", "partition":
        changes[f"box.{name}.inertia_m4"] = factor * getattr(duct.box, name).inertia_m4
    if contact == "slip":
        changes |= {"contact.bonded": False, "contact.cohesion_kpa": cohesion}
    return duct.replace(changes)


def _measures(response: Response) -> dict[str, float]:
    data = response.data
    seismic_moments = data["racked_moment_knm"].values - data["static_moment_knm"].values
    slips = data["peak_slip_m"].values[data["face"].values != "base"]
    return {
        "racking": float(data["racking_m"]),
        "moment": abs(seismic_moments[~data["rigid"].values]).max(),
        "slipped": np.mean(slips > SLIP_M),
        "distortion": float(data["distortion_m"]),
        "warned": 1.0 if response.warnings else 0.0,
    }


def _ratios(results: pd.DataFrame, reference: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Give each method's quantity over the reference's, with a column for each method.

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
    """Run every method in every cell of the grid under every motion, with bonded and with slipping contact.

    Parameters
    ----------
    duct : Case
        The duct, with a roof, a base, walls and a partition.
    suite : mapping of str to Motion
        The motions, by name. Each is scaled to each peak velocity.
    cohesion : float
        The strength of the slipping contact on the roof and the walls, in kPa.
    quick : bool
        Whether to use one cover, one velocity and two boxes, if no `grid` is given.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.
    grid : Grid, optional
        The cells, if they are not the usual ones.

    Returns
    -------
    pandas.DataFrame
        By cell, motion and method: the ``racking`` and the ``distortion`` in m, the largest seismic ``moment`` in kN
        m/m, the share of the roof's and the walls' joints that ``slipped``, whether the run ``warned``, and
        ``gs_over_gg``, the box's shear stiffness over the ground's. A run that failed has only that ratio and its
        ``error``.
    """
    covers, levels, factors = grid or _usual_grid(quick)
    motions = _at_levels(suite, levels)
    fields = {key: quiet_free_field(duct, motion) for key, motion in motions.items()}  # every box has the same site
    analyses: dict[tuple, Analysis] = {}
    stiffness_ratios = []
    for contact, cover, level, factor in product(("bonded", "slip"), covers, levels, factors):
        case = cell_case(duct, contact, cover, factor, cohesion)
        stiffness = shear_stiffness(case)
        for name, method in product(suite, METHODS):
            analyses[contact, cover, level, factor, name, method] = Analysis(case, method, motions[level, name])
            stiffness_ratios.append(stiffness / ground_modulus(case, fields[level, name]))
    return batch_table(analyses, _measures, [*CELL, "motion", "method"], scheduler).assign(gs_over_gg=stiffness_ratios)


def against_hysteretic_soil(
    duct: Case, suite: Mapping[str, Motion], results: pd.DataFrame, scheduler: str = ""
) -> pd.DataFrame:
    """Find the errors of the survey's methods against dynamic analysis in hysteretic soil.

    Parameters
    ----------
    duct : Case
        The duct of the survey. Its own cover must be among the survey's.
    suite : mapping of str to Motion
        The motions of the survey.
    results : pandas.DataFrame
        The result of `survey`.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    pandas.DataFrame
        The errors in percent, by quantity and method (rows) and peak velocity. Each is a mean over the motions and the
        bonded boxes under the duct's own cover.
    """
    cover = duct.box.cover_m
    bonded = results.xs(("bonded", cover), level=CELL[:2])
    hysteretic = duct.replace({"analysis.soil": "hysteretic", "analysis.gravity": "drained"})
    motions = _at_levels(suite, bonded.index.unique("pgv (m/s)"))
    analyses = {}
    for level, factor, name in bonded.index.droplevel("method").unique():
        case = cell_case(hysteretic, "bonded", cover, factor, cohesion=0.0)
        analyses[level, factor, name] = Analysis(case, "dynamic", motions[level, name])
    reference = batch_table(analyses, _measures, ["pgv (m/s)", "inertia factor", "motion"], scheduler)
    tables = {}
    for quantity in QUANTITIES:
        misses = _ratios(bonded, reference, quantity)[list(METHODS)] - 1
        tables[quantity] = 100 * misses.groupby("pgv (m/s)").mean().T
    return pd.concat(tables)


def damping_bias(
    duct: Case, suite: Mapping[str, Motion], *, quick: bool = False, grid: Grid | None = None
) -> pd.DataFrame:
    """Compare the static methods' free-field racking with the dynamic analysis's own, with no box at all.

    The first damps every frequency alike, and the second by Rayleigh's rule.

    Parameters
    ----------
    duct : Case
        The duct, with a roof, a base, walls and a partition.
    suite : mapping of str to Motion
        The motions, by name. Each is scaled to each peak velocity.
    quick : bool
        Whether to use one cover, one velocity and two boxes, if no `grid` is given.
    grid : Grid, optional
        The cells, if they are not the usual ones.

    Returns
    -------
    pandas.DataFrame
        The difference in percent, as a mean over the motions, by cover (rows) and peak velocity (columns).
    """
    covers, levels, _ = grid or _usual_grid(quick)
    dt = duct.analysis.dt_s
    biases = {}
    for (level, name), motion in _at_levels(suite, levels).items():
        site = quiet_free_field(duct, motion).site
        inputs = np.vstack(list(input_chunks(dt, motion, None)))
        for cover in covers:
            case = duct.replace({"box.cover_m": cover})
            slabs = case.box.roof_depth, case.box.base_depth
            ground = site.profile.sampled(divide([*site.profile.boundaries, *slabs], 1.0))
            column = Column(ground, dt, SoilSettings(rayleigh_hz(case, ground)))
            sway = column.advance(inputs)[0][:, 0, :, 0]  # the horizontal displacement, as (step, node)
            at_slabs = sway[:, ground.index_at(np.add(slabs, 1e-4))]
            racking = np.abs(np.diff(at_slabs)).max()
            biases[cover, level, name] = 100 * (abs(site.snapshot(*slabs).racking) / racking - 1)
    return pd.Series(biases).rename_axis([*CELL[1:3], "motion"]).groupby(CELL[1:3]).mean().unstack()


def errors(results: pd.DataFrame, quantity: str, reference: str = "dynamic") -> pd.DataFrame:
    """Find each static method's error against another method.

    Parameters
    ----------
    results : pandas.DataFrame
        The result of `survey`.
    quantity : str
        ``racking`` or ``moment``.
    reference : str
        The method that is taken to be right.

    Returns
    -------
    pandas.DataFrame
        The errors in percent, by cell and motion (rows) and static method (columns). A negative one is unsafe.
    """
    ratios = _ratios(results, results.xs(reference, level="method"), quantity)
    return 100 * (ratios[STATIC] - 1)


def _with_error(by_motion: pd.Series) -> str:
    """Write the mean, with its standard error if the motions are enough."""
    error = "" if left_out("standard error", by_motion.count()) else f" ± {by_motion.sem():.1f}"
    return f"{by_motion.mean():.1f}{error}"


def scoreboard(results: pd.DataFrame) -> pd.DataFrame:
    """Sum up each static method's errors over all the cells.

    Parameters
    ----------
    results : pandas.DataFrame
        The result of `survey`.

    Returns
    -------
    pandas.DataFrame
        By contact and method: the mean size of the errors in racking and in moment, and the share of the cells in which
        either is below `UNSAFE_PERCENT`, all in percent. Each is text: a mean over the motions, with its standard error
        if they are enough.
    """
    racking = errors(results, "racking")
    moment = errors(results, "moment")
    is_unsafe = np.minimum(racking, moment) < UNSAFE_PERCENT
    tables = {
        "racking, mean size of error (%)": racking.abs(),
        "moment, the same (%)": moment.abs(),
        "unsafe cells (%)": (100.0 * is_unsafe).where(racking.notna()),
    }
    columns = {}
    for label, table in tables.items():
        by_motion = table.groupby(["contact", "motion"]).mean()
        columns[label] = by_motion.groupby("contact").agg(_with_error).stack()
    return pd.DataFrame(columns)


def gap_closed(results: pd.DataFrame) -> pd.DataFrame:
    """Find how much of the railway springs' error the derived springs remove.

    Parameters
    ----------
    results : pandas.DataFrame
        The result of `survey`.

    Returns
    -------
    pandas.DataFrame
        By reference (FEM ground or dynamic analysis), quantity and contact: the mean size of each kind's error, and the
        share that is removed. They are in percent, and are text as in `scoreboard`.
    """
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
