"""`make waits`: how long a user waits for the help, for the quick book, and for a rerun of that book."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from .scores import record

ALLOWED = {"help_over_numpy": 2, "rerun_over_first": 0.1, "quick_over_other": 1.25}
_OURS = Path(sys.executable).with_name("cutcover")


def _wall(command: Sequence[object], folder: Path) -> float:
    """With the caches of results and of compiled code in `folder`."""
    folder.mkdir(exist_ok=True)
    caches = {"CUTCOVER_CACHE": str(folder / "cache"), "NUMBA_CACHE_DIR": str(folder / "compiled")}
    began = time.monotonic()
    subprocess.run(list(map(str, command)), cwd=folder, env=os.environ | caches, check=True, stdout=subprocess.DEVNULL)
    return time.monotonic() - began


def _help(scratch: Path) -> dict[str, Any]:
    commands = [_OURS, "--help"], [sys.executable, "-c", "import numpy"]
    ours, numpy = map(statistics.median, zip(*([_wall(c, scratch) for c in commands] for _ in range(15)), strict=True))
    return {"help_over_numpy": ours / numpy, "help_s": ours}


def _quick_book(scratch: Path, other: Path | None) -> dict[str, Any]:
    first, again = (_wall([_OURS, "run", "--quick"], scratch / "ours") for _ in range(2))
    found: dict[str, Any] = {"rerun_over_first": again / first, "quick_s": {"first": first, "rerun": again}}
    if other:
        theirs = _wall([other.absolute() / ".venv" / "bin" / "cutcover", "run", "--quick"], scratch / "other")
        found["quick_over_other"], found["quick_s"]["other"] = first / theirs, theirs
    return found


@click.command()
@click.argument("other", type=Path, required=False)
def main(other: Path | None) -> None:
    """OTHER is another checkout with its own .venv, whose quick book is then timed too."""
    with tempfile.TemporaryDirectory() as scratch:
        results = _help(Path(scratch)) | _quick_book(Path(scratch), other)
    print(json.dumps(results), file=sys.stderr)
    record(results, {}, ALLOWED)


if __name__ == "__main__":
    main()
