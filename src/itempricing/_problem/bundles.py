"""The single-minded bundle pricing problem as methods see it, and its subproblems."""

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
    item_ends: Indexes | None = None
    """By item, its two places, if the items are the edges of a forest and the bundles are paths."""
    known_components: Indexes | None = None
    """By item, its component, if the problem that this one was cut from has found them."""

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
        old = self.curves
        kept = items[self.some_item]
        breakpoints = np.repeat(kept, np.diff(old.starts))
        curves = _core.Curves(
            project(self.bundles, kept, items),
            np.concatenate([[0], np.cumsum(np.diff(old.starts)[kept])]),
            old.values[breakpoints],
            old.counts[breakpoints],
            old.offsets[kept],
            old.caps[items],
        )
        components = self.item_component[items]
        new_number = np.cumsum(np.bincount(components) > 0, dtype=np.int32) - 1
        return BundleProblem(curves, self.capped[items], known_components=new_number[components])


def project(bundles: _core.Bundles, rows: Bools, items: Bools) -> _core.Bundles:
    """Return the submatrix of some rows and items. Both are numbered anew, in their order."""
    renamed = np.where(items, np.cumsum(items) - 1, -1).astype(np.int32)
    return bundles.project(np.flatnonzero(rows).astype(np.int32), renamed)
