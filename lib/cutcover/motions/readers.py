"""Record files, whose format is told by their content. Units and time steps are never guessed."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from cutcover.errors import InputError, warn_of
from cutcover.motions.formats import columns, cosmos, counted, csmip, esm, geonet, knet, knet_csv, smc, traces
from cutcover.motions.formats.directions import direction_of
from cutcover.motions.formats.layouts import Layout
from cutcover.motions.formats.series import HIGH_PEAK, LOW_PEAK, UNITS, Series, is_filled, refuse_too_many
from cutcover.motions.formats.stated_units import Unit
from cutcover.motions.motion import HOW_TO_MAKE, Direction, EarthquakeType, Motion, MotionKind
from cutcover.text.textfiles import read_bytes, read_table
from cutcover.units import GAL

_AGENCIES = {"K-NET ASCII": knet, "K-NET CSV": knet_csv, "COSMOS": cosmos, "GeoNet": geonet, "CSMIP": csmip}
_AGENCIES |= {"USGS SMC": smc, "ESM": esm}
_SHORTEST_STEP, _LONGEST_STEP = 1e-5, 1.0
_USUAL_MARKS = [sign * mark for sign in (-1, 1) for mark in (99, 999, 999.9, 999.99, 9999, 99999, 999999, 12345, 32768)]
# How the name of a column ends, in a file that keeps its motion's type.
TYPE_IN_HEADING: dict[EarthquakeType, str] = {1: " earthquake Type I", 2: " earthquake Type II"}
_DOWNHOLE = (
    "is from a borehole sensor, but is not read as a within motion. Give --kind within, with a profile that ends at "
    "the sensor's depth."
)


class _Given(NamedTuple):
    """What the user says about the record."""

    dt: float | None
    unit: str | None
    kind: MotionKind
    inventory: Any
    layout: Layout | None
    skip_lines: int | None
    earthquake_type: EarthquakeType | None


def _refuse_gaps(series: Series, dt: float) -> None:
    """A mark for no value is one that the format names, or a customary one that the series leaps to."""
    values = series.values
    gaps, customary = np.isin(values, series.missing) | ~(np.abs(values) < 1e12), np.isin(values, _USUAL_MARKS)
    if customary.any() and (~customary).sum() > 10:
        largest_step = np.abs(np.diff(values[~customary])).max()
        expected = np.interp(np.arange(len(values)), np.flatnonzero(~customary), values[~customary])
        gaps |= customary & (np.abs(values - expected) > 2 * largest_step)
    if gaps.any():
        first = int(gaps.argmax())
        raise InputError(
            f"{series.component} has a gap at sample {first + 1} ({first * dt:g} s), and {gaps.sum()} missing in all: "
            f"{values[first]:g} is NaN or a mark for a missing value. Fill the gap, or trim the record."
        )


def _series(source: Any, raw: bytes, lines: list[str], given: _Given) -> tuple[list[Series], bool]:
    """The components, and whether the file has a format with a place for their unit."""
    if not lines:
        layout = {"MSEED": "miniSEED", None: "an ObsPy trace"}.get(traces.format_of(raw), "SAC")
        return [replace(one, layout=layout) for one in traces.read(source, given.inventory, given.unit)], True
    filled = list(filter(is_filled, lines))
    for layout, module in _AGENCIES.items():
        if found := module.read(filled):
            return [replace(one, layout=layout) for one in found], True
    if not given.layout and given.skip_lines is None and (found := counted.read(filled)):
        return found, True
    refuse_too_many(len(filled) - 200)
    return columns.read(lines, given.dt, given.layout, given.skip_lines), False


def _is_plausible(peak: float, unit_is_sure: bool) -> bool:
    # Networks do publish very weak records, so a low peak is suspect only where somebody typed the unit.
    return peak <= HIGH_PEAK and (peak >= LOW_PEAK or unit_is_sure)


def _settled(series: Series, given: _Given, in_format: bool) -> Series:
    """With its unit and step. The user's unit overrules a title's, and any that gives an implausible peak."""
    unit, dt = given.unit or series.unit or series.usual_unit, series.dt if given.dt is None else given.dt
    if unit is None or unit not in UNITS:
        cause = series.question or f"needs its unit: it states none for {series.component}."
        raise InputError(f"{cause} Give --unit, one of {', '.join(UNITS)}.{' It needs --dt too.' * (dt is None)}")
    if dt is None:
        raise InputError("does not state its time step. Give --dt, in seconds.")
    if series.dt and not np.isclose(series.dt, dt, rtol=1e-3):
        raise InputError(f"states a time step of {series.dt:g} s, and not {dt:g} s. Drop --dt.")
    if not _SHORTEST_STEP <= dt <= _LONGEST_STEP:
        raise InputError(f"its time step of {dt:g} s is outside {_SHORTEST_STEP:g} to {_LONGEST_STEP:g} s.")
    _refuse_gaps(series, dt)
    if len(series.values) < 2:
        raise InputError("holds fewer than two samples. Is it truncated?")
    if own := series.unit or series.usual_unit:
        stated, peak = Unit(own, series.factor), abs(series.values).max() * series.factor * UNITS[own]
        if not given.unit and (series.in_title or not series.unit) and peak > 2 * HIGH_PEAK:
            raise InputError(f"seems to be in {stated}, but its peak would then be {peak / GAL:.0f} gal. Give --unit.")
        if series.unit and UNITS[own] != UNITS[unit]:
            if not series.in_title and _is_plausible(peak, in_format):
                raise InputError(f"states that {series.component} is in {stated}, and not {unit}. Drop --unit.")
            note = f"its heading seems to state the unit {stated}, but --unit {unit} is used."
            series = replace(series, factor=1.0, warnings=(*series.warnings, note))
    return replace(series, unit=unit, dt=float(dt))


def _direction(series: Series) -> Direction:
    return direction_of(series.direction) or direction_of(series.component)


def _with_type(series: Series, given: _Given) -> Series:
    """With the type that ends its name, unless the user gives one."""
    for earthquake_type, words in TYPE_IN_HEADING.items():
        if series.component.endswith(words):
            series = replace(series, component=series.component.removesuffix(words), earthquake_type=earthquake_type)
    return series if given.earthquake_type is None else replace(series, earthquake_type=given.earthquake_type)


def _reading(file: str, record: dict[str, Series], given: _Given) -> str:
    """One sentence on how the file was read."""
    parts = []
    for name, one in record.items():
        is_plain = not one.column or name == f"column {one.column}"
        place = name if is_plain else f"{'acceleration' if name.startswith('column ') else name} in column {one.column}"
        parts.append(place + " (vertical)" * (_direction(one) == "vertical"))
    counts = " and ".join(dict.fromkeys(str(len(one.values)) for one in record.values()))
    units = " and ".join(dict.fromkeys(str(Unit(one.unit, one.factor)) for one in record.values()))
    steps = " and ".join(dict.fromkeys(f"{one.dt:g} s" for one in record.values()))
    return (
        f"Read {file} as {one.layout}: {', '.join(parts)}; {counts} samples; "
        f"unit {units}{' (given)' * bool(given.unit)}; step {steps}{' (given)' * bool(given.dt)}."
    )


def _read(source: Any, given: _Given) -> dict[str, Motion]:
    on_disk = isinstance(source, str | Path)
    if not (on_disk or hasattr(source, "stats") or hasattr(source, "traces")):
        raise InputError(
            f"A record is a file, or an ObsPy Trace or Stream, and not {type(source).__name__}. {HOW_TO_MAKE}"
        )
    if given.layout not in (None, *get_args(Layout)) or (given.skip_lines or 0) < 0:
        raise InputError(f"layout must be one of {', '.join(get_args(Layout))}, and skip_lines cannot be negative.")
    where, stem = (str(source), Path(source).stem) if on_disk else (getattr(source, "id", "The stream"),) * 2
    raw = read_bytes(source) if on_disk else b""
    lines = read_table(source, raw).split("\n") if on_disk and not traces.format_of(raw) else []
    try:
        with np.errstate(all="ignore"):
            found, in_format = _series(source, raw, lines, given)
            unit_is_sure, found = in_format and bool(found[0].unit), [_settled(one, given, in_format) for one in found]
    except InputError as error:
        at = "".join(f", line {lines.index(line) + 1}" for line in getattr(error, "__notes__", ()) if line in lines)
        raise InputError(f"{where}{at}: {error}") from None
    found = [_with_type(series, given) for series in found]
    names = [series.component for series in found]
    names = [name if names.count(name) == 1 else f"{name} {place}" for place, name in enumerate(names, start=1)]
    reading, record = _reading(Path(where).name, dict(zip(names, found, strict=True)), given), {}
    values = [series.values * series.factor * UNITS[str(series.unit)] for series in found]
    peak = max(abs(one).max() for one in values)
    for name, series, one in zip(names, found, values, strict=True):
        label, doubts = f"{stem} {name}" if len(found) > 1 else stem, list(series.warnings)
        motion = Motion(one, series.dt or 0, given.kind, label, direction=_direction(series), reading=reading)
        if not _is_plausible(peak, unit_is_sure):
            doubts.append(f"its peak of {peak / GAL:.4g} gal is implausible for a strong motion. Check the unit.")
        if motion.time[-1] > 2 and abs(mean := one.mean()) > 0.1 * motion.pga:
            doubts.append(f"{name} has an offset of {mean / GAL:.3g} gal. `cutcover motion --baseline 0` takes it out.")
        if series.downhole and given.kind != "within":
            doubts.append(f"{name} {_DOWNHOLE}")
        warnings = tuple(f"{Path(where).name}: {doubt}" for doubt in doubts)
        record[name] = replace(motion, warnings=warnings, earthquake_type=series.earthquake_type)
    return record


def read_record(
    path: Any,
    *,
    dt: float | None = None,
    unit: str | None = None,
    kind: MotionKind = "outcrop",
    inventory: Any = None,
    layout: Layout | None = None,
    skip_lines: int | None = None,
    earthquake_type: EarthquakeType | None = None,
) -> dict[str, Motion]:
    """Every component, by name, of a file or of an ObsPy Trace or Stream. The options are those of `read_motion`."""
    record = _read(path, _Given(dt, unit, kind, inventory, layout, skip_lines, earthquake_type))
    warn_of(message for motion in record.values() for message in motion.warnings if not message.endswith(_DOWNHOLE))
    return record


def choose_component(motions: dict[str, Motion], component: str | None, path: str | Path) -> str:
    """The name that `component` means: a name in any case, or a number from 1."""
    if not component and len(motions) == 1:
        return next(iter(motions))
    spellings = {str(place): name for place, name in enumerate(motions, start=1)} | {n.lower(): n for n in motions}
    if (component or "").lower() not in spellings:
        raise InputError(f"{path}: has the components {', '.join(motions)}. Choose one with --component.")
    return spellings[(component or "").lower()]


def read_motion(
    path: Any,
    *,
    dt: float | None = None,
    unit: str | None = None,
    kind: MotionKind = "outcrop",
    component: str | None = None,
    inventory: Any = None,
    layout: Layout | None = None,
    skip_lines: int | None = None,
    earthquake_type: EarthquakeType | None = None,
) -> Motion:
    """One component of a record: a file, or an ObsPy Trace or Stream.

    The format is told by the content: PEER AT2, K-NET, KiK-net, JMA, SMC, CSMIP, GeoNet, COSMOS, ESM, miniSEED, SAC,
    SHAKE, DEEPSOIL, or columns of text, CSV or xlsx. A file that can be read in two ways is refused, with the
    option that settles it. The motion's `reading` says how the file was read.

    :param dt: The time step in seconds, if the file does not state it.
    :param unit: Likewise: `g`, `mg`, `gal`, `cm/s2`, `m/s2`, `mm/s2`, `um/s2`, `nm/s2`, `in/s2` or `ft/s2`.
    :param kind: `outcrop` (2E), `incident` (E) or `within` (E + F).
    :param component: Of a record with several: its name, or its number from 1.
    :param inventory: StationXML, or an ObsPy Inventory, for a record in counts.
    :param layout: Of plain text: a series in each of its `columns`, one along its `rows`, or `pairs` of time and value.
    :param skip_lines: How many lines of plain text are its heading, if some of those are numbers.
    :param earthquake_type: 1 or 2, for the highway specification's Type I or II. See `Motion`.

    >>> cc.read_motion("record.csv", unit="gal", dt=0.01).dt
    0.01
    """
    record = _read(path, _Given(dt, unit, kind, inventory, layout, skip_lines, earthquake_type))
    name = choose_component(record, component, path if isinstance(path, str | Path) else "The stream")
    warn_of((motion := record[name]).warnings)
    return replace(motion, reading=f"{motion.reading} Chose {name}.") if len(record) > 1 else motion


def as_motion(motion: Any) -> Motion:
    """A motion as it is, or an ObsPy Trace that knows its unit."""
    return motion if isinstance(motion, Motion) else read_motion(motion)
