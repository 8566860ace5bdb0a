"""Tables whose columns are known by their headings, in the words and units that people give them."""

import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from cutcover.errors import InputError
from cutcover.text.textfiles import read_table, to_number

RATIO = {"|decimal|ratio": 1.0, "percent|pct": 0.01}
_NO_VALUE = "", "-", "--", "ー", "―", "n/a"


class Quantity(NamedTuple):
    """`names` is a pattern for a heading, and `units` maps patterns for its unit to factors. With none it is text.
    Headings and units are compared in lower case, without spaces, slashes or other marks."""

    names: str
    units: Mapping[str, float] | None = None


class Column(NamedTuple):
    """`field` is empty if the heading means nothing here."""

    field: str
    heading: str
    factor: float | None = None


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower().replace("%", "percent"))


def _column(heading: str, quantities: Mapping[str, Quantity]) -> Column:
    """The name may be followed by a symbol, as in `層厚 H (m)`, and then by the unit."""
    name, _, unit = re.sub(r"[\[<]", "(", heading).partition("(")
    words = name.split()
    spellings = [_bare(heading), *(_bare(" ".join(words[:count]) + unit) for count in range(len(words) - 1, 0, -1))]
    for spelling in spellings if "(" in heading or not heading.isascii() else spellings[:1]:
        found = {
            field: factor
            for field, (names, units) in quantities.items()
            for pattern, factor in (units.items() if units else [("", None)])
            if re.fullmatch(f"(?:{names})(?:in(?=.))?(?:{pattern})", spelling)
        }
        if len(found) > 1:
            raise InputError(f"the heading {heading!r} could be {' or '.join(found)}. Add its unit, or rename it.")
        if found:
            return Column(next(iter(found)), heading, next(iter(found.values())))
    for field, (names, units) in quantities.items():
        if units and _bare(unit) and len(_bare(name)) > 1 and re.fullmatch(names, _bare(name)):
            raise InputError(f"the heading {heading!r} gives {field} in a unit that is not known. Convert the column.")
    return Column("", heading)


def _is_number(cell: str) -> bool:
    return bool(re.match(r"[-+]?\.?\d", cell)) and not re.search("[a-cf-z]", cell, re.IGNORECASE)


def _cells(path: str | Path) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the number of its last line. Quoted text may hold separators and line breaks."""
    lines = [line.removeprefix("#") for line in read_table(path).split("\n")]
    filled = [line for line in lines if re.search(r"\d", line)]
    separator = next((mark for mark in ";\t," if sum(mark in line for line in filled) > len(filled) / 2), None)
    if not separator:
        yield from enumerate((re.sub(r"(?<=\S) +(?=[(\[])", "", line).split() for line in lines), start=1)
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [re.sub(r"(?<=\d),(?=\d)", ".", " ".join(cell.split())) for cell in cells]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: is not CSV ({error}). Is a quote left open?") from None


def headed_rows(
    path: str | Path, quantities: Mapping[str, Quantity], example: str
) -> tuple[list[Column], list[tuple[int, list[str]]]]:
    """The columns, and each row under them with its line's number. A row of units may follow the names."""
    rows = [(number, cells) for number, cells in _cells(path) if any(cells)]
    for place, (number, cells) in enumerate(rows[: min(len(rows) - 1, 200)]):
        known = sum(any(re.match(q.names, _bare(cell[:80])) for q in quantities.values()) for cell in cells[:200])
        if known < 2 or any(map(_is_number, cells)):
            continue
        below = rows[place + 1][1]
        if with_units := not any(map(_is_number, below)) and any(re.search(r"[(\[/%]|^[ms]$", c) for c in below):
            pairs = zip(cells, [*below, *[""] * len(cells)], strict=False)
            cells = [
                f"{name}({unit.strip('()[]')})" if _bare(unit) and not re.search(r"[(\[]", name) else name
                for name, unit in pairs
            ]
        try:
            columns = [_column(cell[:80], quantities) for cell in cells]
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        if sum(bool(column.field) for column in columns) > 1:
            return columns, rows[place + 1 + with_units :]
    raise InputError(f"{path}: needs a row of headings, such as {example}, and under it the values.")


def cell_value(cell: str, column: Column) -> float | str | None:
    """None for an empty cell. A percent sign in the cell counts once, whatever the heading says."""
    if cell.lower() in _NO_VALUE:
        return None
    if column.factor is None:
        return cell
    try:
        if cell.endswith("%"):
            return to_number(cell[:-1]) / (1 if column.field == "plasticity_index" else 100)
        return to_number(cell) * column.factor
    except ValueError:
        raise InputError(f"{column.heading} needs a number, not {cell!r}.") from None


def numeric_columns(
    path: str | Path, quantities: Mapping[str, Quantity], example: str
) -> list[tuple[Column, list[float]]]:
    """Each known column with its numbers, from left to right. A column may end before the others."""
    columns, rows = headed_rows(path, quantities, example)
    found: list[tuple[Column, list[float]]] = [(column, []) for column in columns]
    for place, (number, cells) in enumerate(rows):
        try:
            if any(cells[len(columns) :]):
                raise InputError(f"has {len(cells)} cells under a header of {len(columns)}.")
            for (column, values), cell in zip(found, cells, strict=False):
                if column.field and isinstance(value := cell_value(cell, column), float):
                    if len(values) < place:
                        raise InputError(f"{column.heading} has an empty cell above this line. Fill it.")
                    values.append(value)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return [(column, values) for column, values in found if column.field]
