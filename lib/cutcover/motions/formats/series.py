"""What every format is read into, and the numbers and units that they have in common."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.patterns import find, search
from cutcover.motions.formats.stated_units import UNITS, Unit, stated_units, unit_in
from cutcover.motions.motion import EarthquakeType
from cutcover.text.textfiles import split_cells, to_number
from cutcover.units import GAL, GRAVITY, Floats

__all__ = ["UNITS", "find", "unit_in"]

MAX_SAMPLES = 2_000_000
# The peak of a plausible strong motion lies between these, in m/s2.
LOW_PEAK = 2 * GAL
HIGH_PEAK = 3 * GRAVITY
NUMBER = r"[-+]?(?:\d{1,20}(?:[.,]\d{0,20})?|[.,]\d{1,20})(?:[eEdD][-+]?\d{1,3})?"
NOT_ACCELERATION = "holds velocity or displacement. Give the acceleration file."
A_SPECTRUM = (
    "holds a spectrum, not a record. Give the acceleration file; or, for motions matched to a table of period and "
    "spectral acceleration, name that table as spectrum:FILE."
)
_ACCELERATION = r"acc?[eé]l|beschleunig|(?<![a-z])acc(?![a-z])|加速度"
# These are the names and the units of velocity and displacement.
_OTHER_NAME = r"veloc[a-z]*|displ[a-z]*|(?<![a-z])(?:vel|disp?|kine)(?![a-z])|(?<!加)速度|変位"
_OTHER_UNIT = r"[(\[]\s?c?m(?:/s(?:ec)?)?\s?[)\]]"
# "Altitude (m): 66" or "peak velocity = 30" is a fact about the site or the record, and does not give its kind.
_FACT = rf"(?:(?:{_OTHER_NAME}) ?)?(?:{_OTHER_UNIT})?[ \t]*[:=][ \t]*[-+.\d]|(?:wave|peak)\W(?:{_OTHER_NAME})"
_RESAMPLED_STEP = 0.005  # s; uneven samples are read at this step


@dataclass(frozen=True)
class Series:
    """One component of a record, as its file gives it.

    Attributes
    ----------
    component : str
        The component's name.
    values : ndarray
        The samples, as they are written.
    dt : float or None
        The time step in s, or None if the file does not state it.
    unit : str or None
        A key of `UNITS`, or None if the file does not state one.
    usual_unit : str or None
        The unit that the format prescribes.
    factor : float
        A value times this is in the unit.
    missing : tuple of float
        The format's marks for no value.
    direction : str
        Any word for the direction, besides the component's name.
    downhole : bool
        Whether the sensor is in a borehole.
    warnings : tuple of str
        What the user should know about how it was read.
    in_title : bool
        Whether the unit was found in free text.
    question : str
        Why there is no unit, if the file hints at one.
    layout : str
        How the samples stood in the file, in words.
    column : int
        The number of their column from 1, or 0 if they were not in a table.
    earthquake_type : {1, 2} or None
        The type that the motion is to have.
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

    def with_warnings(self, *warnings: str) -> "Series":
        """Return a copy that has these warnings after its own."""
        return replace(self, warnings=self.warnings + warnings)


def under_heading(
    component: str, values: Floats, dt: float | None, heading: str, usual: str | None = None, in_title: bool = False
) -> Series:
    """Make a series in the unit that the heading states. If that states several, the series has a question instead."""
    units = stated_units(heading, values, in_title)
    if len(units) < 2:
        unit = next(iter(units), Unit(None))
        return Series(component, values, dt, unit.name, usual_unit=usual, factor=unit.factor, in_title=in_title)
    choices = " or in ".join(f"{unit} (by {line[:60]!r})" for unit, line in units.items())
    question = f"could be in {choices}."
    warnings = []
    if any(unit.factor != 1 for unit in units):
        question += " A factor could multiply or divide the samples, so write it as in (0.01 gal)."
        warnings.append("its heading has a factor, which is not applied. Use --scale.")
    return Series(component, values, dt, unit=None, question=question, warnings=tuple(warnings))


def is_other_quantity(heading: str) -> bool:
    """Tell whether a heading speaks of velocity or displacement, and not of acceleration."""
    text = re.sub(_FACT, "", heading, flags=re.IGNORECASE)
    by_unit = search(_OTHER_UNIT, text) and not unit_in(heading)
    return bool(by_unit or search(_OTHER_NAME, text)) and not search(_ACCELERATION, heading)


def drift_from_step(times: Floats, step: float) -> float:
    """Return the furthest that these times stray from running evenly at this step."""
    return np.abs(times - times[0] - step * np.arange(len(times))).max()


