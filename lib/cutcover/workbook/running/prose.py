"""Cells that begin with `%%prose`: Markdown whose numbers and sentences follow the run.

The cell is a Jinja template over the notebook's variables. `{{ x }}` shows a value, and `{% if ... %}` shows a sentence
only while its condition holds. `{% if default_run %}` is for a discussion of the default inputs on the real records.
"""

import builtins
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined, TemplateError, nodes

from cutcover.errors import InputError
from cutcover.text.tables import number

DEFAULT_RUN = "default_run"
MARK = "\N{DAGGER}"
_LONE_TAG = re.compile(r"^ *(\{%[^%\n]*%\}) *\n", re.MULTILINE)  # its line must not end a paragraph
GAVE_WAY = "*A discussion of the default run is left out here, since this run's inputs differ. Read its own results.*"


@dataclass(frozen=True)
class Prose:
    """A cell's text, filled in. `withheld` has the first words of each passage that failed, and has no `else`."""

    markdown: str
    withheld: list[str]


def _shown(value: Any) -> Any:
    """Give a number three figures, as the tables do, and leave any other value alone."""
    if np.ndim(value) or np.asarray(value).dtype.kind != "f":
        return value
    if np.isnan(value):
        raise InputError("A value in a %%prose cell is NaN, so no sentence can give it.")
    return number(float(value))


_JINJA = Environment(undefined=StrictUndefined, finalize=_shown, comment_start_string="{#!", autoescape=False)


def _first_words(block: nodes.If) -> str:
    words = " ".join(text.data for text in block.find_all(nodes.TemplateData)).split()
    return " ".join(words[:10])


def _end_with_the_mark(block: nodes.If) -> None:
    """Put the mark of the default run at the end of each paragraph of a passage."""
    texts = [text for part in block.body for text in part.find_all(nodes.TemplateData)]
    for text in texts:
        text.data = re.sub(r"(?<!\n)(?=\n\n+\S)", MARK, text.data)
    if texts:
        last = texts[-1]
        words = last.data.rstrip()
        last.data = words + MARK + last.data.removeprefix(words)


def _prepare_passage(block: nodes.If, default_run: bool) -> None:
    """Mark a passage that is only for the default run, and have a passage take a note when its condition fails."""
    in_condition = [block.test, *block.test.find_all(nodes.Name)]
    is_about_default = any(getattr(node, "name", "") == DEFAULT_RUN for node in in_condition)
    if is_about_default and not isinstance(block.test, nodes.Not):
        _end_with_the_mark(block)
    should_hold = default_run or not is_about_default
    if should_hold and not block.else_ and not block.elif_:
        # This is an `else` that shows nothing, and calls `_withhold` with the passage's first words.
        note = nodes.Call(nodes.Name("_withhold", "load"), [nodes.Const(_first_words(block))], [], None, None)
        block.else_ = [nodes.ExprStmt(note)]


def render(source: str, variables: Mapping[str, Any], *, default_run: bool) -> Prose:
    """Fill in a cell's text.

    Parameters
    ----------
    source : str
        The cell, less its first line.
    variables : mapping
        The notebook's own. Python's built-in functions may be used too.
    default_run : bool
        Whether the run has the default inputs and the real records.

    Returns
    -------
    Prose

    Raises
    ------
    InputError
        If the template is malformed, or names a variable that does not exist.
    """
    withheld: list[str] = []
    try:
        template = _JINJA.parse(_LONE_TAG.sub(r"\1", source))
        for block in list(template.find_all(nodes.If)):
            _prepare_passage(block, default_run)
        context = {**vars(builtins), **variables, DEFAULT_RUN: default_run, "_withhold": withheld.append}
        template.set_environment(_JINJA)
        markdown = _JINJA.from_string(template).render(context).strip()
    except TemplateError as error:
        raise InputError(f"This %%prose cell cannot be shown: {error}.") from None
    if not markdown and DEFAULT_RUN in source and not default_run:
        markdown = GAVE_WAY
    return Prose(markdown, withheld)
