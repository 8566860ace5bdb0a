"""Sakai and Kiyomiya, 3(2): what vertical motion adds in the restored station.

A gain is the percentage by which a peak grows when the vertical component is added to the horizontal one. Each of the
paper's claims has a function here, which says whether it holds and gives the evidence.
"""

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.sakai.daikai import (
    STATIONS,
    MotionPairs,
    Runs,
    at_stations,
    ductility_findings,
    run_pairs,
    source_of,
    surface_displacement_cm,
)
from cutcover.studies.sakai.kobe_motions import LABELS
from cutcover.studies.scoring.findings import Claim, Finding, judged
from cutcover.studies.scoring.published import paper_value

STRONG_VERTICAL = "jma", "fit_tkt"
PORT_ISLAND = "idt_pi", "fit_pi"
CRITICAL_PLACES = [place for place in STATIONS if place.endswith("wall_top") or "roof_at" in place]
# Each quantity of Table 4 has our variable, and the factor that takes it to the paper's gal, cm/s or cm.
_TABLE_4 = {
    "acceleration": ("surface_pga_gal", 1),
    "velocity": ("surface_velocity_m_s", 100),
    "displacement": ("surface_displacement_m", 100),
}


def gains(runs: Runs, variable: str = "peak_shear_strain") -> pd.DataFrame:
    """Find what the vertical motion adds to a peak at each of the paper's places.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The runs from `daikai.run_pairs`.
    variable : str
        A variable of the beams.

    Returns
    -------
    DataFrame
        The gains in percent, by place (rows) and motion (columns).
    """
    ratios = {}
    for name, _ in runs:
        ratios[name] = at_stations(runs[name, "hv"], variable) / at_stations(runs[name, "h"], variable)
    return 100 * (pd.DataFrame(ratios) - 1)


def racking_gain(runs: Runs, motion: str) -> float:
    """Find the gain in the box's racking under one motion, in percent."""
    ratio = runs[motion, "hv"].data["racking_m"] / runs[motion, "h"].data["racking_m"]
    return 100 * (float(ratio) - 1)


def printed_gains(motion: str) -> pd.Series:
    """Read Table 3's gains in shear strain under one motion, in percent, by place."""
    return pd.Series({place: paper_value(f"sakai.table3.{motion}.{place}.hv.shear_strain_gain") for place in STATIONS})


def gains_beside_paper(runs: Runs) -> pd.DataFrame:
    """Compare the gains in shear strain with the paper's, under JMA and under FIT-TKT apart.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The restored section's runs, from `daikai.run_pairs`.

    Returns
    -------
    DataFrame
        Each motion's mean gains in percent, and the correlation of its fifteen gains with the printed ones.
    """
    rows = {}
    for motion in STRONG_VERTICAL:
        ours = gains(runs)[motion]
        printed = printed_gains(motion)
        rows[LABELS[motion]] = {
            "all places, paper (%)": printed.mean(),
            "all places, here (%)": ours.mean(),
            "wall tops and roof ends, paper (%)": printed[CRITICAL_PLACES].mean(),
            "wall tops and roof ends, here (%)": ours[CRITICAL_PLACES].mean(),
            "correlation (-)": ours.corr(printed) if ours.std() > 0 else np.nan,
        }
    return pd.DataFrame(rows).T


def _critical_gains(runs: Runs, motions: tuple[str, ...]) -> np.ndarray:
    """Give the gains in shear strain at the wall tops and roof ends, under these motions."""
    return gains(runs).loc[CRITICAL_PLACES, list(motions)].to_numpy()


def mean_gain(runs: Runs) -> float:
    """Average the gains in shear strain at the wall tops and roof ends, under the two strong vertical motions.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The restored section's runs, from `daikai.run_pairs`.

    Returns
    -------
    float
        The mean, in percent.
    """
    return float(_critical_gains(runs, STRONG_VERTICAL).mean())


def _restored_safe(runs: Runs) -> Claim:
    """The rebuilt station would suffer no more than light cracking, and no member would fail in shear."""
    mu_q = max(run.data["peak_mu_q"].values.max() for run in runs.values())
    mu_m = max(run.data["peak_mu_m"].values.max() for run in runs.values())
    return mu_q < 1 and mu_m < 1.2, f"the largest mu_Q is {mu_q:.2f} and the largest mu_M {mu_m:.2f}"


def _vertical_adds_shear(runs: Runs) -> Claim:
    """Strong vertical shaking adds about 15 % to the shear at the wall tops and roof ends, and 26 % at most."""
    gain = _critical_gains(runs, STRONG_VERTICAL)
    holds = abs(gain.mean() - 15) <= 7 and abs(gain.max() - 26) <= 12
    return holds, f"the gain is {gain.mean():.1f} % on average and {gain.max():.1f} % at most"


