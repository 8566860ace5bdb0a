"""Every row on which either model differs from a paper, sorted by its likely cause."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

LOST, DEFINITION = "our lost input", "a difference of definition"
ERROR, UNEXPLAINED = "a likely error in the paper", "unexplained"


class Cause(NamedTuple):
    """It applies to the rows whose ids match, and only if the experiment of that name bore it out."""

    ids: str
    kind: str
    reason: str
    experiment: str = ""


# Of the recovered models' misses. The first that applies is taken.
_CAUSES = (
    Cause("table6.inertia_over_1000", ERROR, "Table 6's last column fits 1/100", "last column"),
    Cause("table7.springs.roof_disp", DEFINITION, "one modulus for all the springs", "one modulus"),
    Cause("table7.fem_springs.roof_disp", DEFINITION, "how a corner's load is shared out", "corners"),
    Cause("separation_needs", LOST, "the pressure on the walls at rest", "earth pressure"),
    *(
        Cause(claim, LOST, "the claim turns within the fit's intervals", claim)
        for claim in ("column_first", "wall_top_worse", "restored_safe")
    ),
)
_WITHOUT_A_TEST = (
    Cause(r"table3\.fit_tkt.*gain", LOST, "the paper's fitted wave, and which way is up in its vertical"),
    Cause(
        r"jma\.\w+\.hv\.|table4\.jma.*displacement_h", UNEXPLAINED, "under JMA our ground slides more than the paper's"
    ),
    Cause(r"tateishi\.table[45]\.case1", UNEXPLAINED, "the linear duct racks more, and takes more on its roof"),
    Cause("shear_before_cracking", UNEXPLAINED, "no model of ours has both the claim and Table 2's moments"),
    Cause("wall_top_worse|restored_safe", UNEXPLAINED, "the claim does not turn within the fit's intervals"),
    Cause("", UNEXPLAINED, "no cause was found"),
)


def _cause(name: str, recovered: pd.Series, borne_out: Mapping[str, bool]) -> tuple[str, str]:
    if recovered["verdict"] == "agrees":
        if re.search(r"table4\..*velocity_horizontal", name):
            return DEFINITION, "the surface's motion is relative to the input"
        how = "unfitted, on a stand-in" if recovered["motion"] == "stand-in" else "unfitted"
        return LOST, f"the recovered model meets it, {'by fitting' if recovered['role'] == 'calibrated' else how}"
    causes = [cause for cause in _CAUSES if borne_out.get(cause.experiment)]
    if recovered["motion"] == "stand-in" and ".claim." not in name:
        causes.append(Cause("", LOST, "the record: it ran on a stand-in, so no other cause can show"))
    cause = next(cause for cause in (*causes, *_WITHOUT_A_TEST) if re.search(cause.ids, name))
    return cause.kind, cause.reason


def sort(assumed: pd.DataFrame, recovered: pd.DataFrame, borne_out: Mapping[str, bool]) -> pd.DataFrame:
    """The `kind` and the `reason` of each, from the two scorecards and the experiments' outcomes."""
    differing = recovered[(recovered["verdict"] == "differs") | (assumed.loc[recovered.index, "verdict"] == "differs")]
    causes = [_cause(str(name), row, borne_out) for name, row in differing.iterrows()]
    return pd.DataFrame(causes, differing.index, ["kind", "reason"])


def counts(sorted_rows: pd.DataFrame) -> pd.DataFrame:
    """By cause, for each paper's values and claims."""
    papers = {"sakai": "Daikai", "tateishi": "duct"}
    groups = [
        f"{papers[name.split('.')[0]]}: {'claims' if '.claim.' in name else 'values'}" for name in sorted_rows.index
    ]
    table = pd.crosstab([sorted_rows["kind"], sorted_rows["reason"]], pd.Series(groups, sorted_rows.index))
    return table.reindex([LOST, DEFINITION, ERROR, UNEXPLAINED], level="kind").rename_axis(columns=None)
