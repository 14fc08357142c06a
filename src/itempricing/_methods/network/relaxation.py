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
    problem: RouteProblem, unlisted_values: Ints, groups: Ints | None = None
) -> tuple[ChoiceProblem, Ints]:
    """The relaxation, and for each of its items the toll that it is a copy of, or -1.

    `unlisted_values` gives for each trip the highest value of a route that the pool lacks, or -1 if
    there is none. `groups` gives each trip's group; by default all trips are in one.

    The relaxation's items are the copies of the tolls, and then one for each extra option. Its
    bundles are the copies of the routes, and then one for each extra option, holding just its item.
    """
    sets = problem.curves
    n_tolls = problem.n_items
    option_trip = np.repeat(np.arange(len(unlisted_values)), np.diff(sets.starts))
    if groups is None:
        groups = np.zeros_like(unlisted_values)

    # Each group gets its own copy of every route that its trips have, and of every toll on those.
    n_routes = problem.bundles.n_rows
    route_copies, option_copy = np.unique(
        groups[option_trip] * n_routes + sets.options, return_inverse=True
    )
    copy_group, copy_route = np.divmod(route_copies, max(n_routes, 1))
    routes = problem.bundles.project(
        copy_route.astype(np.int32), np.arange(n_tolls, dtype=np.int32)
    )
    entry_group = np.repeat(copy_group, np.diff(routes.starts))
    toll_copies, entry_item = np.unique(entry_group * n_tolls + routes.items, return_inverse=True)
    copied_toll = toll_copies % n_tolls

    # A trip with unlisted routes gets one extra option for them all. Its cap prices it out, and its
    # offset allows for floors above the costs, which may add to what such a route brings.
    unlisted_trips = np.flatnonzero(unlisted_values >= 0)
    values = unlisted_values[unlisted_trips]
    unlisted_caps = values // sets.increment + 1
    floor_margins = np.maximum(problem.revenue_bounds[unlisted_trips] - values / sets.increment, 0)
    unlisted_offsets = floor_margins * problem.floors_earn

    # A toll-free route wins a tie against a sale at a loss. So where a loss is possible, that route
    # is an extra option too, whose value, offset and cap are all 0.
    free_trips = np.flatnonzero(problem.has_free_route & (sets.offsets < 0).any())
    zeros = np.zeros_like(free_trips)

    extras = np.arange(len(unlisted_trips) + len(free_trips))
    quantities = np.zeros(0, dtype=np.int64)
    if routes.has_quantities:
        quantities = np.r_[routes.quantities, np.ones_like(extras)]
    bundles = _core.Bundles.from_lists(
        len(toll_copies) + len(extras),
        np.r_[routes.starts, len(entry_item) + 1 + extras],
        np.r_[entry_item, len(toll_copies) + extras],
        quantities,
    )
    option_trip = np.r_[option_trip, unlisted_trips, free_trips]
    by_trip = np.argsort(option_trip, kind="stable")
    starts = np.r_[0, np.cumsum(np.bincount(option_trip))]
    options = np.r_[option_copy, len(route_copies) + extras].astype(np.int32)[by_trip]
    option_values = np.r_[sets.values, values, zeros][by_trip]
    offsets = np.r_[sets.offsets[copy_route], unlisted_offsets, zeros]
    caps = np.r_[sets.caps[copied_toll], unlisted_caps, zeros]
    # What an unlisted route costs need not be a whole number of increments.
    is_whole = sets.is_whole and not len(unlisted_trips)
    relaxation = _core.ChoiceSets(
        bundles,
        starts,
        options,
        option_values,
        sets.counts,
        sets.scales,
        offsets,
        caps,
        sets.increment,
        is_whole,
    )
    item_toll = np.r_[copied_toll, np.full_like(extras, -1)]
    return ChoiceProblem(relaxation, np.zeros(len(caps), dtype=bool)), item_toll


def as_tolls(problem: RouteProblem, item_toll: Ints, markups: Ints) -> Ints:
    """The problem's markups for those of a relaxation without groups."""
    is_toll = item_toll >= 0
    # A toll that is on no listed route stays at its cap, so that it opens no other route.
    tolls = problem.curves.caps.copy()
    tolls[item_toll[is_toll]] = markups[is_toll]
    return np.minimum(tolls, problem.curves.caps)


def sharing_groups(problem: RouteProblem, size: int) -> Ints:
    """Each trip's group of at most `size` trips, which is named by the trip that founded it.

    The ungrouped trip with the highest revenue bound founds a group. The group then takes, one at a
    time, the trip whose first route has the largest share of its tolls in common with the group's,
    weighted by the root of its revenue bound. Such trips disagree most about the same tolls.
    """
    sets = problem.curves
    first_routes = problem.bundles.project(
        sets.options[sets.starts[:-1]], np.arange(problem.n_items, dtype=np.int32)
    )
    route_lengths = np.diff(first_routes.starts)
    revenue_bounds = problem.bundle_bounds
    groups = np.full(len(sets.counts), -1)
    for founder in np.argsort(-revenue_bounds, kind="stable").tolist():
        if groups[founder] >= 0:
            continue
        member = founder
        for _ in range(size):
            groups[member] = founder
            is_member = np.where(groups == founder, 1.0, 0.0)
            group_uses_toll = np.minimum(first_routes.item_sums(is_member), 1)
            overlaps = first_routes.row_sums(group_uses_toll) / route_lengths
            scores = np.where(groups < 0, overlaps * np.sqrt(revenue_bounds), 0)
            member = int(scores.argmax())
            if not scores[member]:
                break
    return groups
