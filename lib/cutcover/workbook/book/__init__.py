"""A report's executed notebooks, the manual and the API reference, as one book that Sphinx builds with no network."""

import errno
import os
import re
import shutil
import subprocess
import sys
import tempfile
from fnmatch import fnmatchcase
from pathlib import Path

import cutcover
from cutcover._support.paths import MANUAL_DIR, PACKAGE_DIR, PUBLISHED_DIR
from cutcover.errors import AnalysisError
from cutcover.workbook.book import chapters, summary
from cutcover.workbook.running import manifest, reuse
from cutcover.workbook.running.notebooks import Notebook, shipped_notebooks
from cutcover.workbook.running.pages import TEMPLATES

RESERVED = "index", "findings", "search", "genindex", "manual"  # names that no notebook may take
_SETTINGS = Path(__file__).parents[1] / "templates" / "sphinx"
_UNUSED = ["_sources", "locales", "*.map", ".buildinfo", "objects.inv"]
_UNUSED += ["*webpack-macros.html", "file.png", "plus.png", "minus.png"]  # of the themes' own files
_MANUAL = (  # the order of its chapters
    "notebooks papers cases logs soils records methods assumptions collapse results calibration batch performance"
    " upgrading architecture glossary references"
)


def _parameter_tables() -> dict[str, list[tuple[str, ...]]]:
    return {
        name: [
            (key, one.annotation, repr(one.default), one.meaning, one.rule)
            for key, one in Notebook(path).declared.items()
        ]
        for name, path in shipped_notebooks().items()
    }


def _write_sources(folder: Path, sources: Path) -> None:
    found = summary.findings(folder)
    (sources / "manual").mkdir(parents=True)
    texts = {f"{name}.ipynb": chapters.chapter(folder / f"{name}.ipynb", found["studies"]) for name in found["studies"]}
    manual = sorted(MANUAL_DIR.glob("*.md"), key=lambda page: _MANUAL.find(page.stem))
    for page in manual:  # a link to another part of the checkout leads nowhere here
        texts[f"manual/{page.name}"] = re.sub(r"\[([^\]]*)\]\(\.\./[^)]*\)", r"\1", page.read_text(encoding="utf-8"))
    values = found | {"manual": [page.stem for page in manual], "shipped": list(shipped_notebooks())}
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
        *PUBLISHED_DIR.glob("scorecard.csv"),
        *filter(Path.is_file, _SETTINGS.parent.rglob("*")),
        *shipped_notebooks().values(),
    ]
    entry = reuse.entry_for(sorted((path.name, manifest.checksum(path)) for path in read))
    for stale in "_static", "_images", "manual":
        shutil.rmtree(folder / stale, ignore_errors=True)
    (folder / "findings.html").unlink(missing_ok=True)
    _copy_linked_sources(folder)
    if (said := reuse.restore(entry, folder)) is not None:
        return said
    with tempfile.TemporaryDirectory() as scratch:
        needed, said = _build(folder, Path(scratch))
        for path in needed:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(Path(scratch, "html", path), folder / path)
    reuse.save(entry, folder, [*(folder / path for path in needed), *folder.glob(summary.AGREEMENT)], said)
    return said
