"""Text in no agency's format: CSV, spreadsheets, JMA's CSV, DEEPSOIL's two columns, and rows with no stated count."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats import layouts, series
from cutcover.motions.formats.directions import direction_of, listed_directions
from cutcover.motions.formats.layouts import Block, Layout
from cutcover.motions.formats.series import NUMBER, Series, even_step, find, is_other_quantity, number, under_heading
from cutcover.motions.formats.stated_units import stated_units, unit_in
from cutcover.text.textfiles import split_cells
from cutcover.units import Floats

_TIME = re.compile(r"^(?:t|s|secs?|seconds?|ms)(?![a-z\d-])|time|時刻|時間", re.IGNORECASE)
_INDEX = re.compile(r"^(?:no\.?|n|i|id|#|index|step|sample|番号)$", re.IGNORECASE)
_PERIOD = r"^\W*(?:periods?|per\.?|freq\w*|f|p?s[avd]|psa\w*)(?![a-z])|\bhz\b|周期|振動数|周波数"
_SITE = r"^(?:thickness|depth|vs|spt|層厚|深度|n値)(?![a-z])"
_PROSE = r"(?:^|\s)(?:in|of|the|at|and|for|from|with|record|earthquake|history|data|wave|motion|corrected)(?:\s|$)"
_RATE = rf"sampl\w+ ?(?:rate|freq)(?:[^\d.,]*,?\W*?({NUMBER}) ?Hz|\w* ?\(Hz\)\W*({NUMBER}))"
_STEP = r"(?:\b[dδ]t|time ?(?:step|interval)|sampl\w+ (?:interval|period)|時間(?:刻み|間隔))(?: ?\(s(?:ec)?\))?"
_COUNT = r"(?:npts|(?:no\.?|number) of (?:data )?(?:points|samples)|データ数)\W{0,20}(\d{1,9})\b"


def _stated_steps(heading: Sequence[str]) -> list[float]:
    rates = [number(found[1] or found[2]) for _, found in find(_RATE, heading)]
    steps = re.findall(rf"{_STEP}\s*[=:]\s*(?>({NUMBER}))(?!/)\s*(ms|milli)?", "\n".join(heading), re.IGNORECASE)
    return [1 / rate for rate in rates if rate] + [number(step) / (1000 if milli else 1) for step, milli in steps]


def _is_rising(values: Floats) -> bool:
    """As times are, even if they were rounded or have a few faults."""
    changes = np.diff(values)
    return bool((changes > 0).mean() > 0.4 and (changes < 0).mean() <= 0.02 and (changes > 0).sum() > 1)


def _cells(line: str, width: int) -> list[str]:
    """The names in a line of the heading, if it has one for each column and is not a sentence or a remark."""
    line = line.lstrip("#% ")
    cells = [cell for cell in split_cells(re.sub(r"(?<=\w) +(?=[(\[])", "", line)) if cell]
    if re.search("[,;\t]", line.strip()):
        cells = ["index", *cells] if len(cells) == width - 1 and line.lstrip('"').startswith((",", ";")) else cells
    elif len(cells) != width:  # names of several words end with their units, or stand well apart
        cells = re.split(r"(?<=[)\]])\s+|\s{2,}(?![\s(\[])", line.strip()) if width > 1 else []
    elif re.search(_PROSE, line, re.IGNORECASE) and width > 1:
        return []
    is_remark = re.search(r"=|\s:\s|:\s*[-+.\d]|(?:^|,)\W*in\s|^\W*\w+:\s", line, re.IGNORECASE)
    return cells if len(cells) == width and not (is_remark or series.numbers_in(line)) else []


def _names(heading: Sequence[str], table: Floats) -> list[str]:
    """Of the columns, from the heading's last line, or from its last two if that one has their units."""
    lines = ["", "", *(line for line in heading if re.search(r"\w", line))]  # a rule may stand under the names
    upper, last = (_cells(line, table.shape[1]) for line in lines[-2:])
    has_units = any(re.fullmatch(r"[(\[]?(s|sec|ms|g|gal|c?m/s\S*)[)\]]?", cell, re.IGNORECASE) for cell in last)
    if upper and has_units and all(len(cell) < 12 for cell in last):
        last = [f"{name} ({unit.strip('()[]')})" for name, unit in zip(upper, last, strict=True)]
    # "Time" over a column that swings about zero is a word of a title.
    for name, values in zip(last, table.T, strict=False):
        if "time" in name.lower() and not unit_in(name) and values.min() < 0 and not _is_rising(values):
            return [""] * table.shape[1]
    return last or [""] * table.shape[1]


