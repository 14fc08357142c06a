"""The hierarchy's dynamic program at longer and shorter strides: what each loses and costs.

Rounding the optimal markups down to a stride keeps every buyer and loses less than a stride on each
unit sold. So the best profit at that stride, plus that loss, bounds the optimum (Theorem 4 rounds
the values to the same end). A table has at most h / stride + 2 states.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run


@dataclass(frozen=True)
class HierarchyParams:
    """The limits of the hierarchy's program, and how it shortens its strides."""

    max_work: float = 30e9
    """The most work, about half a minute of one core. More trades a refusal for a longer wait."""
    max_bytes: float = 1e9
    """The most memory for all tables. More trades a refusal for memory."""
    first_try_share: float = 0.1
    """Most markets need far less than `max_work`, so this share goes to one try without a forecast.
    """
    first_try_time_divisor: int = 3
    """That try gets at most the time left over this. The rest is for long strides, which give an
    answer to stop with.
    """
    refinement: int = 4
    """Each stride is the last over this. More reaches the exact stride in fewer solves, but
    forecasts worse and can leave more of the work unused.
    """
    first_states: int = 16
    """The most multiples of the first stride below the top value. Fewer give an earlier, worse
    answer.
    """
    level_growth: float = 1.2
    """Work that grows by less than this factor has levelled off. A higher mark leaps to the exact
    stride sooner, and more often in vain.
    """


PARAMS = HierarchyParams()


@dataclass(frozen=True)
class Solved:
    """The best markups at one stride, and what its tables took."""

    answer: Answer
    work: float
    memory: float


class Strides:
    """Solves a hierarchy with all markups held to multiples of a stride."""

    def __init__(self, problem: BundleProblem, run: Run) -> None:
        self._problem = problem
        self._run = run
        self._forest = _core.Containment(problem.bundles)
        if len(self._forest.violations):
            raise ValueError(
                "method 'hierarchy' needs one unit of each item in a bundle, and any two bundles "
                "either disjoint or one inside the other; 'auto' takes any market"
            )
        curves = problem.curves
        # Where a sale can lose money, the best total may be just above a value, and rounding
        # prices down may win customers who cost more than any bound allows.
        self._can_lose = bool((curves.offsets < 0).any())
        # Otherwise the constraints are totally unimodular, so their common divisor loses nothing.
        limits = np.concatenate([curves.values, curves.caps[problem.capped]])
        self.exact_stride = 1 if self._can_lose else max(int(np.gcd.reduce(limits)), 1)
        self._units_wanted = float(curves.demands[curves.starts[:-1]] @ problem.sizes)
        self._top = int(curves.values.max(initial=0))

    def stride_for(self, loss: float) -> int:
        """The largest stride that is sure to lose at most `loss`."""
        if self._can_lose or loss <= 0:
            return self.exact_stride
        loss_per_unit = min(loss / self._units_wanted, self._top)
        return self.exact_stride * (1 + int(loss_per_unit / self.exact_stride))

    def solve(self, stride: int, work: float) -> Solved | None:
        """Solve on a multiple of `exact_stride`, unless that passes `work` or the memory limit."""
        problem = self._problem
        run = self._run
        found = _core.price_hierarchy(
            problem.curves,
            self._forest,
            problem.capped,
            stride,
            work,
            PARAMS.max_bytes,
            run.threads,
            run.control,
        )
        if found is None:
            return None
        markups, used_work, memory = found
        # Rounding the optimum down to the stride keeps every buyer, and loses this on a unit.
        loss_per_unit = stride - self.exact_stride
        loss = math.inf if loss_per_unit and self._can_lose else loss_per_unit * self._units_wanted
        bound = min(problem.profit(markups) + loss, float(problem.bundle_bounds.sum()))
        return Solved(Answer(markups, bound=bound), used_work, memory)

    def refine(self, work: float) -> Iterator[Answer]:
        """Solve at ever shorter strides, while the next one is forecast to fit into `work`.

        The forecast is that work and memory grow by the same factor as they did in the last step.
        """
        stride = self.exact_stride
        while stride * PARAMS.first_states < self._top:
            stride *= PARAMS.refinement
        previous = None
        work_growth = 1.0
        while solved := self.solve(stride, work):
            yield solved.answer
            work -= solved.work
            if stride == self.exact_stride:
                return
            previous_growth = work_growth
            work_growth = solved.work / previous.work if previous else 1.0
            memory_growth = solved.memory / previous.memory if previous else 1.0
            if solved.work * work_growth > work or solved.memory * memory_growth > PARAMS.max_bytes:
                return
            # A table has only so many pieces: once the work levels off, shorter strides are free.
            levelled = work_growth < PARAMS.level_growth < previous_growth
            previous = solved
            stride = self.exact_stride if levelled else stride // PARAMS.refinement
