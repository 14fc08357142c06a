"""One price for all items, and the reserve-price algorithm of Guruswami et al. (SODA 2005).

Theirs takes the Walrasian prices with a reserve price r, for each r among the values of a heaviest
matching, and keeps the best. With unlimited supply that matching gives each customer their
favourite item, and those prices are r for every item. If the favourite values fall as v1, v2, ...,
the price vk earns k * vk, so their sum is at most H(customers) times the best. Both methods cost a
sort.
"""

from itertools import pairwise

import numpy as np

from itempricing._market.arrays import Ints
from itempricing._methods.paper.single_price import NEEDS_UNIT_DEMAND, harmonic
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.run import Answer, Run, certified

_MOST_RANGES = 16  # Between caps. Each costs a pass over the market; with more, they are thinned.


def single_price(problem: ChoiceProblem, run: Run) -> Answer:
    """The best markup for all items, cut at their caps."""
    sets = problem.curves
    limits = np.where(problem.capped, sets.caps, sets.caps.max(initial=0))
    ends = np.unique([0, *limits.tolist()])
    ends = ends[np.unique(np.linspace(0, len(ends) - 1, _MOST_RANGES + 1).astype(np.int64))]
    found = [
        sets.best_common_markup(limits >= high, low, high) for low, high in pairwise(ends.tolist())
    ]
    return _best_of(problem, [np.minimum(limits, markup) for markup in found or [0]])


def reserve_price(problem: ChoiceProblem, run: Run) -> Answer:
    """The best reserve price among the customers' highest values, as a markup over the floors."""
    if not problem.is_unit_demand:
        raise ValueError(NEEDS_UNIT_DEMAND)
    sets = problem.curves
    if not len(sets.counts):
        return Answer(np.zeros(problem.n_items, dtype=np.int64), 1.0)
    favourites = np.maximum.reduceat(sets.values, sets.starts[:-1]) // sets.increment
    order = np.argsort(-favourites, kind="stable")
    reserve = favourites[order][(favourites[order] * np.cumsum(sets.counts[order])).argmax()]
    return _best_of(problem, [np.where(problem.capped, np.minimum(sets.caps, reserve), reserve)])


def _best_of(problem: ChoiceProblem, candidates: list[Ints]) -> Answer:
    markups, counts = max(candidates, key=problem.profit), problem.curves.counts
    # A weight counts as many customers as the least one goes into it.
    factor = harmonic(
        np.ceil(counts.sum() / counts.min(initial=np.inf)) * problem.bundles.max_units
    )
    bound = float(problem.bundle_bounds.sum())
    return Answer(markups, certified(max(factor, 1), problem.profit(markups), bound))
