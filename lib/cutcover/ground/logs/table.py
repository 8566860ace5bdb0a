"""Our own table of a log: what the log says, what was assumed where it says nothing, and what is left to the user."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pydantic import ValidationError

from cutcover.errors import InputError, warn_of
from cutcover.ground.borehole_log import FORMAT_VERSION
from cutcover.ground.logs.ags import read_ags
from cutcover.ground.logs.borehole import Borehole, Stratum, chosen_hole
from cutcover.ground.logs.boring_xml import read_boring_xml
from cutcover.ground.logs.knet import read_knet
from cutcover.ground.logs.layering import layers_of
from cutcover.ground.logs.spreadsheet import KIKNET_COLUMNS, read_spreadsheet
from cutcover.ground.soil_names import SOIL_TYPES, plasticity_of_code
from cutcover.ground.soils import Material, Soil
from cutcover.ground.water_levels import WaterReading, water_table, water_warnings
from cutcover.text.filekinds import log_format
from cutcover.text.headings import READINGS
from cutcover.text.tables import write_csv
from cutcover.text.textfiles import read_bytes
from cutcover.text.validation import problems

# Round values for soils that were not tested. They are our own assumptions, and come from no standard.
_UNIT_WEIGHTS = {"gravel": 20.0, "sand": 19.0, "silt": 17.5, "clay": 17.0, "peat": 12.0, "rock": 22.0}  # kN/m3
_UNIT_WEIGHTS_FROM_VS = (700, 22.0), (300, 20.0), (0, 18.0)  # for a soil with no name, from these speeds up
_PLASTICITY_INDICES = {"gravel": 0.0, "sand": 0.0, "silt": 15.0, "clay": 30.0, "peat": 100.0, "rock": 0.0}
_BEDROCK_VS = 400.0  # m/s
_ALWAYS = "spt_n", "vs_m_s", "unit_weight_kn_m3", "plasticity_index"
_OPTION = "from the option"
_MOST_QUOTED = 10  # of the water readings, of which a logger gives thousands


class Blank(NamedTuple):
    """A cell of the table that the user has to fill.

    Attributes
    ----------
    line : int
        Its line in the saved file. Its row of `LogTable.table` is two less.
    column : str
        The heading of its column.
    reason : str
        Why it is blank, or what to write in it.
    """

    line: int
    column: str
    reason: str


@dataclass(frozen=True)
class LogTable:
    """A borehole log as a table of layers, for the user to check.

    Attributes
    ----------
    table : DataFrame
        One row for each layer, and a last one for the half-space. Its column `assumed` marks what the log does not say.
    blanks : tuple of Blank
        The cells to fill before an analysis can read the table.
    reading : str
        A sentence that says how the log was read.
    path : Path
        The log's own file.
    """

    table: pd.DataFrame
    blanks: tuple[Blank, ...]
    reading: str
    path: Path

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write the table as CSV.

        Parameters
        ----------
        path : str or Path
            The file to write, with the ending .csv, in a folder that exists.
        overwrite : bool
            Whether to replace a file that is there. It may hold the user's edits, so by default it is kept.

        Raises
        ------
        InputError
            If the path is not such a file, is the log itself, or exists and is not to be overwritten.
        """
        target = Path(path)
        if target.suffix.lower() != ".csv" or not target.parent.is_dir():
            raise InputError(f"{path}: needs an existing folder, and the ending .csv.")
        if target.exists() and self.path.exists() and target.samefile(self.path):
            raise InputError(f"{path}: is the log itself. Choose another name.")
        if target.exists() and not overwrite:
            raise InputError(f"{path}: exists, and may hold your edits. Choose another name, or give --overwrite.")
        # Excel takes CSV for UTF-8 only if it starts with a byte order mark.
        write_csv(self.table, target, index=False, encoding="utf-8" if self.table.to_csv().isascii() else "utf-8-sig")


def _read(path: str | Path, hole: str | None, columns: Sequence[str]) -> Borehole:
    raw = read_bytes(path)
    layout = log_format(raw)
    if layout == "a KiK-net site log":
        return read_spreadsheet(path, raw, hole, columns or KIKNET_COLUMNS, layout)
    if layout is None:
        return read_spreadsheet(path, raw, hole, columns, "a table")
    if columns:
        raise InputError(f"{path}: is {layout}, whose columns are fixed. Leave out --columns.")
    if layout == "a K-NET site log":
        chosen_hole([""], hole, path)  # it names no hole, so the user cannot either
        return read_knet(path, raw)
    read = read_ags if layout == "AGS4" else read_boring_xml
    return read(path, raw, hole)


