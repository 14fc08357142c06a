"""How much work or time each part of a run may spend.

`run.control` ends the whole run, and a `Budget` is the share of it that one part gets. A budget is
of work, which gives the same result on any machine, or else of seconds; the other field is
infinite. Python code that must follow the clock asks a `Control`, as the kernels do.
"""

import math

from itempricing import _core
from itempricing._core import Budget
from itempricing._problem.problem import Problem
from itempricing._problem.run import Run

WORK_PER_SECOND = 1e9  # Of one core, roughly.
_WORK_PER_ITERATION = 1e6  # `iterations` is documented as about a millisecond each.
_TIME_USED = 0.99  # The rest lets a schedule run its last, coldest steps before the deadline.

# The work of a solve with no limit. More earns a little more, and keeps the user waiting.
_SMALL_WORK_PER_SQUARE = 300
_SMALL_MOST_WORK = 3e9
_EMPTY_STEP_WORK = 250  # Most of what a step of smoothing costs on no market at all.
_LARGE_STEPS = 600
_LARGE_MOST_WORK = 1.3e10


def total_budget(problem: Problem, run: Run) -> Budget:
    """All that is left of the run, for this problem."""
    if run.iterations is not None:
        # The deadline still stops the run, but does not bend its schedules.
        return Budget(run.iterations * _WORK_PER_ITERATION, math.inf)
    if run.is_timed:
        return Budget(math.inf, run.control.seconds_left())
    return Budget(usual_work(problem), math.inf)


def usual_work(problem: Problem) -> float:
    """About where more search stops paying.

    A small market needs many local searches, the more the larger it is, so its work grows with the
    square of its size. A large one gains most from a single long run of smoothing.
    """
    step_work = _core.smoothing_step_work(problem.curves)
    many = min(_SMALL_WORK_PER_SQUARE * (step_work - _EMPTY_STEP_WORK) ** 2, _SMALL_MOST_WORK)
    return max(many, min(_LARGE_STEPS * step_work, _LARGE_MOST_WORK))


def is_timed(budget: Budget) -> bool:
    return math.isfinite(budget.seconds)


def work_of(budget: Budget) -> float:
    """About how much one core gets done within the budget."""
    return min(budget.work, budget.seconds * WORK_PER_SECOND)


def at_most(budget: Budget, work: float, run: Run) -> Budget:
    """The budget, cut to some work on all threads."""
    if not is_timed(budget):
        return Budget(min(budget.work, work), math.inf)
    return Budget(budget.work, min(budget.seconds, work / WORK_PER_SECOND / run.threads))


def left_of(budget: Budget, run: Run) -> Budget:
    """The budget, ending a little before the run's deadline."""
    if not is_timed(budget):
        return budget
    return Budget(budget.work, min(budget.seconds, _TIME_USED * run.control.seconds_left()))
