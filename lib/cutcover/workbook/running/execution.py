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
from cutcover.workbook.running.declarations import with_lists
from cutcover.workbook.running.live_parameters import OUTPUT
from cutcover.workbook.running.manifest import saved_text
from cutcover.workbook.running.widgets import widget_failures

_LOG = "kernel.log"
_KILLED = -9  # the exit code after SIGKILL
_KERNELS: WeakSet[Popen] = WeakSet()
# It would warn of good parameters, such as any with = in its default, and of a dead kernel before we do.
logging.getLogger("papermill").setLevel(logging.CRITICAL)


def kill_kernels() -> None:
    """Kill all the kernels that this process runs, since Ctrl-C does not reach those of other threads."""
    for process in list(_KERNELS):
        process.kill()


def _own_kernel(
    sockets: Path, environment: Mapping[str, str], cwd: Path | None, started: list[Popen]
) -> type[AsyncKernelManager]:
    """Make a manager that starts this interpreter, whatever kernels the user has installed.

    The kernel's process is added to `started`. It talks through files in `sockets`, which cannot clash as ports can.
    """

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # The path of a socket file may have about 100 bytes.
            if os.name == "posix" and len(os.fsencode(sockets)) < 90:
                options.update(transport="ipc", ip=str(sockets / "k"))
            super().__init__(**options)

        @property
        def kernel_spec(self) -> KernelSpec:
            """The command that starts the kernel."""
            command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
            return KernelSpec(argv=command, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            """Start the kernel in its own folder and environment, and note its process."""
            # papermill's own `cwd` would move this whole process, and its other threads with it.
            with (sockets / _LOG).open("wb") as log:  # compiled libraries print past Python
                options.update(cwd=cwd, env={**os.environ, **environment}, stdout=log, stderr=log)
                await super().start_kernel(**options)
            started.append(self.provisioner.process)  # type: ignore[union-attr]
            _KERNELS.update(started)

    return OwnKernel


class _Stderr(io.StringIO):
    """A kernel's standard error, of which only our own messages are passed on. The executed notebook has the rest."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say = say
        self.last = ""

    def write(self, text: str) -> int:
        """Pass on any of our messages in the text, and keep it as the `last` if it is not blank."""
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
    code = started[0].wait()
    last_words = log.read_text("utf-8", errors="replace")[-500:]
    cause = "It was killed, as happens when memory is short." if code == _KILLED else f"Its exit code was {code}."
    return AnalysisError(f"The kernel of {name} died. {cause} {last_words}".strip())


def _without_fields(path: Path) -> str:
    """Escape the braces in a path, since papermill takes it as a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")


def run_kernel(
    source: Path,
    notebook: Path,
    values: Mapping[str, Any],
    environment: Mapping[str, str],
    say: Callable[[str], None],
    cwd: Path | None = None,
) -> dict[str, float]:
    """Execute `source` into `notebook`, and return its headlines.

    A report's files go into the folder that has the name of `notebook`. The kernel gets `values` as its parameters,
    and `environment` on top of ours. Its warnings are passed to `say` as they come.
    """
    name = notebook.stem
    files = notebook.with_suffix("")
    stderr = _Stderr(say)
    started: list[Popen] = []
    with tempfile.TemporaryDirectory() as sockets:
        try:
            executed = papermill.execute_notebook(
                _without_fields(source),
                _without_fields(notebook),
                parameters=with_lists(dict(values)),  # papermill would pass a tuple as text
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
    return json.loads(saved_text(files / "headlines.json") or "{}")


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
    """Write NAME.ipynb, NAME/ and a page NAME.html that stands alone into `folder`, and return the headlines."""
    notebook = folder / f"{name}.ipynb"
    headlines = run_kernel(source, notebook, values, environment or {}, say or partial(print, file=sys.stderr), cwd)
    pages.write_notebook_page(notebook)
    return headlines
