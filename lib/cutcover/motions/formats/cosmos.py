"""COSMOS v1.20: for each channel, text, integer and real headings, comments, and one block of samples."""

from collections.abc import Sequence
from itertools import pairwise

from cutcover.errors import InputError
from cutcover.motions.formats.patterns import captured, find
from cutcover.motions.formats.series import (
    A_SPECTRUM,
    NOT_ACCELERATION,
    NUMBER,
    Series,
    is_other_quantity,
    number,
    samples,
)
from cutcover.motions.formats.stated_units import stated_unit

_TITLE = r"\(Format v\d+\.\d+ with +\d+ text lines\)"
_STEP_MS = 61  # the place in the real heading of the series' own step; the recorder's, at 33, may differ


def _channel(lines: Sequence[str]) -> Series:
    if find("spectr", lines, limit=1):
        raise InputError(A_SPECTRUM)
    # Each of these lines begins with the count of the numbers that follow it.
    above_reals = find(r"^\s*(\d{1,4}) +Real-header values", lines)
    above_samples = find(r"^\s*(\d{1,12}) .{0,30}(?:pts|points).*units\s*=\s*([^(,]*)", lines, limit=2000)
    if not (above_reals and above_samples):
        raise InputError("its COSMOS heading is incomplete. Is it truncated?")
    reals, values = (
        samples(lines[place + 1 :], int(match[1]), text_follows=True)
        for place, match in (above_reals[0], above_samples[0])
    )
    units = above_samples[0].match[2].strip()
    unit = stated_unit(f"units={units}", values)
    if not unit.name:
        raise InputError(f"is in {units!r}, not in a unit of acceleration. Give the corrected (V2) file.")
    # The SCNL comment names the channel where the heading has only "Other".
    name = captured(r"<SCNL>\w*\.(\w+)", lines) or captured(r"^Sta Chan[^:]*:\s*(\S+(?: Deg)?)", lines)
    dt = reals[_STEP_MS] / 1000 if len(reals) > _STEP_MS and reals[_STEP_MS] > 0 else None
    marks = find(rf"unknown/unspecified:.*\s({NUMBER})\s*$", lines, limit=20)
    missing = tuple(number(match[1]) for _, match in marks)
    return Series(name or "acceleration", values, dt, unit.name, factor=unit.factor, missing=missing)


def read(lines: Sequence[str]) -> list[Series] | None:
    """Read each channel of acceleration, or return None if the file is not in the COSMOS format."""
    if not find(_TITLE, lines):
        return None
    starts = [hit.place for hit in find(_TITLE, lines, limit=None)]
    parts = (lines[start:stop] for start, stop in pairwise([*starts, None]))
    channels = [_channel(part) for part in parts if not is_other_quantity(part[0])]
    if not channels:
        raise InputError(NOT_ACCELERATION)
    return channels
