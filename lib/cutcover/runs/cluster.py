"""An executor on a Dask client. Dask's own never ends a future whose result is lost on its way back."""

from collections.abc import Callable
from concurrent import futures
from concurrent.futures import Executor, Future
from typing import Any
from weakref import WeakSet

from cutcover.errors import AnalysisError


class WorkerLostError(AnalysisError):
    """A task was cut off by the loss of its worker or its scheduler, and not by a fault of its own."""


class ClusterExecutor(Executor):
    """Every future ends: with its result, with its task's error, or with the loss of the scheduler."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._futures: WeakSet[Future] = WeakSet()

    def _lost(self) -> WorkerLostError:
        return WorkerLostError(
            f"The connection to the scheduler at {self._address} was lost. If it has stopped, start it again. "
            "Then repeat the command, which runs only the rest."
        )

    async def _pass_on(self, remote: Any, future: Future) -> None:
        try:
            result = await remote
        except BaseException as error:
            if future.set_running_or_notify_cancel():
                future.set_exception(error if remote.status == "error" else self._lost())
        else:
            if future.set_running_or_notify_cancel():
                future.set_result(result)

    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        """Send a task to the cluster."""
        future: Future = Future()
        if self._client.status != "running":
            future.set_exception(self._lost())
            return future
        remote = self._client.submit(task, *args, pure=False, **kwargs)
        self._futures.add(future)
        future.add_done_callback(lambda _: remote.release())
        self._client.loop.add_callback(self._pass_on, remote, future)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Wait for the tasks that were sent, or cancel them."""
        unfinished = list(self._futures)
        if cancel_futures or not wait:
            unfinished = [future for future in unfinished if not future.cancel()]
        futures.wait(unfinished)
