"""Sakai and Kiyomiya, 3(1): why the original station collapsed.

Each of the paper's claims has a function here, which says whether it holds and gives the evidence.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cutcover.results import Response
from cutcover.studies.sakai.daikai import Runs, at_stations, ductility_findings, source_of
from cutcover.studies.scoring.findings import NEAR_THING, Claim, Finding, judged
from cutcover.studies.scoring.published import paper_value

# The paper singles out the tops of the walls. This value was chosen before the calibrated model was scored.
CALIBRATED_ID = "sakai.table2.jma.hill_wall_top.h.mu_m"
SHEAR_LIMIT = "shear capacity"
_COLUMN = "partition_1"
_NEAR_MS = 10  # Two events that are closer than this could change places on another mesh.


def first_passages(response: Response) -> pd.DataFrame:
    """Find when each member first reaches each limit, anywhere along it.

    Parameters
    ----------
    response : Response
        The result of a dynamic analysis.

    Returns
    -------
    DataFrame
        The times in s, by member (rows) and limit (columns). A limit that is never reached has an infinite time.
    """
    by_beam = pd.DataFrame(response.data["first_passage_s"].to_pandas())
    return by_beam.groupby(response.data["member"].values).min()


def _remark_if_close(gaps: pd.Series) -> str:
    """Give a remark if any of these times between two events, in s, is very short."""
    closest_ms = 1000 * gaps.abs().min()
    if closest_ms < _NEAR_MS:
        return f"; this is {NEAR_THING}, with as little as {closest_ms:.0f} ms between the events"
    return ""


def _column_first(runs: Runs) -> Claim:
    """The centre column fails in shear before any wall or slab does."""
    times = pd.DataFrame([first_passages(run)[SHEAR_LIMIT] for run in runs.values()])
    is_first = times[_COLUMN] < times.drop(columns=_COLUMN).min(axis=1)
    return is_first.all(), f"the column is first in {is_first.sum()} of {len(runs)} runs"


def _foot_first(runs: list[Response]) -> Claim:
    """The column's failure begins at its foot. A tie with its middle or its top counts."""
    passages = [at_stations(run, "first_passage_s")[SHEAR_LIMIT] for run in runs]
    times = pd.DataFrame(passages, columns=["column_top", "column_middle", "column_foot"])
    foot = times["column_foot"]
    is_first = (foot == times.min(axis=1)) & (foot < np.inf)
    remark = _remark_if_close(times["column_top"] - foot)
    return is_first.all(), f"the foot is first in {is_first.sum()} of {len(runs)} runs{remark}"


def _shear_before_cracking(runs: list[Response]) -> Claim:
    """The column fails in shear before it cracks in bending. It must do both."""
    times = pd.DataFrame([first_passages(run).loc[_COLUMN] for run in runs], columns=["cracking", SHEAR_LIMIT])
    cracks = times["cracking"] < np.inf
    lead = times["cracking"] - times[SHEAR_LIMIT]
    shear_first = cracks & (lead > 0)
    return shear_first.all(), (
        f"the column cracks in {cracks.sum()} of {len(runs)} runs, "
        f"and shear comes first in {shear_first.sum()} of those{_remark_if_close(lead)}"
    )


def _column_unyielded(runs: Runs) -> Claim:
    """The column cracks in bending at both ends (mu_M = 1), but does not yield (mu_M = 2)."""
    mu_m = pd.concat(at_stations(run, "peak_mu_m")[["column_top", "column_foot"]] for run in runs.values())
    return mu_m.min() >= 1 and mu_m.max() < 2, f"mu_M is {mu_m.min():.2f} to {mu_m.max():.2f}"


def _wall_top_worse(runs: Runs) -> Claim:
    """Each wall is worse off in shear at its top than at its foot."""
    is_worse = []
    for run in runs.values():
        mu_q = at_stations(run, "peak_mu_q")
        for side in "sea", "hill":
            is_worse.append(mu_q[f"{side}_wall_top"] > mu_q[f"{side}_wall_foot"])
    return all(is_worse), f"the top is worse in {sum(is_worse)} of {len(is_worse)} pairs"


