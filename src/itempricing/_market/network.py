"""Trips over a network, whose options are their routes.

This is bilevel network pricing: the seller sets tolls on some links, and each traveller then takes
the route with the least generalized cost, which is the route's cost plus its tolls. There is no
congestion. A trip's limit is the highest generalized cost at which it is still made.

If trips have a value of time, a link also costs that value times its time. The trips with the same
value are a class, and each class has its own costs of the links.

Such a market's rows are its trips. A row's bundle holds the tolls on the route that is cheapest
when all tolls are 0. Its value is the most that it could pay there: the lower of its limit and the
cost of its best toll-free route, less the cost of that cheapest route.
"""

import math
import operator
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import (
    Bools,
    Floats,
    Indexes,
    Ints,
    frozen,
    refuse_rows,
    significant,
)
from itempricing._market.errors import InputError
from itempricing._market.money import MAX_AMOUNT, MAX_DECIMALS, SAFE_INT64, Grid, round_down
from itempricing._market.paths import Paths, Traffic
from itempricing._market.response import Evaluator, Response
from itempricing._market.threads import thread_count

__all__ = ["Links", "Paths", "Routes", "best_paths"]  # Older pickles look for `Paths` here.


@dataclass(frozen=True)
class NetworkParams:
    """The tuned numbers of shortest-path searches."""

    work_per_link: int = 15
    """About the nanoseconds that Dijkstra's algorithm spends on a link."""

    max_route_units: float = 1e15
    """The units of money that the costs of all links and the highest limit may add up to, while
    the market has no grid yet. More keep more digits, until a double no longer holds them."""

    min_work_to_keep: float = 1e7
    """The routes of a routing with this much work are kept. Tracing them slows a smaller one."""

    n_kept: int = 3
    """The price lists whose routes are kept. More save more routings, and take more memory."""

    max_class_costs: int = 20_000_000
    """The most pairs of a class and a link. Each copy of their costs takes 8 bytes for a pair."""


_PARAMS = NetworkParams()


@dataclass(frozen=True, eq=False)
class Links:
    """One-way links between places, which are numbered from 0."""

    places: Sequence[Any]
    tails: Indexes
    heads: Indexes
    costs: Floats
    """What each link costs the traveller, without its toll."""
    items: Indexes
    """The item whose price is each link's toll, or -1 for a link without one."""
    coordinates: Floats | None = None
    """The x and y of each place, or NaN where they are unknown."""
    times: Floats | None = None
    """How long each link takes. It adds to the cost only for a trip with a value of time."""
    capacities: Floats | None = None
    """The travellers that each link can carry, or NaN or infinity where no limit is known."""
    tolls: Floats | None = None
    """Today's toll on each link, or NaN where it is unknown. It is only for comparison."""
    cost_is_time: bool = False
    """Whether the times stand in for costs that were not given. With a value of time the costs
    are then 0, so that time is not counted twice."""

    def __post_init__(self) -> None:
        costs = self.costs
        refuse_rows(~np.isfinite(costs), lambda _: "the link's cost is not a finite number")
        refuse_rows(costs < 0, lambda row: f"the link's cost {costs[row]:g} is negative")
        refuse_rows(np.cumsum(costs) > MAX_AMOUNT, lambda _: "overflow: the costs are too large")
        if (times := self.times) is not None:
            refuse_rows(~np.isfinite(times), lambda _: "the link's time is not a finite number")
            refuse_rows(times < 0, lambda row: f"the link's time {times[row]:g} is negative")
        if self.capacities is not None:
            refuse_rows(self.capacities < 0, lambda _: "the link's capacity is negative")

    def is_forest(self) -> bool:
        """Whether any two places have one route at most.

        That holds if no link is given twice and the undirected graph has no cycle, which is when
        its edges are as many as its places less its connected components.
        """
        n_places = len(self.places)
        if len(self.tails) >= 2 * n_places > 0:  # A forest has fewer edges than places.
            return False
        ends = np.column_stack([self.tails, self.heads]).astype(np.int64)
        edges = np.unique(np.sort(ends), axis=0)
        # As bundles of two places each, the edges can use the kernel that finds components.
        pairs = _core.Bundles.from_lists(
            n_places, np.arange(len(edges) + 1) * 2, edges.ravel(), ends[:0, 0]
        )
        n_components = int(pairs.components().max(initial=-1)) + 1
        return len(np.unique(ends, axis=0)) == len(ends) and len(edges) == n_places - n_components


