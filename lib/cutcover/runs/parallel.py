"""Independent analyses on all cores."""

import warnings
from collections.abc import Hashable, Mapping
from concurrent.futures import as_completed
from typing import TypeVar

from loky import cpu_count, get_reusable_executor
from tqdm import tqdm

from cutcover.errors import CutcoverWarning
from cutcover.methods import Response
from cutcover.runs.cache import Analysis, cache_path, cached, compute

Key = TypeVar("Key", bound=Hashable)
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def run_analyses(analyses: Mapping[Key, Analysis]) -> dict[Key, Response]:
    """Give each analysis's response under its key. If one fails, the others finish and are cached first."""
    paths = {key: cache_path(analysis) for key, analysis in analyses.items()}
    found = {path: response for path in set(paths.values()) if (response := cached(path))}
    missing = {path: analyses[key] for key, path in paths.items() if path not in found}
    if missing:
        executor = get_reusable_executor(min(cpu_count(), 8), timeout=60, env=_ONE_THREAD)
        futures = {executor.submit(compute, analysis, path): path for path, analysis in missing.items()}
        finished = list(tqdm(as_completed(futures), "analyses", len(futures), leave=False))
        found |= {futures[future]: future.result() for future in finished}
    responses = {key: found[path] for key, path in paths.items()}
    for message in dict.fromkeys(message for response in responses.values() for message in response.warnings):
        warnings.warn(message, CutcoverWarning, stacklevel=2)
    return responses
