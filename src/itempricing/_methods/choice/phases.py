"""The phases of the general methods for customers who choose among bundles.

With one item in each option, this is envy-free pricing for unit demand. The Lagrangian bound comes
early, because the prices that its dual solution suggests are also a good start for search. Small
components get branch and bound before the long search, which they then seldom need, and after it.
"""

from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._methods.bounds.branching import branch_on_choices
from itempricing._methods.choice.local_search import ChoiceSearch
from itempricing._methods.choice.single_price import single_price
from itempricing._methods.incumbent import Part
from itempricing._methods.portfolio import Phases
from itempricing._methods.search.evolution import evolve
from itempricing._methods.search.local_search import SEARCH_PARAMS
from itempricing._problem.budget import Ledger
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.identical_columns import ColumnMap
from itempricing._problem.run import Run
from itempricing._problem.tasks import Job, Worker

# A job returns a bound for each choice set if it has them, and its markups.
_BoundsAndMarkups: TypeAlias = tuple[Floats | None, Ints]


@dataclass(frozen=True)
class ChoiceParams:
    """How the budget is divided for customers with a choice.

    More default work earns a little more, and keeps the user waiting.
    """

    first_pass_share: float = 0.03
    """The share for a short first proof, which settles easy components. The search before it gets
    this share of that again.
    """
    bound_share: float = 0.25
    """The share for the Lagrangian bound and the search beside it. More gives finer bins."""
    descent_share: float = 0.15
    """The part of the bound's budget that goes to annealing from the prices that it suggests."""
    min_bound_searches: float = 0.5
    """The bound is skipped if its budget is less than the work of this many local searches."""
    coarse_bound_searches: tuple[float, ...] = (0.6, 2, 6, 18)
    """The work of each early, coarse bound, counted in local searches."""
    max_coarse_bound_share: float = 0.12
    """A coarse bound that would take more than this share is skipped."""
    proof_share: float = 0.3
    """The share for branching on small components, and again for the search before it."""
    search_share_of_exact: float = 0.2
    """The share of `exact` that goes to search and the bound if all open components are small."""
    searches_per_item: int = 2
    """The default work, in local searches for each item."""
    min_searches: int = 40
    """The fewest local searches that the default work aims for."""
    small_max_work: float = 3e9
    """The most default work, unless a single local search needs more."""
    large_max_work: float = 1.5e10
    """The most default work of any market."""
    proof_work: float = 6e8
    """The least default work if all components are small. It proves a survey of a few products."""
    few_sets: int = 40
    """Branching is tried on a component with at most this many choice sets."""
    few_items: int = 5
    """Branching is also tried with at most this many items. It proves hardly any other component.
    """
    max_options: int = 20_000
    """The most options in a component that is tried for its few items. More slow down each node."""


_PARAMS = ChoiceParams()


