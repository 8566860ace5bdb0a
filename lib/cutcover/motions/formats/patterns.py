"""Searching the lines of a file with regular expressions, which ignore case because files spell their words freely."""

import re
from collections.abc import Sequence
from typing import NamedTuple

LONGEST_LINE = 400  # no more of a heading's line is read, so that a file without line breaks cannot stall a search


class Hit(NamedTuple):
    """A line that matches a pattern: its index among the lines, and the match."""

    place: int
    match: re.Match[str]


def search(pattern: str, text: str) -> re.Match[str] | None:
    """Return the first match of a pattern in the text, ignoring case."""
    return re.search(pattern, text, re.IGNORECASE)


def find(pattern: str, lines: Sequence[str], limit: int | None = 200) -> list[Hit]:
    """Return the lines that match a pattern, among the first `limit`, or among all if that is None."""
    compiled = re.compile(pattern, re.IGNORECASE)
    matches = (compiled.search(line[:LONGEST_LINE]) for line in lines[:limit])
    return [Hit(place, match) for place, match in enumerate(matches) if match]


def captured(pattern: str, lines: Sequence[str], limit: int = 200) -> str:
    """Return the pattern's first group in the first line that matches. It is empty if no line does."""
    hits = find(pattern, lines, limit)
    return hits[0].match[1] if hits else ""
