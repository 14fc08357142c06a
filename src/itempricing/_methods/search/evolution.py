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
from functools import partial

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Ints
from itempricing._methods.incumbent import Part
from itempricing._methods.search.local_search import FRESH_SIGMA, LocalSearch, log_uniform
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._methods.search.population import Population
from itempricing._problem.budget import is_timed, work_of
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker

# The steps of smoothing in one child. A longer search gains less than another one would.
_STEPS_PER_ITEM = 10
_FEWEST_STEPS = 300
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

# How a child is made. Fresh ones bring variety, and walks refine a parent.
_FRESH_SHARE = 0.1
_WALK_SHARE = 0.35
_FEW_PARENTS = 4  # With so few children to spend, each is a full local search.
_CHILDREN_TO_POLISH = 6  # With fewer, none can be spared for polishing the best.
_POLISH_WARMTH, _WALK_WARMTH = 0.3, 3
_CROSSOVER_SIGMAS = 0.03, 0.15  # Narrower keeps more of the parents.


def evolve(part: Part, run: Run, budget: Budget, rng: random.Random) -> None:
    """Spend the budget on local searches, and offer the part their results."""
    clock, search = _core.Control(budget.seconds), LocalSearch.suited_to(part.problem)
    step_work = _core.smoothing_step_work(part.problem.curves)
    steps = max(_STEPS_PER_ITEM * int(part.problem.component_items.max()), _FEWEST_STEPS)
    child_work = steps * step_work / search.smoothing_share

    afresh, quick_work = partial(search.run, FRESH_SIGMA), _QUICK_STEPS * step_work
    if min(child_work, work_of(budget)) > _QUICK_SPEEDUP * quick_work:
        search_in_pieces(part, run, Budget(quick_work, math.inf), rng, afresh)
    left = Budget(budget.work, clock.seconds_left())
    n_children = work_of(budget) * (run.threads if is_timed(budget) else 1) / child_work
    if n_children < 1:  # Short of work for a whole child, the threads share one.
        search_in_pieces(part, run, left, rng, afresh)
    else:
        _breed(part, run, left, rng, search, child_work, n_children)


def _breed(
    part: Part,
    run: Run,
    budget: Budget,
    rng: random.Random,
    search: LocalSearch,
    child_work: float,
    n_children: float,
) -> None:
    """Run rounds of batches until the budget is spent.

    Each round divides what is left by the children that still fit, so the last child ends with the
    budget. Batches start with one child, for early results, and double from round to round.
    """
    size = _rounded_within(_MEMBERS_PER_ROOT * math.sqrt(n_children), 2, _MOST_MEMBERS)
    population, clock = Population(part.problem, size), _core.Control(budget.seconds)
    n_batches = _rounded_within(n_children / _CHILDREN_PER_BATCH, 2, _MOST_BATCHES)
    n_batches = run.threads if is_timed(budget) else n_batches
    largest_batch = max(min(int(_LONGEST_BATCH / child_work), size // n_batches), 1)
    work_left, batch_size = budget.work / n_batches, 1  # Both are for each batch of a round.

    while not part.is_done():
        left = Budget(work_left, clock.seconds_left())
        still_fit = max(round(work_of(left) / child_work), 1)
        batch_size, each = min(batch_size, still_fit), left * (1 / still_fit)
        parents, is_fresh = population.members() or [part.markups], not population.is_full()
        polishes = population.has_new_best() and n_children > _CHILDREN_TO_POLISH
        batches = [
            Batch(search, parents, is_fresh, polishes and k == 0, batch_size, each, seed)
            for k, seed in enumerate(rng.getrandbits(64) for _ in range(n_batches))
        ]
        made = run.map([(part.problem.curves, batch.children) for batch in batches])
        if not any(made):
            break
        population.admit([child for children in made for child in children or []])
        part.offer("search", population.best())
        if batch_size == still_fit:
            break
        work_left -= 0 if is_timed(budget) else batch_size * each.work
        batch_size = min(2 * batch_size, largest_batch)
        population.restart_if_stale()


def _rounded_within(amount: float, least: int, most: int) -> int:
    return round(min(max(amount, least), most))


@dataclass(frozen=True)
class Batch:
    """Some children that one thread or worker can make on its own."""

    search: LocalSearch
    parents: Sequence[Ints]  # Best first.
    is_fresh: bool  # Whether every child starts anew, to fill the population.
    polishes: bool  # Whether the first child is the first parent, polished.
    size: int
    budget: Budget  # For each child.
    seed: int

    def children(self, worker: Worker) -> list[Ints]:
        rng = random.Random(self.seed)
        return [self._child(self.polishes and k == 0, rng, worker) for k in range(self.size)]

    def _child(self, polishes: bool, rng: random.Random, worker: Worker) -> Ints:
        one, other = (self.parents[int(rng.random() * len(self.parents))] for _ in range(2))
        means = self.budget, rng.getrandbits(64), worker
        if polishes:
            return self.search.polish(_POLISH_WARMTH, self.parents[0], *means)
        if self.is_fresh or rng.random() < _FRESH_SHARE:
            return self.search.run(FRESH_SIGMA, (one + other) // 2, *means)
        if len(self.parents) > _FEW_PARENTS and rng.random() < _WALK_SHARE:
            return self.search.polish(_WALK_WARMTH, one, *means)
        return self.search.run(log_uniform(rng, *_CROSSOVER_SIGMAS), (one + other) // 2, *means)
