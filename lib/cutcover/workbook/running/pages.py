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
_FUNCTION = re.compile(
    r"<mi>(sin|cos|tan|ln|log|exp)</mi>(?=<m[in]>|<mfrac>)"
)  # latex2mathml leaves no space round one


def mathml(latex: str, display: str) -> str:
    """Browsers draw MathML by themselves. What cannot be converted is shown as it was written."""
    try:
        return _FUNCTION.sub(
            r'<mrow><mspace width="0.17em"/>\g<0><mspace width="0.17em"/></mrow>', convert(latex, display=display)
        )
    except Exception:  # latex2mathml's errors have no common base
        return f"<code>{html.escape(latex)}</code>"


def warning_lines(stderr: str) -> list[str]:
    return [line for line in stderr.splitlines() if line.startswith("Warning: ")]


class _MathMLRenderer(mistune.HTMLRenderer):
    def text(self, text: str) -> str:
        return html.escape(html.unescape(text), quote=False)  # `as_markdown_text` writes entities

    def block_math(self, text: str) -> str:
        return mathml(text, "block")

    def inline_math(self, text: str) -> str:
        return mathml(text, "inline")


_to_html = mistune.create_markdown(renderer=_MathMLRenderer(escape=True), plugins=["math", "table"])


def markdown(text: str) -> Markup:
    return Markup(_to_html(text))


def as_read(cell: dict[str, Any]) -> dict[str, Any]:
    """A cell of an executed notebook, as a page shows it. A cell of prose is the Markdown that it came to."""
    if cell["cell_type"] != "code":
        return cell
    if cell["source"].startswith(f"%%{PROSE}"):
        text = "".join("".join(output.get("data", {}).get("text/markdown", "")) for output in cell["outputs"])
        metadata = {key: value for key, value in cell["metadata"].items() if key == "slideshow"}
        return {"cell_type": "markdown", "metadata": metadata, "source": text}
    return cell | {"outputs": [output for output in cell["outputs"] if SCRAP not in output.get("data", {})]}


def write_notebook_page(notebook: Path) -> None:
    import nbformat  # takes seconds, which a batch of analyses need not wait for

    executed = nbformat.read(notebook, as_version=4)
    cells = [nbformat.from_dict(as_read(cell)) for cell in with_caught_outputs(executed)]
    for cell in cells:  # the other notebooks and the manual are not there to link to
        cell.source = re.sub(r"\[([^\]]*)\]\((?:\w+\.ipynb|\.\./(?:docs|data|lib)/)[^)]*\)", r"\1", cell.source)
    page = TEMPLATES.get_template("notebook.html").render(title=notebook.stem, cells=cells, markdown=markdown)
    notebook.with_suffix(".html").write_text(page, encoding="utf-8")


def markdown_table(table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    cells, legend = as_shown(table)
    flat = cells.reset_index().map(lambda cell: cell_text(cell).replace("|", r"\|"))
    names = ["" if re.fullmatch(r"index|level_\d", str(name)) else name for name in flat.columns]
    rows = [names, ["---"] * len(names), *flat.itertuples(index=False)]
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([*lines, "", f"*{legend}*"] if legend else lines)
