"""Independent analyses on many cores. Each result is cached the moment that it arrives."""

from collections.abc import Callable, Generator, Hashable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar

import pandas as pd

from cutcover._support import store
from cutcover._support.compiled import announce_compiling
from cutcover._support.compiled_code import is_compiled
from cutcover.errors import CutcoverError
from cutcover.results import Response
from cutcover.runs.cache import Analysis, cache_path, result_in
from cutcover.runs.cluster import WorkerLostError
from cutcover.runs.executors import dask_cluster, local_pool, worker_count
from cutcover.runs.grouping import in_tasks
from cutcover.runs.progress import counting
from cutcover.runs.worker import compute

Key = TypeVar("Key", bound=Hashable)
Kept = TypeVar("Kept")
Pool = Callable[[], AbstractContextManager[Executor]]
Outcomes = list[bytes | Exception]
Task = Callable[[], Outcomes]
Tasks = Mapping[tuple[Path, ...], Task]


def _ended(executor: Executor, tasks: Tasks) -> Generator[tuple[tuple[Path, ...], Outcomes]]:
    """Each task's outcomes as it ends."""
    waiting: dict[Future, tuple[Path, ...]] = {}
    ended: SimpleQueue[Future] = SimpleQueue()
    try:
        for paths, task in tasks.items():
            waiting[future := executor.submit(task)] = paths
            future.add_done_callback(ended.put)
        while waiting:
            paths = waiting.pop(future := ended.get())
            if (error := CancelledError() if future.cancelled() else future.exception()) is None:
                yield paths, future.result()
            else:
                lost = error if isinstance(error, CutcoverError) else WorkerLostError(f"The worker failed: {error!r}")
                yield paths, [lost] * len(paths)
    finally:
        for future in waiting:
            future.cancel()


def computed(tasks: Tasks, pool: Pool) -> Iterator[tuple[Path, bytes | Exception]]:
    """Run each task, which gives a payload or an error for each of its cache entries. Store them as they end, and give
    them too, since the cache may fail to keep them."""
    if not tasks:
        return
    with counting(sum(map(len, tasks))) as count, pool() as executor, closing(_ended(executor, tasks)) as ending:
        for paths, outcomes in ending:
            for path, outcome in zip(paths, outcomes, strict=True):
                if isinstance(outcome, bytes):
                    store.put(path, outcome)
                count()
                yield path, outcome


def _tasks(missing: Mapping[Path, Analysis]) -> dict[tuple[Path, ...], Task]:
    parts = in_tasks(missing, worker_count())
    return {paths: partial(compute, [missing[path] for path in paths], store.code_version()) for paths in parts}


def _outcomes(
    analyses: Mapping[Key, Analysis], pool: Pool, keep: Callable[[Response], Kept], is_local: bool, fresh: bool = False
) -> dict[Key, Any]:
    paths = {key: cache_path(analysis) for key, analysis in analyses.items()}
    found: dict[Key, Any] = {}
    waiting: dict[Path, list[Key]] = {}
    for key, path in paths.items():
        if not fresh and (payload := store.get(path)):
            found[key] = keep(result_in(payload, analyses[key].case, analyses[key].motion))
        else:
            waiting.setdefault(path, []).append(key)
    if waiting and is_local and not is_compiled("fem"):  # the workers will compile it, and they say nothing
        announce_compiling()
    missing = {path: analyses[keys[0]] for path, keys in waiting.items()}
    for path, outcome in computed(_tasks(missing), pool):
        for key in waiting[path]:
            found[key] = (
                keep(result_in(outcome, analyses[key].case, analyses[key].motion))
                if isinstance(outcome, bytes)
                else outcome
            )
    return {key: found[key] for key in analyses}


def try_analyses(analyses: Mapping[Key, Analysis]) -> dict[Key, Response | Exception]:
    """Give each analysis's response under its key, or else its error."""
    return _outcomes(analyses, local_pool, lambda response: response, is_local=True)


def run_analyses(analyses: Mapping[Key, Analysis]) -> dict[Key, Response]:
    """Give each analysis's response under its key. If one fails, the others finish and are cached first."""
    responses: dict[Key, Any] = try_analyses(analyses)
    for outcome in responses.values():
        if isinstance(outcome, Exception):
            raise outcome
    for response in responses.values():
        response.warn()
    return responses


def run_batch(
    analyses: Mapping[Key, Analysis], keep: Callable[[Any], Kept], *, scheduler: str = "", fresh: bool = False
) -> dict[Key, Kept | Exception]:
    """Run many analyses on Dask, and give what `keep` takes from each response, or else the analysis's error.

    Without a `scheduler` this starts processes, so a script must call it under `if __name__ == "__main__":`.
    With `fresh`, nothing is taken from the cache.
    """
    return _outcomes(analyses, partial(dask_cluster, scheduler), keep, is_local=not scheduler, fresh=fresh)


def batch_table(
    analyses: Mapping[tuple, Analysis], keep: Callable[[Any], dict[str, Any]], names: list[str], scheduler: str
) -> pd.DataFrame:
    """`run_batch` as a table, indexed by the keys' parts under `names`. A failed run has only its `error`."""
    outcomes = run_batch(analyses, keep, scheduler=scheduler).values()
    rows = [{"error": str(found)} if isinstance(found, Exception) else found | {"error": ""} for found in outcomes]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(analyses, names=names))
