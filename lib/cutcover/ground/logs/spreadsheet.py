"""People's own tables. Unlike `read_log`, this passes over notes and gaps, and leaves blank what it cannot read."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from cutcover.errors import InputError, warn_of
from cutcover.ground.blow_counts import blow_count
from cutcover.ground.borehole_log import (
    WORDS,
    Row,
    columns_in_words,
    is_total,
    locate,
    log_sheet,
    row_values,
    rows_by_hole,
)
from cutcover.ground.log_headings import LENGTH, LENGTHS, VOCABULARY
from cutcover.ground.logs.borehole import Borehole, Measurement, Stratum, blows_at, chosen_hole
from cutcover.ground.named_curves import NAMES
from cutcover.ground.soil_names import first_soil
from cutcover.ground.soils import Soil
from cutcover.ground.water_levels import WaterReading, water_in_text
from cutcover.text.headings import Quantity, Sheet, at_line
from cutcover.text.textfiles import read_table

KIKNET_COLUMNS = "-", "thickness (m)", "bottom (m)", "-", "Vs (m/s)"  # its headings are not split as its rows are
_WATER = "(?:ground ?)?water ?(?:table|level)(?: ?depth)?|ground ?water(?: ?depth)?|gw[lt]|地下水位|孔内水位"
_CARRIED_OVER = [field for field in Soil.model_fields if field not in ("name", "soil_type", "thickness_m", "spt_n")]
_VOCABULARY = VOCABULARY._replace(
    quantities={
        **VOCABULARY.quantities,
        "water_table_m": Quantity(_WATER, LENGTH),
        "test_depth": Quantity("(?:spt|test|sample)depth|試験深度|開始深度", LENGTH),
    },
    remedy='Name the columns, as in --columns "thickness (m),Vs (m/s),-,density (kg/m3)", where - skips one. To rename '
    'only some, write --columns "old=new,...".',
)


def _is_note(filled: list[str]) -> bool:
    """Say whether a row's filled cells are one text, or a label for the water with its level."""
    if len(filled) == 1:
        return not re.fullmatch(r"[-\d.]+", filled[0])
    return len(filled) == 2 and bool(re.match(_WATER, filled[0].lower()))


def _rows(sheet: Sheet, path: str | Path) -> dict[int, Row]:
    """Return each row's values, with its cells as `source`. Totals, notes and repeated headings are left out."""
    rows = {}
    skipped = {}
    for number, cells in sheet.rows:
        filled = list(filter(None, cells))
        repeats_headings = all(
            column.heading.startswith(cell) for column, cell in zip(sheet.columns, cells, strict=False)
        )
        if is_total(cells) or _is_note(filled) or repeats_headings:
            skipped[number] = f"{path}, line {number}: {' '.join(filled)!r} is no layer"
            continue
        with at_line(path, number):
            rows[number] = row_values(sheet.columns, cells) | {"source": f"line {number}: {' | '.join(filled)}"}
    if not rows:
        raise InputError(f"{path}: has no layer under its headings.")
    has_depths = any(row.keys() & {"top", "bottom", "depth", "test_depth"} for row in rows.values())
    for number, message in skipped.items():
        if min(rows) < number < max(rows) and not has_depths:
            raise InputError(
                f"{message}. It could be a note, or the start of another hole. Delete it, or split the file."
            )
    warn_of(f"{message}, and is left out." for message in skipped.values())
    return rows


def _take_tests(rows: dict[int, Row]) -> list[Measurement]:
    """Take the tests out of a table in which they have depths of their own, and leave one row for each layer.

    The row of a further test in a layer repeats that layer's depths, or omits them.
    """
    tests = []
    span_above = None
    for number, row in list(rows.items()):
        depth = row.pop("test_depth", row.pop("depth", None))
        if depth is not None:
            words = row.pop("spt_n", None)
            if words:
                tests.append(blows_at(depth, blow_count(words), words, top=depth))
            for field in "vs_m_s", "unit_weight_kn_m3", "plasticity_index":
                if field in row:
                    value = row.pop(field)
                    tests.append(Measurement(field, depth, depth, value, f"{field} {value:.4g} at {depth:g} m"))
        span = row.get("top"), row.get("bottom")
        if depth is not None and span in (span_above, (None, None)):
            del rows[number]
        else:
            span_above = span
    return tests


