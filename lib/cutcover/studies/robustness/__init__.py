"""How far the papers' claims depend on the inputs that had to be assumed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.errors import AnalysisError, ignoring_warnings
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, run_batch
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
    """By sample: the inputs' shares of their ranges, which claims held, and the headline values.
    A sample with a failed run is in `failures` only. `warnings` has one for each run that carries any."""

    shares: pd.DataFrame
    holds: pd.DataFrame
    values: pd.DataFrame
    failures: dict[int, str]
    runs: int
    warnings: list[str]

    def in_words(self) -> str:
        sentences = [f"The {len(self.holds)} samples took {self.runs} analyses."]
        if self.warnings:
            sentences.append(f"Of those, {len(self.warnings)} carry a warning. The first is: {self.warnings[0]}")
        if self.failures:
            first = next(iter(self.failures.values()))
            sentences.append(f"{len(self.failures)} more samples failed, and are left out. The first error is: {first}")
        return " ".join(sentences)


def statement(label: str) -> str:
    """The sentence of a claim, from its column in an ensemble's `holds`."""
    return claim_statements()["statement"].get(label.replace(" ", ".claim."), label)


def sorted_claims(frequencies: pd.DataFrame) -> str:
    """In Markdown: how many claims are firm, and which are not."""
    if too_few := sampling.left_out("verdict on a claim", frequencies["samples"].min()):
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


def _run(plans: Plans, scheduler: str) -> dict[int, dict[Any, Any]]:
    flat = {(sample, key): analysis for sample, plan in plans.items() for key, analysis in plan.items()}
    outcomes = run_batch(flat, _without_histories, scheduler=scheduler)
    return {sample: {key: outcomes[sample, key] for key in plan} for sample, plan in plans.items()}


def _part(runs: Mapping[Any, Response], first: str) -> dict[Any, Response]:
    return {key[1:]: run for key, run in runs.items() if key[0] == first}


def _ensemble(shares: pd.DataFrame, outcomes: Mapping[int, Mapping], judge: Callable[[int, Any], Judged]) -> Ensemble:
    errors = {n: [str(o) for o in runs.values() if isinstance(o, Exception)] for n, runs in outcomes.items()}
    judged = {n: judge(n, runs) for n, runs in outcomes.items() if not errors[n]}
    if not judged:
        raise AnalysisError(f"Every sample failed. The first: {errors[0][0]}")
    holds = {
        n: {f.id.replace(".claim.", " "): bool(f.value) for f in found if ".claim." in f.id}
        for n, (found, _) in judged.items()
    }
    used = [run for n in judged for run in outcomes[n].values()]
    return Ensemble(
        shares,
        pd.DataFrame(holds).T,
        pd.DataFrame({n: values for n, (_, values) in judged.items()}).T,
        {n: messages[0] for n, messages in errors.items() if messages},
        len(used),
        [run.warnings[0] for run in used if run.warnings],
    )


def station(
    sections: Mapping[str, Case], motions: daikai.MotionPairs, count: int, seed: int, scheduler: str = ""
) -> Ensemble:
    """Sakai and Kiyomiya's twelve runs, for each sample of the `original` and the `restored` section."""
    shares = sampling.draw(sections.values(), count, seed)
    used = {"original": {name: motions[name] for name in ("jma", "idt_pi")}, "restored": motions}
    plans = {
        n: {
            (section, *key): analysis
            for section, case in sections.items()
            for key, analysis in daikai.pair_analyses(sampling.sampled(case, row), used[section]).items()
        }
        for n, row in shares.iterrows()
    }

    def judge(_: int, runs: Mapping[Any, Response]) -> Judged:
        original, restored = _part(runs, "original"), _part(runs, "restored")
        mu_q, mu_m = (daikai.at_stations(original["jma", "hv"], f"peak_mu_{i}") for i in "qm")
        return daikai_collapse.claim_findings(original) + vertical_motion.claim_findings(restored), {
            "racking (cm)": 100 * float(original["jma", "hv"].data["racking_m"]),
            "column foot mu_Q": mu_q["column_foot"],
            "hill wall top mu_Q": mu_q["hill_wall_top"],
            "hill wall top mu_M": mu_m["hill_wall_top"],
            "surface peak (gal)": float(restored["jma", "h"].data["surface_pga_gal"][0]),
            "mean shear gain (%)": vertical_motion.mean_gain(restored),
        }

    return _ensemble(shares, _run(plans, scheduler), judge)


