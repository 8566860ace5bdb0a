"""Where the samples of a text file begin, and which way they run. Each is taken on evidence, or else asked for."""

import re
from bisect import bisect
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.series import even_step, first_word, is_filled, numbers_in
from cutcover.text.textfiles import split_cells
from cutcover.units import Floats

Layout = Literal["columns", "rows", "pairs"]
_MANY_COLUMNS = 5  # a record seldom has so many components, and Fortran seldom wrote fewer samples to a line
_FEW_LINES = 20
# What people write beside a sample that they doubt. Any other word beside a number makes a title, as in "dt 0.01".
_HEDGE = re.compile(
    r"about|around|approx[a-z]*\.?|circa|\bca?\.|\bca\b|roughly|nearly|almost|\best(?:imated|\.|\b)|約|[~≈<>?]|(?<=\d)\*",
    re.IGNORECASE,
)


class Block(NamedTuple):
    """A heading and the numbers under it. `lines` has the text of each row, and `places` its line in the file."""

    heading: list[str]
    rows: list[list[float]]
    lines: Sequence[str]
    places: Sequence[int]

    def after(self, count: int) -> "Block":
        return Block(self.heading, self.rows[count:], self.lines[count:], self.places[count:])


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


def _is_damaged_row(line: str, below: str) -> bool:
    """Whether it is a row like the one below but for one cell, and not a title such as "Kobe, 1995"."""
    if numbers_in(_HEDGE.sub("", line).replace("()", "")):
        return True
    cells = split_cells(line)
    is_title = re.match(r"""\s*(?:[#%!]\s|"?(?!n/?a\b|null)[^\W\d])|\s*\d{4} +\w+\s*$|.*=""", line, re.IGNORECASE)
    return len(cells) == len(split_cells(below)) == 1 + sum(map(bool, map(numbers_in, cells))) > 1 and not is_title


def find_block(text: Sequence[str], skip_lines: int | None) -> Block:
    places = [place for place, line in enumerate(text, start=1) if is_filled(line)]
    lines, start = _without_remarks([text[place - 1] for place in places]), bisect(places, skip_lines or 0)
    first = next((at for at in range(start, min(start + 200, len(lines))) if numbers_in(lines[at])), len(lines))
    if skip_lines is None and 0 < first < len(lines) and _is_damaged_row(lines[first - 1], lines[first]):
        first -= 1
    heading, lines = [line[:400] for line in lines[:first]], lines[first:]
    while len(lines) > _FEW_LINES and re.match(r"\W*(end|eof|max|min|peak)\b|\s*[#*/=&-]{2}", lines[-1], re.IGNORECASE):
        lines = lines[:-1]
    if len(lines) < 3:
        raise InputError("its layout is not a known one: expected a record's format, or three or more rows of numbers.")
    one_comma = all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?\s*", line) for line in lines)
    if one_comma and not (heading and re.fullmatch(r"[^,=:]*,(?! ?in )[^,=:]+", heading[-1])):
        lines = [line.replace(",", ".") for line in lines]  # one column, with decimal commas
    return Block(heading, [numbers_in(line) or [] for line in lines], lines, places[first:])


