"""Tables whose columns are known by their headings, in the words and units that people give them."""

import csv
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice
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
_MOST_TITLES, _MOST_COLUMNS, _MOST_PLACINGS = 200, 200, 10_000

Lines = list[tuple[int, list[str]]]  # the cells of each row, with the number of its line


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


class Vocabulary(NamedTuple):
    """The headings of one kind of table. A `looser` heading counts only if no other column gives its field, or one of
    the fields that `alternatives` lists for it. `remedy` ends the refusal of a table whose headings are not known."""

    quantities: Mapping[str, Quantity]
    remedy: str
    looser: Mapping[str, Quantity] = {}
    alternatives: Mapping[str, set[str]] = {}


class Sheet(NamedTuple):
    """`unitless` are the columns of numbers whose headings state no unit."""

    titles: str
    columns: list[Column]
    unitless: list[Column]
    rows: Lines

    def cells_of(self, place: int) -> list[str]:
        return [cells[place] for _, cells in self.rows if place < len(cells)]

    def free_text(self) -> list[str]:
        """The titles, and the headings that are not known."""
        return [*self.titles.split("\n"), *(column.heading for column in self.columns if not column.field)]

    def unused(self) -> str:
        return _listed([column.heading for column in self.columns if _bare(column.heading) and not column.field])

    def not_known(self) -> str:
        """The end of a sentence about a column that is missing."""
        return f", and these headings are not known: {self.unused()}" if self.unused() else ""


class _Meaning(NamedTuple):
    field: str
    factor: float | None
    unit: str


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower().replace("%", "percent"))


def _name_and_unit(heading: str) -> tuple[str, str]:
    name, _, unit = re.sub(r"[\[<]", "(", heading[:80]).partition("(")
    return name, unit


def _meanings(heading: str, quantities: Mapping[str, Quantity]) -> list[_Meaning]:
    """The name may be followed by a symbol, as in `層厚 H (m)`, and then by the unit."""
    name, unit = _name_and_unit(heading)
    if unit and (own := _meanings(name, quantities)) and own[0].unit == _bare(unit):
        return own  # it has the unit twice, and `top_m (m)` is not in mm
    words, spellings = name.split(), [_bare(name + unit)]
    if "(" in heading or not heading.isascii():
        spellings += [_bare(" ".join(words[:count]) + unit) for count in range(len(words) - 1, 0, -1)]
    for spelling in filter(None, spellings):
        found = {
            field: _Meaning(field, factor, match["unit"])
            for field, (names, units) in quantities.items()
            for pattern, factor in (units.items() if units else [("", None)])
            if (match := re.fullmatch(f"(?:{names})(?:in(?=.))?(?P<unit>{pattern})", spelling))
        }
        if found:
            return list(found.values())
    return []


def _interpreted(headings: list[str], vocabulary: Vocabulary) -> list[_Meaning]:
    """A heading that is not clear is refused, unless another column gives what it might."""
    exact = [_meanings(heading, vocabulary.quantities) for heading in headings]
    given = {found[0].field for found in exact if len(found) == 1}

    def is_needed(field: str) -> bool:
        return not given & {field, *vocabulary.alternatives.get(field, ())}

    loose = [[] if found else _meanings(h, vocabulary.looser) for h, found in zip(headings, exact, strict=True)]
    claimed = [meaning.field for found in loose for meaning in found]
    loose = [[one for one in found if is_needed(one.field) and claimed.count(one.field) == 1] for found in loose]
    given |= {found[0].field for found in loose if len(found) == 1}
    chosen = []
    for heading, found in zip(headings, map(list.__add__, exact, loose), strict=True):
        fields = [meaning.field for meaning in found]
        if len(found) > 1 and any(map(is_needed, fields)):
            raise InputError(f"the heading {heading!r} could be {' or '.join(fields)}. Add its unit, or rename it.")
        name, unit = map(_bare, _name_and_unit(heading))
        for field, (names, units) in vocabulary.quantities.items():
            if not found and units and unit and len(name) > 1 and re.fullmatch(names, name) and is_needed(field):
                raise InputError(
                    f"the heading {heading!r} gives {field} in a unit that is not known. Convert the column."
                )
        chosen.append(found[0] if len(found) == 1 else _Meaning("", None, ""))
    return chosen


def _is_number(cell: str) -> bool:
    return bool(re.match(r"[-+]?\.?\d", cell)) and not re.search("[a-cf-z]", cell, re.IGNORECASE)


def _tidied(cell: str) -> str:
    """With single spaces, and a point for a decimal comma. Words and lists of numbers keep their commas."""
    cell = " ".join(cell.split())
    has_decimal_comma = _is_number(cell.replace("to", "")) and not re.search(r",\d+,", cell)
    return re.sub(r"(?<=\d),(?=\d)", ".", cell) if has_decimal_comma else cell


