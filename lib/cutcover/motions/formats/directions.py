"""Whether a component is vertical or horizontal, by its name or by the words of its heading."""

import re
from collections.abc import Sequence

from cutcover.motions.formats.patterns import search
from cutcover.motions.motion import Direction

# The last choice in each is a SEED channel code, such as HNZ or HN1.
_VERTICAL = r"u-?d\d?|up|down|dwn|vert(?!ical.array)[a-z]*|[bceh][nlg]z"
_HORIZONTAL = r"n-?s\d?|e-?w\d?|north(?:.south)?|east(?:.west)?|horiz[a-z]*|[ns]\d\d[ew]|[bceh][nlg][ne12]"
# A whole word for a direction, in a heading. Further choices take the place of %s.
_WORD = rf"(?<![a-z\d])(?:{_VERTICAL}|{_HORIZONTAL}|%s)(?![a-z\d]| to )|上下|鉛直|水平|南北|東西"
# A single letter means a direction only in a list of them, or after "component".
_IN_LIST = re.compile(_WORD % r"[uvznel]|(?<=l\W)t|(?<=l\W\W)t|h[12]", re.IGNORECASE)
_ALONE = re.compile(_WORD % r"(?:(?<=component\W)|(?<=component\W\W))[uvz]", re.IGNORECASE)


def direction_of(name: str) -> Direction:
    """Return the direction that a component's name gives. It is empty if the name gives none."""
    if search(rf"(?:^|[\W_])(?:{_VERTICAL}|[uv]|(?:[a-z][nlg])?z|ver)(?![a-z])|上下|鉛直", name):
        return "vertical"
    if search(rf"^(?:{_HORIZONTAL}|\d{{1,3}} deg|[a-z][nlg][ne12]|[ne])(?:\W|$)|水平|南北|東西", name):
        return "horizontal"
    return ""


def listed_directions(heading: Sequence[str], count: int) -> list[str]:
    """Return the heading's word for the direction of each of `count` series.

    The words are empty unless the heading lists that many, and all of its lists agree on the order.
    """
    if count == 1:
        lists = [[word] for word in _ALONE.findall("\n".join(heading))]
    else:
        # Lines such as "Column 1: NS" make one list together.
        one_to_a_line = " ".join(line for line in heading if search(r"^\W*(?:col|chan)\w*\W*\d", line))
        # The peaks may be listed in another order, and a latitude has an N.
        lines = [line for line in (*heading, one_to_a_line) if not search("peak|max|pga|lat", line)]
        lists = [words for words in map(_IN_LIST.findall, lines) if len(set(words)) == len(words) == count]
    orders = {tuple(map(direction_of, words)) for words in lists}
    return lists[-1] if len(orders) == 1 else [""] * count
