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
    """`withheld` has the first words of each passage whose condition failed, and which has no other to say."""

    markdown: str
    withheld: list[str]


def _shown(value: Any) -> Any:
    """A number gets three figures, as in the tables."""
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
    """Each of its paragraphs."""
    texts = [text for part in block.body for text in part.find_all(nodes.TemplateData)]
    for text in texts:
        text.data = re.sub(r"(?<!\n)(?=\n\n+\S)", MARK, text.data)
    if texts:
        words = texts[-1].data.rstrip()
        texts[-1].data = words + MARK + texts[-1].data[len(words) :]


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
            names = [name.name for name in [block.test, *block.test.find_all(nodes.Name)] if hasattr(name, "name")]
            if DEFAULT_RUN in names and not isinstance(block.test, nodes.Not):
                _end_with_the_mark(block)
            # An `else` that only takes a note of what was left out.
            if not block.else_ and not block.elif_ and (default_run or DEFAULT_RUN not in names):
                note = nodes.Call(nodes.Name("_withhold", "load"), [nodes.Const(_first_words(block))], [], None, None)
                block.else_ = [nodes.ExprStmt(note)]
        context = {**vars(builtins), **variables, DEFAULT_RUN: default_run, "_withhold": withheld.append}
        template.set_environment(_JINJA)
        markdown = _JINJA.from_string(template).render(context).strip()
    except TemplateError as error:
        raise InputError(f"This %%prose cell cannot be shown: {error}.") from None
    if not markdown and DEFAULT_RUN in source and not default_run:
        markdown = GAVE_WAY
    return Prose(markdown, withheld)
