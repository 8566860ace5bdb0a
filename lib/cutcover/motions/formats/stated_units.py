"""The unit of acceleration that a heading states, told apart from units that it merely mentions."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutcover.errors import InputError
from cutcover.text.textfiles import to_number
from cutcover.units import GAL, GRAVITY, Floats

UNITS = {"g": GRAVITY, "gal": GAL, "cm/s2": GAL, "m/s2": 1.0, "mm/s2": 0.001, "in/s2": 0.0254, "ft/s2": 0.3048}
UNITS |= {"mg": GRAVITY / 1000, "um/s2": 1e-6, "nm/s2": 1e-9}
_SECOND = r"s(?:ec)?(?:ond)?"
_PER_SECOND_SQUARED = rf"(?:\s?/\s?{_SECOND}\s?(?:\^?2|\*\*2|/\s?{_SECOND})|[ .*]{_SECOND}\^?-2|_s2|/?ss(?![a-z]))"
_UNIT = re.compile(
    rf"(?<![a-z])(?:(?P<length>[cmnuμ]?m|in|ft){_PER_SECOND_SQUARED}|(?P<gal>m?gal)s?(?![a-z])"
    r"|(?P<g>(?:m|milli-?|%\s?)?g)(?:'s)?(?![a-z]))",
    re.IGNORECASE,
)
_DECLARES = re.compile(r"(?:units?|単位)\s{0,9}(?:of|[=:(\[])?(?:\s?acc\w*)?(?:\s(?:is|are|in))?[\s=:(\[]{0,12}$", re.I)
_OPENS = re.compile(r"(?:^|\bin\s|[(\[_])\s{0,9}$", re.IGNORECASE)
_CLOSES = re.compile(r"\s{0,9}(?:[)\],;(]|\.(?!\w)|$|\s(?!/))")
_TIMES = "x*\N{MULTIPLICATION SIGN}"
_BEFORE = re.compile(
    rf"(?P<times>[{_TIMES}]\s?)?(?:10\^?\(?(?P<power>-\d{{1,2}})\)?|1/(?P<part>10{{1,9}})"
    r"|(?<![\d.])(?P<number>(?:\d{1,9}\.?\d{0,9}|\.\d{1,9})(?:e[-+]?\d{1,2})?))\s{0,3}$",
    re.IGNORECASE,
)
_AFTER = re.compile(rf"\s?(?:/\s?(?P<part>10{{1,9}})(?!\d)|[{_TIMES}]\s?\d)", re.IGNORECASE)
_MENTIONED, _STATED, _DECLARED = range(3)


class Unit(NamedTuple):
    """One count of the file is `factor` of the unit `name`, which is a key of `UNITS`."""

    name: str | None
    factor: float = 1.0


def _plain_unit(found: re.Match[str]) -> Unit:
    if found["length"]:
        return Unit(f"{found['length'].lower().replace('μ', 'u')}/s2")
    word = (found["gal"] or found["g"]).lower()
    if word.startswith("%"):
        return Unit("g", 0.01)
    return Unit("gal", 0.001) if word == "mgal" else Unit(word if word in UNITS else "mg")


def _amount(found: re.Match[str]) -> float:
    if found["power"]:
        return 10 ** float(found["power"])
    return 1 / float(found["part"]) if found["part"] else to_number(found["number"])


def _claims(text: str, peak: float) -> Iterator[tuple[int, Unit]]:
    """Each unit in the text, and how firmly it is said to be that of samples with this peak."""
    for line in text.split("\n"):
        for found in _UNIT.finditer(line):
            (name, factor), before, after = _plain_unit(found), line[: found.start()], line[found.end() :]
            number, scaled = _BEFORE.search(before), _AFTER.match(after)
            lead = before[: number.start()] if number else before
            declared, opened = _DECLARES.search(lead), _OPENS.search(lead)
            if found["g"] and not ((declared or opened or number) and (scaled or _CLOSES.match(after))):
                continue
            firmness, amount = _DECLARED if declared else _STATED, _amount(number) if number else 1.0
            if (scaled and not scaled["part"]) or (number and number["times"] and amount > 1 and (declared or opened)):
                raise InputError(
                    f"in {line.strip()[:60]!r}, the factor could multiply or divide the samples. "
                    "State the size of one count, such as (0.01 gal)."
                )
            if not number:
                yield firmness, Unit(name, factor / float(scaled["part"]) if scaled else factor)
            elif abs(peak - amount) <= 0.05 * amount:  # the heading quotes the peak, in the samples' own unit
                yield _MENTIONED, Unit(name, factor)
            elif (declared or opened) and 0 < amount <= 1 and np.isclose(np.log10(amount), np.log10(amount).round()):
                yield firmness, Unit(name, factor * amount)


def stated_unit(text: str, values: Floats) -> Unit:
    """It has no name if the text states none, or two with equal right."""
    claims = list(_claims(text, float(np.abs(values).max(initial=0))))
    firmest = [unit for firmness, unit in claims if firmness == max(claims, key=lambda claim: claim[0])[0]]
    sizes = {UNITS[str(unit.name)] * unit.factor for unit in firmest}
    return firmest[0] if len(sizes) == 1 else Unit(None)


def unit_in(text: str) -> str | None:
    """The first unit of acceleration that the text states."""
    return next((unit.name for _, unit in _claims(text, np.inf)), None)
