"""Reinforcement as a drawing calls it out: D25@150, 6-D25, #8@6in, or several joined by +."""

import math
import re
import unicodedata
from typing import NamedTuple

from cutcover.errors import InputError

# Nominal areas in mm2: of JIS G 3112's deformed bars, and of ASTM A615's. Any other bar is a circle of its diameter.
_JIS = {6: 31.67, 10: 71.33, 13: 126.7, 16: 198.6, 19: 286.5, 22: 387.1, 25: 506.7, 29: 642.4, 32: 794.2}
_JIS |= {35: 956.6, 38: 1140.0, 41: 1340.0, 51: 2027.0}
_ASTM = {3: 71, 4: 129, 5: 199, 6: 284, 7: 387, 8: 510, 9: 645, 10: 819, 11: 1006, 14: 1452, 18: 2581}
_LENGTH = r"(\d{1,4}(?:\.\d{1,3})?)(mm|in|\")?"
_CALL = re.compile(rf"(?:(\d{{1,3}})-?)?([dhtnybφø#])(\d{{1,2}})(?:(?:@|ctc|-){_LENGTH}(?:[x*]{_LENGTH})?)?(?:c/c)?")
_HOOP_LEGS = 2


class _Call(NamedTuple):
    """Areas in m2, and spacings in m."""

    number: int | None
    area: float
    spacing: float | None
    across: float | None


def _calls(text: str, example: str) -> list[_Call]:
    plain = unicodedata.normalize("NFKC", text).lower().replace(" ", "").replace("\N{MULTIPLICATION SIGN}", "x")
    calls = []
    for part in plain.split("+"):
        if not (found := _CALL.fullmatch(part)):
            raise InputError(f"cannot read {text!r}; write it as {example}")
        kind, size = found[2], int(found[3])
        if size not in (_ASTM if kind == "#" else range(6, 58)):
            raise InputError(f"there is no bar {kind.upper()}{size}; sizes are 6 to 57 mm, or #3 to #18")
        area = _ASTM[size] if kind == "#" else _JIS[size] if kind == "d" and size in _JIS else math.pi * size**2 / 4
        inches = bool({found[5], found[7]} & {"in", '"'})
        spacing, across = (float(n) * (0.0254 if inches else 0.001) if n else None for n in (found[4], found[6]))
        if any(gap is not None and not 0.03 <= gap <= 2 for gap in (spacing, across)):
            raise InputError(f"the spacing in {text!r} must be 30 to 2000 mm; for inches, write it as #8@6in")
        calls.append(_Call(int(found[1]) if found[1] else None, area * 1e-6, spacing, across))
    return calls


def bar_area(text: str, width: float) -> float:
    """In m2, on one face of a member `width` m wide."""
    example, area = "D25@150, or for a column's face 6-D25", 0.0
    for call in _calls(text, example):
        if call.across or bool(call.number) == bool(call.spacing):
            raise InputError(f"{text!r} needs a spacing or a number of bars, and not both: {example}")
        area += call.area * (width / call.spacing if call.spacing else call.number or 0)
    return area


def stirrup_share(text: str, width: float) -> float:
    """The area of the legs over width times spacing. With neither legs nor a spacing across, there is one hoop."""
    example, share = "D13@250, with four legs 4-D13@250, or at 500 mm across D13@250x500", 0.0
    for call in [] if text.strip().lower() == "none" else _calls(text, example):
        if not call.spacing or (call.number is not None and (call.across or not call.number)):
            raise InputError(f"{text!r} needs a spacing, and at most one of legs and spacing across: {example}")
        legs = width / call.across if call.across else call.number or _HOOP_LEGS
        share += legs * call.area / (width * call.spacing)
    return share


def largest_bar(text: str) -> float:
    """Its diameter, in m."""
    return math.sqrt(4 * max(call.area for call in _calls(text, "D25@150")) / math.pi)


def stirrup_spacing(text: str) -> float:
    """Along the member, in m. Of several sets it is the widest, and of none it is 0."""
    return 0.0 if text.strip().lower() == "none" else max(call.spacing or 0.0 for call in _calls(text, "D13@250"))