def _roof_holds(runs: Runs) -> Claim:
    """While the column stands, the roof stays within its shear capacity (mu_Q = 1)."""
    mu_q = max(run.by_member("peak_mu_q").filter(like="roof").max() for run in runs.values())
    return mu_q <= 1, f"the roof's largest mu_Q is {mu_q:.2f}"


def claim_findings(runs: Runs) -> list[Finding]:
    """Test the paper's six claims on the original section.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The original section's runs, from `daikai.run_pairs`.

    Returns
    -------
    list of Finding
        The two claims on the order of events within the column are tested on the runs with vertical motion only.
    """
    with_vertical = [run for (_, loading), run in runs.items() if loading == "hv"]
    return judged(
        "sakai",
        source_of(runs),
        column_first=_column_first(runs),
        foot_first=_foot_first(with_vertical),
        shear_before_cracking=_shear_before_cracking(with_vertical),
        column_unyielded=_column_unyielded(runs),
        wall_top_worse=_wall_top_worse(runs),
        roof_holds=_roof_holds(runs),
    )


def table_findings(runs: Runs) -> list[Finding]:
    """List the values of Table 2. One is marked as calibrated, if the case has a factor on its walls' backbones."""
    found = ductility_findings("table2", runs)
    if all(run.case.box.wall.backbone_factor == 1 for run in runs.values()):
        return found
    note = "the factor on the backbones of walls and slabs is fitted to this, on the real record"
    return [replace(one, role="calibrated", note=note) if one.id == CALIBRATED_ID else one for one in found]


def findings(runs: Runs) -> list[Finding]:
    """List all that is scored on the original section.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The original section's runs, from `daikai.run_pairs`.

    Returns
    -------
    list of Finding
        The values of Table 2, and then the claims.
    """
    return table_findings(runs) + claim_findings(runs)


def indices_beside_paper(runs: Mapping[str, Response], columns: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """Tabulate runs under JMA, H below Table 2's values. `columns` gives the place and the index under each heading."""
    table = pd.DataFrame(index=["the paper", *runs])
    for heading, (place, index) in columns.items():
        printed = paper_value(f"sakai.table2.jma.{place}.h.{index}")
        computed = [at_stations(run, f"peak_{index}")[place] for run in runs.values()]
        table[heading] = [printed, *computed]
    return table


def beside_paper(runs: Mapping[str, Response]) -> pd.DataFrame:
    """Compare the column and the hill wall with the paper, in variants of the run under JMA, H.

    Parameters
    ----------
    runs : mapping of str to Response
        Each variant's run, by its name.

    Returns
    -------
    DataFrame
        The paper's row, and then each variant's. The lead is the time, in ms, by which the column reaches its shear
        capacity before it cracks. It is negative if it cracks first, and blank if one of the two never happens.
    """
    columns = {
        "column foot mu_Q": ("column_foot", "mu_q"),
        "column foot mu_M": ("column_foot", "mu_m"),
        "wall top mu_Q": ("hill_wall_top", "mu_q"),
        "wall foot mu_Q": ("hill_wall_foot", "mu_q"),
        "wall top mu_M": ("hill_wall_top", "mu_m"),
    }
    table = indices_beside_paper(runs, columns)
    for name, run in runs.items():
        overload = at_stations(run, "peak_shear_kn") / at_stations(run, "shear_capacity_kn")
        table.loc[name, "column's shear over capacity"] = overload["column_foot"]
        times = first_passages(run).loc[_COLUMN].replace(np.inf, np.nan)
        table.loc[name, "shear's lead (ms)"] = round(1000 * (times["cracking"] - times[SHEAR_LIMIT]), 1)
    return table
