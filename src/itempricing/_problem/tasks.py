"""Independent pieces of a search, run on local threads or on the caller's executor.

A task's result depends only on the task and its curves, so it may run anywhere, and run again.
"""

import os
import pickle
import platform
import threading
import warnings
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from itempricing import _core
from itempricing._problem.separable import AnyCurves

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")

_POLL_SECONDS = 0.05  # Shorter hears Ctrl-C sooner, and wakes the caller's thread more often.
_KEPT_CURVES = 40  # In a worker: enough for all pieces of one market.


@dataclass
class Worker:
    """What a task gets to work with. A search on a network adds the routes that it meets."""

    curves: AnyCurves
    threads: int
    control: _core.Control


Job: TypeAlias = tuple[AnyCurves, Callable[[Worker], T]]


def run_in_threads(jobs: Sequence[Job[T]], threads: int, control: _core.Control) -> list[T]:
    """Give each job one thread, and leave no thread behind."""
    if threads == 1:
        return [task(Worker(curves, 1, control)) for curves, task in jobs]
    from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(task, Worker(curves, 1, control)) for curves, task in jobs]
            while True:
                done, pending = wait(futures, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if not pending:
                    return [future.result() for future in futures]
                control.stopped()  # Only this thread hears signals and calls back.
        except BaseException:
            control.cancel()
            raise


class Remote:
    """Runs jobs on an executor. Scheduling is all the executor's."""

    def __init__(self, executor: "Executor") -> None:
        if not callable(getattr(executor, "submit", None)):
            raise TypeError(
                f"expected a concurrent.futures.Executor, got {type(executor).__name__}"
            )
        # A Dask client stands for its executor. It can also reach each worker directly.
        self._executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        self._dask: Any = getattr(self._executor, "_client", None)
        self._parcels: weakref.WeakKeyDictionary[AnyCurves, tuple[str, bytes]] = (
            weakref.WeakKeyDictionary()
        )

    def run(self, jobs: Sequence[Job[T]], control: _core.Control) -> list[T | None]:
        """The jobs' results; None for those that a stop came before."""
        from concurrent.futures import FIRST_COMPLETED, wait

        results: list[T | None] = [None] * len(jobs)
        pending: dict[Future[Any], int] = {}
        carriers: dict[int, str] = {}  # The jobs that carry curves, and for which worker.

        def redo_here(at: int, error: BaseException) -> None:
            message = f"the executor lost a task ({error!r}), so it is run in this process"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            results[at] = jobs[at][1](Worker(jobs[at][0], 1, control))

        def submit(at: int, with_curves: bool) -> None:
            key, parcel = self._parcel(jobs[at][0])
            try:
                sent = parcel if with_curves else None
                future = self._executor.submit(
                    _work, key, sent, jobs[at][1], control.seconds_left()
                )
                pending[future] = at
            except RuntimeError as error:  # Broken, or shut down.
                redo_here(at, error)

        try:
            for at in range(len(jobs)):
                submit(at, with_curves=False)
            while pending and not control.stopped():
                wait(pending, min(_POLL_SECONDS, control.seconds_left()), FIRST_COMPLETED)
                for future in [future for future in pending if future.done()]:
                    at = pending.pop(future)
                    carriers.pop(at, None)
                    failure = (
                        RuntimeError("cancelled") if future.cancelled() else future.exception()
                    )
                    if failure is not None:
                        redo_here(at, failure)
                    elif isinstance(result := future.result(), _Missing):
                        # One parcel at a time for each worker that lacks it. An executor cannot be
                        # told where a task goes, but that worker is idle and likely to take it.
                        is_first = result.worker not in carriers.values()
                        if is_first:
                            carriers[at] = result.worker
                        submit(at, with_curves=is_first)
                    else:
                        results[at] = result
        finally:
            for future in pending:
                future.cancel()
        return results

    def _parcel(self, curves: AnyCurves) -> tuple[str, bytes]:
        if curves not in self._parcels:
            key, parcel = os.urandom(16).hex(), pickle.dumps(curves, pickle.HIGHEST_PROTOCOL)
            self._parcels[curves] = key, parcel
            if self._dask:
                # Scattered data would not do: Dask drops idle copies, and sends them again.
                self._dask.run(_receive, key, parcel, on_error="ignore")
        return self._parcels[curves]


@dataclass(frozen=True)
class _Missing:
    """A worker's answer when it has not seen a task's curves."""

    worker: str


_received: dict[str, AnyCurves] = {}
_received_lock = threading.Lock()


def _receive(key: str, parcel: bytes) -> None:
    with _received_lock:
        if key not in _received:
            _received[key] = pickle.loads(parcel)
        if len(_received) > _KEPT_CURVES:
            del _received[next(iter(_received))]


def _work(
    key: str, parcel: bytes | None, task: Callable[[Worker], T], seconds: float
) -> T | _Missing:
    """Runs in a worker."""
    if parcel is not None:
        _receive(key, parcel)
    if (curves := _received.get(key)) is None:
        return _Missing(f"{platform.node()}/{os.getpid()}")
    return task(Worker(curves, 1, _core.Control(seconds)))
