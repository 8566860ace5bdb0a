"""Record files, whose format is told by their content. Units and time steps are never guessed."""

from collections.abc import Iterable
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

_AGENCIES = {  # their formats are tried in this order
    "K-NET ASCII": knet,
    "K-NET CSV": knet_csv,
    "COSMOS": cosmos,
    "GeoNet": geonet,
    "CSMIP": csmip,
    "USGS SMC": smc,
    "ESM": esm,
}
_SHORTEST_STEP = 1e-5  # s
_LONGEST_STEP = 1.0  # s
_CUSTOMARY_MARKS = 99, 999, 999.9, 999.99, 9999, 99999, 999999, 12345, 32768  # for no value, with either sign
# The name of a column ends so, in a file that keeps its motion's type.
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


def _series(source: Any, raw: bytes, lines: list[str], given: _Given) -> tuple[list[Series], bool]:
    """Return the components, and whether the file has a format with a place for their unit."""
    if not lines:
        layout = {"MSEED": "miniSEED", None: "an ObsPy trace"}.get(traces.format_of(raw), "SAC")
        return [replace(series, layout=layout) for series in traces.read(source, given.inventory, given.unit)], True
    filled = list(filter(is_filled, lines))
    for layout, agency in _AGENCIES.items():
        found = agency.read(filled)
        if found:
            return [replace(series, layout=layout) for series in found], True
    if not given.layout and given.skip_lines is None:
        found = counted.read(filled)
        if found:
            return found, True
    refuse_too_many(len(filled) - 200)
    return columns.read(lines, given.dt, given.layout, given.skip_lines), False


def _time_step(series: Series, given: _Given) -> float:
    """Return the step that the user gives or the file states. The two must not disagree."""
    dt = series.dt if given.dt is None else given.dt
    if dt is None:
        raise InputError("does not state its time step. Give --dt, in seconds.")
    if series.dt and not np.isclose(series.dt, dt, rtol=1e-3):
        raise InputError(f"states a time step of {series.dt:g} s, and not {dt:g} s. Drop --dt.")
    if not _SHORTEST_STEP <= dt <= _LONGEST_STEP:
        raise InputError(f"its time step of {dt:g} s is outside {_SHORTEST_STEP:g} to {_LONGEST_STEP:g} s.")
    return float(dt)


def _refuse_gaps(series: Series, dt: float) -> None:
    """Raise an InputError for NaN, for the format's mark for no value, or for a leap to a customary mark."""
    values = series.values
    sizes = np.abs(values)
    gaps = np.isin(values, series.missing) | ~(sizes < 1e12)  # NaN fails this comparison too
    is_mark = np.isin(sizes, _CUSTOMARY_MARKS)
    others = values[~is_mark]
    if is_mark.any() and len(others) > 10:
        expected = np.interp(np.arange(len(values)), np.flatnonzero(~is_mark), others)
        largest_step = np.abs(np.diff(others)).max()
        gaps |= is_mark & (np.abs(values - expected) > 2 * largest_step)
    if gaps.any():
        first = gaps.argmax()
        raise InputError(
            f"{series.component} has a gap at sample {first + 1} ({first * dt:g} s), and {gaps.sum()} missing in all: "
            f"{values[first]:g} is NaN or a mark for a missing value. Fill the gap, or trim the record."
        )


def _is_plausible(peak: float, unit_is_sure: bool) -> bool:
    # Networks do publish very weak records, so a low peak is suspect only where somebody typed the unit.
    return peak <= HIGH_PEAK and (peak >= LOW_PEAK or unit_is_sure)


def _settled(series: Series, given: _Given, in_format: bool) -> Series:
    """Give a series its unit and its step.

    The user's unit overrules a title's, and any that gives an implausible peak.
    """
    own_unit = series.unit or series.usual_unit
    unit = given.unit or own_unit
    if unit is None or unit not in UNITS:
        cause = series.question or f"needs its unit: it states none for {series.component}."
        also = " It needs --dt too." if series.dt is None and given.dt is None else ""
        raise InputError(f"{cause} Give --unit, one of {', '.join(UNITS)}.{also}")
    dt = _time_step(series, given)
    _refuse_gaps(series, dt)
    if len(series.values) < 2:
        raise InputError("holds fewer than two samples. Is it truncated?")
    if own_unit:
        stated = Unit(own_unit, series.factor)
        peak = abs(series.values).max() * series.factor * UNITS[own_unit]
        if not given.unit and (series.in_title or not series.unit) and peak > 2 * HIGH_PEAK:
            raise InputError(f"seems to be in {stated}, but its peak would then be {peak / GAL:.0f} gal. Give --unit.")
        if series.unit and UNITS[own_unit] != UNITS[unit]:
            if not series.in_title and _is_plausible(peak, in_format):
                raise InputError(f"states that {series.component} is in {stated}, and not {unit}. Drop --unit.")
            series = replace(series, factor=1.0).with_warnings(
                f"its heading seems to state the unit {stated}, but --unit {unit} is used."
            )
    return replace(series, unit=unit, dt=dt)


