"""Where the samples of a text file begin, and which way they run. Each is taken on evidence, or else asked for."""

import re
from bisect import bisect
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.patterns import LONGEST_LINE, search
from cutcover.motions.formats.series import even_step, first_word, is_filled, numbers_in
from cutcover.text.textfiles import split_cells
from cutcover.units import Floats

Layout = Literal["columns", "rows", "pairs"]
_MANY_COLUMNS = 5  # a record seldom has so many components, and Fortran seldom wrote fewer samples to a line
_FEW_LINES = 20
# People write these beside a sample that they doubt. Any other word beside a number makes a title, as in "dt 0.01".
_HEDGE = re.compile(
    r"about|around|approx[a-z]*\.?|circa|\bca?\.|\bca\b|roughly|nearly|almost|\best(?:imated|\.|\b)|約|[~≈<>?]|(?<=\d)\*",
    re.IGNORECASE,
)


class Block(NamedTuple):
    """A heading and the rows of numbers under it. A row is empty if its line has words.

    `lines` has the text of each row, and `places` the number of its line in the file, from 1.
    """

    heading: list[str]
    rows: list[list[float]]
    lines: Sequence[str]
    places: Sequence[int]

    def after(self, count: int) -> "Block":
        """Return the block without its first `count` rows."""
        return Block(self.heading, self.rows[count:], self.lines[count:], self.places[count:])


def _without_remarks(lines: Sequence[str]) -> Sequence[str]:
    """Drop any column that holds words and no number, such as notes or dates."""
    if all(map(numbers_in, lines[-3:])) or not search("[,;\t]", lines[-1]):
        return lines
    rows = [split_cells(line) for line in lines]
    width = len(rows[-1])
    if width < 2:
        return lines
    body = [row for row in rows if len(row) == width]
    numeric = [column for column in range(width) if any(numbers_in(row[column]) for row in body)]
    return [
        ";".join(row[column] for column in numeric) + ";" if len(row) == width else line
        for row, line in zip(rows, lines, strict=True)
    ]


def _is_damaged_row(line: str, below: str) -> bool:
    """Tell whether a line is a row like the one below but for one cell, and not a title such as "Kobe, 1995"."""
    if numbers_in(_HEDGE.sub("", line).replace("()", "")):
        return True
    # A title is a comment, or begins with a word other than n/a, or is a year and a name, or has an equals sign.
    if search(r"""^(?:\s*(?:[#%!]\s|"?(?!n/?a\b|null)[^\W\d])|\s*\d{4} +\w+\s*$|.*=)""", line):
        return False
    cells = split_cells(line)
    faulty = [cell for cell in cells if not numbers_in(cell)]
    return len(faulty) == 1 and len(cells) == len(split_cells(below)) > 1


def find_block(text: Sequence[str], skip_lines: int | None) -> Block:
    """Split a file's lines into its heading and its rows, leaving out blank lines and any closing remarks.

    The rows begin at the first line of numbers, after the `skip_lines` that the user has called the heading.
    """
    places = [place for place, line in enumerate(text, start=1) if is_filled(line)]
    lines = _without_remarks([text[place - 1] for place in places])
    start = bisect(places, skip_lines or 0)
    first = next((at for at, line in enumerate(lines[start : start + 200], start) if numbers_in(line)), len(lines))
    # A damaged first row must be reported, and not pass for a title.
    if skip_lines is None and 0 < first < len(lines) and _is_damaged_row(lines[first - 1], lines[first]):
        first -= 1
    heading = [line[:LONGEST_LINE] for line in lines[:first]]
    lines = lines[first:]
    while len(lines) > _FEW_LINES and search(r"^(?:\W*(end|eof|max|min|peak)\b|\s*[#*/=&-]{2})", lines[-1]):
        lines = lines[:-1]
    if len(lines) < 3:
        raise InputError("its layout is not a known one: expected a record's format, or three or more rows of numbers.")

    # Lines such as "12,5" are one column with decimal commas, unless the heading names two columns.
    names_two_columns = heading and re.fullmatch(r"[^,=:]*,(?! ?in )[^,=:]+", heading[-1])
    if not names_two_columns and all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?\s*", line) for line in lines):
        lines = [line.replace(",", ".") for line in lines]
    return Block(heading, [numbers_in(line) or [] for line in lines], lines, places[first:])


def _is_step(value: float) -> bool:
    """Tell whether a value could be a time step, in that it gives a whole number of samples a second."""
    return 0 < value < 1 and bool(np.isclose(1 / value, round(min(1 / value, 1e5))))


