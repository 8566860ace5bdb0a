"""A notebook, found by its name or its path: ours, an edited copy, or any other that papermill can run."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cutcover._support.paths import DATA_DIR, NOTEBOOK_DIR, data_files, own_folder, with_plain_newlines
from cutcover.errors import InputError, warn_of
from cutcover.text.textfiles import read_bytes
from cutcover.workbook.running.declarations import NOT_LITERAL, Common, Parameter, check, declared_in

CHECKSUMS = NOTEBOOK_DIR / "checksums.json"  # of the notebooks and data as shipped; `make checksums` writes it
_FLAGS = "quick", "records"
_NUMBERED = "[0-9][0-9]_*.ipynb"
_STARTS = re.compile(r"""\bstart\(\s*["']([^"']*)["']\s*,\s*globals\(\)""")


def name_of(path: Path) -> str:
    """Return a notebook's name: its file's stem, without its number, in a form that can name a page and a folder."""
    return re.sub(r"[^\w-]+", "_", re.sub(r"^\d\d_(?=.)", "", path.stem))


def shipped_notebooks() -> dict[str, Path]:
    """Return the chapters of the book by their names, in its order."""
    return {name_of(path): path for path in sorted(NOTEBOOK_DIR.glob(_NUMBERED))}


def inherited(name: str, own: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """Give the shipped notebook's types and ranges to a copy of it from before parameters had types."""
    path = shipped_notebooks().get(name)
    if not path or any(parameter.annotation for parameter in own.values()):
        return dict(own)
    declared = dict(Notebook(path).declared)
    for key, parameter in own.items():
        shipped = declared.get(key, parameter)
        declared[key] = replace(shipped, default=parameter.default, meaning=parameter.meaning)
    return declared


@dataclass(frozen=True)
class Notebook:
    """A notebook, whose file is read when it is first needed.

    Attributes
    ----------
    path : Path
        The notebook's file.
    folder : Path or None
        The user's own folder, whose cases it takes by name.
    """

    path: Path
    folder: Path | None = None

    @property
    def name(self) -> str:
        """The name by which the commands and the book know it."""
        return name_of(self.path)

    @cached_property
    def _cells(self) -> list[tuple[str, str, list[str]]]:
        """Read each cell's type, source and tags."""
        raw = read_bytes(self.path)
        try:
            content = json.loads(raw)  # importing nbformat takes seconds
            language = content["metadata"].get("kernelspec", {}).get("language", "python")
            cells = [
                (cell["cell_type"], "".join(cell["source"]), cell["metadata"].get("tags", []))
                for cell in content["cells"]
            ]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{self.path}: is not a Jupyter notebook of format 4. Save it from JupyterLab.") from None
        if str(language).lower() != "python":
            raise InputError(f"{self.path}: is written in {language}. Only Python notebooks can be run.")
        return cells

    @property
    def sources(self) -> list[str]:
        """The source of each of its code cells."""
        return [source for kind, source, _ in self._cells if kind == "code"]

    @property
    def checksum(self) -> str:
        """The checksum of its cells without their outputs, so that running and saving it does not count as editing."""
        return hashlib.sha256(json.dumps(self._cells).encode()).hexdigest()

    @property
    def is_unedited(self) -> bool:
        """Whether it is one of ours as it was shipped, wherever it lies. Only then do we know all that it reads."""
        shipped = json.loads(CHECKSUMS.read_bytes())
        return self.checksum in (shipped.get(self.path.name), shipped.get(f"student/{self.path.name}"))

    @property
    def is_in_the_package(self) -> bool:
        """Whether it lies among the shipped notebooks, edited or not."""
        return self.path.resolve().parent == NOTEBOOK_DIR

    @cached_property
    def report_name(self) -> str | None:
        """The name that it gives to `start`. It is None for a plain notebook, which makes no report of its own."""
        found = _STARTS.search("\n".join(self.sources))
        return found[1] if found else None

    @cached_property
    def declared(self) -> dict[str, Parameter]:
        """The parameters that its first cell tagged `parameters` declares."""
        tagged = (source for kind, source, tags in self._cells if kind == "code" and "parameters" in tags)
        own = declared_in(next(tagged, ""))
        return own if self.is_in_the_package else inherited(self.report_name or "", own)

    @property
    def settable(self) -> list[str]:
        """The parameters that a user may set. A report's `output` is not one, since the runner chooses that."""
        return [key for key in self.declared if key != "output" or self.report_name is None]

    def defaults(self) -> dict[str, Any]:
        """Return the default of each parameter, as far as it is a literal."""
        return {key: one.default for key, one in self.declared.items() if one.default is not NOT_LITERAL}


def _notebooks_of(folder: Path | None, pattern: str = "*.ipynb") -> dict[str, Path]:
    if not folder:
        return {}
    found: dict[str, Path] = {}
    for path in sorted((folder / "notebooks").glob(pattern)):
        first = found.setdefault(name_of(path), path)
        if first != path:
            raise InputError(f"{first} and {path.name} have the same name. Rename one.")
    return found


def find_notebook(name: str, inside: str | Path = "") -> Notebook:
    """Find a notebook by its path, or else by its name, among the user's own before the shipped ones."""
    if name.endswith(".ipynb") or Path(name).is_file():
        return Notebook(Path(name).absolute(), own_folder(name))
    folder = own_folder(inside)
    named = _notebooks_of(NOTEBOOK_DIR.parent) | _notebooks_of(folder)
    path = named.get(name) or named.get(re.sub(r"^\d\d_", "", name))
    if not path:
        raise InputError(f"Unknown notebook {name!r}. Choose from {', '.join(named)}, or give a path.")
    return Notebook(path, folder)


def all_notebooks() -> list[Notebook]:
    """Return the numbered notebooks of the user's own folder, or else the shipped ones."""
    folder = own_folder()
    named = _notebooks_of(folder, _NUMBERED) or shipped_notebooks()
    return [Notebook(path, folder) for path in named.values()]


def data_checksum(path: Path) -> str:
    """Return the SHA-256 of a text file, which is the same with Windows's line ends."""
    return hashlib.sha256(with_plain_newlines(path)).hexdigest()


def is_as_shipped(name: str, path: Path) -> bool:
    """Say whether a data file, by its `name` from `data`, is unedited. A checkout's own file may be edited too."""
    return json.loads(CHECKSUMS.read_bytes()).get(name) == data_checksum(path)


def own_data(folder: Path | None) -> list[Path]:
    """List the cases, papers and profiles that are used in that folder, as far as they are edited or new."""
    files = data_files(folder or DATA_DIR)
    return [path for name, path in files.items() if not is_as_shipped(name, path)]


def _edited_files(folder: Path | None, notebooks: Iterable[Notebook]) -> list[str]:
    paths = [notebook.path for notebook in notebooks if not notebook.is_unedited]
    return [path.name for path in paths + own_data(folder)]


def edited(notebook: Notebook) -> list[str]:
    """Name the notebook and its folder's data, as far as they are not as shipped."""
    return _edited_files(notebook.folder, [notebook])


def whose_files(folder: Path | None, notebooks: Iterable[Notebook] = ()) -> str:
    """Write the line that says which notebooks and cases a command is about to use."""
    notebooks = list(notebooks)
    shipped = [notebook.name for notebook in notebooks if notebook.is_in_the_package]
    if not folder or folder == DATA_DIR.parent:
        what = "notebooks and cases" if shipped else "cases"
        return (
            f"Using the {what} that come with cutcover. To use your own copies, run this inside the folder that "
            f"`cutcover init` made, or give their paths."
        )
    changed = ", ".join(_edited_files(folder, notebooks)) or "nothing that this run reads"
    line = f"Using your folder {folder}. Edited or new there: {changed}."
    if shipped:
        line += f" It has no {', '.join(shipped)}, so the shipped one runs."
    return line


def parameters_for(notebooks: Sequence[Notebook], overrides: Mapping[str, Any]) -> dict[str, Common]:
    """Check each notebook's parameters. An override goes to those of the notebooks that have it."""
    valid = dict.fromkeys(key for notebook in notebooks for key in notebook.settable)
    unknown = [key for key in overrides if key not in (*valid, *_FLAGS)]
    if unknown:
        choice = f"The valid ones are {', '.join(valid)}" if valid else "Give the notebook a cell tagged `parameters`"
        raise InputError(f"Unknown parameter {', '.join(unknown)}. {choice}.")
    warn_of(f"No effect from {key}: no chosen notebook has that parameter." for key in overrides if key not in valid)
    planned = {}
    for notebook in notebooks:
        given = {key: value for key, value in overrides.items() if key in notebook.settable}
        planned[notebook.name] = check(notebook.name, notebook.declared, notebook.defaults() | given)
    return planned
