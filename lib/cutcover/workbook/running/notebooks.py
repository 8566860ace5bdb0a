"""A notebook, found by its name or its path: ours, an edited copy, or any other that papermill can run."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from cutcover._support.paths import DATA_DIR, NOTEBOOK_DIR, data_files, own_folder
from cutcover.errors import InputError, warn_of
from cutcover.text.textfiles import read_bytes
from cutcover.workbook.running.declarations import NOT_LITERAL, Common, Parameter, check, declared_in

CHECKSUMS = NOTEBOOK_DIR / "checksums.json"  # of the notebooks and data as shipped; `make checksums` writes it
_FLAGS = "quick", "records"
_NUMBERED = "[0-9][0-9]_*.ipynb"
_STARTS = re.compile(r"""\bstart\(\s*["']([^"']*)["']\s*,\s*globals\(\)""")


def name_of(path: Path) -> str:
    """The file's stem without its number, as it can name a page and a folder."""
    return re.sub(r"[^\w-]+", "_", re.sub(r"^\d\d_(?=.)", "", path.stem))


def shipped_notebooks() -> dict[str, Path]:
    """The chapters of the book, in its order."""
    return {name_of(path): path for path in sorted(NOTEBOOK_DIR.glob(_NUMBERED))}


def inherited(name: str, own: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """A copy of a shipped notebook from before parameters had types keeps that notebook's types and ranges."""
    path = shipped_notebooks().get(name)
    if not path or any(one.annotation for one in own.values()):
        return dict(own)
    shipped = Notebook(path).declared
    return shipped | {
        key: Parameter(key, one.default, shipped[key].annotation, one.meaning, shipped[key].rule)
        if key in shipped
        else one
        for key, one in own.items()
    }


@dataclass(frozen=True)
class Notebook:
    """`folder` is the user's own, whose cases it takes by name."""

    path: Path
    folder: Path | None = None

    @property
    def name(self) -> str:
        return name_of(self.path)

    @cached_property
    def _cells(self) -> list[tuple[str, str, list[str]]]:
        """Each cell's type, source and tags."""
        raw = read_bytes(self.path)
        try:
            content = json.loads(raw)  # importing nbformat takes seconds
            language = content["metadata"].get("kernelspec", {}).get("language", "python")
            cells = [(c["cell_type"], "".join(c["source"]), c["metadata"].get("tags", [])) for c in content["cells"]]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{self.path}: is not a Jupyter notebook of format 4. Save it from JupyterLab.") from None
        if str(language).lower() != "python":
            raise InputError(f"{self.path}: is written in {language}. Only Python notebooks can be run.")
        return cells

    @property
    def sources(self) -> list[str]:
        return [source for kind, source, _ in self._cells if kind == "code"]

    @property
    def checksum(self) -> str:
        """Of its cells without their outputs, so that running and saving a notebook does not count as editing it."""
        return hashlib.sha256(json.dumps(self._cells).encode()).hexdigest()

    @property
    def is_unedited(self) -> bool:
        """Whether it is one of ours as it was shipped, wherever it lies. Only then do we know all that it reads."""
        shipped = json.loads(CHECKSUMS.read_bytes())
        return self.checksum in (shipped.get(self.path.name), shipped.get(f"student/{self.path.name}"))

    @property
    def is_in_the_package(self) -> bool:
        return self.path.resolve().parent == NOTEBOOK_DIR

    @cached_property
    def report_name(self) -> str | None:
        """What it gives to `start`; None for a plain notebook, which makes no report of its own."""
        return found[1] if (found := _STARTS.search("\n".join(self.sources))) else None

    @cached_property
    def declared(self) -> dict[str, Parameter]:
        tagged = (source for kind, source, tags in self._cells if kind == "code" and "parameters" in tags)
        own = declared_in(next(tagged, ""))
        return own if self.is_in_the_package else inherited(self.report_name or "", own)

    @property
    def settable(self) -> list[str]:
        """The runner chooses where a report's files go."""
        return [key for key in self.declared if key != "output" or self.report_name is None]

    def defaults(self) -> dict[str, Any]:
        return {key: one.default for key, one in self.declared.items() if one.default is not NOT_LITERAL}


def _notebooks_of(folder: Path | None, pattern: str) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in sorted((folder / "notebooks").glob(pattern)) if folder else []:
        if found.setdefault(name_of(path), path) != path:
            raise InputError(f"{found[name_of(path)]} and {path.name} have the same name. Rename one.")
    return found


def find_notebook(name: str, inside: str | Path = "") -> Notebook:
    """By its path; or by its name, among the user's own before the shipped ones."""
    if name.endswith(".ipynb") or Path(name).is_file():
        return Notebook(Path(name).absolute(), own_folder(name))
    folder = own_folder(inside)
    named = _notebooks_of(NOTEBOOK_DIR.parent, "*.ipynb") | _notebooks_of(folder, "*.ipynb")
    if not (path := named.get(name) or named.get(re.sub(r"^\d\d_", "", name))):
        raise InputError(f"Unknown notebook {name!r}. Choose from {', '.join(named)}, or give a path.")
    return Notebook(path, folder)


def all_notebooks() -> list[Notebook]:
    """The numbered ones of the user's own folder, or else the shipped ones."""
    folder = own_folder()
    return [Notebook(path, folder) for path in (_notebooks_of(folder, _NUMBERED) or shipped_notebooks()).values()]


def data_checksum(path: Path) -> str:
    return hashlib.sha256(b"\n".join(path.read_bytes().splitlines())).hexdigest()


def is_as_shipped(name: str, path: Path) -> bool:
    """Whether a data file, by its `name` from `data`, is unedited. A checkout's own file may be edited too."""
    return json.loads(CHECKSUMS.read_bytes()).get(name) == data_checksum(path)


def own_data(folder: Path | None) -> list[Path]:
    """The cases, papers and profiles that are used in that folder, as far as they are edited or new."""
    files = data_files(folder or DATA_DIR)
    return [path for name, path in files.items() if not is_as_shipped(name, path)]


def edited(notebook: Notebook) -> list[str]:
    """The notebook and its folder's data, as far as they are not as shipped."""
    own = [] if notebook.is_unedited else [notebook.path]
    return [path.name for path in own + own_data(notebook.folder)]


def whose_files(folder: Path | None, notebooks: Iterable[Notebook] = ()) -> str:
    """A line that says which notebooks and cases a command is about to use."""
    notebooks = list(notebooks)
    shipped = [notebook.name for notebook in notebooks if notebook.is_in_the_package]
    if not folder or folder == DATA_DIR.parent:
        what = "notebooks and cases" if shipped else "cases"
        return (
            f"Using the {what} that come with cutcover. To use your own copies, run this inside the folder that "
            f"`cutcover init` made, or give their paths."
        )
    changed = [notebook.path.name for notebook in notebooks if not notebook.is_unedited]
    changed += [path.name for path in own_data(folder)]
    line = f"Using your folder {folder}. Edited or new there: {', '.join(changed) or 'nothing that this run reads'}."
    return line + (f" It has no {', '.join(shipped)}, so the shipped one runs." if shipped else "")


def parameters_for(notebooks: Sequence[Notebook], overrides: Mapping[str, Any]) -> dict[str, Common]:
    """Each notebook's checked parameters. An override goes to those of the notebooks that have it."""
    valid = list(dict.fromkeys(key for notebook in notebooks for key in notebook.settable))
    if unknown := [key for key in overrides if key not in (*valid, *_FLAGS)]:
        choice = f"The valid ones are {', '.join(valid)}" if valid else "Give the notebook a cell tagged `parameters`"
        raise InputError(f"Unknown parameter {', '.join(unknown)}. {choice}.")
    warn_of(f"No effect from {key}: no chosen notebook has that parameter." for key in overrides if key not in valid)
    planned = {}
    for notebook in notebooks:
        given = {key: value for key, value in overrides.items() if key in notebook.settable}
        planned[notebook.name] = check(notebook.name, notebook.declared, notebook.defaults() | given)
    return planned
