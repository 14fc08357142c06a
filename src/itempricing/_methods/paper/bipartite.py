"""The 2-approximation for bipartite graphs with self-loops (§3).

With one side at its floors, each bundle depends on one price, so the other side can be priced
exactly, item by item. The optimum earns half its profit on one of the sides. The cost is that of
two partitions.
"""

from dataclasses import replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools
from itempricing._methods.paper.partition import Partitions, largest_bundle
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run


def bipartite_sides(problem: BundleProblem) -> tuple[Bools, Bools]:
    """By component, whether it is a bipartite graph; and by item, its side where it is.

    Each item gets two copies, and each pair joins unlike copies of its items. The two copies of an
    item end up connected exactly if its component has a cycle of odd length.
    """
    fits = problem.by_component(problem.sizes > 2) == 0
    pairs = (problem.sizes == 2) & fits[problem.bundle_component]
    bundles = problem.bundles
    first_item = problem.some_item[pairs].astype(np.int64)
    second_item = (
        first_item + 1 if bundles.is_intervals else bundles.items[bundles.starts[:-1][pairs] + 1]
    )
    ends = np.column_stack(
        [2 * first_item, 2 * second_item + 1, 2 * first_item + 1, 2 * second_item]
    ).ravel()
    doubled = _core.Bundles.from_lists(
        2 * problem.n_items, np.arange(0, len(ends) + 1, 2), ends, np.zeros(0, dtype=np.int64)
    )
    even, odd = doubled.components().reshape(-1, 2).T
    fits[problem.item_component[even == odd]] = False
    return fits, even < odd


def bipartite(problem: BundleProblem, run: Run) -> Answer:
    """In each component, price the better side and leave the other at its floors.

    Raises
    ------
    ValueError
        If the market is not a bipartite graph.
    """
    if (k := largest_bundle(problem)) > 2:
        raise ValueError(
            f"method 'bipartite' needs bundles of at most 2 different items, but one has {k}; "
            "'partition' takes any market"
        )
    fits, is_left = bipartite_sides(problem)
    if not fits.all():
        raise ValueError(
            "the market is not bipartite: its pairs of items form a cycle of odd length; "
            "'partition' takes any market"
        )
    best = Partitions(problem, run, "bipartite", factor=2.0)
    side_markups, profits = best.price(np.stack([is_left, ~is_left]))
    side_markups[np.isinf(profits)] = 0
    earned = [problem.by_component(problem.curves.revenues(side)) for side in side_markups]
    takes_left = (earned[0] >= earned[1])[problem.item_component]
    markups = np.where(takes_left, side_markups[0], side_markups[1])
    best.offer(is_left == takes_left, markups, problem.profit(markups))
    return replace(best.answer("bipartite"), is_unimodular=True)