def _clocks(names: Sequence[str], table: Floats) -> list[int]:
    """The columns that count the rows or give their times."""
    found: list[int] = []
    for place, (name, values) in enumerate(zip(names, table.T, strict=True)):
        by_name = _INDEX.match(name) or _TIME.search(name)
        # Time may stand anywhere if it is even, or after the rows' numbers. A short column can rise by chance.
        by_values = not place or (len(values) > 8 and (even_step(values) or (found == [0] and len(values) > 20)))
        is_time = re.search("time|時刻|時間", name, re.IGNORECASE) and len(set(values)) > 1
        if len(names) > 1 and not unit_in(name) and (is_time or (_is_rising(values) and (by_name or by_values))):
            found.append(place)
    return found


def _step_of(name: str, times: Floats, places: Sequence[int], given: float | None) -> float | None:
    """None for a column that only counts, in whole numbers of no stated unit."""
    times = times / 1000 if (in_ms := re.search(r"(?<![a-z])m(?:s|sec)(?![a-z/])", name)) else times
    if given and np.abs(times - times[0] - given * np.arange(len(times))).max() < 0.75 * given:
        return given
    if (step := even_step(times)) is None:
        at = int(np.abs(np.diff(times) - np.median(np.diff(times))).argmax())
        raise InputError(
            f"its time does not run in even steps: at line {places[at + 1]} it goes from {times[at]:g} to "
            f"{times[at + 1]:g}. Mend that line. Give --dt if the times were only rounded, or --layout pairs to join "
            "uneven samples by straight lines."
        )
    return step if step < 1 or in_ms or re.search(r"(?<![a-z])s(?:ec\w*)?(?![a-z])|秒", name, re.IGNORECASE) else None


def _one_step(stated: list[float], timed: list[float], given: float | None) -> tuple[float | None, tuple[str, ...]]:
    """The step and any warning, from those of the heading and of the times. The user's overrules the heading's."""
    steps = [*timed, *stated]
    if given:
        others = [step for step in stated if not np.isclose(step, given, rtol=0.01)]
        notes = tuple(f"its heading seems to state a step of {step:g} s, but --dt is used." for step in others)
        return (None if not timed or np.isclose(steps, given, rtol=1e-3).any() else timed[0]), notes
    if others := [step for step in steps if not np.isclose(step, steps[0], rtol=0.01)]:
        source = "its times run by" if timed else "also one of"
        raise InputError(f"states a step of {others[0]:g} s, and {source} {steps[0]:g} s. Give the right one as --dt.")
    return next(iter(steps), None), ()


def _refuse_other_files(lines: Sequence[str]) -> None:
    for line in lines[:20]:
        if len(find(_SITE, split_cells(line[:400]))) > 1 and not re.search(r"[\s=:]\d", line):
            raise InputError("seems to be a soil profile, which `cutcover site` takes. Give a record of acceleration.")
    if find(r"^\s*format_version\s*=", lines):
        raise InputError("seems to be a case or a sweep file. Give a record of acceleration.")


def _refuse_other_quantities(heading: Sequence[str], names: Sequence[str], table: Floats) -> None:
    """A spectrum runs by hertz; or has nothing below zero, and says so or spreads out its rows."""
    gaps, title = np.diff(table[:, 0]), "\n".join(heading)
    is_positive = len(names) > 1 and table.min() >= 0 and not find("time|時刻|時間", names)
    if find(r"\bhz\b", names[:1]) or (is_positive and find(f"{_PERIOD}|spectr|応答", [*names, *heading[-1:]])):
        raise InputError(series.A_SPECTRUM)
    if is_positive and len(gaps) > 4 and gaps[-1] > 3 * gaps[0] and gaps.min() > 0:
        raise InputError(series.A_SPECTRUM.replace("holds a spectrum", "seems to hold a spectrum or a curve"))
    if is_other_quantity(title) and not (any(map(unit_in, names)) or stated_units(title, table.ravel(), True)):
        said = next(filter(is_other_quantity, heading), title).strip()[:60]
        raise InputError(f"by the words {said!r}, it {series.NOT_ACCELERATION}")


def _layout(block: Block, table: Floats, names: list[str], clocks: list[int], counts: list[float]) -> Layout:
    flat, kept = np.concatenate(block.rows), [place for place in range(len(names)) if place not in clocks]
    if len(names) > 2 and len(names) % 2 == 0 == len(flat) % 2 and (np.diff(flat[::2]) > 0).all():
        return "pairs"
    are_numbered = all(names) and len({name.rstrip("0123456789") for name in names}) == 1  # ch1, ch2, ch3
    are_plain = are_numbered or all(unit_in(name) or direction_of(name) for name in names)
    named = all(names) and (are_plain or bool(clocks) or bool(re.search("[,;\t]", block.heading[-1].strip())))
    # A number at the end of each line proves nothing: SHAKE counts its rows so.
    ends_with_count = clocks == [len(names) - 1] and table[1, -1] - table[0, -1] == 1 and not _INDEX.match(names[-1])
    headed = are_plain or (bool(clocks) and not ends_with_count)
    return layouts.choose_layout(block, table[:, kept], counts, headed, named)


