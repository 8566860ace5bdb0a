"""Demand over capacity, member by member. Gravity is included, and there is no safety factor."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cutcover.errors import warn_of
from cutcover.results.files import case_in
from cutcover.results.member_demand import MemberDemand, member_demands
from cutcover.results.working import axial_working, bending_working, interaction_working, shear_working

BENDING_STATES = "uncracked", "cracked", "yielded", "crushed"
NOT_CHECKED = (
    "Not checked: the joints, the anchorage and the splices of the bars, punching at columns, the buckling of bars, "
    "and any load along the tunnel."
)
FOR_REPLICATION_ONLY = (
    "The members are not checked: with box.beam = 'displacement_based' they carry more than their shear capacity, "
    "which serves only to replicate a paper. To check them, analyse case.for_checking(), or take box.beam, "
    "analysis.read_members_at and any backbone_factor out of the case file."
)
UNCHECKED = "not checked"


def bending_state(mu_m: float) -> str:
    """Name the state of a section from its index mu_M, which is 1 at cracking, 2 at yield and 3 at crushing."""
    return BENDING_STATES[np.digitize(mu_m, [1, 2, 3])]


def holds_or_fails(ratio: float) -> str:
    """Give the word for a ratio of demand to capacity. A ratio of exactly 1 fails."""
    return "holds" if ratio < 1 else "FAILS"


def _row(
    member: MemberDemand, beam: int, ratio: float, demand: float, at_rest: float, unit: str, working: str
) -> dict[str, Any]:
    """Make a row of the checks. `demand` and its part `at_rest` have signs, and the row's are those of the whole."""
    gravity = round(float(at_rest * np.sign(demand)), 6) + 0.0  # a symmetric box's round-off shows as 0, and not -0
    size = abs(float(demand))
    return {
        "ratio": float(ratio),
        "verdict": holds_or_fails(ratio),
        "demand": size,
        "capacity": size / abs(float(ratio)) if ratio else np.inf,
        "unit": unit,
        "at": member.place(beam),
        "from gravity": gravity,
        "from earthquake": size - gravity,
        "force ratio": float(ratio),
        "working": working,
    }


def _enveloped(
    member: MemberDemand,
    quantity: str,
    unit: str,
    working: Callable[[MemberDemand, int, int], str],
    factor: float = 1.0,
) -> dict[str, Any]:
    """Check the beam where the envelope comes nearest to its limit. `factor` turns the quantity into `unit`."""
    demands = member.data[f"envelope_{quantity}"]
    ratios = (demands / member.limits(quantity)).T
    beam, side = divmod(int(ratios.argmax()), 2)  # side 0 is the envelope's highest, and 1 its lowest
    return _row(
        member,
        beam,
        ratios[beam, side],
        demand=factor * demands[side, beam],
        at_rest=factor * member.data[f"static_{quantity}"][beam],
        unit=unit,
        working=working(member, beam, side),
    )


def _shear_row(member: MemberDemand) -> dict[str, Any]:
    by_force = _enveloped(member, "shear_kn", "kN/m", shear_working)
    beam = int(member.data["peak_mu_q"].argmax())
    mu_q = member.data["peak_mu_q"][beam]
    if not member.slides or mu_q <= 1 or mu_q < by_force["ratio"]:
        return by_force
    # Once the member slides, its force stays at the capacity, and its strain goes on.
    by_strain = _row(
        member,
        beam,
        mu_q,
        demand=100 * member.data["peak_shear_strain"][beam],
        at_rest=100 * abs(member.data["static_shear_strain"][beam]),
        unit="% strain",
        working=f"The strain at the capacity: {shear_working(member, beam, 0)}",
    )
    return by_strain | {"force ratio": by_force["ratio"]}


def _bending_row(member: MemberDemand) -> dict[str, Any]:
    row = _enveloped(member, "moment_knm", "kN m/m", bending_working)
    if not member.elastic:  # a yielding member's moment stops at about its capacity, so its curvature decides
        by_curvature = _enveloped(member, "curvature_per_m", "1/km", bending_working, factor=1000)
        row = by_curvature | {"force ratio": row["ratio"]}
    row["verdict"] += ", " + bending_state(member.data["peak_mu_m"].max())
    return row


def _interaction_row(member: MemberDemand) -> dict[str, Any]:
    on_curve = member.interaction_ratios()
    ratios = member.crushing_ratios()
    beam, instant = divmod(int(ratios.argmax()), ratios.shape[1])
    ratio = ratios[beam, instant]
    compression, moment = member.pairs()[beam, instant]
    working = interaction_working(compression, moment, on_curve[beam, instant])
    if ratio == on_curve[beam, instant]:
        row = _row(member, beam, ratio, moment, member.data["static_moment_knm"][beam], "kN m/m", working)
    else:  # the ratio is that of the compression to the balanced load
        balanced = member.balanced_load(beam)
        working += f" Up to the balanced load of {balanced:.0f} kN/m, its bars yield before it crushes."
        row = _row(member, beam, ratio, max(compression, 0), -member.data["static_axial_kn"][beam], "kN/m", working)
        row["capacity"] = balanced
    if ratio < 1 <= on_curve.max():
        row["verdict"] = "yields"
    return row | {"force ratio": float(on_curve.max())}


def check_rows(data: xr.Dataset) -> dict[tuple[str, str], dict[str, Any]]:
    """Check every member, with the governing row first. Displacement-based beams get blank rows that say why."""
    rows = {}
    for member in member_demands(data):
        name = member.line.name
        rows[name, "shear"] = _shear_row(member)
        rows[name, "bending"] = _bending_row(member)
        rows[name, "N with M"] = _interaction_row(member)
        if not member.elastic:
            rows[name, "axial"] = _enveloped(member, "axial_kn", "kN/m", axial_working)
    if case_in(data.attrs["case"]).passes_shear_capacity:
        words = {"verdict": UNCHECKED, "unit": "", "at": "", "working": FOR_REPLICATION_ONLY}
        return {key: dict.fromkeys(row, np.nan) | words for key, row in rows.items()}
    return dict(sorted(rows.items(), key=lambda item: item[1]["ratio"], reverse=True))


def check_members(data: xr.Dataset) -> pd.DataFrame:
    """Tabulate a row for each member and check, with the largest ratio first."""
    rows = check_rows(data)
    warn_of(row["working"] for row in rows.values() if row["verdict"] == UNCHECKED)
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["member", "check"]))


def governing(checks: pd.DataFrame) -> str:
    """Say in a sentence which member and check has the largest ratio."""
    member, check = checks.index[0]
    worst = checks.iloc[0]
    place = worst["at"] if worst["at"][0].isdigit() else f"at the {worst['at']}"
    ratio = worst["ratio"]
    digits = 3 if round(ratio, 2) == 1 else 2  # 1.00 would not say on which side it is
    return f"{member} governs: {check}, {place}, with a demand {ratio:.{digits}f} times its capacity."


def members_that_fail(checks: pd.DataFrame) -> str:
    """Say in a sentence how many members fail."""
    members = len(checks.index.unique("member"))
    failing = len(checks.index[checks["ratio"] >= 1].unique("member"))
    return f"{failing} of {members} members FAIL." if failing else f"All {members} members hold."


def verdict(checks: pd.DataFrame) -> str:
    """Sum up the table alone in two sentences. `Response.judge` also says whether the analysis can be trusted."""
    if (checks["verdict"] == UNCHECKED).any():
        return FOR_REPLICATION_ONLY
    return f"{governing(checks)} {members_that_fail(checks)}"
