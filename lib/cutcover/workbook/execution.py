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
from typing import Any
from weakref import WeakSet

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from cutcover.errors import AnalysisError, InputError
from cutcover.workbook import pages
from cutcover.workbook.live_parameters import OUTPUT

_LOG = "kernel.log"
_KERNELS: WeakSet[AsyncKernelManager] = WeakSet()
# It would warn of good parameters, such as any with = in its default, and of a dead kernel before we do.
logging.getLogger("papermill").setLevel(logging.CRITICAL)


def kill_kernels() -> None:
    """All that this process runs. Ctrl-C does not reach those of other threads."""
    for manager in list(_KERNELS):
        if process := getattr(manager.provisioner, "process", None):
            process.kill()


def _own_kernel(sockets: Path, environment: Mapping[str, str], cwd: Path | None) -> type[AsyncKernelManager]:
    """This interpreter, whatever kernels the user has installed. Unlike ports, socket files cannot clash."""

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # The path of a socket file may have about 100 bytes.
            by_file = os.name == "posix" and len(os.fsencode(sockets)) < 90
            super().__init__(**options, **({"transport": "ipc", "ip": str(sockets / "k")} if by_file else {}))

        @property
        def kernel_spec(self) -> KernelSpec:
            command = [
                sys.executable,
                "-m",
                "cutcover.workbook.kernel",
                "-f",
                "{connection_file}",
                "--log-level=ERROR",
            ]
            return KernelSpec(argv=command, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # papermill's own `cwd` would move this whole process, and its other threads with it.
            place = {"cwd": cwd, "env": {**os.environ, **environment}}
            with (sockets / _LOG).open("w") as log:  # compiled libraries print past Python
                await super().start_kernel(**options | place | {"stdout": log, "stderr": log})
            _KERNELS.add(self)

    return OwnKernel


class _Warnings(io.StringIO):
    """Passes on the warnings among what a kernel writes to stderr. The rest is in the executed notebook."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say = say

    def write(self, text: str) -> int:
        for line in pages.warning_lines(text):
            self._say(line)
        return len(text)


def run_kernel(
    source: Path,
    notebook: Path,
    values: Mapping[str, Any],
    environment: Mapping[str, str],
    say: Callable[[str], None],
    cwd: Path | None = None,
) -> dict[str, float]:
    """Execute `source` into `notebook`, with a report's files in the folder of that name. Gives its headlines."""
    name, files = notebook.stem, notebook.with_suffix("")
    with tempfile.TemporaryDirectory() as sockets:
        try:
            papermill.execute_notebook(
                source,
                notebook,
                dict(values),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=_Warnings(say),
                kernel_manager_class=_own_kernel(Path(sockets), {OUTPUT: str(files), **environment}, cwd),
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "OSError" and f"[Errno {errno.ENOSPC}]" in error.evalue:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from None
            failure = InputError if error.ename == "InputError" else AnalysisError
            raise failure(f"{name} failed in cell {error.exec_count}. {error.ename}: {error.evalue}") from None
        except RuntimeError:  # a kernel that dies, at its start or later
            last_words = (Path(sockets) / _LOG).read_text(errors="replace")[-500:]
            raise AnalysisError(f"The kernel of {name} died. Is memory short? {last_words}".strip()) from None
    return json.loads((files / "headlines.json").read_text()) if (files / "headlines.json").exists() else {}


def execute(
    name: str,
    source: Path,
    values: Mapping[str, Any],
    folder: Path,
    *,
    environment: Mapping[str, str] | None = None,
    cwd: Path | None = None,
) -> dict[str, float]:
    """Write NAME.ipynb, NAME/ and a page NAME.html that stands alone into `folder`. Gives the headline numbers."""
    notebook = folder / f"{name}.ipynb"
    headlines = run_kernel(source, notebook, values, environment or {}, partial(print, file=sys.stderr), cwd)
    pages.write_notebook_page(notebook)
    return headlines
