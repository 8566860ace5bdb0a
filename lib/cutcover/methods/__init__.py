"""Analysis methods. Each takes a case and a motion, and gives the same `Response`."""

from cutcover.methods.registry import METHODS, analyze, analyze_together
from cutcover.methods.response import Response

__all__ = ["METHODS", "Response", "analyze", "analyze_together"]
