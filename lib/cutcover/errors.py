"""The errors and the warning that cutcover raises on purpose."""

import errno
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

EXPECTED = "Expected warning: "  # begins one that its notebook discusses, which no command repeats
_LIBRARY = re.compile(r"[/\\](site-packages|lib[/\\]cutcover|lib[/\\]python[\d.]*)[/\\]")


class CutcoverError(Exception):
    """Base of every error whose message is meant for the user."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of the traceback: the user's own lines, and then the message."""
        frames = traceback.extract_tb(self.__traceback__)
        own = [frame for frame in frames if not _LIBRARY.search(frame.filename)]
        return [*(f"Line {frame.lineno}: {frame.line}" for frame in own), f"{type(self).__name__}: {self}"]


class InputError(CutcoverError, ValueError):
    """Bad input. The message names the file, the field and the remedy; commands exit with 2."""


class AnalysisError(CutcoverError, RuntimeError):
    """An analysis of valid input failed; commands exit with 1."""


class CutcoverWarning(UserWarning):
    """A result was produced, but it needs care. `case` is the name of the case that it is about, if it has one."""

    case = ""


class Doubt(NamedTuple):
    """A way in which an analysis has left what it can represent, and what would settle it.

    `is_unsafe` means that the analysis can only have understated the demand or overstated the capacity.
    """

    reason: str
    remedy: str
    is_unsafe: bool = False

    def __str__(self) -> str:
        return f"{self.reason} {self.remedy}".strip()


def warn_of(messages: Iterable[str], case: str = "") -> None:
    """Each distinct message, as a warning from the caller's caller."""
    for message in dict.fromkeys(messages):
        warning = CutcoverWarning(message)
        warning.case = case
        warnings.warn(warning, stacklevel=3)


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """For `warnings.showwarning`: the message alone, without the line of code that raised it."""
    print(f"Warning: {message}", file=sys.stderr)


def showing_once(show_new: Callable[[Warning | str], None] = show_warning) -> Callable[..., None]:
    """For `warnings.showwarning`. It passes each message to `show_new`, unless it has done so before."""
    seen: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            show_new(message)

    return show


def describe_os_error(error: OSError, place: object = None) -> str:
    """What went wrong with a file, and the remedy. A `place` is named instead of the error's own file."""
    where = place or error.filename or "a file"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return (
            f"The disk that holds {where} is full. Make room, as `cutcover cache clear` does, or write elsewhere, and "
            "run this again."
        )
    if error.errno == errno.EROFS:
        return f"{where}: {error.strerror}. Choose another place."
    if error.errno in (errno.EACCES, errno.EPERM):
        return (
            f"{where}: {error.strerror}. If a file there is open in another program, such as Excel, close it. "
            "Otherwise change its permissions, or choose another place."
        )
    return f"{where}: {error.strerror or error}." if place else str(error)


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Silence cutcover's own warnings, in a block or in a decorated function."""
    with warnings.catch_warnings(action="ignore", category=CutcoverWarning):
        yield
