"""Every row on which either model differs from a paper, with its cause where there is evidence for one.

The evidence is an experiment, or else that the recovered model meets the row unfitted and without a stand-in.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from cutcover.studies.back_analysis import Readings

MISSING_INPUT, DEFINITION = "an input that we lack", "a difference of definition"
ERROR, UNDETERMINED = "a likely error in the paper", "undetermined"
MENDED, BROKEN, MISSED = "recovery mends it", "recovery breaks it", "both models miss it"


class Cause(NamedTuple):
    """It applies to the rows whose ids match, and only if the experiment of that name bore it out."""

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


def _why_mended(name: str, recovered: pd.Series, readings: Readings) -> tuple[str, str]:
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
    for cause in _CAUSES:
        if borne_out.get(cause.experiment) and re.search(cause.ids, name):
            return cause.kind, cause.reason
    return UNDETERMINED, "the recovered model misses it, and no experiment says why"


def sort(
    assumed: pd.DataFrame, recovered: pd.DataFrame, borne_out: Mapping[str, bool], readings: Readings | None = None
) -> pd.DataFrame:
    """The `kind` and the `reason` of each, and the `effect` of recovery on it, from the two scorecards and the
    experiments' outcomes."""
    rows = {}
    for name in recovered.index:
        row, was_met = recovered.loc[name], assumed.loc[name, "verdict"] == "agrees"
        if row["verdict"] == "differs":
            rows[name] = *_why_missed(name, borne_out), BROKEN if was_met else MISSED
        elif not was_met:
            rows[name] = *_why_mended(name, row, readings or {}), MENDED
    return pd.DataFrame(rows.values(), pd.Index(rows, name="id"), ["kind", "reason", "effect"])


def _groups(sorted_rows: pd.DataFrame) -> pd.Series:
    papers = {"sakai": "Daikai", "tateishi": "duct"}
    return sorted_rows.index.to_series().map(
        lambda name: f"{papers[name.split('.')[0]]}: {'claims' if '.claim.' in name else 'values'}"
    )


def counts(sorted_rows: pd.DataFrame) -> pd.DataFrame:
    """By cause, for each paper's values and claims."""
    table = pd.crosstab([sorted_rows["kind"], sorted_rows["reason"]], _groups(sorted_rows))
    return table.reindex([MISSING_INPUT, DEFINITION, ERROR, UNDETERMINED], level="kind").rename_axis(columns=None)


def effects(sorted_rows: pd.DataFrame) -> pd.DataFrame:
    """How many rows recovery mends, breaks and leaves missed, for each paper's values and claims."""
    table = pd.crosstab(sorted_rows["effect"], _groups(sorted_rows))
    return table.reindex([MENDED, BROKEN, MISSED], fill_value=0).rename_axis(index=None, columns=None)
