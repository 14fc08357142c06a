"""The methods that combine others: `auto` for the most profit, and `exact` for a proof.

Both let the paper's programs finish the components that have a structure. The rest get search,
and then branch and bound if they are small, and the Lagrangian bound if they are large or have long
curves. All results meet in one `Incumbent`, so no phase can lose what an earlier one found. The
cost is the run's budget, which this file only shares out.
"""

import math
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Bools
from itempricing._methods.bounds.branching import (
    MAX_TABLEAU,
    branch_and_bound,
    can_branch,
    is_worth_branching,
)
from itempricing._methods.bounds.relations import is_promising, tighten
from itempricing._methods.incumbent import Incumbent, Part
from itempricing._methods.paper.partition import largest_bundle, partition, trial_work
from itempricing._methods.paper.single_price import single_price
from itempricing._methods.paper.tollbooth import tollbooth, tollbooth_work
from itempricing._methods.search.local_search import LocalSearch, smooth_briefly
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._methods.search.portfolio import improve
from itempricing._methods.structure import Leftover, StructureFinder
from itempricing._problem.budget import (
    WORK_PER_SECOND,
    at_most,
    is_timed,
    left_of,
    total_budget,
    usual_work,
    work_of,
)
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run, certified


@dataclass(frozen=True)
class _SearchShare:
    """How much of a small component's budget goes to search before branching takes the rest."""

    most: float
    usual_works: float  # Search has stopped paying after this many times `usual_work`...
    least: float  # ...but still gets this share, so that more time buys more profit too.


_FOR_PROFIT = _SearchShare(most=0.75, usual_works=2.25, least=0.1)
_FOR_PROOF = _SearchShare(most=0.2, usual_works=0.16, least=0)

_GLANCE_SHARE = 0.05  # For each of a first search and a first proof, which settle easy components.
_LEAST_SHARE = 0.005  # For a part, however small it is beside the others.
_BOUND_SHARE = 0.2  # For the Lagrangian bound. More narrows the gap, and costs profit.
_PROBE_SHARE, _SEARCHES_IN_PROBE = (
    0.08,
    10,
)  # Shorter probes mistake a slow search for a settled one.
_SETTLED = 1e-5  # Of the profit.

# Long curves make deep trees, and suit the Lagrangian bound, which then follows a short branching.
_LONG_CURVE = 3  # Breakpoints for each bundle.
_SHORT_BRANCHING_SHARE = 0.1

# The partition algorithm is run for its guarantee, and hardly ever has the best prices.
_PARTITION_SHARE = 0.005
_MOST_TRIALS = 64
_STEPS_BEFORE_PARTITION = 1000  # With time for fewer steps of smoothing, search needs it all.

# With work for fewer steps of smoothing, sorting the components into classes would take most of it.
_HURRIED_STEPS = 100


def auto(problem: BundleProblem, run: Run) -> Answer:
    """Take guarantees and exact answers from the paper's algorithms, and profit from search."""
    best = Incumbent(problem, run)
    with suppress(_core.Stopped):
        parts = _solve_structures(best, problem, run)
        _tollbooth(best, problem, run)
        _partition(best, run)
        if _is_hurried(best, budget := total_budget(best.problem, run)):
            search_in_pieces(best.whole(), run, budget, random.Random(run.seed), smooth_briefly)
        else:
            small, large = _split(parts, is_worth_branching)
            _finish(small, large, run, total_budget(best.problem, run), _FOR_PROFIT)
    return best.answer()


def exact(problem: BundleProblem, run: Run) -> Answer:
    """Search briefly, then branch and bound to a proof, the gap `run.epsilon` or a limit.

    Raises
    ------
    ValueError
        If a component is too large for a proof, and no limit is given.
    """
    best = Incumbent(problem, run)
    with suppress(_core.Stopped):
        small, large = _split(_solve_structures(best, problem, run), can_branch)
        budget = total_budget(best.problem, run)
        if not run.is_timed and run.iterations is None:
            if large:
                raise ValueError(
                    f"a group of linked items is too large for a proof (items times bundles is "
                    f"limited to {MAX_TABLEAU:,}); give a time limit to get prices and a bound"
                )
            budget = Budget(math.inf, math.inf)
        _finish(small, large, run, budget, _FOR_PROOF)
    return best.answer()


def bound(problem: BundleProblem, run: Run) -> Answer:
    """Spend the budget on the bound, but for a glance at the prices, which place its bins."""
    best = Incumbent(problem, run)
    with suppress(_core.Stopped):
        small, large = _split(_solve_structures(best, problem, run), is_worth_branching)
        budget = total_budget(best.problem, run)
        large = [part for part in large if is_promising(part.problem, work_of(budget))]
        improve(small + large, run, budget * _GLANCE_SHARE, random.Random(run.seed))
        each = budget * ((1 - _GLANCE_SHARE) / max(len(small + large), 1))
        for part in small:
            _prove(part, run, left_of(each, run))
        for part in large:
            tighten(part.open(), run, left_of(each, run))
    return best.answer()


def _solve_structures(best: Incumbent, original: BundleProblem, run: Run) -> list[Leftover]:
    """Start from the single price, run the programs that fit, and return what is left."""
    first = single_price(original, run.for_part())
    best.single_price = first.markups
    best.take_original("single price", first)
    work = work_of(total_budget(best.problem, run))
    return StructureFinder(best, run.for_part(), work).solve_structures()


def _tollbooth(best: Incumbent, original: BundleProblem, run: Run) -> None:
    """On a tree, earn the logarithmic factor if that takes no more than a glance."""
    if original.item_ends is None or best.is_done():
        return
    if tollbooth_work(original) <= _GLANCE_SHARE * work_of(total_budget(best.problem, run)):
        best.take_original("tollbooth", tollbooth(original, run.for_part()))


