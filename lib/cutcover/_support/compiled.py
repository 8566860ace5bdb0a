"""The decorators that compile the inner loops.

`_tuned` reaches into private parts of numba. Where a release of numba lacks them, the kernels are plain `numba.njit`.
"""

import multiprocessing
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

from cutcover._support.compiled_code import writable_compiled_dir

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the solver. This takes up to a minute, and later runs reuse the result."
_LONGEST_WAIT = 120  # s, for another process that is compiling the same kernel
# Enough freedom to vectorise sums, while NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
# A kernel is inlined into its callers. Otherwise a caller holds a second copy of it, which rounds differently.
# Which of the two runs then depends on whether the process compiled them or loaded them.
_OPTIONS: dict[str, Any] = {"fastmath": _FAST_MATH, "error_model": "numpy", "forceinline": True}


@cache
def announce_compiling() -> None:
    """Once for each process. A pool's workers leave it to the process that started them."""
    if multiprocessing.parent_process() is None:
        print(COMPILING, file=sys.stderr, flush=True)


def _guard_the_cache(files: Any) -> None:
    """With this, a file of numba's that is damaged, or cannot be written, costs only the time to compile again."""
    load, save, flush = files.load_overload, files.save_overload, files.flush

    def load_or_announce(*arguments: Any) -> Any:
        try:
            if (code := load(*arguments)) is not None:
                return code
        except Exception:  # whatever unpickling a part of a file raises
            with suppress(OSError):
                flush()
        announce_compiling()
        return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(Exception):
            save(*arguments)

    files.load_overload, files.save_overload = load_or_announce, save_if_possible


def _tuned(function: Function, folder: Path | None, allocates: bool) -> Any:
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.cpu import CPUTargetOptions
    from numba.core.types import unliteral

    if not hasattr(CPUTargetOptions, "_nrt"):  # numba would refuse the option only at the first call
        raise AttributeError("_nrt")
    dispatcher: Any = numba.njit(cache=bool(folder), _nrt=allocates, **_OPTIONS)(function)  # type: ignore[call-overload]
    compile_for = dispatcher.compile

    def compile_once(kinds: Any) -> Any:
        """Of the processes that want a kernel, one compiles it, and the others wait for its file. It is compiled for
        plain types, since numba would do it all again for each constant that another kernel passes."""
        with global_compiler_lock, ExitStack() as stack:
            if folder:
                with suppress(OSError, NotImplementedError):  # the wait is over, or the disk has no locks
                    stack.enter_context(FileLock(folder / f"{function.__name__}.lock", _LONGEST_WAIT))
            return compile_for(tuple(map(unliteral, kinds)) if isinstance(kinds, tuple) else kinds)

    dispatcher.compile = compile_once
    _guard_the_cache(dispatcher._cache)
    return dispatcher


def _compiled(function: Function, *, allocates: bool) -> Function:
    config: Any = numba.config
    if config.DISABLE_JIT:
        return function
    # Left to itself, numba would cache in a folder where it misses a change to a kernel that this one calls.
    package = function.__module__.removeprefix("cutcover.").partition(".")[0]
    folder = writable_compiled_dir(package) if Path(function.__code__.co_filename).is_file() else None
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        with suppress(ImportError, AttributeError, TypeError):
            return cast(Function, _tuned(function, folder, allocates))
        if not (folder and any(folder.glob("*/*.nbc"))):
            announce_compiling()
        return cast(Function, numba.njit(cache=bool(folder), **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the machine code until anything that it rests on changes."""
    return _compiled(function, allocates=True)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that makes no array, and so need not count references. It compiles and runs sooner."""
    return _compiled(function, allocates=False)
