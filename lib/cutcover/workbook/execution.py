"""One notebook through papermill, in a kernel of this interpreter."""

import json
import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from cutcover.errors import AnalysisError, InputError
from cutcover.workbook import pages


def _own_kernel(sockets: Path, environment: Mapping[str, str]) -> type[AsyncKernelManager]:
    """This interpreter, whatever kernels the user has installed. Unlike ports, socket files cannot clash."""

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # The path of a socket file may have about 100 bytes.
            by_file = os.name == "posix" and len(os.fsencode(sockets)) < 90
            super().__init__(**options, **({"transport": "ipc", "ip": str(sockets / "k")} if by_file else {}))

        @property
        def kernel_spec(self) -> KernelSpec:
            command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
            return KernelSpec(argv=command, language="python", env=dict(environment))

    return OwnKernel


def execute(
    name: str, source: Path, values: Mapping[str, Any], folder: Path, *, environment: Mapping[str, str] | None = None
) -> dict[str, float]:
    """Write NAME.ipynb, NAME.html and NAME/ into `folder`, and give the notebook's headline numbers."""
    notebook = folder / f"{name}.ipynb"
    try:
        with tempfile.TemporaryDirectory() as sockets:
            papermill.execute_notebook(
                source,
                notebook,
                {**values, "output": str(folder / name)},
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=sys.stderr,
                kernel_manager_class=_own_kernel(Path(sockets), environment or {}),
            )
    except papermill.PapermillExecutionError as error:
        failure = InputError if error.ename == "InputError" else AnalysisError
        raise failure(f"{name} failed in cell {error.exec_count}. {error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise AnalysisError(f"The kernel of {name} died. Is memory short?") from None
    pages.write_notebook_page(notebook)
    return json.loads((folder / name / "headlines.json").read_text())
