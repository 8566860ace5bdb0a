"""The errors and the warning that cutcover raises on purpose."""

import sys


class CutcoverError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(CutcoverError, ValueError):
    """Bad input. The message names the file, the field and the remedy; commands exit with 2."""


class AnalysisError(CutcoverError, RuntimeError):
    """An analysis of valid input failed; commands exit with 1."""


class CutcoverWarning(UserWarning):
    """A result was produced, but it needs care."""


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """For `warnings.showwarning`: the message alone, without the line of code that raised it."""
    print(f"Warning: {message}", file=sys.stderr)
