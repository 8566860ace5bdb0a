"""GeoNet's V1A and V2A files.

Each component has 16 lines of text, 4 of integers and 6 of reals, then its acceleration in mm/s2, and in V2A its
velocity and displacement. Numbers stand ten to a line, eight characters wide.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.patterns import captured, find
from cutcover.motions.formats.series import Series, not_numbers, numbers_in, refuse_too_many
from cutcover.text.textfiles import to_number

_TITLE = r"^\s*(?:un)?corrected accelerogram"
_WIDTH = 8
_NO_VALUE = 999999.9, 9999.999, 99.99999  # these pad a component that starts later, or ends sooner, than the others


def _fields(line: str) -> list[float]:
    """Return the numbers of a line, which may touch each other."""
    try:
        return [to_number(line[start : start + _WIDTH]) for start in range(0, len(line.rstrip()), _WIDTH)]
    except ValueError:
        numbers = numbers_in(line)  # an editor may have changed the spacing
        if numbers is None:
            raise not_numbers(line) from None
        return numbers


def _component(lines: Sequence[str]) -> Series:
    integer_lines = find(r"^\s*-?\d+(\s+-?\d+){9}\s*$", lines, limit=30)
    first = integer_lines[0].place if integer_lines else len(lines)
    if len(lines) < first + 10:
        raise InputError("its GeoNet heading is incomplete. Is it truncated?")
    counts = _fields(lines[first + 3])[3:6]  # of acceleration, velocity and displacement
    timing = _fields(lines[first + 6])
    if len(counts) < 3 or len(timing) < 6 or not 0 < counts[0] < np.inf:
        raise InputError("its GeoNet heading lacks the number of samples or the time step. Is it damaged?")
    count = int(counts[0])
    refuse_too_many(count)

    body = lines[first + 10 :]
    values = np.array([value for line in body[: ceil(count / 10)] for value in _fields(line)])
    lines_needed = np.ceil(np.divide(counts, 10)).sum()
    if len(values) < count or len(body) < lines_needed:
        raise InputError(f"holds fewer lines than the {count} samples that it states need. Is it truncated?")
    recorded = np.flatnonzero(~np.isin(values[:count], _NO_VALUE))
    return Series(
        component=captured(r"^\s*Component\s+(\S+)", lines, limit=first) or "acceleration",
        values=values[recorded[0] : recorded[-1] + 1] if len(recorded) else values[:0],
        dt=timing[5] or None,
        unit="mm/s2",
        missing=_NO_VALUE,
    )


def read(lines: Sequence[str]) -> list[Series] | None:
    """Read each component's acceleration, or return None if the file is not GeoNet's."""
    top = lines[:30]
    if not (find(_TITLE, top, limit=20) and find(r"^\s*Component\s", top) and find("mm/s/s", top)):
        return None
    starts = [hit.place for hit in find(_TITLE, lines, limit=None)]
    return [_component(lines[start:stop]) for start, stop in pairwise([*starts, None])]
