"""`same_price` and `not_above` as a graph, in which an arc says that a price is at most another.

A shared price is a cycle of arcs. So each strongly connected component is a group of items with one
price, and the arcs between the groups are a partial order.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from itempricing._demand.pricing.shop_rules import ShopRules, group_words, pair_words
from itempricing._market.arrays import Bools, Floats
from itempricing._market.errors import InputError
from itempricing._market.items import Items


@dataclass(frozen=True)
class GroupParams:
    """The effort to find the fewest changes that put today's prices in order."""

    max_nodes: int = 200
    """The nodes of branch and bound. More may save a change where many rules interlock."""


_PARAMS = GroupParams()


class Groups:
    """The groups of items with one price. Each arc runs from a `cheaper` group to a `dearer`."""

    def __init__(self, items: Items, rules: ShopRules) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        self._items = items
        self._rules = rules
        cycles = [arc for group in rules.same_price for arc in pairwise((*group, group[0]))]
        arcs = np.array([*cycles, *rules.not_above], dtype=np.int32).reshape(-1, 2).T
        self._graph = csr_array((np.ones(arcs.shape[1]), tuple(arcs)), (len(items), len(items)))
        self.count, self.of_item = connected_components(self._graph, connection="strong")
        arcs = self.of_item[arcs]
        self.cheaper, self.dearer = arcs[:, arcs[0] != arcs[1]]

    def sum(self, by_item: Floats | Bools) -> Floats:
        return np.bincount(self.of_item, by_item, self.count).astype(np.float64)

    def max(self, by_item: Floats) -> Floats:
        result = np.full(self.count, -np.inf)
        np.maximum.at(result, self.of_item, by_item)
        return result

    def min(self, by_item: Floats) -> Floats:
        return -self.max(-by_item)

    def is_ordered(self, prices: Floats) -> bool:
        return bool((prices[self.cheaper] <= prices[self.dearer]).all())

    def raised(self, prices: Floats) -> Floats:
        """The least prices in order that are at least these."""
        prices = prices.copy()
        while not self.is_ordered(prices):
            np.maximum.at(prices, self.dearer, prices[self.cheaper])
        return prices

    def lowered(self, prices: Floats) -> Floats:
        """The greatest prices in order that are at most these."""
        prices = prices.copy()
        while not self.is_ordered(prices):
            np.minimum.at(prices, self.cheaper, prices[self.dearer])
        return prices

    def hard_range(self, floors: Floats, caps: Floats) -> tuple[Floats, Floats]:
        """What the items' floors and caps leave each group. Raise if that is nothing."""
        low = self.raised(self.max(floors))
        high = self.lowered(self.min(caps))
        if (clash := floors > high[self.of_item]).any():
            raise InputError(self._conflict(int(clash.argmax()), floors, caps))
        return low, high

    def soft_range(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Narrow the groups' ranges by the order. Where ranges miss each other, span the gap."""
        ends = self.raised(low), self.lowered(high)
        return np.minimum(*ends), np.maximum(*ends)

    def fewest_changes(
        self, today: Floats, low: Floats, high: Floats, keeps_higher: bool
    ) -> Floats:
        """By group, a price of today to keep, or NaN, so that the most items keep theirs.

        The ranges are in order. A small integer program decides if today's prices are not. Among
        equally few changes it keeps the higher prices or the lower, as `keeps_higher` says.
        """
        is_allowed = (low[self.of_item] <= today) & (today <= high[self.of_item])
        is_tied = self.sum(np.ones(len(today))) > 1
        is_tied[self.cheaper] = is_tied[self.dearer] = True
        kept = self.max(np.where(is_allowed, today, -np.inf))
        least = self.min(np.where(is_allowed, today, np.inf))
        if (self.raised(kept) > least).any():
            chosen = is_allowed & is_tied[self.of_item]
            kept[is_tied] = self._most_kept(self.of_item[chosen], today[chosen], keeps_higher)[
                is_tied
            ]
        return np.where(np.isfinite(kept), kept, np.nan)

    def _most_kept(self, groups: Floats, prices: Floats, keeps_higher: bool) -> Floats:
        """Keep as many of these items' prices as the order allows.

        Only the prices' ranks matter. Each group has a rank, and each of its distinct prices has
        a binary variable which, if it is 1, holds the group's rank at that of the price.
        """
        from scipy.optimize import LinearConstraint, milp
        from scipy.sparse import block_array, diags_array, eye_array

        levels, ranks = np.unique(prices, return_inverse=True)
        (group, rank), counts = np.unique([groups, ranks], axis=1, return_counts=True)
        top = len(levels)
        pick = eye_array(self.count, format="csr")
        matrix = block_array(
            [
                [diags_array(rank, dtype=float), -pick[group]],
                [diags_array(top - rank, dtype=float), pick[group]],
                [None, pick[self.cheaper] - pick[self.dearer]],
            ]
        )
        limits = np.repeat([0, top, 0], [len(group), len(group), len(self.cheaper)])
        is_binary = np.arange(len(group) + self.count) < len(group)
        # All these preferences together are worth less than one kept price.
        preferences = (rank if keeps_higher else top - rank) / (2 * top * len(group))
        result = milp(
            np.append(-counts - preferences, np.zeros(self.count)),
            integrality=is_binary,
            bounds=(0, np.where(is_binary, 1, top)),
            constraints=LinearConstraint(matrix, ub=limits),
            options={"node_limit": _PARAMS.max_nodes, "mip_rel_gap": 0},
        )
        kept = np.full(self.count, np.nan)
        if result.x is not None:
            is_kept = result.x[is_binary] > 0.5
            kept[group[is_kept]] = levels[rank[is_kept]]
        return kept

    def _conflict(self, start: int, floors: Floats, caps: Floats) -> str:
        """Name the chain of rules from an item's floor to a cap that is below it."""
        from scipy.sparse.csgraph import breadth_first_order

        reached, previous = breadth_first_order(self._graph, start)
        item = end = int(reached[(caps[reached] < floors[start]).argmax()])
        chain = []
        while item != start:
            arc = int(previous[item]), item
            if arc in self._rules.not_above:
                chain.append(f"{pair_words(self._items, arc)} (not_above)")
            else:
                group = next(x for x in self._rules.same_price if set(arc) <= set(x))
                chain.append(f"{group_words(self._items, group)} (same_price)")
            item = arc[0]
        labels = self._items.labels
        return (
            f"these rules conflict: {labels[start]!r} must be at least {floors[start]:.12g} (by "
            f"its cost, min or within); {'; '.join(dict.fromkeys(reversed(chain)))}; and "
            f"{labels[end]!r} must be at most {caps[end]:.12g} (by its max or within)"
        )
