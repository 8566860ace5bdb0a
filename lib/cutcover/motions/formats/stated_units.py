"""The unit of acceleration that a heading states, told apart from units that it merely mentions."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutcover.units import GAL, GRAVITY, Floats

UNITS = {"g": GRAVITY, "gal": GAL, "cm/s2": GAL, "m/s2": 1.0, "mm/s2": 0.001, "in/s2": 0.0254, "ft/s2": 0.3048}
UNITS |= {"mg": GRAVITY / 1000, "um/s2": 1e-6, "nm/s2": 1e-9}
_SECOND = r"s(?:ec)?(?:ond)?"
_PER_SECOND_SQUARED = rf"(?:\s?/\s?{_SECOND}\s?(?:\^?2|\*\*2|/\s?{_SECOND})|[ .*]{_SECOND}\^?-2|_s2|/?ss(?![a-z]))"
_TIMES = "[x*\N{MULTIPLICATION SIGN}]"
_AMOUNT = r"(?:\d{1,9}\.?\d{0,9}|\.\d{1,9})(?:e[-+]?\d{1,2})?"
_UNIT = re.compile(
    rf"(?:(?P<times>{_TIMES}\s?)?(?:10\^?\(?(?P<power>-\d\d?)\)?|1/(?P<part>10{{1,9}})|(?<![\d.])(?P<amount>{_AMOUNT}))"
    rf"\s{{0,3}})?(?<![a-z])(?:(?P<length>[cmnuμ]?m|in|ft){_PER_SECOND_SQUARED}|(?P<gal>m?gal)s?(?![a-z])"
    rf"|(?P<g>(?:m|milli-?|%\s?)?g)(?:'s)?(?![a-z]))(?:\s?/\s?(?P<by>10{{1,9}})(?!\d)|\s?{_TIMES}\s?(?P<x>{_AMOUNT}))?",
    re.IGNORECASE,
)
_DECLARED = r"(?:units?|単位)\s{0,9}(?:of|[=:(\[])?(?:\s?acc\w*)?(?:\s(?:is|are|in))?[\s=:(\[]{0,12}"
_OPENS = re.compile(rf"(?:(?:^|\bin\s|[(\[_])\s{{0,9}}|{_DECLARED})$", re.IGNORECASE)
_CLOSES = re.compile(r"\s{0,9}(?:[)\],;(]|\.(?!\w)|$|\s(?!/))")
# What stands before a unit that is not the samples' own, and after one that labels a value.
_CLAUSE = rf"(?:(?!data|sample|series|histor)[^,;\d])*(?:(?P<value>{_AMOUNT})\s*[(\[]|,\s*in\s(?:units?\W*)?)?$"
_PEAK = re.compile(rf"(?:peak|max|pga|最大){_CLAUSE}", re.IGNORECASE)
_OTHER = re.compile(rf"(?:original(?:ly| units?| p| max)|\brms|full.scale|trigger|sensitiv){_CLAUSE}|from\s$", re.I)
_LABELS = re.compile(rf"""[)\]]\s*[:=][\s",;]*(?:\(\S+\)\s*)?[-+]?({_AMOUNT})""", re.IGNORECASE)


class Unit(NamedTuple):
    """One count of the file is `factor` of the unit `name`, which is a key of `UNITS`."""

    name: str | None
    factor: float = 1.0

    def __str__(self) -> str:
        return f"{self.factor:g} {self.name}".removeprefix("1 ")


def _plain_unit(found: re.Match[str]) -> Unit:
    if found["length"]:
        return Unit(f"{found['length'].lower().replace('μ', 'u')}/s2")
    word = (found["gal"] or found["g"]).lower()
    if word.startswith("%"):
        return Unit("g", 0.01)
    return Unit("gal", 0.001) if word == "mgal" else Unit(word if word in UNITS else "mg")


def _units(line: str, peaks: Floats, in_title: bool) -> Iterator[tuple[Unit, bool]]:
    """Each unit that the line gives to samples with these peaks, and whether it does so only by quoting a peak."""
    for found in _UNIT.finditer(line):
        (name, factor), before, after = _plain_unit(found), line[: found.start()], line[found.end() :]
        amount = float(found["amount"] or 0) or 10 ** float(found["power"] or 0) / float(found["part"] or 1)
        has_amount, opened = found["amount"] or found["power"] or found["part"], _OPENS.search(before)
        if found["g"] and not (found["by"] or ((opened or has_amount) and _CLOSES.match(after))):
            continue
        if has_amount and after.lstrip().startswith("="):  # a conversion, such as 1 g = 981 gal
            continue
        peak, label = _PEAK.search(before), _LABELS.match(after)
        if scale := float(found["x"] or 0) or (amount if found["times"] and amount > 1 and opened else 0):
            yield from ((Unit(name, factor * size), False) for size in (scale, 1 / scale))  # "gal x 100" means either
        elif has_amount and (abs(peaks - amount) <= 0.05 * amount).any():
            yield Unit(name, factor), True
        elif in_title and (peak or label or _OTHER.search(before)):
            # A labelled peak may date from before the record was filtered, so it need only be near.
            quoted = float(label[1] if label else peak["value"] or 0) if peak and not _OTHER.search(before) else 0
            if ((quoted / 2 < peaks) & (peaks < 2 * quoted)).any():
                yield Unit(name, factor), True
        elif not has_amount or (opened and found["amount"] != "0" and np.isclose(amount, 0.1 ** np.arange(13)).any()):
            yield Unit(name, factor * amount / float(found["by"] or 1)), False


def stated_units(text: str, values: Floats, in_title: bool = False) -> dict[Unit, str]:
    """The different units that the text gives to these samples, or to their columns, each with its line. In a title,
    a unit may belong to something else, such as the peak or the sensor."""
    peaks = np.atleast_1d(np.abs(values).max(axis=0, initial=0))
    claims = [(unit, quoted, line) for line in text.split("\n") for unit, quoted in _units(line, peaks, in_title)]
    best = [claim for claim in claims if not claim[1]] or claims
    by_size = {f"{UNITS[str(unit.name)] * unit.factor:.6g}": (unit, line.strip()) for unit, _, line in reversed(best)}
    return dict(reversed(by_size.values()))


def stated_unit(text: str, values: Floats) -> Unit:
    """It has no name if the text states none, or several."""
    units = list(stated_units(text, values))
    return units[0] if len(units) == 1 else Unit(None)


def unit_in(text: str) -> str | None:
    """The first unit of acceleration that the text states."""
    return next((unit.name for unit in stated_units(text, np.array([np.inf]))), None)