def _direction(series: Series) -> Direction:
    return direction_of(series.direction) or direction_of(series.component)


def _with_type(series: Series, given: _Given) -> Series:
    """Give a series the earthquake type that ends its name, unless the user gives one."""
    for earthquake_type, words in TYPE_IN_HEADING.items():
        if series.component.endswith(words):
            series = replace(series, component=series.component.removesuffix(words), earthquake_type=earthquake_type)
    return series if given.earthquake_type is None else replace(series, earthquake_type=given.earthquake_type)


def _distinct(words: Iterable[str]) -> str:
    return " and ".join(dict.fromkeys(words))


def _reading(file: str, record: dict[str, Series], given: _Given) -> str:
    """Say in one sentence how the file was read."""
    parts = []
    for name, series in record.items():
        part = name
        if series.column and name != f"column {series.column}":
            label = "acceleration" if name.startswith("column ") else name
            part = f"{label} in column {series.column}"
        if _direction(series) == "vertical":
            part += " (vertical)"
        parts.append(part)
    counts = _distinct(str(len(one.values)) for one in record.values())
    units = _distinct(str(Unit(one.unit, one.factor)) for one in record.values())
    steps = _distinct(f"{one.dt:g} s" for one in record.values())
    if given.unit:
        units += " (given)"
    if given.dt:
        steps += " (given)"
    return f"Read {file} as {series.layout}: {', '.join(parts)}; {counts} samples; unit {units}; step {steps}."


def _as_motions(found: list[Series], file: str, stem: str, given: _Given, unit_is_sure: bool) -> dict[str, Motion]:
    """Turn settled series into motions in m/s2, each with a name of its own and with its warnings."""
    components = [series.component for series in found]
    names = [name if components.count(name) == 1 else f"{name} {place}" for place, name in enumerate(components, 1)]
    reading = _reading(file, dict(zip(names, found, strict=True)), given)
    accelerations = [series.values * series.factor * UNITS[str(series.unit)] for series in found]
    peak = max(abs(acceleration).max() for acceleration in accelerations)
    motions = {}
    for name, series, acceleration in zip(names, found, accelerations, strict=True):
        motion = Motion(
            acceleration,
            dt=series.dt or 0,
            kind=given.kind,
            name=f"{stem} {name}" if len(found) > 1 else stem,
            direction=_direction(series),
            reading=reading,
            earthquake_type=series.earthquake_type,
        )
        doubts = list(series.warnings)
        if not _is_plausible(peak, unit_is_sure):
            doubts.append(f"its peak of {peak / GAL:.4g} gal is implausible for a strong motion. Check the unit.")
        mean = acceleration.mean()
        if motion.time[-1] > 2 and abs(mean) > 0.1 * motion.pga:
            doubts.append(f"{name} has an offset of {mean / GAL:.3g} gal. `cutcover motion --baseline 0` takes it out.")
        if series.downhole and given.kind != "within":
            doubts.append(f"{name} {_DOWNHOLE}")
        motions[name] = replace(motion, warnings=tuple(f"{file}: {doubt}" for doubt in doubts))
    return motions


