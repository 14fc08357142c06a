"""Trips over a network, whose options are their routes.

Such a market's rows are its trips. A row's bundle holds the tolls on its cheapest route, and its
value is what it could pay there: its limit less that route's cost.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Indexes, Ints, refuse_rows
from itempricing._market.errors import InputError
from itempricing._market.money import MAX_AMOUNT, Grid, round_down
from itempricing._market.response import Evaluator, Response
from itempricing._market.threads import thread_count

_WORK_PER_LINK = 15  # Nanoseconds of Dijkstra's algorithm.
_MOST_UNITS = 1e15  # For the costs of all links together, while the market has no grid yet.


@dataclass(frozen=True, eq=False)
class Links:
    """One-way links between places, which are numbered from 0."""

    places: Sequence[Any]
    tails: Indexes
    heads: Indexes
    costs: Floats  # To the traveller.
    items: Indexes  # Whose price is the toll; -1 for none.
    coordinates: Floats | None = None  # By place, x and y, or NaN.

    def __post_init__(self) -> None:
        costs = self.costs
        refuse_rows(~np.isfinite(costs), lambda _: "the link's cost is not a finite number")
        refuse_rows(costs < 0, lambda row: f"the link's cost {costs[row]:g} is negative")
        refuse_rows(np.cumsum(costs) > MAX_AMOUNT, lambda _: "overflow: the costs are too large")

    def is_forest(self) -> bool:
        """Whether any two places have one route at most."""
        n_places = len(self.places)
        ends = np.column_stack([self.tails, self.heads]).astype(np.int64)
        edges = np.unique(np.sort(ends), axis=0)
        pairs = _core.Bundles.from_lists(
            n_places, np.arange(len(edges) + 1) * 2, edges.ravel(), ends[:0, 0]
        )
        n_parts = int(pairs.components().max(initial=-1)) + 1
        return len(np.unique(ends, axis=0)) == len(ends) and len(edges) == n_places - n_parts


@dataclass(frozen=True, eq=False)
class Paths:
    """Trip k's best route has the links links[starts[k]] ... links[starts[k + 1] - 1], in order."""

    generalized_costs: Ints  # Cost plus tolls, in units of money.
    starts: Ints
    links: Indexes

    def tolls(self, links: Links, n_items: int) -> _core.Bundles:
        """By trip, the items on its route, which may be none."""
        items = links.items[self.links]
        starts = np.concatenate([[0], np.cumsum(items >= 0)])[self.starts]
        return _core.Bundles.from_lists(n_items, starts, items[items >= 0], starts[:0], True)


@dataclass(frozen=True, eq=False)
class Routes(Response):
    """A traveller takes the route of least cost plus tolls, unless that is above their limit."""

    links: Links
    origins: Indexes  # By trip, as are the next two.
    destinations: Indexes
    limits: Floats  # NaN for a trip that is made at any cost.

    kind = "routes"
    customer_noun = "travellers"
    is_single_minded = False
    has_fixed_bundles = False

    def network(self, decimals: int, item_costs: Ints, counts: Ints) -> _core.Network:
        limits = self.limit_units(decimals)
        return self.some_trips(
            slice(None),
            round_down(self.links.costs, decimals),
            limits,
            counts,
            item_costs,
            decimals,
        )

    def some_trips(
        self,
        trips: slice | Ints,
        link_costs: Ints,
        limits: Ints,
        counts: Ints,
        item_costs: Ints,
        decimals: int,
    ) -> _core.Network:
        links, ends = self.links, (self.origins[trips], self.destinations[trips])
        graph = len(links.places), links.tails, links.heads, link_costs, links.items
        return _core.Network(*graph, *ends, limits[trips], counts[trips], item_costs, decimals)

    def limit_units(self, decimals: int) -> Ints:
        return round_down(np.nan_to_num(self.limits, nan=math.inf, posinf=math.inf), decimals)

    def evaluator(self, bundles: _core.Bundles, grid: Grid, counts: Ints) -> Evaluator:
        return self.network(grid.decimals, grid.costs, counts)

    def with_bundles(self, bundles: _core.Bundles) -> None:
        return None

    def other_amounts(self) -> Floats:
        return np.concatenate([self.links.costs, self.limits[~np.isnan(self.limits)]])

    def scoring_work(self, n_rows: int) -> float:
        return float(_WORK_PER_LINK * len(np.unique(self.origins)) * len(self.links.costs) + n_rows)

    def trip_name(self, trip: int) -> str:
        origin, destination = (
            self.links.places[x[trip]] for x in (self.origins, self.destinations)
        )
        return f"from {origin!r} to {destination!r}"

    def cheapest(self, n_items: int) -> tuple[_core.Bundles, Floats]:
        """The rows' bundles and values. A trip that could be charged without limit gets 0."""
        if not n_items:
            raise InputError("no link has a toll; give the tolled ones an item")
        limits = self.limits
        refuse_rows(np.isinf(limits), lambda _: "the value is infinite; leave it out for no limit")
        refuse_rows(limits < 0, lambda row: f"the value {limits[row]:g} is negative")
        size = self.links.costs.sum() + np.nanmax(limits, initial=0) or 1
        decimals = int(np.clip(np.floor(np.log10(_MOST_UNITS / size)), 0, 22))
        none = np.zeros(n_items, dtype=np.int64)
        network = self.network(decimals, none, np.ones(len(limits), dtype=np.int64))
        cheapest, free = (best_paths(network, none + toll) for toll in (0, _core.UNREACHABLE))
        refuse_rows(
            cheapest.generalized_costs == _core.UNREACHABLE,
            lambda trip: f"no route leads {self.trip_name(trip)}; add a link, or remove the trip",
        )
        most = np.minimum(self.limit_units(decimals), free.generalized_costs)
        gaps = np.where(
            most < _core.UNREACHABLE, np.maximum(most - cheapest.generalized_costs, 0), 0
        )
        return cheapest.tolls(self.links, n_items), gaps / 10.0**decimals

    def saved(self) -> dict[str, Any]:
        return {"kind": self.kind, **asdict(self)}


def best_paths(network: _core.Network, tolls: Ints, threads: int | None = None) -> Paths:
    return Paths(*network.best_routes(tolls, thread_count(threads)))