def _partition(best: Incumbent, run: Run) -> None:
    """Earn the factor of §4, or leave it as a claim for the final bound to confirm."""
    if best.is_done():
        return
    problem = best.problem
    k = largest_bundle(problem)
    best.claim(factor := k / (1 - 1 / k) ** (k - 1))
    budget, step_work = total_budget(problem, run), _core.smoothing_step_work(problem.curves)
    if budget.seconds * WORK_PER_SECOND < _STEPS_BEFORE_PARTITION * step_work:
        return
    work = _PARTITION_SHARE * min(work_of(budget), usual_work(problem))
    if work < trial_work(problem) and certified(factor, best.profit, best.bound):
        return
    trials = int(min(max(work / trial_work(problem), 1), _MOST_TRIALS))
    best.whole().take("partition", partition(problem, replace(run.for_part(), iterations=trials)))


def _is_hurried(best: Incumbent, budget: Budget) -> bool:
    breakpoints = best.problem.component_breakpoints
    share = breakpoints[best.is_open()].sum() / max(breakpoints.sum(), 1)
    step_work = _core.smoothing_step_work(best.problem.curves)
    return not best.is_done() and bool(work_of(budget) < _HURRIED_STEPS * share * step_work)


def _split(
    parts: list[Leftover], test: Callable[[BundleProblem], Bools]
) -> tuple[list[Part], list[Part]]:
    """The open components that pass the test, and those that do not."""
    passed: list[Part] = []
    failed: list[Part] = []
    for part, is_left in parts:
        fits, is_open = test(part.problem), is_left & part.is_open()
        for group, chosen in (passed, fits & is_open), (failed, ~fits & is_open):
            if chosen.any():
                group.append(part.select(chosen))
    return passed, failed


def _finish(
    small: list[Part], large: list[Part], run: Run, budget: Budget, search: _SearchShare
) -> None:
    """Share the budget by size. The large parts go last, and get any time that proofs saved."""
    rng = random.Random(run.seed)
    sizes = [len(part.problem.curves.values) for part in small + large]
    shares = [max(size / sum(sizes), _LEAST_SHARE) for size in sizes[: len(small)]]
    for part, share in zip(small, shares, strict=True):
        _search_and_prove(part, run, budget * share, search, rng)
    if large:
        left = budget if is_timed(budget) else budget * max(1 - sum(shares), _LEAST_SHARE)
        _search_and_bound(large, run, left_of(left, run), rng)


def _search_and_prove(
    part: Part, run: Run, budget: Budget, share: _SearchShare, rng: random.Random
) -> None:
    """Try for a cheap proof; then search for a share, prove, and search in any time that is left.

    Each phase returns at once if the part is already proved.
    """
    if not work_of(budget) > 0:
        return
    clock, usual = _core.Control(budget.seconds), usual_work(part.problem)
    glance = at_most(budget * _GLANCE_SHARE, usual * _GLANCE_SHARE, run)
    improve([part], run, glance, rng)
    branch_and_bound(part, run, glance)

    search = at_most(budget * share.most, share.usual_works * usual, run)
    if work_of(search) / work_of(budget) < share.least:
        search = budget * share.least
    improve([part], run, search, rng)

    _prove(part, run, budget * (1 - 2 * _GLANCE_SHARE - work_of(search) / work_of(budget)))
    if is_timed(budget):  # Branching ends early when its next pass would not fit.
        improve([part], run, left_of(Budget(math.inf, clock.seconds_left()), run), rng)


def _prove(part: Part, run: Run, budget: Budget) -> None:
    problem = part.problem
    has_long_curves = len(problem.curves.values) > _LONG_CURVE * problem.bundles.n_rows
    if has_long_curves and math.isfinite(work_of(budget)):
        branch_and_bound(part, run, budget * _SHORT_BRANCHING_SHARE)
        tighten(part.open(), run, budget * _BOUND_SHARE)
        budget = budget * (1 - _SHORT_BRANCHING_SHARE - _BOUND_SHARE)
    branch_and_bound(part, run, left_of(budget, run))


def _search_and_bound(parts: list[Part], run: Run, budget: Budget, rng: random.Random) -> None:
    """Search first: the bound is sharper with good prices in hand."""
    for_bounds = budget * _BOUND_SHARE
    boundable = [part for part in parts if is_promising(part.problem, work_of(for_bounds))]
    share = 1 - _BOUND_SHARE if boundable else 1
    if boundable and _allows_many_searches(parts, budget):
        share -= 2 * _PROBE_SHARE
        if _has_settled(parts, run, budget * _PROBE_SHARE, rng):
            share, for_bounds = 0, budget * (share + _BOUND_SHARE)
    if share:
        improve(parts, run, budget * share, rng)
    for part in boundable:
        tighten(part.open(), run, left_of(for_bounds * (1 / len(boundable)), run))
    if boundable and is_timed(budget):  # The bound ends early once it stops falling.
        improve(parts, run, left_of(budget, run), rng)


def _allows_many_searches(parts: list[Part], budget: Budget) -> bool:
    one = sum(LocalSearch.suited_to(part.problem).child_work for part in parts)
    return _PROBE_SHARE * work_of(budget) >= _SEARCHES_IN_PROBE * one


def _has_settled(parts: list[Part], run: Run, budget: Budget, rng: random.Random) -> bool:
    """Search twice. If the second finds nothing, more time is better spent on the bound."""
    improve(parts, run, budget, rng)
    before = parts[0].best.profit
    improve(parts, run, budget, rng)
    return parts[0].best.profit - before <= _SETTLED * abs(before)
