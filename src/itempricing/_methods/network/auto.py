"""The methods for a network with a choice of routes. This file only shares out the budget."""

import math
import random
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Ints
from itempricing._methods.choice import single_price as on_pool
from itempricing._methods.incumbent import Incumbent, Part
from itempricing._methods.network.local_search import RouteSearch
from itempricing._methods.network.relaxation import relaxed, sharing_groups
from itempricing._methods.search.evolution import evolve
from itempricing._problem.budget import is_timed, left_of, total_budget, work_of
from itempricing._problem.routes import RouteProblem
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Answer, Run

_LADDER = 1, 1 / 4, 1 / 16  # Of the highest cap: the single tolls whose routes are found first.
_MOST_RETRIES = 8

# More routes for each trip are repaired less often, and make every move slower.
_ROUTES, _ROUTES_FOR_PROOF, _MOST_POOLED = 40, 2000, 300_000
_LISTING_SHARE = 0.08
_ROUTINGS_FOR_LISTING = 4  # Its share must allow this many, since it starts with one.
_LISTED_SHARE = 0.9  # Of the trips have all their routes, or as many as were asked for.

_BOUND_SHARE, _PROOF_SHARE_OF_EXACT = 0.15, 0.7
_GROUP_SIZES = 4, 8, 16  # Larger groups bound better, if there is time to solve them.
_FEW_TRIPS, _MOST_GROUPED_TRIPS = 16, 2000
_MOST_TRIPS_FOR_PROOF = 40

# The work of a solve with no limit. More earns a little more, and keeps the user waiting.
_WORK_PER_TRIP_AND_ITEM, _LEAST_WORK, _SMALL_MOST_WORK, _LARGE_ROUTINGS = 2e6, 1e8, 5e9, 60


def single_price(problem: RouteProblem, run: Run) -> Answer:
    """The best single toll on the routes that are known, until it leads to no other route."""
    return _single_price(replace(problem, threads=run.threads), run)[1]


def search(problem: RouteProblem, run: Run) -> Answer:
    return _solve(problem, run, bound_share=0)


def auto(problem: RouteProblem, run: Run) -> Answer:
    return _solve(problem, run, _BOUND_SHARE)


def exact(problem: RouteProblem, run: Run) -> Answer:
    """Search, then branch over all routes to a proof, the gap `run.epsilon` or a limit.

    Raises
    ------
    ValueError
        If the network is too large for a proof, and no limit is given.
    """
    return _solve(problem, run, _PROOF_SHARE_OF_EXACT, proves=True)


def bound(problem: RouteProblem, run: Run) -> Answer:
    return _solve(problem, run, bound_share=1 - _LISTING_SHARE, searches=False)


def _single_price(problem: RouteProblem, run: Run) -> tuple[RouteProblem, Answer]:
    caps = problem.curves.caps
    for share in _LADDER:
        if not run.control.stopped():
            problem = problem.extended(np.minimum(caps, int(share * caps.max())))
    for _ in range(_MOST_RETRIES):
        markups = on_pool.single_price(problem.pool, run).markups
        if run.control.stopped() or (grown := problem.extended(markups)) is problem:
            break
        problem = grown
    return problem, Answer(markups, structure="network")


