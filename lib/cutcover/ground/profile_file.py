"""A profile from a file: one row for each layer, and a last one for the half-space."""

import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cutcover.errors import CutcoverWarning, InputError, warn_of
from cutcover.ground.borehole_log import WORDS, Row, open_table, soil_fields, soil_rows
from cutcover.ground.deposit import PAST_THE_CORRELATION, Deposit
from cutcover.ground.log_assumptions import reasons_of, soil_sentences, water_sentences
from cutcover.ground.log_headings import VOCABULARY
from cutcover.ground.profile import Profile
from cutcover.ground.soil_names import plasticity_of_code
from cutcover.ground.soils import Material, curves_name
from cutcover.ground.water_levels import water_in_text, water_table, water_warnings
from cutcover.text.headings import Sheet
from cutcover.text.plausibility import unit_mistakes
from cutcover.text.validation import problems

COLUMNS = ("thickness_m", "vs_m_s", "unit_weight_kn_m3", "reference_strain", "max_damping", "damping")
_THIN_ENOUGH = 2.0  # m
_SHORTEST_PERIOD = 0.1  # s; a thicker row should be under a quarter of this wave's length


def _settle_plasticity(rows: dict[int, Row], site_curves: Any, path: str | Path) -> None:
    """Give a clay with named curves the plasticity index of its USCS code, and warn of soils that pass for sand.

    Named curves are those of a sand unless the layer has a plasticity index.
    """
    for number, row in rows.items():
        curves = row.get("curves") or (None if "reference_strain" in row else site_curves)
        if "plasticity_index" in row or "name" not in row or not row.get("thickness_m") or not curves_name(curves):
            continue
        where = f"{path}, line {number}"
        name = row["name"]
        index = plasticity_of_code(name)
        if row.get("soil_type") == "clay" and index:
            row["plasticity_index"] = index
            warn_of([f"{where}: has no plasticity_index, so {index:g} is assumed for {name!r}."])
        elif row.get("soil_type") in (None, "rock"):
            remedy = "Give it a plasticity_index, or curves of its own."
            warn_of([f"{where}: {name!r} is not known as sand, but gets the curves of a sand. {remedy}"])


def _water(sheet: Sheet, rows: dict[int, Row], path: str | Path) -> tuple[float | None, str]:
    """Return the water's depth, and the reason if it is assumed. The table's column wins over its titles."""
    levels = {row["water_table_m"] for row in rows.values() if row.get("water_table_m", math.inf) < math.inf}
    if len(levels) > 1:
        raise InputError(f"{path}: water_table_m is both {min(levels):g} and {max(levels):g}. Keep one.")
    readings = [] if levels else list(water_in_text(sheet.free_text()))
    if readings:
        warn_of(water_warnings(readings, path))
        return water_table(readings)
    reason = "".join(reasons_of(row).get("water_table_m", "") for row in rows.values())
    return min(levels, default=None), reason


def read_layer_table(
    path: str | Path, site_curves: Any, water_table_m: float | None = None
) -> tuple[dict[int, Row], float | None, list[str]]:
    """Read a table that has the columns which an analysis needs.

    Return its rows by their lines, its water table unless that is given, and what it assumes, in sentences.
    """
    sheet = open_table(path)
    if not sheet.fields & {"vs_m_s", "spt_n"}:
        raise InputError(f"{path}: no column gives Vs or N{sheet.not_known()}. {VOCABULARY.remedy}")
    if not sheet.fields & {"unit_weight_kn_m3", "density"}:
        raise InputError(
            f"{path}: no column gives a unit weight or a density{sheet.not_known()}. Add one, or run "
            f'`cutcover log "{path}" --out log.csv`, which assumes weights or takes --unit-weight or --columns.'
        )
    rows = soil_rows(sheet, path)
    if sheet.fields & WORDS:
        _settle_plasticity(rows, site_curves, path)
    assumptions = list(soil_sentences(rows.values()))
    if water_table_m is None:
        water_table_m, reason = _water(sheet, rows, path)
        assumptions = water_sentences(water_table_m, reason) + assumptions
    for row in rows.values():
        row.pop("water_table_m", None)
    return soil_fields(rows), water_table_m, assumptions


def half_space_of(rows: dict[int, Row], path: str | Path) -> Row:
    """Take the last row out of `rows`, and return its fields as those of the half-space."""
    number, last = rows.popitem()
    thick = last.get("thickness_m")
    softens = last.get("reference_strain") or last.get("curves")
    if not rows or (thick and softens):
        raise InputError(
            f"{path}: needs a last row for the half-space, with no thickness and no curves. `cutcover log` adds one."
        )
    if softens:
        raise InputError(
            f"{path}, line {number}: the half-space is linear. Leave its reference_strain and curves empty."
        )
    if thick:
        message = (
            f"{path}: the last row has a thickness, but is taken as the half-space. If it is a layer, add a row for "
            "the half-space with no thickness."
        )
        warnings.warn(message, CutcoverWarning, stacklevel=3)
    return {field: value for field, value in last.items() if field in Material.model_fields}