class ChoicePhases(Phases[ChoiceProblem]):
    """The incumbent starts at the single price. A phase returns at once if nothing is left open."""

    def __init__(self, problem: ChoiceProblem, run: Run) -> None:
        super().__init__(ColumnMap(problem), run)
        self.best.structure = "unit demand" if problem.is_unit_demand else "choice of bundles"
        self._whole = self.best.whole()
        self._whole.take("single price", single_price(problem, run))
        self._is_small = _small_components(problem)

    def default_work(self) -> float:
        problem = self.best.problem
        n_searches = max(_PARAMS.searches_per_item * problem.n_items, _PARAMS.min_searches)
        one_search = ChoiceSearch.suited_to(problem).child_work
        many_searches = min(n_searches * one_search, _PARAMS.small_max_work)
        proof = _PARAMS.proof_work if self._is_small.all() else 0
        return min(max(many_searches, one_search, proof), _PARAMS.large_max_work)

    def search(self) -> None:
        self._improve(self._whole, self.open_ledger())

    def search_and_bound(self) -> None:
        self._search_and_bound(self.open_ledger())

    def bound(self) -> None:
        """Run the Lagrangian bound, and then try to prove the small components."""
        ledger = self.open_ledger()
        proof_share = _PARAMS.proof_share if self._is_small.any() else 0
        self._bound_beside_search(Ledger(ledger.share(1 - proof_share), self.run))
        if small := self._open_small():
            branch_on_choices(small, self.run, ledger.share(proof_share))

    def prepare_proof(self) -> Ledger:
        """Run the phases of `auto`: only briefly if a limit is given and a proof is in reach."""
        ledger = self.open_ledger()
        if not self.run.is_limited:
            share = 1.0
        elif self._has_open_large():
            share = 1 - _PARAMS.proof_share
        else:
            share = _PARAMS.search_share_of_exact
        self._search_and_bound(ledger.part(share))
        ledger.reserve(share)
        return ledger.remainder()

    def proof_refusal(self) -> str | None:
        if self._whole.is_done() or not self._has_open_large():
            return None
        return (
            "a group of linked items is too large for a proof, which takes at most "
            f"{_PARAMS.few_sets} choice sets or {_PARAMS.few_items} items; "
            "give a time limit to get prices and a bound"
        )

    def prove(self, ledger: Ledger) -> None:
        branch_on_choices(self._whole, self.run, ledger.share())

    def _open_small(self) -> Part[ChoiceProblem]:
        return self._whole.select(self._is_small & self._whole.is_open())

    def _has_open_large(self) -> bool:
        return bool((self._whole.is_open() & ~self._is_small).any())

    def _search_and_bound(self, ledger: Ledger) -> None:
        """Try for a cheap proof, bound, prove what is small, and search with the remainder."""
        ledger.reserve(_PARAMS.bound_share)
        if small := self._open_small():
            first_pass = ledger.part(_PARAMS.first_pass_share, self.default_work())
            self._improve(small, first_pass.part(_PARAMS.first_pass_share))
            branch_on_choices(self._open_small(), self.run, first_pass.share())
        self._bound_coarsely(ledger)
        self._bound_beside_search(ledger.part(_PARAMS.bound_share))
        if self._open_small():
            self._improve(self._whole, ledger.part(_PARAMS.proof_share, self.default_work()))
            branch_on_choices(self._open_small(), self.run, ledger.share(_PARAMS.proof_share))
            ledger.reserve(2 * _PARAMS.proof_share)
        self._improve(self._whole, ledger.remainder())

    def _improve(self, part: Part[ChoiceProblem], ledger: Ledger) -> None:
        if not part.is_done() and ledger.work > 0:
            part = part.open()
            evolve(part, self.run, ledger.share(), self.rng, ChoiceSearch.suited_to(part.problem))

    def _bound_coarsely(self, ledger: Ledger) -> None:
        """Run ever longer bounds. They suggest good prices, in case the run is stopped early."""
        search_work = ChoiceSearch.suited_to(self.best.problem).child_work
        spent_share = 0.0
        for searches in _PARAMS.coarse_bound_searches:
            work = searches * search_work
            if work <= _PARAMS.max_coarse_bound_share * ledger.work:
                self._bound_beside_search(Ledger.of_work(work, self.run))
                spent_share += work / ledger.work
        ledger.reserve(spent_share)

    def _bound_beside_search(self, ledger: Ledger) -> None:
        """The Lagrangian bound takes one thread, so a long search runs beside it."""
        if self._whole.is_done():
            return
        part = self._whole.open()
        problem = part.problem
        searcher = ChoiceSearch.suited_to(problem)
        if ledger.work < _PARAMS.min_bound_searches * searcher.child_work:
            return
        # The two jobs halve the budget, unless it is time and they can run at once.
        budget = ledger.share() * (1 if ledger.is_timed and self.run.threads > 1 else 0.5)
        jobs: list[Job[_BoundsAndMarkups]] = [
            (
                problem.curves,
                partial(task, searcher, part.markups, budget, self.rng.getrandbits(64)),
            )
            for task in (_bound_and_anneal, _search_afresh)
        ]
        for bounds, markups in filter(None, self.run.map(jobs)):
            part.offer("search", markups)
            if bounds is not None:
                part.tighten("upper bound", _rounded_down(problem, problem.by_component(bounds)))


def _small_components(problem: ChoiceProblem) -> Bools:
    """By component: whether it has so few choice sets or priced items that branching proves it."""
    priced_items = np.bincount(
        problem.item_component, problem.curves.caps > 0, problem.n_components
    )
    has_few_items = priced_items <= _PARAMS.few_items
    options_fit = problem.component_breakpoints <= _PARAMS.max_options
    has_few_sets = problem.component_bundles <= _PARAMS.few_sets
    return np.asarray((has_few_items & options_fit) | has_few_sets)


def _bound_and_anneal(
    searcher: ChoiceSearch, start: Ints, budget: Budget, seed: int, worker: Worker
) -> _BoundsAndMarkups:
    """Run the Lagrangian bound, and then anneal.

    The bound suggests a total for each bundle. Under unit demand those totals are markups, and
    annealing starts from them. The kernel returns no bounds if its budget was too short.
    """
    sets = worker.curves
    assert isinstance(sets, _core.ChoiceSets)
    clock = _core.Control(budget.seconds)
    bounds, totals = sets.lagrangian_bound(budget * (1 - _PARAMS.descent_share), worker.control)
    if len(bounds) and sets.bundles.max_units == 1:
        start = start.copy()
        start[sets.bundles.items] = np.minimum(totals, sets.caps[sets.bundles.items])
    descent = Budget(budget.work * _PARAMS.descent_share, clock.seconds_left())
    return bounds if len(bounds) else None, searcher.anneal(start, descent, seed, worker)


def _search_afresh(
    searcher: ChoiceSearch, start: Ints, budget: Budget, seed: int, worker: Worker
) -> _BoundsAndMarkups:
    return None, searcher.run(SEARCH_PARAMS.fresh_sigma, start, budget, seed, worker)


def _rounded_down(problem: ChoiceProblem, bounds: Floats) -> Floats:
    """Where every profit is a whole number, a bound may be rounded down to one."""
    sets = problem.curves
    return np.floor(bounds) if sets.is_whole and not (sets.offsets % 1).any() else bounds