def duct(case: Case, wave: Motion, count: int, seed: int, scheduler: str = "") -> Ensemble:
    """Tateishi and Oka's runs for each sample, with the amplitude calibrated anew to the free field's racking."""
    shares = sampling.draw([case], count, seed)
    cases = {n: sampling.sampled(case, row) for n, row in shares.iterrows()}
    motions = {n: wave.scaled(calibrated_scale(one, wave)) for n, one in cases.items()}
    fields = {n: quiet_free_field(one, motions[n]) for n, one in cases.items()}

    def labelled(label: str, analyses: Mapping[tuple, Analysis]) -> dict[tuple, Analysis]:
        return {(label, *key): analysis for key, analysis in analyses.items()}

    shaken = _run({n: static_vs_dynamic.dynamic_analyses(one, motions[n]) for n, one in cases.items()}, scheduler)
    plans = {}
    for n, one in cases.items():
        plans[n] = labelled("compared", static_vs_dynamic.dynamic_analyses(one, motions[n]))
        if not any(isinstance(run, Exception) for run in shaken[n].values()):
            plans[n] |= labelled("compared", static_vs_dynamic.static_analyses(one, motions[n], shaken[n]))
            plans[n] |= labelled(
                "equal", {("horizontal", m): Analysis(one, m, motions[n]) for m in static_vs_dynamic.FEM_METHODS}
            )
            plans[n] |= labelled("softened", stiffness_reduction.analyses(one, motions[n], stiffness_reduction.STEPS))

    def judge(n: int, runs: Mapping[Any, Response]) -> Judged:
        compared, equal = _part(runs, "compared"), static_vs_dynamic.differences(_part(runs, "equal"))
        softened = stiffness_reduction.tabulate(cases[n], _part(runs, "softened"), ground_modulus(cases[n], fields[n]))
        found = static_vs_dynamic.findings(compared, fields[n].site.motion_at(0), equal)
        return found + stiffness_reduction.claim_findings(softened, wave.source), {
            "case 1 racking (cm)": 100 * float(compared[1, "dynamic"].data["racking_m"]),
            "case 2 racking (cm)": 100 * float(compared[2, "dynamic"].data["racking_m"]),
            "case 2 storey shear (kN)": float(compared[2, "dynamic"].data["storey_shear_kn"]),
            "case 3 springs shear (kN)": float(compared[3, "springs"].data["storey_shear_kn"]),
        }

    return _ensemble(shares, _run(plans, scheduler), judge)


def layered_site(case: Case, count: int, seed: int, *, records: str = "", scheduler: str = "") -> Ensemble:
    """Matsuo et al.'s comparison for each sample of the assumed site."""
    shares, plans = sampling.draw([case], count, seed), {}
    with ignoring_warnings():  # the runs carry the like, which are counted
        for n, row in shares.iterrows():
            one = sampling.sampled(case, row)
            plans[n] = modal_inertia.analyses(one, modal_inertia.design_base_motions(one, records=records, seed=seed))

    def judge(_: int, runs: Mapping[Any, Response]) -> Judged:
        errors = modal_inertia.errors(modal_inertia.member_peaks(runs)).abs().max()
        values = {f"largest error, {method} (%)": errors[method] for method in modal_inertia.STATIC}
        return modal_inertia.findings(runs, ""), values

    return _ensemble(shares, _run(plans, scheduler), judge)


def _delayed(motion: Motion, delay: float, room: float) -> Motion:
    before = round(delay / motion.dt)
    return replace(motion, acceleration=np.pad(motion.acceleration, (before, round(room / motion.dt) - before)))


def phasing(case: Case, motions: daikai.MotionPairs, count: int, seed: int, scheduler: str = "") -> pd.DataFrame:
    """The mean shear gain at wall tops and roof ends, with the vertical motion either way up, and shifted by `count`
    times within a second: first none, and then one at random in each equal part of that range."""
    shifts = np.r_[
        0, np.linspace(-1, 1, count)[:-1] + np.random.default_rng(seed).uniform(0, 2 / (count - 1), count - 1)
    ].round(2)
    plans: dict[int, dict] = {}
    settings = [(polarity, shift) for polarity in (1, -1) for shift in shifts]
    for n, (polarity, shift) in enumerate(settings):
        pairs = {
            name: (_delayed(motions[name][0], 1, 2), _delayed(motions[name][1].scaled(polarity), 1 + shift, 2))
            for name in vertical_motion.STRONG_VERTICAL
        }
        plans[n] = daikai.pair_analyses(case, pairs)
    rows = []
    for setting, runs in zip(settings, _run(plans, scheduler).values(), strict=True):
        if errors := [run for run in runs.values() if isinstance(run, Exception)]:
            raise errors[0]
        gains = vertical_motion.gains(runs).loc[vertical_motion.CRITICAL_PLACES]
        rows.append((*setting, *gains.mean(), gains.mean(axis=None), gains.max(axis=None)))
    return pd.DataFrame(rows, columns=["polarity", "shift (s)", *gains.columns, "mean gain (%)", "largest gain (%)"])
