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
from itempricing._methods.search.local_search import FRESH_SIGMA, log_uniform
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._methods.search.population import Population
from itempricing._problem.budget import is_timed, work_of
from itempricing._problem.problem import AnyCurves
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker

# Where a child takes this many times as long, a quick search comes first, for an early stop.
_QUICK_STEPS = 150
_QUICK_SPEEDUP = 20

# The population grows as the root of the children: larger keeps more peaks, and settles later.
_MEMBERS_PER_ROOT = 0.7
_MOST_MEMBERS = 32
# Under a budget of work. More batches can use more threads, and learn from fewer rounds.
_CHILDREN_PER_BATCH = 16
_MOST_BATCHES = 16
_LONGEST_BATCH = 6e7  # Work. Longer ones spend less in Python, and use staler parents.

_CROSSOVER_SIGMAS = 0.03, 0.15  # A child's first width. Narrower keeps more of its parents.


class Search(Protocol):
    """A local search that suits some problem."""

    @property
    def child_work(self) -> float: ...

    def run(self, sigma: float, start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints: ...


def evolve(part: Part[P], run: Run, budget: Budget, rng: random.Random, search: Search) -> None:
    """Spend the budget on local searches, and offer the part their results."""
    clock, child_work = _core.Control(budget.seconds), search.child_work
    step_work = _core.smoothing_step_work(part.problem.curves)
    afresh, quick_work = partial(search.run, FRESH_SIGMA), _QUICK_STEPS * step_work
    if min(child_work, work_of(budget)) > _QUICK_SPEEDUP * quick_work:
        search_in_pieces(part, run, Budget(quick_work, math.inf), rng, afresh)
    left = Budget(budget.work, clock.seconds_left())
    n_children = work_of(budget) * (run.threads if is_timed(budget) else 1) / child_work
    if n_children < 1:  # Short of work for a whole child, the threads share one.
        search_in_pieces(part, run, left, rng, afresh)
    else:
        _breed(part, run, left, rng, search, n_children)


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
    child_work, curves = search.child_work, part.problem.curves
    size = _rounded_within(_MEMBERS_PER_ROOT * math.sqrt(n_children), 2, _MOST_MEMBERS)
    population, clock = Population(part.problem, size), _core.Control(budget.seconds)
    n_batches = _rounded_within(n_children / _CHILDREN_PER_BATCH, 2, _MOST_BATCHES)
    n_batches = run.threads if is_timed(budget) else n_batches
    # A round makes at most about one population, so that its parents are recent.
    largest_batch = max(min(int(_LONGEST_BATCH / child_work), size // n_batches), 1)
    batch_size, work_left = 1, budget.work / n_batches  # One batch's share of all rounds to come.

    while not part.is_done():
        left = Budget(work_left, clock.seconds_left())
        still_fit = max(round(work_of(left) / child_work), 1)
        batch_size, each = min(batch_size, still_fit), left * (1 / still_fit)
        parents, is_fresh = population.members() or [part.markups], not population.is_full()
        batches = [
            Batch(search, parents, is_fresh, batch_size, each, rng.getrandbits(64))
            for _ in range(n_batches)
        ]
        made = [x for x in run.map([(curves, batch.children) for batch in batches]) if x]
        if not made:  # Stopped before any batch ran.
            break
        curves = part.problem.united(curves, [grown for _, grown in made if grown])
        children = [child for each, _ in made for child in each]
        population.admit(children)
        part.offer("search", reduce(part.problem.recombined, [*children, population.best()]))
        if batch_size == still_fit:
            break
        if not is_timed(budget):  # Otherwise the clock does the counting.
            work_left -= batch_size * each.work
        batch_size = min(2 * batch_size, largest_batch)
        population.restart_if_stale()


def _rounded_within(amount: float, least: int, most: int) -> int:
    return round(min(max(amount, least), most))


@dataclass(frozen=True)
class Batch:
    """Some children that one thread or worker can make on its own."""

    search: Search
    parents: Sequence[Ints]
    is_fresh: bool  # Whether children forget their parents, to fill the population.
    size: int
    budget: Budget  # For each child.
    seed: int

    def children(self, worker: Worker) -> tuple[list[Ints], AnyCurves | None]:
        """With the worker's curves, if they have grown."""
        rng, before = random.Random(self.seed), worker.curves
        made = [self._child(rng, worker) for _ in range(self.size)]
        return made, None if worker.curves is before else worker.curves

    def _child(self, rng: random.Random, worker: Worker) -> Ints:
        one, other = (self.parents[int(rng.random() * len(self.parents))] for _ in range(2))
        sigma = FRESH_SIGMA if self.is_fresh else log_uniform(rng, *_CROSSOVER_SIGMAS)
        return self.search.run(sigma, (one + other) // 2, self.budget, rng.getrandbits(64), worker)