def _is_usual(pattern: str, lines: list[str]) -> bool:
    return sum(bool(re.search(pattern, line)) for line in lines) > len(lines) / 2


def _splittings(text: str, path: str | Path) -> Iterator[Lines]:
    """The filled rows, by each separator that most lines have, and last by spaces. Quoted text may hold separators and
    line breaks."""
    lines = [line.removeprefix("#") for line in text.split("\n")]
    filled = [line for line in lines if re.search(r"\d", line)]
    # Where spaces part some of the numbers, a tab is only a wider space.
    is_spaced = _is_usual(_SPACED_NUMBERS, filled)
    for separator in ";," if is_spaced else ";\t,":
        if _is_usual(separator, filled) or _is_usual(separator, filled[len(filled) // 2 :]):  # titles may be many
            reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
            try:
                rows = [(reader.line_num, list(map(_tidied, cells))) for cells in reader]
            except csv.Error as error:
                message = f"{path}, line {reader.line_num}: is not CSV ({error}). Is a quote left open?"
                raise InputError(message) from None
            yield [row for row in rows if any(row[1])]
    yield _spaced(lines)


def _spaced(lines: list[str]) -> Lines:
    """Where runs of spaces set the columns apart, a cell may hold several words."""
    narrow = [re.sub(r"(?<=[^\s)\]]) +(?=[(\[])", "", line).split() for line in lines]
    wide = [re.split(r"\s{2,}|\t", line.strip()) for line in lines]
    wide = [[] if any(" " in cell and _is_number(cell) for cell in cells) else cells for cells in wide]
    widths = [len(cells) for cells in wide if len(cells) > 1 and any(map(_is_number, cells))]
    width = mode(widths) if widths else 0
    rows = []
    for number, (words, cells) in enumerate(zip(narrow, wide, strict=True), start=1):
        if words:
            is_aligned = len(cells) == width > 0
            rows.append((number, list(map(_tidied, cells if is_aligned else words))))
    return rows


def _listed(headings: Sequence[str]) -> str:
    return ", ".join(map(repr, headings[:12])) + ", ..." * (len(headings) > 12)


def _is_known(heading: str, vocabulary: Vocabulary) -> bool:
    return bool(_meanings(heading, vocabulary.quantities) or _meanings(heading, vocabulary.looser))


def _has_known_name(heading: str, vocabulary: Vocabulary) -> bool:
    """Its unit may still be unknown."""
    return _is_known(heading, vocabulary) or _is_known(_name_and_unit(heading)[0], vocabulary)


def _find_headings(
    text: str, path: str | Path, vocabulary: Vocabulary, renamed: Mapping[str, str]
) -> tuple[Lines, int, int]:
    """The rows, the place of the one with the most known headings, and that of the values. Units may lie between."""
    refusal, most_unknown = "", 0
    for rows in _splittings(text, path):
        candidates = {}
        for place, (number, cells) in enumerate(rows[: min(len(rows) - 1, _MOST_TITLES)]):
            names, below = list(filter(None, cells[:_MOST_COLUMNS])), rows[place + 1][1]
            numbers = sum(map(_is_number, names))
            if len(names) - numbers < max(2, numbers):
                continue
            has_units = not any(map(_is_number, below)) and any(map(_UNIT.search, below))
            start = place + 1 + has_units
            unknown = [name for name in names if not _has_known_name(renamed.get(_bare(name), name), vocabulary)]
            known, values = len(names) - len(unknown), rows[start][1] if start < len(rows) else []
            tops_values = len(values) >= max(2, known) and any(map(_is_number, values))
            if known > 1:  # it replaces a title above it, which took it for a row of units
                candidates[start] = not tops_values, numbers - known, place, start
            elif tops_values and not numbers and len(unknown) > most_unknown:
                refusal = f"{path}, line {number}: the headings {_listed(unknown)} are not known."
                most_unknown = len(unknown)
        if candidates:
            return rows, *min(candidates.values())[2:]
        if refusal:
            break
    raise InputError(f"{refusal or f'{path}: has no row of headings with values under it.'} {vocabulary.remedy}")


def _with_units(names: list[str], units: list[str], vocabulary: Vocabulary) -> list[str]:
    """Spaces cannot mark an empty cell, so units that are too few go where they suit the most headings."""

    def joined(name: str, unit: str) -> str:
        return f"{name}({unit.strip('()[]')})" if _bare(unit) and not re.search(r"[(\[]", name) else name

    units = units[: len(names)]
    places = list(islice(combinations(range(len(names)), len(units)), _MOST_PLACINGS))
    suited = {(n, u) for n, name in enumerate(names) for u in {*units} if _is_known(f"{name}({u})", vocabulary)}
    fits = [frozenset(suited.intersection(zip(one, units, strict=True))) for one in places]
    best = max(fits, key=len)
    if len(places) == _MOST_PLACINGS or any(len(fit) == len(best) and fit != best for fit in fits):
        raise InputError(f"it is not clear which headings have the units {_listed(units)}. Write - under the others.")
    placed = dict(zip(places[fits.index(best)], units, strict=True))
    return [joined(name, placed.get(place, "")) for place, name in enumerate(names)]


def _headings(rows: Lines, place: int, start: int, vocabulary: Vocabulary, renamed: dict[str, str]) -> list[str]:
    names = rows[place][1][:_MOST_COLUMNS]
    if absent := renamed.keys() - map(_bare, names):
        raise InputError(f"--columns renames {min(absent)!r}, but the headings are {_listed(names)}.")
    names = [renamed.get(_bare(name), name) for name in names]
    # A heading of two words, split at its space, would put each later one over the wrong column.
    is_known = [_has_known_name(name, vocabulary) for name in names]
    widest = max((len(cells) for _, cells in rows[start:]), default=len(names))
    if widest < len(names) and is_known != sorted(is_known, reverse=True):
        raise InputError(f"has {len(names)} headings over {widest} columns: {_listed(names)}. {vocabulary.remedy}")
    return _with_units(names, rows[place + 1][1], vocabulary) if start > place + 1 else names


def _find_values(text: str, path: str | Path, names: list[str], vocabulary: Vocabulary) -> tuple[Lines, int]:
    """For columns that the user names: the rows, and the place of the first with a number in one of those columns."""
    numeric = [meaning.factor is not None for meaning in _interpreted(names, vocabulary)]

    def has_values(cells: list[str]) -> bool:
        return sum(map(bool, cells)) > 1 and any(n and _is_number(c) for n, c in zip(numeric, cells, strict=False))

    def fitting(rows: Lines) -> int:
        return sum(has_values(cells) and len(cells) >= len(names) and not any(cells[len(names) :]) for _, cells in rows)

    rows = max(_splittings(text, path), key=fitting)
    if not fitting(rows):
        raise InputError(f"{path}: no row has {len(names)} cells with numbers, as --columns says. Write - to skip one.")
    return rows, next(place for place, (_, cells) in enumerate(rows) if has_values(cells))


def read_sheet(path: str | Path, text: str, vocabulary: Vocabulary, names: Sequence[str] = ()) -> Sheet:
    """`names` are the user's own headings, which win over the file's: either one for each column, with `-` for a column
    to skip, or entries `old=new` for those to change."""
    renamed = {_bare(old): new.strip() for old, sign, new in (name.partition("=") for name in names) if sign}
    if renamed and len(renamed) < len(names):
        raise InputError("--columns takes either a heading for each column, or entries old=new for different columns.")
    for name in renamed.values() or names:
        if _bare(name) and not _interpreted([name], vocabulary)[0].field:
            raise InputError(f"--columns: {name!r} is not one of {', '.join(vocabulary.quantities)}, nor - to skip.")
    if names and not renamed:
        rows, start = _find_values(text, path, list(names), vocabulary)
        place = start
    else:
        rows, place, start = _find_headings(text, path, vocabulary, renamed)
    try:
        headings = _headings(rows, place, start, vocabulary, renamed) if start > place else [n.strip() for n in names]
        meanings = _interpreted(headings, vocabulary)
    except InputError as error:
        raise InputError(f"{path}, line {rows[place][0]}: {error}") from None
    columns = [Column(one.field, heading, one.factor) for one, heading in zip(meanings, headings, strict=True)]
    unitless = [column for column, one in zip(columns, meanings, strict=True) if one.factor and not one.unit]
    return Sheet("\n".join(" ".join(cells) for _, cells in rows[:place]), columns, unitless, rows[start:])


def headed_rows(path: str | Path, quantities: Mapping[str, Quantity], example: str) -> tuple[list[Column], Lines]:
    """The columns, and each row under them with its line's number. A row of units may follow the names."""
    sheet = read_sheet(path, read_table(path), Vocabulary(quantities, f"It needs headings such as {example}."))
    return sheet.columns, sheet.rows


def cell_value(cell: str, column: Column) -> float | str | None:
    """None for an empty cell. A percent sign in the cell counts once, whatever the heading says."""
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
    """Each known column with its numbers, from left to right. A column may end before the others."""
    return numbers_under(*headed_rows(path, quantities, example), path)


def numbers_under(columns: list[Column], rows: Lines, path: str | Path) -> list[tuple[Column, list[float]]]:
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
