"""A report's executed notebooks, the manual and the API reference, as one book that Sphinx builds with no network."""

import errno
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import cutcover
from cutcover._support.paths import MANUAL_DIR, PACKAGE_DIR, PUBLISHED_DIR
from cutcover.errors import AnalysisError
from cutcover.figures.sketches import sketch
from cutcover.workbook.book import chapters, summary
from cutcover.workbook.running import manifest, reuse
from cutcover.workbook.running.notebooks import Notebook, shipped_notebooks
from cutcover.workbook.running.pages import TEMPLATES

RESERVED = "index", "findings", "search", "genindex", "manual", "published"  # names that no notebook may take
PAPERS_CHAPTERS = (
    "start_here",
    "site_response",
    "daikai_collapse",
    "vertical_motion",
    "stiffness_reduction",
    "static_vs_dynamic",
    "modal_inertia",
)
_COVER = "cover.png"
_SETTINGS = Path(__file__).parents[1] / "templates" / "sphinx"
_UNUSED = ["_sources", "locales", "*.map", ".buildinfo", "objects.inv"]
_UNUSED += ["*webpack-macros.html", "file.png", "plus.png", "minus.png"]  # of the themes' own files
_MANUAL = (  # the order of its chapters
    "notebooks teaching papers cases logs soils records methods assumptions collapse results calibration batch"
    " performance upgrading architecture glossary references"
)


def _parameter_tables() -> dict[str, list[tuple[str, ...]]]:
    return {
        name: [
            (key, one.annotation, repr(one.default), one.meaning, one.rule)
            for key, one in Notebook(path).declared.items()
        ]
        for name, path in shipped_notebooks().items()
    }


def _parts(studies: Collection[str], has_findings: bool, manual: Sequence[str]) -> dict[str, list[str]]:
    """The book's pages, by the part that they are in."""
    shipped = shipped_notebooks()
    further = [name for name in studies if name in shipped and name not in (*PAPERS_CHAPTERS, "your_tunnel")]
    return {
        "The papers": [name for name in PAPERS_CHAPTERS if name in studies] + (["findings"] if has_findings else []),
        "Further studies": further,
        "Your own tunnel": [name for name in studies if name == "your_tunnel"],
        "Your notebooks": [name for name in studies if name not in shipped],
        "Manual": [f"manual/{page}" for page in (*manual, "parameters", "api")],
    }


def _published_page() -> str:
    """The published report, for a trial run's book. Its pictures stay in their folders."""
    text = (PUBLISHED_DIR / "README.md").read_text(encoding="utf-8")
    text = re.sub(r"!\[([^\]]*)\]\(([^)]*)\)", r'<img src="\2" alt="\1">', text)
    _, _, body = text.strip().partition("\n")
    return f"---\norphan: true\nnosearch: true\n---\n# The published report\n{body}"


def _write_sources(folder: Path, sources: Path) -> None:
    found = summary.findings(folder)
    (sources / "manual").mkdir(parents=True)
    texts = {f"{name}.ipynb": chapters.chapter(folder / f"{name}.ipynb", found["studies"]) for name in found["studies"]}
    manual = sorted(MANUAL_DIR.glob("*.md"), key=lambda page: _MANUAL.find(page.stem))
    for page in manual:  # a link to another part of the checkout leads nowhere here
        texts[f"manual/{page.name}"] = re.sub(r"\[([^\]]*)\]\(\.\./[^)]*\)", r"\1", page.read_text(encoding="utf-8"))
    if (folder / "published").is_dir():
        (sources / "published").mkdir()
        texts["published/README.md"] = _published_page()
    parts = _parts(found["studies"], bool(found["papers"]), [page.stem for page in manual])
    values = found | {"parts": parts, "shipped": list(shipped_notebooks()), "cover": _COVER}
    values["has_published_page"] = "published/README.md" in texts
    values |= {"api": {name: getattr(cutcover, name) for name in cutcover.__all__}, "parameters": _parameter_tables()}
    pages = ["index.md", "manual/parameters.md", "manual/api.rst", *(["findings.md"] if found["papers"] else [])]
    texts |= {page: TEMPLATES.get_template(Path(page).name).render(values) for page in pages}
    for name, text in texts.items():
        (sources / name).write_text(text, encoding="utf-8")


def _build(folder: Path, scratch: Path) -> tuple[list[Path], list[str]]:
    """Into `scratch`/html. Gives the files that are needed, and Sphinx's warnings."""
    sources, built = scratch / "sources", scratch / "html"
    options = "--quiet", "--no-color", "--conf-dir", _SETTINGS, "--doctree-dir", scratch / "trees"
    summary.draw_agreement(folder)
    sketch("racking").savefig(folder / _COVER, dpi=150, bbox_inches="tight")
    _write_sources(folder, sources)
    command = [sys.executable, "-P", "-m", "sphinx", *map(str, (*options, sources, built))]
    sphinx = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    said = sphinx.stderr
    if sphinx.returncode and f"[Errno {errno.ENOSPC}]" in said:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(scratch.parent))
    if sphinx.returncode:
        raise AnalysisError(f"Sphinx could not build the book, so the report is unchanged.\n{said[-2000:]}")
    files = (path.relative_to(built) for path in built.rglob("*") if path.is_file())
    needed = [path for path in files if not any(fnmatchcase(part, name) for part in path.parts for name in _UNUSED)]
    return needed, said.splitlines()


def _copy_linked_sources(folder: Path) -> None:
    """The library's files that the chapters link to, so that the book needs no checkout."""
    for notebook in folder.glob("*.ipynb"):
        for cell in chapters.read_cells(notebook):
            for _, name in chapters.SOURCE_LINK.findall(cell["source"]):
                if (PACKAGE_DIR / name).is_file():
                    copy = folder / chapters.SOURCES / f"{name}.txt"
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(PACKAGE_DIR / name, copy)


def write_book(folder: Path) -> list[str]:
    """From the notebooks, the scorecard and the manifest in `folder`, into it. Gives Sphinx's warnings."""
    read = [*folder.glob("*.ipynb"), *folder.glob("*.json"), *folder.glob("*.csv"), *folder.glob("*/conclusions.md")]
    read += [
        *folder.glob(f"*/{manifest.DESCRIPTIONS}"),
        *MANUAL_DIR.glob("*.md"),
        *filter(Path.is_file, PUBLISHED_DIR.glob("*")),
        *filter(Path.is_file, _SETTINGS.parent.rglob("*")),
        *shipped_notebooks().values(),
    ]
    entry = reuse.entry_for(sorted((path.name, manifest.checksum(path)) for path in read))
    for stale in "_static", "_images", "manual", "published":
        shutil.rmtree(folder / stale, ignore_errors=True)
    (folder / "findings.html").unlink(missing_ok=True)
    _copy_linked_sources(folder)
    if summary.quotes_the_published_report(folder) and (PUBLISHED_DIR / "README.md").is_file():
        for source in filter(Path.is_file, PUBLISHED_DIR.rglob("*")):  # its own files may be read-only
            copy = folder / "published" / source.relative_to(PUBLISHED_DIR)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
    if (said := reuse.restore(entry, folder)) is not None:
        return said
    with tempfile.TemporaryDirectory() as scratch:
        needed, said = _build(folder, Path(scratch))
        for path in needed:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(Path(scratch, "html", path), folder / path)
    pictures = [*folder.glob(summary.AGREEMENT), folder / _COVER]
    reuse.save(entry, folder, [*(folder / path for path in needed), *pictures], said)
    return said