def _port_island_vertical_small(runs: Runs) -> Claim:
    """The vertical motion of Port Island adds little shear."""
    gain = _critical_gains(runs, PORT_ISLAND).mean()
    return gain < 7, f"the mean gain is {gain:.1f} %"


def _surface_displacement_unchanged(runs: Runs) -> Claim:
    """Vertical shaking hardly changes how far the surface moves sideways."""
    moved = {key: surface_displacement_cm(run) for key, run in runs.items()}
    change = 100 * max(abs(moved[name, "hv"] / moved[name, "h"] - 1) for name, _ in runs)
    return change < 10, f"the largest change is {change:.1f} %"


def claim_findings(runs: Runs) -> list[Finding]:
    """Test the paper's four claims on the restored section.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The restored section's runs under all four motions, from `daikai.run_pairs`.

    Returns
    -------
    list of Finding
        Each is labelled by the motions on which it rests.
    """
    return (
        judged("sakai", source_of(runs), restored_safe=_restored_safe(runs))
        + judged("sakai", source_of(runs, *STRONG_VERTICAL), vertical_adds_shear=_vertical_adds_shear(runs))
        + judged("sakai", source_of(runs, *PORT_ISLAND), port_island_vertical_small=_port_island_vertical_small(runs))
        + judged("sakai", source_of(runs), surface_displacement_unchanged=_surface_displacement_unchanged(runs))
    )


def surface_findings(runs: Runs) -> list[Finding]:
    """List the values of Table 4, which are the peaks of the surface's motion.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The restored section's runs, from `daikai.run_pairs`.

    Returns
    -------
    list of Finding
        The values are in the paper's units: gal, cm/s and cm.
    """
    found = []
    for (motion, loading), run in runs.items():
        source = run.data.attrs["source"]
        for quantity, (variable, factor) in _TABLE_4.items():
            for direction, peak in zip(("horizontal", "vertical"), run.data[variable].values, strict=True):
                found.append(Finding(f"sakai.table4.{motion}.{loading}.{quantity}_{direction}", factor * peak, source))
    return found


def table_findings(runs: Runs) -> list[Finding]:
    """List the values of Tables 3 and 4."""
    found = ductility_findings("table3", runs)
    for quantity, variable in ("shear_strain_gain", "peak_shear_strain"), ("curvature_gain", "peak_curvature_per_m"):
        for (place, motion), gain in gains(runs, variable).stack().items():
            found.append(Finding(f"sakai.table3.{motion}.{place}.hv.{quantity}", gain, source_of(runs, motion)))
    return found + surface_findings(runs)


def findings(runs: Runs) -> list[Finding]:
    """List all that is scored on the restored section.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The restored section's runs under all four motions, from `daikai.run_pairs`.

    Returns
    -------
    list of Finding
        The values of Tables 3 and 4, and then the claims.
    """
    return table_findings(runs) + claim_findings(runs)


def explanations(case: Case, motions: MotionPairs, runs: Runs) -> pd.DataFrame:
    """Test the paper's two reasons for the gains.

    Vertical shaking alone measures the direct load. Elastic soil removes the extra yielding of the ground.

    Parameters
    ----------
    case : Case
        The restored section.
    motions : mapping of str to (Motion, Motion)
        Each motion's horizontal and vertical component, by its name.
    runs : mapping of (str, str) to Response
        The runs of that case under those motions, from `daikai.run_pairs`.

    Returns
    -------
    DataFrame
        Percentages, with a column for each strong vertical motion. Those of shear are means over the wall tops and
        roof ends.
    """
    elastic_case = case.replace({"analysis.soil": "elastic", "acknowledged": [*case.acknowledged, "ground.*"]})
    elastic_runs = run_pairs(elastic_case, motions, only=STRONG_VERTICAL)
    vertical_only = {}
    for name in STRONG_VERTICAL:
        horizontal, vertical = motions[name]
        vertical_only[name] = Analysis(case, "dynamic", horizontal.scaled(0), vertical)

    columns = {}
    for name, run in run_analyses(vertical_only).items():
        added_strain = at_stations(run, "peak_shear_strain") - at_stations(run, "static_shear_strain").abs()
        direct_gain = 100 * added_strain / at_stations(runs[name, "h"], "peak_shear_strain")
        columns[name] = {
            "vertical alone, over the H peak": direct_gain[CRITICAL_PLACES].mean(),
            "shear gain, plastic soil": _critical_gains(runs, (name,)).mean(),
            "racking gain, plastic soil": racking_gain(runs, name),
            "shear gain, elastic soil": _critical_gains(elastic_runs, (name,)).mean(),
            "racking gain, elastic soil": racking_gain(elastic_runs, name),
        }
    return pd.DataFrame(columns)
