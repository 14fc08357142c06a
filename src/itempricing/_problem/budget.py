"""How much work or time a run may spend."""

import math

from itempricing import _core
from itempricing._problem.problem import Problem
from itempricing._problem.run import Run

WORK_PER_SECOND = 1e9  # Of one core, roughly.
_WORK_PER_ITERATION = 1e6


def total_budget(problem: Problem, run: Run) -> _core.Budget:
    """All that is left of the run, for this problem."""
    seconds = run.control.seconds_left()
    if run.iterations is not None:
        # The deadline still stops the run, but does not bend its schedules.
        return _core.Budget(run.iterations * _WORK_PER_ITERATION, math.inf)
    if run.is_timed:
        return _core.Budget(math.inf, seconds)
    return _core.Budget(usual_work(problem), math.inf)


def usual_work(problem: Problem) -> float:
    """About where more search stops paying on small markets, and seconds on large ones."""
    step = _core.smoothing_step_work(problem.curves)
    return max(min(300 * (step - 250) ** 2, 3e9), min(600 * step, 1.5e10))


def at_most(budget: _core.Budget, work: float, run: Run) -> _core.Budget:
    """The budget, cut to some work on all threads."""
    if math.isinf(budget.seconds):
        return _core.Budget(min(budget.work, work), math.inf)
    return _core.Budget(budget.work, min(budget.seconds, work / WORK_PER_SECOND / run.threads))


def left_of(budget: _core.Budget, run: Run) -> _core.Budget:
    """The budget, ending a little before the deadline so that a schedule's last steps are run."""
    if math.isinf(budget.seconds):
        return budget
    return _core.Budget(budget.work, min(budget.seconds, 0.99 * run.control.seconds_left()))


def work_of(budget: _core.Budget) -> float:
    """About how much one core gets done within the budget."""
    return min(budget.work, budget.seconds * WORK_PER_SECOND)
