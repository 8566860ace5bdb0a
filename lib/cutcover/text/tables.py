"""Users' text, written so that it stays text."""

import html
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover._support.store import atomic_write

NO_VALUE = "\N{EN DASH}"
UNLIMITED = "\N{INFINITY}"
_LEGEND = {
    NO_VALUE: "A dash means that there is no value: it does not apply, or none was found.",
    UNLIMITED: f"{UNLIMITED} means that no limit was reached.",
}


def number(value: float) -> str:
    """Write a number to three figures, or whole from 1000 on. Adding zero turns -0 into 0."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value + 0.0:.3g}"


def cell_text(value: Any, format_number: Callable[[float], str] = number) -> str:
    """Write one cell as every page shows it."""
    if not pd.api.types.is_scalar(value):
        return str(value)
    if pd.isna(value) or value == "":
        return NO_VALUE
    if pd.api.types.is_float(value):
        return format_number(value + 0.0).replace("inf", UNLIMITED)
    return html.unescape(str(value))  # text may have been escaped for Markdown


def as_shown(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Return the table as text, and a legend with a sentence for each sign in it that needs one."""
    cells = table.astype(object).map(cell_text)
    texts = {text.lstrip("-") for text in cells.to_numpy().ravel()}
    return cells, " ".join(sentence for sign, sentence in _LEGEND.items() if sign in texts)


def html_table(table: pd.DataFrame, note: str = "", *, header: bool = True) -> str:
    """Write the table as HTML, with its legend and the `note` in small print under it."""
    cells, legend = as_shown(table)
    small_print = html.escape(f"{legend} {note}".strip())
    return cells.to_html(border=0, header=header) + (f"<p><small>{small_print}</small></p>" if small_print else "")


def _no_formula(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def write_csv(table: pd.DataFrame, path: str | Path, *, index: bool = True, encoding: str = "utf-8") -> None:
    """Write the table whole or not at all. Text that a spreadsheet would take for a formula gets an apostrophe."""
    safe = table.rename(columns=_no_formula)
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            safe.isetitem(place, table.iloc[:, place].astype(object).map(_no_formula))
    if index:  # only now, since the columns above are aligned by their labels
        safe = safe.rename(index=_no_formula)
    with atomic_write(path) as partial:
        safe.to_csv(partial, index=index, encoding=encoding)


def as_markdown_text(text: str) -> str:
    """Escape a user's text, so that Markdown, HTML and the equation renderer show it as it is.

    Parameters
    ----------
    text : str
        Any text, such as the name of a case or of a file.

    Returns
    -------
    str
        The text, with each character that they would act on as a numeric entity.
    """
    # At the start, that is anything but a letter, since %, +++, 1. and many more begin a block there.
    # An underscore inside a word is safe.
    active = r"[\\`*\[\]<>&$|#!~\r\n]|(?<![^\W_])_|_(?![^\W_])|^[\W\d]"
    return re.sub(active, lambda found: f"&#{ord(found[0])};", text)
