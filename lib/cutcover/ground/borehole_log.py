"""The rows of a table of layers, as the fields of soils. What could be read in two ways is refused."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cutcover.errors import InputError, warn_of
from cutcover.ground.blow_counts import blow_count
from cutcover.ground.log_headings import FOOT, LENGTHS, POUND_PER_CUBIC_FOOT, TAKEN_IN, VOCABULARY
from cutcover.ground.soil_names import SOIL_TYPES, first_soil, principal_soil
from cutcover.ground.water_levels import NO_WATER
from cutcover.text.filekinds import refuse_delivered_log
from cutcover.text.headings import READINGS, Column, Lines, Sheet, Vocabulary, at_line, cell_value, read_sheet
from cutcover.text.textfiles import read_bytes, read_table

Row = dict[str, Any]
FORMAT_VERSION = 1  # of the table that `cutcover log` writes
SAME_DEPTH = 0.011  # m; logs are rounded to centimetres
WORDS = "soil_type", "description", "symbol"  # the first of these that names a soil decides
_ANY_LENGTH = {*LENGTHS, "test_depth"}
_DEPTHS = "top", "depth", "bottom"
_RANGE = re.compile(r"([\d.]+)\s?(?:[-~〜–]|to)\s?([\d.]*)")
_NOT_PLASTIC = re.compile(r"n[./]?p\.?|non-? ?plastic|非塑性", re.IGNORECASE)
_ENDLESS = re.compile(r"∞|inf(?:inite|inity)?|half-? ?space", re.IGNORECASE)
_HOLE_NAME = re.compile(r"(?:bh|sb|bore(?:hole)?|boring|hole|b-|no\.)[-_ ]?\d+\w?", re.IGNORECASE)
_UNIT_IN_CELL = {1.0: r"^GL ?|(?<=\d) ?m\b", FOOT: r"(?<=\d) ?(?:ft\b|')"}  # by the factor of a column of lengths
_TOTAL = re.compile(r"total|sum|合?計", re.IGNORECASE)


def log_sheet(path: str | Path, text: str, vocabulary: Vocabulary = VOCABULARY, names: Sequence[str] = ()) -> Sheet:
    """Find the table in a file's `text`, and check that its headings give depths and have one meaning each."""
    sheet = read_sheet(path, text, vocabulary, names)
    for place, column in enumerate(sheet.columns):
        cells = set(sheet.cells_of(place)) - {""}
        if not column.field and not names and cells and all(map(_HOLE_NAME.fullmatch, cells)):
            sheet.columns[place] = column._replace(field="hole")
    for field in sheet.fields:
        headings = [repr(column.heading) for column in sheet.columns if column.field == field]
        if len(headings) > 1 and field not in ("", "name", "source", "hole", *WORDS):
            raise InputError(f"{path}: {' and '.join(headings)} are both {field}. Rename or delete one.")
    if _ANY_LENGTH.isdisjoint(sheet.fields):
        raise InputError(f"{path}: no column gives a thickness or a depth{sheet.not_known()}. {vocabulary.remedy}")

    # Where anything is in feet or pounds, a length or a speed with no unit may be too.
    in_feet = [column.heading for column in sheet.columns if column.factor in (FOOT, POUND_PER_CUBIC_FOOT)]
    a_length_has_its_unit = any(column.field in LENGTHS and column not in sheet.unitless for column in sheet.columns)
    if not names and not a_length_has_its_unit:
        in_feet += re.findall(r"(?im)^.*\b(?:ft|feet)\b.*$", sheet.titles)
    for column in sheet.unitless:
        if in_feet and column.field in (*_ANY_LENGTH, "vs_m_s"):
            per_time = "/s" if column.field == "vs_m_s" else ""
            raise InputError(
                f"{path}: {column.heading!r} states no unit, and beside {in_feet[0].strip()!r} it could be in "
                f"m{per_time} or in ft{per_time}. Add the unit to the heading, or run `cutcover log` with "
                f'--columns "{column.heading}={column.heading} (ft{per_time})".'
            )
    return sheet


def rows_by_hole(sheet: Sheet) -> dict[str, Lines]:
    """Group the rows by their hole, whose name may be written in its first row only."""
    names = {place: "" for place, column in enumerate(sheet.columns) if column.field == "hole"}
    holes: dict[str, Lines] = {}
    rows: Lines = []
    for number, cells in sheet.rows:
        for place, cell in enumerate(cells):
            if cell and place in names:
                names[place] = cell
        if sum(map(bool, cells)) > 1:  # a note under the table starts no hole
            rows = holes.setdefault(" ".join(filter(None, names.values())), [])
        rows.append((number, cells))
    if len(holes) != 1 and all(len(rows) == 1 for rows in holes.values()):
        return {"": sheet.rows}  # names that change in every row are those of layers
    return holes


