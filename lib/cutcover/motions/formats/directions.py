"""Whether a component is vertical or horizontal, by its name or by the words of its heading."""

import re
from collections.abc import Sequence

from cutcover.motions.motion import Direction

_VERTICAL = r"u-?d\d?|up|down|dwn|vert(?!ical.array)[a-z]*|[bceh][nlg]z"
_HORIZONTAL = r"n-?s\d?|e-?w\d?|north(?:.south)?|east(?:.west)?|horiz[a-z]*|[ns]\d\d[ew]|[bceh][nlg][ne12]"
_WORD = rf"(?<![a-z\d])(?:{_VERTICAL}|{_HORIZONTAL}|%s)(?![a-z\d]| to )|上下|鉛直|水平|南北|東西"
# A single letter means a direction only in a list of them, or after "component".
_IN_LIST = re.compile(_WORD % r"[uvznel]|(?<=l\W)t|(?<=l\W\W)t|h[12]", re.IGNORECASE)
_ALONE = re.compile(_WORD % r"(?:(?<=component\W)|(?<=component\W\W))[uvz]", re.IGNORECASE)


def direction_of(name: str) -> Direction:
    if re.search(rf"(?:^|[\W_])(?:{_VERTICAL}|[uv]|(?:[a-z][nlg])?z|ver)(?![a-z])|上下|鉛直", name, re.IGNORECASE):
        return "vertical"
    horizontal = rf"^(?:{_HORIZONTAL}|\d{{1,3}} deg|[a-z][nlg][ne12]|[ne])(?:\W|$)|水平|南北|東西"
    return "horizontal" if re.search(horizontal, name, re.IGNORECASE) else ""


def listed_directions(heading: Sequence[str], count: int) -> list[str]:
    """The words for the directions of so many series, if the heading lists them and in one order. Or else blanks."""
    if count == 1:
        lists = [[word] for word in _ALONE.findall("\n".join(heading))]
    else:
        one_to_a_line = " ".join(line for line in heading if re.match(r"\W*(?:col|chan)\w*\W*\d", line, re.IGNORECASE))
        lines = [line for line in (*heading, one_to_a_line) if not re.search("peak|max|pga|lat", line, re.IGNORECASE)]
        lists = [words for words in map(_IN_LIST.findall, lines) if len(set(words)) == len(words) == count]
    return lists[-1] if len({tuple(map(direction_of, words)) for words in lists}) == 1 else [""] * count
