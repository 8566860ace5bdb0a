"""A folder of results that is replaced whole, or not at all. It may be a mount point, so all is done inside it."""

import json
import shutil
import tempfile
from collections.abc import Iterator, Set
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from cutcover.errors import AnalysisError, InputError, describe_os_error

# A draft is renamed as it goes through these states, so that the next run can finish what a killed one began.
_DRAFT = ".cutcover-draft"  # it is being written
_READY = ".cutcover-ready"  # it is whole, and the old results are being moved aside
_MOVING = ".cutcover-moving"  # its files are being moved into their places
_PREVIOUS = ".cutcover-old"  # where the old results wait meanwhile
_LOCK = ".cutcover-lock"
_NOT_RESULTS = {_DRAFT, _READY, _MOVING, _PREVIOUS, _LOCK, "lost+found"}


def _contents(out: Path) -> list[Path]:
    return [path for path in out.iterdir() if path.name not in _NOT_RESULTS]


def _move_contents(source: Path, target: Path) -> None:
    for path in _contents(source):
        path.rename(target / path.name)


def _commit_draft(out: Path) -> None:
    """Put a finished draft in the place of the folder's contents, and clear away what is left."""
    ready = out / _READY
    moving = out / _MOVING
    previous = out / _PREVIOUS
    if ready.exists():
        previous.mkdir(exist_ok=True)
        try:
            _move_contents(out, previous)
        except OSError:  # Windows moves no file that is open, nor its folder, so the old results stay whole
            _move_contents(previous, out)
            abandoned = ready.rename(out / _DRAFT)
            shutil.rmtree(abandoned, ignore_errors=True)
            raise
        ready.rename(moving)
    if moving.exists():
        _move_contents(moving, out)
    for folder in out / _DRAFT, moving, previous:
        shutil.rmtree(folder, ignore_errors=True)


def _recover(out: Path) -> None:
    """Finish a replacement that a killed run began."""
    beside = out.parent / f".{out.name}.previous"  # where the first release kept it between two renames
    if beside.exists() and not out.exists():
        beside.rename(out)
    if (out / _READY).exists() or (out / _MOVING).exists():
        with FileLock(out / _LOCK):
            _commit_draft(out)


def check_writable(out: Path) -> None:
    """Refuse a folder that cannot be written or made, or that holds a table that is open in Excel."""
    nearest = next(folder for folder in (out, *out.parents) if folder.exists())
    try:
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
            probe.write(b"cutcover")
    except OSError as error:
        raise InputError(f"--out cannot be written. {describe_os_error(error, out)}") from None
    for table in out.rglob("*.csv"):
        try:
            table.rename(table)  # Windows refuses this while the file is open
        except FileNotFoundError:  # another writer has just moved it
            continue
        except OSError as error:
            raise InputError(f"--out cannot be replaced. {describe_os_error(error, table)}") from None


def earlier_output(
    out: Path, marker: str, version: int, what: str, table: str, harmless: Set[str] = frozenset()
) -> dict[str, Any]:
    """Read one `table` of the JSON file `marker`, which marks `out` as ours.

    A folder that is absent, or has only `harmless` files, gives an empty table. Any other is refused, as not being
    `what` we write, in that `version` of its format.
    """
    _recover(out)
    with suppress(FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        if not out.exists() or {path.name for path in _contents(out)} <= harmless:
            return {}
        content = json.loads((out / marker).read_bytes())
        if content["format_version"] == version:
            return dict(content[table])
    raise InputError(f"{out}: is neither empty nor a {what} of format version {version}. Choose another --out.")


def _copy(source: Path, target: Path) -> None:
    """Copy a file or a folder. Unlike `copytree`, this stops at the first error, and keeps that error's number."""
    if source.is_dir() and not source.is_symlink():
        target.mkdir()
        for inner in source.iterdir():
            _copy(inner, target / inner.name)
    else:
        shutil.copy2(source, target, follow_symlinks=False)


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """Yield a copy of `out` to work in, which takes its place once the block has succeeded. Other writers wait."""
    _recover(out)
    is_new = not out.exists()
    draft = out / _DRAFT
    try:
        out.mkdir(parents=True, exist_ok=True)
        with FileLock(out / _LOCK):
            _commit_draft(out)
            try:
                draft.mkdir(parents=True)
                for path in _contents(out):
                    _copy(path, draft / path.name)
                yield draft
                draft.rename(out / _READY)
            finally:
                _commit_draft(out)
                if is_new and not _contents(out):
                    shutil.rmtree(out, ignore_errors=True)
    except OSError as error:
        in_the_draft = not error.filename or Path(error.filename2 or error.filename).is_relative_to(draft)
        trouble = describe_os_error(error, out if in_the_draft else None)
        raise AnalysisError(f"{trouble} Finished analyses are in the cache.") from None
