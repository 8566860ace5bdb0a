"""Notebooks' parameters and reports, the runner and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cutcover.workbook.report import Report, start

__all__ = ["Report", "start"]


def __getattr__(name: str) -> Any:
    # IPython and matplotlib take seconds to import, and most commands need neither.
    if name in __all__:
        return getattr(import_module("cutcover.workbook.report"), name)
    raise AttributeError(name)
