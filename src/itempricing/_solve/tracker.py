"""The progress of a solve. A method reports in increments, and the caller hears of it in money."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from itempricing._problem.formulation import Formulation
from itempricing._problem.run import Answer
from itempricing._solve.result import Progress

# `solve` promises to call the callback about ten times a second.
SECONDS_BETWEEN_CALLBACKS = 0.1


class _State(NamedTuple):
    phase: str
    profit: float
    upper_bound: float


class Tracker:
    """Keeps a method's reports, and passes them on to the caller's callback.

    Attributes
    ----------
    history : list of Progress
        One entry for each change of the profit or the bound.
    best_answer : callable
        Builds the best answer so far, which is needed only if the solve is interrupted.
    """

    def __init__(
        self,
        formulation: Formulation[Any],
        started: float,
        callback: Callable[[Progress], object] | None,
    ) -> None:
        self._formulation = formulation
        self._started = started
        self._callback = callback
        self._next_call = 0.0
        floors = np.zeros(formulation.problem.n_items, dtype=np.int64)
        self._state = self._in_money("start", formulation.problem.profit(floors), math.inf)
        self.history: list[Progress] = []
        self.best_answer: Callable[[], Answer] = lambda: Answer(floors)

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def report(self, phase: str, profit: float, bound: float, answer: Callable[[], Answer]) -> None:
        """Take a method's report. This is `Run.report`."""
        state = self._in_money(phase, profit, bound)
        if state.profit != self._state.profit or state.upper_bound != self._state.upper_bound:
            self.history.append(Progress(self.seconds(), *state))
        self._state = state
        self.best_answer = answer

    def poll(self) -> bool:
        """Call the callback if it is due, and return whether it asks the solve to stop."""
        if self._callback is None or self.seconds() < self._next_call:
            return False
        self._next_call = self.seconds() + SECONDS_BETWEEN_CALLBACKS
        return self._callback(Progress(self.seconds(), *self._state)) is True

    def _in_money(self, phase: str, profit: float, bound: float) -> _State:
        formulation = self._formulation
        upper_bound = formulation.to_money(bound) + formulation.rounding_loss()
        upper_bound = min(upper_bound, formulation.trivial_bound)
        return _State(phase, formulation.to_money(profit), upper_bound)
