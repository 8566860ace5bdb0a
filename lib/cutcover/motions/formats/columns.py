"""Text in no agency's format: CSV, spreadsheets, JMA's CSV, DEEPSOIL's two columns, and rows with no stated count.

A *clock* is a column that gives the times of the rows, or only numbers them. The other columns hold samples.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats import layouts
from cutcover.motions.formats.directions import direction_of, listed_directions
from cutcover.motions.formats.layouts import Block, Layout
from cutcover.motions.formats.patterns import LONGEST_LINE, find, search
from cutcover.motions.formats.series import (
    A_SPECTRUM,
    NOT_ACCELERATION,
    NUMBER,
    Series,
    drift_from_step,
    even_step,
    from_pairs,
    is_other_quantity,
    number,
    numbers_in,
    under_heading,
)
from cutcover.motions.formats.stated_units import stated_units, unit_in
from cutcover.text.textfiles import split_cells
from cutcover.units import Floats

# These are names of columns.
_TIME = "time|時刻|時間"
_INDEX = r"^(?:no\.?|n|i|id|#|index|step|sample|番号)$"
_CLOCK = rf"{_INDEX}|{_TIME}|^(?:t|s|secs?|seconds?|ms)(?![a-z\d-])"
_OF_A_SPECTRUM = r"^\W*(?:periods?|per\.?|freq\w*|f|p?s[avd]|psa\w*)(?![a-z])|\bhz\b|周期|振動数|周波数|spectr|応答"
_OF_A_PROFILE = r"^(?:thickness|depth|vs|spt|層厚|深度|n値)(?![a-z])"
# These are found in the other lines of a heading.
_PROSE = r"(?:^|\s)(?:in|of|the|at|and|for|from|with|record|earthquake|history|data|wave|motion|corrected)(?:\s|$)"
_RATE = rf"sampl\w+ ?(?:rate|freq)(?:[^\d.,]*,?\W*?({NUMBER}) ?Hz|\w* ?\(Hz\)\W*({NUMBER}))"
_STEP = (
    r"(?:\b[dδ]t|time ?(?:step|interval)|sampl\w+ (?:interval|period)|時間(?:刻み|間隔))(?: ?\(s(?:ec)?\))?"
    rf"\s*[=:]\s*(?>({NUMBER}))(?!/)\s*(ms|milli)?"
)
_COUNT = r"(?:npts|(?:no\.?|number) of (?:data )?(?:points|samples)|データ数)\W{0,20}(\d{1,9})\b"


def _stated_steps(heading: Sequence[str]) -> list[float]:
    """Return each time step that the heading states, as a sampling rate or as a step, in s."""
    rates = [number(match[1] or match[2]) for _, match in find(_RATE, heading)]
    steps = [1 / rate for rate in rates if rate]
    for step, in_ms in re.findall(_STEP, "\n".join(heading), re.IGNORECASE):
        steps.append(number(step) / (1000 if in_ms else 1))
    return steps


def _is_rising(values: Floats) -> bool:
    """Tell whether values rise as times do, even if they were rounded or have a few faults."""
    changes = np.diff(values)
    rises = changes > 0
    return bool(rises.mean() > 0.4 and rises.sum() > 1 and (changes < 0).mean() <= 0.02)


def _names_in(line: str, width: int) -> list[str]:
    """Return the names in a line of the heading, if it has one for each column and is not a sentence or a remark."""
    line = line.lstrip("#% ")
    # A remark has a value after "=" or ":", or begins as "in gal" or "Station: " does.
    if search(r"=|\s:\s|:\s*[-+.\d]|(?:^|,)\W*in\s|^\W*\w+:\s", line) or numbers_in(line):
        return []
    with_units_attached = re.sub(r"(?<=\w) +(?=[(\[])", "", line)
    names = [cell for cell in split_cells(with_units_attached) if cell]
    if search("[,;\t]", line.strip()):
        if len(names) == width - 1 and search('^"*[,;]', line):  # pandas gives its index no name
            names.insert(0, "index")
    elif width > 1 and len(names) != width:  # names of several words end with their units, or stand well apart
        names = re.split(r"(?<=[)\]])\s+|\s{2,}(?![\s(\[])", line.strip())
    elif width > 1 and search(_PROSE, line):
        return []
    return names if len(names) == width else []


def _column_names(heading: Sequence[str], table: Floats) -> list[str]:
    """Return the names in the heading's last line, or in its last two if the last has the units. They may be empty."""
    width = table.shape[1]
    lines = ["", "", *(line for line in heading if search(r"\w", line))]  # a rule may stand under the names
    above = _names_in(lines[-2], width)
    names = _names_in(lines[-1], width)
    has_units = any(search(r"^[(\[]?(s|sec|ms|g|gal|c?m/s\S*)[)\]]?$", name) for name in names)
    if above and has_units and all(len(name) < 12 for name in names):
        names = [f"{name} ({unit.strip('()[]')})" for name, unit in zip(above, names, strict=True)]
    # "Time" over a column that swings about zero is a word of a title.
    is_title = any(
        "time" in name.lower() and not unit_in(name) and values.min() < 0 and not _is_rising(values)
        for name, values in zip(names, table.T, strict=False)
    )
    return names if names and not is_title else [""] * width


