"""The rows of a table of layers, as the fields of soils. What could be read in two ways is refused."""

import math
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cutcover.errors import CutcoverWarning, InputError
from cutcover.ground.blow_counts import blow_count
from cutcover.ground.log_headings import FOOT, LENGTHS, POUND_PER_CUBIC_FOOT, TAKEN_IN, VOCABULARY
from cutcover.ground.soil_names import SOIL_TYPES, principal_soil
from cutcover.ground.water_levels import NO_WATER
from cutcover.text.filekinds import refuse_delivered_log
from cutcover.text.headings import READINGS, Column, Lines, Sheet, Vocabulary, cell_value, read_sheet
from cutcover.text.textfiles import read_bytes, read_table

Row = dict[str, Any]
FORMAT_VERSION = 1  # of the table that `cutcover log` writes
SAME_DEPTH = 0.011  # m; logs are rounded to centimetres
WORDS = "soil_type", "description", "symbol"  # the first of these that names a soil decides
_NOT_PLASTIC = re.compile(r"n[./]?p\.?|non-? ?plastic|非塑性", re.IGNORECASE)
_ENDLESS = re.compile(r"∞|inf(?:inite|inity)?|half-? ?space", re.IGNORECASE)
_HOLE_NAME = re.compile(r"(?:bh|sb|bore(?:hole)?|boring|hole|b-|no\.)[-_ ]?\d+\w?", re.IGNORECASE)
_UNIT_IN_CELL = {1.0: r"^GL ?|(?<=\d) ?m\b", FOOT: r"(?<=\d) ?(?:ft\b|')"}  # by the factor of a column of lengths
_TOTAL = re.compile(r"total|sum|合?計", re.IGNORECASE)


def log_sheet(path: str | Path, text: str, vocabulary: Vocabulary = VOCABULARY, names: Sequence[str] = ()) -> Sheet:
    """The table, once its headings are known to give depths, and to have one meaning each."""
    sheet = read_sheet(path, text, vocabulary, names)
    for place, column in enumerate(sheet.columns):
        cells = set(sheet.cells_of(place)) - {""}
        if not column.field and not names and cells and all(map(_HOLE_NAME.fullmatch, cells)):
            sheet.columns[place] = column._replace(field="hole")
    fields = [column.field for column in sheet.columns]
    for column in sheet.columns:
        if column.field not in ("", "name", "source", "hole", *WORDS) and fields.count(column.field) > 1:
            both = " and ".join(repr(other.heading) for other in sheet.columns if other.field == column.field)
            raise InputError(f"{path}: {both} are both {column.field}. Rename or delete one.")
    if not {*LENGTHS, "test_depth"} & set(fields):
        raise InputError(f"{path}: no column gives a thickness or a depth{sheet.not_known()}. {vocabulary.remedy}")
    in_feet = [c.heading for c in sheet.columns if c.factor in (FOOT, POUND_PER_CUBIC_FOOT)]
    if not names and not any(c.field in LENGTHS and c not in sheet.unitless for c in sheet.columns):
        in_feet += re.findall(r"(?im)^.*\b(?:ft|feet)\b.*$", sheet.titles)
    for column in sheet.unitless:
        if in_feet and column.field in (*LENGTHS, "test_depth", "vs_m_s"):
            metric, imperial = ("m/s", "ft/s") if column.field == "vs_m_s" else ("m", "ft")
            raise InputError(
                f"{path}: {column.heading!r} states no unit, and beside {in_feet[0].strip()!r} it could be in {metric} "
                f"or in {imperial}. Add the unit to the heading, or run `cutcover log` with "
                f'--columns "{column.heading}={column.heading} ({imperial})".'
            )
    return sheet


