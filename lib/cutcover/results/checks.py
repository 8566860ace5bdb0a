"""Demand over capacity, member by member. Gravity is included, and there is no safety factor."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from cutcover.cases.lines import Line, member_lines
from cutcover.errors import InputError
from cutcover.results.files import case_in
from cutcover.sections import Rectangle, interaction_curve
from cutcover.sections.interaction import share_of_capacity
from cutcover.units import Floats

BENDING_STATES = "uncracked", "cracked", "yielded", "crushed"


def bending_state(mu_m: float) -> str:
    return BENDING_STATES[np.digitize(mu_m, [1, 2, 3])]


def holds_or_fails(ratio: float) -> str:
    return "holds" if ratio < 1 else "FAILS"


@lru_cache(maxsize=256)
def _distinct_curves(line: Line, *places: tuple[float, ...]) -> list[tuple[Floats, list[int]]]:
    """Each interaction curve of a member, with the beams that have it. `places` are their starts, stops and `along`."""
    beams: dict[Rectangle, list[int]] = {}
    for beam, (start, stop, along) in enumerate(zip(*places, strict=True)):
        beams.setdefault(line.section(start, stop, line.ends[1] + along), []).append(beam)
    return [(interaction_curve(section) / line.member.spacing_m, own) for section, own in beams.items()]


class MemberDemand(NamedTuple):
    """One member's flexible beams in one result, for a metre of tunnel. `along` is from its first face."""

    line: Line
    data: Mapping[str, np.ndarray]
    along: Floats
    elastic: bool  # in bending
    slides: bool  # in shear

    def _curves(self) -> list[tuple[Floats, list[int]]]:
        ends = self.data["ends_m"][:, :, self.line.axis]
        return _distinct_curves(self.line, *(tuple(values.tolist()) for values in (*ends.T, self.along)))

    def curve(self, beam: int) -> Floats:
        """The interaction curve of a beam's section: (compression, moment)."""
        return next(curve.copy() for curve, beams in self._curves() if beam % len(self.along) in beams)

    def pairs(self) -> Floats:
        """Compression and moment at the four instants when either is highest or lowest: (beam, instant, 2)."""
        axial = np.vstack([self.data["envelope_axial_kn"], self.data["axial_with_moment_kn"]])
        moment = np.vstack([self.data["moment_with_axial_knm"], self.data["envelope_moment_knm"]])
        return np.stack([-axial.T, moment.T], axis=-1)

    def interaction_ratios(self) -> Floats:
        pairs = self.pairs()
        ratios = np.empty(pairs.shape[:2])
        for curve, beams in self._curves():
            ratios[beams] = share_of_capacity(curve, pairs[beams])
        return ratios

    def limits(self, quantity: str) -> Floats:
        """The capacities that go with `envelope_<quantity>`, with their signs: (highest/lowest, beam)."""
        if quantity == "axial_kn":
            return -np.array([np.sort(self.curve(beam)[:, 0])[[0, -1]] for beam in range(len(self.along))]).T
        if quantity == "shear_kn":
            return np.outer([1, -1], self.data["shear_capacity_kn"])
        return self.data[f"backbone_{quantity}"][:, :, -1].T * [[1], [-1]]

    def place(self, beam: int) -> str:
        first, last = ("foot", "top") if self.line.axis else ("left end", "right end")
        distance = self.along[beam]
        return {0: first, len(self.along) - 1: last}.get(beam, f"{distance:.1f} m from the {first}")


def member_demands(data: xr.Dataset) -> Iterator[MemberDemand]:
    if "envelope_moment_knm" not in data:
        raise InputError("This result was stored without the envelopes that the checks need. Run its case again.")
    by_beam = {str(name): (v.values, v.dims.index("beam")) for name, v in data.variables.items() if "beam" in v.dims}
    box, linear = case_in(data.attrs["case"]).box, data.attrs["method"] == "racking_ratio"
    laws = linear or box.bending == "elastic", not linear and box.shear == "plastic"
    for line in member_lines(box):
        beams = (by_beam["member"][0] == line.name) & ~by_beam["rigid"][0]
        own = {name: values.compress(beams, axis) for name, (values, axis) in by_beam.items()}
        yield MemberDemand(line, own, own["section_m"][:, line.axis] - line.ends[1], *laws)


def _row(member: MemberDemand, ratios: Floats, demands: Floats, unit: str, state: str = "") -> dict[str, Any]:
    """Of the largest of `ratios`, whose first axis is the beam's."""
    worst = np.unravel_index(ratios.argmax(), ratios.shape)
    ratio, demand = float(ratios[worst]), abs(float(demands[worst]))
    return {
        "ratio": ratio,
        "verdict": holds_or_fails(ratio) + (f", {state}" if state else ""),
        "demand": demand,
        "capacity": demand / ratio if ratio else np.inf,
        "unit": unit,
        "at": member.place(int(worst[0])),
    }


def _rows(member: MemberDemand) -> dict[str, dict[str, Any]]:
    def by_envelope(quantity: str, unit: str, factor: float = 1.0, state: str = "") -> dict[str, Any]:
        demands = member.data[f"envelope_{quantity}"]
        return _row(member, (demands / member.limits(quantity)).T, factor * demands.T, unit, state)

    mu_q = member.data["peak_mu_q"]
    if member.slides and mu_q.max() > 1:  # the force stays at the capacity, and the strain goes on
        rows = {"shear": _row(member, mu_q, 100 * member.data["peak_shear_strain"], "% strain")}
    else:
        rows = {"shear": by_envelope("shear_kn", "kN/m")}
    state = bending_state(member.data["peak_mu_m"].max())
    if not member.elastic:  # a yielding member's moment stops at about its capacity, so its curvature decides
        return rows | {
            "bending": by_envelope("curvature_per_m", "1/km", 1000, state),
            "axial": by_envelope("axial_kn", "kN/m"),
        }
    rows["bending"] = by_envelope("moment_knm", "kN m/m", state=state)
    return rows | {"N with M": _row(member, member.interaction_ratios(), member.pairs()[..., 1], "kN m/m")}


def check_rows(data: xr.Dataset) -> dict[tuple[str, str], dict[str, Any]]:
    """By member and check, with the governing one first."""
    rows = {(member.line.name, check): row for member in member_demands(data) for check, row in _rows(member).items()}
    return dict(sorted(rows.items(), key=lambda item: item[1]["ratio"], reverse=True))


def check_members(data: xr.Dataset) -> pd.DataFrame:
    """A row for each member and check, with the largest ratio first."""
    rows = check_rows(data)
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["member", "check"]))


def verdict(checks: pd.DataFrame) -> str:
    """The table in two sentences."""
    (member, check), worst = checks.index[0], checks.iloc[0]
    failing, members = checks.index[checks["ratio"] >= 1].unique("member"), checks.index.unique("member")
    place = worst["at"] if worst["at"][0].isdigit() else f"at the {worst['at']}"
    outcome = f"{len(failing)} of {len(members)} members FAIL" if len(failing) else f"All {len(members)} members hold"
    return f"{member} governs: {check}, {place}, with a demand {worst['ratio']:.2f} times its capacity. {outcome}."
