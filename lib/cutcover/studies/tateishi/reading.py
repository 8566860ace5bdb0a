"""How we read Tateishi and Oka's model out of their text, and all their analyses of one such reading."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from cutcover.cases import Case
from cutcover.errors import ignoring_warnings
from cutcover.motions import Motion
from cutcover.sections.rectangle import STEEL_MODULUS
from cutcover.studies.scoring import choices
from cutcover.studies.scoring.choices import Choice
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.tateishi import duct_free_field, static_vs_dynamic, stiffness_reduction
from cutcover.units import MPA

Study = Callable[[Case, Motion], list[Finding]]  # of a duct, and a wave of any amplitude
_MEMBERS = "roof", "base", "wall", "partition"
CHOICES = (
    Choice(
        "beams of up to 0.7 m, read at their midpoints",
        "midpoints derived, length calibrated",
        {"analysis.read_members_at": "faces", "analysis.member_element_m": 0.4},
    ),
    Choice("the clay beside the duct is one layer", "derived", {"analysis.sublayer_m": 2.0}),
    Choice("the top corners' force counts for the walls", "calibrated", {"analysis.top_corners_load": "both"}),
    Choice(
        "each member's steel from its inertia",
        "steel derived, cover calibrated",
        {"box.bar_cover_m": 0.08} | {f"box.{member}.steel_ratio": 0.006 for member in _MEMBERS},
    ),
)


@dataclass(frozen=True)
class Duct:
    """A duct under its calibrated motion, through all of Tateishi and Oka's analyses."""

    case: Case
    motion: Motion
    runs: static_vs_dynamic.Runs
    findings: list[Finding]


def with_derived_steel(duct: Case, cover: float) -> Case:
    """Give each member the steel that explains its stated inertia, with its bars `cover` metres from its faces.

    Bars of the ratio rho, which replace concrete, add (n - 1) rho t (t/2 - cover)^2 to the inertia t^3/12.
    """
    changes = {"box.bar_cover_m": cover}
    for name, member in duct.box.members().items():
        assert member.inertia_m4
        assert member.concrete_modulus_mpa
        thickness = member.thickness_at()
        modular_ratio = STEEL_MODULUS / (MPA * member.concrete_modulus_mpa)
        excess = member.inertia_m4 - thickness**3 / 12
        ratio = excess / ((modular_ratio - 1) * thickness * (thickness / 2 - cover) ** 2)
        changes[f"box.{name}.steel_ratio"] = round(ratio, 5)
    return duct.override(changes)


def _calibrated(case: Case, wave: Motion) -> Motion:
    return wave.scaled(duct_free_field.calibrated_scale(case, wave))


def stiffness_findings(case: Case, wave: Motion) -> list[Finding]:
    """Tables 6 and 7 and their claims, with the wave scaled to the paper's racking."""
    motion = _calibrated(case, wave)
    modulus = duct_free_field.ground_modulus(case, duct_free_field.quiet_free_field(case, motion))
    return stiffness_reduction.findings(stiffness_reduction.sweep(case, motion, modulus), motion.source)


def comparison_findings(case: Case, wave: Motion) -> list[Finding]:
    """Tables 4 and 5 and their claims, with the wave scaled to the paper's racking."""
    motion = _calibrated(case, wave)
    surface = duct_free_field.quiet_free_field(case, motion).site.motion_at(0)
    runs = static_vs_dynamic.run_cases(case, motion)
    return static_vs_dynamic.findings(runs, surface, static_vs_dynamic.horizontal_equivalence(case, motion))


def all_findings(case: Case, wave: Motion) -> list[Finding]:
    """Every value and claim of the paper, with the wave scaled to the paper's racking."""
    snapshot = duct_free_field.quiet_free_field(case, _calibrated(case, wave))
    return duct_free_field.findings(case, snapshot) + stiffness_findings(case, wave) + comparison_findings(case, wave)


def analyse_duct(case: Case, wave: Motion) -> Duct:
    motion = _calibrated(case, wave)
    return Duct(case, motion, static_vs_dynamic.run_cases(case, motion), all_findings(case, wave))


def agreement_by_choice(duct: Case, wave: Motion, study: Study = all_findings) -> pd.DataFrame:
    """Score the duct on the tables and claims of a `study`, after each of the `CHOICES`."""

    def findings_before(unmade: Sequence[Choice]) -> list[Finding]:
        return study(choices.before(duct, unmade), wave)

    return choices.agreement_by_choice(CHOICES, findings_before)


@ignoring_warnings()  # the first run gave them
def reruns(study: Study, trials: Mapping[str, tuple[Case, Motion]]) -> dict[str, list[Finding]]:
    """A `study` again, for each of the `trials`, which is a duct and a wave."""
    return {label: study(*trial) for label, trial in trials.items()}
