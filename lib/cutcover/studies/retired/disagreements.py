"""Every row on which either model differs from a paper, with its cause where there is evidence for one.

The evidence is an experiment, or else that the recovered model meets the row unfitted and without a stand-in.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from cutcover.studies.back_analysis import Readings

# These are the kinds of cause.
MISSING_INPUT = "an input that we lack"
DEFINITION = "a difference of definition"
ERROR = "a likely error in the paper"
UNDETERMINED = "undetermined"
# These are the effects that recovery can have on a row.
MENDED = "recovery mends it"
BROKEN = "recovery breaks it"
MISSED = "both models miss it"


class Cause(NamedTuple):
    """A cause applies to the rows that match the pattern `ids`, and only if its `experiment` bore it out."""

    ids: str
    kind: str
    reason: str
    experiment: str = ""


_CAUSES = (
    Cause("table6.inertia_over_1000", ERROR, "Table 6's last column fits 1/100", "last column"),
    Cause("table7.springs.roof_disp", DEFINITION, "one modulus for all the springs", "one modulus"),
    Cause("table7.fem_springs.roof_disp", DEFINITION, "how a corner's load is shared out", "corners"),
    Cause("separation_needs", MISSING_INPUT, "the pressure on the walls at rest", "earth pressure"),
    *(
        Cause(claim, MISSING_INPUT, "the claim turns within the fit's intervals", claim)
        for claim in ("column_first", "wall_top_worse", "restored_safe")
    ),
)


def _why_mended(name: str, recovered: pd.Series, readings: Readings | None) -> tuple[str, str]:
    """Give the kind of cause, and the reason, for a row that only the recovered model meets."""
    if recovered["motion"] == "stand-in":
        return UNDETERMINED, "the recovered model meets it, but only on a stand-in"
    if readings and name in readings["input"]["assumed"].index:
        if readings["input"]["assumed"].loc[name, "verdict"] == "agrees":
            return DEFINITION, "the assumed model meets it too, relative to the input"
        if readings["base"]["recovered"].loc[name, "verdict"] == "agrees":
            return MISSING_INPUT, "the recovered model meets it by both readings of Table 4"
    if recovered["role"] == "calibrated":
        return UNDETERMINED, "the recovered model meets it, but was fitted to it"
    motion = "the substitute wave" if recovered["motion"] == "substitute" else "a real record"
    return MISSING_INPUT, f"the recovered model meets it unfitted, on {motion}"


def _why_missed(name: str, borne_out: Mapping[str, bool]) -> tuple[str, str]:
    """Give the kind of cause, and the reason, for a row that the recovered model misses."""
    for cause in _CAUSES:
        if borne_out.get(cause.experiment) and re.search(cause.ids, name):
            return cause.kind, cause.reason
    return UNDETERMINED, "the recovered model misses it, and no experiment says why"


def sort(
    assumed: pd.DataFrame, recovered: pd.DataFrame, borne_out: Mapping[str, bool], readings: Readings | None = None
) -> pd.DataFrame:
    """Give each disagreement its `kind` of cause, its `reason`, and the `effect` of recovery on it.

    `assumed` and `recovered` are the two scorecards, and `borne_out` has each experiment's outcome.
    """
    rows = {}
    for name, row in recovered.iterrows():
        was_met = assumed.loc[name, "verdict"] == "agrees"
        if row["verdict"] == "differs":
            rows[name] = *_why_missed(name, borne_out), BROKEN if was_met else MISSED
        elif not was_met:
            rows[name] = *_why_mended(name, row, readings), MENDED
    return pd.DataFrame(rows.values(), index=pd.Index(rows, name="id"), columns=["kind", "reason", "effect"])


def _group(result_id: str) -> str:
    subject = {"sakai": "Daikai", "tateishi": "duct"}[result_id.split(".")[0]]
    return f"{subject}: claims" if ".claim." in result_id else f"{subject}: values"


def counts(sorted_rows: pd.DataFrame) -> pd.DataFrame:
    """Count the rows from `sort` by cause, for each paper's values and claims."""
    table = pd.crosstab([sorted_rows["kind"], sorted_rows["reason"]], sorted_rows.index.map(_group))
    return table.reindex([MISSING_INPUT, DEFINITION, ERROR, UNDETERMINED], level="kind").rename_axis(columns=None)


def effects(sorted_rows: pd.DataFrame) -> pd.DataFrame:
    """Count the rows that recovery mends, breaks and leaves missed, for each paper's values and claims."""
    table = pd.crosstab(sorted_rows["effect"], sorted_rows.index.map(_group))
    return table.reindex([MENDED, BROKEN, MISSED], fill_value=0).rename_axis(index=None, columns=None)
