"""Tables: plain text, CSV, spreadsheets, JMA's CSV, DEEPSOIL's two columns, and SHAKE's rows with no heading."""

import re
from collections.abc import Sequence

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.series import (
    NOT_ACCELERATION,
    NUMBER,
    Series,
    find,
    is_other_quantity,
    not_numbers,
    number,
    numbers_in,
    refuse_too_many,
    unit_in,
)
from cutcover.textfiles import split_cells
from cutcover.units import Floats

_TIME = re.compile(r"^(?:t|s|secs?|seconds?|ms)(?![a-z])|time|時刻|時間", re.IGNORECASE)
_INDEX = re.compile(r"^(?:no\.?|n|i|id|#|index|step|sample|番号)$", re.IGNORECASE)
_WRAPPED = 5  # this many unnamed columns are the rows of one series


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
        if len(cells) != width or "=" in line or (rows and not all(len(cell) < 12 for cell in rows[0])):
            break
        rows.insert(0, cells)
        if not any(re.fullmatch(r"[(\[]?(s|sec|ms|g|gal|c?m/s\S*)[)\]]?", cell, re.IGNORECASE) for cell in cells):
            break
    return [f"{cells[0]} ({cells[1].strip('()[]')})" if cells[1:] else cells[0] for cells in zip(*rows, strict=True)]


def _rows(lines: Sequence[str], heading: Sequence[str]) -> list[list[float]]:
    one_comma = all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?\s*", line) for line in lines)
    if one_comma and not (heading and "," in heading[-1] and _headings(heading, 2)):
        lines = [line.replace(",", ".") for line in lines]  # one column, with decimal commas
    rows = [numbers_in(line) for line in lines]
    if None in rows:
        raise not_numbers(lines[rows.index(None)])
    return [row for row in rows if row]


def _even_step(times: Floats) -> float:
    step = float(times[-1] - times[0]) / (len(times) - 1)
    # A tenth of a step allows for times that were rounded for printing.
    if not step > 0 or np.abs(times - times[0] - step * np.arange(len(times))).max() > step / 10:
        raise InputError("its time does not run in even steps. Resample the record.")
    return round(step, 9)


def _stated_step(heading: Sequence[str]) -> float | None:
    if (rate := find(rf"sampling (?:rate|freq)[^\d.]*({NUMBER}) ?Hz", heading)) and number(rate[0][1][1]):
        return 1 / number(rate[0][1][1])
    step = find(rf"\b(?:dt|time ?step)(?: ?\(s(?:ec)?\))?\s*[=:]\s*({NUMBER})\s*(ms)?", heading)
    return number(step[0][1][1]) / (1000 if step[0][1][2] else 1) if step else None


def _deepsoil(rows: list[list[float]]) -> bool:
    """A count and a step, then time and acceleration."""
    if any(len(row) != 2 for row in rows[:3]):
        return False
    return rows[0][0] >= 3 and rows[0][0] % 1 == 0 and 0 < rows[0][1] < 1 and 0 <= rows[1][0] < 1.5 * rows[0][1]


def _wrapped(rows: list[list[float]], heading: Sequence[str]) -> Series:
    full, values = np.array(rows[:-1]), np.array([value for row in rows for value in row])
    if len(full) > 50 and np.abs(np.diff(full, axis=0)).mean() < np.abs(np.diff(full, axis=1)).mean() / 2:
        raise InputError("may be one series in rows, or a series in each column. Put a row of names over the columns.")
    return Series("acceleration", values, _stated_step(heading), unit_in("\n".join(heading)))


def read(lines: Sequence[str]) -> list[Series]:
    refuse_too_many(len(lines) - 200)
    lines = _without_remarks(lines)
    heading = [line[:400] for line in lines[: _heading_length(lines[:200])]]
    rows = _rows(lines[len(heading) :], heading) if len(heading) < 200 else []
    if len(rows) < 3:
        raise InputError("expected a known record format, or columns of acceleration with or without time.")
    if len(rows[0]) <= 2 and rows[0][0] == sum(map(len, rows[1:])) and all(0 < step < 1 for step in rows[0][1:]):
        counted = np.concatenate(rows[1:])  # after a line with their count, and perhaps the step
        return [Series("acceleration", counted, (*rows[0][1:], _stated_step(heading))[0], unit_in("\n".join(heading)))]
    usual_unit = None
    if _deepsoil(rows):
        (count, _), *rows = rows
        if len(rows) != count:
            raise InputError(f"holds {len(rows)} samples but states {count:.0f}. Is it truncated?")
        usual_unit = "g"
    width, names = len(rows[0]), _headings(heading, len(rows[0]))
    if uneven := [place for place, row in enumerate(rows[:-1]) if len(row) != width]:
        raise InputError(f"row {uneven[0] + 1} of its samples has {len(rows[uneven[0]])} numbers, and not {width}.")
    if not all(np.isfinite(row).all() for row in (np.array(rows[:-1]), rows[-1])):
        raise InputError("holds NaN or infinity. Mend those samples.")
    rising = (np.diff(rows[:-1], axis=0) > 0).mean(axis=0) > (0.9 if len(rows) > 20 else 0.99)
    if is_other_quantity("\n".join(heading)) and not any(unit_in(name) for name in names):
        raise InputError(NOT_ACCELERATION)
    if width >= _WRAPPED and not (names or rising[0]) and len(rows[-1]) <= width:
        return [_wrapped(rows, heading)]
    if len(rows[-1]) != width:
        raise InputError(f"its last row has {len(rows[-1])} numbers, and not {width}. Is it truncated?")
    dt = _stated_step(heading)
    kept: list[tuple[str, Floats]] = []
    for place, values in enumerate(np.transpose(rows)):
        name = names[place] if names else ""
        counts_up = width > 1 and bool((np.diff(values) == 1).all())
        timed = bool(_TIME.search(name) and not unit_in(name)) and width > 1
        if timed or (width > 1 and rising[place] and not counts_up and not unit_in(name) and not kept and not dt):
            dt = _even_step(values / (1000 if re.search(r"(?<![a-z])m(?:s|sec)(?![a-z/])", name) else 1))
        elif not (is_other_quantity(name) or (counts_up and (_INDEX.match(name) or not (place or unit_in(name))))):
            kept.append((name, values))
    if not kept:
        raise InputError(NOT_ACCELERATION if any(map(is_other_quantity, names)) else "has no column of acceleration.")
    # A unit over one column says nothing about its neighbours.
    stated = {unit_in(cell) for line in heading for cell in re.split("[,;\t]", line)} - {None}
    shared = unit_in("\n".join(heading)) if not any(map(unit_in, names)) and len(stated) < 2 else None
    return [
        Series(re.sub(r"\s*[(\[].*", "", name) or f"column {place}", values, dt, unit_in(name) or shared, usual_unit)
        for place, (name, values) in enumerate(kept, start=1)
    ]
