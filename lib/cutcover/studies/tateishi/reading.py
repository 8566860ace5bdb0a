"""How we read Tateishi and Oka's model out of their text, and all their analyses of one such reading."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from cutcover.cases import Case
from cutcover.errors import ignoring_warnings
from cutcover.motions import Motion
from cutcover.sections.rectangle import STEEL_MODULUS
from cutcover.stages.free_field import ground_modulus
from cutcover.studies.scoring import choices
from cutcover.studies.scoring.choices import Choice
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.tateishi import duct_free_field, static_vs_dynamic, stiffness_reduction
from cutcover.studies.tateishi.duct_free_field import calibrated_scale, quiet_free_field
from cutcover.units import MPA

Study = Callable[[Case, Motion], list[Finding]]  # It takes a duct, and a wave of any amplitude.
# Each choice has its description, its origin, and the fields of the case as they would be without it.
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
        {"box.bar_cover_m": 0.08} | static_vs_dynamic.steel_in_every_member(0.006),
    ),
)


@dataclass(frozen=True)
class Duct:
    """A duct that has been through all of Tateishi and Oka's analyses.

    Attributes
    ----------
    case : Case
        The duct itself.
    motion : Motion
        The wave, scaled to the paper's racking.
    runs : mapping of (int, str) to Response
        The paper's three cases, by their numbers and methods.
    findings : list of Finding
        Every value and claim of the paper.
    """

    case: Case
    motion: Motion
    runs: static_vs_dynamic.Runs
    findings: list[Finding]


def with_derived_steel(duct: Case, cover: float) -> Case:
    """Give each member the steel that explains its stated inertia.

    Bars of the ratio rho, which replace concrete, add (n - 1) rho t (t/2 - cover)^2 to the inertia t^3/12. Here t is
    the member's thickness, and n is the steel's modulus over the concrete's.

    Parameters
    ----------
    duct : Case
        Each of its members must state `inertia_m4` and `concrete_modulus_mpa`.
    cover : float
        The distance of the bars from the faces, in m.

    Returns
    -------
    Case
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
    return wave.scaled(calibrated_scale(case, wave))


def stiffness_findings(case: Case, wave: Motion) -> list[Finding]:
    """Run the study of stiffness, for Tables 6 and 7 and their claims.

    Parameters
    ----------
    case : Case
        The duct.
    wave : Motion
        It may have any amplitude, since it is scaled to the paper's racking.

    Returns
    -------
    list of Finding
    """
    motion = _calibrated(case, wave)
    modulus = ground_modulus(case, quiet_free_field(case, motion))
    results = stiffness_reduction.sweep(case, motion, modulus)
    return stiffness_reduction.findings(results, motion.source)


def comparison_findings(case: Case, wave: Motion) -> list[Finding]:
    """Run the comparison of static and dynamic methods, for Tables 4 and 5 and their claims.

    Parameters
    ----------
    case : Case
        The duct.
    wave : Motion
        It may have any amplitude, since it is scaled to the paper's racking.

    Returns
    -------
    list of Finding
    """
    motion = _calibrated(case, wave)
    surface = quiet_free_field(case, motion).site.motion_at(0)
    runs = static_vs_dynamic.run_cases(case, motion)
    return static_vs_dynamic.findings(runs, surface, static_vs_dynamic.horizontal_equivalence(case, motion))


def all_findings(case: Case, wave: Motion) -> list[Finding]:
    """Run every study, for all the values and claims of the paper.

    Parameters
    ----------
    case : Case
        The duct.
    wave : Motion
        It may have any amplitude, since it is scaled to the paper's racking.

    Returns
    -------
    list of Finding
    """
    snapshot = quiet_free_field(case, _calibrated(case, wave))
    return duct_free_field.findings(case, snapshot) + stiffness_findings(case, wave) + comparison_findings(case, wave)


def analyse_duct(case: Case, wave: Motion) -> Duct:
    """Run every study, and keep the motion and the three cases' runs with the findings.

    Parameters
    ----------
    case : Case
        The duct.
    wave : Motion
        It may have any amplitude, since it is scaled to the paper's racking.

    Returns
    -------
    Duct
    """
    motion = _calibrated(case, wave)
    return Duct(case, motion, static_vs_dynamic.run_cases(case, motion), all_findings(case, wave))


def agreement_by_choice(duct: Case, wave: Motion, study: Study = all_findings) -> pd.DataFrame:
    """Score the duct after each of the `CHOICES`.

    Parameters
    ----------
    duct : Case
        The duct, with every choice made.
    wave : Motion
        It is scaled to the paper's racking anew after each choice.
    study : callable
        It takes a duct and a wave, and gives the findings to count, as `stiffness_findings` does.

    Returns
    -------
    DataFrame
        A row for the plain reading and one after each choice, with that choice's origin and the counts by table.
    """

    def findings_before(unmade: Sequence[Choice]) -> list[Finding]:
        return study(choices.before(duct, unmade), wave)

    return choices.agreement_by_choice(CHOICES, findings_before)


@ignoring_warnings()  # The first run gave them.
def reruns(study: Study, trials: Mapping[str, tuple[Case, Motion]]) -> dict[str, list[Finding]]:
    """Repeat a study in other, equally good ways, to see which claims turn.

    Parameters
    ----------
    study : callable
        It takes a duct and a wave, and gives findings, as `stiffness_findings` does.
    trials : mapping of str to (Case, Motion)
        Each duct and wave, by a few words on what was changed.

    Returns
    -------
    dict of str to list of Finding
        Each trial's findings, for `with_near_things`.
    """
    return {label: study(*trial) for label, trial in trials.items()}
