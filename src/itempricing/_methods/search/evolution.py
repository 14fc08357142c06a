"""A memetic algorithm: a population of markups, whose children are made by local search.

A child starts from the mean of two parents and is smoothed from a moderate width, so it keeps what
they agree on and decides the rest anew. Children are made in rounds of independent batches. Under
a budget of work the batches do not depend on the threads, so neither does the result. The cost is
the budget.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Protocol

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Ints
from itempricing._methods.incumbent import P, Part
from itempricing._methods.search.local_search import SEARCH_PARAMS, log_uniform
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._methods.search.population import Population
from itempricing._problem.budget import Ledger, is_timed, work_of
from itempricing._problem.problem import AnyCurves
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker


@dataclass(frozen=True)
class EvolutionParams:
    """How large the population and its batches of children are."""

    quick_steps: int = 150
    """The smoothing steps of a quick first search, which gives an early stop some good prices."""
    quick_speedup: int = 20
    """The quick search runs only where a child would take this many times as long."""
    members_per_root: float = 0.7
    """The population's size over the square root of the number of children. A larger population
    keeps more peaks, and settles later.
    """
    max_members: int = 32
    """The largest population."""
    children_per_batch: int = 16
    """Under a budget of work, a round has one batch for this many children of the whole run."""
    max_batches: int = 16
    """The most batches in such a round. More can use more threads, and learn from fewer rounds."""
    max_batch_work: float = 6e7
    """The most work in a batch. Longer batches spend less in Python, and use staler parents."""
    crossover_sigmas: tuple[float, float] = (0.03, 0.15)
    """The range of a child's first smoothing width. A narrower width keeps more of its parents."""


_PARAMS = EvolutionParams()


class Search(Protocol):
    """A local search that suits some problem."""

    @property
    def child_work(self) -> float: ...

    def run(self, sigma: float, start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints: ...


def evolve(part: Part[P], run: Run, budget: Budget, rng: random.Random, search: Search) -> None:
    """Spend the budget on local searches, and offer the part their results."""
    clock = _core.Control(budget.seconds)
    child_work = search.child_work
    step_work = _core.smoothing_step_work(part.problem.curves)
    search_afresh = partial(search.run, SEARCH_PARAMS.fresh_sigma)
    quick_work = _PARAMS.quick_steps * step_work
    if min(child_work, work_of(budget)) > _PARAMS.quick_speedup * quick_work:
        search_in_pieces(part, run, Ledger.of_work(quick_work, run), rng, search_afresh)
    remaining = Budget(budget.work, clock.seconds_left())
    n_children = work_of(budget) * (run.threads if is_timed(budget) else 1) / child_work
    if n_children < 1:  # Short of work for a whole child, the threads share one.
        search_in_pieces(part, run, Ledger(remaining, run), rng, search_afresh)
    else:
        _breed(part, run, remaining, rng, search, n_children)


def _breed(
    part: Part[P],
    run: Run,
    budget: Budget,
    rng: random.Random,
    search: Search,
    n_children: float,
) -> None:
    """Run rounds of batches until the budget is spent.

    Each round divides what is left by the children that still fit, so the last child ends with the
    budget. Batches start with one child, for early results, and double from round to round.
    """
    child_work = search.child_work
    curves = part.problem.curves
    population_size = _rounded_within(
        _PARAMS.members_per_root * math.sqrt(n_children), 2, _PARAMS.max_members
    )
    population = Population(part.problem, population_size)
    clock = _core.Control(budget.seconds)
    n_batches = _rounded_within(n_children / _PARAMS.children_per_batch, 2, _PARAMS.max_batches)
    n_batches = run.threads if is_timed(budget) else n_batches
    # A round makes at most about one population, so that its parents are recent.
    largest_batch = max(
        min(int(_PARAMS.max_batch_work / child_work), population_size // n_batches), 1
    )
    batch_size = 1
    # The batches of a round run side by side, so the work is counted for one of them.
    work_left = budget.work / n_batches

    while not part.is_done():
        remaining = Budget(work_left, clock.seconds_left())
        children_left = max(round(work_of(remaining) / child_work), 1)
        batch_size = min(batch_size, children_left)
        child_budget = remaining * (1 / children_left)
        parents = population.members() or [part.markups]
        is_fresh = not population.is_full()
        batches = [
            Batch(search, parents, is_fresh, batch_size, child_budget, rng.getrandbits(64))
            for _ in range(n_batches)
        ]
        results = run.map([(curves, batch.children) for batch in batches])
        finished = [result for result in results if result]
        if not finished:  # The run was stopped before any batch ran.
            break
        curves = part.problem.united(curves, [grown for _, grown in finished if grown])
        children = [child for batch_children, _ in finished for child in batch_children]
        population.admit(children)
        part.offer("search", reduce(part.problem.recombined, [*children, population.best()]))
        if batch_size == children_left:
            break
        if not is_timed(budget):  # Otherwise the clock does the counting.
            work_left -= batch_size * child_budget.work
        batch_size = min(2 * batch_size, largest_batch)
        population.restart_if_stale()


def _rounded_within(amount: float, low: int, high: int) -> int:
    return round(min(max(amount, low), high))


@dataclass(frozen=True)
class Batch:
    """Some children that one thread or worker can make on its own."""

    search: Search
    parents: Sequence[Ints]
    is_fresh: bool  # Fresh children forget their parents, and fill a new population.
    size: int
    budget: Budget  # Each child gets this budget.
    seed: int

    def children(self, worker: Worker) -> tuple[list[Ints], AnyCurves | None]:
        """Make the children. Also return the worker's curves, if their pool of routes has grown."""
        rng = random.Random(self.seed)
        curves_before = worker.curves
        children = [self._child(rng, worker) for _ in range(self.size)]
        return children, None if worker.curves is curves_before else worker.curves

    def _child(self, rng: random.Random, worker: Worker) -> Ints:
        mother, father = (self.parents[int(rng.random() * len(self.parents))] for _ in range(2))
        sigma = (
            SEARCH_PARAMS.fresh_sigma
            if self.is_fresh
            else log_uniform(rng, *_PARAMS.crossover_sigmas)
        )
        return self.search.run(
            sigma, (mother + father) // 2, self.budget, rng.getrandbits(64), worker
        )
