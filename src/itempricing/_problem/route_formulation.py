"""From a network to its problem. Where each trip has one route, that is a problem of bundles."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, market_from
from itempricing._market.money import round_down
from itempricing._market.network import Links, Routes, best_paths
from itempricing._market.response import Response
from itempricing._market.threads import thread_count
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.choice_formulation import without_ties
from itempricing._problem.formulation import Formulation
from itempricing._problem.routes import RouteProblem

# To show that no trip has a second route. More finds it for larger networks, and takes longer.
_LISTING_WORK, _LEAST_LISTING_WORK = 3e8, 2e4
_SAMPLE = 20  # Trips that are listed first, since one with a choice settles it.


def formulate_routes(market: Market, tick: float | None, reach: float = 1) -> Formulation[Any]:
    formulation = RouteFormulation(market, tick)
    fixed = formulation.with_fixed_routes()
    if fixed is None:
        return formulation
    bundled = BundleFormulation(fixed, tick, reach)
    ends = _item_ends(formulation.routes.links, market.n_items)
    bundled.problem = replace(bundled.problem, item_ends=ends)
    return bundled


def _item_ends(links: Links, n_items: int) -> Indexes | None:
    """If each item is one edge of a forest. Places that free links join count as one."""
    ends = np.sort(np.column_stack([links.tails, links.heads]))
    edges = np.unique(np.column_stack([links.items, ends]), axis=0).astype(np.int64)
    free, tolled = edges[edges[:, 0] < 0, 1:], edges[edges[:, 0] >= 0, 1:]
    if not links.is_forest() or len(tolled) != n_items or len(np.unique(ends, axis=0)) < len(edges):
        return None
    starts = np.arange(len(free) + 1) * 2
    joined = _core.Bundles.from_lists(len(links.places), starts, free.ravel(), starts[:0])
    return joined.components()[tolled]


class RouteFormulation(Formulation[RouteProblem]):
    """The increment is the tick, or else a unit of the grid. `trips` are those that could pay.

    A trip's limit is lowered to its burden with every toll at its cap, which changes no choice.
    """

    def __init__(self, market: Market, tick: float | None) -> None:
        self._set_floors(market, tick)
        data, routes = self._market, self._market.response
        assert isinstance(routes, Routes)
        self.routes, grid, n_items = routes, data.grid, len(data.items)
        data.items.refuse(self.floors < 0, "has a min below 0, and a toll cannot be negative")
        self.increment, self.wanted = self.tick_units, np.ones(n_items, dtype=bool)
        self._has_doubtful_ties = (
            not tick and not _core.to_units(routes.other_amounts(), grid.decimals)[1].all()
        )

        self.link_costs = (
            round_down(routes.links.costs, grid.decimals)
            + np.append(self.floors, 0)[routes.links.items]
        )
        self.item_costs, self.limits = grid.costs - self.floors, routes.limit_units(grid.decimals)
        everyone, none = self._network(slice(None)), np.zeros(n_items, dtype=np.int64)
        room = np.where(
            np.isinf(data.rules.caps()),
            _core.UNREACHABLE,
            (grid.caps - self.floors) // self.increment * self.increment,
        )
        cheapest, dearest = best_paths(everyone, none), best_paths(everyone, room)
        self.limits = np.minimum(self.limits, dearest.generalized_costs)
        self._refuse_captives()
        tolls, gaps = (
            cheapest.tolls(routes.links, n_items),
            self.limits - cheapest.generalized_costs,
        )
        self.trips = np.flatnonzero((data.counts > 0) & (gaps >= 0) & (np.diff(tolls.starts) > 0))
        self._tolls = tolls.project(self.trips.astype(np.int32), np.arange(n_items, dtype=np.int32))
        is_free = (np.diff(dearest.tolls(routes.links, n_items).starts) == 0) & (
            self.limits == dearest.generalized_costs
        )
        self.problem = self._problem(gaps[self.trips], room, self.is_ticked, is_free[self.trips])

    def _network(self, trips: slice | Ints) -> _core.Network:
        parts = self.link_costs, self.limits, self._market.counts, self.item_costs
        return self.routes.some_trips(trips, *parts, self._market.grid.decimals)

    def _refuse_captives(self) -> None:
        if (captive := (self.limits >= _core.UNREACHABLE) & (self._market.counts > 0)).any():
            raise InputError(
                f"the trip {self.routes.trip_name(int(captive.argmax()))} has no value and no "
                "route without a toll, so it could be charged without limit; give it a value, or "
                "cap its tolls with a max in --items (in Python, with_rules)"
            )

    def _problem(self, gaps: Ints, room: Ints, is_whole: bool, is_free: Bools) -> RouteProblem:
        network, highest = self._network(self.trips), int(gaps.max(initial=0))
        sets = self._first_pool(
            slice(None),
            gaps,
            np.minimum(room, highest + self.increment) // self.increment,
            is_whole,
        )
        work = self.routes.scoring_work(len(gaps))
        return RouteProblem(
            sets,
            room <= highest,
            network,
            self._revenue_bounds() if self.item_costs.any() else gaps / self.increment,
            is_free,
            bool((self.item_costs < 0).any()),
            work,
        )

    def _revenue_bounds(self) -> Floats:
        """By trip: its limit, less the least that a route costs the traveller and the seller."""
        grid, none = self._market.grid, 0 * self.floors
        at_cost = self.routes.some_trips(
            self.trips,
            round_down(self.routes.links.costs, grid.decimals),
            self.limits,
            self._market.counts,
            none,
            grid.decimals,
        )
        return np.asarray(
            np.maximum(
                self.limits[self.trips] - best_paths(at_cost, grid.costs).generalized_costs, 0
            )
            / self.increment
        )

    def _first_pool(self, trips: slice, gaps: Ints, caps: Ints, is_whole: bool) -> _core.ChoiceSets:
        """Each trip's cheapest route."""
        rows = np.arange(len(gaps), dtype=np.int32)[trips]
        tolls = self._tolls.project(rows, np.arange(len(caps), dtype=np.int32))
        return _core.ChoiceSets(
            tolls,
            np.arange(len(rows) + 1),
            rows,
            gaps[rows],
            self._market.counts[self.trips[rows]].astype(np.float64),
            (gaps[rows] + tolls.row_sums(self.floors)) / self.increment,
            -tolls.row_sums(self.item_costs.astype(np.float64)) / self.increment,
            caps,
            self.increment,
            is_whole,
        )

    def to_prices(self, markups: Ints) -> Floats:
        return self.ticks_to_prices(
            without_ties(markups, self.problem, markups) if self._has_doubtful_ties else markups
        )

    def with_fixed_routes(self) -> Market | None:
        """The same market as one of bundles, if no trip has a second route with tolls."""
        problem, data = self.problem, self._market
        sets = problem.curves
        # At a tie with a free road, a traveller who brings a loss takes the free road.
        has_loss = (sets.offsets < 0).any() and problem.has_free_route.any()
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
        sets, control = self.problem.curves, _core.Control(math.inf)
        work = max(_LISTING_WORK / max(len(self.trips), 1), _LEAST_LISTING_WORK)
        for trips in slice(_SAMPLE), slice(None):
            pool = self._first_pool(trips, sets.values, sets.caps, sets.is_whole)
            listed, rest = self._network(self.trips[trips]).listed(
                pool, 1, work, thread_count(None), control
            )
            if (rest >= 0).any() or len(listed.options) > len(rest):
                return False
        return True
