"""What every method is given, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from itempricing import _core
from itempricing._market.arrays import Bools, Ints
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.tasks import Job, Remote, T, run_in_threads

# A profit this close to a bound, relatively, is optimal. This defines the status; it is not tuned.
OPTIMALITY_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Answer:
    """A method's markups, and what it claims for them. The solve decides which claims hold."""

    markups: Ints
    """By item: the price above the item's floor, in whole increments."""
    guarantee: float | None = None
    """The optimum is at most this many times the profit of the markups."""
    bound: float = math.inf
    """No whole markups earn more than this."""
    structure: str = "general"
    """What the method found the market to be, such as a highway."""
    is_unimodular: bool = False
    """Whether the bundles' matrix, without quantities, has only whole vertices."""
    partition: Bools | None = None
    """By item: whether the partition algorithm chose to price it. See `Result`."""
    levels: Ints | None = None
    """By item: the round of a highway or tollbooth algorithm that set its price. See `Result`."""
    single_price: Ints | None = None
    """The markups of the best single price, if the method started from them."""
    solver_bound: float = math.inf
    """A bound by the word of HiGHS, which holds only within its tolerances."""


def _ignore(phase: str, profit: float, bound: float, answer: Callable[[], Answer]) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Run:
    """The options of one solve.

    Once `control.stopped()`, a method returns its best so far, or raises `_core.Stopped` if it has
    nothing. With `iterations`, or without a time limit, its result must not depend on the clock or
    on `threads`. It calls `report(phase, profit, bound, answer)` as it improves; `answer` builds
    the best answer so far, in case the solve is interrupted.
    """

    control: _core.Control
    seed: int = 0
    threads: int = 1
    iterations: int | None = None
    epsilon: float | None = None
    start: Ints | None = None
    report: Callable[[str, float, float, Callable[[], Answer]], None] = _ignore
    remote: Remote | None = None

    @property
    def is_timed(self) -> bool:
        return math.isfinite(self.control.seconds_left())

    @property
    def is_limited(self) -> bool:
        """Whether the user gave a time limit or a number of iterations."""
        return self.is_timed or self.iterations is not None

    def map(self, jobs: Sequence[Job[T]]) -> Sequence[T | None]:
        """Run independent jobs side by side. One that a stop came before may give None."""
        if self.remote:
            return self.remote.run(jobs, self.control)
        return run_in_threads(jobs, self.threads, self.control)

    def for_part(self) -> "Run":
        """The options for a method that another one calls, on all or part of its problem."""
        return replace(self, iterations=None, start=None, report=_ignore)


Method = Callable[[BundleProblem, Run], Answer]


def certified(factor: float, profit: float, bound: float) -> float | None:
    """The factor, if a bound on the optimum confirms it for this run."""
    return factor if bound - profit * factor <= OPTIMALITY_TOLERANCE * abs(bound) else None
