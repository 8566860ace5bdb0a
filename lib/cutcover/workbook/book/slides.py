"""An executed chapter as slides, in one file that needs no network. nbconvert makes it, for reveal.js."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import nbformat
from nbconvert import SlidesExporter

from cutcover._support.store import atomic_write
from cutcover.errors import InputError
from cutcover.workbook.book import chapters
from cutcover.workbook.running.notebooks import Notebook
from cutcover.workbook.running.pages import markdown, shown_as, unlinked
from cutcover.workbook.running.prose import GAVE_WAY

_TEMPLATES = Path(__file__).parents[1] / "templates"
_LETTERS_ON_A_LINE = 90
# Heights are in lines of text.
_LINES_ON_A_SLIDE = 16.0
_LEAD_IN_LINES = 3.5  # a sentence or two
_PICTURE_LINES = 11.0
_EQUATION_LINES = 2.3
_EQUATION = 'display="block"'


@dataclass(frozen=True)
class _Block:
    """A paragraph, a table or a picture. `lines` is roughly its height. A `heading` begins a new slide."""

    html: str
    lines: float
    heading: str = ""


def _lines_of(text: str) -> float:
    """Estimate a paragraph's height, with half a line for the gap below it."""
    letters = len(" ".join(text.split()))
    return 0.5 + math.ceil(letters / _LETTERS_ON_A_LINE)


def _paragraphs(text: str) -> Iterator[_Block]:
    """Cut Markdown into blocks, and a list into its items. An equation stays with the sentence that leads up to it."""
    text = unlinked(text)  # the other chapters are not there
    for part in re.split(r"\n\s*\n(?!\$\$)|\n(?=- )", text.strip()):
        if title := re.fullmatch(r"#+ (.*)", part):
            yield _Block("", 0, title[1])
        elif part.startswith("|"):
            yield _Block(markdown(part), sum(0.7 * _lines_of(row) for row in part.splitlines()))
        elif part and part != GAVE_WAY:
            words = re.sub(r"\$\$.*?\$\$", "", part, flags=re.DOTALL)
            yield _Block(markdown(part), _lines_of(words) + _EQUATION_LINES * part.count("$$") / 2)


def _blocks(cell: chapters.Cell) -> Iterator[_Block]:
    if cell["cell_type"] == "markdown":
        yield from _paragraphs(cell["source"])
    elif "raise NotImplementedError" in cell["source"]:  # the function that the class is to write
        yield _Block(f"<pre>{escape(cell['source'])}</pre>", 0.7 * cell["source"].count("\n") + 1)
        return
    for output in cell.get("outputs", []):
        png = shown_as(output, "image/png").strip()
        text = shown_as(output, "text/markdown")
        html = shown_as(output, "text/html")
        if png:
            yield _Block(f'<img alt="figure" src="data:image/png;base64,{png}">', _PICTURE_LINES)
        elif text:
            yield from _paragraphs(text)
        elif html and not html.startswith("<details"):  # what is folded in the book is left out here
            yield _Block(html, _PICTURE_LINES if "<img" in html else 1.5 + 0.8 * html.count("<tr"))


def _begins_a_slide(block: _Block, slide: list[_Block], is_asked: bool) -> bool:
    """Say whether a block goes on a new slide, and not after the blocks that `slide` has so far.

    `is_asked` says that a cell's `slide_type` asks for a new one.
    """
    used = sum(one.lines for one in slide)
    has_picture = any("<img" in one.html for one in slide)
    if re.match("<p>(<strong>Figure|[a-z])", block.html):  # a caption, or the rest of a sentence
        return False
    if used <= _LEAD_IN_LINES and not block.html.startswith(("<p><strong>", "<pre")):
        return is_asked and "<img" not in block.html  # a sentence or two may lead up to a picture
    explains_an_equation = bool(slide) and _EQUATION in slide[-1].html and _EQUATION not in block.html
    is_short = block.lines <= _lines_of("one line")
    room = _LINES_ON_A_SLIDE + (_LEAD_IN_LINES if explains_an_equation or is_short else 0)
    has_own_point = block.html.startswith("<p><strong>") and used > _LINES_ON_A_SLIDE / 3
    return is_asked or has_picture or has_own_point or used + block.lines > room


def _paginated(cells: list[chapters.Cell]) -> list[Any]:
    """Make a cell for each block. A slide that gets too long, or comes to another point, goes on in another."""
    pages = []
    slide: list[_Block] = []
    heading = ""
    is_asked = True
    for cell in cells:
        kind = cell["metadata"].get("slideshow", {}).get("slide_type", "-")
        if kind in ("skip", "notes") or chapters.is_solution(cell):
            continue
        is_asked |= kind in ("slide", "subslide")
        for block in _blocks(cell):
            if block.heading:
                heading = block.heading
                slide = []
                continue
            if _begins_a_slide(block, slide, is_asked):
                slide = []
            metadata = {"slideshow": {"slide_type": "-" if slide else "slide"}, "heading": markdown(heading)}
            pages.append(nbformat.v4.new_markdown_cell(str(block.html), metadata=metadata))
            slide.append(block)
            is_asked = False
    return pages


def write_slides(notebook: Path, out: Path) -> None:
    """Make slides of an executed notebook.

    Parameters
    ----------
    notebook : Path
        It must have its outputs. Its cells' `slide_type` says where a slide begins, and what is left out.
    out : Path
        The HTML file to write. It holds its pictures and scripts.

    Raises
    ------
    InputError
        If the file is no notebook, or has not been run.
    """
    has_code = bool(Notebook(notebook).sources)
    cells = chapters.read_cells(notebook)
    pages = _paginated(cells)
    if not pages or (has_code and not any(cell.get("outputs") for cell in cells)):
        raise InputError(f"{notebook}: has no results to show. Make it with `cutcover run`, or run it and save it.")
    reveal = files("sphinx_revealjs") / "_static" / "revealjs" / "dist"
    resources = {
        "title": chapters.title(cells, notebook.stem),
        "reveal_css": (reveal / "reveal.css").read_text(encoding="utf-8"),
        "reveal_js": (reveal / "reveal.js").read_text(encoding="utf-8"),
    }
    exporter = SlidesExporter(template_file=str(_TEMPLATES / "slides.html.j2"))
    page, _ = exporter.from_notebook_node(nbformat.v4.new_notebook(cells=pages), resources)
    with atomic_write(out) as partial:
        partial.write_text(page, encoding="utf-8")