def rows_by_hole(sheet: Sheet) -> dict[str, Lines]:
    """A hole's name may be written in its first row only. Names that change in every row are those of layers."""
    places = [place for place, column in enumerate(sheet.columns) if column.field == "hole"]
    holes: dict[str, Lines] = {}
    names, rows = [""] * len(places), []
    for number, cells in sheet.rows:
        names = ["".join(cells[place : place + 1]) or name for place, name in zip(places, names, strict=True)]
        if sum(map(bool, cells)) > 1:  # a note under the table starts no hole
            rows = holes.setdefault(" ".join(filter(None, names)), [])
        rows.append((number, cells))
    return {"": sheet.rows} if len(holes) != 1 and all(len(rows) == 1 for rows in holes.values()) else holes


def row_values(columns: list[Column], cells: list[str]) -> Row:
    """Numbers in our units, and text as it is. The blow count is still text."""
    if any(cells[len(columns) :]) or any(column.field for column in columns[len(cells) :]):
        raise InputError(f"has {len(cells)} cells under a header of {len(columns)}.")
    row: Row = {}
    for column, cell in zip(columns, cells, strict=False):
        field = column.field
        if field in LENGTHS and column.factor in _UNIT_IN_CELL:
            cell = re.sub(_UNIT_IN_CELL[column.factor], "", cell)
        if field == "depth" and (span := re.fullmatch(r"([\d.]+)\s?(?:[-~〜–]|to)\s?([\d.]*)", cell)):
            row |= {"top": cell_value(span[1], column), "bottom": cell_value(span[2], column)}
        elif field == "plasticity_index" and _NOT_PLASTIC.fullmatch(cell):
            row[field] = 0.0
        elif field == "water_table_m" and NO_WATER.fullmatch(cell):
            row[field] = math.inf
        elif field and not (field in LENGTHS and _ENDLESS.fullmatch(cell)):
            value = cell_value(cell, column._replace(factor=None) if field == "spt_n" else column)
            row[field] = value if row.get(field) is None else row[field]
    row = {field: value for field, value in row.items() if value is not None}
    row |= {field: abs(row[field]) for field in ("top", "bottom", "depth") if field in row}
    if (density := row.pop("density", None)) is not None:  # one over 1000 can only be in kg/m3
        row.setdefault("unit_weight_kn_m3", density / (1000 if density > 1000 else 1))
    return row


def is_total(cells: list[str]) -> bool:
    return any(map(_TOTAL.fullmatch, cells))


def locate(rows: dict[int, Row], path: str | Path, *, allow_gaps: bool = False) -> str:
    """Give each row its `top`, and its `thickness_m` if it has an end. A lone column of depths holds the tops if it
    starts at zero, and else the bottoms; which of them is returned."""
    first, reached = next(iter(rows.values())), 0.0
    meaning = "top" if first.get("depth") == 0 else "bottom"
    for row in rows.values():
        if "depth" in row:
            row.setdefault(meaning, row.pop("depth"))
    for (number, row), below in zip(rows.items(), [*list(rows.values())[1:], {}], strict=True):
        where = f"{path}, line {number}"
        top, bottom = row.get("top", reached), row.pop("bottom", below.get("top"))
        if allow_gaps and top > reached + SAME_DEPTH:
            reached = top
        if abs(top - reached) > SAME_DEPTH:
            raise InputError(f"{where}: starts at {top:g} m, but the layers above end at {reached:g} m.")
        if bottom is not None and bottom > reached + 1e-6:
            thickness = row.setdefault("thickness_m", round(bottom - reached, 6))
            if abs(reached + thickness - bottom) > SAME_DEPTH:
                raise InputError(f"{where}: {thickness:g} m from {reached:g} m do not end at {bottom:g} m.")
        elif bottom is not None and below:
            if not (allow_gaps and bottom > reached - SAME_DEPTH):
                raise InputError(f"{where}: the depth {bottom:g} m must be below {reached:g} m.")
            row["thickness_m"] = 0.0  # a profile that is drawn as steps has each depth twice
        row["top"] = reached
        reached += row.get("thickness_m", 0.0)
    return meaning


