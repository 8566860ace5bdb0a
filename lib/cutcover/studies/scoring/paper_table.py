"""Read one paper's table, `data/papers/NAME.csv`: the values that it prints, and the claims that it makes."""

import csv
import io
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover.errors import InputError, warn_of
from cutcover.text.textfiles import read_text, to_number

FORMAT_VERSION = 1
CLAIM = "holds"  # the unit of a row that is a claim
REQUIRED = "id", "paper_value", "unit", "tolerance"
OF_THE_PAPER = "authors", "subject", "caveat"  # Each is given once, in any row.
_KNOWN = *REQUIRED, "statement", "holds_when", "headline", *OF_THE_PAPER, "format_version"
_YES = "yes", "y", "true", "1", "x"
_NO = "", "no", "n", "false", "0"
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # such as 1,250


def _heading(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.strip().lower())


def _split(text: str, path: Path) -> tuple[str, list[tuple[int, list[str]]]]:
    """Find the separator, and each row with its line's number, from the headings on. A title may stand above them."""
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}. Save the table as CSV.") from None
        for place, (_, cells) in enumerate(rows):
            if "id" in map(_heading, cells) and len(cells) > 1:
                return separator, rows[place:]
    raise InputError(f"{path}: has no row of headings. A paper's table needs the columns {', '.join(REQUIRED)}.")


def _checked_headings(cells: list[str], path: Path) -> list[str]:
    headings = [_heading(cell) for cell in cells]
    missing = ", ".join(name for name in REQUIRED if name not in headings)
    if missing:
        raise InputError(f"{path}: has no column {missing}. A paper's table needs {', '.join(REQUIRED)}.")
    for name in _KNOWN:
        if headings.count(name) > 1:
            raise InputError(f"{path}: has the column {name} twice. Remove one.")
    for name in set(headings).difference(_KNOWN):
        near = get_close_matches(name, _KNOWN, n=1, cutoff=0.8)
        warn_of(f"{path}: the column {name} is ignored. Did you mean {meant}?" for meant in near)
    return headings


def _number(row: dict[str, str], column: str, where: str, decimal_comma: bool) -> float:
    """Read one cell as a finite number. `where` names the file, the line and the id, for a message."""
    text = row[column]
    if column == "tolerance":
        text = text.removeprefix("±").removeprefix("+/-").strip()
    if not text:
        raise InputError(f"{where}: {column} is missing. Give it in the row's unit.")
    if _MAYBE_THOUSANDS.fullmatch(text) and not decimal_comma:
        raise InputError(f"{where}: {column} is {text}, whose comma could mean two things. Write it without one.")
    with suppress(ValueError):
        value = to_number(text.replace(",", "."))
        if math.isfinite(value):
            return value
    raise InputError(f"{where}: {column} is {row[column]!r}, which is no number. Give it in the row's unit.")


def _parsed(row: dict[str, str], where: str, decimal_comma: bool) -> dict[str, Any]:
    """Check one row's cells, and convert those that are not text."""
    headline = row["headline"].lower()
    if headline not in _YES + _NO:
        raise InputError(f"{where}: headline is {row['headline']!r}. Write yes, or leave it empty.")
    if row["format_version"] not in ("", str(FORMAT_VERSION), f"{FORMAT_VERSION}.0"):
        raise InputError(f"{where}: this release reads format_version {FORMAT_VERSION} only; upgrade cutcover.")
    parsed: dict[str, Any] = row | {"headline": headline in _YES}
    if row["unit"].lower() == CLAIM:
        is_yes = row["paper_value"].lower() in ("", *_YES)
        if not is_yes and _number(row, "paper_value", where, decimal_comma) != 1:
            raise InputError(f"{where}: a claim's paper_value is 1. State the claim as the paper makes it.")
        return parsed | {"paper_value": 1.0, "unit": CLAIM, "tolerance": 0.0}
    numbers = {column: _number(row, column, where, decimal_comma) for column in ("paper_value", "tolerance")}
    if numbers["tolerance"] < 0:
        raise InputError(f"{where}: tolerance is {row['tolerance']}, and must not be negative.")
    return parsed | numbers | {"unit": row["unit"] or "-"}


def _rows(path: Path, raw: bytes) -> Iterator[dict[str, Any]]:
    """Give each row that is not blank, a comment or the headings again."""
    separator, rows = _split(read_text(path, raw), path)
    _, first = rows[0]
    headings = _checked_headings(first, path)
    lines: dict[str, int] = {}
    for line, cells in rows:
        if not any(cells) or cells[0].startswith("#") or cells == first:
            continue
        row = dict.fromkeys(_KNOWN, "") | dict(zip(headings, cells, strict=False))
        name = row["id"]
        where = f"{path}, line {line} ({name})"
        if not name:
            raise InputError(f"{path}, line {line}: the row has no id.")
        if any(cells[len(headings) :]):
            raise InputError(f"{where}: has more cells than headings. Put any text that has a comma in quotes.")
        if name in lines:
            raise InputError(f"{where}: this id is on line {lines[name]} too. Give each row its own.")
        lines[name] = line
        yield _parsed(row, where, decimal_comma=separator == ";")


def read_paper(path: Path, raw: bytes) -> pd.DataFrame:
    """Read the rows of a file whose content is `raw`, by their ids. Each has the `paper`, which is the file's name."""
    table = pd.DataFrame(list(_rows(path, raw)), columns=_KNOWN).set_index("id")
    for column in OF_THE_PAPER:
        table[column] = next(filter(None, table[column]), "")
    table["authors"] = table["authors"].replace("", path.stem)
    return table.drop(columns="format_version").assign(paper=path.stem)
