"""What every format is read into, and the numbers and units that they have in common."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.stated_units import UNITS, Unit, stated_units, unit_in
from cutcover.motions.motion import EarthquakeType
from cutcover.text.textfiles import split_cells, to_number
from cutcover.units import GAL, GRAVITY, Floats

__all__ = ["UNITS", "unit_in"]

MAX_SAMPLES = 2_000_000
LOW_PEAK, HIGH_PEAK = 2 * GAL, 3 * GRAVITY  # of a plausible strong motion
NUMBER = r"[-+]?(?:\d{1,20}(?:[.,]\d{0,20})?|[.,]\d{1,20})(?:[eEdD][-+]?\d{1,3})?"
_ACCELERATION = re.compile(r"acc?[eé]l|beschleunig|(?<![a-z])acc(?![a-z])|加速度", re.IGNORECASE)
_OTHER_NAME = r"veloc[a-z]*|displ[a-z]*|(?<![a-z])(?:vel|disp?|kine)(?![a-z])|(?<!加)速度|変位"
_OTHER_UNIT = r"[(\[]\s?c?m(?:/s(?:ec)?)?\s?[)\]]"
# Such as "Altitude (m): 66" or "peak velocity = 30": a fact about the site or the record, and not its kind.
_FACT = re.compile(
    rf"(?:(?:{_OTHER_NAME}) ?)?(?:{_OTHER_UNIT})?[ \t]*[:=][ \t]*[-+.\d]|(?:wave|peak)\W(?:{_OTHER_NAME})",
    re.IGNORECASE,
)
NOT_ACCELERATION = "holds velocity or displacement. Give the acceleration file."
A_SPECTRUM = (
    "holds a spectrum, not a record. Give the acceleration file; or, for motions matched to a table of period and "
    "spectral acceleration, name that table as spectrum:FILE."
)
_FINEST_STEP = 0.005


@dataclass(frozen=True)
class Series:
    """`dt` and `unit` are None where the file is silent. `usual_unit` is the one that its format prescribes.

    A value times `factor` is in that unit. `missing` are the format's marks for no value. `direction` is any word for
    it besides the component's name. `in_title` says that the unit was found in free text, and `question` why there is
    none. `layout` and `column` say where the samples stood.
    """

    component: str
    values: Floats
    dt: float | None
    unit: str | None
    usual_unit: str | None = None
    factor: float = 1.0
    missing: tuple[float, ...] = ()
    direction: str = ""
    downhole: bool = False
    warnings: tuple[str, ...] = ()
    in_title: bool = False
    question: str = ""
    layout: str = ""
    column: int = 0
    earthquake_type: EarthquakeType | None = None


def under_heading(
    component: str, values: Floats, dt: float | None, heading: str, usual: str | None = None, in_title: bool = False
) -> Series:
    """In the unit that the heading states."""
    units = stated_units(heading, values, in_title)
    if len(units) > 1:
        both = " or in ".join(f"{unit} (by {line[:60]!r})" for unit, line in units.items())
        scaled = any(unit.factor != 1 for unit in units)
        factor = " A factor could multiply or divide the samples, so write it as in (0.01 gal)." * scaled
        notes = ("its heading has a factor, which is not applied. Use --scale.",) * scaled
        return Series(component, values, dt, None, warnings=notes, question=f"could be in {both}.{factor}")
    unit = next(iter(units), Unit(None))
    return Series(component, values, dt, unit.name, usual, unit.factor, in_title=in_title)


def is_other_quantity(heading: str) -> bool:
    text = _FACT.sub("", heading)
    by_unit = re.search(_OTHER_UNIT, text, re.IGNORECASE) and not unit_in(heading)
    return bool(by_unit or re.search(_OTHER_NAME, text, re.IGNORECASE)) and not _ACCELERATION.search(heading)


def even_step(times: Floats) -> float | None:
    """A tenth of a step allows for times that were rounded for printing."""
    step = float(times[-1] - times[0]) / (len(times) - 1)
    even = step > 0 and np.abs(times - times[0] - step * np.arange(len(times))).max() <= step / 10
    return round(step, 9) if even else None


def from_pairs(numbers: Floats) -> tuple[Floats, float, tuple[str, ...]]:
    """Values, step and warnings, from time and value by turns. Film was digitised at its peaks and bends, so straight
    lines between uneven samples are true to it."""
    times, values = numbers[::2], numbers[1::2]
    if not 3 <= len(times) == len(values) or not (np.diff(times) >= 0).all() or not 0 < times[-1] - times[0] < np.inf:
        raise InputError("its pairs of time and acceleration do not run forward in time. Is it damaged?")
    if step := even_step(times):
        return values, step, ()
    refuse_too_many((times[-1] - times[0]) / _FINEST_STEP)
    note = f"its uneven samples are joined by straight lines, and read every {_FINEST_STEP:g} s."
    return np.interp(np.arange(times[0], times[-1], _FINEST_STEP), times, values), _FINEST_STEP, (note,)


def number(text: str) -> float:
    return to_number(text.replace(",", "."))


def _split_touching(cell: str) -> list[float]:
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
            values += [to_number(cell)] if cell.count(".") < 2 else _split_touching(cell)
    except ValueError:
        return None
    return values


def refuse_too_many(count: float) -> None:
    if count > MAX_SAMPLES:
        raise InputError(f"has {count:,.0f} samples, past the limit of {MAX_SAMPLES:,}. Trim it.")


def is_filled(line: str) -> bool:
    return bool(line.strip(' \t,;"'))


def first_word(line: str) -> str:
    """The first part of the line that is not a number."""
    return next((word for word in " ".join(split_cells(line)).split() if numbers_in(word) is None), line.strip())[:60]


def not_numbers(line: str, remark: str = "") -> InputError:
    """The line itself goes in the error's notes, so that the caller can find its number."""
    error = InputError(f"its samples have words and not numbers alone: {first_word(line)!r}.{remark}")
    error.add_note(line)
    return error


def samples(lines: Sequence[str], count: float, *, text_follows: bool = False) -> Floats:
    """The `count` values that run along these lines."""
    refuse_too_many(count)
    values: list[float] = []
    for line in lines:
        row = numbers_in(line)
        if row is None and text_follows and len(values) >= count:
            break
        if row is None:
            raise not_numbers(line, f" It states {count:.0f} samples. Is it truncated or damaged?")
        values += row
    if len(values) > count > 0 and not any(values[int(count) :]):  # some writers pad with zeros
        del values[int(count) :]
    if len(values) != count:
        remedy = "Is it truncated?" if len(values) < count else "Was it edited?"
        raise InputError(f"holds {len(values)} samples but states {count:.0f}. {remedy}")
    return np.array(values)


def find(pattern: str, lines: Sequence[str], limit: int | None = 200) -> list[tuple[int, re.Match[str]]]:
    """The lines that match, among the first `limit`, with their places."""
    search = re.compile(pattern, re.IGNORECASE).search
    return [(place, found) for place, line in enumerate(lines[:limit]) if (found := search(line[:400]))]
