"""The formulation for a toll network, which is the bilevel network pricing problem.

The seller sets tolls, and each trip then takes the route with the least generalized cost: the
route's own cost plus its tolls. A trip's *gap* is its limit less the generalized cost of its
cheapest route at the floors, which is the most that it can pay in markups. Where each trip has only
one route with tolls, the network is a market of bundles, and is formulated as one.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, market_from
from itempricing._market.network import Links, Routes, best_paths
from itempricing._market.response import Response
from itempricing._market.threads import thread_count
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.choice_formulation import has_doubtful_ties, without_ties
from itempricing._problem.formulation import Formulation
from itempricing._problem.routes import RouteProblem


@dataclass(frozen=True)
class SingleRouteParams:
    """The effort spent on showing that no trip has a second route with tolls."""

    work: float = 3e8
    """The work for all trips together. More shows it for larger networks, and takes longer."""
    min_work_per_trip: float = 2e4
    """Each trip gets this much however many there are."""
    sample: int = 20
    """These trips are tried first, since one with a second route settles the question."""


_PARAMS = SingleRouteParams()


def formulate_routes(market: Market, tick: float | None, reach: float = 1) -> Formulation[Any]:
    """Formulate a network, as a market of bundles if its routes are fixed."""
    formulation = RouteFormulation(market, tick)
    fixed = formulation.with_fixed_routes()
    if fixed is None:
        return formulation
    bundled = BundleFormulation(fixed, tick, reach)
    ends = _item_ends(formulation.routes.links, market.n_items)
    bundled.problem = replace(bundled.problem, item_ends=ends)
    return bundled


def _item_ends(links: Links, n_items: int) -> Indexes | None:
    """By item, its two places, if each item is one edge of a forest.

    Places that toll-free links join count as one.
    """
    ends = np.sort(np.column_stack([links.tails, links.heads]))
    # Each row is an item, or -1 for none, and two places. The two directions become one row.
    edges = np.unique(np.column_stack([links.items, ends]), axis=0).astype(np.int64)
    free = edges[edges[:, 0] < 0, 1:]
    tolled = edges[edges[:, 0] >= 0, 1:]
    has_parallel_edges = len(np.unique(ends, axis=0)) < len(edges)
    if not links.is_forest() or len(tolled) != n_items or has_parallel_edges:
        return None
    # With each free edge as a bundle of its two places, the components are the joined places.
    starts = np.arange(len(free) + 1) * 2
    joined = _core.Bundles.from_lists(len(links.places), starts, free.ravel(), starts[:0])
    return joined.components()[tolled]


class RouteFormulation(Formulation[RouteProblem]):
    """The increment is the tick, or else a unit of the grid. Amounts are in units of the grid.

    Attributes
    ----------
    routes : Routes
    link_costs : ndarray of int
        By class and then by link, its cost to a traveller plus the floor of its toll.
    item_costs : ndarray of int
        By item, its cost to the seller less its floor.
    limits : ndarray of int
        By trip, its limit, lowered to its least generalized cost with every toll at its cap. That
        changes no choice.
    trips : ndarray of int
        The trips that could pay a toll. The problem has only these.
    """

    def __init__(self, market: Market, tick: float | None) -> None:
        super().__init__(market, tick)
        data = self.data
        grid = data.grid
        n_items = len(data.items)
        routes = data.response
        assert isinstance(routes, Routes)
        data.items.refuse(self.floors < 0, "has a min below 0, and a toll cannot be negative")
        self.routes = routes
        self.increment = self.tick_units
        self.wanted = np.ones(n_items, dtype=bool)
        self._has_doubtful_ties = has_doubtful_ties(routes.other_amounts(), grid.decimals, tick)

        # A link with no toll has the item -1, which picks the 0 that is appended here.
        link_floors = np.append(self.floors, 0)[routes.links.items]
        self.link_costs = routes.link_cost_units(grid.decimals) + link_floors
        self.item_costs = grid.costs - self.floors
        self.limits = routes.limit_units(grid.decimals)
        whole_caps = (grid.caps - self.floors) // self.increment * self.increment
        caps = np.where(np.isinf(data.rules.caps()), _core.UNREACHABLE, whole_caps)

        at_floors, at_caps = routes.bracket(self.link_costs, self.item_costs, caps)
        self.limits = np.minimum(self.limits, at_caps.generalized_costs)
        self._refuse_captive_trips()

        # A trip whose cheapest route at the floors has no toll will never pay one.
        gaps = self.limits - at_floors.generalized_costs
        tolls = at_floors.tolls
        self.trips = np.flatnonzero((data.counts > 0) & (gaps >= 0) & (np.diff(tolls.starts) > 0))
        self._tolls = tolls.project(self.trips.astype(np.int32), np.arange(n_items, dtype=np.int32))

        is_toll_free_at_caps = np.diff(at_caps.tolls.starts) == 0
        has_free_route = is_toll_free_at_caps & (self.limits == at_caps.generalized_costs)
        self.problem = self._problem(gaps[self.trips], caps, has_free_route[self.trips])

    def _network(self, trips: slice | Ints) -> _core.Network:
        """The network with these trips, in which a markup of 0 is a toll at its floor."""
        data = self.data
        return self.routes.some_trips(
            trips, self.link_costs, self.limits, data.counts, self.item_costs, data.grid.decimals
        )

    def _refuse_captive_trips(self) -> None:
        is_captive = (self.limits >= _core.UNREACHABLE) & (self.data.counts > 0)
        if is_captive.any():
            raise InputError(
                f"the trip {self.routes.trip_name(int(is_captive.argmax()))} has no value and no "
                "route without a toll, so it could be charged without limit; give it a value, or "
                "cap its tolls with --max-price or a max in --items (in Python, with_rules)"
            )

    def _problem(self, gaps: Ints, caps: Ints, has_free_route: Bools) -> RouteProblem:
        widest_gap = int(gaps.max(initial=0))
        # One increment above the widest gap, a toll already turns every trip away.
        markup_caps = np.minimum(caps, widest_gap + self.increment) // self.increment
        has_costs = self.item_costs.any()
        return RouteProblem(
            curves=self._first_pool(slice(None), gaps, markup_caps),
            capped=caps <= widest_gap,
            network=self._network(self.trips),
            revenue_bounds=self._revenue_bounds() if has_costs else gaps / self.increment,
            has_free_route=has_free_route,
            floors_earn=bool((self.item_costs < 0).any()),
            routing_work=self.routes.scoring_work(len(gaps)),
        )

    def _revenue_bounds(self) -> Floats:
        """By trip, its limit less the least that a route costs the traveller and the seller."""
        grid = self.data.grid
        without_floors = self.routes.some_trips(
            self.trips,
            self.routes.link_cost_units(grid.decimals),
            self.limits,
            self.data.counts,
            np.zeros_like(self.floors),
            grid.decimals,
        )
        joint_costs = best_paths(without_floors, grid.costs).generalized_costs
        return np.asarray(np.maximum(self.limits[self.trips] - joint_costs, 0) / self.increment)

    def _first_pool(self, trips: slice, gaps: Ints, markup_caps: Ints) -> _core.ChoiceSets:
        """A pool in which each of these trips has one option: its cheapest route at the floors."""
        rows = np.arange(len(gaps), dtype=np.int32)[trips]
        tolls = self._tolls.project(rows, np.arange(len(markup_caps), dtype=np.int32))
        return _core.ChoiceSets(
            tolls,
            np.arange(len(rows) + 1),
            rows,
            gaps[rows],
            self.data.counts[self.trips[rows]].astype(np.float64),
            (gaps[rows] + tolls.row_sums(self.floors)) / self.increment,
            -tolls.row_sums(self.item_costs.astype(np.float64)) / self.increment,
            markup_caps,
            self.increment,
            self.is_ticked,
        )

    def to_prices(self, markups: Ints) -> Floats:
        if self._has_doubtful_ties:
            markups = without_ties(markups, self.problem, markups)
        return self.ticks_to_prices(markups)

    def with_fixed_routes(self) -> Market | None:
        """The same market as one of bundles, if no trip has a second route with tolls."""
        data = self.data
        sets = self.problem.curves
        # At a tie with a free road, a traveller who brings a loss takes the free road. A customer
        # for a bundle would buy, so the two markets would differ.
        has_loss = (sets.offsets < 0).any() and self.problem.has_free_route.any()
        if has_loss or not (self.routes.links.is_forest() or self._has_single_routes()):
            return None
        units = sets.values + self._tolls.row_sums(self.floors)
        return market_from(
            replace(
                data,
                bundles=self._tolls,
                values=units / 10.0**data.grid.decimals,
                counts=data.counts[self.trips],
                grid=replace(data.grid, values=units),
                response=Response(),
            )
        )

    def _has_single_routes(self) -> bool:
        """Whether listing one route for each trip provably leaves none out."""
        sets = self.problem.curves
        control = _core.Control(math.inf)
        work = max(_PARAMS.work / max(len(self.trips), 1), _PARAMS.min_work_per_trip)
        for trips in (slice(_PARAMS.sample), slice(None)):
            pool = self._first_pool(trips, sets.values, sets.caps)
            network = self._network(self.trips[trips])
            try:
                listed, unlisted_values = network.listed(pool, 1, work, thread_count(None), control)
            finally:
                control.raise_pending()  # Only Ctrl-C can stop the listing.
            if (unlisted_values >= 0).any() or len(listed.options) > len(unlisted_values):
                return False
        return True
