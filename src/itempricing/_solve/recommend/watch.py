"""The clock of one `recommend`, and the progress that its callback hears of."""

import math
import time
from collections.abc import Callable

from itempricing import _core
from itempricing._solve.result import Progress
from itempricing._solve.tracker import SECONDS_BETWEEN_CALLBACKS


class Watch:
    """`control` stops at the time limit, at Ctrl-C, or once the callback returns True."""

    def __init__(self, seconds: float, callback: Callable[[Progress], object] | None) -> None:
        self._started = time.perf_counter()
        self._callback = callback
        self._next_call = 0.0
        self._phase = "start"
        self._profit = 0.0
        self.control = _core.Control(seconds, None if callback is None else self._poll)

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def report(self, phase: str, profit: float | None = None) -> None:
        """Begin a phase. `profit` is what the prices found so far are expected to earn."""
        self.control.raise_pending()
        self._phase = phase
        self._profit = self._profit if profit is None else profit
        self._next_call = 0.0
        if self._poll():
            self.control.cancel()

    def _poll(self) -> bool:
        if self._callback is None or self.seconds() < self._next_call:
            return False
        self._next_call = self.seconds() + SECONDS_BETWEEN_CALLBACKS
        return self._callback(Progress(self.seconds(), self._phase, self._profit, math.inf)) is True
