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


@dataclass(frozen=True)
class TaskParams:
    """How jobs are waited for, and how curves reach the workers."""

    poll_seconds: float = 0.05
    """The wait between looks at the jobs. A shorter one hears Ctrl-C sooner, and wakes more often.
    """
    cached_curves: int = 40
    """The curves that a worker keeps, which must be enough for all pieces of one market."""
    broadcast_seconds: float = 2.0
    """The longest wait for Dask's workers to take a market. A longer one saves sending it again
    with a task, and lets a busy worker hold up the solve.
    """
    broadcast_share: float = 0.2
    """That wait is also at most this share of the time that is left."""


_PARAMS = TaskParams()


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
                done, pending = wait(futures, _PARAMS.poll_seconds, FIRST_EXCEPTION)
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
        # A WeakKeyDictionary would run a callback as curves die, and Python drops a Ctrl-C in one.
        self._pickles: dict[weakref.ref[AnyCurves], tuple[str, bytes]] = {}
        self._broadcasts = self._dask is not None
        self._has_taken_a_task = False
        if self._is_closed():
            raise RuntimeError("the executor's Dask client is closed: give an open one, or none")

    def run(self, jobs: Sequence[Job[T]], control: _core.Control) -> list[T | None]:
        """The jobs' results, with None for those that were unfinished when the run was stopped.

        Curves are large, so a job is first sent with only their key. A worker that has not cached
        them answers `_Missing`, and the job is sent again with them. A job that the executor loses
        or fails is run in this process, with a warning.
        """
        from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait

        results: list[T | None] = [None] * len(jobs)
        pending: dict[Future[Any], int] = {}
        # This maps each job that is under way with its curves to the worker that lacked them.
        deliveries: dict[int, str] = {}

        def redo_here(index: int, error: BaseException) -> None:
            message = f"the executor lost a task ({error!r}), so it is run in this process"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            results[index] = jobs[index][1](Worker(jobs[index][0], 1, control))

        def submit(index: int, with_curves: bool) -> None:
            if self._is_closed():
                return redo_here(index, RuntimeError("the Dask client was closed"))
            key, pickled = self._pickled(jobs[index][0], control)
            try:
                sent = pickled if with_curves else None
                future = self._executor.submit(
                    _work, key, sent, jobs[index][1], control.seconds_left()
                )
                pending[future] = index
                self._has_taken_a_task = True
            except Exception as error:
                if not (isinstance(error, RuntimeError) or self._is_closed()):
                    raise
                # An executor that fails in mid-solve must not cost the work that is done.
                if not (self._has_taken_a_task or isinstance(error, BrokenExecutor)):
                    raise RuntimeError(
                        f"the executor takes no tasks ({error}): give a running one, or none"
                    ) from error
                redo_here(index, error)

        try:
            for index in range(len(jobs)):
                submit(index, with_curves=False)
            while pending and not control.stopped():
                wait(pending, min(_PARAMS.poll_seconds, control.seconds_left()), FIRST_COMPLETED)
                is_closed = self._is_closed()  # Its futures may then never end.
                for future in [future for future in pending if future.done() or is_closed]:
                    index = pending.pop(future)
                    deliveries.pop(index, None)
                    is_lost = future.cancelled() or not future.done()
                    failure = RuntimeError("cancelled") if is_lost else future.exception()
                    if failure is not None:
                        redo_here(index, failure)
                    elif isinstance(result := future.result(), _Missing):
                        # Only one job at a time brings curves to a worker. An executor cannot be
                        # told where a job goes, but that worker is idle and likely to take it.
                        is_first = result.worker not in deliveries.values()
                        if is_first:
                            deliveries[index] = result.worker
                        submit(index, with_curves=is_first)
                    else:
                        results[index] = result
        finally:
            for future in pending:
                future.cancel()
        return results

    def _is_closed(self) -> bool:
        return self._dask is not None and self._dask.status in ("closing", "closed")

    def _pickled(self, curves: AnyCurves, control: _core.Control) -> tuple[str, bytes]:
        """The curves' key and pickle. The first call also broadcasts them to Dask's workers."""
        reference = weakref.ref(curves)
        if reference not in self._pickles:
            self._pickles = {ref: x for ref, x in self._pickles.items() if ref() is not None}
            key = os.urandom(16).hex()
            pickled = pickle.dumps(curves, pickle.HIGHEST_PROTOCOL)
            self._pickles[reference] = key, pickled
            if self._broadcasts and not control.stopped():
                seconds = min(
                    _PARAMS.broadcast_seconds, _PARAMS.broadcast_share * control.seconds_left()
                )
                try:
                    # Scattered data would not do: Dask drops idle copies, and sends them again.
                    self._dask.run(
                        _receive, key, pickled, on_error="ignore", callback_timeout=seconds
                    )
                except Exception:  # No harm is done: a worker that lacks the curves says so.
                    self._broadcasts = False
        return self._pickles[reference]


@dataclass(frozen=True)
class _Missing:
    """A worker's answer when it has not seen a task's curves."""

    worker: str


_received: dict[str, AnyCurves] = {}
_received_lock = threading.Lock()


def _receive(key: str, pickled: bytes) -> None:
    """Cache the curves in this worker, and drop the oldest if there are too many."""
    with _received_lock:
        if key not in _received:
            _received[key] = pickle.loads(pickled)
        if len(_received) > _PARAMS.cached_curves:
            del _received[next(iter(_received))]


def _work(
    key: str, pickled: bytes | None, task: Callable[[Worker], T], seconds: float
) -> T | _Missing:
    """Run a task in a worker, on the curves that are cached under the key."""
    if pickled is not None:
        _receive(key, pickled)
    if (curves := _received.get(key)) is None:
        return _Missing(f"{platform.node()}/{os.getpid()}")
    return task(Worker(curves, 1, _core.Control(seconds)))