def _impossible(values: dict[str, Any]) -> str:
    """Name the first number that is outside the range of a case, with its likely unit. Return "" if none is."""
    stated = {"thickness_m": 1.0, "unit_weight_kn_m3": 18.0}  # stand-ins for the fields that a soil needs
    stated |= {field: value for field, value in values.items() if field != "curves" and value is not None}
    try:
        Soil.model_validate(stated)
    except ValidationError as error:
        for field, remedy in problems(error, stated):
            if field:
                return f"{field} {remedy}"
    return ""


def _check_layer(layer: Stratum, path: str | Path) -> None:
    thickness = round(layer.bottom - layer.top, 4) if math.isfinite(layer.bottom) else None
    problem = _impossible(layer.values | {"thickness_m": thickness})
    if problem:
        where = f", {layer.source[0].partition(':')[0]}" if layer.source else ""
        raise InputError(f"{path}{where}: {problem}. Correct it, or give a table's true units with --columns.")


def _assume(layer: Stratum, field: str, value: float, reason: str) -> None:
    if field not in layer.values:
        layer.values[field] = value
        layer.assumed[field] = reason


def _half_space_under(layers: list[Stratum]) -> Stratum:
    """Assume a half-space where the log ends."""
    deepest = layers[-1]
    half_space = Stratum(deepest.bottom, math.inf, "half-space")
    half_space.assumed["top_m"] = "the log ends here, and bedrock may lie deeper"
    speeds = [layer.values["vs_m_s"] for layer in layers if "vs_m_s" in layer.values]
    if deepest.soil != "rock" or "vs_m_s" in deepest.values:  # rock of unknown speed may be much faster
        if speeds and speeds[-1] > _BEDROCK_VS:
            _assume(half_space, "vs_m_s", speeds[-1], "the deepest that was measured")
        else:
            _assume(half_space, "vs_m_s", _BEDROCK_VS, "the default for engineering bedrock")
    if deepest.soil == "rock":
        half_space.soil = "rock"
        half_space.assumed["soil_type"] = "that of the deepest layer"
    return half_space


def _add_half_space(layers: list[Stratum], vs: float | None) -> None:
    """End the layers with a half-space that has only a `Material`'s fields, and the user's Vs if that is given."""
    if math.isfinite(layers[-1].bottom):
        layers.append(_half_space_under(layers))
    half_space = layers[-1]
    half_space.values = {field: value for field, value in half_space.values.items() if field in Material.model_fields}
    if vs is not None:
        half_space.values["vs_m_s"] = vs
        half_space.assumed["vs_m_s"] = _OPTION


def _default_unit_weight(layer: Stratum, given: float | None) -> tuple[float, str]:
    """Return the unit weight for a layer that has none, and the reason for it."""
    if given is not None:
        return given, _OPTION
    if layer.soil:
        return _UNIT_WEIGHTS[layer.soil], f"the default for {layer.soil}"
    weight = next(weight for least, weight in _UNIT_WEIGHTS_FROM_VS if layer.values.get("vs_m_s", 0) >= least)
    return weight, "the default for an unknown soil"


def _add_defaults(layer: Stratum, unit_weight: float | None, plasticity_index: float | None) -> None:
    """Assume a unit weight and a plasticity index where the log has none. The half-space needs only the first."""
    _assume(layer, "unit_weight_kn_m3", *_default_unit_weight(layer, unit_weight))
    if math.isinf(layer.bottom):
        return
    assume_index = partial(_assume, layer, "plasticity_index")
    is_fine = SOIL_TYPES.get(layer.soil or "") == "clay"
    index_of_code = plasticity_of_code(layer.description)
    if plasticity_index is not None and (is_fine or not layer.soil):
        assume_index(plasticity_index, _OPTION)
    elif is_fine and index_of_code:
        assume_index(index_of_code, "the default for its USCS code")
    elif layer.soil:
        assume_index(_PLASTICITY_INDICES[layer.soil], f"the default for {layer.soil}")
    elif not layer.description and "vs_m_s" in layer.values:
        assume_index(0.0, "the default where no soil is named")


def _blanks(layer: Stratum) -> Iterator[tuple[str, str]]:
    """Yield the column of each cell that the user has to fill in this layer's row, with the reason."""
    values = layer.values
    is_layer = math.isfinite(layer.bottom)
    if not layer.soil and ("vs_m_s" not in values or (layer.description and is_layer)):
        yield "soil_type", "write sand, clay or rock"
        if is_layer and "plasticity_index" not in values:
            yield "plasticity_index", "a clay needs it, and for sand it is 0"
    if "vs_m_s" not in values and layer.soil == "rock":
        yield "vs_m_s", "the Vs of rock does not follow from N"
    elif not values.keys() & {"vs_m_s", "spt_n"}:
        cause = layer.assumed.get("spt_n") or layer.assumed.get("vs_m_s") or "the log gives no Vs or N here"
        yield "vs_m_s", f"{cause}; spt_n will do instead"
    for given, needed in ("reference_strain", "max_damping"), ("friction_angle_deg", "cohesion_kpa"):
        if values.get(given) and needed not in values:
            yield needed, f"{given} needs it, and it may be 0"


