"""PEER AT2, SHAKE and JR files: a heading that states the count and the step, then samples along the lines."""

import re
from collections.abc import Sequence

from cutcover.errors import InputError
from cutcover.motions.formats.series import (
    NOT_ACCELERATION,
    NUMBER,
    Series,
    is_other_quantity,
    number,
    numbers_in,
    samples,
    unit_in,
)

_COUNT_AND_STEP = [
    re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    for pattern in (
        rf"NPTS\s*=\s*(\d{{1,12}})[\s,;]*DT\s*=\s*({NUMBER}).*",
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
    if is_other_quantity(heading):
        raise InputError(NOT_ACCELERATION)
    return [Series("acceleration", samples(lines[first:], int(found[1])), number(found[2]), unit_in(heading))]
