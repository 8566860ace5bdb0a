"""Matsuo et al.: the modal inertia method against nonlinear dynamic analysis."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cutcover.cases import Case
from cutcover.ground import Layer, Profile, equivalent_linear
from cutcover.motions import Motion, catalogue_motion, match_spectrum
from cutcover.motions.motion import MotionSource
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.scoring.findings import Finding

Runs = Mapping[tuple[str, str], Response]  # by motion type, and method
STATIC = ("modal_inertia", "cosine")
_SEEDS = {"Type I": ("takatori", "type1_ground1"), "Type II": ("jma", "type2_ground1")}
# Assumed: the design base goes on for this depth, over the rock that the spectra are for.
_DEPTH_TO_ROCK, _ROCK = 30.0, Layer(0.0, 700.0, 2.1, 0.01)


def design_base_motions(
    case: Case, *, records: str = "", seed: int = 0, scale: float = 1.0, component: str = "ns"
) -> dict[str, Motion]:
    """Each spectrum's wave, halved as the upgoing wave in the rock and carried up to 2E at the design base.

    The waves are matched from one `component`, `ns` or `ew`, of two records of Kobe.
    """
    above = case.ground.profile().subdivided(case.analysis.sublayer_m)
    deep = Profile([*above.layers, replace(above.half_space, thickness=_DEPTH_TO_ROCK)], _ROCK)
    motions = {}
    for name, (station, spectrum) in _SEEDS.items():
        record = catalogue_motion(f"{station}_{component}", records=records, seed=seed)
        wave = match_spectrum(record, spectrum, keep_long_periods=False)
        site = equivalent_linear(
            deep, replace(wave.scaled(scale / 2), kind="incident"), strain_ratio=case.analysis.strain_ratio
        )
        source: MotionSource = "stand-in" if wave.source == "stand-in" else "substitute"
        motions[name] = replace(site.motion_at(above.boundaries[-1], "outcrop"), name=name, source=source)
    return motions


def analyses(case: Case, motions: Mapping[str, Motion]) -> dict[tuple[str, str], Analysis]:
    return {(name, m): Analysis(case, m, motion) for m in ("dynamic", *STATIC) for name, motion in motions.items()}


def run_methods(case: Case, motions: Mapping[str, Motion]) -> Runs:
    return run_analyses(analyses(case, motions))


def member_peaks(runs: Runs) -> pd.DataFrame:
    """The largest moment and shear, by (motion, quantity, member) and method.

    Shaking goes both ways and a static load one, so mirror-image members of the symmetric duct are pooled.
    """
    columns: dict[str, dict] = {}
    for (name, method), run in runs.items():
        beams = run.data[["peak_moment_knm", "peak_shear_kn", "member", "rigid"]].to_dataframe().query("not rigid")
        members = beams.pop("member").str.replace(r"^(left|right)_|_\d+$", "", regex=True)
        for (quantity, member), value in beams.drop(columns="rigid").groupby(members).max().T.stack().items():
            columns.setdefault(method, {})[name, quantity, member] = value
    return pd.DataFrame(columns).rename_axis(["motion", "quantity", "member"]).sort_index()


def errors(peaks: pd.DataFrame) -> pd.DataFrame:
    """Each static method against the dynamic analysis, in percent."""
    return 100 * (peaks[list(STATIC)].div(peaks["dynamic"], axis=0) - 1)


def findings(runs: Runs, source: str) -> list[Finding]:
    reached = [float(runs[name, "dynamic"].data["peak_mu_m"].max()) for name in _SEEDS]
    error = errors(member_peaks(runs))["modal_inertia"].abs()
    means = [error[name].mean() for name in _SEEDS]
    claims = {
        "members_nonlinear": (
            min(reached) > 1,
            "mu_M reaches {:.2f} under Type I, {:.2f} under Type II".format(*reached),
        ),
        "modal_matches_dynamic": (error.max() <= 20, f"the largest difference is {error.max():.0f} %"),
        "type2_differs_more": (
            means[1] > means[0],
            "it errs on average by {:.1f} % under Type I, {:.1f} % under Type II".format(*means),
        ),
    }
    return [Finding(f"matsuo.claim.{name}", holds, source, note) for name, (holds, note) in claims.items()]
