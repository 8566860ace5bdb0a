"""Several notebooks at once, so that no core idles while one of them draws or waits."""

import os
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import TypeVar

from cutcover.paths import compiled_dir
from cutcover.runs.executors import WORKER_SETTINGS, worker_count
from cutcover.store import replacing
from cutcover.workbook.execution import kill_kernels

Item = TypeVar("Item")
_MOST_AT_ONCE = 4  # each holds a kernel of about 1 GB


def side_by_side(items: Sequence[Item], work: Callable[[Item], None], share: Path) -> None:
    """Do the work for each item. The file `share` says how many workers each may have, which grows as others end.

    Neighbouring chapters share analyses, so half of the lanes take theirs from the far end.
    """
    cores, waiting, lock = worker_count(), deque(items), Lock()
    running = min(cores, len(items), _MOST_AT_ONCE)

    def announce() -> None:
        with replacing(share) as partial:
            partial.write_text(str(-(-cores // max(running, 1))))

    def lane(number: int) -> None:
        nonlocal running
        while True:
            with lock:
                if not waiting:
                    running -= 1
                    return announce()
                item = waiting.pop() if number % 2 else waiting.popleft()
            work(item)

    announce()
    with ThreadPoolExecutor(max(running, 1)) as threads:
        try:
            for _ in threads.map(lane, range(running)):
                pass
        except BaseException:
            waiting.clear()
            kill_kernels()
            raise


@contextmanager
def compiling_ahead(wanted: bool) -> Iterator[None]:
    """On a machine's first run, a spare process compiles the kernels that the notebooks come to last."""
    if not wanted or worker_count() == 1 or any(compiled_dir("fem").glob("*/*step_fast*")):
        yield
        return
    command, quiet = [sys.executable, "-P", "-m", "cutcover.fem.solvers.ahead"], subprocess.DEVNULL
    process = subprocess.Popen(command, stdout=quiet, stderr=quiet, env=os.environ | WORKER_SETTINGS)
    try:
        yield
    finally:
        process.kill()
        process.wait()