def row_values(columns: list[Column], cells: list[str]) -> Row:
    """Return a row's numbers in our units, and its text as it is. The blow count is still text."""
    if any(cells[len(columns) :]) or any(column.field for column in columns[len(cells) :]):
        raise InputError(f"has {len(cells)} cells under a header of {len(columns)}.")
    row: Row = {}
    for column, cell in zip(columns, cells, strict=False):
        field = column.field
        if field in LENGTHS and column.factor in _UNIT_IN_CELL:
            cell = re.sub(_UNIT_IN_CELL[column.factor], "", cell)
        span = _RANGE.fullmatch(cell)
        if field == "depth" and span:
            row["top"] = cell_value(span[1], column)
            row["bottom"] = cell_value(span[2], column)
        elif field == "plasticity_index" and _NOT_PLASTIC.fullmatch(cell):
            row[field] = 0.0
        elif field == "water_table_m" and NO_WATER.fullmatch(cell):
            row[field] = math.inf
        elif field and not (field in LENGTHS and _ENDLESS.fullmatch(cell)):
            value = cell_value(cell, column._replace(factor=None) if field == "spt_n" else column)
            if row.get(field) is None:  # of two columns for one field, the first with a value counts
                row[field] = value
    row = {field: value for field, value in row.items() if value is not None}
    for field in row.keys() & _DEPTHS:
        row[field] = abs(row[field])  # depths may be written as GL-2.5
    if "density" in row:
        weight = row.pop("density")  # one over 1000 can only come from kg/m3
        row.setdefault("unit_weight_kn_m3", weight / 1000 if weight > 1000 else weight)
    return row


def is_total(cells: list[str]) -> bool:
    """Say whether a row is one of totals."""
    return any(map(_TOTAL.fullmatch, cells))


def locate(rows: dict[int, Row], path: str | Path, *, allow_gaps: bool = False) -> str:
    """Give each row its `top`, and its `thickness_m` if it has an end.

    A lone column of depths holds the tops if it starts at zero, and otherwise the bottoms. Return "top" or "bottom".
    """
    layers = list(rows.values())
    meaning = "top" if layers[0].get("depth") == 0 else "bottom"
    for row in layers:
        if "depth" in row:
            row.setdefault(meaning, row.pop("depth"))
    reached = 0.0
    for number, row, below in zip(rows, layers, [*layers[1:], {}], strict=True):
        top = row.get("top", reached)
        bottom = row.pop("bottom", below.get("top"))
        if allow_gaps and top > reached + SAME_DEPTH:
            reached = top
        with at_line(path, number):
            if abs(top - reached) > SAME_DEPTH:
                raise InputError(f"starts at {top:g} m, but the layers above end at {reached:g} m.")
            if bottom is not None and bottom > reached + 1e-6:
                thickness = row.setdefault("thickness_m", round(bottom - reached, 6))
                if abs(reached + thickness - bottom) > SAME_DEPTH:
                    raise InputError(f"{thickness:g} m from {reached:g} m do not end at {bottom:g} m.")
            elif bottom is not None and below:
                if not (allow_gaps and bottom > reached - SAME_DEPTH):
                    raise InputError(f"the depth {bottom:g} m must be below {reached:g} m.")
                row["thickness_m"] = 0.0  # a profile that is drawn as steps has each depth twice
        row["top"] = reached
        reached += row.get("thickness_m", 0.0)
    return meaning


def columns_in_words(sheet: Sheet, meaning_of_depth: str) -> str:
    """Say what each column was taken for, and in which unit if it states none."""
    parts = []
    for place, column in enumerate(sheet.columns):
        meaning = column.field
        cells = sheet.cells_of(place)
        if meaning == "depth":
            has_ranges = any(re.search(r"\d\s?(?:[-~〜–]|to)", cell) for cell in cells)
            meaning = "top and bottom" if has_ranges else f"each layer's {meaning_of_depth}"
        if column in sheet.unitless and column.field in TAKEN_IN:
            is_in_kg = column.field == "density" and any(re.match(r"\d{3}", cell) for cell in cells)
            meaning += f" (taken to be in {'kg/m3' if is_in_kg else TAKEN_IN[column.field]})"
        if meaning:
            parts.append(meaning if meaning == column.heading else f"{column.heading!r} as {meaning}")
    return ", ".join(parts) + (f"; not used: {sheet.unused()}" if sheet.unused() else "")


