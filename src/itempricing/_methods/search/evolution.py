"""A population of descents.

A child starts from the mean of two parents and is melted only part of the way, so it keeps what
they agree on and decides the rest anew.
"""

import math
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._methods.incumbent import Part
from itempricing._methods.search.local_search import FRESH_SIGMA, LocalSearch, log_uniform
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._problem.budget import work_of
from itempricing._problem.problem import Problem
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker, run_in_threads

_STEPS_PER_ITEM = 10  # Of smoothing: a longer descent gains less than another one would.
_FEWEST_STEPS = 300
_QUICK_STEPS = 150
_FRESH_SHARE = 0.1
_WALK_SHARE = 0.35
_FEW_PARENTS = 4  # With so few children to spend, each is a full descent.
_CHILDREN_TO_POLISH = 6
_LONGEST_ROUND = 6e7  # Work for one breeder, unless one child takes more.
_PATIENCE = 15  # Generations without a gain, before the population starts again.


def evolve(part: Part, run: Run, budget: _core.Budget, rng: random.Random) -> None:
    """Spend the budget on descents, and offer the part their results."""
    problem, timed = part.problem, math.isfinite(budget.seconds)
    deadline = time.perf_counter() + budget.seconds
    descent = LocalSearch.suited_to(problem)
    step = _core.smoothing_step_work(problem.curves)
    steps = max(_STEPS_PER_ITEM * int(np.bincount(problem.item_component).max()), _FEWEST_STEPS)
    child_work = steps * step / (1 - descent.walk_share - descent.line_share)
    children = work_of(budget) * (run.threads if timed else 1) / child_work
    afresh = partial(descent.run, FRESH_SIGMA)
    if min(child_work, work_of(budget)) > 20 * _QUICK_STEPS * step:
        quick = _core.Budget(_QUICK_STEPS * step, math.inf)  # So that a stop finds good prices.
        search_in_pieces(part, run, quick, rng, afresh)
    if children < 1:  # Short of work for a whole descent, the threads share one.
        left = _core.Budget(budget.work, deadline - time.perf_counter())
        search_in_pieces(part, run, left, rng, afresh)
        return

    breeders = run.threads if timed else round(min(max(children / 16, 2), 16))
    work_left = budget.work / breeders
    population = Population(problem, round(min(max(0.7 * math.sqrt(children), 2), 32)))
    litter = 1
    while not part.is_done():
        left = _core.Budget(work_left, deadline - time.perf_counter())
        generations = max(round(work_of(left) / child_work), 1)
        litter = min(litter, generations)
        each = left * (1 / generations)
        parents, fresh = population.parents() or [part.markups], not population.is_full()
        polish = population.has_new_best() and children > _CHILDREN_TO_POLISH
        broods = [
            Brood(descent, parents, fresh, polish and k == 0, litter, each, rng.getrandbits(64))
            for k in range(breeders)
        ]
        jobs = [(problem.curves, brood.hatch) for brood in broods]
        litters = (
            run.remote.run(jobs, run.control)
            if run.remote
            else run_in_threads(jobs, run.threads, run.control)
        )
        if not any(litters):
            break
        population.admit([child for hatched in litters for child in hatched or []])
        part.offer("search", population.best())
        if litter == generations:
            break
        work_left -= litter * each.work if not timed else 0
        litter = max(
            min(2 * litter, int(_LONGEST_ROUND / child_work), population.size // breeders), 1
        )
        population.restart_if_stale()


@dataclass(frozen=True)
class Brood:
    """Some children that one thread or worker can produce on its own."""

    descent: LocalSearch
    parents: Sequence[Ints]
    is_fresh: bool
    polishes: bool  # Whether the first child is the first parent, polished.
    size: int
    budget: _core.Budget  # For each child.
    seed: int

    def hatch(self, worker: Worker) -> list[Ints]:
        rng = random.Random(self.seed)
        children: list[Ints] = []
        for _ in range(self.size):
            one, other = (self.parents[int(rng.random() * len(self.parents))] for _ in range(2))
            effort = self.budget, rng.getrandbits(64), worker
            if self.polishes and not children:
                child = self.descent.polish(0.3, self.parents[0], *effort)
            elif self.is_fresh or rng.random() < _FRESH_SHARE:
                child = self.descent.run(FRESH_SIGMA, (one + other) // 2, *effort)
            elif len(self.parents) > _FEW_PARENTS and rng.random() < _WALK_SHARE:
                child = self.descent.polish(3, one, *effort)
            else:
                child = self.descent.run(log_uniform(rng, 0.03, 0.15), (one + other) // 2, *effort)
            children.append(child)
        return children


class Population:
    """The best different markups of each component, best first."""

    def __init__(self, problem: Problem, size: int) -> None:
        self.problem, self.size = problem, size
        self._clear()

    def _clear(self) -> None:
        self._markups: Ints = np.zeros((0, self.problem.n_items), dtype=np.int64)
        self._profits: Floats = np.zeros((0, self.problem.n_components))
        self._since_gain = 0

    def is_full(self) -> bool:
        return len(self._markups) >= self.size

    def parents(self) -> list[Ints]:
        return list(self._markups)

    def has_new_best(self) -> bool:
        return len(self._markups) > 0 and self._since_gain == 0

    def best(self) -> Ints:
        return np.asarray(self._markups[0])

    def admit(self, children: list[Ints]) -> None:
        problem = self.problem
        before = self._profits[0].sum() if len(self._profits) else -math.inf
        earned = [problem.by_component(problem.curves.revenues(child)) for child in children]
        markups, profits = (
            np.vstack([self._markups, *children]),
            np.vstack([self._profits, *earned]),
        )
        order = np.argsort(-profits, axis=0, kind="stable")
        ranked = np.take_along_axis(profits, order, axis=0)
        is_copy = np.diff(ranked, axis=0, prepend=np.inf) > -1e-7 * np.abs(ranked)
        kept = np.take_along_axis(order, np.argsort(is_copy, axis=0, kind="stable"), axis=0)[
            : self.size
        ]
        self._profits = np.take_along_axis(profits, kept, axis=0)
        self._markups = np.take_along_axis(markups, kept[:, problem.item_component], axis=0)
        gained = self._profits[0].sum() - before > 1e-7 * abs(self._profits[0].sum())
        self._since_gain = 0 if gained else self._since_gain + len(children)

    def restart_if_stale(self) -> None:
        if self._since_gain > _PATIENCE * self.size:
            self._clear()
