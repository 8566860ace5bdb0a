"""Record files, whose format is told by their content. Units and time steps are never guessed."""

import warnings
from pathlib import Path

import numpy as np

from cutcover.errors import CutcoverWarning, InputError
from cutcover.motions.formats import columns, cosmos, counted, csmip, esm, knet, smc
from cutcover.motions.formats.series import UNITS, Series
from cutcover.motions.motion import Motion, MotionKind
from cutcover.textfiles import read_table
from cutcover.units import GAL, GRAVITY

_FORMATS = knet, cosmos, csmip, smc, esm, counted
_SHORTEST_STEP, _LONGEST_STEP = 1e-5, 1.0
_LOW_PEAK, _HIGH_PEAK = 2 * GAL, 3 * GRAVITY


def _motion(series: Series, dt: float | None, unit: str | None, kind: MotionKind, name: str) -> Motion:
    unit, dt = unit or series.unit or series.usual_unit, series.dt if dt is None else dt
    if unit is None or unit not in UNITS:
        also = " It needs --dt too." if dt is None else ""
        raise InputError(f"needs its unit. Give --unit, one of {', '.join(UNITS)}.{also}")
    if dt is None:
        raise InputError("does not state its time step. Give --dt, in seconds.")
    if (series.unit and UNITS[series.unit] != UNITS[unit]) or (series.dt and not np.isclose(series.dt, dt, rtol=1e-3)):
        raise InputError("states another unit or time step than the one given. Drop --unit or --dt.")
    if not _SHORTEST_STEP <= dt <= _LONGEST_STEP:
        raise InputError(f"its time step of {dt:g} s is outside {_SHORTEST_STEP:g} to {_LONGEST_STEP:g} s.")
    if not (np.abs(series.values) < 1e12).all():
        raise InputError("holds NaN or infinity, or a mark for a missing value. Mend those samples.")
    if len(series.values) < 2:
        raise InputError("holds fewer than two samples. Is it truncated?")
    return Motion(series.values * UNITS[unit], float(dt), kind, name)


def read_record(
    path: str | Path, *, dt: float | None = None, unit: str | None = None, kind: MotionKind = "outcrop"
) -> dict[str, Motion]:
    """Every component, by name. `dt` and `unit` supply what the file does not state, and may not contradict it."""
    lines, motions = [line for line in read_table(path).split("\n") if line.strip(' \t,;"')], {}
    try:
        with np.errstate(all="ignore"):
            known = next(filter(None, (module.read(lines) for module in _FORMATS)), None)
            found = known or columns.read(lines)
        names = [series.component for series in found]
        for place, series in enumerate(found, start=1):
            name = series.component if names.count(series.component) == 1 else f"{series.component} {place}"
            motions[name] = _motion(series, dt, unit, kind, Path(path).stem + f" {name}" * (len(found) > 1))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    peak = max(motion.pga for motion in motions.values())
    # Networks do publish very weak records, so a low peak is suspect only where somebody typed the unit.
    if peak > _HIGH_PEAK or (peak < _LOW_PEAK and not (known and known[0].unit)):
        message = f"{path}: its peak of {peak / GAL:.4g} gal is implausible for a strong motion. Check the unit."
        warnings.warn(message, CutcoverWarning, stacklevel=2)
    return motions


def choose_component(motions: dict[str, Motion], component: str | None, path: str | Path) -> str:
    """The name that `component` means: a name in any case, or a number from 1."""
    if not component and len(motions) == 1:
        return next(iter(motions))
    spellings = {str(place): name for place, name in enumerate(motions, start=1)} | {n.lower(): n for n in motions}
    if (component or "").lower() not in spellings:
        raise InputError(f"{path}: has the components {', '.join(motions)}. Choose one with --component.")
    return spellings[(component or "").lower()]


def read_motion(
    path: str | Path,
    *,
    dt: float | None = None,
    unit: str | None = None,
    kind: MotionKind = "outcrop",
    component: str | None = None,
) -> Motion:
    """One component of `read_record`; a file with several needs `component`."""
    motions = read_record(path, dt=dt, unit=unit, kind=kind)
    return motions[choose_component(motions, component, path)]
