"""A memetic algorithm: a population of markups, whose children are made by local search.

A child starts from two parents (breeding.py). A population that has stalled is replaced by a fresh
one of twice the size, as in Auger and Hansen's restarts with increasing population size.

Where children are cheap, each gets a fixed amount of work, and a run has one sequence of them that
its phases continue in turn. The budget only says how far that sequence is followed, so a larger
one never earns less. Where the budget allows only a few children, it is divided among them.

Children are made in generations of independent batches. Under a budget of work the batches do not
depend on the threads, so neither does the result.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, Generic, Protocol

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Ints
from itempricing._methods.incumbent import P, Part
from itempricing._methods.search.breeding import Breeding
from itempricing._methods.search.local_search import SEARCH_PARAMS
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._methods.search.population import Population
from itempricing._problem.budget import Ledger, is_timed, work_of
from itempricing._problem.problem import AnyCurves
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker


@dataclass(frozen=True)
class EvolutionParams:
    """How large the population and its generations are."""

    quick_steps: int = 150
    """The smoothing steps of a quick first search, which gives an early stop some good prices."""
    quick_speedup: int = 20
    """The quick search runs only where a child would take this many times as long."""
    min_children: int = 32
    """Children are cheap if one core can make so many. With fewer, too much of the budget would go
    into a last generation that is cut short.
    """
    cheap_work: float = 3e7
    """They are also cheap if each takes at most this much work, and `few_children` fit."""
    few_children: int = 4
    """A budget for fewer would be overrun by a whole generation."""
    members_per_root: float = 0.7
    """The population of expensive children, over the square root of their number."""
    max_generation: int = 32
    """The most children that are made from the same parents, unless there are more threads."""
    max_batches: int = 8
    """The most batches under a budget of work. More can use more threads, and cost more Python."""


_PARAMS = EvolutionParams()


class Search(Protocol):
    """A local search that suits some problem."""

    @property
    def child_work(self) -> float: ...

    def run(self, sigma: float, start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints: ...


class Evolutions:
    """The searches of one incumbent. Each group of components continues where it left off."""

    def __init__(self, seed: int, breeding: Breeding | None = None) -> None:
        self._seed = seed
        self._breeding = breeding or Breeding()
        self._paused: dict[bytes, _Evolution[Any]] = {}

    def evolve(
        self, part: Part[P], run: Run, budget: Budget, rng: random.Random, search: Search
    ) -> None:
        """Spend the budget on local searches, and offer the part their results."""
        clock = _core.Control(budget.seconds)
        key = part.components.tobytes()
        if key not in self._paused:
            search_afresh = partial(search.run, SEARCH_PARAMS.fresh_sigma)
            quick_work = _PARAMS.quick_steps * _core.smoothing_step_work(part.problem.curves)
            if min(search.child_work, work_of(budget)) > _PARAMS.quick_speedup * quick_work:
                search_in_pieces(part, run, Ledger.of_work(quick_work, run), rng, search_afresh)
            if not _are_cheap(search.child_work, budget):
                _fit_to(Budget(budget.work, clock.seconds_left()), part, run, rng, search)
                return
            # Neither its start nor its seed may depend on what other phases did before it.
            start = np.zeros_like(part.markups)
            own_rng = random.Random(self._seed)
            self._paused[key] = _Evolution(part, search, self._breeding, start, own_rng)
        self._paused[key].resume(run, Budget(budget.work, clock.seconds_left()))


def _are_cheap(child_work: float, budget: Budget) -> bool:
    needed = _PARAMS.few_children if child_work <= _PARAMS.cheap_work else _PARAMS.min_children
    return work_of(budget) >= needed * child_work


def _fit_to(budget: Budget, part: Part[P], run: Run, rng: random.Random, search: Search) -> None:
    """Make a few children that end with the budget."""
    n_batches = run.threads if is_timed(budget) else 2
    n_children = work_of(budget) * (run.threads if is_timed(budget) else 1) / search.child_work
    if n_children < 1:  # Short of work for a whole child, the threads share one.
        search_afresh = partial(search.run, SEARCH_PARAMS.fresh_sigma)
        search_in_pieces(part, run, Ledger(budget, run), rng, search_afresh)
        return
    size = max(round(_PARAMS.members_per_root * math.sqrt(n_children)), 2)
    evolution = _Evolution(part, search, Breeding(first_members=size), part.markups, rng)
    clock = _core.Control(budget.seconds)
    # The batches of a generation run side by side, so the work is counted for one of them.
    work_left = budget.work / n_batches
    while not part.is_done():
        remaining = Budget(work_left, clock.seconds_left())
        generations_left = max(round(work_of(remaining) / search.child_work), 1)
        child_budget = remaining * (1 / generations_left)
        evolution.breed(run, n_batches, 1, child_budget)
        if generations_left == 1:
            break
        if not is_timed(budget):  # Otherwise the clock does the counting.
            work_left -= child_budget.work


class _Evolution(Generic[P]):
    """A population with its random numbers, and with the routes that its searches have met."""

    def __init__(
        self, part: Part[P], search: Search, breeding: Breeding, start: Ints, rng: random.Random
    ) -> None:
        self._part = part
        self._search = search
        self._breeding = breeding
        self._start = start
        self._rng = rng
        self._curves = part.problem.curves
        self._population = Population(part.problem, breeding.first_members)

    def resume(self, run: Run, budget: Budget) -> None:
        """Breed whole generations of children with fixed work, until the budget is spent."""
        clock = _core.Control(budget.seconds)
        work_left = budget.work
        child_budget = Budget(self._search.child_work, math.inf)
        while work_left > 0 and clock.seconds_left() and not self._has_ended(run):
            count = min(self._population.size // 2, _PARAMS.max_generation)
            n_batches = min(count, _PARAMS.max_batches)
            if run.is_timed and run.iterations is None:
                n_batches = max(n_batches, run.threads)
            batch_size = max(count // n_batches, 1)
            self.breed(run, n_batches, batch_size, child_budget)
            work_left -= n_batches * batch_size * child_budget.work

    def _has_ended(self, run: Run) -> bool:
        return self._part.is_done() or run.control.stopped()

    def breed(self, run: Run, n_batches: int, batch_size: int, child_budget: Budget) -> None:
        """Make one generation, and offer the best of it."""
        problem = self._part.problem
        population = self._population
        parents = population.members() or [self._start]
        is_fresh = not population.is_full()
        seeds = [self._rng.getrandbits(64) for _ in range(n_batches)]
        batches = [
            Batch(self._search, self._breeding, parents, is_fresh, batch_size, child_budget, x)
            for x in seeds
        ]
        results = run.map([(self._curves, batch.children) for batch in batches])
        finished = [result for result in results if result]
        if not finished:  # The run was stopped before any batch ran.
            return
        self._curves = problem.united(self._curves, [grown for _, grown in finished if grown])
        children = [child for batch_children, _ in finished for child in batch_children]
        population.admit(children)
        self._part.offer("search", reduce(problem.recombined, [*children, population.best()]))
        population.restart_if_stale(self._breeding.patience)


@dataclass(frozen=True)
class Batch:
    """Some children that one thread or worker can make on its own."""

    search: Search
    breeding: Breeding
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
        sigma, start = self.breeding.start(self.parents, self.is_fresh, worker.curves, rng)
        return self.search.run(sigma, start, self.budget, rng.getrandbits(64), worker)
