"""Tables: plain text, CSV, spreadsheets, JMA's CSV, DEEPSOIL's two columns, and SHAKE's rows with no heading."""

import re
from collections.abc import Sequence

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.series import (
    A_SPECTRUM,
    NOT_ACCELERATION,
    NUMBER,
    Series,
    even_step,
    find,
    is_other_quantity,
    not_numbers,
    number,
    numbers_in,
    refuse_too_many,
    under_heading,
)
from cutcover.motions.formats.stated_units import unit_in
from cutcover.text.textfiles import split_cells
from cutcover.units import Floats

_TIME = re.compile(r"^(?:t|s|secs?|seconds?|ms)(?![a-z\d-])|time|時刻|時間", re.IGNORECASE)
_PERIOD = re.compile(
    r"^(?:periods?|per\.?|freq\w*|f|p?s[avd]|psa\w*)(?![a-z])|\bhz\b|spectr|周期|振動数|周波数|応答", re.I
)
_SITE = re.compile(r"^(?:thickness|depth|vs|spt|層厚|深度|n値)(?![a-z])", re.IGNORECASE)
_INDEX = re.compile(r"^(?:no\.?|n|i|id|#|index|step|sample|番号)$", re.IGNORECASE)
_RATE = rf"sampl\w+ ?(?:rate|freq)(?:[^\d.]*({NUMBER}) ?Hz|\w* ?\(Hz\)\W*({NUMBER}))"
_WRAPPED = 5  # this many unnamed columns are the rows of one series
_OR_UNKNOWN = (
    "If the file is whole, its layout is not a known one: copy its time and acceleration into two columns, under "
    "a heading such as: time (s), acc (gal)."
)


def _heading_length(lines: Sequence[str]) -> int:
    first = next((place for place, line in enumerate(lines) if numbers_in(line)), len(lines))
    if 0 < first < len(lines):
        # A damaged first row must not pass for a heading.
        cells, width = split_cells(lines[first - 1]), len(split_cells(lines[first]))
        numeric = [bool(numbers_in(cell)) for cell in cells]
        titled = numeric[:1] == [False] and any(unit_in(cell) or _TIME.search(cell) for cell in cells)
        titled |= not re.search(r"[,;\t]|n/a|#\w|\?", lines[first - 1], re.IGNORECASE)  # such as "Kobe 1995"
        if len(cells) == width > 1 and sum(numeric) == width - 1 and not titled and "=" not in lines[first - 1]:
            raise not_numbers(lines[first - 1])
    return first


def _without_remarks(lines: Sequence[str]) -> Sequence[str]:
    """Less any column that holds words and no number, such as notes or dates."""
    width = len(split_cells(lines[-1])) if lines and re.search("[,;\t]", lines[-1]) else 0
    if width < 2 or all(map(numbers_in, lines[-3:])):
        return lines
    rows = [split_cells(line) for line in lines]
    body = [row for row in rows if len(row) == width]
    kept = [column for column in range(width) if any(numbers_in(row[column]) for row in body)]
    return [
        ";".join(row[column] for column in kept) + ";" if len(row) == width else line
        for row, line in zip(rows, lines, strict=True)
    ]


def _headings(heading: Sequence[str], width: int) -> list[str]:
    """Of each column, from the last one or two lines with that many cells: names, and perhaps units."""
    rows: list[list[str]] = []
    for line in heading[:-3:-1]:
        line = re.sub(r"(?<=\S) +(?=[(\[])", "", line.lstrip("#% ")) if re.search(r"\w +[(\[]", line) else line
        cells = [cell for cell in split_cells(line.lstrip("#% ")) if cell]
        if len(cells) == width - 1 and line.lstrip('"').startswith((",", ";")):
            cells = ["index", *cells]
        is_remark = "=" in line or re.match(r"\W*(?:in|\w+:)\s", line, re.IGNORECASE)
        if len(cells) != width or is_remark or (rows and not all(len(cell) < 12 for cell in rows[0])):
            break
        rows.insert(0, cells)
        if not any(re.fullmatch(r"[(\[]?(s|sec|ms|g|gal|c?m/s\S*)[)\]]?", cell, re.IGNORECASE) for cell in cells):
            break
    return [f"{cells[0]} ({cells[1].strip('()[]')})" if cells[1:] else cells[0] for cells in zip(*rows, strict=True)]


