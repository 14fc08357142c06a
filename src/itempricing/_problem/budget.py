"""How much work or time each phase of a run may spend.

`run.control` ends the whole run. A `Budget` is what one kernel may spend of it: either work, which
gives the same result on any machine, or seconds. Its other field is infinite. A `Ledger` holds a
budget and divides it among phases, so that they need not ask which of the two it is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from itempricing import _core
from itempricing._core import Budget
from itempricing._problem.problem import Problem
from itempricing._problem.run import Run

# These two define units. Work is counted in about nanoseconds of one core, and `iterations` is
# documented as about a millisecond each.
WORK_PER_SECOND = 1e9
_WORK_PER_ITERATION = 1e6


@dataclass(frozen=True)
class BudgetParams:
    """More default work earns a little more, and keeps the user waiting."""

    usable_time_share: float = 0.99
    """The share of the time left that a budget may take. The rest lets an annealing schedule run
    its last, coldest steps before the deadline.
    """
    small_work_per_square: int = 300
    """The default work of a small market, over the square of the work of one smoothing step."""
    small_max_work: float = 3e9
    """The most default work that the square may ask for."""
    empty_step_work: int = 250
    """About what a smoothing step costs on an empty market. It does not count as size."""
    large_steps: int = 600
    """The default work of a large market, in smoothing steps."""
    large_max_work: float = 1.3e10
    """The most default work of any market."""


PARAMS = BudgetParams()


class Ledger:
    """Hands out shares of a budget, and knows what is left of it.

    `share` gives a budget for a kernel, and `part` gives a ledger for a phase that divides its
    budget further. Both take a fraction of the whole budget, whatever was handed out before.

    What is left of a budget of work is the fraction that no phase has reserved, so it does not
    depend on the machine. What is left of a budget of time is read from a clock that starts with
    the ledger, so a phase that ends early leaves its time to the last one.
    """

    def __init__(self, budget: Budget, run: Run) -> None:
        self.budget = budget
        self.unreserved = 1.0
        self._run = run
        self._clock = _core.Control(budget.seconds if self.is_timed else math.inf)

    @staticmethod
    def of_run(run: Run, work_without_limit: Callable[[], float]) -> "Ledger":
        """The run's iterations, or else the time that it has left, or else the given work."""
        if run.iterations is not None:
            # A deadline still stops the run, but does not bend its schedules.
            return Ledger.of_work(run.iterations * _WORK_PER_ITERATION, run)
        if run.is_timed:
            return Ledger(Budget(math.inf, run.control.seconds_left()), run)
        return Ledger.of_work(work_without_limit(), run)

    @staticmethod
    def of_work(work: float, run: Run) -> "Ledger":
        return Ledger(Budget(work, math.inf), run)

    @property
    def is_timed(self) -> bool:
        return is_timed(self.budget)

    @property
    def work(self) -> float:
        """About how much one core gets done within the whole budget."""
        return work_of(self.budget)

    def share(self, fraction: float = 1) -> Budget:
        """A fraction of the budget, cut so that it ends a little before the run's deadline."""
        return self._before_deadline(self.budget * fraction)

    def part(self, fraction: float, max_work: float = math.inf) -> "Ledger":
        """A ledger for a fraction of the budget, or for `max_work` on all threads if less."""
        budget = self.budget * fraction
        if not self.is_timed:
            return Ledger.of_work(min(budget.work, max_work), self._run)
        max_seconds = max_work / WORK_PER_SECOND / self._run.threads
        return Ledger(Budget(budget.work, min(budget.seconds, max_seconds)), self._run)

    def spend(self, work: float) -> "Ledger":
        """A ledger for so much work on all threads, or for what is left, which is then reserved.

        Under a time limit too it is a ledger of work, if one core has the time for that. So a phase
        does the same under any limit that has room for it.
        """
        left = self.remainder(min_fraction=0)
        part = Ledger.of_work(work, self._run) if work <= left.work else left.part(1, work)
        if not self.is_timed and self.work > 0:
            self.reserve(part.work / self.work)
        return part

    def reserve(self, fraction: float) -> None:
        """Keep a fraction of the work out of the remainder."""
        self.unreserved -= fraction

    def remainder(self, min_fraction: float = -math.inf) -> "Ledger":
        """A ledger for the time that is left, or for the work that is not reserved.

        Its work is negative if more than the whole was reserved, unless `min_fraction` is given.
        """
        work = self.budget.work
        if math.isfinite(work):
            work *= max(self.unreserved, min_fraction)
        return Ledger(self._before_deadline(Budget(work, self._clock.seconds_left())), self._run)

    def _before_deadline(self, budget: Budget) -> Budget:
        if not is_timed(budget):
            return budget
        usable_seconds = PARAMS.usable_time_share * self._run.control.seconds_left()
        return Budget(budget.work, min(budget.seconds, usable_seconds))


def default_work(problem: Problem) -> float:
    """The work for single-minded customers if no limit is given: about where search stops paying.

    A small market needs many local searches, the more the larger it is, so its work grows with the
    square of its size. A large one gains most from a single long run of smoothing.
    """
    step_work = _core.smoothing_step_work(problem.curves)
    size = step_work - PARAMS.empty_step_work
    many_searches = min(PARAMS.small_work_per_square * size**2, PARAMS.small_max_work)
    one_long_search = min(PARAMS.large_steps * step_work, PARAMS.large_max_work)
    return max(many_searches, one_long_search)


def is_timed(budget: Budget) -> bool:
    """Whether the budget is of seconds rather than of work."""
    return math.isfinite(budget.seconds)


def work_of(budget: Budget) -> float:
    """About how much one core gets done within the budget."""
    return min(budget.work, budget.seconds * WORK_PER_SECOND)
