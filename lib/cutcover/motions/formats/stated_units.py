"""The unit of acceleration that a heading states, told apart from units that it merely mentions."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutcover.motions.formats.patterns import search
from cutcover.units import GAL, GRAVITY, Floats

UNITS = {  # the size of each, in m/s2
    "g": GRAVITY,
    "gal": GAL,
    "cm/s2": GAL,
    "m/s2": 1.0,
    "mm/s2": 0.001,
    "in/s2": 0.0254,
    "ft/s2": 0.3048,
    "mg": GRAVITY / 1000,
    "um/s2": 1e-6,
    "nm/s2": 1e-9,
}
_SECOND = r"s(?:ec)?(?:ond)?"
_PER_SECOND_SQUARED = rf"(?:\s?/\s?{_SECOND}\s?(?:\^?2|\*\*2|/\s?{_SECOND})|[ .*]{_SECOND}\^?-2|_s2|/?ss(?![a-z]))"
_TIMES = "[x*\N{MULTIPLICATION SIGN}]"
_AMOUNT = r"(?:\d{1,9}\.?\d{0,9}|\.\d{1,9})(?:e[-+]?\d{1,2})?"
_MENTION = re.compile(
    # A number may come first, as in "x10^-3", "1/100" or "0.1".
    rf"(?:(?P<times>{_TIMES}\s?)?"
    rf"(?P<number>10\^?\(?(?P<power>-\d\d?)\)?|1/(?P<part>10{{1,9}})|(?<![\d.])(?P<amount>{_AMOUNT}))\s{{0,3}})?"
    # The unit itself is a length per second squared, or gal, or g.
    rf"(?<![a-z])(?:(?P<length>[cmnuμ]?m|in|ft){_PER_SECOND_SQUARED}"
    r"|(?P<gal>m?gal)s?(?![a-z])"
    r"|(?P<g>(?:m|milli-?|%\s?)?g)(?:'s)?(?![a-z]))"
    # A number may follow, as in "/10" or "x 100".
    rf"(?:\s?/\s?(?P<divisor>10{{1,9}})(?!\d)|\s?{_TIMES}\s?(?P<multiplier>{_AMOUNT}))?",
    re.IGNORECASE,
)
# These stand before and after a unit that is set apart, as in "(g)", "in g." or "Units: g".
_DECLARED = r"(?:units?|単位)\s{0,9}(?:of|[=:(\[])?(?:\s?acc\w*)?(?:\s(?:is|are|in))?[\s=:(\[]{0,12}"
_OPENS = rf"(?:(?:^|\bin\s|[(\[_])\s{{0,9}}|{_DECLARED})$"
_CLOSES = r"^\s{0,9}(?:[)\],;(]|\.(?!\w)|$|\s(?!/))"
# These stand before a unit that is not the samples' own, but that of the peak, the sensor or an earlier copy.
_CLAUSE = rf"(?:(?!data|sample|series|histor)[^,;\d])*(?:(?P<value>{_AMOUNT})\s*[(\[]|,\s*in\s(?:units?\W*)?)?$"
_OF_THE_PEAK = rf"(?:peak|max|pga|最大){_CLAUSE}"
_OF_SOMETHING_ELSE = rf"(?:original(?:ly| units?| p| max)|\brms|full.scale|trigger|sensitiv){_CLAUSE}|from\s$"
# This stands after a unit that labels a value, as in "PGA (g): 0.3".
_LABELS = rf"""^[)\]]\s*[:=][\s",;]*(?:\(\S+\)\s*)?[-+]?({_AMOUNT})"""


class Unit(NamedTuple):
    """One count of the file is `factor` of the unit `name`, which is a key of `UNITS`."""

    name: str | None
    factor: float = 1.0

    def __str__(self) -> str:
        return f"{self.factor:g} {self.name}".removeprefix("1 ")


def _plain_unit(mention: re.Match[str]) -> Unit:
    """Return the unit that is mentioned, without any number beside it."""
    if mention["length"]:
        length = mention["length"].lower().replace("μ", "u")
        return Unit(f"{length}/s2")
    word = (mention["gal"] or mention["g"]).lower()
    if word.startswith("%"):
        return Unit("g", 0.01)
    if word == "mgal":
        return Unit("gal", 0.001)
    return Unit(word if word in UNITS else "mg")


def _units_of_line(line: str, peaks: Floats, in_title: bool) -> Iterator[tuple[Unit, bool]]:
    """Yield each unit that the line gives to samples with these peaks, and whether it only quotes a peak in it."""
    for mention in _MENTION.finditer(line):
        before = line[: mention.start()]
        after = line[mention.end() :]
        is_opened = search(_OPENS, before)
        is_set_apart = (is_opened or mention["number"]) and search(_CLOSES, after)
        if mention["g"] and not (mention["divisor"] or is_set_apart):  # the letter may mean anything
            continue
        if mention["number"] and after.lstrip().startswith("="):  # this is a conversion, such as 1 g = 981 gal
            continue

        name, factor = _plain_unit(mention)
        amount = float(mention["amount"] or 0) or 10 ** float(mention["power"] or 0) / float(mention["part"] or 1)
        multiplier = float(mention["multiplier"] or 0)
        if not multiplier and mention["times"] and amount > 1 and is_opened:
            multiplier = amount
        of_the_peak = search(_OF_THE_PEAK, before)
        of_something_else = search(_OF_SOMETHING_ELSE, before)
        label = search(_LABELS, after)

        if multiplier:  # "gal x 100" could multiply or divide
            yield Unit(name, factor * multiplier), False
            yield Unit(name, factor / multiplier), False
        elif mention["number"] and (abs(peaks - amount) <= 0.05 * amount).any():  # as in "scaled to 300 gal"
            yield Unit(name, factor), True
        elif in_title and (of_the_peak or label or of_something_else):
            if of_the_peak and not of_something_else:
                quoted = float(label[1] if label else of_the_peak["value"] or 0)
                # A labelled peak may date from before the record was filtered, so it need only be near.
                if ((quoted / 2 < peaks) & (peaks < 2 * quoted)).any():
                    yield Unit(name, factor), True
        elif not mention["number"] or (
            is_opened and mention["amount"] != "0" and np.isclose(amount, 0.1 ** np.arange(13)).any()
        ):  # only a power of ten scales the unit, as in "(0.1 gal)"
            yield Unit(name, factor * amount / float(mention["divisor"] or 1)), False


def stated_units(text: str, values: Floats, in_title: bool = False) -> dict[Unit, str]:
    """Return the different units that the text gives to these samples, or to their columns, each with its line.

    In a title, a unit may belong to something else, such as the peak or the sensor. The unit of a quoted peak counts
    only if the text states no other.
    """
    peaks = np.atleast_1d(np.abs(values).max(axis=0, initial=0))
    stated: list[tuple[Unit, str]] = []
    quoted: list[tuple[Unit, str]] = []
    for line in text.split("\n"):
        for unit, is_quoted in _units_of_line(line, peaks, in_title):
            (quoted if is_quoted else stated).append((unit, line.strip()))
    # Units of one size, such as gal and cm/s2, count as one. Going backwards leaves the first spelling of each.
    by_size = {f"{UNITS[str(unit.name)] * unit.factor:.6g}": (unit, line) for unit, line in reversed(stated or quoted)}
    return dict(reversed(by_size.values()))


def stated_unit(text: str, values: Floats) -> Unit:
    """Return the one unit that the text gives to these samples. It has no name if the text states none, or several."""
    units = list(stated_units(text, values))
    return units[0] if len(units) == 1 else Unit(None)


def unit_in(text: str) -> str | None:
    """Return the name of the first unit of acceleration that the text states, if it states one."""
    units = stated_units(text, np.array([np.inf]))  # no quoted value can match this peak
    return next((unit.name for unit in units), None)
