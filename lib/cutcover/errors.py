"""The errors and the warning that cutcover raises on purpose."""

import errno
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

EXPECTED = "Expected warning: "  # this begins a warning that its notebook discusses, and no command repeats
_LIBRARY = re.compile(r"[/\\](site-packages|lib[/\\]cutcover|lib[/\\]python[\d.]*)[/\\]")


class CutcoverError(Exception):
    """This is the base of every error whose message is meant for the user."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of the traceback: the user's own lines, and then the message."""
        frames = traceback.extract_tb(self.__traceback__)
        own_lines = [f"Line {frame.lineno}: {frame.line}" for frame in frames if not _LIBRARY.search(frame.filename)]
        return [*own_lines, f"{type(self).__name__}: {self}"]


class InputError(CutcoverError, ValueError):
    """The input is not valid. The message names the file, the field and the remedy. Commands exit with 2."""


class AnalysisError(CutcoverError, RuntimeError):
    """An analysis of valid input failed. Commands exit with 1."""


class CutcoverWarning(UserWarning):
    """A result was produced, but it needs care.

    Attributes
    ----------
    case : str
        The name of the case that the warning is about. It is empty if there is none.
    """

    case = ""


class Doubt(NamedTuple):
    """A way in which an analysis has left what it can represent, and what would settle it.

    Attributes
    ----------
    reason : str
        What is in doubt.
    remedy : str
        What would settle it. It may be empty.
    is_unsafe : bool
        Whether the analysis can only have understated the demand or overstated the capacity.
    """

    reason: str
    remedy: str
    is_unsafe: bool = False

    def __str__(self) -> str:
        return f"{self.reason} {self.remedy}".strip()


def warn_of(messages: Iterable[str], case: str = "") -> None:
    """Issue each distinct message as a warning from the caller's caller, about the case of this name."""
    for message in dict.fromkeys(messages):
        warning = CutcoverWarning(message)
        warning.case = case
        warnings.warn(warning, stacklevel=3)


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Print a warning without the line of code that raised it. This can stand as `warnings.showwarning`."""
    print(f"Warning: {message}", file=sys.stderr)


def showing_once(show_new: Callable[[Warning | str], None] = show_warning) -> Callable[..., None]:
    """Make a `warnings.showwarning` that passes each message to `show_new`, unless it has done so before."""
    seen: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            show_new(message)

    return show


def describe_os_error(error: OSError, place: object = None) -> str:
    """Say what went wrong with a file, and the remedy. A `place` is named instead of the error's own file."""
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
