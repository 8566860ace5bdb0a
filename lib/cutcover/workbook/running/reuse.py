"""The files of a finished notebook, or of the book, as one entry of the cache.

Nobody can know all that arbitrary code reads. So an entry is looked up only for a notebook that is ours and unedited,
whose inputs `chapter_entry` lists, or to resume a batch that did not finish.
"""

import io
import json
import os
import sys
import zipfile
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl

from cutcover._support import store
from cutcover._support.paths import data_files
from cutcover.motions import record_checksums
from cutcover.workbook.running import manifest
from cutcover.workbook.running.declarations import Common
from cutcover.workbook.running.notebooks import Notebook

_ABOUT = ".about.json"


@cache
def _installed() -> list[str]:
    """List the installed packages. The name of each one's `dist-info` folder holds its version."""
    return sorted({path.name for folder in sys.path if folder for path in Path(folder).glob("*.dist-info")})


def entry_for(*inputs: object, kind: str = "reports") -> Path:
    """Return the path of the entry for these inputs, our code and data, the installed packages and the plots' style."""
    return store.entry_path(
        kind,
        ".zip",
        store.code_version(*store.OTHER_CODE),
        manifest.data_checksums(),
        sys.version,
        _installed(),
        manifest.checksum(Path(mpl.matplotlib_fname())),
        os.environ.get("CUTCOVER_QUICK") == "1",
        *inputs,
    )


def chapter_entry(notebook: Notebook, parameters: Common) -> Path:
    """Return the path of a shipped notebook's entry.

    Such a notebook reads only the catalogue's records, the editable data, and what its parameters name.
    """
    named = [*data_files(notebook.folder or "").values(), *manifest.given_files(notebook, parameters)]
    contents = [(path.name, manifest.checksum(path)) for path in manifest.with_companions(named)]
    return entry_for(notebook.checksum, parameters.model_dump(), record_checksums(parameters.records), contents)


def packed(files: Mapping[Path, Path], about: Any) -> bytes:
    """Zip the files, each under its key, with what the caller wants to know `about` them."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        archive.writestr(_ABOUT, json.dumps(about))
        for name, path in files.items():
            archive.write(path, name)
    return buffer.getvalue()


def unpack(payload: bytes, folder: Path) -> Any:
    """Put the files into `folder`, and return what was said about them."""
    with zipfile.ZipFile(io.BytesIO(payload)) as archive:
        archive.extractall(folder, [name for name in archive.namelist() if name != _ABOUT])
        return json.loads(archive.read(_ABOUT))


def save(entry: Path, folder: Path, paths: Iterable[Path], about: Any) -> None:
    """Cache these files of `folder`, with what the caller wants to know `about` them."""
    store.put(entry, packed({path.relative_to(folder): path for path in paths}, about))


def restore(entry: Path, folder: Path) -> Any:
    """Unpack an entry into `folder`, and return what was said about it, or None if it is missing or damaged."""
    payload = store.get(entry)
    return unpack(payload, folder) if payload else None
