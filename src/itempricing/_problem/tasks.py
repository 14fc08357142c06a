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
from itempricing._problem.problem import AnyCurves

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")

_POLL_SECONDS = 0.05  # Shorter hears Ctrl-C sooner, and wakes the caller's thread more often.
_KEPT_CURVES = 40  # In a worker: enough for all pieces of one market.
# How long Dask's workers have to take a market: at most these seconds, and this share of the time
# that is left. Longer saves sending it again with a task, and lets a busy worker hold up the solve.
_BROADCAST_SECONDS, _BROADCAST_SHARE = 2.0, 0.2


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
        self._broadcasts = self._dask is not None
        self._has_taken_a_task = False
        if self._is_closed():
            raise RuntimeError("the executor's Dask client is closed: give an open one, or none")

    def run(self, jobs: Sequence[Job[T]], control: _core.Control) -> list[T | None]:
        """The jobs' results; None for those that a stop came before."""
        from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait

        results: list[T | None] = [None] * len(jobs)
        pending: dict[Future[Any], int] = {}
        carriers: dict[int, str] = {}  # The jobs that carry curves, and for which worker.

        def redo_here(at: int, error: BaseException) -> None:
            message = f"the executor lost a task ({error!r}), so it is run in this process"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            results[at] = jobs[at][1](Worker(jobs[at][0], 1, control))

        def submit(at: int, with_curves: bool) -> None:
            if self._is_closed():
                return redo_here(at, RuntimeError("the Dask client was closed"))
            key, parcel = self._parcel(jobs[at][0], control)
            try:
                sent = parcel if with_curves else None
                future = self._executor.submit(
                    _work, key, sent, jobs[at][1], control.seconds_left()
                )
                pending[future], self._has_taken_a_task = at, True
            except Exception as error:
                if not (isinstance(error, RuntimeError) or self._is_closed()):
                    raise
                # One that fails in mid-solve must not cost the work that is done.
                if not (self._has_taken_a_task or isinstance(error, BrokenExecutor)):
                    raise RuntimeError(
                        f"the executor takes no tasks ({error}): give a running one, or none"
                    ) from error
                redo_here(at, error)

        try:
            for at in range(len(jobs)):
                submit(at, with_curves=False)
            while pending and not control.stopped():
                wait(pending, min(_POLL_SECONDS, control.seconds_left()), FIRST_COMPLETED)
                is_closed = self._is_closed()  # Its futures may then never end.
                for future in [future for future in pending if future.done() or is_closed]:
                    at = pending.pop(future)
                    carriers.pop(at, None)
                    is_lost = future.cancelled() or not future.done()
                    failure = RuntimeError("cancelled") if is_lost else future.exception()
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

    def _is_closed(self) -> bool:
        return self._dask is not None and self._dask.status in ("closing", "closed")

    def _parcel(self, curves: AnyCurves, control: _core.Control) -> tuple[str, bytes]:
        if curves not in self._parcels:
            key, parcel = os.urandom(16).hex(), pickle.dumps(curves, pickle.HIGHEST_PROTOCOL)
            self._parcels[curves] = key, parcel
            if self._broadcasts and not control.stopped():
                seconds = min(_BROADCAST_SECONDS, _BROADCAST_SHARE * control.seconds_left())
                try:
                    # Scattered data would not do: Dask drops idle copies, and sends them again.
                    self._dask.run(
                        _receive, key, parcel, on_error="ignore", callback_timeout=seconds
                    )
                except Exception:  # Only a short cut: a worker that lacks the curves says so.
                    self._broadcasts = False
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
