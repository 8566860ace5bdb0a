"""An executed notebook as a chapter of the book.

A Markdown cell that begins with `**Figure` is the caption of the figure above it.
"""

import json
import re
from collections.abc import Collection
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cutcover.errors import EXPECTED
from cutcover.workbook.running.declarations import is_solution_code
from cutcover.workbook.running.pages import ANSWER_FOLD, SAVED_AS, as_read, shown_as, unlinked
from cutcover.workbook.running.widgets import VIEW, with_caught_outputs

Cell = dict[str, Any]
_CAPTION = "**Figure"
_WARNINGS = "Warning: ", EXPECTED
SOURCE_LINK = re.compile(r"\[([^\]]*)\]\(\.\./lib/cutcover/([\w/]+\.py)\)")
SOURCES = "manual/source"  # the book's copies of the files that its chapters link to


def read_cells(notebook: Path) -> list[Cell]:
    """Read the cells of an executed notebook as a page shows them, each with its source as one string."""
    cells = with_caught_outputs(json.loads(notebook.read_bytes()))
    return [as_read(cell | {"source": "".join(cell["source"])}) for cell in cells]


def _heading(cells: list[Cell]) -> str | None:
    first = next((cell["source"] for cell in cells if cell["cell_type"] == "markdown"), "")
    found = re.match(r"\s*# (.+)", first)
    return found[1].strip() if found else None


def title(cells: list[Cell], name: str) -> str:
    """Return the heading with which the notebook's text begins, or else its name."""
    return _heading(cells) or name.replace("_", " ")


def _is_caption(cell: Cell) -> bool:
    return cell["cell_type"] == "markdown" and cell["source"].startswith(_CAPTION)


def _is_picture(output: dict[str, Any]) -> bool:
    return SAVED_AS in output.get("metadata", {}) or any(kind.startswith("image/") for kind in output.get("data", {}))


def captions(cells: list[Cell]) -> dict[str, str]:
    """Return the caption of each saved picture that has one, by the name of the picture's file."""
    found = {}
    for cell, below in pairwise(cells):
        for output in cell.get("outputs", []):
            file = output.get("metadata", {}).get(SAVED_AS)
            if file and _is_caption(below):
                found[file] = " ".join(below["source"].split())
    return found


def _html(text: str) -> dict[str, Any]:
    return {"output_type": "display_data", "metadata": {}, "data": {"text/html": text}}


def _for_the_page(output: dict[str, Any], name: str, described: dict[str, str]) -> dict[str, Any] | None:
    """Adapt an output of the chapter `name` to its page, or return None if there is nothing to show.

    Of standard error, only our own warnings are shown. A saved picture is shown from its file.
    """
    if output["output_type"] == "stream" and output["name"] == "stderr":
        lines = "".join(output["text"]).splitlines()
        cautions = [f'<p class="caution">{escape(line)}</p>' for line in lines if line.startswith(_WARNINGS)]
        return _html("".join(cautions)) if cautions else None
    file = output.get("metadata", {}).get(SAVED_AS)
    if file:
        words = re.match(r"\*\*Figure\W*(.*?)\*\*", described.get(file, ""))
        address = quote(f"{name}/{file}")
        alt = escape(words[1] if words else file)
        return _html(f'<a href="{address}"><img src="{address}" alt="{alt}"></a>')
    output.get("data", {}).pop(VIEW, None)  # it would need scripts from the web
    return output


def is_solution(cell: Cell) -> bool:
    """Say whether the cell is the solution of an exercise."""
    return cell["cell_type"] == "code" and is_solution_code(cell["source"])


def _in_one_fold(solution: Cell) -> Cell:
    """Fold a solution so that one click shows its code and its answer. The answer loses its own fold."""
    opening, closing = ANSWER_FOLD
    outputs = []
    for output in solution["outputs"]:
        text = shown_as(output, "text/html")
        outputs.append(_html(text.removeprefix(opening).removesuffix(closing)) if text.startswith(opening) else output)
    prompts = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide the solution"}
    metadata = {"tags": ["hide-cell", "solution"], "mystnb": prompts}
    return solution | {"source": solution["source"].partition("\n")[2], "outputs": outputs, "metadata": metadata}


def _markdown(source: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def relinked(markdown: str, names: Collection[str]) -> str:
    """Point links at the book's own pages. A link to a notebook that is not among `names` becomes plain text."""

    def link(found: re.Match[str]) -> str:
        text, name, anchor = found.groups()
        return f"[{text}]({name}.ipynb{anchor})" if name in names else text

    markdown = markdown.replace("](../docs/", "](manual/")
    markdown = SOURCE_LINK.sub(rf'<a href="{SOURCES}/\2.txt">\1</a>', markdown)  # a browser shows a .txt file
    markdown = unlinked(markdown, r"\.\./data/")
    return re.sub(r"\[([^\]]*)\]\((?:\d\d_)?([\w-]+)\.ipynb((?:#[\w-]*)?)\)", link, markdown)


def _with_a_title(cells: list[Cell], name: str) -> list[Cell]:
    """Make sure that the cells begin with a title. If one is added, the notebook's own headings go one level down."""
    if _heading(cells) and cells[0]["cell_type"] == "markdown":
        return cells
    titled = [_markdown(f"# {title(cells, name)}")]
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell = cell | {"source": re.sub(r"^# ", "## ", cell["source"])}
        titled.append(cell)
    return titled


def chapter(notebook: Path, names: Collection[str]) -> str:
    """Convert an executed notebook to the JSON that myst-nb reads. `names` are those of all the chapters."""
    cells = _with_a_title(read_cells(notebook), notebook.stem)
    described = captions(cells)
    kept = []
    for above, cell in pairwise([{}, *cells]):
        if cell["cell_type"] == "code":
            outputs = [_for_the_page(output, notebook.stem, described) for output in cell["outputs"]]
            tags = cell["metadata"].get("tags", [])
            shown = cell | {"outputs": list(filter(None, outputs)), "metadata": {"tags": tags}}
            kept.append(_in_one_fold(shown) if is_solution(cell) else shown)
            continue
        text = relinked(cell["source"], names)
        if not _is_caption(cell) or above.get("cell_type") != "code":
            kept.append(cell | {"source": text})
        elif any(map(_is_picture, above["outputs"])):  # a figure that this run left out takes its caption with it
            kept.append(_markdown(f"````{{container}} caption\n{text}\n````"))
    download = f'<p class="caption">This run as a notebook: <a href="{quote(notebook.name)}">{notebook.name}</a></p>'
    kept.append(_markdown(download))
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}, "language_info": {"name": "python"}}
    numbered = [cell | {"id": f"cell-{number}"} for number, cell in enumerate(kept)]
    return json.dumps({"cells": numbered, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5})
