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

MAX_BYTES = 1e9  # Of all tables: memory against a refusal.
# Each stride is the last over this. More reaches the exact one in fewer solves, but forecasts worse
# and can leave more of the work unused.
_REFINEMENT = 4
_FIRST_STATES = 16  # The most below the top value, at first: an early answer against a good one.
# Work that grows by less than this has levelled off. A higher mark leaps to the exact stride
# sooner, and more often in vain.
_LEVEL_GROWTH = 1.2


@dataclass(frozen=True)
class Solved:
    """The best markups at one stride, and what its tables took."""

    answer: Answer
    work: float
    memory: float


class Strides:
    """Solves a hierarchy with all markups held to multiples of a stride."""

    def __init__(self, problem: BundleProblem, run: Run) -> None:
        self._problem, self._run = problem, run
        self._forest = _core.Containment(problem.bundles)
        if len(self._forest.misfits):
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
        spare = min(loss / self._units_wanted, self._top)
        return self.exact_stride * (1 + int(spare / self.exact_stride))

    def solve(self, stride: int, work: float) -> Solved | None:
        """Solve on a multiple of `exact_stride`, unless that passes `work` or `MAX_BYTES`."""
        problem, run = self._problem, self._run
        found = _core.price_hierarchy(
            problem.curves,
            self._forest,
            problem.capped,
            stride,
            work,
            MAX_BYTES,
            run.threads,
            run.control,
        )
        if found is None:
            return None
        markups, used, memory = found
        # Rounding the optimum down to the stride keeps every buyer, and loses this on a unit.
        lost = stride - self.exact_stride
        loss = math.inf if lost and self._can_lose else lost * self._units_wanted
        bound = min(problem.profit(markups) + loss, float(problem.bundle_bounds.sum()))
        return Solved(Answer(markups, bound=bound), used, memory)

    def refine(self, work: float) -> Iterator[Answer]:
        """Solve at ever shorter strides, while the last two forecast that the next will fit."""
        stride = self.exact_stride
        while stride * _FIRST_STATES < self._top:
            stride *= _REFINEMENT
        last, growth = None, 1.0
        while solved := self.solve(stride, work):
            yield solved.answer
            work -= solved.work
            if stride == self.exact_stride:
                return
            last_growth, growth = growth, solved.work / last.work if last else 1.0
            memory_growth = solved.memory / last.memory if last else 1.0
            if solved.work * growth > work or solved.memory * memory_growth > MAX_BYTES:
                return
            # A table has only so many pieces: once the work levels off, shorter strides are free.
            levelled = growth < _LEVEL_GROWTH < last_growth
            last, stride = solved, self.exact_stride if levelled else stride // _REFINEMENT
