"""Choice sets whose optimum is at least a network's.

A trip keeps its cheapest routes. One more option stands for all the others: it is worth as much as
the best of them, and has an item of its own, so that it can also be priced out. Trips may further
be cut into groups that each get their own copy of every toll. Small groups can be solved exactly,
and the more tolls their trips share, the lower the sum of their optima.
"""

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.routes import RouteProblem


def relaxed(
    problem: RouteProblem, rest: Ints, groups: Ints | None = None
) -> tuple[ChoiceProblem, Ints]:
    """With the toll that each of its items is a copy of, or -1. `rest` is from the listing."""
    sets, lists, n_tolls = problem.curves, problem.bundles, problem.n_items
    trips = np.repeat(np.arange(len(rest)), np.diff(sets.starts))
    groups = 0 * rest if groups is None else groups
    pairs, options = np.unique(groups[trips] * lists.n_rows + sets.options, return_inverse=True)
    owners, bundles = np.divmod(pairs, max(lists.n_rows, 1))
    own = lists.project(bundles.astype(np.int32), np.arange(n_tolls, dtype=np.int32))
    copies, items = np.unique(
        np.repeat(owners, np.diff(own.starts)) * n_tolls + own.items, return_inverse=True
    )
    # A free road wins a tie against a loss, so it is an option too, whose price is fixed.
    others, free = (
        np.flatnonzero(rest >= 0),
        np.flatnonzero(problem.has_free_route & (sets.offsets < 0).any()),
    )
    extra = np.arange(len(others) + len(free))
    # Floors above the costs may add to what another route brings.
    bonuses = np.maximum(problem.revenue_bounds[others] - rest[others] / sets.increment, 0) * (
        problem.floors_earn
    )
    quantities = np.r_[own.quantities, 0 * extra + 1] if own.has_quantities else extra[:0]
    by_trip = np.argsort(trips := np.r_[trips, others, free], kind="stable")
    relaxation = _core.ChoiceSets(
        _core.Bundles.from_lists(
            len(copies) + len(extra),
            np.r_[own.starts, len(items) + 1 + extra],
            np.r_[items, len(copies) + extra],
            quantities,
        ),
        np.r_[0, np.cumsum(np.bincount(trips))],
        np.r_[options, len(pairs) + extra].astype(np.int32)[by_trip],
        np.r_[sets.values, rest[others], 0 * free][by_trip],
        sets.counts,
        sets.scales,
        np.r_[sets.offsets[bundles], bonuses, 0.0 * free],
        np.r_[sets.caps[copies % n_tolls], rest[others] // sets.increment + 1, 0 * free],
        sets.increment,
        sets.is_whole and not len(others),  # What the other routes cost need not be whole.
    )
    return ChoiceProblem(relaxation, np.zeros(len(relaxation.caps), dtype=bool)), np.r_[
        copies % n_tolls, 0 * extra - 1
    ]


def sharing_groups(problem: RouteProblem, size: int) -> Ints:
    """Each trip's group. The richest trip that is left takes those most in conflict with it."""
    sets = problem.curves
    best = problem.bundles.project(
        sets.options[sets.starts[:-1]], np.arange(problem.n_items, dtype=np.int32)
    )
    stakes, groups = problem.bundle_bounds, np.full(len(sets.counts), -1)
    lengths = np.diff(best.starts)
    for first in np.argsort(-stakes, kind="stable").tolist():
        member = first
        for _ in range(size if groups[first] < 0 else 0):
            groups[member] = first
            tolls = np.minimum(best.item_sums(np.where(groups == first, 1.0, 0.0)), 1)
            claims = np.where(groups < 0, best.row_sums(tolls) / lengths * np.sqrt(stakes), 0)
            if not claims[member := int(claims.argmax())]:
                break
    return groups
