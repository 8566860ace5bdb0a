"""Four jobs: running a notebook, building the book, batches, and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cutcover.workbook.running.report import Report, start

__all__ = ["Report", "start"]


def __getattr__(name: str) -> Any:
    # IPython and matplotlib take seconds to import, and most commands need neither.
    if name in __all__:
        return getattr(import_module("cutcover.workbook.running.report"), name)
    raise AttributeError(name)
