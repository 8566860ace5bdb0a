"""What every format is read into, and the numbers and units that they have in common."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cutcover.errors import InputError
from cutcover.textfiles import split_cells, to_number
from cutcover.units import GAL, GRAVITY, Floats

MAX_SAMPLES = 2_000_000
UNITS = {"g": GRAVITY, "gal": GAL, "cm/s2": GAL, "m/s2": 1.0, "mm/s2": 0.001, "in/s2": 0.0254, "ft/s2": 0.3048}
NUMBER = r"[-+]?(?:\d{1,20}(?:[.,]\d{0,20})?|[.,]\d{1,20})(?:[eEdD][-+]?\d{1,3})?"
_SECOND = r"s(?:ec)?(?:ond)?"
_PER_SECOND_SQUARED = rf"(?:\s?/\s?{_SECOND}\s?(?:\^?2|\*\*2|/\s?{_SECOND})|[ .*]{_SECOND}\^?-2|_s2)"
_UNIT = re.compile(
    rf"(?<![a-z])(?:(cm|mm|m|in|ft){_PER_SECOND_SQUARED}|(gal)s?(?![a-z]))"
    r"|(?:^|units? of\s|units?\s{0,9}[=:]|\bin\s|[(\[_])\s{0,9}(g)\s{0,9}(?:[)\],;]|\.(?!\w)|$|\s(?!/))",
    re.IGNORECASE | re.MULTILINE,
)
_ACCELERATION = re.compile(r"accel|(?<![a-z])acc(?![a-z])|加速度", re.IGNORECASE)
_OTHER_QUANTITY = re.compile(
    r"veloc|displ|(?<![a-z])(?:vel|disp?|kine)(?![a-z])|(?<!加)速度|変位|[(\[]\s?c?m(?:/s(?:ec)?)?\s?[)\]]",
    re.IGNORECASE,
)
NOT_ACCELERATION = "holds velocity or displacement. Give the acceleration file."


@dataclass(frozen=True)
class Series:
    """`dt` and `unit` are None where the file is silent. `usual_unit` is the one that its format prescribes."""

    component: str
    values: Floats
    dt: float | None
    unit: str | None
    usual_unit: str | None = None


def unit_in(text: str) -> str | None:
    found = _UNIT.search(text)
    return found and (f"{found[1]}/s2" if found[1] else found[2] or found[3]).lower()


def is_other_quantity(heading: str) -> bool:
    return bool(_OTHER_QUANTITY.search(heading)) and not _ACCELERATION.search(heading)


def number(text: str) -> float:
    return to_number(text.replace(",", "."))


def _untouched(cell: str) -> list[float]:
    """Fixed-width numbers that touch: a sign parts them, or else they all end as the last one does."""
    values: list[float] = []
    for part in re.split(r"(?<=[\d.])(?=[-+]\d{0,20}\.)", cell):
        pieces = [part]
        if part.count(".") > 1:
            tail = re.sub(r"\d", r"\\d", re.sub("[-+]", "[-+]", re.sub(r"[^-+\deEdD]", "#", part.rpartition(".")[2])))
            pieces = re.findall(rf"[-+]?\d{{0,20}}\.{tail}", part) if len(tail) < 99 else []
        if "".join(pieces) != part:
            raise ValueError(cell)
        values += map(to_number, pieces)
    return values


def numbers_in(line: str) -> list[float] | None:
    """None if anything else is there."""
    words = line.split() if "," in line else []
    if len(words) > 1 and all(re.fullmatch(r"[-+]?(\d+|\d*,\d+)([eEdD][-+]?\d+)?", word) for word in words):
        line = line.replace(",", ".")
    values: list[float] = []
    try:
        for cell in " ".join(split_cells(line)).split():
            values += [to_number(cell)] if cell.count(".") < 2 else _untouched(cell)
    except ValueError:
        return None
    return values


def refuse_too_many(count: float) -> None:
    if count > MAX_SAMPLES:
        raise InputError(f"has {count:,.0f} samples, past the limit of {MAX_SAMPLES:,}. Trim it.")


def not_numbers(line: str) -> InputError:
    return InputError(f"the line {line.strip()[:60]!r} among the samples is not numbers.")


def samples(lines: Sequence[str], count: float, *, text_follows: bool = False) -> Floats:
    """The `count` values that run along these lines."""
    refuse_too_many(count)
    values: list[float] = []
    for line in lines:
        row = numbers_in(line)
        if row is None and text_follows and len(values) >= count:
            break
        if row is None:
            raise InputError(f"{not_numbers(line)} It states {count:.0f} samples. Is it truncated or damaged?")
        values += row
    if len(values) > count > 0 and not any(values[int(count) :]):  # some writers pad with zeros
        del values[int(count) :]
    if len(values) != count:
        raise InputError(f"holds {len(values)} samples but states {count:.0f}. Is it truncated?")
    return np.array(values)


def find(pattern: str, lines: Sequence[str], limit: int | None = 200) -> list[tuple[int, re.Match[str]]]:
    """The lines that match, among the first `limit`, with their places."""
    search = re.compile(pattern, re.IGNORECASE).search
    return [(place, found) for place, line in enumerate(lines[:limit]) if (found := search(line[:400]))]
