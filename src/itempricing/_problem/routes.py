"""A network with a choice of routes, as methods see it."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._problem.choices import ChoiceProblem


@dataclass(frozen=True, eq=False)
class RouteProblem(ChoiceProblem):
    """Its choice sets are a pool: only some of each trip's routes. Profits come from the network.

    cpp/network/pool.hpp says more.
    """

    network: _core.Network
    """It has the trips that could pay, and the floors are part of its links' costs."""
    revenue_bounds: Floats
    """By trip, the most that one of its travellers could bring."""
    has_free_route: Bools
    """By trip, whether a route with no toll sets its limit."""
    floors_earn: bool
    """Whether some floor is above its cost."""
    routing_work: float
    """The work of finding every trip's best route once."""
    threads: int = 1

    @cached_property
    def item_component(self) -> Indexes:
        """All items form one component, since any may be on a route that the pool lacks."""
        return np.zeros(self.n_items, dtype=np.int32)

    @cached_property
    def bundle_bounds(self) -> Floats:
        return self.curves.counts * self.revenue_bounds

    @property
    def pool(self) -> ChoiceProblem:
        return ChoiceProblem(self.curves, self.capped)

    @property
    def scoring_work(self) -> float:
        return self.routing_work

    def revenues(self, markups: Ints) -> Floats:
        if not markups.any():
            # The pool always holds the best routes at the floors, so no routing is needed.
            return self.curves.revenues(markups)
        return self.network.extended(self.curves, markups, self.threads)[1]

    def recombined(self, first: Ints, second: Ints) -> Ints:
        return second

    def extended(self, markups: Ints) -> "RouteProblem":
        sets = self.network.extended(self.curves, markups, self.threads)[0]
        return self if sets is self.curves else replace(self, curves=sets)

    def united(self, curves: _core.ChoiceSets, grown: list[_core.ChoiceSets]) -> _core.ChoiceSets:
        return reduce(self.network.united, grown) if grown else curves

    def restrict(self, items: Bools) -> "RouteProblem":
        return self
