"""The `Response` that every method gives: its variables, checks, range of validity and files."""

from cutcover.results.collapse import Collapse
from cutcover.results.exports import export
from cutcover.results.response import Response
from cutcover.results.validity import out_of_range
from cutcover.results.verdict import Verdict

__all__ = ["Collapse", "Response", "Verdict", "export", "out_of_range"]
