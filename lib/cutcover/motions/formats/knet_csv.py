"""NIED's CSV: labelled comment lines, then a date, a time and three or six channels in gal, with their offsets."""

from collections.abc import Sequence

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.knet import channel
from cutcover.motions.formats.patterns import find
from cutcover.motions.formats.series import Series, not_numbers, numbers_in, refuse_too_many
from cutcover.text.textfiles import split_cells

_COMMENT = r'^\s*"?#\s?'


def _numbers_under(label: str, lines: Sequence[str]) -> list[float] | None:
    """Return the numbers in the comment line that follows a label."""
    hits = find(_COMMENT + label, lines[:-1])
    return numbers_in(lines[hits[0].place + 1].replace("#", "")) if hits else None


def read(lines: Sequence[str]) -> list[Series] | None:
    """Read each channel of a K-NET or KiK-net CSV file, less its mean, or return None if the format is another."""
    if not find(_COMMENT + "(K-NET|KiK-net) CSV", lines, limit=20):
        return None
    refuse_too_many(len(lines) - 200)
    rates = _numbers_under("SamplingFrequency", lines)
    durations = _numbers_under("DurationTime", lines)
    name_lines = find(_COMMENT + "Time.{1,5}RelativeTime", lines[:-1])
    if not (name_lines and rates and durations and rates[0] > 0):
        raise InputError("its K-NET heading lacks the sampling frequency, the duration or the names. Was it edited?")
    name_line, *body = lines[name_lines[0].place :]
    # The first two cells of each line are its date and its time.
    labels = [cell.partition("(")[0] for cell in split_cells(name_line)[2:] if cell]
    rows = []
    for line in body:
        row = numbers_in(";".join(split_cells(line)[2:]) + ";")
        if not row or len(row) != len(labels):
            raise not_numbers(line)
        rows.append(row)
    count = rates[0] * durations[0]
    if abs(len(rows) - count) > 0.5:
        raise InputError(f"holds {len(rows)} samples but states {count:.0f}. Is it truncated?")
    return [
        channel(label, gals - gals.mean(), rates[0]) for label, gals in zip(labels, np.transpose(rows), strict=True)
    ]
