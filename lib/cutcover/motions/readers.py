"""Record files: PEER AT2, the JR text layout, and plain columns. Units and steps are never guessed."""

import re
from pathlib import Path

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.motion import Motion, MotionKind
from cutcover.textfiles import read_text, split_cells
from cutcover.units import GAL, GRAVITY

UNITS = {"g": GRAVITY, "gal": GAL, "cm/s2": GAL, "m/s2": 1.0}
_UNIT = re.compile(r"(?:units of\s+|[(\[_]\s*)(gal|g|c?m/s\^?2)\b", re.IGNORECASE)
_COUNT_AND_STEP = [
    re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    for pattern in (
        r"NPTS\s*=\s*(\d+)\s*,\s*DT\s*=\s*(\d*\.\d+).*",
        r"^\s*(\d+)\s+(\d*\.\d+)\s+NPTS\s*,\s*DT.*",
        r"^\s*DATA\s+(\d+)\s+DT\s+(\d*\.\d+).*",
    )
]


def _numeric_rows(text: str, path: str | Path) -> tuple[str, list[list[float]]]:
    """The lines before the first row of numbers, and the rows."""
    header = ""
    rows: list[list[float]] = []
    for line in text.splitlines():
        try:
            row = [float(re.sub("[dD]", "e", cell)) for cell in split_cells(line) if cell]
        except ValueError:
            # A damaged first row must not pass for a heading.
            if rows or re.fullmatch(r"[-+\d.eE]+[,;\t].*|[^,;\t]*[,;\t][-+]?[\d.,]+", line.strip()):
                raise InputError(f"{path}: the line {line[:60]!r} among the samples is not numbers.") from None
            header += line + "\n"
            continue
        if row:
            rows.append(row)
    return header, rows


def read_motion(
    path: str | Path, *, dt: float | None = None, unit: str | None = None, kind: MotionKind = "outcrop"
) -> Motion:
    """Read one component. `dt` and `unit` supply what the file does not state, and may not contradict it."""
    text = read_text(path)
    stated_dt = None
    if found := next(filter(None, (pattern.search(text) for pattern in _COUNT_AND_STEP)), None):
        header, stated_dt = text[: found.end()], float(found[2])
        values = np.array([value for row in _numeric_rows(text[found.end() :], path)[1] for value in row])
        if len(values) != int(found[1]):
            raise InputError(f"{path}: holds {len(values)} samples but states {found[1]}. Is it truncated?")
    else:
        header, rows = _numeric_rows(text, path)
        if len(rows) < 3 or {len(row) for row in rows} not in ({1}, {2}):
            raise InputError(f"{path}: expected PEER AT2, one column of acceleration, or time and acceleration.")
        table = np.array(rows)
        values = table[:, -1]
        if table.shape[1] == 2:
            stated_dt = round(float(table[-1, 0] - table[0, 0]) / (len(table) - 1), 9)
            if not np.allclose(np.diff(table[:, 0]), stated_dt, rtol=0.02, atol=0):
                raise InputError(f"{path}: the first column is not time in even steps. Resample the record.")
    if re.search("velocity|displacement", header, re.IGNORECASE) and "accel" not in header.lower():
        raise InputError(f"{path}: holds velocity or displacement. Give the acceleration file.")
    named = _UNIT.search(header)
    stated_unit = named[1].lower().replace("^", "") if named else None
    unit, dt = unit or stated_unit, stated_dt if dt is None else dt
    if unit is None or unit not in UNITS:
        raise InputError(f"{path}: needs its unit. Give --unit, one of {', '.join(UNITS)}.")
    if dt is None:
        raise InputError(f"{path}: does not state its time step. Give --dt, in seconds.")
    if (stated_unit and UNITS[stated_unit] != UNITS[unit]) or (stated_dt and not np.isclose(stated_dt, dt)):
        raise InputError(f"{path}: states another unit or time step than the one given. Drop --unit or --dt.")
    return Motion(values * UNITS[unit], dt, kind, Path(path).stem)
