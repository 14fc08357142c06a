"""Which search a component gets, by its size.

Components of like size are searched together, so that one plan suits them all. Each class gets a
share of the budget by its breakpoints, and a little more where its components have more items.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Ints
from itempricing._methods.incumbent import Incumbent, Part
from itempricing._methods.paper.single_price import single_price
from itempricing._methods.search.evolution import evolve
from itempricing._methods.search.local_search import MAX_WALK_ITEMS, LocalSearch
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._problem.budget import is_timed, left_of, total_budget
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run
from itempricing._problem.tasks import Worker

# Up to this size the vertex walk alone finds the optimum, and smoothing only costs time.
_TINY_ITEMS = 12
_TINY_BREAKPOINTS = 300
_SMALL_ITEMS = 150  # About where the walk's dense tableau gives way to sparse edges.

# A tiny component is cooled many times, each a little more slowly than the last.
_TINY_MOVES = ("tableau", 0.7), ("coordinates", 0.3)  # With their shares of the work.
_TINY_HOT, _TINY_COLD = 1, 0.05
_TINY_SWEEPS, _TINY_GROWTH = 10, 1.2
_TINY_BREADTH = 100
_TINY_REPLICAS = 2  # Under a budget of work, where the threads may not decide it.


def search(problem: BundleProblem, run: Run) -> Answer:
    """Search from one price for all items, or from the initial prices if they earn more."""
    best = Incumbent(problem, run)
    best.take_original("single price", Answer(single_price(problem, run).markups))
    improve([best.whole()], run, total_budget(best.problem, run), random.Random(run.seed))
    return best.answer()


class _SizeClass(NamedTuple):
    part: Part
    components: Bools
    is_tiny: bool
    weight: float


def improve(parts: list[Part], run: Run, budget: _core.Budget, rng: random.Random) -> None:
    """Spend the budget on the open components of the parts, the lightest class first."""
    classes = [each for part in parts for each in _size_classes(part)]
    total = sum(each.weight for each in classes)
    for part, components, is_tiny, weight in sorted(classes, key=lambda each: each.weight):
        if not part.is_done():
            own = part.select(components)
            share = left_of(budget * (weight / total), run)
            if is_tiny:
                search_in_pieces(own, run, share, rng, _walk_each)
            else:
                evolve(own, run, share, rng, LocalSearch.suited_to(own.problem))


def _size_classes(part: Part) -> Iterator[_SizeClass]:
    """The open components: tiny, small, within the walk's reach, and beyond it."""
    items = part.problem.component_items
    breakpoints = part.problem.component_breakpoints * part.is_open()
    tiny = (items <= _TINY_ITEMS) & (breakpoints <= _TINY_BREAKPOINTS)
    ranks = np.where(tiny, 0, 1 + np.searchsorted([_SMALL_ITEMS, MAX_WALK_ITEMS], items))
    for rank in np.flatnonzero(np.bincount(ranks[breakpoints > 0])).tolist():
        chosen = (ranks == rank) & (breakpoints > 0)
        weight = float((breakpoints * np.log2(1 + items))[chosen].sum())
        yield _SizeClass(part, chosen, rank == 0, weight)


def _walk_each(start: Ints, budget: _core.Budget, seed: int, worker: Worker) -> Ints:
    """Anneal each component again and again. There may be a million, so the loop is in C++."""
    markups = start
    for moves, share in _TINY_MOVES:
        markups = _core.anneal(
            worker.curves,
            markups,
            moves=moves,
            hot=_TINY_HOT,
            cold=_TINY_COLD,
            sweeps=_TINY_SWEEPS,
            growth=_TINY_GROWTH,
            breadth=_TINY_BREADTH,
            replicas=worker.threads if is_timed(budget) else _TINY_REPLICAS,
            budget=budget * share,
            seed=seed,
            threads=worker.threads,
            control=worker.control,
        )
    return markups
