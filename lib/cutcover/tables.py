"""Users' text, written so that it stays text."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover.store import replacing


def number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _no_formula(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def _may_hold_a_formula(table: pd.DataFrame) -> bool:
    """A long table has few different texts, and only those need be looked at."""
    texts = (column.dropna().astype(str).unique() for _, column in table.items() if column.dtype.kind == "O")
    return any(_no_formula(text) != text for column in texts for text in column)


def write_csv(table: pd.DataFrame, path: str | Path, *, index: bool = True) -> None:
    """Whole or not at all. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    safe = (table.map(_no_formula) if _may_hold_a_formula(table) else table).rename(columns=_no_formula)
    with replacing(path) as partial:
        (safe.rename(index=_no_formula) if index else safe).to_csv(partial, index=index)


def as_markdown_text(text: str) -> str:
    """With each character that Markdown, HTML or the equation renderer would act on as an entity."""
    return re.sub(r"[\\`*_\[\]<>&$|#!~\n]", lambda found: f"&#{ord(found[0])};", text)