def _rows(lines: Sequence[str], heading: Sequence[str]) -> list[list[float]]:
    while len(lines) > 20 and re.match(r"\W*(end|eof|max|min|peak)\b|\s*[#*/=-]{2}", lines[-1], re.IGNORECASE):
        lines = lines[:-1]
    one_comma = all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?\s*", line) for line in lines)
    if one_comma and not (heading and "," in heading[-1] and _headings(heading, 2)):
        lines = [line.replace(",", ".") for line in lines]  # one column, with decimal commas
    rows = [numbers_in(line) for line in lines]
    if None in rows:
        raise InputError(f"{not_numbers(lines[rows.index(None)])} {_OR_UNKNOWN}")
    return [row for row in rows if row]


def _stated_step(heading: Sequence[str]) -> float | None:
    if (rate := find(_RATE, heading)) and number(rate[0][1][1] or rate[0][1][2]):
        return 1 / number(rate[0][1][1] or rate[0][1][2])
    step = find(
        rf"\b(?:dt|time ?step|sampl\w+ (?:interval|period))(?: ?\(s(?:ec)?\))?\s*[=:]\s*({NUMBER})\s*(ms)?", heading
    )
    return number(step[0][1][1]) / (1000 if step[0][1][2] else 1) if step else None


def _deepsoil(rows: list[list[float]]) -> bool:
    """A count and a step, then time and acceleration."""
    if any(len(row) != 2 for row in rows[:3]):
        return False
    return rows[0][0] >= 3 and rows[0][0] % 1 == 0 and 0 < rows[0][1] < 1 and 0 <= rows[1][0] < 1.5 * rows[0][1]


def _runs_along_rows(rows: list[list[float]]) -> bool:
    """Whether unnamed columns are one series, which is smoother in the direction that it runs."""
    full = np.array(rows[:-1])
    down = np.abs(np.diff(full, axis=0)).mean()
    if full.shape[1] < _WRAPPED:
        return len(full) > 8 and bool(np.abs(full[1:, 0] - full[:-1, -1]).mean() < 0.8 * down)
    if len(full) > 50 and down < np.abs(np.diff(full, axis=1)).mean() / 2:
        raise InputError("may be one series in rows, or a series in each column. Put a row of names over the columns.")
    return True


def _step_of(name: str, times: Floats, stated: float | None) -> float | None:
    """None for a column that only counts, in whole numbers of no stated unit."""
    step = even_step(times)
    if step is None:
        raise InputError("its time does not run in even steps. Resample the record.")
    if re.search(r"(?<![a-z])m(?:s|sec)(?![a-z/])", name):
        step /= 1000
    elif step >= 1 and not re.search(r"(?<![a-z])s(?:ec\w*)?(?![a-z])|秒", name, re.IGNORECASE):
        return stated
    if stated and not np.isclose(step, stated, rtol=0.01):
        raise InputError(f"its heading states a step of {stated:g} s, and its times run by {step:g} s. Correct one.")
    return step


def _refuse_other_tables(names: Sequence[str], rows: list[list[float]]) -> None:
    if not any(_TIME.search(name) and len(name) > 5 for name in names) and any(map(_PERIOD.search, names)):
        raise InputError(A_SPECTRUM)
    # With no names: periods that spread out, and beside them nothing below zero.
    table = np.array(rows[:-1])
    gaps = np.diff(table[:, 0])
    if table.shape[1] > 1 and len(gaps) > 4 and table.min() >= 0 and gaps[-1] > 3 * gaps[0] and gaps.min() > 0:
        raise InputError(A_SPECTRUM.replace("holds a spectrum", "seems to hold a spectrum or a curve"))


def _is_rising(values: Floats | Sequence[float]) -> bool:
    """As a column of times is, even one with a few faults."""
    return bool((np.diff(values) > 0).mean() > (0.9 if len(values) > 20 else 0.99))


