"""The hierarchy's dynamic program on coarser and finer grids: what each loses and costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._problem.problem import Problem
from itempricing._problem.run import Answer, Run

MAX_BYTES = 1e9
_REFINEMENT = 4
_COARSEST_LEVELS = 16


@dataclass(frozen=True)
class Solved:
    """The best markups on one grid, and what its tables took."""

    answer: Answer
    work: float
    memory: float


class Grids:
    """Solves a hierarchy with all markups held to multiples of a step."""

    def __init__(self, problem: Problem, run: Run) -> None:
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
        # Otherwise the constraints are totally unimodular, so some optimum is on their own grid.
        limits = np.concatenate([curves.values, curves.caps[problem.capped]])
        self.exact_step = 1 if self._can_lose else max(int(np.gcd.reduce(limits)), 1)
        self._units_wanted = float(curves.demands[curves.starts[:-1]] @ problem.sizes)
        self._top = int(curves.values.max(initial=0))

    def step_for(self, loss: float) -> int:
        """The largest step that is sure to lose at most `loss`."""
        if self._can_lose or loss <= 0:
            return self.exact_step
        spare = min(loss / self._units_wanted, self._top)
        return self.exact_step * (1 + int(spare / self.exact_step))

    def solve(self, step: int, work: float) -> Solved | None:
        """Solve on a multiple of `exact_step`, unless that passes `work` or `MAX_BYTES`."""
        problem, run = self._problem, self._run
        found = _core.price_hierarchy(
            problem.curves,
            self._forest,
            problem.capped,
            step,
            work,
            MAX_BYTES,
            run.threads,
            run.control,
        )
        if found is None:
            return None
        markups, used, memory = found
        # Rounding the optimum down to the grid keeps every buyer, and loses this much on a unit.
        lost = step - self.exact_step
        loss = math.inf if lost and self._can_lose else lost * self._units_wanted
        bound = min(problem.profit(markups) + loss, float(problem.bundle_bounds.sum()))
        return Solved(Answer(markups, bound=bound), used, memory)

    def refine(self, work: float) -> Iterator[Answer]:
        """Solve on finer and finer grids, while the last two forecast that the next will fit."""
        step = self.exact_step
        while step * _COARSEST_LEVELS < self._top:
            step *= _REFINEMENT
        last, growth = None, 1.0
        while solved := self.solve(step, work):
            yield solved.answer
            work -= solved.work
            if step == self.exact_step:
                return
            last_growth, growth = growth, solved.work / last.work if last else 1.0
            swelling = solved.memory / last.memory if last else 1.0
            if solved.work * growth > work or solved.memory * swelling > MAX_BYTES:
                return
            # A table has only so many pieces: once the work levels off, finer grids are free.
            levelled = growth < 1.2 and last_growth > 1.2
            last, step = solved, self.exact_step if levelled else step // _REFINEMENT
