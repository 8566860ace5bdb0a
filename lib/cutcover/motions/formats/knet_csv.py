"""NIED's CSV: labelled comment lines, then a date, a time and three or six channels in gal, with their offsets."""

from collections.abc import Sequence

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.knet import BOREHOLE, CHANNELS
from cutcover.motions.formats.series import Series, find, not_numbers, numbers_in, refuse_too_many
from cutcover.text.textfiles import split_cells


def read(lines: Sequence[str]) -> list[Series] | None:
    if not find(r'^\s*"?#\s?(K-NET|KiK-net) CSV', lines, 20):
        return None
    refuse_too_many(len(lines) - 200)
    labels = "SamplingFrequency", "DurationTime", "Time.{1,5}RelativeTime"
    found = [find(rf'^\s*"?#\s?{label}', lines[:-1]) for label in labels]
    numbers = [numbers_in(lines[hits[0][0] + 1].replace("#", "")) if hits else None for hits in found[:2]]
    if not (found[2] and numbers[0] and numbers[1] and numbers[0][0] > 0):
        raise InputError("its K-NET heading lacks the sampling frequency, the duration or the names. Was it edited?")
    rate, duration, last = numbers[0][0], numbers[1][0], found[2][0][0]
    names = [cell.partition("(")[0] for cell in split_cells(lines[last])[2:] if cell]
    rows = []
    for line in lines[last + 1 :]:
        rows.append(numbers_in(";".join(split_cells(line)[2:]) + ";") or [])
        if len(rows[-1]) != len(names) or not names:
            raise not_numbers(line)
    if abs(len(rows) - rate * duration) > 0.5:
        raise InputError(f"holds {len(rows)} samples but states {rate * duration:.0f}. Is it truncated?")
    names = [CHANNELS.get(name, name.replace("-", "")) for name in names]
    return [
        Series(name, values - values.mean(), 1 / rate, "gal", downhole=name in BOREHOLE)
        for name, values in zip(names, np.transpose(rows), strict=True)
    ]