def _by_column(table: Floats, names: list[str], heading: Sequence[str], usual_unit: str | None) -> list[Series]:
    dt, width, timed = _stated_step(heading), table.shape[1], False
    kept: list[tuple[str, Floats]] = []
    for place, values in enumerate(table.T):
        name = names[place] if names else ""
        rising = _is_rising(values)
        if width > 1 and not unit_in(name):
            if (np.diff(values) == 1).all() and (_INDEX.match(name) or not (place or _TIME.search(name))):
                continue
            # T is also the transverse component.
            if (_TIME.search(name) and (rising or name.upper() != "T")) or (
                rising and not timed and (not kept or even_step(values))
            ):
                dt, timed = _step_of(name, values, dt), True
                continue
        if not is_other_quantity(name):
            kept.append((name, values))
    if not kept:
        raise InputError(NOT_ACCELERATION if any(map(is_other_quantity, names)) else "has no column of acceleration.")
    # A unit over one column says nothing about its neighbours.
    shared = "" if any(map(unit_in, names)) else "\n".join(heading)
    return [
        under_heading(re.sub(r"\s*[(\[].*", "", name) or f"column {place}", values, dt, shared or name, usual_unit)
        for place, (name, values) in enumerate(kept, start=1)
    ]


def read(lines: Sequence[str]) -> list[Series]:
    refuse_too_many(len(lines) - 200)
    if any(sum(bool(_SITE.match(cell)) for cell in split_cells(line[:400])) > 1 for line in lines[:20]):
        raise InputError("seems to be a soil profile, which `cutcover site` takes. Give a record of acceleration.")
    if find(r"^\s*format_version\s*=", lines):
        raise InputError("seems to be a case or a sweep file. Give a record of acceleration.")
    lines = _without_remarks(lines)
    heading = [line[:400] for line in lines[: _heading_length(lines[:200])]]
    rows = _rows(lines[len(heading) :], heading) if len(heading) < 200 else []
    if len(rows) < 3:
        raise InputError("expected a known record format, or columns of acceleration with or without time.")
    text, dt, usual_unit = "\n".join(heading), _stated_step(heading), None
    if len(rows[0]) <= 2 and rows[0][0] == sum(map(len, rows[1:])) and all(0 < step < 1 for step in rows[0][1:]):
        # A line with the count, and perhaps the step.
        return [under_heading("acceleration", np.concatenate(rows[1:]), (*rows[0][1:], dt)[0], text)]
    if _deepsoil(rows):
        (count, _), *rows = rows
        if len(rows) != count:
            raise InputError(f"holds {len(rows)} samples but states {count:.0f}. Is it truncated?")
        usual_unit = "g"
    elif len(rows) > 3 and len(rows[0]) != len(rows[1]) == len(rows[2]):
        if not (dt in rows[0] or {len(rows) - 1, sum(map(len, rows[1:]))} & set(rows[0])):
            raise InputError(
                f"its first line of numbers has {len(rows[0])}, and the next ones {len(rows[1])}. If that line belongs "
                f"to the heading, put # before it. {_OR_UNKNOWN}"
            )
        rows = rows[1:]  # it repeats the step or gives the count, so it belongs to the heading
    width, names = len(rows[0]), _headings(heading, len(rows[0]))
    if uneven := [place for place, row in enumerate(rows[:-1]) if len(row) != width]:
        found = len(rows[uneven[0]])
        raise InputError(f"row {uneven[0] + 1} of its samples has {found} numbers, and not {width}. {_OR_UNKNOWN}")
    if not all(np.isfinite(row).all() for row in (np.array(rows[:-1]), rows[-1])):
        raise InputError("holds NaN or infinity. Mend those samples.")
    _refuse_other_tables(names, rows)
    if is_other_quantity(text) and not any(map(unit_in, names)):
        raise InputError(NOT_ACCELERATION)
    timed = _is_rising([row[0] for row in rows])
    if width > 1 and not (names or timed) and len(rows[-1]) <= width and _runs_along_rows(rows):
        return [under_heading("acceleration", np.concatenate(rows), dt, text)]
    if len(rows[-1]) != width:
        raise InputError(f"its last row has {len(rows[-1])} numbers, and not {width}. Is it truncated?")
    return _by_column(np.array(rows), names, heading, usual_unit)
