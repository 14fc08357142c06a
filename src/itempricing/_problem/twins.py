"""Makes one item of twins: items that always sell together, in the same quantities.

Only the sum of their markups matters to any customer, so the merged problem has the same optimum.
Merging and spreading each cost a sort of the items.
"""

from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._problem.bundles import BundleProblem, project
from itempricing._problem.problem import Problem

# A spread markup keeps at least this many of the round units that it is made of, on average.
# Fewer would give rounder prices, and less even ones.
_FEWEST_UNITS = 30


class Twins:
    """`problem` is the merged problem; `gather` maps markups to it, and `spread` maps them back."""

    def __init__(self, original: Problem) -> None:
        self.problem: Any = original  # Of the same kind.
        self._any = False
        if not isinstance(original, BundleProblem):
            return
        self._group = group = original.bundles.twins()
        n_groups = int(group.max(initial=-1)) + 1
        self._any = n_groups < original.n_items
        if not self._any:
            return
        old = original.curves
        self._item_caps = old.caps
        self._order = np.argsort(group, kind="stable")  # The items, group by group.
        self._starts = np.searchsorted(group[self._order], np.arange(n_groups))
        self._summed_caps = self._sums(old.caps)

        # One twin whose cap comes from no rule can carry any price that the group could get.
        capped = np.logical_and.reduceat(original.capped[self._order], self._starts)
        widest = np.maximum.reduceat(old.caps[self._order], self._starts)
        caps = np.where(capped, np.minimum(self._summed_caps, _core.MAX_VALUE + 1), widest)
        leaders = np.zeros(original.n_items, dtype=bool)
        leaders[self._order[self._starts]] = True
        bundles = project(original.bundles, np.ones(original.bundles.n_rows, dtype=bool), leaders)
        curves = _core.Curves(bundles, old.starts, old.values, old.counts, old.offsets, caps)
        self.problem = BundleProblem(curves, capped)

    def gather(self, markups: Ints) -> Ints:
        return np.minimum(self._sums(markups), self.problem.curves.caps) if self._any else markups

    def spread(self, merged: Ints) -> Ints:
        """Share out each group's markup in round amounts, in proportion to the twins' caps.

        Without rules the caps are equal, so the shares are too. Each group's sum is kept exactly.
        """
        if not self._any:
            return merged
        group, caps, unit = self._group, self._item_caps, self._round_unit(merged)
        shares = merged[group] / unit * (caps / np.maximum(self._summed_caps, 1)[group])
        markups = np.minimum(shares.astype(np.int64) * unit, caps)
        # Rounding down left a little over: give each twin in turn a unit, and then what fits.
        # Under rules the caps are seldom round, so there the first twin takes what fits at once.
        most_each = np.where(self.problem.capped, self.problem.curves.caps, unit)[group]
        markups += self._fill_in_turn(merged, markups, np.minimum(caps - markups, most_each))
        return markups + self._fill_in_turn(merged, markups, caps - markups)

    def _round_unit(self, merged: Ints) -> int:
        """The largest power of ten that divides all markups and is small beside them."""
        divisor, mean = int(np.gcd.reduce(merged)), merged.sum(dtype=float) / len(self._group)
        unit = 1
        while divisor % (10 * unit) == 0 and _FEWEST_UNITS * 10 * unit < mean:
            unit *= 10
        return unit

    def _fill_in_turn(self, merged: Ints, markups: Ints, room: Ints) -> Ints:
        """What to add to each twin, at most its room, to bring its group's sum up to `merged`."""
        group, room = self._group[self._order], room[self._order]
        room_before = np.cumsum(room) - room
        room_before -= room_before[self._starts][group]
        added = np.empty_like(markups)
        added[self._order] = np.clip((merged - self._sums(markups))[group] - room_before, 0, room)
        return added

    def _sums(self, by_item: Ints) -> Ints:
        return np.add.reduceat(by_item[self._order], self._starts)
