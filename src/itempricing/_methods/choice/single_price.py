"""One price for all items, and the reserve-price algorithm of Guruswami et al. (SODA 2005).

Theirs takes the Walrasian prices with a reserve price r, for each r among the values of a heaviest
matching, and keeps the best. With unlimited supply that matching gives each customer their
favourite item, and those prices are r for every item. If the favourite values fall as v1, v2, ...,
the price vk earns k * vk, so their sum is at most H(customers) times the best. Both methods cost a
sort.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from itempricing._market.arrays import Ints
from itempricing._methods.paper.single_price import NEEDS_UNIT_DEMAND, harmonic
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.run import Answer, Run, certified


@dataclass(frozen=True)
class SinglePriceParams:
    """How exactly the single price is found under caps."""

    max_ranges: int = 16
    """The most ranges between caps. Each costs a pass over the market; beyond this, they are
    merged.
    """


_PARAMS = SinglePriceParams()


def single_price(problem: ChoiceProblem, run: Run) -> Answer:
    """The best markup for all items, cut at their caps.

    Between two neighbouring caps, the same items rise with the markup and the others stay at their
    caps. The kernel finds the best markup in each such range, and the best of those wins.
    """
    sets = problem.curves
    limits = np.where(problem.capped, sets.caps, sets.caps.max(initial=0))
    range_ends = np.unique([0, *limits.tolist()])
    range_ends = range_ends[
        np.unique(np.linspace(0, len(range_ends) - 1, _PARAMS.max_ranges + 1).astype(np.int64))
    ]
    markups = [
        sets.best_common_markup(limits >= high, low, high)
        for low, high in pairwise(range_ends.tolist())
    ]
    return _best_of(problem, [np.minimum(limits, markup) for markup in markups or [0]])


def reserve_price(problem: ChoiceProblem, run: Run) -> Answer:
    """The best reserve price among the customers' highest values, as a markup over the floors."""
    if not problem.is_unit_demand:
        raise ValueError(NEEDS_UNIT_DEMAND)
    sets = problem.curves
    if not len(sets.counts):
        return Answer(np.zeros(problem.n_items, dtype=np.int64), 1.0)
    favourites = np.maximum.reduceat(sets.values, sets.starts[:-1]) // sets.increment
    order = np.argsort(-favourites, kind="stable")
    candidates = favourites[order]
    buyers = np.cumsum(sets.counts[order])
    reserve = candidates[(candidates * buyers).argmax()]
    return _best_of(problem, [np.where(problem.capped, np.minimum(sets.caps, reserve), reserve)])


def _best_of(problem: ChoiceProblem, candidates: list[Ints]) -> Answer:
    """The best candidate, with the factor H(units wanted) if the trivial bound confirms it."""
    markups = max(candidates, key=problem.profit)
    counts = problem.curves.counts
    # Counts may be weights, so the smallest one is taken as one customer.
    n_customers = np.ceil(counts.sum() / counts.min(initial=np.inf))
    factor = harmonic(n_customers * problem.bundles.max_units)
    bound = float(problem.bundle_bounds.sum())
    return Answer(markups, certified(max(factor, 1), problem.profit(markups), bound))
