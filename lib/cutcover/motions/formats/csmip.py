"""CSMIP volumes 1 and 2: for each channel a heading, then blocks of acceleration, velocity and displacement."""

from collections.abc import Sequence

from cutcover.errors import InputError
from cutcover.motions.formats.series import NOT_ACCELERATION, NUMBER, Series, find, number, samples, unit_in

_BLOCK = (
    rf"^\s*(\d{{1,12}}) +(?:points of (accel|veloc|displ)\w* data equally spaced at +({NUMBER})"
    rf"|accelerogram points at +({NUMBER}) pts/sec)(.*)"
)


def read(lines: Sequence[str]) -> list[Series] | None:
    if not find(_BLOCK, lines):
        return None
    names, ends = find(r"^\s*Chan +\d+: *(\S+(?: Deg)?)", lines, None), find(r"^\s*/&", lines, None)
    series = []
    for place, block in find(_BLOCK, lines, None):
        if (block[2] or "accel").lower() == "accel":
            name = next((found[1] for at, found in reversed(names) if at < place), "acceleration")
            rate = number(block[4] or "0")
            dt = number(block[3]) if block[3] else 1 / rate if rate else None
            values = samples(lines[place + 1 :], int(block[1]), text_follows=True)
            series.append(Series(name, values, dt, unit_in(block[5]), "gal" if block[3] else None))
    if not series:
        raise InputError(NOT_ACCELERATION)
    if names and max(place, names[-1][0]) > (ends[-1][0] if ends else 0):
        raise InputError("its last channel has no closing line /&. Is it truncated?")
    if len(series) < len(ends):
        raise InputError("one of its channels has no readable block of acceleration. Is it damaged?")
    return series
