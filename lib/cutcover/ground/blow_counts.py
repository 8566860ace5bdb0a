"""The N of a standard penetration test, from the ways in which logs write it."""

import re
from contextlib import suppress
from typing import NamedTuple

from cutcover.text.textfiles import to_number

_REFUSAL = 50  # blows
_DRIVE_MM = 300
# By the number of increments, those that make N: 150 mm each (ASTM D1586), or 75 mm each (ISO 22476-3).
_COUNTED = {3: slice(1, 3), 4: slice(1, 3), 6: slice(2, 6)}
_AS_A_REFUSAL = "a refusal counts as its number of blows"


class BlowCount(NamedTuple):
    """`assumption` says how `n` was taken, if the log does not state it. `doubt` gives two readings of a count that is
    not clear; `n` is then the usual one, or None."""

    n: float | None
    assumption: str = ""
    doubt: str = ""


def over_a_drive(blows: float, penetration_mm: float) -> BlowCount:
    """Soft soil lets the sampler overshoot its 300 mm, and hard soil stops it short."""
    if penetration_mm > _DRIVE_MM:
        return BlowCount(blows * _DRIVE_MM / penetration_mm)
    return BlowCount(blows, _AS_A_REFUSAL if penetration_mm < _DRIVE_MM and blows else "")


def _of_two(first: int, second: int) -> BlowCount:
    """Blows over a penetration in cm or mm, as in 4/30, unless they could be the blows of two increments."""
    if first == 0 or second in (30, _DRIVE_MM) or (first <= 10 and second > 30):
        return over_a_drive(first, second if second > 100 else 10 * second)
    return BlowCount(None, doubt=f"could be N = {first} over a penetration of {second}, or N = {first + second}")


def blow_count(cell: str) -> BlowCount:
    text = cell.strip().lower()
    with suppress(ValueError):
        return BlowCount(to_number(text))
    if stated := re.search(r"\bn ?= ?(\d+)(?![\d.])", text):
        return BlowCount(float(stated[1]))
    if re.fullmatch(r"w\.?o?\.?[hr]\.?|(?:ハンマー?|モンケン|ロッド)?自沈", text):  # it sank under its own weight
        return BlowCount(0.0)
    if re.fullmatch(r"r|ref\.?|refusal|貫入不能", text):
        return BlowCount(_REFUSAL, f"a refusal counts as {_REFUSAL} blows")
    if bound := re.fullmatch(r"(?:[>≥]=? ?)?(\d+(?:\.\d+)?) ?(?:\+|<|以上)?", text):
        return BlowCount(float(bound[1]), _AS_A_REFUSAL)
    if pair := re.fullmatch(r">? ?(\d+) ?(?:/|for) ?(\d+(?:\.\d*)?) ?(?:[cm]m|in\.?|\"|''?)?", text):
        blows = int(pair[1])
        return BlowCount(blows, _AS_A_REFUSAL) if blows >= _REFUSAL else _of_two(blows, round(float(pair[2])))
    if re.fullmatch(rf"(?:\d+[-,; ]+)+{_REFUSAL} ?(?:/|for).*|(?:\d+/)+{_REFUSAL} ?for.*", text):
        return BlowCount(_REFUSAL, _AS_A_REFUSAL)
    if re.fullmatch(r"\d\d?(?:[-/,;+ ]+\d\d?)+", text):
        increments = [int(blows) for blows in re.findall(r"\d+", text)]
        if counted := increments[_COUNTED.get(len(increments), slice(0))]:
            sum_of = "+".join(map(str, counted))
            doubt = f"could be N = {sum(counted)} after a seating drive, or N = {sum(increments)} with none"
            return BlowCount(sum(counted), f"N is {sum_of}, after a seating drive", doubt)
    return BlowCount(None, doubt="is not a blow count that is known")
