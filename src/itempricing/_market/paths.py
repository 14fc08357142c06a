"""The routes that travellers take at given tolls, as the shortest-path kernel returns them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Indexes, Ints


class _TolledLinks(Protocol):
    @property
    def items(self) -> Indexes:
        """The item whose price is each link's toll, or -1 for a link without one."""


@dataclass(frozen=True, eq=False)
class Paths:
    """Trip k's best route has the links links[starts[k]] ... links[starts[k + 1] - 1], in order."""

    generalized_costs: Ints
    """For each trip, its route's cost plus tolls, in units of the grid of money."""
    starts: Ints
    links: Indexes

    def tolls(self, links: _TolledLinks, n_items: int) -> _core.Bundles:
        """For each trip, the bundle of the items on its route, which may be empty."""
        items = links.items[self.links]
        is_tolled = items >= 0
        starts = np.concatenate([[0], np.cumsum(is_tolled)])[self.starts]
        no_quantities = starts[:0]
        return _core.Bundles.from_lists(n_items, starts, items[is_tolled], no_quantities, True)


@dataclass(frozen=True, eq=False)
class Traffic:
    """Where the travellers of a network go at given tolls."""

    paths: Paths
    tolls: _core.Bundles
    """For each trip, the items on its route."""
    flows: Floats
    """For each link, the travellers on it."""
