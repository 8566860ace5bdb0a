"""The water table, from the ways in which logs write it. What is not understood is quoted, and never taken for none."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cutcover.ground.log_headings import FOOT

SO_DRY = ", so the ground is dry"
MENTIONS_WATER = re.compile(
    r"(?:\b|ground)water\b(?! content)|\b(?:gw[lt]|[rs]?wl)\b|seepage|standpipe|piezomet|phreatic"
    "|水位|地下水|湧水|wasser",
    re.IGNORECASE,
)
NO_WATER = re.compile(
    r"""(?:(?:bore)?hole\ |(?:ground\ ?)?water\ )?(?:was\ |remained\ )?
    (?:\bdry\b|\bnone\b|\bnil\b|\bn/e\b|(?:not|no\ (?:ground\ ?)?water(?:\ strikes?)?(?:\ was|\ were)?)
    \ (?:encountered|met|struck|observed|found|recorded)
    |\bno\ (?:(?:ground\ ?)?water(?:\ strikes?)?|strikes?)\b|水位[はが\ :]*(?:[無な]し|無|認められず|確認できず))\.?""",
    re.IGNORECASE | re.VERBOSE,
)
_ELEVATION = (
    r"a?od\b|a?m?sl\b|ahd\b|\br\.?l\b|\bel(?:ev(?:ation)?)?(?![a-z])|\bt\.?p(?![a-z])|above (?:datum|sea level)|標高"
)
_DEPTH = r"depth|bg[ls]|below(?: ground)?(?: level| surface)?|\bg\.?l(?![a-z])"
_UNIT = r"(?<![a-z])(?:met(?:er|re)s?|ft|feet|m(?!m|in|a[ry]))"
_BESIDE = rf"[ :=.,()\[\]]|{_UNIT}|{_DEPTH}|{_ELEVATION}"
# A label is followed by its number, with only these words around that. A date or a range is no level.
_FIGURE = (
    rf"(?:{_BESIDE}|- |at|of|is|was|about|approx|struck|encountered){{0,20}}?"
    r"(?P<sign>[-+]?)(?P<number>\d+(?:[.,]\d+)?)(?![.,]?\d| ?(?:[-/:~]|to)? ?\d)"
    rf"(?:[ (]*{_UNIT})?(?:[ (]*(?:{_DEPTH}|{_ELEVATION}))?"
)
_LABEL = r"(?:depth to )?(?:\b|ground ?)water ?(?:table|level|strike)?|\bgw[lt]|\b[rs]?wl|rose to|水位"
_WATER = re.compile(rf"(?<!no )(?<!no ground )(?:{_LABEL}){_FIGURE}", re.IGNORECASE)
_GROUND = re.compile(
    rf"(?:(?:ground|surface) (?:surface )?(?:level|elev(?:ation)?)|\bgl|(?:孔口|地盤)標?高){_FIGURE}", re.IGNORECASE
)


class WaterReading(NamedTuple):
    """`depth` is in m. It is infinite if the log's `words` say that there is no water, and None if they are unclear."""

    depth: float | None
    words: str


def water_reading(depth: float | None, words: str, remark: str) -> WaterReading:
    """Return a reading at this depth, unless its remark says that there was no water.

    Programs that need a number write 0, or the depth of the hole, beside such a remark.
    """
    # Beside a depth, the remark must say nothing else: "seepage, dry by morning" is still water.
    is_dry = NO_WATER.fullmatch(remark) if depth else NO_WATER.search(remark)
    return WaterReading(math.inf if is_dry else depth, words)


def _metres(figure: re.Match[str]) -> float:
    number = float(figure["sign"] + figure["number"].replace(",", "."))
    return number * FOOT if re.search("ft|feet", figure[0], re.IGNORECASE) else number


def _depth(figure: re.Match[str], ground_level: float | None) -> float | None:
    """Return the depth that a label and its number give, or None if it has no unit or could be an elevation."""
    words = figure[0].lower()
    level = _metres(figure)
    if not re.search(_UNIT, words):
        return None
    if re.search(_ELEVATION, words):
        return None if ground_level is None or re.search(_DEPTH, words) else round(ground_level - level, 3)
    if re.search(_DEPTH, words):
        return -level if figure["sign"] == "+" else abs(level)
    could_be_elevation = figure["sign"] == "+" or (ground_level and ground_level / 2 < level <= ground_level)
    return None if could_be_elevation else abs(level)


def water_in_text(lines: Sequence[str]) -> Iterator[WaterReading]:
    """Yield the readings in a table's titles and notes. An elevation needs the ground's level in one of them too."""
    lines = [line.strip()[:300] for line in lines]
    ground = _GROUND.search(_WATER.sub("", "\n".join(lines)))
    ground_level = _metres(ground) if ground else None
    for line in filter(MENTIONS_WATER.search, lines):
        depths = [_depth(figure, ground_level) for figure in _WATER.finditer(line)]
        if not depths and re.search(r"\d ?(?:m|ft)\b", line):  # as in "dry to 3 m, then water"
            yield WaterReading(None, line)
            continue
        for depth in depths or [None]:
            yield water_reading(depth, line, line)


def water_table(readings: Sequence[WaterReading]) -> tuple[float | None, str]:
    """Return its depth, or None for dry ground, and the reason unless the log plainly states that depth."""
    depths = {one.depth for one in readings if one.depth is not None and one.depth < math.inf}
    if len(depths) == 1 and min(depths) >= 0:
        return min(depths), ""
    if depths:
        return max(min(depths), 0.0), "the shallowest reading, and not above the ground"
    if _unread(readings):
        reason = f"no level was read from {_unread(readings)}"
    elif readings:
        reason = f"the log says {readings[0].words!r}"
    else:
        reason = "the log gives none"
    return None, reason + SO_DRY


def _unread(readings: Sequence[WaterReading]) -> str:
    """Quote the first few readings that were not understood."""
    quotes = list(dict.fromkeys(repr(one.words[:150]) for one in readings if one.depth is None))
    if len(quotes) > 3:
        quotes[3:] = [f"{len(quotes) - 3} more"]
    return " or ".join(quotes)


def water_warnings(readings: Sequence[WaterReading], path: object) -> Iterator[str]:
    """Yield a warning that quotes what was not understood, if anything was not."""
    unread = _unread(readings)
    if unread:
        yield f"{path}: no water level was read from {unread}. If it gives one, state its depth as the water table."
