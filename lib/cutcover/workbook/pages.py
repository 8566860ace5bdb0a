"""HTML pages that need no network, and the Markdown summary."""

import json
from pathlib import Path
from typing import Any

import mistune
import pandas as pd
from jinja2 import Environment, PackageLoader, select_autoescape
from latex2mathml.converter import convert
from markupsafe import Markup

from cutcover.workbook import scorecard

_TEMPLATES = Environment(
    loader=PackageLoader("cutcover.workbook"),
    autoescape=select_autoescape(["html"]),
    trim_blocks=True,
    keep_trailing_newline=True,
)


class _MathMLRenderer(mistune.HTMLRenderer):
    def block_math(self, text: str) -> str:
        return convert(text, display="block")

    def inline_math(self, text: str) -> str:
        return convert(text)


_to_html = mistune.create_markdown(renderer=_MathMLRenderer(escape=True), plugins=["math", "table"])


def _markdown(text: str) -> Markup:
    return Markup(_to_html(text))


def write_notebook_page(notebook: Path) -> None:
    import nbformat  # takes seconds, which a batch of analyses need not wait for

    cells = nbformat.read(notebook, as_version=4).cells
    page = _TEMPLATES.get_template("notebook.html").render(title=notebook.stem, cells=cells, markdown=_markdown)
    notebook.with_suffix(".html").write_text(page, encoding="utf-8")


def _markdown_table(table: pd.DataFrame) -> str:
    flat = table.reset_index()
    rows = [flat.columns, ["---"] * len(flat.columns), *flat.itertuples(index=False)]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def summary(folder: Path, *, with_pages: bool) -> str:
    """What replicates and what does not, from a report's scorecard and manifest."""
    rows = pd.read_csv(folder / "scorecard.csv", index_col="id", keep_default_na=False)
    notebooks: dict[str, Any] = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["notebooks"]
    counts, claims = scorecard.tally(rows), scorecard.claims(rows)
    synthetic = counts.index.get_level_values("motion") == "stand-in"
    tables = {
        "recorded": counts[~synthetic],
        "synthetic": counts[synthetic],
        "claims": claims,
        "calibrated": rows.loc[rows["role"] == "calibrated", ["paper_value", "value", "unit", "note"]],
    }
    return _TEMPLATES.get_template("summary.md").render(
        {name: _markdown_table(table) for name, table in tables.items() if len(table)},
        held=(claims["verdict"] == "agrees").sum(),
        claim_count=len(claims),
        quick=[name for name, entry in notebooks.items() if entry["parameters"]["quick"]],
        figures={name: sorted(path.name for path in (folder / name).glob("key_*.png")) for name in notebooks},
        with_pages=with_pages,
    )


def write_index(folder: Path) -> None:
    page = _TEMPLATES.get_template("page.html").render(
        title="cutcover", body=_markdown(summary(folder, with_pages=True))
    )
    (folder / "index.html").write_text(page, encoding="utf-8")


def write_batch_index(folder: Path, title: str, table: pd.DataFrame, links: dict[int, str]) -> None:
    page = _TEMPLATES.get_template("batch.html").render(title=title, table=table, links=links)
    (folder / "index.html").write_text(page, encoding="utf-8")