def without_counts(block: Block, steps: Collection[float | None]) -> Block:
    """Drop the first rows, if they give the count of the rest, or are of another length and repeat one of `steps`."""
    rows = block.rows
    width = len(rows[len(rows) // 2])
    if len(rows[0]) == width > 1 and all(rows) and even_step(np.array([row[0] for row in rows])):
        return block  # the first row begins an even column of times
    peak = max(abs(value) for row in rows[3:] or rows for value in row or [0])
    total = sum(map(len, rows))

    for size in range(1, min(6, len(rows) - 2)):
        leading = rows[:size]
        numbers = list(chain(*leading))
        remaining = total - len(numbers)
        counts = {len(rows) - size, remaining, remaining / 2}  # of rows, of samples, and of pairs
        # In a short file, one of several rows could match a count by chance.
        if counts.intersection(numbers) and (size == 1 or len(rows) > _FEW_LINES or width > len(rows[0])):
            # A row that is as long as the samples' must be accounted for, by a count, a step or the peak.
            explained = {
                value for value in numbers if value in counts or _is_step(value) or np.isclose(abs(value), peak)
            }
            if all(leading) and all(explained.intersection(row) for row in leading if len(row) == width):
                return block.after(size)

    repeats_step = len(rows[0]) != width and set(steps).intersection(rows[0])
    if repeats_step and max(rows[0]) < max(total, 1.05 * peak):  # a larger number may count a truncated record
        return block.after(1)
    return block


def refuse_irregular(block: Block, along_rows: bool) -> None:
    """Raise an InputError for a row with words, with NaN or, unless one series runs `along_rows`, of another length."""
    rows = block.rows
    width = len(rows[len(rows) // 2] or rows[0])
    checked = rows[:-1] if 0 < len(rows[-1]) < width else rows  # the last row may be short
    odd = [at for at, row in enumerate(checked) if not row or (len(row) != width and not along_rows)]
    if odd:
        at = odd[0]
        fault = f"line {block.places[at]} has "
        if rows[at]:
            fault += f"{len(rows[at])} numbers, and not {width}."
        else:
            fault += f"words and not numbers alone: {first_word(block.lines[at])!r}."
        if at > _FEW_LINES or (len(odd) == 1 and at > 2 and len(rows[at]) < width):
            raise InputError(f"{fault} Mend that line. If another series begins there, save each in a file of its own.")
        # A fault among the first lines more likely belongs to a heading of an unknown kind, than to the samples.
        last_early_fault = max((place for place in odd if place < len(rows) / 2), default=at)
        end = block.places[last_early_fault]
        raise InputError(
            f"its layout is not a known one, or it is damaged: {fault} If the heading ends at line {end}, give "
            f"--skip-lines {end}. If one series runs along lines of different lengths, give --layout rows."
        )
    if not np.isfinite(np.concatenate(rows)).all():
        at = next(at for at, row in enumerate(rows) if not np.isfinite(row).all())
        raise InputError(f"line {block.places[at]} holds NaN or infinity. Fill the gap, or trim the record.")


def refuse_doubtful_start(block: Block, steps: Collection[float | None]) -> None:
    """Raise an InputError if one of the first four rows is unlike those that follow, and so could be a heading.

    This is for a file that has no times to confirm where its samples begin.
    """
    # Each line's form is the set of the numbers of decimals that it shows.
    forms = [frozenset(map(len, re.findall(r"\.(\d*)", line))) for line in block.lines[:200]]
    for at in reversed(range(min(4, len(block.rows) - _FEW_LINES))):
        row = np.abs(block.rows[at])
        following = np.abs(np.concatenate(block.rows[at + 1 :][:_FEW_LINES]))
        has_other_form = len(set(forms[4:])) == 1 and forms[at] != forms[4] and row.any()
        leaps = row.max() > 10 * following.max() and row.max() >= 1
        is_step = at == 0 and len(row) == 1 and row[0] in steps and row[0] not in following
        if has_other_form or leaps or is_step:
            first = block.places[0]
            last = block.places[at]
            raise InputError(
                f"line {last}, {block.lines[at].strip()[:60]!r}, could be samples, or could end the heading with a "
                f"count, a step or a date. Give --skip-lines {first - 1} if the samples begin at line {first}, or "
                f"--skip-lines {last} if they begin after line {last}. If it is their count, the file is truncated."
            )


def _first_three(values: Floats) -> str:
    return ", ".join(f"{value:g}" for value in values.flat[:3])


def choose_layout(block: Block, table: Floats, counts: Collection[float], headed: bool, named: bool) -> Layout:
    """Decide whether one series runs along the rows or one runs down each column, or else ask the user.

    A record changes less in one step than in several, so it is smoother in the direction that it runs.

    Parameters
    ----------
    block : Block
        The file's rows.
    table : ndarray
        The full rows, without any column of times.
    counts : collection of float
        The numbers in the heading that could count the samples.
    headed : bool
        Whether times stand beside the columns, or plain names such as NS stand over them.
    named : bool
        Whether any names stand over the columns.
    """
    length, width = table.shape
    if width < 2:
        return "columns"
    ends_short = len(block.rows) > length
    total = table.size + (len(block.rows[-1]) if ends_short else 0)
    is_wide = width >= _MANY_COLUMNS and not (named or headed)

    change_down = np.abs(np.diff(table, axis=0)).mean()
    change_along = max(
        np.abs(np.diff(table, axis=1)).mean(),  # within a row
        np.abs(table[1:, 0] - table[:-1, -1]).mean(),  # from the end of a row to the start of the next
    )
    margin = (1 if is_wide else 1.25) + 3 / length**0.5  # the second term allows for chance
    if change_down > margin * change_along:
        by_rows = True
        by_columns = headed and named
    else:
        is_smooth_down = change_along > margin * change_down
        by_rows = not headed and (total in counts or (is_wide and ends_short and not is_smooth_down))
        by_columns = headed or length in counts or (is_smooth_down and not is_wide)

    if by_rows == by_columns:
        raise InputError(
            f"can be read in two ways from line {block.places[0]}. Give --layout rows for one series of {total} "
            f"samples ({_first_three(table)}, ...), or --layout columns for {width} series of {len(block.rows)} "
            f"({_first_three(table[:, 0])}, ...)."
        )
    return "rows" if by_rows else "columns"