def _read(source: Any, given: _Given) -> dict[str, Motion]:
    """Read every component, and begin any refusal with the name of the file."""
    if given.layout not in (None, *get_args(Layout)) or (given.skip_lines or 0) < 0:
        raise InputError(f"layout must be one of {', '.join(get_args(Layout))}, and skip_lines cannot be negative.")
    raw = b""
    lines = []  # there are none unless it is text or a spreadsheet
    if isinstance(source, str | Path):
        where = str(source)
        stem = Path(source).stem
        raw = read_bytes(source)
        if not traces.format_of(raw):
            lines = read_table(source, raw).split("\n")
    elif hasattr(source, "stats") or hasattr(source, "traces"):
        where = stem = getattr(source, "id", "The stream")
    else:
        raise InputError(
            f"A record is a file, or an ObsPy Trace or Stream, and not {type(source).__name__}. {HOW_TO_MAKE}"
        )
    try:
        with np.errstate(all="ignore"):
            found, in_format = _series(source, raw, lines, given)
            settled = [_with_type(_settled(series, given, in_format), given) for series in found]
    except InputError as error:
        for line in getattr(error, "__notes__", ()):  # see `not_numbers`
            if line in lines:
                where += f", line {lines.index(line) + 1}"
        raise InputError(f"{where}: {error}") from None
    return _as_motions(settled, Path(where).name, stem, given, unit_is_sure=in_format and bool(found[0].unit))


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
    """Read every component of a record.

    Parameters
    ----------
    path : str, Path, or an ObsPy Trace or Stream
        The record, in any format that `read_motion` takes.
    dt, unit, kind, inventory, layout, skip_lines, earthquake_type
        These are as in `read_motion`, and hold for every component.

    Returns
    -------
    dict of str to Motion
        The components by their names, in the file's order. Names that repeat are followed by their numbers.

    Raises
    ------
    InputError
        If the file is damaged, holds no acceleration, can be read in two ways, or lacks or contradicts its unit or
        its step.
    """
    record = _read(path, _Given(dt, unit, kind, inventory, layout, skip_lines, earthquake_type))
    # A borehole's channel may never be used, so its warning waits in the motion until it is.
    warn_of(message for motion in record.values() for message in motion.warnings if not message.endswith(_DOWNHOLE))
    return record


def choose_component(motions: dict[str, Motion], component: str | None, path: str | Path) -> str:
    """Return the name that `component` means. It may be a name in any case, or a number from 1."""
    if not component and len(motions) == 1:
        return next(iter(motions))
    spellings = {str(place): name for place, name in enumerate(motions, start=1)}
    spellings |= {name.lower(): name for name in motions}
    try:
        return spellings[(component or "").lower()]
    except KeyError:
        raise InputError(f"{path}: has the components {', '.join(motions)}. Choose one with --component.") from None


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
    """Read one component of a record.

    The format is told by the content: PEER AT2, K-NET, KiK-net, JMA, SMC, CSMIP, GeoNet, COSMOS, ESM, miniSEED, SAC,
    SHAKE, DEEPSOIL, or columns of text, CSV or xlsx. A file that can be read in two ways is refused, with the
    option that settles it.

    Parameters
    ----------
    path : str, Path, or an ObsPy Trace or Stream
        The record.
    dt : float, optional
        The time step in s, if the file does not state it.
    unit : str, optional
        The unit of the samples, if the file does not state it: ``g``, ``mg``, ``gal``, ``cm/s2``, ``m/s2``,
        ``mm/s2``, ``um/s2``, ``nm/s2``, ``in/s2`` or ``ft/s2``.
    kind : {"outcrop", "incident", "within"}
        What was recorded: twice the upgoing wave (2E), the upgoing wave (E), or the motion inside the ground (E + F).
    component : str, optional
        Which component to take, if there are several: its name, or its number from 1, as in ``"2"``.
    inventory : str, Path, or an ObsPy Inventory, optional
        The StationXML of a record in counts. By default it is looked for in the record's folder.
    layout : {"columns", "rows", "pairs"}, optional
        Whether plain text has a series in each column, one series along its rows, or pairs of time and acceleration.
    skip_lines : int, optional
        How many lines of plain text are its heading, if some of those are numbers.
    earthquake_type : {1, 2}, optional
        The highway specification's Type I or II. See `Motion`.

    Returns
    -------
    Motion
        The acceleration in m/s2. Its `reading` says how the file was read, and its `warnings` what is doubtful.

    Raises
    ------
    InputError
        If the file is damaged, holds no acceleration, can be read in two ways, or lacks or contradicts its unit or
        its step; or if it has several components and `component` names none of them.

    Examples
    --------
    >>> cc.read_motion("record.csv", unit="gal", dt=0.01).dt
    0.01
    """
    record = _read(path, _Given(dt, unit, kind, inventory, layout, skip_lines, earthquake_type))
    name = choose_component(record, component, path if isinstance(path, str | Path) else "The stream")
    motion = record[name]
    warn_of(motion.warnings)
    return replace(motion, reading=f"{motion.reading} Chose {name}.") if len(record) > 1 else motion


def as_motion(motion: Any) -> Motion:
    """Return a motion as it is, and read anything else, such as an ObsPy Trace that knows its unit."""
    return motion if isinstance(motion, Motion) else read_motion(motion)
