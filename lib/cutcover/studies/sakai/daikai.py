"""What Sakai and Kiyomiya's two studies share: the station, its runs and its table of ductilities."""

from collections.abc import Mapping

import pandas as pd

from cutcover.cases import Case, load_case
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.scoring.findings import Finding

Runs = Mapping[tuple[str, str], Response]  # by motion, and "h" or "hv"
MotionPairs = Mapping[str, tuple[Motion, Motion]]

# North, the positive direction of the NS records, is the hill side and is drawn on the right.
_UPRIGHTS = {"sea_wall": "left_wall", "hill_wall": "right_wall", "column": "partition_1"}
STATIONS = {
    f"{ours}_{place}": f"{member}.{place}" for ours, member in _UPRIGHTS.items() for place in ("top", "middle", "foot")
}
STATIONS |= {
    "sea_roof_at_wall": "roof_1.left",
    "sea_roof_middle": "roof_1.middle",
    "sea_roof_at_column": "roof_1.right",
}
STATIONS |= {
    "hill_roof_at_wall": "roof_2.right",
    "hill_roof_middle": "roof_2.middle",
    "hill_roof_at_column": "roof_2.left",
}
SHELL = "roof", "base", "wall"
QUICK = {"analysis.dt_s": 0.002, "analysis.side_width_m": 25.0}


def station_case(section: str, *, quick: bool = False, model: str = "assumed") -> Case:
    """One of the two sections of Daikai station.

    Parameters
    ----------
    section : str
        `original` or `restored`.
    quick : bool
        Whether to halve the resolution in time and in space. The recovered model keeps its mesh, which is part of it.
    model : str
        `assumed` is the case file, with its one calibrated input. `recovered` has many inputs fitted to the paper.
        `for_checking` has the usual beams and the sections' own backbones, and is the one to judge the station by.
    """
    if model == "recovered":
        case = load_case(f"daikai_{section}_recovered")
        return case.replace(QUICK) if quick else case
    case = load_case(f"daikai_{section}")
    if model == "for_checking":
        case = case.for_checking()
    return case.refined(0.5).replace(QUICK) if quick else case


def with_backbone_factor(case: Case, factor: float | None) -> Case:
    """The case with one factor on the backbones of its walls and slabs. None leaves them as their sections give."""
    return case.replace({f"box.{member}.backbone_factor": factor for member in SHELL})


def pair_analyses(case: Case, motions: MotionPairs) -> dict[tuple[str, str], Analysis]:
    """Each motion without and with its vertical component."""
    return {
        (name, loading): Analysis(case, "dynamic", horizontal, vertical if loading == "hv" else None)
        for name, (horizontal, vertical) in motions.items()
        for loading in ("h", "hv")
    }


def run_pairs(case: Case, motions: MotionPairs) -> Runs:
    return run_analyses(pair_analyses(case, motions))


def at_stations(response: Response, variable: str) -> pd.Series | pd.DataFrame:
    """A variable of the beams, at the paper's fifteen places."""
    return (
        Response(response.data[[variable, "station_beam"]])
        .at_stations()[variable]
        .to_pandas()
        .loc[list(STATIONS.values())]
        .set_axis(list(STATIONS))
    )


def source_of(runs: Runs, *motions: str) -> str:
    """The label for a result that rests on the runs of these motions, or of all."""
    sources = {run.data.attrs["source"] for (name, _), run in runs.items() if name in motions or not motions}
    return "stand-in" if "stand-in" in sources else "real"


def ductility_findings(table: str, runs: Runs) -> list[Finding]:
    return [
        Finding(f"sakai.{table}.{motion}.{place}.{loading}.{index}", value, run.data.attrs["source"])
        for (motion, loading), run in runs.items()
        for index in ("mu_q", "mu_m")
        for place, value in at_stations(run, f"peak_{index}").items()
    ]


def solver_checks(runs: Runs) -> pd.DataFrame:
    """The energy error, and the damping forces that the reported member forces leave out."""
    rows = {}
    for key, run in runs.items():
        viscous = at_stations(run, "viscous_shear_kn") / at_stations(run, "shear_capacity_kn")
        moment = at_stations(run, "viscous_moment_knm") / at_stations(run, "peak_moment_knm")
        rows[key] = float(run.data["racking_m"]), float(run.data["energy_error"]), viscous.max(), moment.max()
    names = ["racking (cm)", "energy error (%)", "viscous shear / capacity (%)", "viscous moment / peak (%)"]
    return 100 * pd.DataFrame(rows, index=names).T


def with_papers_soil(station: Case) -> Case:
    """Any section of Daikai in Sakai and Kiyomiya's Mohr-Coulomb ground. Its backfill keeps its own depth."""
    paper = load_case("daikai_original")
    added = "ground.curves", "*.plasticity_index", "analysis.soil"
    origins = {path: origin.model_dump() for path, origin in station.origins.items() if path not in added}
    changes = {f"analysis.{name}": getattr(paper.analysis, name) for name in ("soil", "rayleigh_second_hz")}
    ground = paper.ground.model_dump(exclude_unset=True)
    ground["backfill"]["depth_m"] = station.ground.backfill and station.ground.backfill.depth_m
    return station.replace(changes | {"ground": ground, "origins": origins})
