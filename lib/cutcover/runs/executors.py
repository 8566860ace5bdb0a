"""Where work runs: in a pool of local processes, or on a Dask cluster.

The pool serves notebooks and fits, which make many short calls. Dask serves a cluster, and the command `batch` even on
one machine, because it hands the work of a killed process to another.
"""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from loky import cpu_count, get_reusable_executor

from cutcover._support.store import code_was_edited
from cutcover.errors import InputError
from cutcover.runs.cluster import ClusterExecutor

WORKER_SETTINGS = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_DASK_ENVIRONMENT = "distributed.nanny.pre-spawn-environ"  # Dask's setting for the variables of its workers


def worker_count() -> int:
    """Give the number of local processes: CUTCOVER_WORKERS, or one for each core up to eight."""
    text = os.environ.get("CUTCOVER_WORKERS") or str(min(cpu_count(), 8))
    if not (text.isdecimal() and 1 <= int(text) <= 1024):
        raise InputError(f"CUTCOVER_WORKERS must be a whole number from 1 to 1024, not {text!r}.")
    return 1 if code_was_edited() else int(text)  # other processes would not run the code that this one does


@contextmanager
def local_pool() -> Iterator[Executor]:
    """Give processes that stay warm between calls, and that a script without a main guard can use."""
    if worker_count() == 1:
        with ThreadPoolExecutor(1) as thread:
            yield thread
    else:
        yield get_reusable_executor(worker_count(), timeout=60, env=WORKER_SETTINGS)


@contextmanager
def dask_cluster(scheduler: str = "") -> Iterator[Executor]:
    """Give the cluster at that address, or else one of local processes that lasts as long as the block."""
    if not scheduler and worker_count() == 1:
        with local_pool() as thread:
            yield thread
        return
    import dask
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if not scheduler:
            environment = dask.config.get(_DASK_ENVIRONMENT) | WORKER_SETTINGS
            stack.enter_context(dask.config.set({_DASK_ENVIRONMENT: environment}))
            cluster = LocalCluster(
                n_workers=worker_count(),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        # Dask would log tracebacks over a dead scheduler, up to and while its client closes.
        for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        try:
            client = stack.enter_context(Client(scheduler, timeout=15, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {scheduler} ({error}). Check --scheduler.") from None
        yield ClusterExecutor(client, scheduler)