def _by_line(text: str, lines: list[int]) -> str:
    """Name a deposit's fields by their lines of the file, so that `layers.0.vs_m_s` becomes `line 2: vs_m_s`."""

    def line_of(found: re.Match[str]) -> str:
        line = lines[int(found["layer"] or -1)]
        return f"line {line}: " if found["dot"] else f"line {line}"

    return re.sub(r"(?:layers\.(?P<layer>\d+)|half_space)(?P<dot>\.?)", line_of, text)


def _doubts(values: Row, deposit: Deposit, divided: bool) -> Iterator[str]:
    """Yield what is possible but unlikely in a deposit. `values` are those that the table stated."""
    tables = {f"layers.{index}": row for index, row in enumerate(values["layers"])}
    tables["half_space"] = values["half_space"]
    stated = {f"{table}.{field}": value for table, row in tables.items() for field, value in row.items()}
    for paths, remark in unit_mistakes(stated):
        others = f" So do {len(paths) - 1} more." if len(paths) > 1 else ""
        yield f"{paths[0]}: {remark}.{others}"
    for path in deposit.past_the_correlation():
        yield f"{path} {PAST_THE_CORRELATION}."
    layers = [soil.layer(curves=deposit.curves) for soil in deposit.layers]
    for index, soil in enumerate(deposit.layers):
        if soil.max_damping and not soil.reference_strain:
            yield f"layers.{index}: max_damping has no effect without a reference_strain. Give one."
            break
    if "spt_n" in " ".join(stated) and not any(layer.curves for layer in layers):
        yield "no layer has curves, so the ground stays linear. Give --curves, or a column of them."
    for index, layer in enumerate(layers):
        if layer.curves and not divided and layer.thickness > max(_THIN_ENOUGH, layer.vs * _SHORTEST_PERIOD / 4):
            yield (
                f"layers.{index}: a row {layer.thickness:g} m thick has one strain, and hides where strain gathers. "
                "Divide the rows with --sublayer 1, or `sublayer_m` from Python."
            )
            break


def read_profile(
    path: str | Path,
    *,
    sublayer_m: float | None = None,
    water_table_m: float | None = None,
    curves: str | None = None,
) -> Profile:
    """Read the ground from a table of layers in CSV, text or xlsx, whose last row is the half-space.

    A borehole log as it is delivered goes through `convert_log` first. Values that are possible but unlikely draw a
    warning.

    Parameters
    ----------
    path : str or Path
        The table. It needs a thickness or a depth, Vs or a soil with its N, and a unit weight or a density.
    sublayer_m : float, optional
        The thickest sublayer in m, from 0.1 to 20. If it is left out, each row is one sublayer.
    water_table_m : float, optional
        The depth of the water table in m, which wins over the table's own.
    curves : str, optional
        The curves of the rows that have none: `darendeli`, `vucetic_dobry`, or the path of a table of curves.

    Returns
    -------
    Profile
        The layers and the half-space, with the water table.

    Raises
    ------
    InputError
        If the file cannot be read, could be read in two ways, or has a value that is out of range.

    Examples
    --------
    >>> cc.read_profile("log.csv", curves="darendeli", sublayer_m=1.0).half_space.vs
    400.0
    """
    profile = read_deposit(path, sublayer_m, water_table_m, curves).profile()
    return profile.subdivided(sublayer_m) if sublayer_m else profile


def read_deposit(
    path: str | Path, sublayer_m: float | None, water_table_m: float | None, curves: str | None
) -> Deposit:
    """Read the soils of `read_profile` as they are logged, and warn of what is unlikely in them."""
    if sublayer_m is not None and not 0.1 <= sublayer_m <= 20:
        raise InputError(f"The sublayers must be from 0.1 to 20 m thick, not {sublayer_m:g}.")
    rows, water_table_m, _ = read_layer_table(path, curves, water_table_m)
    lines = list(rows)
    half_space = half_space_of(rows, path)
    if curves and Path(curves).is_file():  # otherwise it is a name, or a file beside the table
        curves = str(Path(curves).resolve())
    values = {"layers": list(rows.values()), "half_space": half_space, "water_table_m": water_table_m, "curves": curves}
    try:
        deposit = Deposit.model_validate(values, context={"folder": Path(path).parent})
    except ValidationError as error:
        first = ": ".join(filter(None, next(problems(error, values))))
        raise InputError(f"{path}, {_by_line(first, lines)}.") from None
    for doubt in _doubts(values, deposit, divided=sublayer_m is not None):
        warnings.warn(f"{path}, {_by_line(doubt, lines)}", CutcoverWarning, stacklevel=3)
    return deposit
