"""Sphinx's settings for the book."""

import html
import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes

from cutcover.workbook.running.pages import mathml

project = html_title = "cutcover"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "literal"
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_merge_streams = True
nb_code_prompt_show = "code"
nb_code_prompt_hide = "hide code"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
myst_update_mathjax = False
smartquotes = False
autodoc_member_order = "bysource"
napoleon_use_ivar = True  # or a dataclass's fields would be listed twice
autodoc_typehints = "none"
html_theme = "sphinx_book_theme"
html_theme_options = {
    "home_page_in_toc": True,
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],
}
html_context = {"default_mode": "light"}  # the figures are drawn on white
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_copy_source = html_use_index = False
html_show_search_summary = False  # a page opened from disk may not fetch another, so excerpts.js does this
html_math_renderer = "mathml"


def _inline(writer: Any, node: nodes.math) -> None:
    writer.body.append(mathml(node.astext(), "inline"))
    raise nodes.SkipNode


def _block(writer: Any, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="equation">{mathml(node.astext(), "block")}</div>')
    raise nodes.SkipNode


_PARAGRAPHS: dict[str, list[tuple[str, str]]] = {}  # by page: the id of each one's section, and its text


def _keep_paragraphs(app: Any, tree: nodes.document, page: str) -> None:
    """Keep a page's text, for the excerpts that a search shows.

    Prose comes before code and tables, so that an excerpt is of those only if the word is nowhere else.
    """
    _PARAGRAPHS[page] = []
    for kinds in (nodes.paragraph, nodes.title), (nodes.literal_block, nodes.doctest_block, nodes.raw):
        for node in tree.findall(nodes.Element):
            if not isinstance(node, kinds):
                continue
            text = node.astext()
            if node.get("format"):  # it is raw HTML
                text = html.unescape(re.sub("<[^>]*>", " ", text))
            section = node.parent
            while section is not None and not isinstance(section, nodes.section):
                section = section.parent
            if section is not None:
                _PARAGRAPHS[page].append((section["ids"][0], " ".join(text.split())))


def _add_excerpts(app: Any, page: str, *_: object) -> None:
    if page == "search":
        app.add_js_file("book_text.js")
        app.add_js_file("excerpts.js")


def _write_paragraphs(app: Any, _error: object) -> None:
    text = json.dumps(_PARAGRAPHS, sort_keys=True)
    Path(app.outdir, "_static", "book_text.js").write_text(f"const BOOK_TEXT = {text};", encoding="utf-8")


def setup(app: Any) -> None:
    """Add the search's excerpts, and MathML for equations. Sphinx calls this."""
    app.connect("doctree-resolved", _keep_paragraphs)
    app.connect("html-page-context", _add_excerpts)
    app.connect("build-finished", _write_paragraphs)
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
