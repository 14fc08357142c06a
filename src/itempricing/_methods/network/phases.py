"""The phases of the general methods for travellers who choose their routes: bilevel pricing.

A trip has too many routes to list them all, so the methods work on a pool of routes, as choice
sets. A run starts by listing each trip's cheapest routes. Search adds the routes that it meets.
Bounds and proofs come from a relaxation in which one option stands for a trip's unlisted routes
(relaxation.py), so there is no bound if the budget is too short for a listing. Given the time, that
relaxation gets branch and cut (proof.py) while the other threads go on searching.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Ints
from itempricing._methods.network.breeding import RouteBreeding
from itempricing._methods.network.listing import Listing, list_routes
from itempricing._methods.network.local_search import RouteSearch
from itempricing._methods.network.proof import Lister, branch_and_cut
from itempricing._methods.network.relaxation import as_tolls, relaxed, sharing_groups
from itempricing._methods.network.single_price import single_price_and_pool
from itempricing._methods.portfolio import Phases
from itempricing._methods.search.evolution import Evolutions
from itempricing._problem.budget import Ledger
from itempricing._problem.identical_columns import ColumnMap
from itempricing._problem.routes import RouteProblem
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Run


@dataclass(frozen=True)
class NetworkParams:
    """How the budget is divided on a network.

    More default work earns a little more, and keeps the user waiting.
    """

    routes_per_trip: int = 40
    """The routes to list for a trip. With more, search misses fewer, and each move is slower."""
    max_pooled_routes: int = 300_000
    """The routes to list for all trips together, which limits memory and the cost of a move."""
    listing_share: float = 0.08
    """The share for listing routes."""
    well_listed_share: float = 0.9
    """If this share of the trips is fully listed, search asks the network only near its end."""
    max_trips_for_crossover: int = 400
    """A well-listed network of up to so many trips gets the crossover of breeding.py. With more
    trips its profit is smoother, and smoothing does better.
    """
    short_search_share: float = 0.2
    """The work of a child of that crossover, over that of a whole local search."""
    bound_share: float = 0.15
    """The share of `auto` for the bound. More narrows the gap, and costs profit."""
    few_trips: int = 16
    """Up to this many trips are bounded as one group."""
    group_sizes: tuple[int, ...] = (4, 8, 16)
    """The trips in a group, for each bound in turn. Larger groups bound better, and take longer."""
    max_grouped_trips: int = 2000
    """More trips than this get the Lagrangian bound, since forming groups takes quadratic time."""
    lagrangian_share: float = 0.5
    """The part of the bound's budget that the Lagrangian kernel is given."""
    proof_share_of_exact: float = 0.78
    """The share for the proof in `exact`, where there is no time for branch and cut."""
    bound_share_of_proof: float = 0.5
    """The part of such a proof that goes to bounds on groups, in case branching does not end."""
    max_trips_for_proof: int = 100
    """With more trips, a proof with no limit is refused."""
    few_tolls: int = 5
    """With at most so many tolls, branching on all trips at once is tried for many trips too."""
    opening_work: float = 1e8
    """Where branch and cut follows, the work of a first search, and of a first bound. They settle
    an easy network, and give an early stop an answer.
    """
    opening_work_per_trip: float = 5e6
    """Each of the two gets this much more for each trip."""
    branching_share: float = 0.3
    """With few tolls, the share for branching on choices before branch and cut."""
    seconds_per_trip: float = 0.01
    """Branch and cut is used if the run has this much time for each trip. With less, its root
    would not beat the bounds on groups.
    """
    min_seconds: float = 1
    """It is not used in a shorter run, since loading SciPy and HiGHS would take too much."""
    searches_before_cutting: int = 150
    """`auto` also needs the time for so many local searches. With fewer, search is still gaining,
    and the thread that branch and cut takes would cost profit.
    """
    search_share_of_one_thread: float = 0.4
    """With no thread to search beside branch and cut, search gets this share of the time."""
    routes_for_proof: int = 5000
    """The routes to list for a trip in a proof. More bound better, with slower nodes."""
    max_routes_for_proof: int = 200_000
    """The same for all trips together, if the run has a limit."""
    listing_work_per_trip: float = 5e7
    """The most work for listing one trip's routes in a proof."""
    min_gap: float = OPTIMALITY_TOLERANCE / 10
    """The relative gap at which branching ends. It is well inside what counts as optimal."""
    work_per_trip_and_item: float = 2e6
    """The default work of a small network, for each pair of a trip and a toll."""
    small_max_work: float = 5e9
    """The most default work that those pairs may ask for."""
    min_work: float = 1e8
    """The least default work."""
    min_routings: int = 60
    """The default work allows at least this many routings of all trips."""


_PARAMS = NetworkParams()


