"""Tables whose columns are known by their headings, in the words and units that people give them.

`read_sheet` splits the text at each likely separator in turn, finds the row with the most known headings, joins any row
of units to it, and gives each heading a field and a factor from a `Vocabulary`. What could mean two things is refused.
"""

import csv
import logging
import re
from collections import Counter
from collections.abc import Iterator, KeysView, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations, compress, islice
from pathlib import Path
from statistics import mode
from typing import NamedTuple

from cutcover.errors import InputError
from cutcover.text.textfiles import read_table, to_number

RATIO = {"|decimal|ratio|fraction": 1.0, "percent(?:age)?|pct|perc": 0.01}
READINGS = logging.getLogger("cutcover.readings")  # a line for each table on how it was read, which commands print
_NO_VALUE = re.compile(r"[-ー―—–]*|n/?a|nan|null", re.IGNORECASE)
_UNIT = re.compile(r"[(\[/%]|^(?:[cm]?m|s|ft|feet)$")
_SPACED_NUMBERS = r"(?:^|\t) *-?[\d.,]+(?: {2,}\S| -?[\d.,]+(?:\t|$))"
_NO_UNIT = {"": None}
_MOST_TITLES = 200
_MOST_COLUMNS = 200
_MOST_PLACINGS = 10_000

Lines = list[tuple[int, list[str]]]  # the cells of each row, with the number of its line


class Quantity(NamedTuple):
    """The ways to head one field's column.

    `names` is a pattern for the heading, and `units` maps patterns for its unit to factors. With no units, the column
    is text. Headings and units are compared in lower case, without spaces, slashes or other marks.
    """

    names: str
    units: Mapping[str, float] | None = None


class Column(NamedTuple):
    """A heading and its meaning. `field` is empty if it is not known, and `factor` turns its numbers into our units."""

    field: str
    heading: str
    factor: float | None = None


class Vocabulary(NamedTuple):
    """The headings of one kind of table.

    A `looser` heading counts only if no other column gives its field, or one of the fields that `alternatives` lists
    for it. `remedy` ends the refusal of a table whose headings are not known.
    """

    quantities: Mapping[str, Quantity]
    remedy: str
    looser: Mapping[str, Quantity] = {}
    alternatives: Mapping[str, set[str]] = {}


class Sheet(NamedTuple):
    """A table as it was found: the text above it, its columns, those of numbers that state no unit, and its rows."""

    titles: str
    columns: list[Column]
    unitless: list[Column]
    rows: Lines

    @property
    def fields(self) -> KeysView[str]:
        """The set of the columns' fields, in their order."""
        return {column.field: column for column in self.columns}.keys()

    def cells_of(self, place: int) -> list[str]:
        """Return the cells of the column at this place."""
        return [cells[place] for _, cells in self.rows if place < len(cells)]

    def free_text(self) -> list[str]:
        """Return the titles, and the headings that are not known."""
        return [*self.titles.split("\n"), *(column.heading for column in self.columns if not column.field)]

    def unused(self) -> str:
        """List the headings that are not known, for a message."""
        return _listed([column.heading for column in self.columns if _bare(column.heading) and not column.field])

    def not_known(self) -> str:
        """Return the end of a sentence about a column that is missing."""
        return f", and these headings are not known: {self.unused()}" if self.unused() else ""


class _Meaning(NamedTuple):
    field: str
    factor: float | None
    unit: str