def columns_in_words(sheet: Sheet, meaning_of_depth: str) -> str:
    """What each column was taken for, and in which unit if it states none."""
    parts = []
    for place, column in enumerate(sheet.columns):
        meaning, cells = column.field, sheet.cells_of(place)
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
    """A row's words and blows, as a soil's `name`, `soil_type` and `spt_n`."""
    row = {field: value for field, value in values.items() if field not in (*WORDS, "spt_n", "hole", "source")}
    if (version := row.pop("format_version", None)) not in (None, FORMAT_VERSION):
        raise InputError(f"has format_version {version:g}, and this release reads {FORMAT_VERSION}. Update cutcover.")
    if "reference_strain" in row and "max_damping" not in row:
        raise InputError("max_damping needs a number beside a reference_strain. It may be 0.")
    if words := [values[field] for field in WORDS if field in values]:
        row.setdefault("name", values.get("description", words[0]))
    # In our own table the user has checked soil_type, and the description is only for reading.
    soils = map(principal_soil, [values.get("soil_type", "")] if version else words)
    if soil := next(filter(None, soils), None):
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


def _refuse_several_holes(sheet: Sheet, rows: dict[int, Row], path: str | Path) -> None:
    """Rows whose depths go on from one hole to the next are one profile that was pieced together."""
    holes = list(filter(None, rows_by_hole(sheet)))
    depths = [next((row[f] for f in ("top", "depth", "bottom") if f in row), None) for row in rows.values()]
    above = [depth for depth in depths[:-1] if depth is not None]
    if len(holes) > 1 and (len(above) < len(depths) - 1 or above != sorted(set(above))):
        heading = next(column.heading for column in sheet.columns if column.field == "hole")
        raise InputError(
            f"{path}: the column {heading!r} names {len(holes)} holes: {', '.join(holes[:12])}. Choose one with "
            f'`cutcover log "{path}" --hole "{holes[0]}" --out log.csv`, or delete the column if they are one profile.'
        )


def open_table(path: str | Path) -> Sheet:
    refuse_delivered_log(raw := read_bytes(path), path)
    return log_sheet(path, read_table(path, raw))


def read_log(path: str | Path) -> dict[int, Row]:
    """The fields of each row, by the number of its line."""
    return soil_fields(soil_rows(open_table(path), path))


def soil_fields(rows: dict[int, Row]) -> dict[int, Row]:
    return {number: {f: v for f, v in row.items() if f not in ("top", "assumed")} for number, row in rows.items()}


def soil_rows(sheet: Sheet, path: str | Path) -> dict[int, Row]:
    """Each row's fields, with its `top` and what it marks as `assumed`."""
    rows = {}
    for number, cells in sheet.rows:
        try:
            if is_total(cells):
                raise InputError("is a total, not a layer. Delete it.")
            values = row_values(sheet.columns, cells) if len(cells) > 1 else {}
            if not values.keys() - {"name", "hole", *LENGTHS}:
                raise InputError("has no soil in it, so it seems to be a total or a note. Delete it.")
            rows[number] = _soil(values)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not rows:
        raise InputError(f"{path}: has no layer under its headings.")
    _refuse_several_holes(sheet, rows, path)
    for place, column in enumerate(sheet.columns):
        numeric = any(re.fullmatch(r"[-+]?[\d.]+%?", cell) for cell in sheet.cells_of(place))
        if numeric and not column.field and not re.match(r"(?i)no\b|#|$|id|index|elev|層?番号|標高", column.heading):
            warnings.warn(f"{path}: the column {column.heading!r} is not known, and not used.", CutcoverWarning, 3)
    reading = columns_in_words(sheet, locate(rows, path))
    if assumed := sum("assumed" in row for row in rows.values()):
        reading += f"; {assumed} of them have assumed values"
    READINGS.info(f"Read {path} as a table of {len(rows)} rows: {reading}.")
    return rows
