"""A Jupyter kernel that notes which files its notebook reads and writes, so that a rerun knows what it rests on."""

import json
import os
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from cutcover import haste
from cutcover.workbook.warm_start import fork_on_request, handed_over, is_warm_process

READS = "CUTCOVER_READS"  # the file of those notes
WRITTEN = "written"


def stamp(path: Path) -> Any:
    """It changes when the file does, or when a folder's list does."""
    try:
        about = path.stat()
        return sorted(inner.name for inner in path.iterdir()) if path.is_dir() else [about.st_size, about.st_mtime_ns]
    except (OSError, ValueError):
        return None


def _is_importing() -> bool:
    return any("importlib" in frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe()))


class _Notes:
    """Of the files that this process opens. They wait in memory until they are given a file."""

    def __init__(self) -> None:
        self._waiting: list[bytes] = []
        self._write: Callable[[bytes], object] = self._waiting.append
        self._seen: set[tuple[str, bool]] = set()
        self._libraries = tuple(f"{prefix}{os.sep}lib" for prefix in (sys.prefix, sys.base_prefix))

    def keep_in(self, path: str) -> None:
        self._write = partial(os.write, os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND))
        self._write(b"".join(self._waiting))

    def note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.listdir", "os.scandir") or isinstance(arguments[0], int):
            return
        if event != "open" and _is_importing():  # a search for modules or plug-ins
            return
        name = os.fsdecode(arguments[0] or ".")
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR) > 0
        if name.startswith(self._libraries) or (key := (str(path := Path(name).absolute()), writes)) in self._seen:
            return
        self._seen.add(key)
        if path.parent.name == "__pycache__":  # it stands for its source
            path, writes = path.parents[1] / f"{path.name.partition('.')[0]}.py", False
        self._write(json.dumps([str(path), WRITTEN if writes else stamp(path)]).encode() + b"\n")


def main() -> None:
    haste.collect_seldom()
    if Path(sys.path[0]) == Path.cwd():  # IPython puts it back, behind the standard library
        del sys.path[0]
    if handed_over():
        return
    notes = _Notes()
    if warm := is_warm_process():
        sys.addaudithook(notes.note)  # a fork rests also on what loading a library reads, such as a matplotlibrc
        fork_on_request()
    from ipykernel.kernelapp import launch_new_instance

    if path := os.environ.pop(READS, ""):
        notes.keep_in(path)
        if not warm:
            sys.addaudithook(notes.note)
    launch_new_instance()


if __name__ == "__main__":
    main()
