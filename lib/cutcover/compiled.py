"""The decorators that compile the inner loops, and keep their machine code."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import unliteral

from cutcover.paths import compiled_dir

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, while NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_LONGEST_WAIT = 120  # s, for another process that is compiling the same kernel


class _ForgivingCache(FunctionCache):
    """A file that is damaged, or cannot be written, costs only the time to compile again."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # whatever unpickling a part of a file raises
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def _taking_turns(compile_for: Callable[[Any], Any], lock: Path) -> Callable[[Any], Any]:
    """Of the processes that want a kernel, one compiles it and the others then load it."""

    def in_turn(signature: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            with suppress(OSError, NotImplementedError):
                stack.enter_context(FileLock(lock, _LONGEST_WAIT))
            return compile_for(signature)

    return in_turn


def _lightly(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """LLVM's first level of optimisation compiles these kernels sooner than its third, and they run as fast."""

    def at_first_level(signature: Any) -> Any:
        config: Any = numba.config
        with global_compiler_lock:
            previous, config.OPT = config.OPT, min(config.OPT, type(config.OPT)(1))
            try:
                return compile_for(signature)
            finally:
                config.OPT = previous

    return at_first_level


def _whatever_the_constants(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """numba would compile a kernel, and all that it calls, again for each constant that another kernel passes."""
    return lambda kinds: compile_for(tuple(map(unliteral, kinds)) if isinstance(kinds, tuple) else kinds)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the machine code until a kernel in its package changes."""
    return _compiled(function, allocates=True)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that makes no array, and so need not count references. It compiles and runs sooner."""
    return _compiled(function, allocates=False)


def _compiled(function: Function, *, allocates: bool) -> Function:
    options: dict[str, Any] = {"fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["_nrt"] = allocates
    dispatcher: Any = numba.njit(**options)(function)
    dispatcher.compile = _lightly(_whatever_the_constants(dispatcher.compile))
    config: Any = numba.config
    folder = compiled_dir(function.__module__.removeprefix("cutcover.").partition(".")[0])
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        # Where that folder cannot be written, numba picks another, in which it would miss a change of a called kernel.
        with suppress(RuntimeError):
            if Path((cache := _ForgivingCache(function)).cache_path).is_relative_to(folder):
                dispatcher._cache = cache
                dispatcher.compile = _taking_turns(dispatcher.compile, folder / f"{function.__name__}.lock")
    finally:
        config.CACHE_DIR = previous
    return cast(Function, dispatcher)