@contextmanager
def at_line(path: str | Path, number: int) -> Iterator[None]:
    """Put the file and the line in front of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}, line {number}: {error}") from None


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower().replace("%", "percent"))


def _name_and_unit(heading: str) -> tuple[str, str]:
    name, _, unit = re.sub(r"[\[<]", "(", heading[:80]).partition("(")
    return name, unit


def _meanings(heading: str, quantities: Mapping[str, Quantity]) -> list[_Meaning]:
    """Return all that a heading could mean. A symbol may stand between its name and its unit, as in `層厚 H (m)`."""
    name, unit = _name_and_unit(heading)
    if unit:
        of_the_name = _meanings(name, quantities)
        if of_the_name and of_the_name[0].unit == _bare(unit):
            return of_the_name  # it has the unit twice, and `top_m (m)` is not in mm
    words = name.split()
    names = [name]
    if "(" in heading or not heading.isascii():
        names += [" ".join(words[:count]) for count in range(len(words) - 1, 0, -1)]
    for name in names:
        spelling = _bare(name + unit)
        found = {}
        for field, quantity in quantities.items():
            for pattern, factor in (quantity.units or _NO_UNIT).items():
                if match := re.fullmatch(f"(?:{quantity.names})(?:in(?=.))?(?P<unit>{pattern})", spelling):
                    found[field] = _Meaning(field, factor, match["unit"])
        if spelling and found:
            return list(found.values())
    return []


def _interpreted(headings: Sequence[str], vocabulary: Vocabulary) -> list[_Meaning]:
    """Give each heading one meaning, or none. One that is not clear is refused, unless another gives what it might."""
    exact = [_meanings(heading, vocabulary.quantities) for heading in headings]
    given = {found[0].field for found in exact if len(found) == 1}

    def is_needed(field: str) -> bool:
        return given.isdisjoint([field, *vocabulary.alternatives.get(field, ())])

    # A looser meaning counts if its field is still needed, and no other heading claims it in the same way.
    loose = {place: _meanings(heading, vocabulary.looser) for place, heading in enumerate(headings) if not exact[place]}
    claims = Counter(meaning.field for found in loose.values() for meaning in found)
    for place, found in loose.items():
        loose[place] = [meaning for meaning in found if is_needed(meaning.field) and claims[meaning.field] == 1]
    given |= {found[0].field for found in loose.values() if len(found) == 1}

    chosen = []
    for place, heading in enumerate(headings):
        found = exact[place] or loose[place]
        fields = [meaning.field for meaning in found]
        if len(found) > 1 and any(map(is_needed, fields)):
            raise InputError(f"the heading {heading!r} could be {' or '.join(fields)}. Add its unit, or rename it.")
        name, unit = map(_bare, _name_and_unit(heading))
        if not found and unit and len(name) > 1:
            for field, quantity in vocabulary.quantities.items():
                if quantity.units and re.fullmatch(quantity.names, name) and is_needed(field):
                    raise InputError(
                        f"the heading {heading!r} gives {field} in a unit that is not known. Convert the column."
                    )
        chosen.append(found[0] if len(found) == 1 else _Meaning(field="", factor=None, unit=""))
    return chosen


def _is_number(cell: str) -> bool:
    return bool(re.match(r"[-+]?\.?\d", cell)) and not re.search("[a-cf-z]", cell, re.IGNORECASE)


def _tidied(cell: str) -> str:
    """Give a cell single spaces, and a point for a decimal comma. Words and lists of numbers keep their commas."""
    cell = " ".join(cell.split())
    has_decimal_comma = _is_number(cell.replace("to", "")) and not re.search(r",\d+,", cell)
    return re.sub(r"(?<=\d),(?=\d)", ".", cell) if has_decimal_comma else cell


def _is_usual(pattern: str, lines: list[str]) -> bool:
    return sum(bool(re.search(pattern, line)) for line in lines) > len(lines) / 2


def _splittings(text: str, path: str | Path) -> Iterator[Lines]:
    """Yield the filled rows as split at each separator that most lines have, and last as split at spaces.

    Quoted text may hold separators and line breaks.
    """
    lines = [line.removeprefix("#") for line in text.split("\n")]
    filled = [line for line in lines if re.search(r"\d", line)]
    # Where spaces part some of the numbers, a tab is only a wider space.
    separators = ";," if _is_usual(_SPACED_NUMBERS, filled) else ";\t,"
    for separator in separators:
        if _is_usual(separator, filled) or _is_usual(separator, filled[len(filled) // 2 :]):  # titles may be many
            reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
            try:
                rows = [(reader.line_num, list(map(_tidied, cells))) for cells in reader]
            except csv.Error as error:
                message = f"{path}, line {reader.line_num}: is not CSV ({error}). Is a quote left open?"
                raise InputError(message) from None
            yield [row for row in rows if any(row[1])]
    yield _spaced(lines)


def _between_gaps(line: str) -> list[str]:
    """Split a line at its tabs and runs of spaces. Return no cell if that leaves several numbers in one."""
    cells = re.split(r"\s{2,}|\t", line.strip())
    return [] if any(" " in cell and _is_number(cell) for cell in cells) else cells


def _spaced(lines: list[str]) -> Lines:
    """Split lines at their spaces. Where runs of spaces set the columns apart, a cell may hold several words."""
    aligned = list(map(_between_gaps, lines))
    widths = [len(cells) for cells in aligned if len(cells) > 1 and any(map(_is_number, cells))]
    usual_width = mode(widths) if widths else None
    rows = []
    for number, (line, cells) in enumerate(zip(lines, aligned, strict=True), start=1):
        if len(cells) != usual_width:
            cells = re.sub(r"(?<=[^\s)\]]) +(?=[(\[])", "", line).split()  # a unit in brackets stays with its name
        if cells:
            rows.append((number, list(map(_tidied, cells))))
    return rows


def _listed(headings: Sequence[str]) -> str:
    return ", ".join(map(repr, headings[:12])) + (", ..." if len(headings) > 12 else "")


def _is_known(heading: str, vocabulary: Vocabulary) -> bool:
    return bool(_meanings(heading, vocabulary.quantities) or _meanings(heading, vocabulary.looser))


def _has_known_name(heading: str, vocabulary: Vocabulary) -> bool:
    """Say whether a heading is known, with its unit or without it."""
    return _is_known(heading, vocabulary) or _is_known(_name_and_unit(heading)[0], vocabulary)


def _find_headings(
    text: str, path: str | Path, vocabulary: Vocabulary, renamed: Mapping[str, str]
) -> tuple[Lines, int, int]:
    """Return the rows, the place of the headings, and that of the first values. A row of units may lie between."""
    refusal = f"{path}: has no row of headings with values under it."
    most_unknown = 0
    for rows in _splittings(text, path):
        candidates = {}
        for place, (number, cells) in enumerate(rows[:-1][:_MOST_TITLES]):
            names = list(filter(None, cells[:_MOST_COLUMNS]))
            numbers = sum(map(_is_number, names))
            if len(names) - numbers < max(2, numbers):
                continue
            _, below = rows[place + 1]
            has_units = not any(map(_is_number, below)) and any(map(_UNIT.search, below))
            start = place + (2 if has_units else 1)
            values = rows[start][1] if start < len(rows) else []
            unknown = [name for name in names if not _has_known_name(renamed.get(_bare(name), name), vocabulary)]
            known = len(names) - len(unknown)
            is_over_values = len(values) >= max(2, known) and any(map(_is_number, values))
            if known > 1:
                # The best row is over values, and has the most known headings and the fewest numbers.
                rank = not is_over_values, numbers - known
                candidates[start] = rank, place, start  # it replaces a title above, which took it for a row of units
            elif is_over_values and not numbers and len(unknown) > most_unknown:
                refusal = f"{path}, line {number}: the headings {_listed(unknown)} are not known."
                most_unknown = len(unknown)
        if candidates:
            _, place, start = min(candidates.values())
            return rows, place, start
        if most_unknown:
            break
    raise InputError(f"{refusal} {vocabulary.remedy}")


def _with_units(names: list[str], units: list[str], vocabulary: Vocabulary) -> list[str]:
    """Join a row of units to the names above it.

    Spaces cannot mark an empty cell, so units that are too few go where they suit the most headings.
    """
    units = units[: len(names)]
    suited = {
        (place, unit)
        for place, name in enumerate(names)
        for unit in set(units)
        if _is_known(f"{name}({unit})", vocabulary)
    }
    placings = list(islice(combinations(range(len(names)), len(units)), _MOST_PLACINGS))
    fits = [suited.intersection(zip(places, units, strict=True)) for places in placings]
    best = max(fits, key=len)
    if len(placings) == _MOST_PLACINGS or any(len(fit) == len(best) and fit != best for fit in fits):
        raise InputError(f"it is not clear which headings have the units {_listed(units)}. Write - under the others.")
    headings = names.copy()
    for place, unit in zip(placings[fits.index(best)], units, strict=True):
        if _bare(unit) and not re.search(r"[(\[]", names[place]):
            headings[place] += f"({unit.strip('()[]')})"
    return headings


def _headings(rows: Lines, place: int, start: int, vocabulary: Vocabulary, renamed: dict[str, str]) -> list[str]:
    """Return the headings at `place` as the user renames them, with any units that lie before the values at `start`."""
    names = rows[place][1][:_MOST_COLUMNS]
    absent = renamed.keys() - map(_bare, names)
    if absent:
        raise InputError(f"--columns renames {min(absent)!r}, but the headings are {_listed(names)}.")
    names = [renamed.get(_bare(name), name) for name in names]
    # A heading of two words, split at its space, would put each later one over the wrong column.
    is_known = [_has_known_name(name, vocabulary) for name in names]
    widest = max((len(cells) for _, cells in rows[start:]), default=len(names))
    if widest < len(names) and is_known != sorted(is_known, reverse=True):
        raise InputError(f"has {len(names)} headings over {widest} columns: {_listed(names)}. {vocabulary.remedy}")
    return _with_units(names, rows[place + 1][1], vocabulary) if start > place + 1 else names


def _find_values(text: str, path: str | Path, names: Sequence[str], vocabulary: Vocabulary) -> tuple[Lines, int]:
    """Return the rows, and the place of the first with a number in one of the numeric columns that the user names."""
    is_numeric = [meaning.factor is not None for meaning in _interpreted(names, vocabulary)]

    def has_values(cells: list[str]) -> bool:
        return sum(map(bool, cells)) > 1 and any(map(_is_number, compress(cells, is_numeric)))

    def count_fitting(rows: Lines) -> int:
        return sum(has_values(cells) and len(cells) >= len(names) and not any(cells[len(names) :]) for _, cells in rows)

    rows = max(_splittings(text, path), key=count_fitting)
    if not count_fitting(rows):
        raise InputError(f"{path}: no row has {len(names)} cells with numbers, as --columns says. Write - to skip one.")
    return rows, next(place for place, (_, cells) in enumerate(rows) if has_values(cells))


def _renamings(names: Sequence[str], vocabulary: Vocabulary) -> dict[str, str]:
    """Check the user's own headings. If they are entries `old=new`, return each new heading by its old one."""
    renamed = {}
    for name in names:
        if "=" in name:
            old, new = name.split("=", maxsplit=1)
            renamed[_bare(old)] = new.strip()
    if 0 < len(renamed) < len(names):
        raise InputError("--columns takes either a heading for each column, or entries old=new for different columns.")
    for name in renamed.values() or names:
        if _bare(name) and not _interpreted([name], vocabulary)[0].field:
            raise InputError(f"--columns: {name!r} is not one of {', '.join(vocabulary.quantities)}, nor - to skip.")
    return renamed


