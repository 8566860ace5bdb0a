"""PEER AT2, SHAKE and JR files: a heading that states the count and the step, then samples along the lines."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats import series
from cutcover.motions.formats.directions import direction_of, listed_directions
from cutcover.motions.formats.series import NUMBER, Series, even_step, number, numbers_in, samples, under_heading

_COUNT_AND_STEP = [
    re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    for pattern in (
        rf"NPTS\s*=\s*(\d{{1,12}})[\s,;]*DT\s*=\s*(?>({NUMBER}))(?!\s*ms|/).*",
        rf"^\s*(\d{{1,12}})[\s;]+({NUMBER})[\s;]+NPTS[\s,;]*DT.*",
        rf"^\s*DATA[\s;]+(\d{{1,12}})[\s;]+DT[\s;]+({NUMBER}).*",
        rf"No\. of Points[\s:=\",;]*(\d{{1,12}})[\s\",;@]*DT\s*=[\s\",;]*({NUMBER}).*",
    )
]


def read(lines: Sequence[str]) -> list[Series] | None:
    top = "\n".join(line[:400] for line in lines[:60])
    found = next(filter(None, (pattern.search(top) for pattern in _COUNT_AND_STEP)), None)
    if not found:
        return None
    first = top.count("\n", 0, found.end()) + 1
    while first < min(len(lines), 60) and numbers_in(lines[first]) is None:
        first += 1
    heading = "\n".join(lines[:first])
    if series.is_other_quantity(heading):
        raise InputError(series.NOT_ACCELERATION)
    count, dt, body = int(found[1]), number(found[2]), lines[first:]
    rows = [numbers_in(line) or [np.nan] for line in body[:8]]
    if len(rows) > 2 and len(rows[0]) > 1 and (len(body) == count or [row[-1] for row in rows] == [*range(1, 9)]):
        return None  # a table, with a row for each sample or a number for each row
    start = np.array([value for row in rows for value in row])
    in_pairs = len(start) > 8 and np.isclose(even_step(start[::2]) or 0, dt, rtol=0.01)
    values = samples(body, 2 * count)[1::2] if in_pairs else samples(body, count)
    # PEER gives the unit a line of its own, and ends its second line with the component.
    peer = re.search(r"ACCELERATION TIME \w+ IN UNITS OF .*", heading)
    ends = re.findall(r",\s*([\w-]{1,8})\s*(?:\(.*)?$", "\n".join(lines[: first - 1]), re.MULTILINE)
    direction = next(filter(direction_of, ends[:1]), "") or listed_directions([] if peer else lines[:first], 1)[0]
    layout = f"{'pairs of time and acceleration' if in_pairs else 'one series'} under a stated count and step"
    one = under_heading("acceleration", values, dt, peer[0] if peer else heading, None, not peer)
    return [replace(one, direction=direction, layout="PEER AT2" if peer else layout)]
