"""The rows of a profile or a borehole log, as the fields of soils."""

import re
import warnings
from pathlib import Path
from typing import Any

from cutcover.errors import CutcoverWarning, InputError
from cutcover.text.headings import RATIO, Column, Quantity, cell_value, headed_rows
from cutcover.units import GRAVITY

Row = dict[str, Any]
_LENGTH = {"|(?:gl)?m|mbgl": 1.0, "cm": 0.01, "mm": 0.001, "ft|feet": 0.3048}
_PLAIN = {"": 1.0}
_COLUMNS = {
    "thickness_m": Quantity("(?:layer)?thickness|h|層厚h?|厚さ", _LENGTH),
    "top": Quantity("(?:depth)?(?:to|of)?top(?:depth)?|(?:depth)?from(?:depth)?|上[端面限]深[度さ]|上端", _LENGTH),
    "bottom": Quantity(
        "(?:depth)?(?:to|of)?(?:bottom|base)(?:depth)?|(?:depth)?to(?:depth)?|下[端面限]深[度さ]|下端", _LENGTH
    ),
    "depth": Quantity("depth|z|深度|深さ", _LENGTH),
    "vs_m_s": Quantity(
        "vs|(?:shear|s)(?:wave)?velocity(?:vs)?|(?:せん断(?:弾性)?|s)波速度(?:vs)?",
        {"|ms(?:ec)?|mps": 1.0, "kms(?:ec)?": 1000.0, "fts|fps": 0.3048},
    ),
    "spt_n": Quantity(
        "(?:spt)?n(?:value|60)?|spt|blows|blowcount|(?:平均|設計)?n値", {"|回|blows(?:30cm|ft|03m)?": 1.0}
    ),
    "soil_type": Quantity("soil(?:type)?|type|material|description|lithology|土質(?:名|区分|分類)?"),
    "name": Quantity("name|layer(?:name)?|地?層名|地層|記号"),
    "unit_weight_kn_m3": Quantity(
        "(?:total|bulk)?unitweight|γt?|gamma|(?:湿潤)?単位(?:体積)?重量(?:γt?)?",
        {"|knm3": 1.0, "tf?m3|gfcm3": GRAVITY, "pcf|lbf?ft3": 0.157087},
    ),
    "density": Quantity(
        "(?:bulk|wet|mass)?density|ρt?|rho|(?:湿潤)?密度(?:ρt?)?",
        {"|tm3|gcm3|gcc|mgm3": GRAVITY, "kgm3": GRAVITY / 1000, "knm3": 1.0},
    ),
    "poisson": Quantity("poissons?(?:ratio)?|ν|nu|ポアソン比ν?", _PLAIN),
    "curves": Quantity("curves?|(?:動的変形)?曲線"),
    "plasticity_index": Quantity("plasticity(?:index)?|pi|ip|塑性指数(?:ip)?", {"|percent": 1.0}),
    "ocr": Quantity("ocr|過圧密比(?:ocr)?", _PLAIN),
    "reference_strain": Quantity("ref(?:erence)?strain|γr|γ05|gammar|[基規]準(?:ひずみ|歪み?)(?:γr|γ05)?", RATIO),
    "max_damping": Quantity("max(?:imum)?damping(?:ratio)?|hmax|dmax|最大減衰(?:定数|比|率)?(?:hmax)?", RATIO),
    "damping": Quantity(
        "(?:min(?:imum)?)?damping(?:ratio)?|h|h0|hmin|dmin|(?:初期|最小)?減衰(?:定数|比|率)?(?:h0?|hmin)?", RATIO
    ),
    "cohesion_kpa": Quantity("cohesion|c|粘着力c?", {"|kpa|knm2": 1.0}),
    "friction_angle_deg": Quantity("frictionangle|φ|phi|(?:内部摩擦|せん断抵抗)角φ?", {"|deg(?:rees)?|度": 1.0}),
}
_DEPTHS = "top", "bottom", "depth"
_EXAMPLE = "thickness_m, vs_m_s, unit_weight_kn_m3, or depth (m), soil, N, density (t/m3)"
_SOIL_WORDS = {"sand": "sand|gravel|砂|礫|れき", "clay": "clay|silt|loam|peat|粘土|粘性土|シルト|ローム|腐植|有機質土"}
_SAME_DEPTH = 0.011  # m; logs are rounded to centimetres


