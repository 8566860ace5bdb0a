"""One notebook through papermill, in a kernel of this interpreter."""

import errno
import io
import json
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from subprocess import Popen
from typing import Any
from weakref import WeakSet

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from cutcover._support.compiled import COMPILING
from cutcover.errors import AnalysisError, InputError
from cutcover.workbook.running import pages
from cutcover.workbook.running.live_parameters import OUTPUT
from cutcover.workbook.running.widgets import widget_failures

_LOG = "kernel.log"
_KILLED = -9  # the exit code after SIGKILL
_KERNELS: WeakSet[Popen] = WeakSet()
# It would warn of good parameters, such as any with = in its default, and of a dead kernel before we do.
logging.getLogger("papermill").setLevel(logging.CRITICAL)


def kill_kernels() -> None:
    """All that this process runs. Ctrl-C does not reach those of other threads."""
    for process in list(_KERNELS):
        process.kill()


def _own_kernel(
    sockets: Path, environment: Mapping[str, str], cwd: Path | None, started: list[Popen]
) -> type[AsyncKernelManager]:
    """This interpreter, whatever kernels the user has installed. Unlike ports, socket files cannot clash."""

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # The path of a socket file may have about 100 bytes.
            by_file = os.name == "posix" and len(os.fsencode(sockets)) < 90
            super().__init__(**options, **({"transport": "ipc", "ip": str(sockets / "k")} if by_file else {}))

        @property
        def kernel_spec(self) -> KernelSpec:
            command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
            return KernelSpec(argv=command, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # papermill's own `cwd` would move this whole process, and its other threads with it.
            place = {"cwd": cwd, "env": {**os.environ, **environment}}
            with (sockets / _LOG).open("wb") as log:  # compiled libraries print past Python
                await super().start_kernel(**options | place | {"stdout": log, "stderr": log})
            started.append(self.provisioner.process)  # type: ignore[union-attr]
            _KERNELS.update(started)

    return OwnKernel


class _Stderr(io.StringIO):
    """Passes on our own messages among what a kernel writes to stderr. The rest is in the executed notebook."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say, self.last = say, ""

    def write(self, text: str) -> int:
        self.last = text.strip() or self.last
        if COMPILING in text:
            self._say(COMPILING)
        for line in pages.warning_lines(text):
            self._say(line)
        return len(text)


def _cell_failure(name: str, error: papermill.PapermillExecutionError, stderr: str) -> Exception:
    if error.ename == "OSError" and f"[Errno {errno.ENOSPC}]" in error.evalue:
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    # IPython reports a mistyped magic on stderr alone, so papermill has only its own name for that error.
    cause = stderr if error.ename == "CellExecutionError" and stderr else f"{error.ename}: {error.evalue}"
    kind = InputError if error.ename == "InputError" else AnalysisError
    return kind(f"{name} failed in cell {error.exec_count}. {cause}")


def _kernel_failure(name: str, error: RuntimeError, started: list[Popen], log: Path) -> AnalysisError:
    if not (started and str(error).startswith("Kernel died")):
        return AnalysisError(f"{name} could not be run: {error}.")
    code, last_words = started[0].wait(), log.read_text("utf-8", errors="replace")[-500:]
    cause = "It was killed, as happens when memory is short." if code == _KILLED else f"Its exit code was {code}."
    return AnalysisError(f"The kernel of {name} died. {cause} {last_words}".strip())


def _without_fields(path: Path) -> str:
    """papermill takes a path as a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _with_lists(value: Any) -> Any:
    """papermill would pass a tuple as text."""
    if isinstance(value, dict):
        return {key: _with_lists(inner) for key, inner in value.items()}
    return [_with_lists(inner) for inner in value] if isinstance(value, list | tuple | set) else value


def run_kernel(
    source: Path,
    notebook: Path,
    values: Mapping[str, Any],
    environment: Mapping[str, str],
    say: Callable[[str], None],
    cwd: Path | None = None,
) -> dict[str, float]:
    """Execute `source` into `notebook`, with a report's files in the folder of that name. Gives its headlines."""
    name, files, stderr = notebook.stem, notebook.with_suffix(""), _Stderr(say)
    started: list[Popen] = []
    with tempfile.TemporaryDirectory() as sockets:
        try:
            executed = papermill.execute_notebook(
                _without_fields(source),
                _without_fields(notebook),
                _with_lists(dict(values)),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=stderr,
                kernel_manager_class=_own_kernel(Path(sockets), {OUTPUT: str(files), **environment}, cwd, started),
            )
        except papermill.PapermillExecutionError as error:
            raise _cell_failure(name, error, stderr.last) from None
        except RuntimeError as error:
            raise _kernel_failure(name, error, started, Path(sockets) / _LOG) from None
    for line in widget_failures(executed):
        say(line)
    return json.loads((files / "headlines.json").read_bytes()) if (files / "headlines.json").exists() else {}


def execute(
    name: str,
    source: Path,
    values: Mapping[str, Any],
    folder: Path,
    *,
    environment: Mapping[str, str] | None = None,
    cwd: Path | None = None,
    say: Callable[[str], None] | None = None,
) -> dict[str, float]:
    """Write NAME.ipynb, NAME/ and a page NAME.html that stands alone into `folder`. Gives the headline numbers."""
    notebook = folder / f"{name}.ipynb"
    headlines = run_kernel(source, notebook, values, environment or {}, say or partial(print, file=sys.stderr), cwd)
    pages.write_notebook_page(notebook)
    return headlines
