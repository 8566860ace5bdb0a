"""What Sakai and Kiyomiya's two studies share: the station, its runs and its table of ductilities.

The paper reports two indices. mu_Q is the shear strain over that at the shear capacity. mu_M counts the points of the
bending backbone that have been passed, so it is 1 at cracking, 2 at yield and 3 at crushing.
"""

from collections.abc import Iterable, Mapping

import pandas as pd

from cutcover.cases import Case, load_case
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.scoring.findings import Finding

# A run's key is its motion's name and its loading: "h" for the horizontal component alone, or "hv" for both.
Runs = Mapping[tuple[str, str], Response]
MotionPairs = Mapping[str, tuple[Motion, Motion]]  # each motion's horizontal and vertical component, by its name

# The paper's fifteen places, and our stations there. North, the positive direction of the NS records, is the hill side
# and is drawn on the right.
STATIONS = {
    "sea_wall_top": "left_wall.top",
    "sea_wall_middle": "left_wall.middle",
    "sea_wall_foot": "left_wall.foot",
    "hill_wall_top": "right_wall.top",
    "hill_wall_middle": "right_wall.middle",
    "hill_wall_foot": "right_wall.foot",
    "column_top": "partition_1.top",
    "column_middle": "partition_1.middle",
    "column_foot": "partition_1.foot",
    "sea_roof_at_wall": "roof_1.left",
    "sea_roof_middle": "roof_1.middle",
    "sea_roof_at_column": "roof_1.right",
    "hill_roof_at_wall": "roof_2.right",
    "hill_roof_middle": "roof_2.middle",
    "hill_roof_at_column": "roof_2.left",
}
SHELL = "roof", "base", "wall"
QUICK = {"analysis.dt_s": 0.002, "analysis.side_width_m": 25.0}


def station_case(section: str, *, quick: bool = False, model: str = "assumed") -> Case:
    """Load one of the two sections of Daikai station.

    Parameters
    ----------
    section : str
        `original` or `restored`.
    quick : bool
        Whether to halve the resolution in time and in space. The recovered model keeps its mesh, which is part of it.
    model : str
        `assumed` is the case file, with its one calibrated input. `recovered` has many inputs fitted to the paper.
        `for_checking` has the usual beams and the sections' own backbones, and is the one to judge the station by.

    Returns
    -------
    Case
    """
    if model == "recovered":
        case = load_case(f"daikai_{section}_recovered")
        return case.replace(QUICK) if quick else case
    case = load_case(f"daikai_{section}")
    if model == "for_checking":
        case = case.for_checking()
    return case.refined(0.5).replace(QUICK) if quick else case


def with_backbone_factor(case: Case, factor: float | None) -> Case:
    """Put one factor on the bending backbones of the walls and slabs.

    Parameters
    ----------
    case : Case
        A section of the station.
    factor : float or None
        The members' `backbone_factor`. None leaves the backbones as their sections give them.

    Returns
    -------
    Case
    """
    return case.replace({f"box.{member}.backbone_factor": factor for member in SHELL})


def with_papers_soil(station: Case) -> Case:
    """Put a section of Daikai in Sakai and Kiyomiya's Mohr-Coulomb ground.

    Parameters
    ----------
    station : Case
        Any section of the station.

    Returns
    -------
    Case
        It has the ground, the soil's law and the soil's damping of `daikai_original`. Its backfill keeps its own depth.
    """
    paper = load_case("daikai_original")
    ground = paper.ground.model_dump(exclude_unset=True)
    ground["backfill"]["depth_m"] = station.ground.backfill and station.ground.backfill.depth_m
    outdated = "ground.curves", "*.plasticity_index", "analysis.soil"
    origins = {path: origin.model_dump() for path, origin in station.origins.items() if path not in outdated}
    return station.replace(
        {
            "analysis.soil": paper.analysis.soil,
            "analysis.rayleigh_second_hz": paper.analysis.rayleigh_second_hz,
            "ground": ground,
            "origins": origins,
        }
    )


def pair_analyses(case: Case, motions: MotionPairs) -> dict[tuple[str, str], Analysis]:
    """List the analyses of `run_pairs` without running them."""
    analyses = {}
    for name, (horizontal, vertical) in motions.items():
        analyses[name, "h"] = Analysis(case, "dynamic", horizontal)
        analyses[name, "hv"] = Analysis(case, "dynamic", horizontal, vertical)
    return analyses


def run_pairs(case: Case, motions: MotionPairs, *, only: Iterable[str] = ()) -> Runs:
    """Run a dynamic analysis under each motion, without and with its vertical component.

    Parameters
    ----------
    case : Case
        A section of the station.
    motions : mapping of str to (Motion, Motion)
        Each motion's horizontal and vertical component, by its name.
    only : iterable of str
        The names of the motions to run. By default all are run.

    Returns
    -------
    mapping of (str, str) to Response
        The keys are the motion's name and the loading, which is `h` or `hv`.
    """
    chosen = {name: motions[name] for name in only or motions}
    return run_analyses(pair_analyses(case, chosen))


def at_stations(response: Response, variable: str) -> pd.Series | pd.DataFrame:
    """Read a variable of the beams at the paper's fifteen places.

    Parameters
    ----------
    response : Response
        A run of either section.
    variable : str
        Its name in `response.data`, such as `peak_mu_q`.

    Returns
    -------
    Series or DataFrame
        The rows are the keys of `STATIONS`. A variable that has a second dimension gives a DataFrame.
    """
    values = response.data[variable].isel(beam=response.data["station_beam"]).to_pandas()
    return values.loc[list(STATIONS.values())].set_axis(list(STATIONS))


def surface_displacement_cm(response: Response) -> float:
    """Read the peak horizontal displacement of the ground's surface, in the unit of Table 4."""
    return 100 * float(response.data["surface_displacement_m"][0])


def source_of(runs: Runs, *motions: str) -> str:
    """Say whether a result rests on real records.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The runs from `run_pairs`.
    *motions : str
        The names of the motions on which the result rests. With none, it rests on all.

    Returns
    -------
    str
        It is `stand-in` if any of those motions is one, and otherwise `real`.
    """
    sources = {run.data.attrs["source"] for (name, _), run in runs.items() if name in motions or not motions}
    return "stand-in" if "stand-in" in sources else "real"


def ductility_findings(table: str, runs: Runs) -> list[Finding]:
    """List each run's two indices at the fifteen places, as rows of `table2` or `table3`."""
    found = []
    for (motion, loading), run in runs.items():
        source = run.data.attrs["source"]
        for index in "mu_q", "mu_m":
            for place, value in at_stations(run, f"peak_{index}").items():
                found.append(Finding(f"sakai.{table}.{motion}.{place}.{loading}.{index}", value, source))
    return found


def solver_checks(runs: Runs) -> pd.DataFrame:
    """Tabulate the energy error, and the damping forces that the reported member forces leave out.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The runs from `run_pairs`.

    Returns
    -------
    DataFrame
        Each run has a row, with its racking in cm and the checks in percent. A damping force is the largest of the
        fifteen places.
    """
    rows = {}
    for key, run in runs.items():
        viscous_shear = at_stations(run, "viscous_shear_kn") / at_stations(run, "shear_capacity_kn")
        viscous_moment = at_stations(run, "viscous_moment_knm") / at_stations(run, "peak_moment_knm")
        rows[key] = {
            "racking (cm)": float(run.data["racking_m"]),
            "energy error (%)": float(run.data["energy_error"]),
            "viscous shear / capacity (%)": viscous_shear.max(),
            "viscous moment / peak (%)": viscous_moment.max(),
        }
    return 100 * pd.DataFrame(rows).T
