"""What the shared machinery knows of a problem, whatever its kind.

The profit is a sum of curves: one for each distinct bundle, or for each choice set. A curve belongs
to one component. Incumbents, populations, budgets and executors need no more than that.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints

AnyCurves: TypeAlias = _core.Curves | _core.ChoiceSets


@dataclass(frozen=True, eq=False)
class Problem(ABC):
    """Find the whole markups, from 0 to `curves.caps`, that bring the most."""

    curves: AnyCurves
    capped: Bools
    """By item, whether a rule holds its price below what someone might pay."""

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
    @abstractmethod
    def some_item(self) -> Indexes:
        """By curve, one of its items."""

    @cached_property
    @abstractmethod
    def item_component(self) -> Indexes:
        """By item, its component. No curve depends on the items of two components."""

    @abstractmethod
    def restrict(self, items: Bools) -> Self:
        """The problem on some whole components. Items and components keep their order."""

    def recombined(self, first: Ints, second: Ints) -> Ints:
        """Return the markups `second`, with any parts of `first` that are known to earn more."""
        return second

    @cached_property
    def bundle_component(self) -> Indexes:
        """By curve, its component."""
        return self.item_component[self.some_item]

    @cached_property
    def n_components(self) -> int:
        return int(self.item_component.max(initial=-1)) + 1

    @cached_property
    def component_items(self) -> Ints:
        """The number of items in each component."""
        return np.bincount(self.item_component, minlength=self.n_components)

    @cached_property
    def component_bundles(self) -> Ints:
        """The number of curves in each component."""
        return np.bincount(self.bundle_component, minlength=self.n_components)

    @cached_property
    def component_breakpoints(self) -> Floats:
        """The distinct pairs of bundle and value, in each component."""
        return self.by_component(np.diff(self.curves.starts).astype(np.float64))

    @cached_property
    def bundle_bounds(self) -> Floats:
        """The most that each bundle brings if its price is set for it alone."""
        return self.curves.best_revenues()

    def by_component(self, by_bundle: Floats | Bools) -> Floats:
        """Add up a figure over the bundles of each component."""
        sums = np.bincount(self.bundle_component, by_bundle, self.n_components)
        return sums.astype(np.float64, copy=False)

    @property
    def scoring_work(self) -> float:
        """The work of one call of `profit`, with a fixed part for the call itself."""
        return 2.0 * len(self.curves.values) + self.n_items + 1e4

    def revenues(self, markups: Ints) -> Floats:
        """By curve, what it brings at these markups."""
        return self.curves.revenues(markups)

    def profit(self, markups: Ints) -> float:
        return float(self.revenues(markups).sum())

    def united(self, curves: Any, grown: list[Any]) -> Any:
        """Return the curves with the options that searches have added in their `grown` copies.

        Only a network's pool of routes grows, so other problems return `curves` itself.
        """
        return curves

    def extended(self, markups: Ints) -> Self:
        """Return a problem whose curves give the true profit at these markups.

        That is the problem itself, unless its curves are a pool that lacks some best route.
        """
        return self
