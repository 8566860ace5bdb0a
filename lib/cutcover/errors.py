"""The errors and the warning that cutcover raises on purpose."""


class CutcoverError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(CutcoverError, ValueError):
    """Bad input. The message names the file, the field and the remedy; commands exit with 2."""


class AnalysisError(CutcoverError, RuntimeError):
    """An analysis of valid input failed; commands exit with 1."""


class CutcoverWarning(UserWarning):
    """A result was produced, but it needs care."""
