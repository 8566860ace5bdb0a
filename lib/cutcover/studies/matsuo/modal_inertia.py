"""Matsuo et al.: the modal inertia method against nonlinear dynamic analysis.

Each of the paper's claims has a function here, which says whether it holds and gives the evidence.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cutcover.cases import Case
from cutcover.ground import Layer, Profile, equivalent_linear
from cutcover.motions import Motion, catalogue_motion, match_spectrum
from cutcover.motions.motion import MotionSource
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.scoring.findings import Claim, Finding, judged

Runs = Mapping[tuple[str, str], Response]  # by motion type, and method
STATIC = ("modal_inertia", "cosine")
# Each type of motion has the station whose record is matched, and its design spectrum.
_MOTION_TYPES = {"Type I": ("takatori", "type1_ground1"), "Type II": ("jma", "type2_ground1")}
# We assume that the design base goes on for this depth, over the rock that the spectra are for.
_DEPTH_TO_ROCK_M = 30.0
_ROCK = Layer(thickness=0.0, vs=700.0, density=2.1, damping=0.01)


def design_base_motions(
    case: Case, *, records: str = "", seed: int = 0, scale: float = 1.0, component: str = "ns"
) -> dict[str, Motion]:
    """Make the paper's two motions at the design base.

    A record of Kobe is matched to each spectrum. It is halved to give the upgoing wave in the rock, and carried up
    by an equivalent-linear analysis.

    Parameters
    ----------
    case : Case
        The layered duct, whose half-space is the design base.
    records : str
        The folder of real records. An absent one gets a stand-in.
    seed : int
        The seed of the stand-ins.
    scale : float
        A factor on the waves in the rock.
    component : str
        The records' component, `ns` or `ew`.

    Returns
    -------
    dict of str to Motion
        The outcrop motions, 2E, under the keys `Type I` and `Type II`.
    """
    above = case.ground.profile().subdivided(case.analysis.sublayer_m)
    deep = Profile([*above.layers, replace(above.half_space, thickness=_DEPTH_TO_ROCK_M)], _ROCK)
    motions = {}
    for name, (station, spectrum) in _MOTION_TYPES.items():
        record = catalogue_motion(f"{station}_{component}", records=records, seed=seed)
        wave = match_spectrum(record, spectrum, keep_long_periods=False)
        upgoing = replace(wave.scaled(scale / 2), kind="incident")
        site = equivalent_linear(deep, upgoing, strain_ratio=case.analysis.strain_ratio)
        source: MotionSource = "stand-in" if wave.source == "stand-in" else "substitute"
        motions[name] = replace(site.motion_at(above.boundaries[-1], "outcrop"), name=name, source=source)
    return motions


def analyses(case: Case, motions: Mapping[str, Motion]) -> dict[tuple[str, str], Analysis]:
    """List the analyses of `run_methods` without running them."""
    return {
        (name, method): Analysis(case, method, motion)
        for method in ("dynamic", *STATIC)
        for name, motion in motions.items()
    }


def run_methods(case: Case, motions: Mapping[str, Motion]) -> Runs:
    """Analyse the duct under each motion: dynamically, by the first mode, and by the cosine.

    Parameters
    ----------
    case : Case
        The layered duct.
    motions : mapping of str to Motion
        The motions from `design_base_motions`.

    Returns
    -------
    mapping of (str, str) to Response
        The keys are the motion's name and the method.
    """
    return run_analyses(analyses(case, motions))


def member_peaks(runs: Runs) -> pd.DataFrame:
    """Tabulate the largest moment and shear in each kind of member.

    Shaking goes both ways and a static load one, so mirror-image members of the symmetric duct are pooled.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The runs from `run_methods`.

    Returns
    -------
    DataFrame
        The rows are by motion, quantity and member, and the columns by method. The units are kN m/m and kN/m.
    """
    columns: dict[str, dict] = defaultdict(dict)
    for (name, method), run in runs.items():
        for quantity in "peak_moment_knm", "peak_shear_kn":
            peaks = run.by_member(quantity)
            kinds = peaks.index.str.replace(r"^(left|right)_|_\d+$", "", regex=True)
            for kind, peak in peaks.groupby(kinds).max().items():
                columns[method][name, quantity, kind] = peak
    return pd.DataFrame(columns).rename_axis(["motion", "quantity", "member"]).sort_index()


def errors(peaks: pd.DataFrame) -> pd.DataFrame:
    """Compare each static method with the dynamic analysis.

    Parameters
    ----------
    peaks : DataFrame
        The table from `member_peaks`.

    Returns
    -------
    DataFrame
        The percentage by which each static method's peak exceeds the dynamic one.
    """
    return 100 * (peaks[list(STATIC)].div(peaks["dynamic"], axis=0) - 1)


def _members_nonlinear(runs: Runs) -> Claim:
    """Both types of design motion take the members past cracking (mu_M = 1)."""
    mu_m = [runs[name, "dynamic"].data["peak_mu_m"].values.max() for name in _MOTION_TYPES]
    return min(mu_m) > 1, "mu_M reaches {:.2f} under Type I, {:.2f} under Type II".format(*mu_m)


def _modal_matches_dynamic(error: pd.Series) -> Claim:
    """The ground's first mode gives every member's forces. The paper has no figure, and our limit is 20 %."""
    return error.max() <= 20, f"the largest difference is {error.max():.0f} %"


def _type2_differs_more(error: pd.Series) -> Claim:
    """The modal method errs more under a near-fault motion than under a distant one."""
    distant = error["Type I"].mean()
    near = error["Type II"].mean()
    return near > distant, f"it errs on average by {distant:.1f} % under Type I, {near:.1f} % under Type II"


def findings(runs: Runs, source: str) -> list[Finding]:
    """Test the paper's three claims.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The runs from `run_methods`.
    source : str
        The source of their motions, such as `substitute`.

    Returns
    -------
    list of Finding
    """
    error = errors(member_peaks(runs))["modal_inertia"].abs()
    return judged(
        "matsuo",
        source,
        members_nonlinear=_members_nonlinear(runs),
        modal_matches_dynamic=_modal_matches_dynamic(error),
        type2_differs_more=_type2_differs_more(error),
    )
