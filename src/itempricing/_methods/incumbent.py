"""The incumbent: the best markups and bounds so far, kept apart for each component.

A component is a group of items that customers link, directly or through other items. Components do
not affect each other, so each can keep the best that any method found for it. Profits only rise and
bounds only fall. An offer costs one scoring of the part that it is for.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.identical_columns import ColumnMap
from itempricing._problem.problem import Problem
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Answer, Run, certified

if TYPE_CHECKING:
    import typing_extensions

    P = typing_extensions.TypeVar("P", bound=Problem, default=BundleProblem)
else:
    P = TypeVar("P")


@dataclass(frozen=True)
class IncumbentParams:
    """When a component counts as solved."""

    closed_gap: float = 1e-9
    """No work goes into a component whose relative gap is this small. A larger value saves work,
    and may leave that much profit.
    """


_PARAMS = IncumbentParams()


class Incumbent(Generic[P]):
    """Methods offer markups and bounds for parts of a problem; each component keeps its best.

    `problem` is the presolved problem of `columns`. `markups` is by its items, and `profits`,
    `bounds` and `proved` are by its components. `answer` maps the markups back to the original.
    """

    def __init__(self, columns: ColumnMap[P], run: Run) -> None:
        self._columns = columns
        self.problem: P = self._columns.problem
        self.structure = "general"
        self.is_unimodular = False
        self.single_price: Ints | None = None  # These markups are for the original problem.
        self.markups = np.zeros(self.problem.n_items, dtype=np.int64)
        self.profits = self.problem.by_component(self.problem.revenues(self.markups))
        self.bounds = self.problem.by_component(self.problem.bundle_bounds)
        self.proved = np.zeros(self.problem.n_components, dtype=bool)
        self._run = run
        # Methods that do not tell components apart give a bound on their sum.
        self.total_bound = math.inf
        # A bound from HiGHS is kept apart from the others, since it is not certified.
        self.solver_bound = math.inf
        self.guarantee = math.inf
        self._claims: set[float] = set()
        if run.start is not None:
            self.take_original("initial prices", Answer(run.start))

    @property
    def profit(self) -> float:
        return float(self.profits.sum())

    @property
    def bound(self) -> float:
        return min(float(self.bounds.sum()), self.total_bound)

    def is_open(self) -> Bools:
        """By component: whether better markups may exist."""
        has_gap = self.bounds - self.profits > _PARAMS.closed_gap * np.abs(self.bounds)
        return np.asarray(has_gap & ~self.proved)

    def is_done(self) -> bool:
        """Whether the run was stopped, or nothing that is worth finding is left."""
        bound = min(self.bound, self.solver_bound)
        close = bound - self.profit <= (self._run.epsilon or 0) * abs(bound)
        is_solved = self.solver_bound - self.profit <= OPTIMALITY_TOLERANCE / 2 * abs(self.profit)
        return close or is_solved or not self.is_open().any() or self._run.control.stopped()

    def whole(self) -> "Part[P]":
        problem = self.problem
        return Part(self, problem, np.arange(problem.n_components), np.arange(problem.n_items))

    def take_original(self, phase: str, answer: Answer) -> None:
        """Take an answer to the problem as it was before presolve."""
        self.whole().take(phase, replace(answer, markups=self._columns.gather(answer.markups)))

    def claim(self, factor: float) -> None:
        """Note a factor that becomes the guarantee once the profit and the bound confirm it."""
        self._claims.add(factor)

    def answer(self) -> Answer:
        """The best so far for the original problem, with the lowest factor that is confirmed."""
        profit = self.profit
        bound = self.bound
        confirmed = [factor for factor in self._claims if certified(factor, profit, bound)]
        guarantee = min([self.guarantee, *confirmed])
        if bound - profit <= OPTIMALITY_TOLERANCE * abs(bound):
            guarantee = 1.0
        promise = guarantee if math.isfinite(guarantee) else None
        markups = self._columns.spread(self.markups)
        return Answer(
            markups,
            promise,
            bound,
            self.structure,
            self.is_unimodular,
            single_price=self.single_price,
            solver_bound=self.solver_bound,
        )

    def report(self, phase: str) -> None:
        self._run.report(phase, self.profit, min(self.bound, self.solver_bound), self.answer)


@dataclass(frozen=True, eq=False)
class Part(Generic[P]):
    """Some components of an incumbent's problem, as a problem of their own."""

    best: Incumbent[P]
    problem: P
    components: Ints
    """The incumbent's number for each component of `problem`."""
    items: Ints
    """The incumbent's number for each item of `problem`."""

    @property
    def markups(self) -> Ints:
        return self.best.markups[self.items]

    def __bool__(self) -> bool:
        return len(self.components) > 0

    def is_open(self) -> Bools:
        return self.best.is_open()[self.components]

    def is_done(self) -> bool:
        return self.best.is_done() or not self.is_open().any()

    def select(self, components: Bools) -> "Part[P]":
        """The part that has only the flagged components of this one."""
        items = components[self.problem.item_component]
        return Part(
            self.best, self.problem.restrict(items), self.components[components], self.items[items]
        )

    def open(self) -> "Part[P]":
        return self.select(self.is_open())

    def offer(self, phase: str, markups: Ints) -> None:
        """Keep the markups in each component where they earn more than the incumbent's."""
        problem = self.problem
        best = self.best
        markups = problem.recombined(self.markups, np.minimum(markups, problem.curves.caps))
        profits = problem.by_component(problem.revenues(markups))
        better = profits > best.profits[self.components]
        changed = better[problem.item_component]
        best.markups[self.items[changed]] = markups[changed]
        best.profits[self.components[better]] = profits[better]
        best.report(phase)

    def tighten(self, phase: str, bounds: Floats | float) -> None:
        """Take an upper bound for each component, or one for their sum.

        A bound on the sum also bounds each component: every other component can earn at least its
        present profit, so none can gain more than the whole gap.
        """
        best = self.best
        if not isinstance(bounds, np.ndarray):
            best.total_bound = min(best.total_bound, bounds + self._bound_outside())
            profits = best.profits[self.components]
            bounds = profits + max(bounds - float(profits.sum()), 0)
        best.bounds[self.components] = np.minimum(best.bounds[self.components], bounds)
        best.report(phase)

    def close_if_proved(self) -> None:
        """Mark the components whose gaps are well inside what counts as optimal."""
        profits = self.best.profits[self.components]
        gaps = self.best.bounds[self.components] - profits
        self.best.proved[self.components] |= gaps <= OPTIMALITY_TOLERANCE / 2 * np.abs(profits)

    def trust(self, phase: str, bound: float) -> None:
        """Take a bound on the sum of the components by the word of HiGHS."""
        self.best.solver_bound = min(self.best.solver_bound, bound + self._bound_outside())
        self.best.report(phase)

    def _bound_outside(self) -> float:
        return float(np.delete(self.best.bounds, self.components).sum())

    def take(self, phase: str, answer: Answer) -> None:
        """Take a method's markups, bound and guarantee."""
        self.offer(phase, answer.markups)
        self.tighten(phase, answer.bound)
        if answer.guarantee is None:
            return
        # A factor holds for the whole problem only if everything outside this part is solved.
        best = self.best
        if np.count_nonzero(best.is_open()) == np.count_nonzero(best.is_open()[self.components]):
            best.guarantee = min(best.guarantee, answer.guarantee)
        else:
            best.claim(answer.guarantee)
