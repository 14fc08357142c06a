"""The methods that combine others: `auto` for the most profit, and `exact` for a proof."""

import math
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from itempricing import _core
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
from itempricing._methods.search.portfolio import improve
from itempricing._methods.structure import Survey
from itempricing._problem.budget import (
    WORK_PER_SECOND,
    at_most,
    left_of,
    total_budget,
    usual_work,
    work_of,
)
from itempricing._problem.problem import Problem
from itempricing._problem.run import Answer, Run

_BOUND_SHARE = 0.2


def auto(problem: Problem, run: Run) -> Answer:
    """Take guarantees and exact answers from the paper's algorithms, and profit from search."""
    best = Incumbent(problem, run)
    with suppress(_core.Stopped):
        parts = _begin(best, problem, run)
        _partition(best, run)
        small, large = _split(parts, is_worth_branching)
        _finish(small, large, run, total_budget(best.problem, run), search_share=0.75)
    return best.answer()


def exact(problem: Problem, run: Run) -> Answer:
    """Search briefly, then branch and bound to a proof, the gap `run.epsilon` or a limit.

    Raises
    ------
    ValueError
        If a component is too large for a proof, and no limit is given.
    """
    best = Incumbent(problem, run)
    with suppress(_core.Stopped):
        small, large = _split(_begin(best, problem, run), can_branch)
        budget = total_budget(best.problem, run)
        if not run.is_timed and run.iterations is None:
            if large:
                raise ValueError(
                    f"a group of linked items is too large for a proof (items times bundles is "
                    f"limited to {MAX_TABLEAU:,}); give a time limit to get prices and a bound"
                )
            budget = _core.Budget(math.inf, math.inf)
        _finish(small, large, run, budget, search_share=0.2)
    return best.answer()


def _begin(best: Incumbent, original: Problem, run: Run) -> list[Part]:
    best.take_original("single price", single_price(original, run.for_part()))
    work = work_of(total_budget(best.problem, run))
    return Survey(best, run.for_part(), work).solve_structures()


def _partition(best: Incumbent, run: Run) -> None:
    if best.is_done():
        return
    problem = best.problem
    k = largest_bundle(problem)
    best.claim(k / (1 - 1 / k) ** (k - 1))
    budget = total_budget(problem, run)
    if budget.seconds * WORK_PER_SECOND < 1000 * _core.smoothing_step_work(problem.curves):
        return  # Search needs the time. The factor is reported only if the bound confirms it.
    work = min(work_of(budget), usual_work(problem))
    trials = int(min(max(0.005 * work / trial_work(problem), 1), 64))
    best.whole().take("partition", partition(problem, replace(run.for_part(), iterations=trials)))


def _split(parts: list[Part], test: Callable[[Problem], Bools]) -> tuple[list[Part], list[Part]]:
    """The open components that pass the test, and those that do not."""
    passed: list[Part] = []
    failed: list[Part] = []
    for part in parts:
        fits, is_open = test(part.problem), part.is_open()
        for group, chosen in (passed, fits & is_open), (failed, ~fits & is_open):
            if chosen.any():
                group.append(part.select(chosen))
    return passed, failed


def _finish(
    small: list[Part], large: list[Part], run: Run, budget: _core.Budget, search_share: float
) -> None:
    rng = random.Random(run.seed)
    steps = [len(part.problem.curves.values) for part in small + large]
    shares = [max(size / sum(steps), 0.005) for size in steps[: len(small)]]
    for part, share in zip(small, shares, strict=True):
        _search_and_prove(part, run, budget * share, search_share, rng)
    if large:
        left = budget if math.isfinite(budget.seconds) else budget * max(1 - sum(shares), 0.005)
        _search_and_bound(large, run, left_of(left, run), rng)


def _search_and_prove(
    part: Part, run: Run, budget: _core.Budget, search_share: float, rng: random.Random
) -> None:
    """Try for a cheap proof; then search until that stops paying, and branch for the rest."""
    if not work_of(budget) > 0:
        return
    usual, seconds_left = usual_work(part.problem), run.control.seconds_left()
    glance = at_most(budget * 0.05, usual / 20, run)
    improve([part], run, glance, rng)
    branch_and_bound(part, run, glance)

    search = at_most(budget * search_share, 4 * search_share**2 * usual, run)
    if search_share > 0.5 and work_of(search) < work_of(budget) * 0.1:
        search = budget * 0.1  # More time should buy more profit too.
    improve([part], run, search, rng)
    rest = budget * (0.9 - work_of(search) / work_of(budget))
    if len(part.problem.curves.values) > 3 * part.problem.bundles.n_rows and math.isfinite(
        work_of(rest)
    ):
        # Long curves make deep trees, and suit the bound from relations.
        branch_and_bound(part, run, rest * 0.1)
        tighten(part.open(), run, rest * 0.2)
        rest = rest * 0.7
    branch_and_bound(part, run, left_of(rest, run))
    if math.isfinite(budget.seconds):  # Branching ends early when its next pass would not fit.
        left = budget.seconds - (seconds_left - run.control.seconds_left())
        improve([part], run, left_of(_core.Budget(math.inf, left), run), rng)


def _search_and_bound(
    parts: list[Part], run: Run, budget: _core.Budget, rng: random.Random
) -> None:
    """Search first: the bound is sharper with good prices in hand."""
    for_bounds = budget * _BOUND_SHARE
    boundable = [part for part in parts if is_promising(part.problem, work_of(for_bounds))]
    improve(parts, run, budget * (1 - _BOUND_SHARE if boundable else 1), rng)
    for part in boundable:
        tighten(part.open(), run, left_of(for_bounds * (1 / len(boundable)), run))
    if boundable and math.isfinite(budget.seconds):
        improve(parts, run, left_of(budget, run), rng)
