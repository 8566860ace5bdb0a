"""CSMIP's volumes 1 and 2.

Each channel has a heading, then blocks of acceleration, velocity and displacement, and a closing line. A volume 1 file
from film has pairs of time and acceleration in place of the blocks.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.patterns import captured, find
from cutcover.motions.formats.series import (
    A_SPECTRUM,
    NOT_ACCELERATION,
    NUMBER,
    Series,
    from_pairs,
    number,
    numbers_in,
    samples,
    under_heading,
)
from cutcover.motions.formats.stated_units import stated_unit

_BLOCK = (
    r"^\s*(?P<count>\d{1,12}) +"
    rf"(?:points of (?P<quantity>accel|veloc|displ)\w* data equally spaced at +(?P<step>{NUMBER})"  # volume 2
    rf"|accelerogram points at +(?P<rate>{NUMBER}) pts/sec)"  # volume 1
    r"(?P<units>.*)"
)
_UNIT_OF_PAIRS = r"units of uncor\w* accel\w* are sec\w* and ([^\s,]*[^\s,.])"
_CHANNEL = r"^\s*Chan(?:nel)? *\d+ *: *(\S+(?: Deg)?)"
_END = r"^\s*/&"
_NO_END = "its last channel has no closing line /&. Is it truncated?"


def _starts_pairs(line: str) -> bool:
    """Tell whether a line has five pairs whose times rise within the first second."""
    row = numbers_in(line) or []
    times = row[::2]
    return "." in line and len(row) == 10 and 0 <= times[0] < times[-1] < 1 and bool((np.diff(times) >= 0).all())


def _channel_of_pairs(lines: Sequence[str]) -> Series:
    units = captured(_UNIT_OF_PAIRS, lines)
    count = captured(r"no\. of points *= *(\d{1,12})", lines)
    first = next((place for place, line in enumerate(lines[:200]) if _starts_pairs(line)), None)
    if not (units and count and first):
        raise InputError("one of its channels lacks its unit, its number of points or its samples. Is it damaged?")
    values, dt, warnings = from_pairs(samples(lines[first:], 2 * int(count)))
    unit = stated_unit(f"units={units}", values)
    name = captured(_CHANNEL, lines) or "acceleration"
    return Series(name, values, dt, unit.name, factor=unit.factor, warnings=warnings)


def _channels_of_blocks(lines: Sequence[str]) -> list[Series]:
    names = find(_CHANNEL, lines, limit=None)
    channels = []
    for place, block in find(_BLOCK, lines, limit=None):
        if block["quantity"] and block["quantity"].lower() != "accel":
            continue
        name = next((hit.match[1] for hit in reversed(names) if hit.place < place), "acceleration")
        values = samples(lines[place + 1 :], int(block["count"]), text_follows=True)
        if block["step"]:
            channels.append(under_heading(name, values, number(block["step"]), block["units"], usual="gal"))
        else:
            rate = number(block["rate"])
            channels.append(under_heading(name, values, 1 / rate if rate else None, block["units"]))
    if not channels:
        raise InputError(NOT_ACCELERATION)
    # A closing line must follow both the last block and the last channel's name.
    if names and not find(_END, lines[max(place, names[-1].place) :], limit=None):
        raise InputError(_NO_END)
    if len(channels) < len(find(_END, lines, limit=None)):
        raise InputError("one of its channels has no readable block of acceleration. Is it damaged?")
    return channels


def read(lines: Sequence[str]) -> list[Series] | None:
    """Read each channel's acceleration, or return None if the file is not CSMIP's."""
    if find(r"^\s*response and fourier amplitude spectra", lines, limit=20):
        raise InputError(A_SPECTRUM)
    if find(_BLOCK, lines):
        return _channels_of_blocks(lines)
    if not find(_UNIT_OF_PAIRS, lines):
        return None
    ends = [hit.place for hit in find(_END, lines, limit=None)]
    if not ends or find(_UNIT_OF_PAIRS, lines[ends[-1] :]):
        raise InputError(_NO_END)
    return [_channel_of_pairs(lines[last_end + 1 : end]) for last_end, end in pairwise([-1, *ends])]
