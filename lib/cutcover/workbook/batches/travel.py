"""The files that a notebook takes to a worker.

Each lies there where it lies here, but below a scratch folder, so that relative paths among them hold.
"""

import glob
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from cutcover._support.paths import data_files
from cutcover.errors import InputError
from cutcover.workbook.running.named_files import companions, files_of_code
from cutcover.workbook.running.notebooks import Notebook


def on_worker(path: Path) -> str:
    """Return the path that a file has on a worker, from the scratch folder."""
    return "/".join(["disk", *Path(os.path.abspath(path)).parts[1:]])  # noqa: PTH100 (a link keeps its own name)


def placed(files: Mapping[Path, Path]) -> dict[str, Path]:
    """List these files and their companions, by their paths on the worker. Each is put as if it lay at its key."""
    found = {}
    for place, path in files.items():
        found[on_worker(place)] = path
        found |= {on_worker(place.parent / name): other for name, other in companions(path).items()}
    return found


def files_at(place: Path) -> list[Path]:
    """List the file at a path, or all those below it if it is a folder, less Python's compiled modules."""
    paths = [place, *sorted(place.rglob("*"))]
    return [path for path in paths if path.is_file() and "__pycache__" not in path.parts]


def listed_files(patterns: Iterable[str], folder: Path) -> dict[str, Path]:
    """Expand the files, folders and patterns that a sweep in `folder` lists into files, by their paths from there."""
    found: dict[str, Path] = {}
    for pattern in patterns:
        exists = (folder / pattern).exists()
        names = [pattern] if exists else glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        files = [path for name in sorted(names) for path in files_at(folder / name)]
        if not files:
            raise InputError(f"files: {pattern} matches no file. Paths are relative to the sweep file, in {folder}.")
        found |= {os.path.relpath(path, folder): path for path in files}
    return found


def files_of_notebook(notebook: Notebook, listed: Mapping[str, Path]) -> dict[str, Path]:
    """List the files that every run takes, by their paths on the worker.

    They are the notebook, the editable data, what its code names, and the `listed` files. One that the code names by
    its absolute path is left to be read from the worker's own disk.
    """
    by_name = {**listed, **files_of_code(notebook.sources, notebook.path.parent)}
    # A run works in the notebook's folder, so a name that was found from another folder has to hold from there too.
    as_named = {notebook.path.parent / name: path for name, path in by_name.items() if not Path(name).is_absolute()}
    as_they_lie = [*listed.values(), *data_files(notebook.folder or "").values(), notebook.path]
    return placed(as_named) | placed({path: path for path in as_they_lie})