def _stratum(row: Row, folder: Path) -> Stratum:
    words = [row[field] for field in (*WORDS, "name") if field in row]
    values = {field: row[field] for field in _CARRIED_OVER if field in row}
    assumed = {}
    if values.get("vs_m_s") == 0:  # it was not measured
        del values["vs_m_s"]
    if "spt_n" in row:
        count = blow_count(row["spt_n"])
        if count.n is None:
            assumed["spt_n"] = f"no number was read from {row['spt_n']!r}"
        else:
            values["spt_n"] = count.n
        if count.assumption:
            assumed["spt_n"] = count.assumption
    curves = values.get("curves")
    if curves and curves not in NAMES and (folder / curves).is_file():
        values["curves"] = str((folder / curves).resolve())  # the table may be saved in another folder
    return Stratum(
        top=row["top"],
        bottom=row["top"] + row.get("thickness_m", math.inf),
        description=" | ".join(words),
        soil=first_soil(words),
        source=[row["source"]],
        values=values,
        assumed=assumed,
    )


def _water(sheet: Sheet, rows: dict[int, Row]) -> list[WaterReading]:
    """Read the water from its column, and from any title, heading, remark or note that speaks of it."""
    levels = [row["water_table_m"] for row in rows.values() if "water_table_m" in row]
    readings = [WaterReading(level, f"water at {level:g} m" if level < math.inf else "dry") for level in levels]
    remarks = sheet.free_text()
    for number, cells in sheet.rows:
        remarks += cells if number in rows else [" ".join(cells)]
    return [*readings, *water_in_text(remarks)]


def read_spreadsheet(path: str | Path, raw: bytes, hole: str | None, columns: Sequence[str], layout: str) -> Borehole:
    """Read one hole from a table's content. `columns` are the user's own headings, and `layout` names its format."""
    sheet = log_sheet(path, read_table(path, raw), _VOCABULARY, columns)
    fields = sheet.fields
    if "format_version" in fields:
        raise InputError(f"{path}: is already a table that `cutcover log` wrote. Give it to `cutcover site`.")
    if not fields & {"vs_m_s", "spt_n", "name", *WORDS}:
        raise InputError(f"{path}: no column gives Vs, N or a soil{sheet.not_known()}. {_VOCABULARY.remedy}")
    holes = rows_by_hole(sheet)
    hole = chosen_hole(holes, hole, path)
    sheet = sheet._replace(rows=holes[hole])
    rows = _rows(sheet, path)
    water = _water(sheet, rows)

    has_tests = "bottom" in fields and ("test_depth" in fields or {"top", "depth"} <= fields)
    tests = _take_tests(rows) if has_tests else []
    if not fields & LENGTHS:  # the tests' depths are all that there is to go by
        rows = {number: row | {"depth": row["test_depth"]} for number, row in rows.items() if "test_depth" in row}
    if not rows:
        raise InputError(f"{path}: no row gives the depth of a layer.")
    lone_depths = [number for number, row in rows.items() if row.keys() & LENGTHS == {"depth"}]
    meaning = locate(rows, path, allow_gaps=True)
    last = rows[max(rows)]
    if last.get("thickness_m") == 0:  # programs give the half-space a thickness of zero
        del last["thickness_m"]
    strata = {number: _stratum(row, Path(path).parent) for number, row in rows.items()}
    for number in lone_depths:
        strata[number].assumed[f"{meaning}_m"] = f"the log's depth is taken as the layer's {meaning}"

    if hole:
        layout += f", hole {hole}"
    reading = f"{layout}, from line {min(rows)}: " + columns_in_words(sheet, "tests" if has_tests else meaning)
    return Borehole(reading, list(strata.values()), tests, water)