def _add_water(top_layer: Stratum, readings: list[WaterReading], given: float | None) -> None:
    """Put the water table in the first row, and quote the shallowest readings there."""
    by_depth = sorted(readings, key=lambda one: math.inf if one.depth is None else one.depth)
    top_layer.source += dict.fromkeys(one.words for one in by_depth[:_MOST_QUOTED])
    depth, reason = water_table(readings) if given is None else (given, _OPTION)
    if depth is not None:
        top_layer.values["water_table_m"] = depth
    if reason:
        top_layer.assumed["water_table_m"] = reason


def _row(layer: Stratum, fields: list[str]) -> dict[str, Any]:
    values = {}
    for field in fields:
        value = layer.values.get(field, math.nan)
        values[field] = value if isinstance(value, str) else float(f"{value:.5g}")
    return {
        "top_m": layer.top,
        "bottom_m": layer.bottom if math.isfinite(layer.bottom) else math.nan,
        "description": layer.description,
        "soil_type": SOIL_TYPES.get(layer.soil or "", ""),
        **values,
        "assumed": " | ".join(f"{field}: {reason}" for field, reason in layer.assumed.items()),
        "source": " | ".join(layer.source),
        "format_version": FORMAT_VERSION,
    }


def convert_log(
    path: str | Path,
    *,
    hole: str | None = None,
    columns: str | Sequence[str] = (),
    unit_weight_kn_m3: float | None = None,
    plasticity_index: float | None = None,
    half_space_vs_m_s: float | None = None,
    water_table_m: float | None = None,
) -> LogTable:
    """Turn a borehole log as it is delivered into a table of layers, for you to check and for `read_profile` to read.

    Parameters
    ----------
    path : str or Path
        The log: AGS4, Japanese boring XML, a KiK-net or K-NET site log, or a spreadsheet in CSV, text or xlsx.
    hole : str, optional
        The name of the hole to read, if the file has several.
    columns : str or sequence of str, optional
        Your own headings for a spreadsheet, as a list or between commas. Either name every column in order, with `-`
        for one to skip, or rename some as `old=new`.
    unit_weight_kn_m3 : float, optional
        The unit weight in kN/m3 of the layers that have none, in place of the defaults for their soils.
    plasticity_index : float, optional
        The plasticity index in percent of the layers that have none, and are not sand, gravel or rock.
    half_space_vs_m_s : float, optional
        The half-space's Vs in m/s, which replaces the log's.
    water_table_m : float, optional
        The depth of the water table in m, which replaces the log's.

    Returns
    -------
    LogTable
        The table, in which every assumption is marked, and the cells that are left for you to fill.

    Raises
    ------
    InputError
        If the log cannot be read, no hole is chosen among several, or a value or an option is out of range.

    Examples
    --------
    >>> log = cc.convert_log("log.csv", water_table_m=2.0)
    >>> log.table["vs_m_s"].tolist(), log.blanks
    ([150.0, 400.0], ())
    >>> log.save("checked.csv")
    """
    problem = _impossible(
        {"unit_weight_kn_m3": unit_weight_kn_m3, "plasticity_index": plasticity_index, "vs_m_s": half_space_vs_m_s}
    )
    if problem:
        raise InputError(f"The option for {problem}.")
    if water_table_m is not None and not 0 <= water_table_m < math.inf:
        raise InputError(f"The water table is a depth below the surface, and cannot be {water_table_m:g}.")
    if columns and isinstance(columns, str):
        columns = columns.split(",")

    borehole = _read(path, hole, columns)
    layers = layers_of(borehole, path)
    for layer in layers:
        _check_layer(layer, path)
    _add_half_space(layers, half_space_vs_m_s)
    for layer in layers:
        _add_defaults(layer, unit_weight_kn_m3, plasticity_index)
    _add_water(layers[0], borehole.water_levels, water_table_m)
    if water_table_m is None:
        warn_of(water_warnings(borehole.water_levels, path))

    blanks = [Blank(line, *blank) for line, layer in enumerate(layers, start=2) for blank in _blanks(layer)]
    # A soil's other fields get a column only if some layer has a value or a blank there.
    present = {field for layer in layers for field in layer.values} | {blank.column for blank in blanks}
    others = [field for field in Soil.model_fields if field in present - {*_ALWAYS, "soil_type"}]
    table = pd.DataFrame([_row(layer, [*_ALWAYS, *others, "water_table_m"]) for layer in layers])
    reading = f"Read {path} as {borehole.reading}."
    READINGS.info(reading)
    return LogTable(table, tuple(blanks), reading, Path(path).resolve())
