"""Progress of a solve, in money."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from itempricing._problem.formulation import Formulation
from itempricing._problem.run import Answer
from itempricing._solve.result import Progress

_SECONDS_BETWEEN_CALLBACKS = 0.1


class Tracker:
    """Keeps a method's reports, and passes them on to the caller in money."""

    def __init__(
        self,
        formulation: Formulation[Any],
        started: float,
        callback: Callable[[Progress], object] | None,
    ) -> None:
        self.formulation = formulation
        self.history: list[Progress] = []
        floors = np.zeros(formulation.problem.n_items, dtype=np.int64)
        self.best_answer: Callable[[], Answer] = lambda: Answer(floors)
        self._started = started
        self._callback = callback
        self._next_call = 0.0
        self._state = self._in_money("start", formulation.problem.profit(floors), math.inf)

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def _in_money(self, phase: str, profit: float, bound: float) -> tuple[str, float, float]:
        formulation = self.formulation
        highest = min(formulation.to_money(bound) + formulation.slack(), formulation.ceiling)
        return phase, formulation.to_money(profit), highest

    def report(self, phase: str, profit: float, bound: float, answer: Callable[[], Answer]) -> None:
        state = self._in_money(phase, profit, bound)
        if state[1:] != self._state[1:]:
            self.history.append(Progress(self.seconds(), *state))
        self._state, self.best_answer = state, answer

    def poll(self) -> bool:
        if self._callback is None or self.seconds() < self._next_call:
            return False
        self._next_call = self.seconds() + _SECONDS_BETWEEN_CALLBACKS
        return self._callback(Progress(self.seconds(), *self._state)) is True