class NetworkPhases(Phases[RouteProblem]):
    """The incumbent starts at the single toll, on a pool with each trip's cheapest routes."""

    def __init__(self, problem: RouteProblem, run: Run) -> None:
        single_toll, problem = single_price_and_pool(problem, run)
        self._n_trips = len(problem.revenue_bounds)
        self._ledger = Ledger.of_run(run, lambda: _default_work(problem))
        self._ledger.reserve(_PARAMS.listing_share)
        routes_that_fit = _PARAMS.max_pooled_routes // max(self._n_trips, 1)
        max_routes = max(min(_PARAMS.routes_per_trip, routes_that_fit), 1)
        listing_work = self._ledger.part(_PARAMS.listing_share).work
        self._listing = list_routes(problem, run, listing_work, max_routes)

        super().__init__(ColumnMap(self._listing.problem if self._listing else problem), run)
        self._searcher = RouteSearch.suited_to(self.best.problem, self._is_well_listed())
        if self._searcher.is_listed and self._n_trips <= _PARAMS.max_trips_for_crossover:
            self._searcher = self._searcher.shortened(_PARAMS.short_search_share)
            self.evolutions = Evolutions(self.rng.getrandbits(64), RouteBreeding())
        self.best.structure = "network"
        self._whole = self.best.whole()
        self._whole.take("single price", single_toll)

    def default_work(self) -> float:
        return _default_work(self.best.problem)

    def search(self) -> None:
        if not self._whole.is_done():
            self._evolve(self._ledger.remainder().share())

    def search_and_bound(self) -> None:
        if self._whole.is_done():
            return
        search_work = _PARAMS.searches_before_cutting * self._searcher.child_work
        if self._has_time_to_cut() and self._ledger.work >= search_work:
            self.prove(self.prepare_proof())
            return
        if self._listing:
            self._bound(self._listing, self._ledger.part(_PARAMS.bound_share))
            self._ledger.reserve(_PARAMS.bound_share)
        self._evolve(self._ledger.remainder().share())

    def bound(self) -> None:
        if self._has_time_to_cut():
            self.prove(self.prepare_proof())
        elif self._listing:
            self._bound(self._listing, self._ledger.part(self._ledger.unreserved))

    def prepare_proof(self) -> Ledger:
        """Search. If the budget was too short for a listing, search gets the proof's share too."""
        ledger = self._ledger
        if ledger.is_timed and self._listing:
            work = _PARAMS.opening_work + _PARAMS.opening_work_per_trip * self._n_trips
            self._evolve(ledger.part(_PARAMS.bound_share).spend(work).share())
            self._bound(self._listing, ledger.part(_PARAMS.bound_share).spend(work))
            if self._has_time_to_cut():
                return ledger.remainder()
        proof_share = _PARAMS.proof_share_of_exact if self._listing else 0
        ledger.reserve(proof_share)
        if not self._whole.is_done():
            self._evolve(ledger.share(ledger.unreserved))
        return ledger.remainder() if ledger.is_timed else ledger.part(proof_share)

    def proof_refusal(self) -> str | None:
        if self._whole.is_done() or self._can_prove(self._listing_without_limit):
            return None
        return (
            "the network is too large for a proof, which takes at most "
            f"{_PARAMS.max_trips_for_proof} trips with {_PARAMS.routes_for_proof:,} routes each; "
            "give a time limit to get tolls and a bound"
        )

    def prove(self, ledger: Ledger) -> None:
        """List more routes, and branch on them. Any time that this leaves goes to search."""
        if self._whole.is_done():
            return
        if not math.isfinite(ledger.work):
            self._prove_without_limit()
            return
        if self._listing and self._has_time_to_cut():
            if self._has_few_tolls():
                self._branch(self._listing, ledger.share(_PARAMS.branching_share))
            seconds = ledger.remainder().budget.seconds
            if self.run.threads == 1:
                seconds *= 1 - _PARAMS.search_share_of_one_thread
            self._branch_and_cut(self._list_for_cutting, seconds)
        elif listing := self._list_for_proof(ledger.part(_PARAMS.listing_share).work):
            self._branch_within(listing, ledger)
        if ledger.is_timed and not self._whole.is_done():
            self._evolve(ledger.remainder().share())

    def _branch_within(self, listing: Listing, ledger: Ledger) -> None:
        """Many trips are first bounded in groups, since branching on all may not finish."""
        can_prove = self._can_prove(listing)
        suits_branching = self._suits_branching()
        if not suits_branching:
            bound_share = _PARAMS.bound_share_of_proof if can_prove else 1
            self._bound(listing, ledger.part(bound_share))
            ledger.reserve(bound_share)
        if can_prove or suits_branching:
            self._branch(listing, ledger.share(ledger.unreserved))

    def _prove_without_limit(self) -> None:
        """Branching on choices is the quicker on a small network, and it settles every tie."""
        listing = self._listing_without_limit
        assert listing is not None
        if not self._has_few_tolls():
            self._branch(listing, Budget(_PARAMS.opening_work, math.inf))
            self._branch_and_cut(lambda _: listing, math.inf)
        if not self._whole.is_done():
            self._branch(listing, Budget(math.inf, math.inf))

    def _has_few_tolls(self) -> bool:
        is_groupable = self._n_trips <= _PARAMS.max_grouped_trips
        return is_groupable and self.best.problem.n_items <= _PARAMS.few_tolls

    def _suits_branching(self) -> bool:
        """Whether the trips or the tolls are so few that branching on choices may give a proof."""
        return self._has_few_tolls() or self._n_trips <= _PARAMS.few_trips

    def _has_time_to_cut(self) -> bool:
        """Branch and cut does not count its work, so a run that is limited by work goes without."""
        seconds = self._ledger.budget.seconds
        needed = max(self._n_trips * _PARAMS.seconds_per_trip, _PARAMS.min_seconds)
        return self._ledger.is_timed and self._listing is not None and seconds >= needed

    def _branch_and_cut(self, lister: Lister, seconds: float) -> None:
        if not self._whole.is_done():
            branch_and_cut(self._whole, lister, self.run, seconds, self._evolve_on)

    def _list_for_cutting(self, run: Run) -> Listing | None:
        routes_that_fit = max(_PARAMS.max_routes_for_proof // self._n_trips, 1)
        max_routes = min(_PARAMS.routes_for_proof, routes_that_fit)
        return list_routes(self.best.problem, run, self._listing_work(), max_routes)

    def _listing_work(self) -> float:
        routing_work = _PARAMS.min_routings * self.best.problem.routing_work
        return _PARAMS.listing_work_per_trip * self._n_trips + routing_work

    @cached_property
    def _listing_without_limit(self) -> Listing | None:
        return self._list_for_proof(self._listing_work())

    def _list_for_proof(self, work: float) -> Listing | None:
        is_small = self._n_trips <= _PARAMS.max_trips_for_proof
        max_routes = _PARAMS.routes_for_proof if is_small else _PARAMS.routes_per_trip
        return list_routes(self.best.problem, self.run, work, max_routes)

    def _can_prove(self, listing: Listing | None) -> bool:
        """Whether the trips are few enough to branch on, and all their routes are listed."""
        fits = self._n_trips <= _PARAMS.max_trips_for_proof or self._suits_branching()
        if listing is None or not fits:
            return False
        return bool((listing.unlisted_values < 0).all())

    def _evolve(self, budget: Budget) -> None:
        self._evolve_on(self.run, budget)

    def _evolve_on(self, run: Run, budget: Budget) -> None:
        self.evolutions.evolve(self._whole, run, budget, self.rng, self._searcher)

    def _is_well_listed(self) -> bool:
        """Whether most trips have all their routes in the pool, or the full number of them."""
        if self._listing is None:
            return False
        is_full = np.diff(self._listing.problem.curves.starts) >= _PARAMS.routes_per_trip
        is_complete = self._listing.unlisted_values < 0
        return float(np.mean(is_full | is_complete)) >= _PARAMS.well_listed_share

    def _bound(self, listing: Listing, ledger: Ledger) -> None:
        """Branch on few trips or tolls, else on groups, and relax very many by Lagrange."""
        if self._whole.is_done():
            return
        if self._suits_branching():
            self._branch(listing, ledger.share())
        elif self._n_trips <= _PARAMS.max_grouped_trips:
            for size in _PARAMS.group_sizes:
                groups = sharing_groups(listing.problem, size)
                self._branch(listing, ledger.share(1 / len(_PARAMS.group_sizes)), groups)
        else:
            relaxation, _ = relaxed(listing.problem, listing.unlisted_values)
            budget = ledger.share(_PARAMS.lagrangian_share)
            bounds, _ = relaxation.curves.lagrangian_bound(budget, self.run.control)
            self._whole.tighten("upper bound", float(bounds.sum()) if len(bounds) else math.inf)

    def _branch(self, listing: Listing, budget: Budget, groups: Ints | None = None) -> None:
        """Branch and bound on the relaxation. Without groups, its markups are also tolls to try."""
        run = self.run
        relaxation, item_toll = relaxed(listing.problem, listing.unlisted_values, groups)
        sets = relaxation.curves
        is_toll = item_toll >= 0
        start = np.where(is_toll, self._whole.markups[item_toll], sets.caps)
        gap = max(run.epsilon or 0, _PARAMS.min_gap)
        markups, bounds = _core.branch_and_bound(sets, start, gap, budget, run.threads, run.control)
        if groups is None:
            self._whole.offer("branch and bound", as_tolls(listing.problem, item_toll, markups))
        trivial_bounds = relaxation.by_component(relaxation.bundle_bounds)
        self._whole.tighten("branch and bound", float(np.minimum(bounds, trivial_bounds).sum()))


def _default_work(problem: RouteProblem) -> float:
    by_size = _PARAMS.work_per_trip_and_item * len(problem.revenue_bounds) * problem.n_items
    by_routings = _PARAMS.min_routings * problem.routing_work
    return max(min(by_size, _PARAMS.small_max_work), _PARAMS.min_work, by_routings)
