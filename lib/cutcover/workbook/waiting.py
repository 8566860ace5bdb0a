"""`make waits`: how long a user waits, beside the first release in an environment of its own."""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from cutcover.peers.scores import record
from cutcover.runs.executors import WORKER_SETTINGS

ALLOWED = {
    "quick_over_release": 0.6,
    "full_over_release": 1.0,
    "rerun_over_first": 0.1,
    "help_over_numpy": 2,
    "batch_over_bare": 1.5,
}
_OURS = Path(sys.executable).with_name("cutcover")
_RELEASED_SIZES = "-p", "duct_samples", "16", "-p", "suite_size", "20", "-p", "collapse", "false"
_BATCH_SIDE = 25, 20  # covers and scales
_BATCH_ROUNDS = 5
_SWEEP = """format_version = 1
[fixed]
case = "duct"
method = "springs"
motion = "railway_l2"
analysis.max_frequency_hz = 10
analysis.member_element_m = 0.8
[grid]
"""
_BARE = """
import sys, time, warnings
from pathlib import Path
from cutcover import analyze, haste
from cutcover.workbook.batch_analyses import AnalysisRuns
from cutcover.workbook.sweep import load_sweep
warnings.simplefilter("ignore")
haste.collect_seldom()
runs = AnalysisRuns(Path(), "")
first, *others = map(runs.prepare, load_sweep(sys.argv[1]).expanded())
analyze(first.case, first.method, first.motion)
began = time.process_time()
for run in others:
    analyze(run.case, run.method, run.motion)
print((time.process_time() - began) / len(others))
"""


def _wall(command: Sequence[object], folder: Path, cold: bool = True) -> float:
    """With the caches of results, and if `cold` also those of compiled code, in `folder`."""
    caches = {"CUTCOVER_CACHE": str(folder / "cache")} | ({"NUMBA_CACHE_DIR": str(folder / "compiled")} if cold else {})
    began = time.monotonic()
    subprocess.run(list(map(str, command)), cwd=folder, env=os.environ | caches, check=True, stdout=subprocess.DEVNULL)
    return time.monotonic() - began


def _reports(kind: str, release: Path, scratch: Path) -> dict[str, Any]:
    names = [path.stem[3:] for path in sorted((release / "notebooks").glob("[0-9][0-9]_*.ipynb"))]
    flags, sizes = (["--quick"], ()) if kind == "quick" else ([], _RELEASED_SIZES)
    for side in "release", "ours":
        (scratch / side).mkdir()
    theirs = _wall([release / ".venv" / "bin" / "cutcover", "run", *flags], scratch / "release")
    first, again = (_wall([_OURS, "run", *names, *flags, *sizes], scratch / "ours") for _ in range(2))
    found = {f"{kind}_over_release": first / theirs, f"{kind}_s": {"release": theirs, "first": first, "rerun": again}}
    return found | ({"rerun_over_first": again / first} if kind == "quick" else {})


def _help(scratch: Path) -> dict[str, Any]:
    commands = [_OURS, "--help"], [sys.executable, "-c", "import numpy"]
    ours, numpy = map(statistics.median, zip(*([_wall(c, scratch) for c in commands] for _ in range(15)), strict=True))
    return {"help_over_numpy": ours / numpy, "help_s": ours}


def _batch_round(scratch: Path) -> tuple[float, float]:
    """Seconds for each run: bare, and in a batch, whose time is that of all its processes, their start included."""
    covers, scales = (
        [low + step * n for n in range(count)]
        for low, step, count in zip((2, 0.1), (0.1, 0.01), _BATCH_SIDE, strict=True)
    )
    scratch.mkdir()
    (sweep := scratch / "sweep.toml").write_text(f"{_SWEEP}box.cover_m = {covers}\nscale = {scales}\n")
    bare = float(subprocess.check_output([sys.executable, "-c", _BARE, sweep], env=os.environ | WORKER_SETTINGS))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    _wall([_OURS, "batch", sweep], scratch, cold=False)
    return bare, (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before) / (len(covers) * len(scales))


def _batch(scratch: Path) -> dict[str, Any]:
    """The median of several rounds, since a shared machine's speed can change by half within one."""
    rounds = [_batch_round(scratch / str(number)) for number in range(_BATCH_ROUNDS)]
    ratios = [each / bare for bare, each in rounds]
    bare, each = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    return {
        "batch_over_bare": statistics.median(ratios),
        "batch_over_bare_rounds": ratios,
        "batch_run_ms": {"bare": bare, "in a batch": each},
    }


@click.command()
@click.argument("release", type=Path)
@click.argument("parts", nargs=-1, type=click.Choice(["help", "batch", "quick", "full"]))
def main(release: Path, parts: tuple[str, ...]) -> None:
    """RELEASE is a checkout with its own .venv. By default every part is measured."""
    measures: dict[str, Callable[[Path], dict[str, Any]]] = {"help": _help, "batch": _batch}
    measures |= {kind: partial(_reports, kind, release.absolute()) for kind in ("quick", "full")}
    results: dict[str, Any] = {}
    for part in parts or measures:
        with tempfile.TemporaryDirectory() as scratch:
            results |= (found := measures[part](Path(scratch)))
        print(json.dumps(found), file=sys.stderr)
    record(results, {}, ALLOWED)


if __name__ == "__main__":
    main()
