"""PEER AT2, SHAKE and JR files: a heading that states the count and the step, then samples along the lines."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.directions import direction_of, listed_directions
from cutcover.motions.formats.patterns import LONGEST_LINE
from cutcover.motions.formats.series import (
    NOT_ACCELERATION,
    NUMBER,
    Series,
    even_step,
    is_other_quantity,
    number,
    numbers_in,
    samples,
    under_heading,
)

_COUNT_AND_STEP = (
    rf"NPTS\s*=\s*(\d{{1,12}})[\s,;]*DT\s*=\s*(?>({NUMBER}))(?!\s*ms|/).*",  # PEER's new heading
    rf"^\s*(\d{{1,12}})[\s;]+({NUMBER})[\s;]+NPTS[\s,;]*DT.*",  # PEER's old heading
    rf"^\s*DATA[\s;]+(\d{{1,12}})[\s;]+DT[\s;]+({NUMBER}).*",  # JR
    rf"No\. of Points[\s:=\",;]*(\d{{1,12}})[\s\",;@]*DT\s*=[\s\",;]*({NUMBER}).*",  # SHAKE
)


def _direction(heading: Sequence[str], is_peer: bool) -> str:
    """Return the heading's word for the direction. PEER ends its second line with it, as in "KJMA, UP"."""
    ending = re.search(r",\s*([\w-]{1,8})\s*(?:\(.*)?$", "\n".join(heading[:-1]), re.MULTILINE)
    if ending and direction_of(ending[1]):
        return ending[1]
    return "" if is_peer else listed_directions(heading, 1)[0]


def read(lines: Sequence[str]) -> list[Series] | None:
    """Read the one series under a stated count and step, or return None if the file has another layout."""
    top = "\n".join(line[:LONGEST_LINE] for line in lines[:60])
    for pattern in _COUNT_AND_STEP:
        if stated := re.search(pattern, top, re.IGNORECASE | re.MULTILINE):
            break
    else:
        return None
    count = int(stated[1])
    dt = number(stated[2])
    first = top.count("\n", 0, stated.end()) + 1
    while first < min(len(lines), 60) and numbers_in(lines[first]) is None:
        first += 1
    heading = "\n".join(lines[:first])
    body = lines[first:]
    if is_other_quantity(heading):
        raise InputError(NOT_ACCELERATION)

    rows = [numbers_in(line) or [np.nan] for line in body[:8]]
    are_numbered = [row[-1] for row in rows] == list(range(1, 9))
    if len(rows) > 2 and len(rows[0]) > 1 and (len(body) == count or are_numbered):
        return None  # this is a table, with a row for each sample or a number for each row
    opening = np.array([value for row in rows for value in row])
    if len(opening) > 8 and np.isclose(even_step(opening[::2]) or 0, dt, rtol=0.01):
        values = samples(body, 2 * count)[1::2]
        layout = "pairs of time and acceleration under a stated count and step"
    else:
        values = samples(body, count)
        layout = "one series under a stated count and step"

    # PEER gives the unit a line of its own, so any unit in its title does not count.
    if peer := re.search(r"ACCELERATION TIME \w+ IN UNITS OF .*", heading):
        heading = peer[0]
        layout = "PEER AT2"
    series = under_heading("acceleration", values, dt, heading, in_title=not peer)
    return [replace(series, direction=_direction(lines[:first], is_peer=bool(peer)), layout=layout)]