def _by_column(heading: list[str], names: list[str], table: Floats, kept: list[int], usual: str | None) -> list[Series]:
    if not (kept := [place for place in kept if not is_other_quantity(names[place])]):
        raise InputError(series.NOT_ACCELERATION if any(map(is_other_quantity, names)) else "has no acceleration.")
    # A unit over one column says nothing about its neighbours.
    titled = not any(map(unit_in, names)) and under_heading("", table[:, kept], None, "\n".join(heading), usual, True)
    found = []
    for order, (place, word) in enumerate(zip(kept, listed_directions(heading, len(kept)), strict=True), start=1):
        name = re.sub(r"\s*[(\[].*", "", names[place]) or (word if len(kept) > 1 else "") or f"column {order}"
        one = titled or under_heading("", table[:, place], None, names[place], usual)
        direction = names[place] if direction_of(names[place]) else word
        found.append(replace(one, component=name, values=table[:, place], direction=direction, column=place + 1))
    return found


def _one_series(heading: list[str], values: Floats, notes: tuple[str, ...] = ()) -> list[Series]:
    one = under_heading("acceleration", values, None, "\n".join(heading), None, True)
    return [replace(one, direction=listed_directions(heading, 1)[0], warnings=one.warnings + notes)]


def read(
    lines: Sequence[str], dt: float | None = None, layout: Layout | None = None, skip_lines: int | None = None
) -> list[Series]:
    """`dt`, `layout` and `skip_lines` are the user's."""
    _refuse_other_files(lines)
    whole = layouts.find_block(lines, skip_lines)
    heading, stated = whole.heading, _stated_steps(whole.heading)
    block = layouts.without_counts(whole, [*stated, dt]) if skip_lines is None else whole
    layouts.refuse_irregular(block, along_rows=layout in ("rows", "pairs"))
    counted, width = whole.rows[: len(whole.rows) - len(block.rows)], len(block.rows[0])
    numbers = [value for row in counted for value in row]
    table = np.array([row for row in block.rows if len(row) == width])
    names = _names(heading, table)
    clocks = _clocks(names, table) if len(table) >= len(block.rows) - 1 else []
    kept = [place for place in range(width) if place not in clocks]
    _refuse_other_quantities(heading, names, table)
    if 0 not in clocks and skip_lines is None:
        layouts.refuse_doubtful_start(block, [*stated, dt])
    counts = [*numbers, *(float(found[1]) for _, found in find(_COUNT, heading))]
    layout = layout or _layout(block, table, names, clocks, counts)
    clocks = [] if layout == "pairs" else clocks
    timed = list(filter(None, (_step_of(names[place], table[:, place], block.places, dt) for place in clocks)))
    if layout == "pairs":
        values, step, notes = series.from_pairs(np.concatenate(block.rows))
        how, timed, found = "pairs of time and acceleration", [step] * (step < 1), _one_series(heading, values, notes)
    elif layout == "rows" and kept:  # each line may begin with its time, or end with its number
        rows = [row[kept[0] : len(row) - (width - 1 - kept[-1])] for row in block.rows]
        timed = [step / len(kept) for step in timed]
        how, found = f"one series along rows of {len(kept)}", _one_series(heading, np.concatenate(rows))
    elif len(table) < len(block.rows):
        raise InputError(f"line {block.places[-1]} has {len(block.rows[-1])} numbers, not {width}. Is it truncated?")
    elif (
        len(counted) == 1
        and len(numbers) == width == 2
        and timed
        and np.allclose(numbers, [len(table), timed[0]], rtol=0.01)
    ):
        how, found = "DEEPSOIL's table", _by_column(heading, names, table, kept, "g")
    else:
        how, found = "a table" if width > 1 else "one column", _by_column(heading, names, table, kept, None)
    peak = max((abs(one.values).max() for one in found), default=0)
    small = [value for value in numbers if 0 < value < 1 and not np.isclose(value, peak, rtol=0.02)]
    step_s, notes = _one_step(stated or (small if len(small) == 1 and not timed else []), timed, dt)
    if counts and not numbers and len(found[0].values) < min(counts) and sum(map(len, block.rows)) not in counts:
        notes += (f"holds {len(found[0].values)} samples, but its heading states {counts[0]:.0f}. Is it truncated?",)
    clock = f", with {'times' if timed else 'row numbers'} in column {clocks[-1] + 1}" if clocks else ""
    how = f"{how} from line {block.places[0]}{clock}"
    return [replace(one, dt=step_s, layout=how, warnings=one.warnings + notes) for one in found]
