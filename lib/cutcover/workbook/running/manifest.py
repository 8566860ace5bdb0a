"""manifest.json: what a report was computed from."""

import hashlib
import json
import platform
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cutcover._support.paths import DATA_DIR, EDITABLE_DATA, with_plain_newlines
from cutcover._support.store import OTHER_CODE, code_version
from cutcover.motions import record_checksums
from cutcover.workbook.running.declarations import Common
from cutcover.workbook.running.folders import earlier_output
from cutcover.workbook.running.named_files import companions, files_in
from cutcover.workbook.running.notebooks import Notebook, edited, own_data

FORMAT_VERSION = 1
STAND_INS = "stand_ins.txt"
DESCRIPTIONS = "descriptions.csv"  # in a notebook's folder: what the papers' tables say of the rows that it scored
RUN = "run.json"  # in a notebook's folder: how its run differs from the default one, and the prose that it withheld
_OF_THIS_MACHINE = "records", "output", "scheduler"
_LIBRARIES = ("cutcover", "numpy", "scipy", "numba", "pandas", "xarray", "matplotlib", "papermill")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _checksums(paths: Iterable[Path]) -> dict[str, str]:
    """Of our own text files."""
    return {path.name: hashlib.sha256(with_plain_newlines(path)).hexdigest() for path in paths}


def data_checksums() -> dict[str, str]:
    """Of every data file that is shipped. The records are not."""
    patterns = *EDITABLE_DATA, "*.toml", "fits/*", "sweeps/*.toml"
    return _checksums(sorted({path for pattern in patterns for path in DATA_DIR.glob(pattern)}))


def given_files(notebook: Notebook, parameters: Common) -> list[Path]:
    """The files that its parameters name, and those in any folder that they name."""
    found = []
    for key, value in parameters.model_dump(exclude_unset=True, exclude={"records", "output"}).items():
        if value and key in notebook.declared and notebook.declared[key].rule == "a folder":
            found += sorted(filter(Path.is_file, Path(value).iterdir()))
        elif isinstance(value, str):
            found += files_in(value)
    return found


def with_companions(paths: Iterable[Path]) -> list[Path]:
    return [file for path in paths for file in (path, *companions(path).values())]


def entry(notebook: Notebook, parameters: Common) -> dict[str, Any]:
    """What a notebook's run rests on. Folders are left out: checksums say what was read, on any machine."""
    values = parameters.model_dump(mode="json", exclude_unset=True)
    named = with_companions([*own_data(notebook.folder), *given_files(notebook, parameters)])
    reports = notebook.report_name is not None
    return {
        "parameters": {key: values[key] for key in values if not (reports and key in _OF_THIS_MACHINE)},
        "records_sha256": record_checksums(parameters.records if reports else None),
        "inputs_sha256": data_checksums() | _checksums([notebook.path]) | {path.name: checksum(path) for path in named},
        "code_sha256": code_version(*OTHER_CODE),
        "versions": {"python": platform.python_version()} | {library: version(library) for library in _LIBRARIES},
        "edited": edited(notebook),
    }


def stand_ins(files: Path) -> list[str]:
    """The records that a notebook lacked, from the folder of its report."""
    return (files / STAND_INS).read_text().split() if (files / STAND_INS).exists() else []


def about_the_run(files: Path) -> dict[str, Any]:
    """What a notebook found out about its own run, from the folder of its report."""
    found = json.loads((files / RUN).read_bytes()) if (files / RUN).exists() else {}
    return found | {"stand_ins": stand_ins(files)}


def read_entries(folder: Path) -> dict[str, Any]:
    """The notebooks of the report in `folder`. Anything else there is refused, so that it is not overwritten."""
    return earlier_output(folder, "manifest.json", FORMAT_VERSION, "report", "notebooks", {"benchmark.json"})


def write_entries(folder: Path, entries: dict[str, Any]) -> None:
    manifest = {"format_version": FORMAT_VERSION, "notebooks": entries}
    (folder / "manifest.json").write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
