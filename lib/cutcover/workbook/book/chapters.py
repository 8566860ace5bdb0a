"""An executed notebook as a chapter of the book. A Markdown cell that begins with **Figure is the caption of the
figure above it."""

import json
import re
from collections.abc import Collection
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cutcover.errors import EXPECTED
from cutcover.workbook.running.declarations import SOLUTION
from cutcover.workbook.running.pages import ANSWER_FOLD, SAVED_AS, as_read
from cutcover.workbook.running.widgets import VIEW, with_caught_outputs

Cell = dict[str, Any]
_CAPTION = "**Figure"
SOURCE_LINK = re.compile(r"\[([^\]]*)\]\(\.\./lib/cutcover/([\w/]+\.py)\)")
SOURCES = "manual/source"  # the book's copies of the files that its chapters link to


def read_cells(notebook: Path) -> list[Cell]:
    cells = with_caught_outputs(json.loads(notebook.read_bytes()))
    return [as_read(cell | {"source": "".join(cell["source"])}) for cell in cells]


def _heading(cells: list[Cell]) -> str | None:
    first = next((cell["source"] for cell in cells if cell["cell_type"] == "markdown"), "")
    return found[1].strip() if (found := re.match(r"\s*# (.+)", first)) else None


def title(cells: list[Cell], name: str) -> str:
    return _heading(cells) or name.replace("_", " ")


def _is_caption(cell: Cell) -> bool:
    return cell["cell_type"] == "markdown" and cell["source"].startswith(_CAPTION)


def _pictures(cell: Cell) -> list[dict[str, Any]]:
    def is_picture(output: dict[str, Any]) -> bool:
        return SAVED_AS in output.get("metadata", {}) or any(
            kind.startswith("image/") for kind in output.get("data", {})
        )

    return list(filter(is_picture, cell.get("outputs", [])))


def captions(cells: list[Cell]) -> dict[str, str]:
    """By the name of the picture's file."""
    return {
        output["metadata"][SAVED_AS]: " ".join(below["source"].split())
        for cell, below in pairwise(cells)
        for output in _pictures(cell)
        if _is_caption(below) and SAVED_AS in output["metadata"]
    }


def _html(text: str) -> dict[str, Any]:
    return {"output_type": "display_data", "metadata": {}, "data": {"text/html": text}}


def _for_the_page(output: dict[str, Any], name: str, described: dict[str, str]) -> dict[str, Any] | None:
    if output["output_type"] == "stream" and output["name"] == "stderr":
        lines = [line for line in "".join(output["text"]).splitlines() if line.startswith(("Warning: ", EXPECTED))]
        return _html("".join(f'<p class="caution">{escape(line)}</p>' for line in lines)) if lines else None
    if file := output.get("metadata", {}).get(SAVED_AS):
        words = re.match(r"\*\*Figure\W*(.*?)\*\*", described.get(file, ""))
        address, alt = quote(f"{name}/{file}"), escape(words[1] if words else file)
        return _html(f'<a href="{address}"><img src="{address}" alt="{alt}"></a>')
    output.get("data", {}).pop(VIEW, None)  # it would need scripts from the web
    return output


def is_solution(cell: Cell) -> bool:
    return cell["cell_type"] == "code" and cell["source"].partition("\n")[0].strip() == SOLUTION


def _in_one_fold(solution: Cell) -> Cell:
    """One click shows a solution's code and its answer, so the answer loses its own fold."""
    opening, closing = ANSWER_FOLD
    outputs = []
    for output in solution["outputs"]:
        text = "".join(output.get("data", {}).get("text/html", ""))
        outputs.append(_html(text.removeprefix(opening).removesuffix(closing)) if text.startswith(opening) else output)
    prompts = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide the solution"}
    metadata = {"tags": ["hide-cell", "solution"], "mystnb": prompts}
    return solution | {"source": solution["source"].partition("\n")[2], "outputs": outputs, "metadata": metadata}


def _markdown(source: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def relinked(markdown: str, names: Collection[str]) -> str:
    """Links to notebooks lead to their chapters, or become plain text where the book lacks one."""

    def link(found: re.Match[str]) -> str:
        return f"[{found[1]}]({found[2]}.ipynb{found[3]})" if found[2] in names else found[1]

    markdown = markdown.replace("](../docs/", "](manual/")
    markdown = SOURCE_LINK.sub(rf'<a href="{SOURCES}/\2.txt">\1</a>', markdown)  # a browser shows a .txt file
    markdown = re.sub(r"\[([^\]]*)\]\(\.\./data/[^)]*\)", r"\1", markdown)
    return re.sub(r"\[([^\]]*)\]\((?:\d\d_)?([\w-]+)\.ipynb((?:#[\w-]*)?)\)", link, markdown)


def chapter(notebook: Path, names: Collection[str]) -> str:
    """The notebook for myst-nb, as JSON. `names` are those of all the chapters."""
    name, cells, kept = notebook.stem, read_cells(notebook), []
    described = captions(cells)
    if not _heading(cells) or cells[0]["cell_type"] != "markdown":
        kept.append(_markdown(f"# {title(cells, name)}"))
        cells = [
            cell | {"source": re.sub(r"^# ", "## ", cell["source"])} if cell["cell_type"] == "markdown" else cell
            for cell in cells
        ]
    for above, cell in pairwise([{}, *cells]):
        if cell["cell_type"] == "code":
            outputs = filter(None, (_for_the_page(output, name, described) for output in cell["outputs"]))
            shown = cell | {"outputs": list(outputs), "metadata": {"tags": cell["metadata"].get("tags", [])}}
            kept.append(_in_one_fold(shown) if is_solution(cell) else shown)
        elif not _is_caption(cell) or above.get("cell_type") != "code":
            kept.append(cell | {"source": relinked(cell["source"], names)})
        elif _pictures(above):  # a figure that this run left out takes its caption with it
            kept.append(_markdown(f"````{{container}} caption\n{relinked(cell['source'], names)}\n````"))
    kept.append(
        _markdown(
            f'<p class="caption">This run as a notebook: <a href="{quote(notebook.name)}">{notebook.name}</a></p>'
        )
    )
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}, "language_info": {"name": "python"}}
    numbered = [cell | {"id": f"cell-{number}"} for number, cell in enumerate(kept)]
    return json.dumps({"cells": numbered, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5})
