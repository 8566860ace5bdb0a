"""A report's executed notebooks, the manual and the API reference, as one book that Sphinx builds with no network."""

import errno
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path

import cutcover
from cutcover._support.paths import MANUAL_DIR, PACKAGE_DIR, PUBLISHED_DIR
from cutcover.errors import AnalysisError
from cutcover.figures.sketches import sketch
from cutcover.workbook.book import chapters, summary
from cutcover.workbook.running import manifest, reuse
from cutcover.workbook.running.notebooks import Notebook, shipped_notebooks
from cutcover.workbook.running.pages import TEMPLATES, unlinked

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
# Sphinx and its themes write these, and the book needs none of them.
_UNUSED = re.compile(r"_sources|locales|.*\.map|\.buildinfo|objects\.inv|.*webpack-macros\.html|(file|plus|minus)\.png")
_MANUAL = (  # the order of its pages; any other page of docs/ follows them
    "notebooks teaching papers cases case_fields logs soils records methods assumptions collapse results calibration"
    " batch performance upgrading architecture glossary references"
)


def _copy_file(source: Path, target: Path) -> None:
    """Copy the content alone, since an installed package's own files may be read-only."""
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _files_below(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _parts(studies: Collection[str], has_findings: bool, manual: Sequence[str]) -> dict[str, list[str]]:
    """List the book's pages, by the part that they are in."""
    shipped = shipped_notebooks()
    papers = [name for name in PAPERS_CHAPTERS if name in studies]
    if has_findings:
        papers.append("findings")
    return {
        "The papers": papers,
        "Further studies": [name for name in studies if name in shipped and name not in (*papers, "your_tunnel")],
        "Your own tunnel": ["your_tunnel"] if "your_tunnel" in studies else [],
        "Your notebooks": [name for name in studies if name not in shipped],
        "Manual": [f"manual/{page}" for page in (*manual, "parameters", "api")],
    }


def _place_in_manual(page: Path) -> tuple[int, str]:
    order = [*_MANUAL.split(), page.stem]
    return order.index(page.stem), page.stem


def _published_page() -> str:
    """Make a page of the published report, for a trial run's book. Its pictures stay in their folders."""
    text = (PUBLISHED_DIR / "README.md").read_text(encoding="utf-8")
    text = re.sub(r"!\[([^\]]*)\]\(([^)]*)\)", r'<img src="\2" alt="\1">', text)
    _, _, body = text.strip().partition("\n")
    return f"---\norphan: true\nnosearch: true\n---\n# The published report\n{body}"


def _sources(folder: Path) -> dict[str, str]:
    """Make the text of each page that Sphinx reads, by its path."""
    found = summary.findings(folder)
    studies = found["studies"]
    texts = {f"{name}.ipynb": chapters.chapter(folder / f"{name}.ipynb", studies) for name in studies}
    manual = sorted(MANUAL_DIR.glob("*.md"), key=_place_in_manual)
    for page in manual:  # a link to another part of the checkout leads nowhere here
        texts[f"manual/{page.name}"] = unlinked(page.read_text(encoding="utf-8"), r"\.\./")
    has_published_page = (folder / "published").is_dir()
    if has_published_page:
        texts["published/README.md"] = _published_page()
    has_findings = bool(found["papers"])
    values = found | {
        "parts": _parts(studies, has_findings, [page.stem for page in manual]),
        "shipped": {name: Notebook(path) for name, path in shipped_notebooks().items()},
        "cover": _COVER,
        "has_published_page": has_published_page,
        "api": {name: getattr(cutcover, name) for name in cutcover.__all__},
    }
    templated = ["index.md", "manual/parameters.md", "manual/api.rst"]
    if has_findings:
        templated.append("findings.md")
    for name in templated:
        texts[name] = TEMPLATES.get_template(Path(name).name).render(values)
    return texts


def _run_sphinx(folder: Path, scratch: Path) -> list[str]:
    """Build the book of the report in `folder` into `scratch`/html, and return Sphinx's warnings."""
    for name, text in _sources(folder).items():
        source = scratch / "sources" / name
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text(text, encoding="utf-8")
    command = [sys.executable, "-P", "-m", "sphinx", "--quiet", "--no-color", "--conf-dir", str(_SETTINGS)]
    command += ["--doctree-dir", f"{scratch}/trees", f"{scratch}/sources", f"{scratch}/html"]
    sphinx = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if sphinx.returncode and f"[Errno {errno.ENOSPC}]" in sphinx.stderr:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(scratch.parent))
    if sphinx.returncode:
        raise AnalysisError(f"Sphinx could not build the book, so the report is unchanged.\n{sphinx.stderr[-2000:]}")
    return sphinx.stderr.splitlines()


def _build(folder: Path, entry: Path) -> list[str]:
    """Build the book into `folder`, cache it as `entry`, and return Sphinx's warnings."""
    summary.draw_agreement(folder)
    sketch("racking").savefig(folder / _COVER, dpi=150, bbox_inches="tight")
    written = [*folder.glob(summary.AGREEMENT), folder / _COVER]
    with tempfile.TemporaryDirectory() as scratch:
        warnings = _run_sphinx(folder, Path(scratch))
        built = Path(scratch, "html")
        for path in _files_below(built):
            name = path.relative_to(built)
            if not any(map(_UNUSED.fullmatch, name.parts)):
                _copy_file(path, folder / name)
                written.append(folder / name)
    reuse.save(entry, folder, written, warnings)
    return warnings


def _copy_linked_sources(folder: Path) -> None:
    """Copy the library's files that the chapters link to, so that the book needs no checkout."""
    for notebook in folder.glob("*.ipynb"):
        for cell in chapters.read_cells(notebook):
            for _, name in chapters.SOURCE_LINK.findall(cell["source"]):
                if (PACKAGE_DIR / name).is_file():
                    _copy_file(PACKAGE_DIR / name, folder / chapters.SOURCES / f"{name}.txt")


def _cache_entry(folder: Path) -> Path:
    """Return the path of the book's entry in the cache, from every file that building it reads."""
    read = [
        *MANUAL_DIR.glob("*.md"),
        *filter(Path.is_file, PUBLISHED_DIR.glob("*")),
        *_files_below(_SETTINGS.parent),
        *shipped_notebooks().values(),
    ]
    for pattern in "*.ipynb", "*.json", "*.csv", "*/conclusions.md", f"*/{manifest.DESCRIPTIONS}":
        read += folder.glob(pattern)
    return reuse.entry_for(sorted((path.name, manifest.checksum(path)) for path in read))


def write_book(folder: Path) -> list[str]:
    """Write a report's book, or take it from the cache if nothing that it rests on has changed.

    Parameters
    ----------
    folder : Path
        The report, with its executed notebooks, its scorecard and its manifest. The book is written into it.

    Returns
    -------
    list of str
        Sphinx's warnings.

    Raises
    ------
    AnalysisError
        If Sphinx fails.
    """
    entry = _cache_entry(folder)
    for stale in "_static", "_images", "manual", "published":
        shutil.rmtree(folder / stale, ignore_errors=True)
    (folder / "findings.html").unlink(missing_ok=True)
    _copy_linked_sources(folder)
    if summary.quotes_the_published_report(folder) and (PUBLISHED_DIR / "README.md").is_file():
        for source in _files_below(PUBLISHED_DIR):
            _copy_file(source, folder / "published" / source.relative_to(PUBLISHED_DIR))
    warnings = reuse.restore(entry, folder)
    return _build(folder, entry) if warnings is None else warnings
