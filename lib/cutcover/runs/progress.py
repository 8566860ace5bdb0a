"""One line of progress on a terminal or in a live notebook, and next to nothing in a log."""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tqdm import tqdm

RELAY = "CUTCOVER_PROGRESS"  # a file through which a notebook's kernel tells the command that runs it how far it is
_LOG_EVERY_S = 300
_RELAY_EVERY_S = 0.5


@contextmanager
def counting(total: int) -> Iterator[Callable[[], None]]:
    """Show the progress of so many runs, and give the function to call as each ends."""
    relay = os.environ.get(RELAY)
    done = 0
    logged = time.monotonic()
    relayed = float("-inf")
    shown = not relay and (sys.stderr.isatty() or "ipykernel" in sys.modules)

    def pass_on(text: str) -> None:
        if relay:
            with suppress(OSError):
                Path(relay).write_text(text)

    def count() -> None:
        nonlocal done, logged, relayed
        done += 1
        bar.update()
        if time.monotonic() - relayed > _RELAY_EVERY_S:
            pass_on(f"run {done} of {total}")
            relayed = time.monotonic()
        if not (shown or relay) and time.monotonic() - logged > _LOG_EVERY_S:
            print(f"{done} of {total} runs are done.", file=sys.stderr)
            logged = time.monotonic()

    with tqdm(desc="runs", total=total, leave=False, delay=2, mininterval=0.5, disable=not shown) as bar:
        yield count
    pass_on("")


class Steps:
    """The display of a command that takes named steps, some at once. Each may count its runs through its `relay`."""

    def __init__(self, total: int, scratch: Path) -> None:
        self.scratch = scratch
        self._total = total
        self._done = 0
        self._said: set[str] = set()
        self._running: list[str] = []
        self._lock = threading.RLock()
        form = "{n}/{total} |{bar:24}| {elapsed}  {desc}"
        self.bar = tqdm(total=total, bar_format=form, leave=False, disable=not sys.stderr.isatty())

    def relay(self, name: str) -> Path:
        """Give the file in which a step says how far it is."""
        return self.scratch / f"{name}.progress"

    def refresh(self) -> None:
        """Show the steps that are running, each with its count of runs."""
        labels = []
        for name in self._running.copy():
            count = self.relay(name).exists() and self.relay(name).read_text()
            labels.append(f"{name}, {count}" if count else name)
        self.bar.set_description_str("; ".join(labels))

    def say(self, line: str) -> None:
        """Print a line above the bar, unless it has been said."""
        with self._lock:
            if line not in self._said:
                self._said.add(line)
                tqdm.write(line, file=sys.stderr)

    def _count(self, outcome: str, always: bool) -> None:
        with self._lock:
            self._done += 1
            self.bar.update()
            if always or self.bar.disable:
                self.say(f"{self._done}/{self._total} {outcome}")

    def skip(self, name: str) -> None:
        """Count a step that need not run."""
        self._count(f"{name}: unchanged, so taken from the cache", always=True)

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Show a step as running for as long as the block lasts, and then count it."""
        began = time.monotonic()
        self._running.append(name)
        try:
            yield
        finally:
            self._running.remove(name)
        self._count(f"{name}: {time.monotonic() - began:.0f} s", always=False)


@contextmanager
def stepping(total: int) -> Iterator[Steps]:
    """Give the display for so many steps, and keep it up to date."""
    with tempfile.TemporaryDirectory() as folder:
        steps = Steps(total, Path(folder))
        finished = threading.Event()

        def tick() -> None:
            while not (steps.bar.disable or finished.wait(0.5)):
                steps.refresh()

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield steps
        finally:
            finished.set()
            clock.join()
            steps.bar.close()
