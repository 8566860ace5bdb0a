"""How we read Sakai and Kiyomiya's model out of their text, and its one calibrated input."""

from collections.abc import Sequence
from functools import cache

import pandas as pd
from scipy.optimize import brentq

from cutcover.cases import Case
from cutcover.errors import AnalysisError
from cutcover.motions import Motion
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.sakai import daikai_collapse, vertical_motion
from cutcover.studies.sakai.daikai import SHELL, MotionPairs, at_stations, run_pairs, with_backbone_factor
from cutcover.studies.scoring import choices
from cutcover.studies.scoring.choices import Choice
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import paper_value

_COUNTED = "roof", "wall", "partition"  # The base is divided as the roof is.
_LEAST_FACTOR = 1.0
_MOST_FACTOR = 5.0
_TABLE_4 = Choice("Table 4 is relative to the input motion", "calibrated", {"analysis.surface_relative_to": "base"})
# Each choice has its description, its origin, and the fields of the case as they would be without it.
CHOICES = (
    Choice("the backfill goes down to 17.5 m", "paper", {"ground.backfill.depth_m": None}),
    _TABLE_4,
    Choice(
        "four beams to a member, read at their midpoints",
        "midpoints derived, four calibrated",
        {"analysis.read_members_at": "faces", "analysis.member_element_m": 0.8}
        | {f"box.{member}.beams": None for member in _COUNTED},
    ),
    Choice("displacement-based beams", "derived", {"box.beam": "force_based"}),
    Choice(
        "one factor on the backbones of walls and slabs",
        "calibrated",
        {f"box.{member}.backbone_factor": None for member in SHELL},
    ),
)


def beams_to_a_member(count: int) -> dict[str, int]:
    """Divide each member of a case into the same number of beams.

    Parameters
    ----------
    count : int
        The number of beams.

    Returns
    -------
    dict of str to int
        The changes, for `Case.replace`.
    """
    return {f"box.{member}.beams": count for member in _COUNTED}


def peak_index(case: Case, motion: Motion, index: str) -> pd.Series:
    """Run one dynamic analysis through the cache, and read its `mu_q` or `mu_m` at the paper's places."""
    (run,) = run_analyses({index: Analysis(case, "dynamic", motion)}).values()
    return at_stations(run, f"peak_{index}")


def calibrate_backbone_factor(original: Case, jma: Motion) -> float:
    """Find the factor on the backbones of walls and slabs that gives the paper's mu_M at the top of the hill wall.

    Parameters
    ----------
    original : Case
        The original section.
    jma : Motion
        JMA's horizontal record.

    Returns
    -------
    float
        The factor, to two decimals.

    Raises
    ------
    AnalysisError
        If no factor from 1 to 5 gives the paper's value.
    """

    @cache
    def excess(factor: float) -> float:
        trial = with_backbone_factor(original, round(factor, 3))
        return peak_index(trial, jma, "mu_m")["hill_wall_top"] - paper_value(daikai_collapse.CALIBRATED_ID)

    if excess(_LEAST_FACTOR) * excess(_MOST_FACTOR) > 0:
        raise AnalysisError(
            f"No factor from {_LEAST_FACTOR:g} to {_MOST_FACTOR:g} on the backbones gives the paper's mu_M."
        )
    return round(brentq(excess, _LEAST_FACTOR, _MOST_FACTOR, xtol=0.005), 2)


def table_findings(original: Case, restored: Case | None, motions: MotionPairs) -> list[Finding]:
    """List the paper's values under JMA and FIT-TKT. Port Island is left out, since it may be a stand-in.

    Parameters
    ----------
    original : Case
        The original section, which gives Table 2.
    restored : Case or None
        The restored section, which gives Tables 3 and 4. With None, those are left out.
    motions : mapping of str to (Motion, Motion)
        Each motion's horizontal and vertical component, by its name.

    Returns
    -------
    list of Finding
        The values only, with no claims.
    """
    found = daikai_collapse.table_findings(run_pairs(original, motions, only=["jma"]))
    if restored:
        found += vertical_motion.table_findings(run_pairs(restored, motions, only=vertical_motion.STRONG_VERTICAL))
    return found


def agreement_by_choice(original: Case, restored: Case | None, motions: MotionPairs) -> pd.DataFrame:
    """Count the `table_findings` that agree with the paper, after each of the `CHOICES`.

    Parameters
    ----------
    original : Case
        The original section, which gives Table 2.
    restored : Case or None
        The restored section, which gives Tables 3 and 4. With None, those are left out.
    motions : mapping of str to (Motion, Motion)
        Each motion's horizontal and vertical component, by its name.

    Returns
    -------
    DataFrame
        A row for the plain reading and one after each choice, with that choice's origin and the counts by table.
    """

    def findings_before(unmade: Sequence[Choice]) -> list[Finding]:
        return table_findings(choices.before(original, unmade), restored and choices.before(restored, unmade), motions)

    that_matter = [choice for choice in CHOICES if restored or choice is not _TABLE_4]
    return choices.agreement_by_choice(that_matter, findings_before)
