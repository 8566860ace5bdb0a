"""Borehole logs as they are delivered, turned into a table of layers for the user to check.

Each format's reader gives a `Borehole`, and `layering` and `table` make the rows from that.
"""

from cutcover.ground.logs.table import Blank, LogTable, convert_log

__all__ = ["Blank", "LogTable", "convert_log"]
