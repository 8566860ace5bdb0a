"""Kernels that start warm: one process imports the libraries, and each kernel is a fork of it.

Jupyter still launches a process of its own for each. That one hands its work over and waits, and when either of the two
ends, so does the other.
"""

import gc
import importlib
import json
import os
import pkgutil
import select
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

WARM = "CUTCOVER_WARM"  # the socket at which a kernel may hand over
_LISTENER = "CUTCOVER_LISTENER"  # the same socket, as the warm process inherits it
_TAKEN = b"+"
# Those that would load on first use. xarray imports the two of Dask.
_LIBRARIES = (
    "ipykernel.kernelapp ipykernel.debugger scipy.signal matplotlib.backends.backend_pdf dask.array distributed"
)


@contextmanager
def warm_process(wanted: bool, scratch: Path, environment: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """Gives what to add to a kernel's environment. That is nothing where forking is not safe, or no socket can be made.

    `environment` is what the kernels have in common, since libraries read theirs as they load.
    """
    if not wanted or sys.platform != "linux":
        yield {}
        return
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := str(scratch / "warm"))
        except OSError:  # as with a path of over 107 bytes
            yield {}
            return
        listener.listen()
        inherited = {_LISTENER: str(listener.fileno()), "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cutcover.workbook.kernel"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=inherited | os.environ | dict(environment),
            pass_fds=[listener.fileno()],
            start_new_session=True,
        )
    with process:
        try:
            yield {WARM: address}
        finally:
            process.kill()


def handed_over() -> bool:
    """Whether a fork has been this kernel, and has ended. If the warm process is gone, the kernel starts by itself."""
    if not (address := os.environ.pop(WARM, "")):
        return False
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address)
            socket.send_fds(line, [json.dumps([sys.argv, str(Path.cwd()), dict(os.environ)]).encode() + b"\n"], [1, 2])
            if line.recv(1) != _TAKEN:
                return False
        except OSError:
            return False
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Jupyter interrupts a kernel before it asks it to stop
        line.recv(1)
    return True


def is_warm_process() -> bool:
    return _LISTENER in os.environ


def _import_libraries() -> None:
    names = [*_LIBRARIES.split(), "cutcover.workbook.report"]
    for package in map(importlib.import_module, ("cutcover.studies", "cutcover.figures")):
        names += [module.name for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")]
    for name in names:
        importlib.import_module(name)
    # numba imports the most of itself when it is first used.
    importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
    gc.freeze()


def _become(line: socket.socket) -> None:
    """Take the place of the process at the other end."""
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    first, outputs, *_ = socket.recv_fds(line, 1, 2)
    with line.makefile("rb") as rest:
        sys.argv[:], folder, environment = json.loads(first + rest.readline())
    for opened, standard in zip([os.open(os.devnull, os.O_RDONLY), *outputs], range(3), strict=True):
        os.dup2(opened, standard)
        os.close(opened)
    os.chdir(folder)
    os.environ.update(environment)
    line.sendall(_TAKEN)

    def end_with_it() -> None:
        with suppress(OSError):
            line.recv(1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=end_with_it, daemon=True).start()


def fork_on_request() -> None:
    """The warm process stays here until its input closes. Only its forks return."""
    os.environ["JPY_PARENT_PID"] = str(os.getpid())  # ipykernel reads it on import, and ends when that process does
    with socket.socket(fileno=int(os.environ.pop(_LISTENER))) as listener:
        _import_libraries()
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # nobody waits for the forks
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
            line = listener.accept()[0]
            if not os.fork():
                return _become(line)
            line.close()
    sys.exit()