def _clock_columns(names: Sequence[str], table: Floats) -> list[int]:
    """Return the indices of the columns that count the rows or give their times."""
    clocks: list[int] = []
    for column, name in enumerate(names):
        if len(names) == 1 or unit_in(name):
            continue
        values = table[:, column]
        is_named_time = search(_TIME, name) and len(set(values)) > 1
        # An unnamed clock comes first, or is even, or follows the rows' numbers. A short column can rise by chance.
        is_even = len(values) > 8 and even_step(values)
        follows_numbers = len(values) > 20 and clocks == [0]
        is_likely = search(_CLOCK, name) or column == 0 or is_even or follows_numbers
        if is_named_time or (is_likely and _is_rising(values)):
            clocks.append(column)
    return clocks


def _step_of_clock(name: str, times: Floats, line_numbers: Sequence[int], given: float | None) -> float | None:
    """Return a clock's step in s, or None if it only counts, in whole numbers of no stated unit."""
    in_ms = re.search(r"(?<![a-z])m(?:s|sec)(?![a-z/])", name)
    if in_ms:
        times = times / 1000
    if given and drift_from_step(times, given) < 0.75 * given:  # the times may have been rounded coarsely
        return given
    step = even_step(times)
    if step is None:
        steps = np.diff(times)
        worst = int(np.abs(steps - np.median(steps)).argmax())
        raise InputError(
            f"its time does not run in even steps: at line {line_numbers[worst + 1]} it goes from {times[worst]:g} to "
            f"{times[worst + 1]:g}. Mend that line. Give --dt if the times were only rounded, or --layout pairs to "
            "join uneven samples by straight lines."
        )
    in_seconds = search(r"(?<![a-z])s(?:ec\w*)?(?![a-z])|秒", name)
    return step if step < 1 or in_ms or in_seconds else None


def _agreed_step(stated: list[float], timed: list[float], given: float | None) -> tuple[float | None, list[str]]:
    """Return the file's step and any warnings, from the steps that its heading states and that its times run by.

    The step that the user has given overrules the heading's. The file's is then None, unless its times contradict it.
    """
    steps = timed + stated
    if given:
        warnings = [
            f"its heading seems to state a step of {step:g} s, but --dt is used."
            for step in stated
            if not np.isclose(step, given, rtol=0.01)
        ]
        is_contradicted = timed and not np.isclose(steps, given, rtol=1e-3).any()
        return (timed[0] if is_contradicted else None), warnings
    for step in steps:
        if not np.isclose(step, steps[0], rtol=0.01):
            source = "its times run by" if timed else "also one of"
            raise InputError(f"states a step of {step:g} s, and {source} {steps[0]:g} s. Give the right one as --dt.")
    return next(iter(steps), None), []


def _unlabelled_step(numbers: list[float], found: list[Series]) -> list[float]:
    """Return the one number above the samples that could be their step and is not their peak, or else nothing."""
    peak = max(abs(series.values).max() for series in found)
    steps = [value for value in numbers if 0 < value < 1 and not np.isclose(value, peak, rtol=0.02)]
    return steps if len(steps) == 1 else []


