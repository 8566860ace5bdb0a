"""Many analyses at once, each computed only if its inputs or the code have changed."""

from cutcover.runs.cache import Analysis
from cutcover.runs.parallel import run_analyses, run_batch, try_analyses

__all__ = ["Analysis", "run_analyses", "run_batch", "try_analyses"]