def _soil_type(words: str) -> str | None:
    """The last noun governs, as in silty sand or 砂質シルト."""
    words = re.split(r"\bwith\b|[,(]", words.lower())[0]
    last = {kind: max((m.end() for m in re.finditer(p, words)), default=0) for kind, p in _SOIL_WORDS.items()}
    return max(last, key=last.__getitem__) if any(last.values()) else None


def _row(columns: list[Column], cells: list[str]) -> Row:
    if any(cells[len(columns) :]) or any(column.field for column in columns[len(cells) :]):
        raise InputError(f"has {len(cells)} cells under a header of {len(columns)}.")
    row: Row = {}
    for column, cell in zip(columns, cells, strict=False):
        if column.field == "spt_n":
            cell = re.sub(r"^[>≥]=?\s?|(?:\+|<|以上|/.*)$", "", cell)  # refusal counts as its number of blows
        if column.field == "depth" and (span := re.fullmatch(r"([\d.]+)\s?(?:[-~〜–]|to)\s?([\d.]*)", cell)):
            row |= {"top": cell_value(span[1], column), "bottom": cell_value(span[2], column)}
        elif column.field:
            row[column.field] = cell_value(cell, column)
    row = {field: abs(value) if field in _DEPTHS else value for field, value in row.items() if value is not None}
    if "density" in row:
        row.setdefault("unit_weight_kn_m3", row["density"] / (1000 if row["density"] > 1000 else 1))
        del row["density"]
    if "reference_strain" in row and "max_damping" not in row:
        raise InputError("max_damping needs a number beside a reference_strain. It may be 0.")
    if words := row.pop("soil_type", None):
        row.setdefault("name", words)
        row |= {"soil_type": kind} if (kind := _soil_type(words)) else {}
    if "vs_m_s" in row:  # a measured speed is better than any correlation
        row.pop("spt_n", None)
    return row


def _depths_to_thicknesses(rows: dict[int, Row], path: str | Path) -> None:
    """A lone column of depths gives the tops if it starts at zero, and else the bottoms."""
    first, reached = next(iter(rows.values())), 0.0
    meaning = "top" if first.get("depth") == 0 else "bottom"
    for row in rows.values():
        if "depth" in row:
            row.setdefault(meaning, row.pop("depth"))
    for (number, row), below in zip(rows.items(), [*list(rows.values())[1:], {}], strict=True):
        top, bottom = row.pop("top", reached), row.pop("bottom", below.get("top"))
        if abs(top - reached) > _SAME_DEPTH:
            raise InputError(f"{path}, line {number}: starts at {top:g} m, but the layers above end at {reached:g} m.")
        if bottom is not None and bottom > reached:
            thickness = row.setdefault("thickness_m", round(bottom - reached, 6))
            if abs(reached + thickness - bottom) > _SAME_DEPTH:
                raise InputError(
                    f"{path}, line {number}: {thickness:g} m from {reached:g} m do not end at {bottom:g} m."
                )
        elif bottom is not None and below:
            raise InputError(f"{path}, line {number}: the depth {bottom:g} m must be below {reached:g} m.")
        reached += row.get("thickness_m", 0.0)


def read_log(path: str | Path) -> dict[int, Row]:
    """The fields of each row, by the number of its line."""
    columns, lines = headed_rows(path, _COLUMNS, _EXAMPLE)
    fields = [column.field for column in columns]
    for field in filter(None, fields):
        if field != "name" and fields.count(field) > 1:
            both = " and ".join(repr(column.heading) for column in columns if column.field == field)
            raise InputError(f"{path}: {both} are both {field}. Rename or delete one.")
    rows = {}
    for number, cells in lines:
        try:
            if any(re.fullmatch(r"total|sum|合?計", cell, re.IGNORECASE) for cell in cells):
                raise InputError("is a total, not a layer. Delete it.")
            rows[number] = _row(columns, cells)
            if not rows[number].keys() - {"thickness_m", "name", *_DEPTHS}:
                raise InputError("has no soil in it, so it seems to be a total or a note. Delete it.")
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not rows:
        raise InputError(f"{path}: has no layer under its headings.")
    for place, column in enumerate(columns):
        numeric = any(re.fullmatch(r"[-+]?[\d.]+%?", "".join(cells[place : place + 1])) for _, cells in lines)
        if numeric and not column.field and not re.match(r"(?i)no\b|#|$|id|index|elev|層?番号|標高", column.heading):
            warnings.warn(f"{path}: the column {column.heading!r} is not known, and not used.", CutcoverWarning, 3)
    _depths_to_thicknesses(rows, path)
    return rows
