"""manifest.json: what a report was computed from."""

import hashlib
import json
import platform
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cutcover._support.paths import DATA_DIR, EDITABLE_DATA
from cutcover._support.store import OTHER_CODE, code_version
from cutcover.motions import record_checksums
from cutcover.workbook.running.declarations import Common
from cutcover.workbook.running.folders import earlier_output
from cutcover.workbook.running.named_files import companions, files_in
from cutcover.workbook.running.notebooks import Notebook, data_checksum, edited, own_data

FORMAT_VERSION = 1
STAND_INS = "stand_ins.txt"
DESCRIPTIONS = "descriptions.csv"  # in a notebook's folder: what the papers' tables say of the rows that it scored
RUN = "run.json"  # in a notebook's folder: how its run differs from the default one, and the prose that it withheld
_OF_THIS_MACHINE = {"records", "output", "scheduler"}
_LIBRARIES = ("cutcover", "numpy", "scipy", "numba", "pandas", "xarray", "matplotlib", "papermill")


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file's exact bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def saved_text(path: Path) -> str:
    """Read a file that a notebook's report may have saved. The text is empty if it did not."""
    return path.read_text(encoding="utf-8") if path.exists() else ""


def data_checksums() -> dict[str, str]:
    """Return the checksum of every data file that is shipped. The records are not."""
    patterns = *EDITABLE_DATA, "*.toml", "fits/*", "sweeps/*.toml"
    paths = {path for pattern in patterns for path in DATA_DIR.glob(pattern)}
    return {path.name: data_checksum(path) for path in sorted(paths)}


def given_files(notebook: Notebook, parameters: Common) -> list[Path]:
    """List the files that a notebook's parameters name, and those in any folder that they name."""
    found = []
    for key, value in parameters.model_dump(exclude_unset=True, exclude={"records", "output"}).items():
        if value and key in notebook.declared and notebook.declared[key].rule == "a folder":
            found += sorted(filter(Path.is_file, Path(value).iterdir()))
        elif isinstance(value, str):
            found += files_in(value)
    return found


def with_companions(paths: Iterable[Path]) -> list[Path]:
    """List each of the files, followed by those that cutcover reads with it."""
    return [file for path in paths for file in (path, *companions(path).values())]


def entry(notebook: Notebook, parameters: Common) -> dict[str, Any]:
    """Describe what a notebook's run rests on. Folders are left out: checksums say what was read, on any machine."""
    is_report = notebook.report_name is not None
    inputs = data_checksums()
    inputs[notebook.path.name] = data_checksum(notebook.path)
    for path in with_companions(own_data(notebook.folder) + given_files(notebook, parameters)):
        inputs[path.name] = checksum(path)
    left_out = _OF_THIS_MACHINE if is_report else None
    return {
        "parameters": parameters.model_dump(mode="json", exclude_unset=True, exclude=left_out),
        "records_sha256": record_checksums(parameters.records if is_report else None),
        "inputs_sha256": inputs,
        "code_sha256": code_version(*OTHER_CODE),
        "versions": {"python": platform.python_version()} | {library: version(library) for library in _LIBRARIES},
        "edited": edited(notebook),
    }


def stand_ins(files: Path) -> list[str]:
    """Read which records a notebook lacked, from the folder of its report."""
    return saved_text(files / STAND_INS).split()


def about_the_run(files: Path) -> dict[str, Any]:
    """Read what a notebook found out about its own run, from the folder of its report."""
    return json.loads(saved_text(files / RUN) or "{}") | {"stand_ins": stand_ins(files)}


def read_entries(folder: Path) -> dict[str, Any]:
    """Read each notebook's entry of the report in `folder`. Anything else there is refused, lest it be overwritten."""
    return earlier_output(
        folder, "manifest.json", FORMAT_VERSION, what="report", table="notebooks", harmless={"benchmark.json"}
    )


def write_entries(folder: Path, entries: dict[str, Any]) -> None:
    """Write the manifest of the report in `folder`, from each notebook's entry."""
    manifest = {"format_version": FORMAT_VERSION, "notebooks": entries}
    (folder / "manifest.json").write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