def _refuse_other_files(lines: Sequence[str]) -> None:
    """Raise an InputError for a soil profile, a case or a sweep."""
    for line in lines[:20]:
        if len(find(_OF_A_PROFILE, split_cells(line[:LONGEST_LINE]))) > 1 and not search(r"[\s=:]\d", line):
            raise InputError("seems to be a soil profile, which `cutcover site` takes. Give a record of acceleration.")
    if find(r"^\s*format_version\s*=", lines):
        raise InputError("seems to be a case or a sweep file. Give a record of acceleration.")


def _refuse_spectrum(heading: Sequence[str], names: Sequence[str], table: Floats) -> None:
    """Raise an InputError for a table that runs by hertz, or is never negative and looks like a spectrum."""
    is_positive = len(names) > 1 and table.min() >= 0 and not find(_TIME, names)
    if find(r"\bhz\b", names[:1]) or (is_positive and find(_OF_A_SPECTRUM, [*names, *heading[-1:]])):
        raise InputError(A_SPECTRUM)
    gaps = np.diff(table[:, 0])
    if is_positive and len(gaps) > 4 and gaps.min() > 0 and gaps[-1] > 3 * gaps[0]:  # periods spread out as they grow
        raise InputError(A_SPECTRUM.replace("holds a spectrum", "seems to hold a spectrum or a curve"))


def _refuse_other_quantity(heading: Sequence[str], names: Sequence[str], table: Floats) -> None:
    """Raise an InputError if the heading speaks of velocity or displacement, and has no unit of acceleration."""
    title = "\n".join(heading)
    if is_other_quantity(title) and not (any(map(unit_in, names)) or stated_units(title, table.ravel(), in_title=True)):
        words = next(filter(is_other_quantity, heading), title).strip()
        raise InputError(f"by the words {words[:60]!r}, it {NOT_ACCELERATION}")


def _infer_layout(block: Block, table: Floats, names: list[str], clocks: list[int], counts: list[float]) -> Layout:
    """Decide which way the samples run, from the numbers, the names and the clocks."""
    width = len(names)
    numbers = np.concatenate(block.rows)
    if width > 2 and width % 2 == 0 and len(numbers) % 2 == 0 and (np.diff(numbers[::2]) > 0).all():
        return "pairs"
    stems = {name.rstrip("0123456789") for name in names}  # ch1, ch2 and ch3 have one stem
    are_plain = (all(names) and len(stems) == 1) or all(unit_in(name) or direction_of(name) for name in names)
    # A number at the end of each line proves nothing: SHAKE counts its rows so.
    ends_with_count = clocks == [width - 1] and table[1, -1] - table[0, -1] == 1 and not search(_INDEX, names[-1])
    return layouts.choose_layout(
        block,
        np.delete(table, clocks, axis=1),
        counts,
        headed=are_plain or bool(clocks and not ends_with_count),
        named=all(names) and bool(are_plain or clocks or search("[,;\t]", block.heading[-1].strip())),
    )


def _one_series(heading: list[str], values: Floats) -> Series:
    """Make the only series of a file, with the unit and the direction that its title gives."""
    series = under_heading("acceleration", values, None, "\n".join(heading), in_title=True)
    return replace(series, direction=listed_directions(heading, 1)[0])


def _series_by_column(
    heading: list[str], names: list[str], table: Floats, columns: list[int], usual_unit: str | None
) -> list[Series]:
    """Make a series of each of these columns, but for those of velocity or displacement."""
    columns = [column for column in columns if not is_other_quantity(names[column])]
    if not columns:
        raise InputError(NOT_ACCELERATION if any(map(is_other_quantity, names)) else "has no acceleration.")
    directions = listed_directions(heading, len(columns))
    # The title's unit holds only if no column has its own, and a unit over one says nothing about its neighbours.
    by_title = None
    if not any(map(unit_in, names)):
        by_title = under_heading("", table[:, columns], None, "\n".join(heading), usual_unit, in_title=True)
    found = []
    for order, column in enumerate(columns):
        name = names[column]
        values = table[:, column]
        component = re.sub(r"\s*[(\[].*", "", name)  # this drops the unit
        if not component and len(columns) > 1:
            component = directions[order]
        found.append(
            replace(
                by_title or under_heading("", values, None, name, usual_unit),
                component=component or f"column {order + 1}",
                values=values,
                direction=name if direction_of(name) else directions[order],
                column=column + 1,
            )
        )
    return found


