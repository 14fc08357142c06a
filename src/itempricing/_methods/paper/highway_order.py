"""Bundles that are intervals in some order of the items: the consecutive-ones property.

Such a market is a highway (§5), and its methods want the items in that order. A PQ-tree finds it in
near-linear time (cpp/structure/). Reordering changes no curve, so profits carry over.
"""

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Ints
from itempricing._problem.bundles import BundleProblem


def highway_components(problem: BundleProblem) -> Bools:
    """By component: whether its bundles are intervals in some order, with every quantity 1."""
    if problem.bundles.is_intervals:
        return np.ones(problem.n_components, dtype=bool)
    return _core.highway_order(problem.bundles, problem.item_component)[0]


def as_highway(problem: BundleProblem) -> tuple[BundleProblem, Ints]:
    """Reorder the items so that every bundle is an interval.

    Bundles and components keep their order, and so do a component's items where that works.

    Returns
    -------
    highway : BundleProblem
        The same problem with interval bundles.
    order : ndarray
        Position k of `highway` is item `order[k]` of `problem`.

    Raises
    ------
    ValueError
        If a bundle has a quantity above 1, or no such order exists.
    """
    bundles = problem.bundles
    original = problem.curves
    if bundles.is_intervals:
        return problem, np.arange(problem.n_items, dtype=np.int64)
    if bundles.has_quantities and (bundles.quantities > 1).any():
        raise ValueError("the bundles are not intervals: one holds an item more than once")
    is_highway, order, first, last = _core.highway_order(bundles, problem.item_component)
    if not is_highway.all():
        n_linked = np.count_nonzero(problem.item_component == is_highway.argmin())
        raise ValueError(
            "the bundles are not intervals in any order of the items: every order of "
            f"a group of {n_linked:,} linked items leaves a gap in some bundle"
        )
    intervals = _core.Bundles.from_intervals(problem.n_items, first, last)
    curves = _core.Curves(
        intervals,
        original.starts,
        original.values,
        original.counts,
        original.offsets,
        original.caps[order],
    )
    return BundleProblem(curves, problem.capped[order]), order.astype(np.int64)
