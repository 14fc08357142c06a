"""What every method is given, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from itempricing import _core
from itempricing._market.arrays import Bools, Ints
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.tasks import Job, Remote, T, run_in_threads

# A profit this close to a bound, relatively, counts as proven optimal.
OPTIMALITY_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Answer:
    """A method's markups, and its word on them. `_solve/claims.py` decides what of that holds."""

    markups: Ints
    guarantee: float | None = None  # The optimum is at most this many times their profit.
    bound: float = math.inf  # No markups earn more.
    structure: str = "general"
    is_unimodular: bool = False  # Without quantities, the bundles' matrix has only whole vertices.
    partition: Bools | None = None  # By item, as is the next. See `Result`.
    levels: Ints | None = None
    single_price: Ints | None = None  # Its markups, if the method started from them.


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