def without_counts(block: Block, steps: Collection[float | None]) -> Block:
    """Less its first lines, if they give the count of the rest, or are of another length and repeat the step."""
    rows, width = block.rows, len(block.rows[len(block.rows) // 2])
    if len(rows[0]) == width > 1 and all(rows) and even_step(np.array([row[0] for row in rows])):
        return block
    peak, total = max(abs(value) for row in rows[3:] or rows for value in row or [0]), sum(map(len, rows))
    for size in range(1, min(6, len(rows) - 2)):
        numbers = [value for row in rows[:size] for value in row]
        counts = {len(rows) - size, total - len(numbers), (total - len(numbers)) / 2}
        # Each line must be accounted for: by its length, or as a count, a step or the peak.
        is_counted = counts & set(numbers) and (size == 1 or len(rows) > _FEW_LINES or width > len(rows[0]))
        if is_counted and all(
            row and (len(row) != width or any(v in counts or _is_step(v) or np.isclose(abs(v), peak) for v in row))
            for row in rows[:size]
        ):
            return block.after(size)
    if len(rows[0]) != width and set(steps) & set(rows[0]) and max(rows[0]) < max(total, 1.05 * peak):
        return block.after(1)
    return block


def _is_step(value: float) -> bool:
    return 0 < value < 1 and bool(np.isclose(1 / value, round(min(1 / value, 1e5))))


def refuse_irregular(block: Block, along_rows: bool) -> None:
    """A fault among the first lines more likely belongs to a heading of an unknown kind, than to the samples."""
    rows, width = block.rows, len(block.rows[len(block.rows) // 2]) or len(block.rows[0])
    odd = [at for at, row in enumerate(rows) if not row or (len(row) != width and not along_rows)]
    odd = odd[:-1] if odd and odd[-1] == len(rows) - 1 and 0 < len(rows[-1]) < width else odd
    if odd:
        at = odd[0]
        fault = f"line {block.places[at]} has {len(rows[at])} numbers, and not {width}."
        if not rows[at]:
            fault = f"line {block.places[at]} has words and not numbers alone: {first_word(block.lines[at])!r}."
        if at > _FEW_LINES or (len(odd) == 1 and at > 2 and len(rows[at]) < width):
            raise InputError(f"{fault} Mend that line. If another series begins there, save each in a file of its own.")
        last = max(at for at in odd if at < max(len(rows) / 2, odd[0] + 1))
        raise InputError(
            f"its layout is not a known one, or it is damaged: {fault} If the heading ends at line "
            f"{block.places[last]}, give --skip-lines {block.places[last]}. If one series runs along lines of "
            "different lengths, give --layout rows."
        )
    if not np.isfinite(np.concatenate(rows)).all():
        at = next(at for at, row in enumerate(rows) if not np.isfinite(row).all())
        raise InputError(f"line {block.places[at]} holds NaN or infinity. Fill the gap, or trim the record.")


def refuse_doubtful_start(block: Block, steps: Collection[float | None]) -> None:
    """Without times to confirm it, a first line is a sample only if it looks like the samples that follow."""
    decimals = [{len(digits) for digits in re.findall(r"\.(\d*)", line)} for line in block.lines[:200]]
    for at in reversed(range(min(4, len(block.rows) - _FEW_LINES))):
        row, following = np.abs(block.rows[at]), np.abs(np.concatenate(block.rows[at + 1 :][:_FEW_LINES]))
        other_form = len(set(map(frozenset, decimals[4:]))) == 1 and decimals[at] != decimals[4] and row.any()
        leaps = row.max() > 10 * following.max() and row.max() >= 1
        is_step = len(row) == 1 and row[0] in steps and row[0] not in following and not at
        if other_form or leaps or is_step:
            first, last = block.places[0], block.places[at]
            raise InputError(
                f"line {last}, {block.lines[at].strip()[:60]!r}, could be samples, or could end the heading with a "
                f"count, a step or a date. Give --skip-lines {first - 1} if the samples begin at line {first}, or "
                f"--skip-lines {last} if they begin after line {last}. If it is their count, the file is truncated."
            )


def choose_layout(block: Block, table: Floats, counts: Collection[float], headed: bool, named: bool) -> Layout:
    """`table` has the full rows, less any times. `headed` says that times stand before them or that plain names such
    as NS stand over them, and `named` that any names do.

    A record changes less in one step than in several, so it is smoother in the direction that it runs.
    """
    length, width = table.shape
    if width < 2:
        return "columns"
    down = np.abs(np.diff(table, axis=0)).mean()
    along = max(np.abs(np.diff(table, axis=1)).mean(), np.abs(table[1:, 0] - table[:-1, -1]).mean())
    is_wide = width >= _MANY_COLUMNS and not (named or headed)
    margin = (1 if is_wide else 1.25) + 3 / length**0.5  # the second term allows for chance
    smooth_along, smooth_down = down > margin * along, along > margin * down
    total, ends_short = length * width + len(block.rows[-1]) * (len(block.rows) > length), len(block.rows) > length
    if smooth_along:
        by_rows, by_columns = True, headed and named
    else:
        by_rows = not headed and (total in counts or (is_wide and ends_short and not smooth_down))
        by_columns = headed or length in counts or (smooth_down and not is_wide)
    if by_rows != by_columns:
        return "rows" if by_rows else "columns"
    as_rows, as_columns = (", ".join(f"{value:g}" for value in part[:3]) for part in (table.ravel(), table[:, 0]))
    raise InputError(
        f"can be read in two ways from line {block.places[0]}. Give --layout rows for one series of {total} samples "
        f"({as_rows}, ...), or --layout columns for {width} series of {len(block.rows)} ({as_columns}, ...)."
    )
