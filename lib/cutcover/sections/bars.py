"""Reinforcement as a drawing calls it out: D25@150, 6-D25, #8@6in, or several of those joined by +."""

import math
import re
import unicodedata
from typing import NamedTuple

from cutcover.errors import InputError

# Nominal areas in mm2: of JIS G 3112's deformed bars, and of ASTM A615's. Any other bar is a circle of its diameter.
_JIS = {
    6: 31.67,
    10: 71.33,
    13: 126.7,
    16: 198.6,
    19: 286.5,
    22: 387.1,
    25: 506.7,
    29: 642.4,
    32: 794.2,
    35: 956.6,
    38: 1140.0,
    41: 1340.0,
    51: 2027.0,
}
_ASTM = {3: 71, 4: 129, 5: 199, 6: 284, 7: 387, 8: 510, 9: 645, 10: 819, 11: 1006, 14: 1452, 18: 2581}
_LENGTH = r"(\d{1,4}(?:\.\d{1,3})?)(mm|in|\")?"  # a number, and perhaps its unit
_CALL_OUT = re.compile(
    r"(?:(\d{1,3})-?)?"  # the number of bars or legs: 6-
    r"([dhtnybφø#])(\d{1,2})"  # the kind and the size: d25
    rf"(?:(?:@|ctc|-){_LENGTH}(?:[x*]{_LENGTH})?)?"  # the spacing, and the spacing across: @250x500
    r"(?:c/c)?"
)
_HOOP_LEGS = 2


class _CallOut(NamedTuple):
    """One set of bars. The area of one bar is in m2. The spacings are in m, and are 0 if they are not given."""

    number: int | None
    area: float
    spacing: float
    across: float


def _nominal_area(kind: str, size: int) -> float:
    """Return the area of one bar, in mm2."""
    if size not in (_ASTM if kind == "#" else range(6, 58)):
        raise InputError(f"there is no bar {kind.upper()}{size}; sizes are 6 to 57 mm, or #3 to #18")
    if kind == "#":
        return _ASTM[size]
    if kind == "d" and size in _JIS:
        return _JIS[size]
    return math.pi * size**2 / 4


def _call_outs(text: str, example: str) -> list[_CallOut]:
    """Read each set of bars in the text. An error shows the `example` of how to write one."""
    plain = unicodedata.normalize("NFKC", text).lower().replace(" ", "").replace("\N{MULTIPLICATION SIGN}", "x")
    calls = []
    for part in plain.split("+"):
        found = _CALL_OUT.fullmatch(part)
        if not found:
            raise InputError(f"cannot read {text!r}; write it as {example}")
        number, kind, size, spacing, spacing_unit, across, across_unit = found.groups()
        area = _nominal_area(kind, int(size)) * 1e-6
        unit = 0.0254 if {spacing_unit, across_unit} & {"in", '"'} else 0.001  # inches on either length hold for both
        for length in spacing, across:
            if length and not 0.03 <= float(length) * unit <= 2:
                raise InputError(f"the spacing in {text!r} must be 30 to 2000 mm; for inches, write it as #8@6in")
        count = int(number) if number else None
        calls.append(_CallOut(count, area, spacing=float(spacing or 0) * unit, across=float(across or 0) * unit))
    return calls


def _is_none(text: str) -> bool:
    return text.strip().lower() == "none"


def bar_area(text: str, width: float) -> float:
    """Return the area in m2 of the bars on one face of a member that is `width` m wide."""
    example = "D25@150, or for a column's face 6-D25"
    area = 0.0
    for call in _call_outs(text, example):
        if call.across or bool(call.number) == bool(call.spacing):
            raise InputError(f"{text!r} needs a spacing or a number of bars, and not both: {example}")
        area += call.area * (call.number or width / call.spacing)
    return area


def stirrup_share(text: str, width: float) -> float:
    """Return the stirrup ratio of a member that is `width` m wide: the legs' area, over the width times the spacing.

    With neither a number of legs nor a spacing across, there is one hoop. The text `none` gives 0.
    """
    if _is_none(text):
        return 0.0
    example = "D13@250, with four legs 4-D13@250, or at 500 mm across D13@250x500"
    share = 0.0
    for call in _call_outs(text, example):
        if not call.spacing or call.number == 0 or (call.number and call.across):
            raise InputError(f"{text!r} needs a spacing, and at most one of legs and spacing across: {example}")
        legs = width / call.across if call.across else call.number or _HOOP_LEGS
        share += legs * call.area / (width * call.spacing)
    return share


def largest_bar(text: str) -> float:
    """Return the diameter of the largest bar, in m."""
    area = max(call.area for call in _call_outs(text, "D25@150"))
    return math.sqrt(4 * area / math.pi)


def stirrup_spacing(text: str) -> float:
    """Return the stirrups' spacing along the member, in m. Of several sets it is the widest, and of none it is 0."""
    if _is_none(text):
        return 0.0
    return max(call.spacing for call in _call_outs(text, "D13@250"))
