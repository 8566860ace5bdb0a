"""How far the papers' claims depend on the inputs that had to be assumed."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.errors import AnalysisError, ignoring_warnings
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, try_analyses
from cutcover.stages.free_field import ground_modulus
from cutcover.studies import sampling
from cutcover.studies.matsuo import modal_inertia
from cutcover.studies.sakai import daikai, daikai_collapse, vertical_motion
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import claim_statements
from cutcover.studies.tateishi import static_vs_dynamic, stiffness_reduction
from cutcover.studies.tateishi.duct_free_field import calibrated_scale, quiet_free_field

Plans = Mapping[int, Mapping[Any, Analysis]]
Judged = tuple[list[Finding], dict[str, float]]
# What the papers print for the headline values, where they do.
PRINTED = {
    "column foot mu_Q": "sakai.table2.jma.column_foot.hv.mu_q",
    "hill wall top mu_Q": "sakai.table2.jma.hill_wall_top.hv.mu_q",
    "hill wall top mu_M": "sakai.table2.jma.hill_wall_top.hv.mu_m",
    "surface peak (gal)": "sakai.table4.jma.h.acceleration_horizontal",
    "case 1 racking (cm)": "tateishi.table4.case1.dynamic.racking",
    "case 2 racking (cm)": "tateishi.table4.case2.dynamic.racking",
    "case 2 storey shear (kN)": "tateishi.table5.case2.dynamic.storey_shear",
    "case 3 springs shear (kN)": "tateishi.table5.case3.springs.storey_shear",
}


@dataclass(frozen=True)
class Ensemble:
    """This holds what the samples of one paper's inputs gave.

    Attributes
    ----------
    shares : pandas.DataFrame
        By sample, each input's share of its range, from 0 to 1.
    holds : pandas.DataFrame
        By sample, whether each claim held. A sample with a failed run has no row.
    values : pandas.DataFrame
        For the same samples, the headline values. The columns' names give the units.
    failures : dict of int to str
        The first error of each sample that has a failed run.
    runs : int
        The number of analyses behind `holds` and `values`.
    warnings : list of str
        The first warning of each of those analyses that carries any.
    """

    shares: pd.DataFrame
    holds: pd.DataFrame
    values: pd.DataFrame
    failures: dict[int, str]
    runs: int
    warnings: list[str]

    def in_words(self) -> str:
        """Say how many analyses the samples took, how many of those warned, and how many samples failed."""
        sentences = [f"The {len(self.holds)} samples took {self.runs} analyses."]
        if self.warnings:
            sentences.append(f"Of those, {len(self.warnings)} carry a warning. The first is: {self.warnings[0]}")
        if self.failures:
            first = next(iter(self.failures.values()))
            sentences.append(f"{len(self.failures)} more samples failed, and are left out. The first error is: {first}")
        return " ".join(sentences)


def statement(label: str) -> str:
    """Give the sentence of a claim, from its column in an ensemble's `holds`."""
    return claim_statements()["statement"].get(label.replace(" ", ".claim."), label)


def sorted_claims(frequencies: pd.DataFrame) -> str:
    """Say how many claims are firm, and list those that are not.

    Parameters
    ----------
    frequencies : pandas.DataFrame
        How often each claim holds, as `sampling.frequencies` gives it.

    Returns
    -------
    str
        Paragraphs of Markdown, or a sentence that says that the samples are too few.
    """
    too_few = sampling.left_out("verdict on a claim", frequencies["samples"].min())
    if too_few:
        return too_few
    share = frequencies["holds (%)"]
    groups = {
        "These depend on the inputs": share.index[(share > 10) & (share < 90)],
        "These fail in nine samples of ten, or more": share.index[share <= 10],
    }
    paragraphs = [f"{(share >= 90).sum()} of the {len(share)} claims hold in nine samples of ten, or more."]
    for heading, labels in groups.items():
        if len(labels):
            paragraphs += [f"{heading}:", "\n".join(f"- {statement(label)}" for label in labels)]
    return "\n\n".join(paragraphs)


def _without_histories(response: Response) -> Response:
    return Response(response.data.drop_dims(["time", "energy_time", "unknown"], errors="ignore"))


def _labelled(label: str, analyses: Mapping[tuple, Analysis]) -> dict[tuple, Analysis]:
    """Put a label before each key, so that several sets of analyses can share a batch. `_part` undoes this."""
    return {(label, *key): analysis for key, analysis in analyses.items()}


def _part(runs: Mapping[Any, Any], label: str) -> dict[Any, Any]:
    return {key[1:]: run for key, run in runs.items() if key[0] == label}


