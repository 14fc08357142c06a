"""A market as solvers see it, and smaller problems made from it."""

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
    def component_items(self) -> Ints:
        return np.bincount(self.item_component, minlength=self.n_components)

    @cached_property
    def component_bundles(self) -> Ints:
        return np.bincount(self.bundle_component, minlength=self.n_components)

    @cached_property
    def component_breakpoints(self) -> Floats:
        """The distinct pairs of bundle and value, in each component."""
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
        breakpoints = np.repeat(kept, np.diff(old.starts))
        curves = _core.Curves(
            project(self.bundles, kept, items),
            np.concatenate([[0], np.cumsum(np.diff(old.starts)[kept])]),
            old.values[breakpoints],
            old.counts[breakpoints],
            old.offsets[kept],
            old.caps[items],
        )
        return Problem(curves, self.capped[items])


def project(bundles: _core.Bundles, rows: Bools, items: Bools) -> _core.Bundles:
    """Some rows, cut down to some items. Both are numbered anew, in their order."""
    renamed = np.where(items, np.cumsum(items) - 1, -1).astype(np.int32)
    return bundles.project(np.flatnonzero(rows).astype(np.int32), renamed)
