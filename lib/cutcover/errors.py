"""The errors and the warning that cutcover raises on purpose."""

import errno
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class CutcoverError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(CutcoverError, ValueError):
    """Bad input. The message names the file, the field and the remedy; commands exit with 2."""


class AnalysisError(CutcoverError, RuntimeError):
    """An analysis of valid input failed; commands exit with 1."""


class CutcoverWarning(UserWarning):
    """A result was produced, but it needs care."""


class Doubt(NamedTuple):
    """A way in which an analysis has left what it can represent, and what would settle it.

    `is_unsafe` means that the analysis can only have understated the demand or overstated the capacity.
    """

    reason: str
    remedy: str
    is_unsafe: bool = False

    def __str__(self) -> str:
        return f"{self.reason} {self.remedy}".strip()


def warn_of(messages: Iterable[str]) -> None:
    """Each distinct message, as a warning from the caller's caller."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, CutcoverWarning, stacklevel=3)


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """For `warnings.showwarning`: the message alone, without the line of code that raised it."""
    print(f"Warning: {message}", file=sys.stderr)


def showing_once() -> Callable[..., None]:
    """As `show_warning`, but silent about a message that it has shown."""
    seen: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            show_warning(message)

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
