"""Users' text, written so that it stays text."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover._support.store import atomic_write


def number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _no_formula(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def write_csv(table: pd.DataFrame, path: str | Path, *, index: bool = True, encoding: str = "utf-8") -> None:
    """Whole or not at all. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    safe = table.rename(columns=_no_formula)
    for place, kind in enumerate(table.dtypes):
        if kind.kind == "O":
            safe.isetitem(place, table.iloc[:, place].astype(object).map(_no_formula))
    with atomic_write(path) as partial:
        (safe.rename(index=_no_formula) if index else safe).to_csv(partial, index=index, encoding=encoding)


def as_markdown_text(text: str) -> str:
    """With each character that Markdown, HTML or the equation renderer would act on as an entity. At the start, that
    is anything but a letter, since %, +++, 1. and many more begin a block there."""
    return re.sub(r"[\\`*_\[\]<>&$|#!~\r\n]|^[\W\d]", lambda found: f"&#{ord(found[0])};", text)
