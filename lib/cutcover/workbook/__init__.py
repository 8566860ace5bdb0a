"""Notebooks' parameters and reports, the runner and the command line."""

from cutcover.workbook.report import Report, start

__all__ = ["Report", "start"]