def even_step(times: Floats) -> float | None:
    """Return the step of these times, or None if they do not rise evenly."""
    step = float(times[-1] - times[0]) / (len(times) - 1)
    # A tenth of a step allows for times that were rounded for printing.
    return round(step, 9) if step > 0 and drift_from_step(times, step) <= step / 10 else None


def from_pairs(numbers: Floats) -> tuple[Floats, float, tuple[str, ...]]:
    """Return the values, the step and any warning, from numbers that are a time and a value by turns.

    Film was digitised at its peaks and bends, so straight lines between uneven samples are true to it.
    """
    times = numbers[::2]
    values = numbers[1::2]
    if not (3 <= len(times) == len(values) and (np.diff(times) >= 0).all() and 0 < np.ptp(times) < np.inf):
        raise InputError("its pairs of time and acceleration do not run forward in time. Is it damaged?")
    step = even_step(times)
    if step:
        return values, step, ()
    refuse_too_many(np.ptp(times) / _RESAMPLED_STEP)
    even_times = np.arange(times[0], times[-1], _RESAMPLED_STEP)
    warning = f"its uneven samples are joined by straight lines, and read every {_RESAMPLED_STEP:g} s."
    return np.interp(even_times, times, values), _RESAMPLED_STEP, (warning,)


def number(text: str) -> float:
    """Convert text that matches `NUMBER`, which may have a decimal comma."""
    return to_number(text.replace(",", "."))


def _split_touching(word: str) -> list[float]:
    """Split fixed-width numbers that touch. A sign parts them, or else they all end as the last one does."""
    values: list[float] = []
    for part in re.split(r"(?<=[\d.])(?=[-+]\d{0,20}\.)", word):
        pieces = [part]
        if part.count(".") > 1:
            # The last number's ending becomes a pattern: 25E+01 gives \d\dE[-+]\d\d.
            ending = re.sub(r"[^-+\deEdD]", "#", part.rpartition(".")[2])
            ending = re.sub("[-+]", "[-+]", ending)
            ending = re.sub(r"\d", r"\\d", ending)
            pieces = re.findall(rf"[-+]?\d{{0,20}}\.{ending}", part) if len(ending) < 99 else []
        if "".join(pieces) != part:
            raise ValueError(word)
        values += map(to_number, pieces)
    return values


def _words(line: str) -> list[str]:
    """Split a line at its separators, and at any spaces within its cells."""
    return " ".join(split_cells(line)).split()


def numbers_in(line: str) -> list[float] | None:
    """Return the numbers of a line, or None if anything else is there."""
    words = line.split() if "," in line else []
    if len(words) > 1 and all(re.fullmatch(r"[-+]?(\d+|\d*,\d+)([eEdD][-+]?\d+)?", word) for word in words):
        line = line.replace(",", ".")  # spaces part these numbers, so their commas are decimal
    values: list[float] = []
    try:
        for word in _words(line):
            values += [to_number(word)] if word.count(".") < 2 else _split_touching(word)
    except ValueError:
        return None
    return values


def refuse_too_many(count: float) -> None:
    """Raise an InputError if a record has more samples than the limit."""
    if count > MAX_SAMPLES:
        raise InputError(f"has {count:,.0f} samples, past the limit of {MAX_SAMPLES:,}. Trim it.")


def is_filled(line: str) -> bool:
    """Tell whether a line holds more than spaces and empty cells."""
    return bool(line.strip(' \t,;"'))


def first_word(line: str) -> str:
    """Return the first part of a line that is not a number, cut short for a message."""
    words = (word for word in _words(line) if numbers_in(word) is None)
    return next(words, line.strip())[:60]


def not_numbers(line: str, remark: str = "") -> InputError:
    """Make the error for a line of samples that has words. Its notes hold the line, so that a caller can number it."""
    error = InputError(f"its samples have words and not numbers alone: {first_word(line)!r}.{remark}")
    error.add_note(line)
    return error


def samples(lines: Sequence[str], count: float, *, text_follows: bool = False) -> Floats:
    """Return the `count` values that run along these lines. With `text_follows`, a line of words may end them."""
    refuse_too_many(count)
    values: list[float] = []
    for line in lines:
        row = numbers_in(line)
        if row is None:
            if text_follows and len(values) >= count:
                break
            raise not_numbers(line, f" It states {count:.0f} samples. Is it truncated or damaged?")
        values += row
    if len(values) > count > 0 and not any(values[int(count) :]):  # some writers pad with zeros
        del values[int(count) :]
    if len(values) != count:
        remedy = "Is it truncated?" if len(values) < count else "Was it edited?"
        raise InputError(f"holds {len(values)} samples but states {count:.0f}. {remedy}")
    return np.array(values)
