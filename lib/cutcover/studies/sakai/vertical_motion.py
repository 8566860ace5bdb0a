"""Sakai and Kiyomiya, 3(2): what vertical motion adds in the restored station."""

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
)
from cutcover.studies.sakai.kobe_motions import LABELS
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import paper_value

STRONG_VERTICAL, PORT_ISLAND = ("jma", "fit_tkt"), ("idt_pi", "fit_pi")
CRITICAL_PLACES = [place for place in STATIONS if place.endswith("wall_top") or "roof_at" in place]
_SURFACE = {
    "acceleration": ("surface_pga_gal", 1),
    "velocity": ("surface_velocity_m_s", 100),
    "displacement": ("surface_displacement_m", 100),
}


def gains(runs: Runs, variable: str = "peak_shear_strain") -> pd.DataFrame:
    """Percent added by the vertical motion, by place and motion."""
    names = dict.fromkeys(name for name, _ in runs)
    return pd.DataFrame(
        {n: 100 * (at_stations(runs[n, "hv"], variable) / at_stations(runs[n, "h"], variable) - 1) for n in names}
    )


def printed_gains(motion: str) -> pd.Series:
    """Table 3's gains in shear strain under one motion, in percent, by place."""
    return pd.Series({place: paper_value(f"sakai.table3.{motion}.{place}.hv.shear_strain_gain") for place in STATIONS})


def gains_beside_paper(runs: Runs) -> pd.DataFrame:
    """The gains in shear strain under JMA and under FIT-TKT apart: their means, and how alike their patterns are."""
    rows = {}
    for motion in STRONG_VERTICAL:
        ours, printed = gains(runs)[motion], printed_gains(motion)
        rows[LABELS[motion]] = {
            "all places, paper (%)": printed.mean(),
            "all places, here (%)": ours.mean(),
            "wall tops and roof ends, paper (%)": printed[CRITICAL_PLACES].mean(),
            "wall tops and roof ends, here (%)": ours[CRITICAL_PLACES].mean(),
            "correlation (-)": ours.corr(printed) if ours.std() > 0 else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def mean_gain(runs: Runs) -> float:
    """In shear strain at the wall tops and roof ends, under the two strong vertical motions."""
    return float(gains(runs).loc[CRITICAL_PLACES, list(STRONG_VERTICAL)].mean(axis=None))


def claim_findings(runs: Runs) -> list[Finding]:
    mu_q, mu_m = (max(float(run.data[f"peak_{index}"].max()) for run in runs.values()) for index in ("mu_q", "mu_m"))
    critical = gains(runs).loc[CRITICAL_PLACES]
    strong, weak = (critical[list(names)].to_numpy() for names in (STRONG_VERTICAL, PORT_ISLAND))
    moved = {key: float(run.data["surface_displacement_m"][0]) for key, run in runs.items()}
    change = 100 * max(abs(moved[name, "hv"] / moved[name, "h"] - 1) for name in critical)
    claims = [
        (
            "restored_safe",
            mu_q < 1 and mu_m < 1.2,
            (),
            f"the largest mu_Q is {mu_q:.2f} and the largest mu_M {mu_m:.2f}",
        ),
        (
            "vertical_adds_shear",
            abs(strong.mean() - 15) <= 7 and abs(strong.max() - 26) <= 12,
            STRONG_VERTICAL,
            f"the gain is {strong.mean():.1f} % on average and {strong.max():.1f} % at most",
        ),
        ("port_island_vertical_small", weak.mean() < 7, PORT_ISLAND, f"the mean gain is {weak.mean():.1f} %"),
        ("surface_displacement_unchanged", change < 10, (), f"the largest change is {change:.1f} %"),
    ]
    return [Finding(f"sakai.claim.{name}", holds, source_of(runs, *used), note) for name, holds, used, note in claims]


def surface_findings(runs: Runs) -> list[Finding]:
    """Table 4."""
    return [
        Finding(f"sakai.table4.{motion}.{loading}.{quantity}_{direction}", factor * value, run.data.attrs["source"])
        for (motion, loading), run in runs.items()
        for quantity, (variable, factor) in _SURFACE.items()
        for direction, value in zip(("horizontal", "vertical"), run.data[variable].values, strict=True)
    ]


def table_findings(runs: Runs) -> list[Finding]:
    """Tables 3 and 4."""
    found = ductility_findings("table3", runs)
    for gain, variable in (
        ("shear_strain_gain", "peak_shear_strain"),
        ("curvature_gain", "peak_curvature_per_m"),
    ):
        for (place, motion), value in gains(runs, variable).stack().items():
            found.append(Finding(f"sakai.table3.{motion}.{place}.hv.{gain}", value, source_of(runs, motion)))
    return found + surface_findings(runs)


def findings(runs: Runs) -> list[Finding]:
    return table_findings(runs) + claim_findings(runs)


def explanations(case: Case, motions: MotionPairs, runs: Runs) -> pd.DataFrame:
    """Tests of the paper's two reasons, as mean percentages over the wall tops and roof ends.

    Vertical shaking alone measures the direct load. Elastic soil removes the extra yielding of the ground.
    """
    pairs = {name: motions[name] for name in STRONG_VERTICAL}
    elastic = run_pairs(
        case.replace({"analysis.soil": "elastic", "acknowledged": [*case.acknowledged, "ground.*"]}), pairs
    )
    alone = run_analyses({name: Analysis(case, "dynamic", h.scaled(0), v) for name, (h, v) in pairs.items()})
    rows = {}
    for name, run in alone.items():
        added = at_stations(run, "peak_shear_strain") - np.abs(at_stations(run, "static_shear_strain"))
        rows[name] = {
            "vertical alone, over the H peak": (100 * added / at_stations(runs[name, "h"], "peak_shear_strain"))[
                CRITICAL_PLACES
            ].mean()
        }
        for soil, results in ("plastic", runs), ("elastic", elastic):
            racking = [float(results[name, loading].data["racking_m"]) for loading in ("h", "hv")]
            rows[name][f"shear gain, {soil} soil"] = gains(results).loc[CRITICAL_PLACES, name].mean()
            rows[name][f"racking gain, {soil} soil"] = 100 * (racking[1] / racking[0] - 1)
    return pd.DataFrame(rows)