def _soil(values: Row) -> Row:
    """Return a row's fields, with its words and blows turned into a soil's `name`, `soil_type` and `spt_n`."""
    row = {field: value for field, value in values.items() if field not in (*WORDS, "spt_n", "hole", "source")}
    version = row.pop("format_version", None)
    if version not in (None, FORMAT_VERSION):
        raise InputError(f"has format_version {version:g}, and this release reads {FORMAT_VERSION}. Update cutcover.")
    if "reference_strain" in row and "max_damping" not in row:
        raise InputError("max_damping needs a number beside a reference_strain. It may be 0.")
    words = [values[field] for field in WORDS if field in values]
    if words:
        row.setdefault("name", values.get("description", words[0]))
    # In our own table the user has checked soil_type, and the description is only for reading.
    soil = principal_soil(values.get("soil_type", "")) if version else first_soil(words)
    if soil:
        row["soil_type"] = SOIL_TYPES[soil]
    if "spt_n" in values and "vs_m_s" not in row:  # a measured speed is better than any correlation
        count = blow_count(values["spt_n"])
        if count.doubt:
            raise InputError(f"{values['spt_n']!r} {count.doubt}. Write N itself, or let `cutcover log` propose it.")
        if not soil and words:
            raise InputError(
                f"spt_n needs a soil_type, and {words[0]!r} does not say whether it is sand or clay. Write which, or "
                "give its Vs."
            )
        row["spt_n"] = count.n
        if count.assumption:
            row.setdefault("assumed", f"spt_n: {count.assumption}")
    return row


def _stated_depth(row: Row) -> float | None:
    return next((row[field] for field in _DEPTHS if field in row), None)


def _refuse_several_holes(sheet: Sheet, rows: dict[int, Row], path: str | Path) -> None:
    """Refuse the rows of several holes, unless their depths go on from one to the next as one pieced profile."""
    holes = list(filter(None, rows_by_hole(sheet)))
    depths: list[Any] = list(map(_stated_depth, rows.values()))[:-1]  # the half-space needs none
    if len(holes) > 1 and (None in depths or depths != sorted(set(depths))):
        heading = next(column.heading for column in sheet.columns if column.field == "hole")
        raise InputError(
            f"{path}: the column {heading!r} names {len(holes)} holes: {', '.join(holes[:12])}. Choose one with "
            f'`cutcover log "{path}" --hole "{holes[0]}" --out log.csv`, or delete the column if they are one profile.'
        )


def open_table(path: str | Path) -> Sheet:
    """Read a table of layers as a `Sheet`. A log as it is delivered is refused, with the way to convert it."""
    raw = read_bytes(path)
    refuse_delivered_log(raw, path)
    return log_sheet(path, read_table(path, raw))


def read_log(path: str | Path) -> dict[int, Row]:
    """Read the fields of each row of a table of layers, by the number of its line."""
    return soil_fields(soil_rows(open_table(path), path))


def soil_fields(rows: dict[int, Row]) -> dict[int, Row]:
    """Take the `top` and the `assumed` out of each of these rows, since a soil has no such fields, and return them."""
    for row in rows.values():
        del row["top"]
        row.pop("assumed", None)
    return rows


def soil_rows(sheet: Sheet, path: str | Path) -> dict[int, Row]:
    """Return each row's fields by the number of its line, with its `top` and what it marks as `assumed`."""
    rows = {}
    for number, cells in sheet.rows:
        with at_line(path, number):
            if is_total(cells):
                raise InputError("is a total, not a layer. Delete it.")
            values = row_values(sheet.columns, cells) if len(cells) > 1 else {}
            if values.keys() <= {"name", "hole", *LENGTHS}:
                raise InputError("has no soil in it, so it seems to be a total or a note. Delete it.")
            rows[number] = _soil(values)
    if not rows:
        raise InputError(f"{path}: has no layer under its headings.")
    _refuse_several_holes(sheet, rows, path)
    for place, column in enumerate(sheet.columns):
        has_numbers = any(re.fullmatch(r"[-+]?[\d.]+%?", cell) for cell in sheet.cells_of(place))
        is_index_or_level = re.match(r"(?i)no\b|#|$|id|index|elev|層?番号|標高", column.heading)
        if has_numbers and not column.field and not is_index_or_level:
            warn_of([f"{path}: the column {column.heading!r} is not known, and not used."])
    reading = columns_in_words(sheet, meaning_of_depth=locate(rows, path))
    assumed = sum("assumed" in row for row in rows.values())
    if assumed:
        reading += f"; {assumed} of them have assumed values"
    READINGS.info(f"Read {path} as a table of {len(rows)} rows: {reading}.")
    return rows