def read_sheet(path: str | Path, text: str, vocabulary: Vocabulary, names: Sequence[str] = ()) -> Sheet:
    """Find the table in a file's `text`, and the meaning of each of its columns.

    `names` are the user's own headings, which win over the file's: either one for each column, with `-` for a column
    to skip, or entries `old=new` for those to change.
    """
    renamed = _renamings(names, vocabulary)
    if names and not renamed:
        rows, start = _find_values(text, path, names, vocabulary)
        place = start
    else:
        rows, place, start = _find_headings(text, path, vocabulary, renamed)
    with at_line(path, rows[place][0]):
        if start > place:
            headings = _headings(rows, place, start, vocabulary, renamed)
        else:
            headings = [name.strip() for name in names]
        meanings = _interpreted(headings, vocabulary)
    titles = "\n".join(" ".join(cells) for _, cells in rows[:place])
    sheet = Sheet(titles, columns=[], unitless=[], rows=rows[start:])
    for heading, meaning in zip(headings, meanings, strict=True):
        column = Column(meaning.field, heading, meaning.factor)
        sheet.columns.append(column)
        if meaning.factor and not meaning.unit:
            sheet.unitless.append(column)
    return sheet


def headed_rows(path: str | Path, quantities: Mapping[str, Quantity], example: str) -> tuple[list[Column], Lines]:
    """Read a file's columns, and each row under them with its line's number. A row of units may follow the names."""
    sheet = read_sheet(path, read_table(path), Vocabulary(quantities, f"It needs headings such as {example}."))
    return sheet.columns, sheet.rows


def cell_value(cell: str, column: Column) -> float | str | None:
    """Return a cell's text, or its number in our units, or None if it is empty.

    A percent sign in the cell counts once, whatever the heading says.
    """
    if _NO_VALUE.fullmatch(cell):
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
    """Read each known column of a file with its numbers, from left to right. A column may end before the others."""
    return numbers_under(*headed_rows(path, quantities, example), path)


def numbers_under(columns: list[Column], rows: Lines, path: str | Path) -> list[tuple[Column, list[float]]]:
    """Return each known column with its numbers. A column may end before the others, but it may have no gap."""
    found: list[tuple[Column, list[float]]] = [(column, []) for column in columns]
    for place, (number, cells) in enumerate(rows):
        with at_line(path, number):
            if any(cells[len(columns) :]):
                raise InputError(f"has {len(cells)} cells under a header of {len(columns)}.")
            for (column, values), cell in zip(found, cells, strict=False):
                value = column.field and cell_value(cell, column)
                if isinstance(value, float):
                    if len(values) < place:
                        raise InputError(f"{column.heading} has an empty cell above this line. Fill it.")
                    values.append(value)
    return [(column, values) for column, values in found if column.field]
