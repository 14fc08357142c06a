"""`auto`, `search` and `exact` for customers with a choice. This file only shares out the budget.

The Lagrangian bound comes early, because the totals that it favours are also a good start. Small
components get branch and bound before the long search, which they then seldom need, and after it.
"""

import math
import random
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._methods.bounds.branching import branch_and_bound
from itempricing._methods.choice.local_search import ChoiceSearch
from itempricing._methods.choice.single_price import single_price
from itempricing._methods.incumbent import Incumbent, Part
from itempricing._methods.search.evolution import evolve
from itempricing._methods.search.local_search import FRESH_SIGMA
from itempricing._problem.budget import (
    at_most,
    is_timed,
    left_of,
    total_budget,
    work_of,
)
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.run import Answer, Run
from itempricing._problem.tasks import Job, Worker

ChoicePart: TypeAlias = Part[ChoiceProblem]

_GLANCE_SHARE = 0.03  # For each of a first search and a first proof, which settle easy components.
_BOUND_SHARE = 0.25  # Of one thread; another searches meanwhile. More gives finer bins.
_DESCENT_SHARE = 0.15  # Of that, for the walk from the totals that the bound favours.
_FEWEST_CHILDREN = 2  # If its share is less than a search over this, the search needs it all.
_PROOF_SHARE = 0.3
# The work of each coarse bound, in searches, and the largest share that one may take.
_COARSE_SEARCHES, _COARSE_SHARE = (0.6, 2, 6, 18), 0.12
_SEARCH_SHARE_OF_EXACT = 0.2

# The work of a solve with no limit. More earns a little more, and keeps the user waiting.
_SEARCHES_PER_ITEM, _FEWEST_SEARCHES = 2, 40
_MOST_WORK, _MOST_WORK_OF_LARGE = 3e9, 1.5e10
_WORK_FOR_PROOF = 6e8  # Proves a survey of a few products, and a proof ends the solve.

# Branching proves components with few customers or with few items, and hardly any other.
_FEW_SETS, _FEW_ITEMS, _MOST_OPTIONS = 40, 5, 20_000


def search(problem: ChoiceProblem, run: Run) -> Answer:
    """Search from one price for all items, or from the initial prices if they earn more."""
    best = _started(problem, run)
    _improve(best.whole(), run, _budget(problem, run), random.Random(run.seed))
    return best.answer()


def auto(problem: ChoiceProblem, run: Run) -> Answer:
    best = _started(problem, run)
    with suppress(_core.Stopped):
        _search_and_bound(best.whole(), run, _budget(problem, run))
    return best.answer()


def exact(problem: ChoiceProblem, run: Run) -> Answer:
    """Search and bound briefly, then branch to a proof, the gap `run.epsilon` or a limit.

    Raises
    ------
    ValueError
        If a component is too large for a proof, and no limit is given.
    """
    best, budget = _started(problem, run), _budget(problem, run)
    whole, is_limited = best.whole(), run.is_timed or run.iterations is not None
    with suppress(_core.Stopped):
        share = (
            _SEARCH_SHARE_OF_EXACT
            if (_is_small(problem) | ~whole.is_open()).all()
            else 1 - _PROOF_SHARE
        )
        _search_and_bound(whole, run, budget * (share if is_limited else 1))
        if not is_limited and not whole.is_done() and (whole.is_open() & ~_is_small(problem)).any():
            raise ValueError(
                "a group of linked items is too large for a proof, which takes at most "
                f"{_FEW_SETS} "
                f"choice sets or {_FEW_ITEMS} items; give a time limit to get prices and a bound"
            )
        left = budget if is_timed(budget) else budget * (1 - share)
        branch_and_bound(
            whole, run, left_of(left, run) if is_limited else Budget(math.inf, math.inf)
        )
    return best.answer()


def bound(problem: ChoiceProblem, run: Run) -> Answer:
    """Spend the budget on the Lagrangian bound, and on proofs of the small components."""
    best, budget = _started(problem, run), _budget(problem, run)
    whole, share = best.whole(), _PROOF_SHARE * bool(_is_small(problem).any())
    with suppress(_core.Stopped):
        _bound(whole, run, left_of(budget * (1 - share), run), random.Random(run.seed))
        if small := whole.select(_is_small(problem) & whole.is_open()):
            branch_and_bound(small, run, left_of(budget * share, run))
    return best.answer()


def _started(problem: ChoiceProblem, run: Run) -> Incumbent[ChoiceProblem]:
    best = Incumbent(problem, run)
    best.structure = "unit demand" if problem.is_unit_demand else "choice of bundles"
    best.whole().take("single price", single_price(problem, run))
    return best


def _budget(problem: ChoiceProblem, run: Run) -> Budget:
    if run.is_timed or run.iterations is not None:
        return total_budget(problem, run)
    return Budget(_usual_work(problem), math.inf)