def _run(plans: Plans, scheduler: str) -> dict[int, dict[Any, Any]]:
    """Run every sample's analyses in one batch, and give each its response or its error."""
    batch = {(sample, key): analysis for sample, plan in plans.items() for key, analysis in plan.items()}
    outcomes = try_analyses(batch, keep=_without_histories, scheduler=scheduler)
    return {sample: {key: outcomes[sample, key] for key in plan} for sample, plan in plans.items()}


def _first_error(runs: Mapping) -> Exception | None:
    return next((run for run in runs.values() if isinstance(run, Exception)), None)


def _ensemble(shares: pd.DataFrame, outcomes: Mapping[int, Mapping], judge: Callable[[int, Any], Judged]) -> Ensemble:
    """`judge` takes a sample's number and its runs, and gives its findings and its headline values."""
    holds = {}
    values = {}
    failures = {}
    used: list[Response] = []
    for sample, runs in outcomes.items():
        error = _first_error(runs)
        if error:
            failures[sample] = str(error)
            continue
        findings, values[sample] = judge(sample, runs)
        holds[sample] = {one.id.replace(".claim.", " "): bool(one.value) for one in findings if ".claim." in one.id}
        used += runs.values()
    if not holds:
        raise AnalysisError(f"Every sample failed. The first: {failures[0]}")
    warnings = [run.warnings[0] for run in used if run.warnings]
    return Ensemble(shares, pd.DataFrame(holds).T, pd.DataFrame(values).T, failures, len(used), warnings)


def station(
    sections: Mapping[str, Case], motions: daikai.MotionPairs, count: int, seed: int, scheduler: str = ""
) -> Ensemble:
    """Repeat Sakai and Kiyomiya's twelve runs of Daikai, for each sample of its uncertain inputs.

    Parameters
    ----------
    sections : mapping of str to Case
        The ``original`` and the ``restored`` section.
    motions : mapping of str to (Motion, Motion)
        The paper's horizontal and vertical motions, by name. The original section takes only ``jma`` and ``idt_pi``.
    count : int
        The number of samples.
    seed : int
        The seed of the samples.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    Ensemble
        The claims on the collapse and on the vertical motion, and six headline values.

    Raises
    ------
    AnalysisError
        If every sample fails.
    """
    shares = sampling.draw(sections.values(), count, seed)
    shaking = {"original": {name: motions[name] for name in ("jma", "idt_pi")}, "restored": motions}
    plans: dict[int, dict] = defaultdict(dict)
    for sample, row in shares.iterrows():
        for section, case in sections.items():
            plans[sample] |= _labelled(section, daikai.pair_analyses(sampling.sampled(case, row), shaking[section]))

    def judge(_: int, runs: Mapping[Any, Response]) -> Judged:
        restored = _part(runs, "restored")
        findings = daikai_collapse.claim_findings(_part(runs, "original")) + vertical_motion.claim_findings(restored)
        collapse = runs["original", "jma", "hv"]
        mu_q = daikai.at_stations(collapse, "peak_mu_q")
        return findings, {
            "racking (cm)": 100 * float(collapse.data["racking_m"]),
            "column foot mu_Q": mu_q["column_foot"],
            "hill wall top mu_Q": mu_q["hill_wall_top"],
            "hill wall top mu_M": daikai.at_stations(collapse, "peak_mu_m")["hill_wall_top"],
            "surface peak (gal)": float(restored["jma", "h"].data["surface_pga_gal"][0]),
            "mean shear gain (%)": vertical_motion.mean_gain(restored),
        }

    return _ensemble(shares, _run(plans, scheduler), judge)


def duct(case: Case, wave: Motion, count: int, seed: int, scheduler: str = "") -> Ensemble:
    """Repeat Tateishi and Oka's runs, for each sample of their duct's uncertain inputs.

    Parameters
    ----------
    case : Case
        The duct, whose origins give the inputs' ranges.
    wave : Motion
        The input motion. Each sample scales it anew, until its free field racks as much as the paper's.
    count : int
        The number of samples.
    seed : int
        The seed of the samples.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    Ensemble
        The claims on the static methods and on the reduced stiffness, and four headline values.

    Raises
    ------
    AnalysisError
        If every sample fails, or if twice the wave does not rack a sample's ground enough.
    """
    shares = sampling.draw([case], count, seed)
    inputs = {}
    for sample, row in shares.iterrows():
        sampled = sampling.sampled(case, row)
        inputs[sample] = sampled, wave.scaled(calibrated_scale(sampled, wave))
    # The dynamic analyses come first, since they decide which way each static method is pushed.
    dynamic = {sample: static_vs_dynamic.dynamic_analyses(*pair) for sample, pair in inputs.items()}
    plans = {}
    for sample, shaken in _run(dynamic, scheduler).items():
        sampled, motion = inputs[sample]
        plan = plans[sample] = _labelled("compared", dynamic[sample])
        if not _first_error(shaken):
            plan |= _labelled("compared", static_vs_dynamic.static_analyses(sampled, motion, shaken))
            for method in static_vs_dynamic.FEM_METHODS:
                plan["equal", "horizontal", method] = Analysis(sampled, method, motion)
            plan |= _labelled("softened", stiffness_reduction.analyses(sampled, motion, stiffness_reduction.STEPS))

    def judge(sample: int, runs: Mapping[Any, Response]) -> Judged:
        sampled, motion = inputs[sample]
        field = quiet_free_field(sampled, motion)
        compared = _part(runs, "compared")
        equal = static_vs_dynamic.differences(_part(runs, "equal"))
        softened = stiffness_reduction.tabulate(sampled, _part(runs, "softened"), ground_modulus(sampled, field))
        findings = static_vs_dynamic.findings(compared, field.site.motion_at(0), equal)
        findings += stiffness_reduction.claim_findings(softened, wave.source)
        return findings, {
            "case 1 racking (cm)": 100 * float(compared[1, "dynamic"].data["racking_m"]),
            "case 2 racking (cm)": 100 * float(compared[2, "dynamic"].data["racking_m"]),
            "case 2 storey shear (kN)": float(compared[2, "dynamic"].data["storey_shear_kn"]),
            "case 3 springs shear (kN)": float(compared[3, "springs"].data["storey_shear_kn"]),
        }

    return _ensemble(shares, _run(plans, scheduler), judge)


