"""A market with substitutes as methods see it. With unit demand this is envy-free pricing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Indexes, Ints
from itempricing._problem.bundles import project
from itempricing._problem.problem import Problem


@dataclass(frozen=True, eq=False)
class ChoiceProblem(Problem):
    """Its curves are choice sets, which cpp/model/choice_sets.hpp explains."""

    curves: _core.ChoiceSets

    @cached_property
    def is_unit_demand(self) -> bool:
        """Whether every option is one unit of one item."""
        return self.bundles.max_units <= 1

    @cached_property
    def some_item(self) -> Indexes:
        """The first item of each choice set's first option."""
        first_bundles = self.curves.options[self.curves.starts[:-1]]
        return self.bundles.items[self.bundles.starts[first_bundles]]

    @cached_property
    def item_component(self) -> Indexes:
        return self.curves.components()

    def recombined(self, first: Ints, second: Ints) -> Ints:
        return self.curves.recombine(first, second)

    def restrict(self, items: Bools) -> "ChoiceProblem":
        if items.all():
            return self
        # The items are whole components, so one item decides for its bundle or its choice set.
        old = self.curves
        kept = items[self.some_item]
        bundles = items[self.bundles.items[self.bundles.starts[:-1]]]
        options = np.repeat(kept, np.diff(old.starts))
        sets = _core.ChoiceSets(
            project(self.bundles, bundles, items),
            np.concatenate([[0], np.cumsum(np.diff(old.starts)[kept])]),
            (np.cumsum(bundles) - 1).astype(np.int32)[old.options[options]],
            old.values[options],
            old.counts[kept],
            old.scales[kept],
            old.offsets[bundles],
            old.caps[items],
            old.increment,
            old.is_whole,
        )
        return ChoiceProblem(sets, self.capped[items])