@dataclass(frozen=True, eq=False)
class Routing:
    """By trip, its best route's generalized cost, number of links, and tolls."""

    generalized_costs: Ints
    n_links: Ints
    tolls: _core.Bundles

    def scaled(self, factor: int) -> "Routing":
        costs = self.generalized_costs
        fits = costs <= (_core.UNREACHABLE - 1) // factor
        return replace(self, generalized_costs=np.where(fits, costs * factor, _core.UNREACHABLE))


@dataclass(eq=False)
class _RoutingCache:
    """What a network remembers of its routings, which take most of the time on a large one."""

    bracket: tuple[Ints, Routing, Routing] | None = None
    """The last bracket, after the amounts that it depends on."""
    seconds: float = 0
    """How long one routing of that bracket took."""
    paths: dict[tuple[int, bytes, bytes], Paths] = field(default_factory=dict)
    """The latest routes, by the decimals, the items' costs and the tolls."""


@dataclass(frozen=True, eq=False)
class Routes(Response):
    """A traveller takes the route of least generalized cost, unless that is above their limit."""

    links: Links
    origins: Indexes
    destinations: Indexes
    limits: Floats
    """Each trip's limit, or NaN for a trip that is made at any cost."""
    values_of_time: Floats | None = None
    """What a unit of the links' time is worth on each trip, or None if time does not count."""
    fares: Floats | None = None
    """Each trip's fare today, or NaN where it has none. It is None unless a feed states fares."""

    kind = "routes"
    customer_noun = "travellers"
    is_single_minded = False
    has_fixed_bundles = False

    def __post_init__(self) -> None:
        values = self.values_of_time
        if values is None:
            return
        if self.links.times is None:
            raise InputError("a value of time needs the links' times; give the links a 'time'")
        refuse_rows(~np.isfinite(values), lambda _: "the value of time is not a finite number")
        refuse_rows(values < 0, lambda row: f"the value of time {values[row]:g} is negative")

    @cached_property
    def cache(self) -> _RoutingCache:
        return _RoutingCache()

    @cached_property
    def classes(self) -> Indexes:
        """Each trip's class. They are numbered by rising value of time."""
        if self.values_of_time is None:
            return np.zeros(len(self.limits), dtype=np.int32)
        return np.unique(self.values_of_time, return_inverse=True)[1].astype(np.int32)

    @cached_property
    def link_costs(self) -> Floats:
        """By class and then by link, what it costs in money and in time, without its toll."""
        links = self.links
        if self.values_of_time is None or links.times is None:
            return links.costs[None, :]
        values = np.unique(self.values_of_time)
        if len(values) > (max_classes := _PARAMS.max_class_costs // max(len(links.costs), 1)):
            raise InputError(
                f"the trips have {len(values):,} different values of time, and a network of this "
                f"size takes {max_classes:,}; round them"
            )
        highest = float(values.max(initial=0))
        if float(links.costs.sum()) + highest * float(links.times.sum()) > MAX_AMOUNT:
            raise InputError(f"overflow: the value of time {highest:g} makes the costs too large")
        return significant(links.costs + np.outer(values, links.times), 15)

    def units(self) -> str:
        """A phrase that states the units of the tolls, or "" without a value of time."""
        values = self.values_of_time
        if values is None or not len(values):
            return ""
        worth = f"{values.min():.6g}"
        if self.classes.any():
            worth += f" to {values.max():.6g} in {self.classes.max() + 1:,} classes"
        return f"tolls are in money, and a unit of the links' time is worth {worth}"

    def network(self, decimals: int, item_costs: Ints, counts: Ints) -> _core.Network:
        """The kernel for all trips, with money in units of 10**-decimals."""
        limits = self.limit_units(decimals)
        return self.some_trips(
            slice(None),
            self.link_cost_units(decimals),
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
        """The kernel for some trips. The limits and counts are given for all of them.

        `link_costs` are by class and then by link.
        """
        links = self.links
        return _core.Network(
            len(links.places),
            links.tails,
            links.heads,
            link_costs.ravel(),
            links.items,
            self.origins[trips],
            self.destinations[trips],
            limits[trips],
            counts[trips],
            item_costs,
            decimals,
            self.classes[trips],
        )

    def link_cost_units(self, decimals: int) -> Ints:
        """The `link_costs` in units of 10**-decimals."""
        return round_down(self.link_costs.ravel(), decimals).reshape(self.link_costs.shape)

    def limit_units(self, decimals: int) -> Ints:
        """The limits in units of 10**-decimals. A trip without one gets the largest amount."""
        return round_down(np.nan_to_num(self.limits, nan=math.inf, posinf=math.inf), decimals)

    def evaluator(self, bundles: _core.Bundles, grid: Grid, counts: Ints) -> Evaluator:
        if self.scoring_work(len(counts)) < _PARAMS.min_work_to_keep:
            return self.network(grid.decimals, grid.costs, counts)
        return _PathEvaluator(self, grid, counts)

    def with_bundles(self, bundles: _core.Bundles) -> None:
        return None

    def subset(self, bundles: _core.Bundles, rows: Ints) -> tuple[_core.Bundles, Response]:
        limits = frozen(self.limits[rows])
        values = None if self.values_of_time is None else self.values_of_time[rows]
        ends = self.origins[rows], self.destinations[rows]
        fares = None if self.fares is None else self.fares[rows]
        routes = Routes(self.links, *ends, limits, values, fares)
        taken, _ = routes.cheapest(bundles.n_items)
        return taken, routes

    def traffic(self, grid: Grid, counts: Ints, tolls: Ints, buyers: Floats) -> Traffic:
        paths = _PathEvaluator(self, grid, counts).paths(tolls, threads=None)
        travellers = np.repeat(buyers, np.diff(paths.starts))
        flows = np.bincount(paths.links, travellers, len(self.links.costs)).astype(np.float64)
        return Traffic(paths, paths.tolls(self.links, len(tolls)), flows)

    def link_rows(self, labels: Sequence[Any]) -> list[tuple[Any, Any, float, Any]]:
        links = self.links
        columns = (x.tolist() for x in (links.tails, links.heads, links.costs, links.items))
        return [
            (links.places[tail], links.places[head], cost, None if item < 0 else labels[item])
            for tail, head, cost, item in zip(*columns, strict=True)
        ]

    def described(self, labels: Sequence[Any]) -> tuple[Any, ...]:
        places = self.links.places
        origins = [places[at] for at in self.origins.tolist()]
        destinations = [places[at] for at in self.destinations.tolist()]
        limits = [None if math.isnan(limit) else limit for limit in self.limits.tolist()]
        # The links' times make no difference to a market without values of time.
        timing = None
        if self.values_of_time is not None and self.links.times is not None:
            timing = self.values_of_time.tolist(), self.links.times.tolist()
        return self.link_rows(labels), origins, destinations, limits, timing

    def other_amounts(self) -> Floats:
        return np.concatenate([self.link_costs.ravel(), self.limits[~np.isnan(self.limits)]])

    def scoring_work(self, n_rows: int) -> float:
        n_searches = len(np.unique(self.classes * np.int64(len(self.links.places)) + self.origins))
        return float(_PARAMS.work_per_link * n_searches * len(self.links.costs) + n_rows)

    def trip_name(self, trip: int) -> str:
        origin = self.links.places[self.origins[trip]]
        destination = self.links.places[self.destinations[trip]]
        return f"from {origin!r} to {destination!r}"

    def bracket(self, link_costs: Ints, item_costs: Ints, caps: Ints) -> tuple[Routing, Routing]:
        """Route every trip with no tolls and with these, which brackets its generalized cost.

        The last answer is kept, in the largest unit that divides all amounts. So reading a market,
        solving it and solving its samples share one, although their grids of money may differ.
        """
        is_open = caps < _core.UNREACHABLE
        amounts = np.concatenate([link_costs.ravel(), item_costs, caps[is_open]])
        unit = int(np.gcd.reduce(amounts)) or 1
        caps = np.where(is_open, caps // unit, _core.UNREACHABLE)
        key = np.concatenate([link_costs.ravel() // unit, item_costs // unit, caps])
        known = self.cache.bracket
        if known is None or not np.array_equal(known[0], key):
            unused = np.zeros(len(self.limits), dtype=np.int64)
            network = self.some_trips(
                slice(None), link_costs // unit, unused, unused, item_costs // unit, 0
            )

            def routed(tolls: Ints) -> Routing:
                paths = best_paths(network, tolls)
                bundles = paths.tolls(self.links, len(tolls))
                return Routing(paths.generalized_costs, np.diff(paths.starts), bundles)

            started = time.perf_counter()
            known = self.cache.bracket = key, routed(np.zeros_like(caps)), routed(caps)
            self.cache.seconds = (time.perf_counter() - started) / 2
        return known[1].scaled(unit), known[2].scaled(unit)

    def cheapest(self, n_items: int) -> tuple[_core.Bundles, Floats]:
        """The rows' bundles and values, as the module's docstring defines them.

        Two searches give them: one with every toll at 0, and one with every tolled link closed. A
        trip with no limit and no toll-free route could be charged anything, and gets the value 0.
        """
        if not n_items:
            raise InputError("no link has a toll; give the tolled ones an item")
        limits = self.limits
        refuse_rows(np.isinf(limits), lambda _: "the value is infinite; leave it out for no limit")
        refuse_rows(limits < 0, lambda row: f"the value {limits[row]:g} is negative")
        largest = self.link_costs.sum(axis=1).max(initial=0) + np.nanmax(limits, initial=0) or 1
        fitting_decimals = np.floor(np.log10(_PARAMS.max_route_units / largest))
        decimals = int(np.clip(fitting_decimals, 0, MAX_DECIMALS))
        zeros = np.zeros(n_items, dtype=np.int64)
        link_costs = self.link_cost_units(decimals)
        cheapest, toll_free = self.bracket(link_costs, zeros, zeros + _core.UNREACHABLE)
        refuse_rows(
            cheapest.generalized_costs == _core.UNREACHABLE,
            lambda trip: f"no route leads {self.trip_name(trip)}; add a link, or remove the trip",
        )
        highest_cost = np.minimum(self.limit_units(decimals), toll_free.generalized_costs)
        room_for_tolls = np.maximum(highest_cost - cheapest.generalized_costs, 0)
        values = np.where(highest_cost < _core.UNREACHABLE, room_for_tolls, 0)
        if self._has_computed_amounts(decimals):
            # Routes that tie in truth, as 2/3 + 2/3 does with 4/3, differ by their rounding. Each
            # link and the limit lose under a unit to the grid, and under a unit to a float.
            n_amounts = cheapest.n_links + toll_free.n_links + 1
            values[values <= 2 * n_amounts] = 0
        return cheapest.tolls, values / 10.0**decimals

    def _has_computed_amounts(self, decimals: int) -> bool:
        """Whether a cost or a limit has digits beyond these decimals, or beyond a float's 15."""
        amounts = self.other_amounts()
        return bool((round_down(amounts, decimals) / 10.0**decimals != amounts).any())

    def saved(self) -> dict[str, Any]:
        return {"kind": self.kind, **asdict(self)}

    @classmethod
    def restored(cls, saved: Mapping[str, Any], bundles: _core.Bundles) -> Response:
        links = Links(**saved["links"])
        values = saved.get("values_of_time")  # Format 2 has none.
        ends = saved["origins"], saved["destinations"]
        return cls(links, *ends, saved["limits"], values, saved.get("fares"))


@dataclass(frozen=True, eq=False)
class _PathEvaluator:
    """Scores tolls from the trips' routes, which are kept.

    Routes do not depend on the counts. So one routing serves a market and its splits, and the
    profit, the sales and the map of one price list.
    """

    routes: Routes
    grid: Grid
    counts: Ints

    @cached_property
    def _network(self) -> _core.Network:
        return self.routes.network(self.grid.decimals, self.grid.costs, self.counts)

    def paths(self, tolls: Ints, threads: int | None) -> Paths:
        key = self.grid.decimals, self.grid.costs.tobytes(), tolls.tobytes()
        kept = self.routes.cache.paths
        if key in kept:
            return kept[key]
        paths = best_paths(self._network, tolls, threads)
        # The dictionary is replaced and not changed, since other threads may be reading it.
        self.routes.cache.paths = dict([*kept.items(), (key, paths)][-_PARAMS.n_kept :])
        return paths

    def profits(self, prices: Floats, threads: int) -> list[int]:
        if not (prices.any() or self.grid.costs.any()):
            return [0] * len(prices)
        return [self.sell(row, threads)[0] for row in prices]

    def sell(self, prices: Floats, threads: int | None = None) -> tuple[int, Bools]:
        """The kernel takes over for a bad price, and wherever a route's sum could overflow."""
        grid = self.grid
        links = self.routes.links
        max_units = SAFE_INT64 / 4 / len(links.places)
        is_safe = (prices >= 0) & (prices < max_units / 10.0**grid.decimals)
        if not is_safe.all() or np.abs(grid.costs).max() >= max_units:
            return self._network.sell(prices)
        tolls = round_down(prices, grid.decimals)
        paths = self.paths(tolls, threads)
        if (paths.generalized_costs == _core.UNREACHABLE).any():
            return self._network.sell(prices)
        buys = paths.generalized_costs <= self.routes.limit_units(grid.decimals)
        margins = paths.tolls(links, len(tolls)).row_sums(tolls - grid.costs)
        return sum(map(operator.mul, margins[buys].tolist(), self.counts[buys].tolist())), buys


def routing_seconds(response: Response) -> float:
    """About how long it takes to route all trips once, which is 0 without a network."""
    return response.cache.seconds if isinstance(response, Routes) else 0.0


def best_paths(network: _core.Network, tolls: Ints, threads: int | None = None) -> Paths:
    """Each trip's route of least generalized cost. Of equals it is the one that earns most."""
    return Paths(*network.best_routes(tolls, thread_count(threads)))