def _usual_work(problem: ChoiceProblem) -> float:
    """About where more search stops paying."""
    searches = max(_SEARCHES_PER_ITEM * problem.n_items, _FEWEST_SEARCHES)
    one = ChoiceSearch.suited_to(problem).child_work
    proof = _WORK_FOR_PROOF if _is_small(problem).all() else 0
    return min(max(min(searches * one, _MOST_WORK), one, proof), _MOST_WORK_OF_LARGE)


def _is_small(problem: ChoiceProblem) -> Bools:
    free = np.bincount(problem.item_component, problem.curves.caps > 0, problem.n_components)
    is_narrow = (free <= _FEW_ITEMS) & (problem.component_breakpoints <= _MOST_OPTIONS)
    return np.asarray(is_narrow | (problem.component_bundles <= _FEW_SETS))


def _search_and_bound(part: ChoicePart, run: Run, budget: Budget) -> None:
    """Each phase returns at once if nothing is left open."""
    rng, left = random.Random(run.seed), 1 - _BOUND_SHARE
    clock = _core.Control(budget.seconds)

    def small() -> ChoicePart:
        return part.select(_is_small(part.problem) & part.is_open())

    if small():
        glance = at_most(budget * _GLANCE_SHARE, _usual_work(part.problem), run)
        _improve(small(), run, glance * _GLANCE_SHARE, rng)
        branch_and_bound(small(), run, glance)
    left -= _bound_coarsely(part, run, budget, rng)
    _bound(part, run, budget * _BOUND_SHARE, rng)
    if small():
        _improve(part, run, at_most(budget * _PROOF_SHARE, _usual_work(part.problem), run), rng)
        branch_and_bound(small(), run, left_of(budget * _PROOF_SHARE, run))
        left -= 2 * _PROOF_SHARE
    _improve(part, run, Budget(budget.work * left, clock.seconds_left()), rng)


def _improve(part: ChoicePart, run: Run, budget: Budget, rng: random.Random) -> None:
    if not part.is_done() and work_of(budget) > 0:
        part = part.open()
        evolve(part, run, left_of(budget, run), rng, ChoiceSearch.suited_to(part.problem))


def _bound_coarsely(part: ChoicePart, run: Run, budget: Budget, rng: random.Random) -> float:
    """Good prices come from the bound, so quick ones serve an early stop. Returns their share."""
    one, spent = ChoiceSearch.suited_to(part.problem).child_work, 0.0
    for searches in _COARSE_SEARCHES:
        if searches * one <= _COARSE_SHARE * work_of(budget):
            _bound(part, run, Budget(searches * one, math.inf), rng)
            spent += searches * one / work_of(budget)
    return spent


def _bound(part: ChoicePart, run: Run, budget: Budget, rng: random.Random) -> None:
    """The bound takes one thread, so a long search runs beside it."""
    if part.is_done():
        return
    part = part.open()
    problem, searcher = part.problem, ChoiceSearch.suited_to(part.problem)
    if work_of(budget) < searcher.child_work / _FEWEST_CHILDREN:
        return
    each = budget * (0.5 if run.threads == 1 or not is_timed(budget) else 1)
    jobs: list[Job[tuple[Floats | None, Ints]]] = [
        (problem.curves, partial(_relax, searcher, part.markups, each, rng.getrandbits(64))),
        (problem.curves, partial(_descend, searcher, part.markups, each, rng.getrandbits(64))),
    ]
    for bounds, markups in filter(None, run.map(jobs)):
        part.offer("search", markups)
        if bounds is not None:
            part.tighten("upper bound", _on_lattice(problem, problem.by_component(bounds)))


def _relax(
    searcher: ChoiceSearch, start: Ints, budget: Budget, seed: int, worker: Worker
) -> tuple[Floats | None, Ints]:
    sets, clock = worker.curves, _core.Control(budget.seconds)
    assert isinstance(sets, _core.ChoiceSets)
    bounds, totals = sets.lagrangian_bound(budget * (1 - _DESCENT_SHARE), worker.control)
    if len(bounds) and sets.bundles.max_units == 1:
        start = start.copy()
        start[sets.bundles.items] = np.minimum(totals, sets.caps[sets.bundles.items])
    left = Budget(budget.work * _DESCENT_SHARE, clock.seconds_left())
    return bounds if len(bounds) else None, searcher.anneal(start, left, seed, worker)


def _descend(
    searcher: ChoiceSearch, start: Ints, budget: Budget, seed: int, worker: Worker
) -> tuple[None, Ints]:
    return None, searcher.run(FRESH_SIGMA, start, budget, seed, worker)


def _on_lattice(problem: ChoiceProblem, bounds: Floats) -> Floats:
    """Where every profit is a whole number, so is a bound."""
    sets = problem.curves
    return np.floor(bounds) if sets.is_whole and not (sets.offsets % 1).any() else bounds
