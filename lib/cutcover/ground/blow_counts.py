"""The N of a standard penetration test, from the ways in which logs write it."""

import re
from contextlib import suppress
from typing import NamedTuple

from cutcover.text.textfiles import to_number

_REFUSAL = 50  # blows
_DRIVE_MM = 300
_INCREMENT_MM = 75
_MILLIMETRES = {"mm": 1, "cm": 10, "m": 1000, "in": 25, '"': 25, "''": 25, "ft": 300}  # 12 inches are a whole drive
# By the number of increments, those that make N: 150 mm each (ASTM D1586), or 75 mm each (ISO 22476-3).
_COUNTED = {3: slice(1, 3), 4: slice(1, 3), 6: slice(2, 6)}
_AS_A_REFUSAL = "a refusal counts as its number of blows"
# Such as "50 for 75mm" or "15,17,18 for 60mm". One that more blows follow is only the seating drive.
_DRIVE = re.compile(
    r"(?<![\d.])(?P<blows>\d{1,3}(?:[-,+] ?\d{1,3}){0,5})\*? ?(?:blows ?)?(?:/|for|in|over) ?"
    r"""(?P<length>\d*\.?\d+) ?(?P<unit>(?>mm|cm|m|in|ft|"|''))(?!\*? ?[/,] ?[1-9])"""
)
REFUSAL_WORDS = re.compile(r"(?<!no )refus|^ref\b|bounc|no penetration|貫入不能|貫入不可|反発", re.IGNORECASE)


class BlowCount(NamedTuple):
    """A test's N.

    `assumption` says how `n` was taken, if the log does not state it. `doubt` gives two readings of a count that is
    not clear; `n` is then the usual one, or None.
    """

    n: float | None
    assumption: str = ""
    doubt: str = ""


REFUSAL = BlowCount(_REFUSAL, f"a refusal counts as {_REFUSAL} blows")


def over_a_drive(blows: float, penetration_mm: float) -> BlowCount:
    """Return the N of a drive. Soft soil lets the sampler overshoot its 300 mm, and hard soil stops it short."""
    if penetration_mm >= _DRIVE_MM:
        return BlowCount(blows * _DRIVE_MM / penetration_mm)
    # Crews give up after 25 blows, or after 10 with no advance, if the whole drive would plainly take over 50.
    was_given_up = blows >= (25 if penetration_mm else 10) and blows * _DRIVE_MM >= _REFUSAL * penetration_mm
    if was_given_up and blows < _REFUSAL:
        return REFUSAL
    return BlowCount(blows, _AS_A_REFUSAL if blows else "")


def _whole_numbers(text: str) -> list[int]:
    return list(map(int, re.findall(r"\d+", text)))


def _of_a_drive(drive: re.Match[str]) -> BlowCount:
    increments = _whole_numbers(drive["blows"])
    penetration = float(drive["length"]) * _MILLIMETRES[drive["unit"]]
    if penetration < 2 * _INCREMENT_MM:  # it is that of the last increment alone
        penetration += _INCREMENT_MM * (len(increments) - 1)
    # A list may begin with the seating blows, so its sum is not trusted past a refusal's.
    return over_a_drive(min(sum(increments), max(_REFUSAL, *increments)), penetration)


def _of_two(first: int, second: int) -> BlowCount:
    """Read blows over a penetration in cm or mm, as in 4/30, unless they could be the blows of two increments."""
    if first == 0 or second in (30, _DRIVE_MM) or (first <= 10 and second > 30):
        return over_a_drive(first, second if second > 100 else 10 * second)
    return BlowCount(None, doubt=f"could be N = {first} over a penetration of {second}, or N = {first + second}")


def blow_count(cell: str) -> BlowCount:
    """Read a cell of N. The forms are tried from the plainest to the most doubtful, with any refusal first."""
    text = cell.strip().lower()
    with suppress(ValueError):
        return BlowCount(to_number(text))
    drive = _DRIVE.search(text)
    if drive and _of_a_drive(drive).assumption:  # it stopped short, so an N beside it may be extrapolated
        return _of_a_drive(drive)
    if text == "r" or REFUSAL_WORDS.search(text) or re.search(r"\d\* ?/|/ ?\d+\*", text):  # a star marks the seating
        return REFUSAL
    if stated := re.search(r"\bn ?= ?(\d+(?:\.\d+)?+)(?![\d/+]| ?for)|^(\d+) ?\(", text):  # N=12, or 12 (2,3/3,3,3,3)
        return BlowCount(float(stated[1] or stated[2]))
    if re.fullmatch(r"w\.?o?\.?[hr]\.?|(?:ハンマー?|モンケン|ロッド)?自沈", text):  # it sank under its own weight
        return BlowCount(0.0)
    if drive:
        return _of_a_drive(drive)
    text = re.sub(r"^n ?=? ?| ?\(.*", "", text)
    if bound := re.fullmatch(r"(?:[>≥]=? ?)?(\d+(?:\.\d+)?) ?(?:\+|<|以上)?", text):  # >50, or 50+
        return BlowCount(float(bound[1]), _AS_A_REFUSAL)
    if pair := re.fullmatch(r">? ?(\d+) ?(?:/|for) ?(\d+(?:\.\d*)?) ?'?", text):  # 50/12, or 4/30
        blows = int(pair[1])
        return BlowCount(blows, _AS_A_REFUSAL) if blows >= _REFUSAL else _of_two(blows, round(float(pair[2])))
    if re.fullmatch(rf"(?:\d+[-,; ]+)+{_REFUSAL} ?(?:/|for).*|(?:\d+/)+{_REFUSAL} ?for.*", text):  # 12-30-50/4
        return BlowCount(_REFUSAL, _AS_A_REFUSAL)
    increments = _whole_numbers(text) if re.fullmatch(r"\d\d?(?:[-/,;+ ]+\d\d?)+", text) else []  # 2/4/5
    if len(increments) in _COUNTED:
        counted = increments[_COUNTED[len(increments)]]
        return BlowCount(
            sum(counted),
            assumption=f"N is {'+'.join(map(str, counted))}, after a seating drive",
            doubt=f"could be N = {sum(counted)} after a seating drive, or N = {sum(increments)} with none",
        )
    return BlowCount(None, doubt="is not a blow count that is known")
