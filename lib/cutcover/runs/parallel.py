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
    """Give each task's outcomes as it ends."""
    waiting: dict[Future, tuple[Path, ...]] = {}
    ended: SimpleQueue[Future] = SimpleQueue()
    try:
        for paths, task in tasks.items():
            future = executor.submit(task)
            waiting[future] = paths
            future.add_done_callback(ended.put)
        while waiting:
            future = ended.get()
            paths = waiting.pop(future)
            error = CancelledError() if future.cancelled() else future.exception()
            if error is None:
                yield paths, future.result()
            else:
                lost = error if isinstance(error, CutcoverError) else WorkerLostError(f"The worker failed: {error!r}")
                yield paths, [lost] * len(paths)
    finally:
        for future in waiting:
            future.cancel()


def computed(tasks: Tasks, pool: Pool) -> Iterator[tuple[Path, bytes | Exception]]:
    """Run each task, which gives a payload or an error for each of its cache entries.

    They are stored as they end, and given too, since the cache may fail to keep them.
    """
    if not tasks:
        return
    with counting(sum(map(len, tasks))) as count, pool() as executor, closing(_ended(executor, tasks)) as ending:
        for paths, outcomes in ending:
            for path, outcome in zip(paths, outcomes, strict=True):
                if isinstance(outcome, bytes):
                    store.put(path, outcome)
                count()
                yield path, outcome


def _outcomes(
    analyses: Mapping[Key, Analysis], pool: Pool, keep: Callable[[Any], Any], is_local: bool, fresh: bool = False
) -> dict[Key, Any]:
    """Take from the cache what is there, and compute the rest. Equal analyses are computed once."""
    found: dict[Key, Any] = dict.fromkeys(analyses)
    waiting: dict[Path, list[Key]] = {}

    def kept(key: Key, payload: bytes) -> Any:
        return keep(result_in(payload, analyses[key].case, analyses[key].motion))

    for key, analysis in analyses.items():
        path = cache_path(analysis)
        payload = None if fresh else store.get(path)
        if payload:
            found[key] = kept(key, payload)
        else:
            waiting.setdefault(path, []).append(key)
    if waiting and is_local and not is_compiled("fem"):  # the workers will compile it, and they say nothing
        announce_compiling()
    missing = {path: analyses[keys[0]] for path, keys in waiting.items()}
    tasks = {
        paths: partial(compute, [missing[path] for path in paths], store.code_version())
        for paths in in_tasks(missing, worker_count())
    }
    for path, outcome in computed(tasks, pool):
        for key in waiting[path]:
            found[key] = kept(key, outcome) if isinstance(outcome, bytes) else outcome
    return found


def try_analyses(
    analyses: Mapping[Key, Analysis], *, keep: Callable[[Any], Any] = lambda result: result, scheduler: str = ""
) -> dict[Key, Any]:
    """Run analyses side by side, and give the error of any that fails in place of its result.

    Parameters
    ----------
    analyses : mapping
        An `Analysis` under each key of your choice.
    keep : callable, optional
        What to take from each result, so that many need not be held whole. The default keeps it all.
    scheduler : str
        The address of a Dask cluster. If it is empty, the runs go to local processes that stay warm between calls.

    Returns
    -------
    dict
        Under each key, what was kept of the `Response` or the `Collapse`, or else the exception.
    """
    pool = partial(dask_cluster, scheduler) if scheduler else local_pool
    return _outcomes(analyses, pool, keep, is_local=not scheduler)


def run_analyses(analyses: Mapping[Key, Analysis]) -> dict[Key, Response]:
    """Run analyses side by side on local processes, and give their warnings.

    Parameters
    ----------
    analyses : mapping
        An `Analysis` under each key of your choice.

    Returns
    -------
    dict
        The response under each key.

    Raises
    ------
    InputError, AnalysisError
        The error of the first analysis that failed. The others finish, and are cached, before it is raised.
    """
    responses = try_analyses(analyses)
    for outcome in responses.values():
        if isinstance(outcome, Exception):
            raise outcome
    for response in responses.values():
        response.warn()
    return responses


def run_batch(
    analyses: Mapping[Key, Analysis], keep: Callable[[Any], Kept], *, scheduler: str = "", fresh: bool = False
) -> dict[Key, Kept | Exception]:
    """Run many analyses on Dask, which hands the work of a killed process to another.

    Parameters
    ----------
    analyses : mapping
        An `Analysis` under each key of your choice.
    keep : callable
        What to take from each result.
    scheduler : str
        The address of a Dask cluster. If it is empty, this starts new processes, so a script must call it under
        ``if __name__ == "__main__":``.
    fresh : bool
        Whether to compute everything, and take nothing from the cache.

    Returns
    -------
    dict
        Under each key, what was kept, or else the analysis's exception.

    Raises
    ------
    InputError
        If no scheduler answers at that address.
    """
    return _outcomes(analyses, partial(dask_cluster, scheduler), keep, is_local=not scheduler, fresh=fresh)


def batch_table(
    analyses: Mapping[tuple, Analysis], keep: Callable[[Any], dict[str, Any]], names: list[str], scheduler: str
) -> pd.DataFrame:
    """Give `try_analyses` as a table, indexed by the keys' parts under `names`. A failed run has only its `error`."""
    outcomes = try_analyses(analyses, keep=keep, scheduler=scheduler).values()
    rows = [{"error": str(found)} if isinstance(found, Exception) else found | {"error": ""} for found in outcomes]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(analyses, names=names))
