"""Which search a component gets, by its size."""

import math
import random
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._methods.incumbent import Incumbent, Part
from itempricing._methods.paper.single_price import single_price
from itempricing._methods.search.evolution import evolve
from itempricing._methods.search.local_search import MAX_WALK_ITEMS
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._problem.budget import left_of, total_budget
from itempricing._problem.problem import Problem
from itempricing._problem.run import Answer, Run
from itempricing._problem.tasks import Worker

_TINY_ITEMS = 12
_TINY_STEPS = 300
_SMALL_ITEMS = 150


def search(problem: Problem, run: Run) -> Answer:
    """Search from one price for all items, or from the initial prices if they earn more."""
    best = Incumbent(problem, run)
    best.take_original("single price", Answer(single_price(problem, run).markups))
    improve([best.whole()], run, total_budget(best.problem, run), random.Random(run.seed))
    return best.answer()


def improve(parts: list[Part], run: Run, budget: _core.Budget, rng: random.Random) -> None:
    """Spend the budget on the open components of the parts."""
    jobs = []
    for part in parts:
        problem = part.problem
        items = np.bincount(problem.item_component, minlength=problem.n_components)
        steps = problem.component_breakpoints * part.is_open()
        tiny = (items <= _TINY_ITEMS) & (steps <= _TINY_STEPS)
        size_class = np.where(tiny, 0, 1 + np.searchsorted([_SMALL_ITEMS, MAX_WALK_ITEMS], items))
        for kind in range(4):
            if (chosen := (size_class == kind) & (steps > 0)).any():
                weight = float((steps * np.log2(1 + items))[chosen].sum())
                jobs.append(
                    (
                        weight,
                        evolve if kind else partial(search_in_pieces, searcher=_walk_each),
                        part,
                        chosen,
                    )
                )
    total = sum(job[0] for job in jobs)
    for weight, searcher, part, chosen in sorted(jobs, key=lambda job: job[0]):
        if not part.is_done():
            searcher(part.select(chosen), run, left_of(budget * (weight / total), run), rng)


def _walk_each(start: Ints, budget: _core.Budget, seed: int, worker: Worker) -> Ints:
    """Anneal each component again and again. There may be a million, so the loop is in C++."""
    markups = start
    for moves, share in ("tableau", 0.7), ("coordinates", 0.3):
        markups = _core.anneal(
            worker.curves,
            markups,
            moves=moves,
            hot=1,
            cold=0.05,
            sweeps=10,
            growth=1.2,
            breadth=100,
            replicas=worker.threads if math.isfinite(budget.seconds) else 2,
            budget=budget * share,
            seed=seed,
            threads=worker.threads,
            control=worker.control,
        )
    return markups