def _solve(
    problem: RouteProblem, run: Run, bound_share: float, proves: bool = False, searches: bool = True
) -> Answer:
    is_limited = run.is_timed or run.iterations is not None
    problem, first = _single_price(replace(problem, threads=run.threads), run)
    budget = total_budget(problem, run) if is_limited else Budget(_usual_work(problem), math.inf)
    n_trips = len(problem.revenue_bounds)
    most = max(min(_ROUTES, _MOST_POOLED // max(n_trips, 1)), 1)
    problem, rest = _listed(problem, run, budget * _LISTING_SHARE, most)
    best = Incumbent(problem, run)
    best.structure, whole = "network", best.whole()
    whole.take("single price", first)
    if whole.is_done():
        return best.answer()

    is_full = np.diff(problem.curves.starts) >= _ROUTES
    searcher = RouteSearch.suited_to(
        problem, rest is not None and float(np.mean(is_full | (rest < 0))) >= _LISTED_SHARE
    )
    rng, bound_share = random.Random(run.seed), bound_share * (rest is not None)
    with suppress(_core.Stopped):
        if rest is not None and bound_share and not proves:
            _bound(whole, rest, run, budget * bound_share)
        share = 1 if is_timed(budget) and not proves else 1 - _LISTING_SHARE - bound_share
        if searches:
            evolve(whole, run, left_of(budget * share, run), rng, searcher)
        if proves:
            left = left_of(budget if is_timed(budget) else budget * bound_share, run)
            _prove(whole, run, left if is_limited else Budget(math.inf, math.inf))
    return best.answer()


def _usual_work(problem: RouteProblem) -> float:
    small = _WORK_PER_TRIP_AND_ITEM * len(problem.revenue_bounds) * problem.n_items
    return max(min(small, _SMALL_MOST_WORK), _LEAST_WORK, _LARGE_ROUTINGS * problem.routing_work)


def _listed(
    problem: RouteProblem, run: Run, budget: Budget, most: int
) -> tuple[RouteProblem, Ints | None]:
    """With each trip's cheapest routes, and the value of its others; None if there is no time."""
    work = work_of(budget)
    if len(problem.revenue_bounds) and work >= _ROUTINGS_FOR_LISTING * problem.routing_work:
        each = (work - problem.routing_work) / len(problem.revenue_bounds)
        with suppress(_core.Stopped):
            sets, rest = problem.network.listed(
                problem.curves, most, each, run.threads, run.control
            )
            return replace(problem, curves=sets), rest
    return problem, None


def _bound(part: Part[RouteProblem], rest: Ints, run: Run, budget: Budget) -> None:
    problem, n_trips = part.problem, len(rest)
    if part.is_done():
        return
    if n_trips <= _FEW_TRIPS:
        _branch(part, problem, rest, None, run, budget)
    elif n_trips <= _MOST_GROUPED_TRIPS:
        for size in _GROUP_SIZES:
            _branch(
                part,
                problem,
                rest,
                sharing_groups(problem, size),
                run,
                left_of(budget * (1 / len(_GROUP_SIZES)), run),
            )
    else:
        bounds = relaxed(problem, rest)[0].curves.lagrangian_bound(budget * 0.5, run.control)[0]
        part.tighten("upper bound", float(bounds.sum()) if len(bounds) else math.inf)


def _prove(part: Part[RouteProblem], run: Run, budget: Budget) -> None:
    if part.is_done():
        return
    is_endless = math.isinf(work_of(budget))
    listing = Budget(_SMALL_MOST_WORK, math.inf) if is_endless else budget * _LISTING_SHARE
    is_small = len(part.problem.revenue_bounds) <= _MOST_TRIPS_FOR_PROOF
    problem, rest = _listed(part.problem, run, listing, _ROUTES_FOR_PROOF if is_small else _ROUTES)
    is_small = is_small and rest is not None and bool((rest < 0).all())
    if is_endless and not is_small:
        raise ValueError(
            "the network is too large for a proof, which takes at most "
            f"{_MOST_TRIPS_FOR_PROOF} trips "
            f"with {_ROUTES_FOR_PROOF:,} routes each; give a time limit to get tolls and a bound"
        )
    if rest is not None and not is_endless and len(rest) > _FEW_TRIPS:
        _bound(replace(part, problem=problem), rest, run, budget * (0.5 if is_small else 1))
        budget = budget * 0.5
    if rest is not None and (is_small or len(rest) <= _FEW_TRIPS):
        _branch(part, problem, rest, None, run, left_of(budget, run))


def _branch(
    part: Part[RouteProblem],
    problem: RouteProblem,
    rest: Ints,
    groups: Ints | None,
    run: Run,
    budget: Budget,
) -> None:
    """Branch and bound on a relaxation. With one group its markups are also tolls to try."""
    relaxation, tolls = relaxed(problem, rest, groups)
    sets, epsilon = relaxation.curves, run.epsilon or 0
    start = np.where(tolls >= 0, part.markups[tolls], sets.caps)
    gap = max(epsilon, OPTIMALITY_TOLERANCE / 10)
    markups, bounds = _core.branch_and_bound(sets, start, gap, budget, run.threads, run.control)
    alone = relaxation.by_component(relaxation.bundle_bounds)
    if groups is None:
        found = problem.curves.caps.copy()  # A toll on no listed route must open no other.
        found[tolls[tolls >= 0]] = markups[tolls >= 0]
        part.offer("branch and bound", found)
    part.tighten("branch and bound", float(np.minimum(bounds, alone).sum()))