def layered_site(case: Case, count: int, seed: int, *, records: str = "", scheduler: str = "") -> Ensemble:
    """Repeat Matsuo et al.'s comparison, for each sample of the site that had to be assumed.

    Parameters
    ----------
    case : Case
        The duct in that site, whose origins give the inputs' ranges.
    count : int
        The number of samples.
    seed : int
        The seed of the samples, and of the synthetic motions.
    records : str
        The folder of real records, if it is not the usual one.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    Ensemble
        The paper's claims, and each static method's largest error in percent.

    Raises
    ------
    AnalysisError
        If every sample fails.
    """
    shares = sampling.draw([case], count, seed)
    plans = {}
    with ignoring_warnings():  # the runs carry the same warnings, and those are counted
        for sample, row in shares.iterrows():
            sampled = sampling.sampled(case, row)
            motions = modal_inertia.design_base_motions(sampled, records=records, seed=seed)
            plans[sample] = modal_inertia.analyses(sampled, motions)

    def judge(_: int, runs: Mapping[Any, Response]) -> Judged:
        errors = modal_inertia.errors(modal_inertia.member_peaks(runs)).abs().max()
        values = {f"largest error, {method} (%)": errors[method] for method in modal_inertia.STATIC}
        return modal_inertia.findings(runs, ""), values

    return _ensemble(shares, _run(plans, scheduler), judge)


def _shifted(motion: Motion, shift: float) -> Motion:
    """Pad a motion with a second of rest at each end, and then move it later by `shift` seconds, or earlier."""
    before = round((1 + shift) / motion.dt)
    after = round(2 / motion.dt) - before
    return replace(motion, acceleration=np.pad(motion.acceleration, (before, after)))


def phasing(case: Case, motions: daikai.MotionPairs, count: int, seed: int, scheduler: str = "") -> pd.DataFrame:
    """Find how the shear that the vertical motion adds depends on its timing, and on which way up it is.

    Parameters
    ----------
    case : Case
        The station.
    motions : mapping of str to (Motion, Motion)
        The horizontal and vertical motions, by name. Only those with a strong vertical one are used.
    count : int
        The number of time shifts, which is two or more. The first is none, and each other lies at random in its own
        equal part of the range from -1 to 1 s.
    seed : int
        The seed of those shifts.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    pandas.DataFrame
        A row for each polarity and shift. It has the mean gain at the wall tops and roof ends under each motion, the
        mean over them all and the largest, in percent.
    """
    parts = count - 1
    drawn = np.linspace(-1, 1, count)[:-1] + np.random.default_rng(seed).uniform(0, 2 / parts, parts)
    settings = list(product((1, -1), [0.0, *drawn.round(2)]))
    plans = {}
    for number, (polarity, shift) in enumerate(settings):
        pairs = {}
        for name in vertical_motion.STRONG_VERTICAL:
            across, up = motions[name]
            pairs[name] = _shifted(across, 0), _shifted(up.scaled(polarity), shift)
        plans[number] = daikai.pair_analyses(case, pairs)
    rows = []
    for number, runs in _run(plans, scheduler).items():
        error = _first_error(runs)
        if error:
            raise error
        gains = vertical_motion.gains(runs).loc[vertical_motion.CRITICAL_PLACES]
        rows.append((*settings[number], *gains.mean(), gains.mean(axis=None), gains.max(axis=None)))
    return pd.DataFrame(rows, columns=["polarity", "shift (s)", *gains.columns, "mean gain (%)", "largest gain (%)"])
