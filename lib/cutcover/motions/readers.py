"""Record files, whose format is told by their content. Units and time steps are never guessed."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cutcover.errors import InputError, warn_of
from cutcover.motions.formats import columns, cosmos, counted, csmip, esm, geonet, knet, knet_csv, smc, traces
from cutcover.motions.formats.series import UNITS, Series
from cutcover.motions.motion import Direction, Motion, MotionKind
from cutcover.text.textfiles import read_bytes, read_table
from cutcover.units import GAL, GRAVITY

_FORMATS = knet, knet_csv, cosmos, geonet, csmip, smc, esm, counted
_SHORTEST_STEP, _LONGEST_STEP = 1e-5, 1.0
_LOW_PEAK, _HIGH_PEAK = 2 * GAL, 3 * GRAVITY
_USUAL_MARKS = [sign * mark for sign in (-1, 1) for mark in (99, 999, 999.9, 999.99, 9999, 99999, 999999, 12345, 32768)]
_VERTICAL = re.compile(r"(?:^|[\W_])(?:u-?d\d?|up|down|dwn|v|ver|vert\w*|(?:[a-z][nlg])?z)(?![a-z])|上下|鉛直", re.I)
_HORIZONTAL = re.compile(r"^(?:n-?s\d?|e-?w\d?|\d{1,3} deg|[ns]\d\d[ew]|[a-z][nlg][ne12])$|水平", re.IGNORECASE)
_DOWNHOLE = (
    "is from a borehole sensor, but is not read as a within motion. Give --kind within, with a profile that ends at "
    "the sensor's depth."
)


def _direction(series: Series) -> Direction:
    name = series.direction or series.component
    return "vertical" if _VERTICAL.search(name) else "horizontal" if _HORIZONTAL.search(name) else ""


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


def _motion(series: Series, dt: float | None, unit: str | None, kind: MotionKind, name: str) -> Motion:
    unit, dt = unit or series.unit or series.usual_unit, series.dt if dt is None else dt
    if unit is None or unit not in UNITS:
        also = " It needs --dt too." if dt is None else ""
        raise InputError(f"needs its unit: it states none, or several. Give --unit, one of {', '.join(UNITS)}.{also}")
    if dt is None:
        raise InputError("does not state its time step. Give --dt, in seconds.")
    if (series.unit and UNITS[series.unit] != UNITS[unit]) or (series.dt and not np.isclose(series.dt, dt, rtol=1e-3)):
        raise InputError("states another unit or time step than the one given. Drop --unit or --dt.")
    if not _SHORTEST_STEP <= dt <= _LONGEST_STEP:
        raise InputError(f"its time step of {dt:g} s is outside {_SHORTEST_STEP:g} to {_LONGEST_STEP:g} s.")
    _refuse_gaps(series, dt)
    if len(series.values) < 2:
        raise InputError("holds fewer than two samples. Is it truncated?")
    return Motion(series.values * series.factor * UNITS[unit], float(dt), kind, name, direction=_direction(series))


def _doubts(series: Series, motion: Motion, peak: float, unit_is_sure: bool) -> list[str]:
    doubts, mean = list(series.warnings), float(motion.acceleration.mean())
    # Networks do publish very weak records, so a low peak is suspect only where somebody typed the unit.
    if peak > _HIGH_PEAK or (peak < _LOW_PEAK and not unit_is_sure):
        doubts.append(f"its peak of {peak / GAL:.4g} gal is implausible for a strong motion. Check the unit.")
    if motion.time[-1] > 2 and abs(mean) > 0.1 * motion.pga:
        doubts.append(
            f"{series.component} has an offset of {mean / GAL:.3g} gal. `cutcover motion --baseline 0` takes it out."
        )
    return doubts


def _read(source: Any, dt: float | None, unit: str | None, kind: MotionKind, inventory: Any) -> dict[str, Motion]:
    on_disk = isinstance(source, str | Path)
    if not (on_disk or hasattr(source, "stats") or hasattr(source, "traces")):
        raise InputError(f"A record is a file, or an ObsPy Trace or Stream, and not {type(source).__name__}.")
    where, stem = (str(source), Path(source).stem) if on_disk else (getattr(source, "id", "The stream"),) * 2
    raw = read_bytes(source) if on_disk else b""
    as_text = on_disk and not traces.format_of(raw)
    lines = [line for line in read_table(source, raw).split("\n") if line.strip(' \t,;"')] if as_text else []
    try:
        with np.errstate(all="ignore"):
            in_format = (module.read(lines) for module in _FORMATS)
            known = next(filter(None, in_format), None) if as_text else traces.read(source, inventory)
            found = known or columns.read(lines)
        names = [series.component for series in found]
        names = [name if names.count(name) == 1 else f"{name} {place}" for place, name in enumerate(names, start=1)]
        labels = [f"{stem} {name}" if len(found) > 1 else stem for name in names]
        motions = [_motion(series, dt, unit, kind, label) for series, label in zip(found, labels, strict=True)]
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    peak, record = max(motion.pga for motion in motions), {}
    for name, series, motion in zip(names, found, motions, strict=True):
        doubts = _doubts(series, motion, peak, bool(known and known[0].unit))
        if series.downhole and kind != "within":
            doubts.append(f"{name} {_DOWNHOLE}")
        record[name] = replace(motion, warnings=tuple(f"{Path(where).name}: {doubt}" for doubt in doubts))
    return record


def read_record(
    path: Any, *, dt: float | None = None, unit: str | None = None, kind: MotionKind = "outcrop", inventory: Any = None
) -> dict[str, Motion]:
    """Every component, by name, of a file or of an ObsPy Trace or Stream. `dt` and `unit` supply what it does not
    state, and may not contradict it. `inventory` is StationXML, or an ObsPy Inventory, for a record in counts."""
    record = _read(path, dt, unit, kind, inventory)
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
) -> Motion:
    """One component of a record: a file, or an ObsPy Trace or Stream.

    The format is told by the content: PEER AT2, K-NET, KiK-net, JMA, SMC, CSMIP, GeoNet, COSMOS, ESM, miniSEED, SAC,
    SHAKE, DEEPSOIL, or columns of text, CSV or xlsx. Nothing is guessed.

    :param dt: The time step in seconds, if the file does not state it.
    :param unit: Likewise: `g`, `mg`, `gal`, `cm/s2`, `m/s2`, `mm/s2`, `um/s2`, `nm/s2`, `in/s2` or `ft/s2`.
    :param kind: `outcrop` (2E), `incident` (E) or `within` (E + F).
    :param component: Of a record with several: its name, or its number from 1.
    :param inventory: StationXML, or an ObsPy Inventory, for a record in counts.

    >>> cc.read_motion("record.csv", unit="gal", dt=0.01).dt
    0.01
    """
    record = _read(path, dt, unit, kind, inventory)
    motion = record[choose_component(record, component, path if isinstance(path, str | Path) else "The stream")]
    warn_of(motion.warnings)
    return motion


def as_motion(motion: Any) -> Motion:
    """A motion as it is, or an ObsPy Trace that knows its unit."""
    return motion if isinstance(motion, Motion) else read_motion(motion)
