"""One local search on a network: that for choice sets, on a pool of routes that grows.

A search on the pool may charge so much that travellers would take a route that the pool lacks. The
network is then asked for their routes, and the search goes on from there, ever more gently, until
it meets no new one. A large network starts with hardly any routes, so it is asked during smoothing
too.
"""

import random
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Ints
from itempricing._methods.choice.local_search import PARAMS as CHOICE_PARAMS
from itempricing._methods.choice.local_search import ChoiceSearch
from itempricing._problem.budget import work_of
from itempricing._problem.routes import RouteProblem
from itempricing._problem.tasks import Worker


@dataclass(frozen=True)
class RouteSearchParams:
    """How often a local search asks the network for routes."""

    max_repairs: int = 6
    """The most repairs at the end of a search. More leave fewer routes unmet."""
    repair_share: float = 0.04
    """The share of the budget for each repair."""
    routing_share: float = 0.4
    """The share for routing where routes are not listed. More finds routes sooner, and smooths
    less.
    """
    max_stages: int = 40
    """The most stages of smoothing, each of which starts with a routing."""
    max_listed_sigma: float = 0.25
    """The widest smoothing where routes are listed. A wider one leads every search up the same
    broad hill, which need not have the highest peak.
    """
    listed_temperatures: tuple[float, float] = (0.05, 1.0)
    """The first temperatures where routes are listed. Few trips make deep basins to leave."""
    tie_tolerance: float = 1e-13
    """Surpluses this close, relative to the trip's scale, differ only by rounding."""


_PARAMS = RouteSearchParams()


@dataclass(frozen=True)
class RouteSearch:
    """A plan for one local search: that on the pool, with the network that corrects it."""

    on_pool: ChoiceSearch
    network: _core.Network
    routing_work: float
    is_listed: bool  # Whether the pool already has most of the routes that matter.

    @staticmethod
    def suited_to(problem: RouteProblem, is_listed: bool) -> "RouteSearch":
        on_pool = ChoiceSearch.suited_to(problem)
        if is_listed:
            on_pool = replace(on_pool, temperatures=_PARAMS.listed_temperatures)
        return RouteSearch(on_pool, problem.network, problem.routing_work, is_listed)

    def shortened(self, share: float) -> "RouteSearch":
        on_pool = replace(self.on_pool, child_work=share * self.on_pool.child_work)
        return replace(self, on_pool=on_pool)

    @property
    def child_work(self) -> float:
        """The work of one search: that on the pool, and that of routing."""
        routings = (
            _PARAMS.max_repairs if self.is_listed else _PARAMS.max_stages / _PARAMS.routing_share
        )
        return self.on_pool.child_work + routings * self.routing_work

    def run(self, sigma: float, start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints:
        """Search on the pool, then repair. Returns the markups that earned most on the network.

        A repair adds the routes that travellers really take at the markups, and anneals gently on
        the larger pool. Once no route is new, the pool's profit at those markups is the network's.
        """
        rng = random.Random(seed)
        pool = _Pool(self.network, worker)
        # Only the time is asked of this clock, since `stopped` would take a Ctrl-C from the run.
        clock = _core.Control(budget.seconds)
        search_share = 1 - _PARAMS.max_repairs * _PARAMS.repair_share
        if self.is_listed:
            sigma = min(sigma, _PARAMS.max_listed_sigma)
            markups = self.on_pool.run(
                sigma, start, budget * search_share, rng.getrandbits(64), worker
            )
        else:
            # Smooth in stages of falling width, and ask the network for routes before each.
            affordable_routings = _PARAMS.routing_share * work_of(budget) / self.routing_work
            n_stages = int(np.clip(affordable_routings, 1, _PARAMS.max_stages))
            sigmas = np.geomspace(sigma, CHOICE_PARAMS.last_sigma, n_stages + 1).tolist()
            stage_budget = budget * (search_share * (1 - _PARAMS.routing_share) / n_stages)
            markups = start
            for widths in pairwise(sigmas):
                has_grown = pool.add_routes_taken(markups)
                if (has_grown and not clock.seconds_left()) or worker.control.stopped():
                    return pool.best
                markups = self.on_pool.smooth(
                    widths, markups, stage_budget, rng, worker, is_gentle=True
                )
        for repair in range(_PARAMS.max_repairs):
            markups = pool.with_unused_closed(markups)
            has_grown = pool.add_routes_taken(markups)
            # Markups that were only smoothed are annealed at least once, even if no route is new.
            is_annealed = self.is_listed or repair > 0
            if (
                (is_annealed and not has_grown)
                or not clock.seconds_left()
                or worker.control.stopped()
            ):
                return pool.best
            markups = self.on_pool.anneal(
                markups, budget * _PARAMS.repair_share, rng.getrandbits(64), worker, is_gentle=True
            )
        pool.add_routes_taken(pool.with_unused_closed(markups))
        return pool.best


class _Pool:
    """Grows a worker's choice sets, and keeps the markups that earned most on the network."""

    best: Ints

    def __init__(self, network: _core.Network, worker: Worker) -> None:
        self._worker = worker
        self._network = network
        self._profit = -np.inf

    def with_unused_closed(self, markups: Ints) -> Ints:
        """A toll that nobody pays goes to its cap, which may shut a route that the pool lacks."""
        sets = self._worker.curves
        assert isinstance(sets, _core.ChoiceSets)
        surpluses = (
            sets.values / sets.increment
            - sets.bundles.row_sums(markups.astype(np.float64))[sets.options]
        )
        best_surpluses = np.maximum(np.maximum.reduceat(surpluses, sets.starts[:-1]), 0)
        is_taken = surpluses >= np.repeat(
            best_surpluses - _PARAMS.tie_tolerance * sets.scales, np.diff(sets.starts)
        )
        buyers = np.bincount(sets.options[is_taken], minlength=sets.bundles.n_rows)
        return np.where(sets.bundles.item_sums(buyers) > 0, markups, sets.caps)

    def add_routes_taken(self, markups: Ints) -> bool:
        """Route all trips at the markups, add those routes, and return whether any was new."""
        old = self._worker.curves
        assert isinstance(old, _core.ChoiceSets)
        sets, revenues = self._network.extended(old, markups, self._worker.threads)
        if revenues.sum() > self._profit:
            self.best = markups
            self._profit = revenues.sum()
        self._worker.curves = sets
        return sets is not old
