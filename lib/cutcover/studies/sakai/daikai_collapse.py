"""Sakai and Kiyomiya, 3(1): why the original station collapsed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cutcover.results import Response
from cutcover.studies.sakai.daikai import Runs, at_stations, ductility_findings, source_of
from cutcover.studies.scoring.findings import NEAR_THING, Finding
from cutcover.studies.scoring.published import paper_value

# The paper singles out the tops of the walls. This value was chosen before the calibrated model was scored.
CALIBRATED_ID = "sakai.table2.jma.hill_wall_top.h.mu_m"
SHEAR_LIMIT = "shear capacity"
_NEAR_MS = 10  # two events that are closer than this could change places on another mesh


def first_passages(response: Response) -> pd.DataFrame:
    """When each member first reaches each limit anywhere along it; infinite if it never does."""
    return pd.DataFrame(response.data["first_passage_s"].to_pandas()).groupby(response.data["member"].values).min()


def _by_milliseconds(gaps: Sequence[float]) -> str:
    """A remark, if any of these times between two events is very short."""
    closest = 1000 * min((abs(gap) for gap in gaps if np.isfinite(gap)), default=np.inf)
    return (
        f"; this is {NEAR_THING}, with as little as {closest:.0f} ms between the events" if closest < _NEAR_MS else ""
    )


def _claims(runs: Runs) -> dict[str, tuple[bool, str]]:
    mu_q, mu_m = (
        pd.DataFrame({key: at_stations(run, f"peak_{i}") for key, run in runs.items()}) for i in ("mu_q", "mu_m")
    )
    shear = pd.DataFrame({key: first_passages(run)[SHEAR_LIMIT] for key, run in runs.items()})
    first = shear.loc["partition_1"] < shear.drop("partition_1").min()
    both = [run for (_, loading), run in runs.items() if loading == "hv"]
    along = [at_stations(run, "first_passage_s")[SHEAR_LIMIT].filter(regex="^column") for run in both]
    foot_first = [t["column_foot"] == t.min() < np.inf for t in along]
    column = [first_passages(run).loc["partition_1"] for run in both]
    cracks = [t["cracking"] < np.inf for t in column]
    before = [t[SHEAR_LIMIT] < t["cracking"] < np.inf for t in column]
    foot_leads = [t["column_top"] - t["column_foot"] for t in along if t.min() < np.inf]
    shear_leads = [t["cracking"] - t[SHEAR_LIMIT] for t in column if t["cracking"] < np.inf]
    ends = mu_m.loc[["column_top", "column_foot"]].to_numpy()
    worse = np.array([mu_q.loc[f"{side}_wall_top"] > mu_q.loc[f"{side}_wall_foot"] for side in ("sea", "hill")])
    roof = max(float(run.data["peak_mu_q"][run.data["member"].str.startswith("roof")].max()) for run in runs.values())
    return {
        "column_first": (first.all(), f"the column is first in {first.sum()} of {len(first)} runs"),
        "foot_first": (
            all(foot_first),
            f"the foot is first in {sum(foot_first)} of {len(both)} runs{_by_milliseconds(foot_leads)}",
        ),
        "shear_before_cracking": (
            all(before),
            f"the column cracks in {sum(cracks)} of {len(both)} runs, and shear comes first in {sum(before)} of those"
            f"{_by_milliseconds(shear_leads)}",
        ),
        "column_unyielded": (
            ((ends >= 1) & (ends < 2)).all(),
            f"mu_M is {ends.min():.2f} to {ends.max():.2f}",
        ),
        "wall_top_worse": (worse.all(), f"the top is worse in {worse.sum()} of {worse.size} pairs"),
        "roof_holds": (roof <= 1, f"the roof's largest mu_Q is {roof:.2f}"),
    }


def table_findings(runs: Runs) -> list[Finding]:
    """Table 2. One value is marked as calibrated, if the runs' case has a factor on its walls' backbones."""
    found = ductility_findings("table2", runs)
    if all(run.case.box.wall.backbone_factor == 1 for run in runs.values()):
        return found
    note = "the factor on the backbones of walls and slabs is fitted to this, on the real record"
    return [replace(one, role="calibrated", note=note) if one.id == CALIBRATED_ID else one for one in found]


def findings(runs: Runs) -> list[Finding]:
    return table_findings(runs) + claim_findings(runs)


def claim_findings(runs: Runs) -> list[Finding]:
    claims = _claims(runs).items()
    return [Finding(f"sakai.claim.{name}", holds, source_of(runs), note) for name, (holds, note) in claims]


def beside_paper(runs: Mapping[str, Response]) -> pd.DataFrame:
    """The column and the hill wall in variants of the run under JMA, H, below the paper's values.

    The lead is the time by which the column reaches its shear capacity before it cracks. It is negative if it cracks
    first, and blank if one of the two never happens.
    """
    shown = {
        "column foot mu_Q": ("column_foot", "mu_q"),
        "column foot mu_M": ("column_foot", "mu_m"),
        "wall top mu_Q": ("hill_wall_top", "mu_q"),
        "wall foot mu_Q": ("hill_wall_foot", "mu_q"),
        "wall top mu_M": ("hill_wall_top", "mu_m"),
    }
    printed = {label: paper_value(f"sakai.table2.jma.{place}.h.{index}") for label, (place, index) in shown.items()}
    rows = {"the paper": printed}
    for name, run in runs.items():
        rows[name] = {label: at_stations(run, f"peak_{index}")[place] for label, (place, index) in shown.items()}
        overload = at_stations(run, "peak_shear_kn") / at_stations(run, "shear_capacity_kn")
        rows[name]["column's shear over capacity"] = overload["column_foot"]
        times = first_passages(run).loc["partition_1"].replace(np.inf, np.nan)
        rows[name]["shear's lead (ms)"] = round(1000 * (times["cracking"] - times[SHEAR_LIMIT]), 1)
    return pd.DataFrame.from_dict(rows, orient="index")
