"""The validated description of a site and a tunnel, and its mesh."""

from cutcover.cases.case import Case, load_case

__all__ = ["Case", "load_case"]
