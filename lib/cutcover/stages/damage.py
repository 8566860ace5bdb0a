"""The damage to a frame of fibre beams, as events by member and place.

The fibre beams note the step at which each first cracks, yields, crushes or fails. This module puts those steps into
words, and warns where a member lies outside the tests to which the formulas for shear were fitted.
"""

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

# These are the least and the most among the laboratory's columns, in the chapter `validation`.
_TESTED = {
    "stirrup ratio": (0.00059, 0.032),
    "steel ratio": (0.0068, 0.07),
    "concrete strength in MPa": (13, 118),
    "half-length over effective depth": (1.1, 9),
}
_EUROCODE_CONCRETE = 12, 90  # MPa
_LEAST_STIRRUPS_AT_AXIAL_FAILURE = 0.00068
_THIRDS = ("left", "middle", "right"), ("foot", "middle", "top")  # of a slab, and of an upright


class Event(NamedTuple):
    """Something that happens in a collapse analysis.

    Attributes
    ----------
    time : float
        When it happens, in s. It is 0 under gravity.
    member, place : str
        The member, and the part of it.
    name : str
        What happens, such as ``bars yield``.
    point : tuple of float
        Where it happens, as x and level before the shaking, in m.
    """

    time: float
    member: str
    place: str
    name: str
    point: tuple[float, float]


def located(frame: Frame, beam: int, time: float, name: str) -> Event:
    """Make an event at a beam. Its place is the third of the member in which that beam lies."""
    line = frame.lines[frame.line_of[beam]]
    point = frame.section_points()[beam]
    third = int(np.clip(3 * (point[line.axis] - line.ends[1]) / line.clear, 0, 2))
    return Event(time, line.name, place=_THIRDS[line.axis][third], name=name, point=tuple(point))


def site_names(frame: Frame, tables: FibreTables) -> list[str]:
    """Name each site at which shear is checked.

    A member has one at each end, such as `partition_1.foot`. Where its steel changes it has two more, such as
    `roof_1.left_cut_off`.
    """
    members = frame.line_of[tables.sites[:, at.CRACKED].astype(int)]
    names = []
    for line, count in zip(frame.lines, np.bincount(members), strict=True):
        first, _, last = _THIRDS[line.axis]
        places = (first, last) if count == 2 else (first, f"{first}_cut_off", f"{last}_cut_off", last)
        names += [f"{line.name}.{place}" for place in places]
    return names


def member_events(frame: Frame, tables: FibreTables, dt: float) -> list[Event]:
    """List the first event of each kind in each place."""
    steps = tables.beams[:, at.FIRST_STEP :]
    events = [
        located(frame, beam, dt * steps[beam, kind], at.DAMAGE[kind]) for beam, kind in np.argwhere(steps < np.inf)
    ]
    for site in tables.sites:
        in_shear = CASING_YIELDS if site[at.FORMULA] == at.FILLED_BOX else FAILS_IN_SHEAR
        for step, name in (site[at.SHEAR_STEP], in_shear), (site[at.AXIAL_STEP], FAILS_AXIALLY):
            if step < np.inf:
                events.append(located(frame, int(site[at.CRACKED]), dt * step, name))
    # The latest come first, so that an earlier event takes the place of a later one.
    firsts = {(event.member, event.place, event.name): event for event in sorted(events, reverse=True)}
    return list(firsts.values())


def _outside_the_tests(line: Line, site: Floats, failed_axially: bool) -> Iterator[str]:
    """Yield each way in which a site lies outside the range of its formula for shear."""
    web = Web(*site[at.WEB : at.FORMULA])
    concrete_mpa = web.concrete_strength / MPA
    continuous = line.member.width_m == line.member.spacing_m
    if site[at.FORMULA] == at.NO_STIRRUPS:
        if not continuous:
            yield "it has no hoops, so it is taken as a slab without stirrups"
        weakest, strongest = _EUROCODE_CONCRETE
        if not weakest <= concrete_mpa <= strongest:
            yield f"its concrete is outside Eurocode 2's {weakest} to {strongest} MPa"
    elif continuous:
        yield "the formulas for members with stirrups were fitted to columns, and not to walls or slabs"
    else:
        values = site[at.STIRRUP_RATIO], web.steel_ratio, concrete_mpa, line.clear / 2 / web.depth
        for (quantity, (least, most)), value in zip(_TESTED.items(), values, strict=True):
            if quantity == "stirrup ratio" and failed_axially:
                least = _LEAST_STIRRUPS_AT_AXIAL_FAILURE
            if not least <= value <= most:
                yield f"its {quantity} is outside the tests' {least:g} to {most:g}"


def extrapolations(frame: Frame, tables: FibreTables) -> Iterator[str]:
    """Warn wherever the formulas for shear are extrapolated. That a member did not fail rests on them too."""
    members: dict[str, list[str]] = {}  # by reason
    for site in tables.sites[tables.sites[:, at.FORMULA] != at.FILLED_BOX]:
        line = frame.lines[frame.line_of[int(site[at.CRACKED])]]
        partners = tables.sites[tables.sites[:, at.GROUP] == site[at.GROUP]]
        for reason in _outside_the_tests(line, site, failed_axially=np.isfinite(partners[:, at.AXIAL_STEP]).any()):
            members.setdefault(reason, []).append(line.name)
    for reason, names in members.items():
        yield f"The behaviour in shear of {', '.join(dict.fromkeys(names))} is extrapolated: {reason}."
