"""A market as solvers see it, and smaller problems made from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the whole markups, from 0 to `curves.caps`, that bring the most.

    cpp/model/curves.hpp explains markups, values and offsets.
    """

    curves: _core.Curves
    capped: Bools  # By item: whether a rule holds its price below what someone might pay.

    @property
    def bundles(self) -> _core.Bundles:
        return self.curves.bundles

    @property
    def n_items(self) -> int:
        return len(self.capped)

    @cached_property
    def sizes(self) -> Ints:
        """The number of distinct items in each bundle."""
        if self.bundles.is_intervals:
            return (self.bundles.last - self.bundles.first + 1).astype(np.int64)
        return np.diff(self.bundles.starts)

    @cached_property
    def some_item(self) -> Indexes:
        """The first item of each bundle."""
        bundles = self.bundles
        return bundles.first if bundles.is_intervals else bundles.items[bundles.starts[:-1]]

    @cached_property
    def item_component(self) -> Indexes:
        return self.bundles.components()

    @cached_property
    def bundle_component(self) -> Indexes:
        return self.item_component[self.some_item]

    @cached_property
    def n_components(self) -> int:
        return int(self.item_component.max(initial=-1)) + 1

    @cached_property
    def component_bundles(self) -> Ints:
        return np.bincount(self.bundle_component, minlength=self.n_components)

    @cached_property
    def component_breakpoints(self) -> Floats:
        """The distinct pairs of bundle and value in each component."""
        return self.by_component(np.diff(self.curves.starts).astype(np.float64))

    @cached_property
    def is_plain(self) -> bool:
        """Whether the paper's assumptions hold: prices run from the costs up, without a cap."""
        return not (self.capped.any() or self.curves.offsets.any())

    @cached_property
    def bundle_bounds(self) -> Floats:
        """The most that each bundle brings if its price is set for it alone."""
        return self.curves.best_revenues()

    def by_component(self, by_bundle: Floats | Bools) -> Floats:
        """Add up a figure over the bundles of each component."""
        sums = np.bincount(self.bundle_component, by_bundle, self.n_components)
        return sums.astype(np.float64, copy=False)

    def profit(self, markups: Ints) -> float:
        return float(self.curves.revenues(markups).sum())

    def restrict(self, items: Bools) -> "Problem":
        """The problem on some whole components. Items and components keep their order."""
        if items.all():
            return self
        old, kept = self.curves, items[self.some_item]
        steps = np.repeat(kept, np.diff(old.starts))
        curves = _core.Curves(
            _project(self.bundles, kept, items),
            np.concatenate([[0], np.cumsum(np.diff(old.starts)[kept])]),
            old.values[steps],
            old.counts[steps],
            old.offsets[kept],
            old.caps[items],
        )
        return Problem(curves, self.capped[items])

    def merge_twins(self) -> tuple["Problem", Callable[[Ints], Ints], Callable[[Ints], Ints]]:
        """Make one item of those that always sell together.

        Returns the smaller problem, and the maps of markups to it and back.
        """
        group, old = self.bundles.twins(), self.curves
        n_groups = int(group.max(initial=-1)) + 1
        if n_groups == self.n_items:
            return self, np.asarray, np.asarray
        order = np.argsort(group, kind="stable")
        group_starts = np.searchsorted(group[order], np.arange(n_groups))
        leaders = np.zeros(self.n_items, dtype=bool)
        leaders[order[group_starts]] = True
        capped = np.logical_and.reduceat(self.capped[order], group_starts)
        room = np.add.reduceat(old.caps[order], group_starts)
        widest = np.maximum.reduceat(old.caps[order], group_starts)
        caps = np.where(capped, np.minimum(room, _core.MAX_VALUE + 1), widest)
        bundles = _project(self.bundles, np.ones(self.bundles.n_rows, dtype=bool), leaders)
        curves = _core.Curves(bundles, old.starts, old.values, old.counts, old.offsets, caps)

        def gather(markups: Ints) -> Ints:
            return np.asarray(np.minimum(np.add.reduceat(markups[order], group_starts), caps))

        def spread(merged: Ints) -> Ints:
            # In proportion to the caps, which is evenly without rules, and in round amounts.
            divisor, unit = int(np.gcd.reduce(merged)), 1
            while divisor % (10 * unit) == 0 and 300 * unit < merged.sum(dtype=float) / len(group):
                unit *= 10
            shares = merged[group] / unit * (old.caps / np.maximum(room, 1)[group])
            markups = np.minimum(shares.astype(np.int64) * unit, old.caps)[order]
            left = merged - np.add.reduceat(markups, group_starts)
            slack = np.minimum(
                old.caps[order] - markups, np.where(capped, caps, unit)[group[order]]
            )
            for _ in range(2):  # A unit each, then whatever the caps have kept back.
                before = np.cumsum(slack) - slack
                before -= before[group_starts][group[order]]
                markups += np.clip(left[group[order]] - before, 0, slack)
                left = merged - np.add.reduceat(markups, group_starts)
                slack = old.caps[order] - markups
            result = np.empty_like(markups)
            result[order] = markups
            return result

        return Problem(curves, capped), gather, spread


def _project(bundles: _core.Bundles, rows: Bools, items: Bools) -> _core.Bundles:
    renamed = np.where(items, np.cumsum(items) - 1, -1).astype(np.int32)
    return bundles.project(np.flatnonzero(rows).astype(np.int32), renamed)
