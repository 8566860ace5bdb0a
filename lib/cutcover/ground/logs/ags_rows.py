"""The rows of an AGS4 file. A damaged one is refused only when a value is asked of it."""

import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import mode
from typing import NamedTuple

from cutcover.errors import InputError
from cutcover.ground.log_headings import LENGTH
from cutcover.text.textfiles import read_text

_START = re.compile(r'"?(?:GROUP|HEADING|UNIT|TYPE|DATA)"? ?,')
_LONGEST_ROW = 100_000  # characters, which is within the limit of the module csv


class Record(NamedTuple):
    """One row of data, with the headings and units of its group."""

    group: str
    headings: list[str]
    units: dict[str, str]
    cells: list[str]
    path: str | Path
    line: int

    @property
    def hole(self) -> str:
        """The name of its hole. A row that has lost its headings, or its word DATA, still has one."""
        if not self.headings:
            return self.cells[1]
        if self.cells[0] != "DATA" and len(self.cells) < len(self.headings):
            return self.cells[0]
        return dict(zip(self.headings, self.cells, strict=False)).get("LOCA_ID", "")

    def error(self, problem: str) -> InputError:
        """Return an error that names the row's file and line."""
        return InputError(f"{self.path}, line {self.line}: {problem}")

    def text(self, heading: str) -> str:
        """Return the cell under a heading, or "" if there is none. A damaged row is refused."""
        count = len(self.headings)
        if len(self.cells) < count or any(self.cells[count:]):
            raise self.error(f"is not valid AGS4, since it has {len(self.cells)} cells under {count} headings.")
        found = {cell for name, cell in zip(self.headings, self.cells, strict=False) if name == heading and cell}
        if len(found) > 1:
            raise self.error(f"{heading} heads two columns, which differ. Rename or delete one.")
        return min(found, default="")

    def number(self, heading: str, units: Mapping[str, float] | None = None) -> float | None:
        """Return a cell's number in our units, or None if it has none, as "Dry" has not."""
        cell = self.text(heading)
        if not re.fullmatch(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d)?", cell):
            return None
        unit = self.units.get(heading, "")
        for pattern, factor in (units or {".*": 1.0}).items():
            if re.fullmatch(pattern, re.sub(r"\W", "", unit.lower())):
                return float(cell) * factor
        raise self.error(f"the unit {unit!r} of {heading} is not known.")

    def depth(self, *headings: str) -> float:
        """Return the depth in m from the first of these cells that is filled."""
        heading = next(filter(self.text, headings), headings[0])
        depth = self.number(heading, LENGTH)
        if depth is None:
            raise self.error(f"{heading} needs a depth, not {self.text(heading)!r}.")
        return depth


def _is_open(row: str) -> bool:
    """Say whether a row ends inside a quote. A stray quote can make their number even, so its end is looked at too."""
    ends_in_text = row.startswith('"') and not row.rstrip(",").endswith('"')
    return len(row) < _LONGEST_ROW and (ends_in_text or row.count('"') % 2 == 1)


def _rows(text: str) -> dict[int, str]:
    """Return each row by the number of its first line. One whose last quote is still open goes on in the next line."""
    rows: dict[int, str] = {}
    start = 0
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if rows and _is_open(rows[start]) and line.strip(",") and not _START.match(line):
            rows[start] += f" {line}"
        elif line.strip(',"'):
            start = number
            rows[start] = line
    return rows


def _cells(row: str, count: int) -> list[str]:
    cells = next(csv.reader([row[:_LONGEST_ROW]], skipinitialspace=True))
    # A quote in the text should be doubled. If it is not, the quotes around the commas still part the cells.
    between_quotes = row.strip()[1:-1].split('","')
    if len(cells) != count and len(between_quotes) == count:
        cells = between_quotes
    return [" ".join(cell.split()) for cell in cells]


def read_records(path: str | Path, raw: bytes) -> Iterator[Record]:
    """Yield every row of data in the content of an AGS4 file."""
    group = ""
    headings: list[str] = []
    units: dict[str, str] = {}
    for line, row in _rows(read_text(path, raw)).items():
        cells = _cells(row, len(headings))
        if cells[0] == "GROUP":
            group = "".join(cells[1:2])
            headings = []
            units = {}
        elif cells[0] == "HEADING":
            if headings:  # the line that names this group is lost, but most headings begin with that name
                group = mode(heading[:4] for heading in reversed(cells))
            headings = cells
        elif cells[0] == "UNIT":
            units = dict(zip(headings, cells, strict=False))
        elif cells[0] != "TYPE" and any(cells[2:]):  # a row with only the name of its hole says nothing
            yield Record(group, headings, units, cells, path, line)
