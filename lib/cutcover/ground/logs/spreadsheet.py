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
from cutcover.ground.logs.borehole import Borehole, Measurement, Stratum, chosen_hole
from cutcover.ground.named_curves import NAMES
from cutcover.ground.soil_names import principal_soil
from cutcover.ground.soils import Soil
from cutcover.ground.water_levels import WaterReading, water_in_text
from cutcover.text.headings import Quantity, Sheet
from cutcover.text.textfiles import read_table

KIKNET_COLUMNS = "-", "thickness (m)", "bottom (m)", "-", "Vs (m/s)"  # its headings are not split as its rows are
_WATER = "(?:ground ?)?water ?(?:table|level)(?: ?depth)?|ground ?water(?: ?depth)?|gw[lt]|地下水位|孔内水位"
_VOCABULARY = VOCABULARY._replace(
    quantities={
        **VOCABULARY.quantities,
        "water_table_m": Quantity(_WATER, LENGTH),
        "test_depth": Quantity("(?:spt|test|sample)depth|試験深度|開始深度", LENGTH),
    },
    remedy='Name the columns, as in --columns "thickness (m),Vs (m/s),-,density (kg/m3)", where - skips one. To rename '
    'only some, write --columns "old=new,...".',
)


def _rows(sheet: Sheet, path: str | Path) -> dict[int, Row]:
    """Each row's values, with its cells as `source`. Totals, notes and repeated headings are left out."""
    rows, skipped = {}, {}
    for number, cells in sheet.rows:
        filled = list(filter(None, cells))
        is_note = len(filled) == 1 and not re.fullmatch(r"[-\d.]+", filled[0])
        is_note |= len(filled) == 2 and bool(re.match(_WATER, filled[0].lower()))  # a label and its level
        repeats_headings = all(column.heading.startswith(c) for column, c in zip(sheet.columns, cells, strict=False))
        if is_total(cells) or is_note or repeats_headings:
            skipped[number] = f"{path}, line {number}: {' '.join(filled)!r} is no layer"
            continue
        try:
            rows[number] = row_values(sheet.columns, cells) | {"source": f"line {number}: {' | '.join(filled)}"}
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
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
    """Of a table whose tests have depths of their own. A further test in a layer repeats its depths, or omits them."""
    tests, above = [], None
    for number, row in list(rows.items()):
        if (depth := row.pop("test_depth", row.pop("depth", None))) is not None:
            if words := row.pop("spt_n", None):
                count = blow_count(words)
                tests.append(Measurement("spt_n", depth, depth, count.n, f"N {words} at {depth:g} m", count.assumption))
            for field in "vs_m_s", "unit_weight_kn_m3", "plasticity_index":
                if field in row:
                    value = row.pop(field)
                    tests.append(Measurement(field, depth, depth, value, f"{field} {value:.4g} at {depth:g} m"))
        span = row.get("top"), row.get("bottom")
        if depth is not None and span in (above, (None, None)):
            del rows[number]
        else:
            above = span
    return tests


def _stratum(row: Row, folder: Path) -> Stratum:
    words = [row[field] for field in (*WORDS, "name") if field in row]
    soil = next(filter(None, map(principal_soil, words)), None)
    values = {field: row[field] for field in Soil.model_fields if field in row}
    values = {f: v for f, v in values.items() if f not in ("name", "soil_type", "thickness_m", "spt_n")}
    bottom = row["top"] + row.get("thickness_m", math.inf)
    stratum = Stratum(row["top"], bottom, " | ".join(words), soil, [row["source"]], values)
    if values.get("vs_m_s") == 0:  # it was not measured
        del values["vs_m_s"]
    if "spt_n" in row and (count := blow_count(row["spt_n"])).n is not None:
        values["spt_n"] = count.n
        stratum.assumed |= {"spt_n": count.assumption} if count.assumption else {}
    elif "spt_n" in row:
        stratum.assumed["spt_n"] = f"no number was read from {row['spt_n']!r}"
    if values.get("curves") not in (None, *NAMES) and (folder / values["curves"]).is_file():
        values["curves"] = str((folder / values["curves"]).resolve())  # the table may be saved in another folder
    return stratum


def _water(sheet: Sheet, rows: dict[int, Row]) -> list[WaterReading]:
    """From its column, and from any title, heading, remark or note that speaks of it."""
    levels = [row["water_table_m"] for row in rows.values() if "water_table_m" in row]
    readings = [WaterReading(level, f"water at {level:g} m" if level < math.inf else "dry") for level in levels]
    remarks = []
    for number, cells in sheet.rows:
        remarks += cells if number in rows else [" ".join(cells)]
    return [*readings, *water_in_text([*sheet.free_text(), *remarks])]


def read_spreadsheet(path: str | Path, raw: bytes, hole: str | None, columns: Sequence[str], layout: str) -> Borehole:
    sheet = log_sheet(path, read_table(path, raw), _VOCABULARY, columns)
    fields = {column.field for column in sheet.columns}
    if "format_version" in fields:
        raise InputError(f"{path}: is already a table that `cutcover log` wrote. Give it to `cutcover site`.")
    if not fields & {"vs_m_s", "spt_n", "name", *WORDS}:
        raise InputError(f"{path}: no column gives Vs, N or a soil{sheet.not_known()}. {_VOCABULARY.remedy}")
    holes = rows_by_hole(sheet)
    hole = chosen_hole(holes, hole, path)
    rows = _rows(sheet := sheet._replace(rows=holes[hole]), path)
    water = _water(sheet, rows)
    has_tests = "bottom" in fields and ("test_depth" in fields or {"top", "depth"} <= fields)
    tests = _take_tests(rows) if has_tests else []
    if not fields & set(LENGTHS):
        rows = {number: row | {"depth": row["test_depth"]} for number, row in rows.items() if "test_depth" in row}
    if not rows:
        raise InputError(f"{path}: no row gives the depth of a layer.")
    lone_depths = [number for number, row in rows.items() if "depth" in row and not row.keys() & set(LENGTHS[:3])]
    meaning = locate(rows, path, allow_gaps=True)
    if not rows[max(rows)].get("thickness_m"):  # programs give the half-space a thickness of zero
        rows[max(rows)].pop("thickness_m", None)
    strata = {number: _stratum(row, Path(path).parent) for number, row in rows.items()}
    for number in lone_depths:
        strata[number].assumed[f"{meaning}_m"] = f"the log's depth is taken as the layer's {meaning}"
    reading = f"{layout}{f', hole {hole}' * bool(hole)}, from line {min(rows)}: "
    reading += columns_in_words(sheet, "tests" if has_tests else meaning)
    return Borehole(reading, list(strata.values()), tests, water)
