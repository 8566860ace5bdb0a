"""What has happened to a frame of fibre beams, by member and place."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutcover.cases.frame import Frame
from cutcover.cases.lines import Line
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.elements.fibre_tables import FibreTables
from cutcover.fem.laws.shear_failure import Web
from cutcover.results.collapse import CASING_YIELDS, FAILS_AXIALLY, FAILS_IN_SHEAR
from cutcover.units import MPA, Floats

# The least and the most among the laboratory's columns, in the chapter `validation`.
_TESTED = {
    "stirrup ratio": (0.00059, 0.032),
    "steel ratio": (0.0068, 0.07),
    "concrete strength in MPa": (13, 118),
    "half-length over effective depth": (1.1, 9),
}
_EUROCODE_CONCRETE = 12, 90  # MPa
_LEAST_STIRRUPS_AT_AXIAL_FAILURE = 0.00068


class Event(NamedTuple):
    time: float
    member: str
    place: str
    name: str
    point: tuple[float, float]


def located(frame: Frame, beam: int, time: float, name: str) -> Event:
    """Its place is the third of its member in which the beam lies."""
    line, point = frame.lines[frame.line_of[beam]], frame.section_points()[beam]
    third = int(np.clip(3 * (point[line.axis] - line.ends[1]) / line.clear, 0, 2))
    place = (("left", "middle", "right"), ("foot", "middle", "top"))[line.axis][third]
    return Event(time, line.name, place, name, (point[0], point[1]))


def site_names(frame: Frame, tables: FibreTables) -> list[str]:
    """As `partition_1.foot`. Where the steel changes there are two more, such as `roof_1.left_cut_off`."""
    names: list[str] = []
    for index, line in enumerate(frame.lines):
        first, last = ("foot", "top") if line.axis else ("left", "right")
        count = (frame.line_of[tables.sites[:, at.CRACKED].astype(int)] == index).sum()
        places = (first, last) if count == 2 else (first, f"{first}_cut_off", f"{last}_cut_off", last)
        names += [f"{line.name}.{place}" for place in places]
    return names


def member_events(frame: Frame, tables: FibreTables, dt: float) -> list[Event]:
    """The first of each kind in each place."""
    steps = tables.beams[:, at.FIRST_STEP :]
    events = [
        located(frame, beam, dt * steps[beam, kind], at.DAMAGE[kind]) for beam, kind in np.argwhere(steps < np.inf)
    ]
    for site in tables.sites:
        in_shear = CASING_YIELDS if site[at.FORMULA] == at.FILLED_BOX else FAILS_IN_SHEAR
        for step, name in (site[at.SHEAR_STEP], in_shear), (site[at.AXIAL_STEP], FAILS_AXIALLY):
            if step < np.inf:
                events.append(located(frame, int(site[at.CRACKED]), dt * step, name))
    return list({event[1:4]: event for event in sorted(events, reverse=True)}.values())


def _outside_the_tests(line: Line, site: Floats, failed_axially: bool) -> Iterator[str]:
    web, continuous = Web(*site[at.WEB : at.FORMULA]), line.member.width_m == line.member.spacing_m
    if site[at.FORMULA] == at.NO_STIRRUPS:
        if not continuous:
            yield "it has no hoops, so it is taken as a slab without stirrups"
        if not _EUROCODE_CONCRETE[0] <= web.concrete_strength / MPA <= _EUROCODE_CONCRETE[1]:
            yield "its concrete is outside Eurocode 2's {:g} to {:g} MPa".format(*_EUROCODE_CONCRETE)
    elif continuous:
        yield "the formulas for members with stirrups were fitted to columns, and not to walls or slabs"
    else:
        values = site[at.STIRRUP_RATIO], web.steel_ratio, web.concrete_strength / MPA, line.clear / 2 / web.depth
        for (quantity, (least, most)), value in zip(_TESTED.items(), values, strict=True):
            if quantity == "stirrup ratio" and failed_axially:
                least = _LEAST_STIRRUPS_AT_AXIAL_FAILURE
            if not least <= value <= most:
                yield f"its {quantity} is outside the tests' {least:g} to {most:g}"


def extrapolations(frame: Frame, tables: FibreTables) -> Iterator[str]:
    """Of the formulas for shear, in any member. That a member did not fail rests on them too."""
    members: dict[str, dict[str, None]] = {}
    for site in tables.sites[tables.sites[:, at.FORMULA] != at.FILLED_BOX]:
        line = frame.lines[frame.line_of[int(site[at.CRACKED])]]
        partners = tables.sites[tables.sites[:, at.GROUP] == site[at.GROUP]]
        for reason in _outside_the_tests(line, site, np.isfinite(partners[:, at.AXIAL_STEP]).any()):
            members.setdefault(reason, {})[line.name] = None
    for reason, names in members.items():
        yield f"The behaviour in shear of {', '.join(names)} is extrapolated: {reason}."