def read(
    lines: Sequence[str], dt: float | None = None, layout: Layout | None = None, skip_lines: int | None = None
) -> list[Series]:
    """Read the series of a plain text file, with the user's `dt`, `layout` and `skip_lines`, if any were given.

    1. Find the rows of samples. A few lines of numbers above them may give their count, their step or their peak.
    2. Name the columns, find the clocks among them, and refuse what is not a record of acceleration.
    3. Decide which way the samples run, and gather them into series.
    4. Settle the time step, and check the count.
    """
    # 1. The rows.
    _refuse_other_files(lines)
    whole = layouts.find_block(lines, skip_lines)
    heading = whole.heading
    stated_steps = _stated_steps(heading)
    block = layouts.without_counts(whole, [*stated_steps, dt]) if skip_lines is None else whole
    rows = block.rows
    layouts.refuse_irregular(block, along_rows=layout in ("rows", "pairs"))
    leading_rows = whole.rows[: -len(rows)]
    leading_numbers = list(chain(*leading_rows))
    counts = leading_numbers + [float(match[1]) for _, match in find(_COUNT, heading)]

    # 2. The columns.
    width = len(rows[0])
    table = np.array([row for row in rows if len(row) == width])
    names = _column_names(heading, table)
    clocks = _clock_columns(names, table) if len(table) >= len(rows) - 1 else []
    columns = [column for column in range(width) if column not in clocks]
    _refuse_spectrum(heading, names, table)
    _refuse_other_quantity(heading, names, table)
    if 0 not in clocks and skip_lines is None:
        layouts.refuse_doubtful_start(block, [*stated_steps, dt])

    # 3. The series.
    layout = layout or _infer_layout(block, table, names, clocks, counts)
    if layout == "pairs":
        clocks = []
    clock_steps = (_step_of_clock(names[clock], table[:, clock], block.places, dt) for clock in clocks)
    timed_steps = [step for step in clock_steps if step]
    if layout == "pairs":
        description = "pairs of time and acceleration"
        values, pair_step, notes = from_pairs(np.concatenate(rows))
        found = [_one_series(heading, values).with_warnings(*notes)]
        timed_steps = [pair_step] if pair_step < 1 else []
    elif layout == "rows" and columns:  # each line may begin with its time, or end with its number
        description = f"one series along rows of {len(columns)}"
        trailing = width - 1 - columns[-1]
        values = np.concatenate([row[columns[0] : len(row) - trailing] for row in rows])
        found = [_one_series(heading, values)]
        timed_steps = [step / len(columns) for step in timed_steps]
    elif len(table) < len(rows):
        raise InputError(f"line {block.places[-1]} has {len(rows[-1])} numbers, not {width}. Is it truncated?")
    elif (
        timed_steps
        and len(leading_rows) == 1
        and len(leading_numbers) == width == 2
        and np.allclose(leading_numbers, [len(table), timed_steps[0]], rtol=0.01)
    ):  # a line with the count and the step stands over time and acceleration
        description = "DEEPSOIL's table"
        found = _series_by_column(heading, names, table, columns, usual_unit="g")
    else:
        description = "a table" if width > 1 else "one column"
        found = _series_by_column(heading, names, table, columns, usual_unit=None)
    description += f" from line {block.places[0]}"
    if clocks:
        description += f", with {'times' if timed_steps else 'row numbers'} in column {clocks[-1] + 1}"

    # 4. The step and the count.
    if not (stated_steps or timed_steps):
        stated_steps = _unlabelled_step(leading_numbers, found)
    file_step, warnings = _agreed_step(stated_steps, timed_steps, dt)
    length = len(found[0].values)
    if counts and not leading_numbers and length < min(counts) and sum(map(len, rows)) not in counts:
        warnings.append(f"holds {length} samples, but its heading states {counts[0]:.0f}. Is it truncated?")
    return [replace(series, dt=file_step, layout=description).with_warnings(*warnings) for series in found]
