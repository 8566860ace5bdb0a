"""Markdown as HTML that needs no network, and a notebook as a page that stands alone."""

import html
import re
from pathlib import Path
from typing import Any

import mistune
import pandas as pd
from jinja2 import Environment, PackageLoader, select_autoescape
from latex2mathml.converter import convert
from markupsafe import Markup

from cutcover import __version__
from cutcover.text.tables import as_shown, cell_text
from cutcover.workbook.running.declarations import PROSE
from cutcover.workbook.running.widgets import with_caught_outputs

SAVED_AS = "cutcover_file"  # in an output's metadata: the file of the report that holds this picture
SCRAP = "application/scrapbook.scrap.json+json"  # an output that holds a headline for scrapbook, and shows nothing
ANSWER_FOLD = "<details><summary>worked answer</summary>", "</details>"
TEMPLATES = Environment(
    loader=PackageLoader("cutcover.workbook"),
    autoescape=select_autoescape(["html"]),
    trim_blocks=True,
    keep_trailing_newline=True,
)
TEMPLATES.globals["version"] = __version__
# latex2mathml leaves no space round the name of a function.
_FUNCTION = re.compile(r"<mi>(sin|cos|tan|ln|log|exp)</mi>(?=<m[in]>|<mfrac>)")


def mathml(latex: str, display: str) -> str:
    """Convert LaTeX to MathML, which browsers draw by themselves. What cannot be converted is shown as written."""
    try:
        converted = convert(latex, display=display)
    except Exception:  # latex2mathml's errors have no common base
        return f"<code>{html.escape(latex)}</code>"
    return _FUNCTION.sub(r'<mrow><mspace width="0.17em"/>\g<0><mspace width="0.17em"/></mrow>', converted)


def unlinked(markdown: str, target: str = "") -> str:
    """Reduce links to their text, for a page from which they would lead nowhere.

    Parameters
    ----------
    markdown : str
        The text that has the links.
    target : str
        A regular expression for how the address of such a link begins. By default every link is one.

    Returns
    -------
    str
    """
    return re.sub(rf"\[([^\]]*)\]\({target}[^)]*\)", r"\1", markdown)


def warning_lines(stderr: str) -> list[str]:
    """Pick cutcover's own warnings out of what was written to standard error."""
    return [line for line in stderr.splitlines() if line.startswith("Warning: ")]


class _MathMLRenderer(mistune.HTMLRenderer):
    def text(self, text: str) -> str:
        """Escape plain text once only, although `as_markdown_text` has written entities into it."""
        return html.escape(html.unescape(text), quote=False)

    def block_math(self, text: str) -> str:
        """Render an equation that stands on its own line."""
        return mathml(text, "block")

    def inline_math(self, text: str) -> str:
        """Render an equation inside a sentence."""
        return mathml(text, "inline")


_to_html = mistune.create_markdown(renderer=_MathMLRenderer(escape=True), plugins=["math", "table"])


def markdown(text: str) -> Markup:
    """Render Markdown, with its tables and equations, as HTML. Any HTML in the text is escaped."""
    return Markup(_to_html(text))


def shown_as(output: dict[str, Any], mime_type: str) -> str:
    """Return the text that a cell's output has of that type, which a notebook's file may split into lines."""
    return "".join(output.get("data", {}).get(mime_type, ""))


def as_read(cell: dict[str, Any]) -> dict[str, Any]:
    """Return a cell of an executed notebook as a page shows it. A cell of prose becomes the Markdown that it gave."""
    if cell["cell_type"] != "code":
        return cell
    if cell["source"].startswith(f"%%{PROSE}"):
        text = "".join(shown_as(output, "text/markdown") for output in cell["outputs"])
        metadata = {key: value for key, value in cell["metadata"].items() if key == "slideshow"}
        return {"cell_type": "markdown", "metadata": metadata, "source": text}
    return cell | {"outputs": [output for output in cell["outputs"] if SCRAP not in output.get("data", {})]}


def write_notebook_page(notebook: Path) -> None:
    """Write an executed notebook as a web page beside it, which holds its own pictures."""
    import nbformat  # takes seconds, which a batch of analyses need not wait for

    executed = nbformat.read(notebook, as_version=4)
    cells = [nbformat.from_dict(as_read(cell)) for cell in with_caught_outputs(executed)]
    for cell in cells:  # the other notebooks and the manual are not there to link to
        cell.source = unlinked(cell.source, r"(?:\w+\.ipynb|\.\./(?:docs|data|lib)/)")
    page = TEMPLATES.get_template("notebook.html").render(title=notebook.stem, cells=cells, markdown=markdown)
    notebook.with_suffix(".html").write_text(page, encoding="utf-8")


def markdown_table(table: pd.DataFrame) -> str:
    """Write a table in Markdown, with the legend of any signs in it. An empty table gives no text."""
    if table.empty:
        return ""
    cells, legend = as_shown(table)
    flat = cells.reset_index().map(lambda cell: cell_text(cell).replace("|", r"\|"))
    names = ["" if re.fullmatch(r"index|level_\d", str(name)) else name for name in flat.columns]
    rows = [names, ["---"] * len(names), *flat.itertuples(index=False)]
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    if legend:
        lines.append(f"\n*{legend}*")
    return "\n".join(lines)
