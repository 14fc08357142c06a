"""One local search on a network: that for choice sets, on a pool of routes that grows.

A search on the pool may charge so much that travellers would take a route that the pool lacks. The
network is then asked for their routes, and the search goes on from there, ever more gently, until
it meets no new one. A large network starts with hardly any routes, so it is asked during smoothing
too.
"""

import random
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Ints
from itempricing._methods.choice.local_search import LAST_SIGMA, ChoiceSearch
from itempricing._problem.budget import work_of
from itempricing._problem.routes import RouteProblem
from itempricing._problem.tasks import Worker

_REPAIRS, _REPAIR_SHARE = 6, 0.04  # The most of them, and the share of the budget for each.
_ROUTING_SHARE = 0.4  # Of a search on a large network. More finds routes sooner, and fits less.
_MOST_STAGES = 40
# Wider smoothing leads every search up the same broad hill, which need not have the highest peak.
_WIDEST_LISTED_SIGMA = 0.1
_TIE = 1e-13  # Of a trip's scale: rounding.


@dataclass(frozen=True)
class RouteSearch:
    on_pool: ChoiceSearch
    network: _core.Network
    routing_work: float
    is_listed: bool  # Whether the pool already has most of the routes that matter.

    @staticmethod
    def suited_to(problem: RouteProblem, is_listed: bool) -> "RouteSearch":
        return RouteSearch(
            ChoiceSearch.suited_to(problem), problem.network, problem.routing_work, is_listed
        )

    @property
    def child_work(self) -> float:
        return (
            self.on_pool.child_work
            + (_REPAIRS if self.is_listed else _MOST_STAGES / _ROUTING_SHARE) * self.routing_work
        )

    def run(self, sigma: float, start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints:
        rng, pool, clock = (
            random.Random(seed),
            _Pool(self.network, worker),
            _core.Control(budget.seconds),
        )
        share, markups = 1 - _REPAIRS * _REPAIR_SHARE, start
        if self.is_listed:
            sigma = min(sigma, _WIDEST_LISTED_SIGMA)
            markups = self.on_pool.run(sigma, start, budget * share, rng.getrandbits(64), worker)
        else:
            stages = int(
                np.clip(_ROUTING_SHARE * work_of(budget) / self.routing_work, 1, _MOST_STAGES)
            )
            sigmas = np.geomspace(sigma, LAST_SIGMA, stages + 1).tolist()
            for stage in range(stages):
                if (pool.meets_new_routes(markups) and clock.stopped()) or worker.control.stopped():
                    return pool.best
                each = budget * (share * (1 - _ROUTING_SHARE) / stages)
                widths = sigmas[stage], sigmas[stage + 1]
                markups = self.on_pool.smooth(
                    widths, markups, each, rng, pool.worker, is_gentle=True
                )
        for repair in range(_REPAIRS):
            markups = pool.with_unused_closed(markups)
            is_true = not pool.meets_new_routes(markups) and (self.is_listed or repair)
            if is_true or clock.stopped() or worker.control.stopped():
                return pool.best
            markups = self.on_pool.anneal(
                markups, budget * _REPAIR_SHARE, rng.getrandbits(64), pool.worker, is_gentle=True
            )
        pool.meets_new_routes(pool.with_unused_closed(markups))
        return pool.best


class _Pool:
    """A worker whose choice sets grow, and the markups that earned the most on the network."""

    best: Ints

    def __init__(self, network: _core.Network, worker: Worker) -> None:
        self.worker, self._network, self._profit = worker, network, -np.inf

    def with_unused_closed(self, markups: Ints) -> Ints:
        """A toll that nobody pays goes to its cap, which may shut a route that the pool lacks."""
        sets = self.worker.curves
        assert isinstance(sets, _core.ChoiceSets)
        surpluses = (
            sets.values / sets.increment
            - sets.bundles.row_sums(markups.astype(np.float64))[sets.options]
        )
        best = np.maximum(np.maximum.reduceat(surpluses, sets.starts[:-1]), 0)
        is_taken = surpluses >= np.repeat(best - _TIE * sets.scales, np.diff(sets.starts))
        buyers = np.bincount(sets.options[is_taken], minlength=sets.bundles.n_rows)
        return np.where(sets.bundles.item_sums(buyers) > 0, markups, sets.caps)

    def meets_new_routes(self, markups: Ints) -> bool:
        old = self.worker.curves
        assert isinstance(old, _core.ChoiceSets)
        sets, revenues = self._network.extended(old, markups, self.worker.threads)
        if revenues.sum() > self._profit:
            self.best, self._profit = markups, revenues.sum()
        self.worker.curves = sets
        return sets is not old
