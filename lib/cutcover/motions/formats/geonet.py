"""GeoNet's V1A and V2A: for each component 16 lines of text, 4 of integers and 6 of reals, then acceleration in mm/s2,
and in V2A velocity and displacement. Numbers stand ten to a line, eight characters wide."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.series import Series, find, not_numbers, numbers_in, refuse_too_many
from cutcover.text.textfiles import to_number

_WIDTH = 8
_NO_VALUE = 999999.9, 9999.999, 99.99999  # pads a component that starts later, or ends sooner, than the others


def _fields(line: str) -> list[float]:
    try:
        return [to_number(line[start : start + _WIDTH]) for start in range(0, len(line.rstrip()), _WIDTH)]
    except ValueError:
        if (found := numbers_in(line)) is None:  # an editor may have changed the spacing
            raise not_numbers(line) from None
        return found


def _component(lines: Sequence[str]) -> Series:
    integers = find(r"^\s*-?\d+(\s+-?\d+){9}\s*$", lines, 30)
    if not integers or len(lines) < (first := integers[0][0]) + 10:
        raise InputError("its GeoNet heading is incomplete. Is it truncated?")
    counts, timing = _fields(lines[first + 3]), _fields(lines[first + 6])
    if len(counts) < 6 or len(timing) < 6 or not 0 < counts[3] < np.inf:
        raise InputError("its GeoNet heading lacks the number of samples or the time step. Is it damaged?")
    refuse_too_many(count := int(counts[3]))
    values = np.array([value for line in lines[first + 10 :][: -(-count // 10)] for value in _fields(line)])
    if len(values) < count or len(lines) - first - 10 < np.ceil(np.divide(counts[3:6], 10)).sum():
        raise InputError(f"holds fewer lines than the {count} samples that it states need. Is it truncated?")
    real = np.flatnonzero(~np.isin(values[:count], _NO_VALUE))
    name = find(r"^\s*Component\s+(\S+)", lines, first)
    return Series(
        name[0][1][1] if name else "acceleration",
        values[real[0] : real[-1] + 1] if len(real) else values[:0],
        timing[5] or None,
        "mm/s2",
        missing=_NO_VALUE,
    )


def read(lines: Sequence[str]) -> list[Series] | None:
    title = r"^\s*(?:un)?corrected accelerogram"
    if not (find(title, lines, 20) and find(r"^\s*Component\s", lines, 30) and find("mm/s/s", lines, 30)):
        return None
    starts = [place for place, _ in find(title, lines, None)]
    return [_component(lines[a:b]) for a, b in pairwise([*starts, len(lines)])]
