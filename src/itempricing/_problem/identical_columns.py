"""Presolve for identical columns: items that always sell together, in the same quantities.

Only the sum of their markups matters to any customer, so the merged problem has the same optimum.
Merging and spreading each cost a sort of the items.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Indexes, Ints
from itempricing._problem.bundles import BundleProblem, project
from itempricing._problem.problem import Problem


@dataclass(frozen=True)
class SpreadParams:
    """How a merged markup is divided among its items."""

    min_units: int = 30
    """A markup is made of at least this many round units, on average. Fewer give rounder prices,
    and less even ones.
    """


_PARAMS = SpreadParams()


P = TypeVar("P", bound=Problem)


class ColumnMap(Generic[P]):
    """A presolved `problem`, with maps for markups. This base class leaves the problem as it is."""

    def __init__(self, problem: P) -> None:
        self.problem = problem

    def gather(self, markups: Ints) -> Ints:
        """Map markups of the original problem to `problem`."""
        return markups

    def spread(self, merged: Ints) -> Ints:
        """Map markups of `problem` to the original problem."""
        return merged


def merge_identical_columns(problem: BundleProblem) -> ColumnMap[BundleProblem]:
    """The problem with one item for each group of identical columns."""
    item_group = problem.bundles.identical_columns()
    n_groups = int(item_group.max(initial=-1)) + 1
    if n_groups == problem.n_items:
        return ColumnMap(problem)
    return _MergedColumns(problem, item_group, n_groups)


class _MergedColumns(ColumnMap[BundleProblem]):
    """The markup of a merged item is the sum of the markups in its group."""

    def __init__(self, original: BundleProblem, item_group: Indexes, n_groups: int) -> None:
        curves = original.curves
        self._group = item_group
        self._item_caps = curves.caps
        # The items of group g are listed in `_order`, from position `_starts[g]` on.
        self._order = np.argsort(item_group, kind="stable")
        self._starts = np.searchsorted(item_group[self._order], np.arange(n_groups))
        self._summed_caps = self._group_sums(curves.caps)

        # An item whose cap comes from no rule can carry any price that its group could get.
        capped = np.logical_and.reduceat(original.capped[self._order], self._starts)
        highest_caps = np.maximum.reduceat(curves.caps[self._order], self._starts)
        caps = np.where(capped, np.minimum(self._summed_caps, _core.MAX_VALUE + 1), highest_caps)

        is_first_of_group = np.zeros(original.n_items, dtype=bool)
        is_first_of_group[self._order[self._starts]] = True
        all_rows = np.ones(original.bundles.n_rows, dtype=bool)
        bundles = project(original.bundles, all_rows, is_first_of_group)
        merged = _core.Curves(
            bundles, curves.starts, curves.values, curves.counts, curves.offsets, caps
        )
        super().__init__(BundleProblem(merged, capped))

    def gather(self, markups: Ints) -> Ints:
        return np.minimum(self._group_sums(markups), self.problem.curves.caps)

    def spread(self, merged: Ints) -> Ints:
        """Divide each group's markup in round amounts, in proportion to its items' caps.

        Without rules the caps are equal, so the amounts are too. Each group's sum is kept exactly.
        """
        group = self._group
        caps = self._item_caps
        unit = self._round_unit(merged)
        shares = caps / np.maximum(self._summed_caps, 1)[group]
        units = merged[group] / unit * shares
        markups = np.minimum(units.astype(np.int64) * unit, caps)
        # Rounding down left a little over: give each item in turn a unit, and then what fits.
        # Under rules the caps are seldom round, so there the first item takes what fits at once.
        first_top_up = np.where(self.problem.capped, self.problem.curves.caps, unit)[group]
        markups += self._fill_in_turn(merged, markups, np.minimum(caps - markups, first_top_up))
        return markups + self._fill_in_turn(merged, markups, caps - markups)

    def _round_unit(self, merged: Ints) -> int:
        """The largest power of ten that divides all markups and is small beside them."""
        divisor = int(np.gcd.reduce(merged))
        mean = merged.sum(dtype=float) / len(self._group)
        unit = 1
        while divisor % (10 * unit) == 0 and _PARAMS.min_units * 10 * unit < mean:
            unit *= 10
        return unit

    def _fill_in_turn(self, merged: Ints, markups: Ints, room: Ints) -> Ints:
        """What to add to each item, at most its room, to bring its group's sum up to `merged`."""
        group = self._group[self._order]
        room = room[self._order]
        # An item gets what is still missing once the earlier items of its group are full.
        room_before = np.cumsum(room) - room
        room_before -= room_before[self._starts][group]
        missing = merged - self._group_sums(markups)
        added = np.empty_like(markups)
        added[self._order] = np.clip(missing[group] - room_before, 0, room)
        return added

    def _group_sums(self, by_item: Ints) -> Ints:
        return np.add.reduceat(by_item[self._order], self._starts)
