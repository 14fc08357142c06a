"""A market as solvers see it, and smaller problems made from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Indexes, Ints
from itempricing._problem.problem import Problem


@dataclass(frozen=True, eq=False)
class BundleProblem(Problem):
    """Customers who each want one bundle. cpp/model/curves.hpp explains its curves."""

    curves: _core.Curves
    # If the items are known to be the edges of a forest, and the bundles paths: their two places.
    item_ends: Indexes | None = None
    known_components: Indexes | None = None  # By item, where a larger problem has found them.

    @cached_property
    def some_item(self) -> Indexes:
        """The first item of each bundle."""
        bundles = self.bundles
        return bundles.first if bundles.is_intervals else bundles.items[bundles.starts[:-1]]

    @cached_property
    def item_component(self) -> Indexes:
        known = self.known_components
        return self.bundles.components() if known is None else known

    @cached_property
    def degrees(self) -> Ints:
        """By item: how often the bundles hold it."""
        return self.bundles.item_sums(np.ones(self.bundles.n_rows, dtype=np.int64))

    @cached_property
    def is_plain(self) -> bool:
        """Whether the paper's assumptions hold: prices run from the costs up, without a cap."""
        return not (self.capped.any() or self.curves.offsets.any())

    def restrict(self, items: Bools) -> "BundleProblem":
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
        own = self.item_component[items]
        numbers = np.cumsum(np.bincount(own) > 0, dtype=np.int32) - 1
        return BundleProblem(curves, self.capped[items], known_components=numbers[own])


def project(bundles: _core.Bundles, rows: Bools, items: Bools) -> _core.Bundles:
    """Some rows, cut down to some items. Both are numbered anew, in their order."""
    renamed = np.where(items, np.cumsum(items) - 1, -1).astype(np.int32)
    return bundles.project(np.flatnonzero(rows).astype(np.int32), renamed)
