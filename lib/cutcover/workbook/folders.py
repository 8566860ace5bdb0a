"""A folder of results that is replaced whole, or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock


@contextmanager
def drafting(out: Path) -> Iterator[Path]:
    """A copy of `out` to work in, which takes its place once the block has succeeded. Other writers wait."""
    out.parent.mkdir(parents=True, exist_ok=True)
    lock, draft, previous = (out.with_name(f".{out.name}.{part}") for part in ("lock", "draft", "previous"))
    with FileLock(lock):
        if previous.exists() and not out.exists():  # an earlier run was killed between the two renames
            previous.rename(out)
        for leftover in draft, previous:
            shutil.rmtree(leftover, ignore_errors=True)
        try:
            if out.exists():
                shutil.copytree(out, draft, symlinks=True)
            draft.mkdir(exist_ok=True)
            yield draft
            if out.exists():
                out.rename(previous)
            draft.rename(out)
            shutil.rmtree(previous, ignore_errors=True)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
