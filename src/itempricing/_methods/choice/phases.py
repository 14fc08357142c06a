"""The phases of the general methods for customers who choose among bundles.

With one item in each option, this is envy-free pricing for unit demand. The Lagrangian bound comes
early, because the prices that its dual solution suggests are also a good start for search. Small
components get branch and bound before the search, which they then seldom need, and after it. Where
a proof is within reach, all that is brief, and the rest goes to rounds of proof.py and search.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Floats, Ints
from itempricing._methods.bounds.branching import branch_on_choices
from itempricing._methods.choice.local_search import ChoiceSearch
from itempricing._methods.choice.proof import PARAMS as PROOF_PARAMS
from itempricing._methods.choice.proof import Proof, rounded_down, small_components
from itempricing._methods.choice.single_price import single_price
from itempricing._methods.incumbent import Part
from itempricing._methods.portfolio import Phases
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
    max_sets_for_proof: int = 1000
    """A larger component is only searched and bounded, since narrowing would hardly begin."""
    start_searches: float = 12
    """The work before the first narrowing, in local searches, if a proof is within reach."""
    min_start_work: float = 5e7
    """That work is at least this, which proves a small survey outright."""
    max_start_work: float = 2e8
    """It is at most this, or one search, since searches are cheaper after narrowing."""
    first_round_searches: float = 2
    """The search of the first round. Less proves easy markets sooner, with smaller populations."""
    min_round_work: float = 2e7
    """The least work of that search. With a hundredth of it left, no round begins."""
    round_growth: float = 2
    """Each round has this many times the effort of the one before, and starts a new population."""
    narrowing_per_search: float = 4
    """The most work of a round's narrowing over that of its search. It ends sooner if it stalls."""
    branching_per_search: float = 0.5
    """The same for branch and bound on the small components."""
    box_search_share: float = 0.5
    """The part of a round's search within the narrowed prices. The rest waits for a stall."""
    stalls_before_solver: int = 1
    """The model takes over after so many rounds in which neither prices nor ranges improved."""


_PARAMS = ChoiceParams()


class ChoicePhases(Phases[ChoiceProblem]):
    """The incumbent starts at the single price. A phase returns at once if nothing is left open."""

    def __init__(self, problem: ChoiceProblem, run: Run) -> None:
        super().__init__(ColumnMap(problem), run)
        self.best.structure = "unit demand" if problem.is_unit_demand else "choice of bundles"
        self._whole = self.best.whole()
        self._whole.take("single price", single_price(problem, run))
        self._is_small = small_components(problem)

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
        ledger = self._start(self.open_ledger())
        if not self._whole.is_done():
            self.prove(ledger)

    def bound(self) -> None:
        """Run the Lagrangian bound, and then try to prove the small components."""
        ledger = self.open_ledger()
        proof_share = _PARAMS.proof_share if self._is_small.any() else 0
        self._bound_beside_search(Ledger(ledger.share(1 - proof_share), self.run))
        if small := self._open_small():
            branch_on_choices(small, self.run, ledger.share(proof_share))

    def prepare_proof(self) -> Ledger:
        return self._start(self.open_ledger())

    def proof_refusal(self) -> str | None:
        if self._whole.is_done() or self._can_prove():
            return None
        return (
            "a group of linked items is too large for a proof, which takes at most "
            f"{_PARAMS.max_sets_for_proof:,} choice sets or {PROOF_PARAMS.few_items} items; "
            "give a time limit to get prices and a bound"
        )

    def prove(self, ledger: Ledger) -> None:
        """Narrow and search in turn, each round with more effort, and give the model what stalls.

        A round's effort does not depend on the budget, so a longer run begins like a shorter one.
        """
        if self._whole.is_done() or not self._can_prove():
            return
        part = self._whole.open()
        proof = Proof(part, self.run, self.rng)
        effort = _PARAMS.first_round_searches * ChoiceSearch.suited_to(part.problem).child_work
        effort = max(effort, _PARAMS.min_round_work)
        n_stalls = 0
        while not part.is_done() and ledger.remainder().work > _PARAMS.min_round_work / 100:
            has_stalled = proof.narrow(ledger, _PARAMS.narrowing_per_search * effort)
            proof.branch(ledger.spend(_PARAMS.branching_per_search * effort))
            profit = self.best.profit
            proof.search(ledger.spend(_PARAMS.box_search_share * effort))
            if has_stalled:
                self._improve(part, ledger.spend((1 - _PARAMS.box_search_share) * effort))
            n_stalls = n_stalls + 1 if has_stalled and self.best.profit == profit else 0
            may_use_solver = ledger.is_timed or math.isinf(ledger.work)
            if n_stalls == _PARAMS.stalls_before_solver and may_use_solver:
                proof.solve_model(ledger.remainder(), self._search_beside_solver)
            effort *= _PARAMS.round_growth

    def _search_beside_solver(self, run: Run, budget: Budget) -> None:
        part = self._whole.open()
        self.evolutions.evolve(part, run, budget, self.rng, ChoiceSearch.suited_to(part.problem))

    def _can_prove(self) -> bool:
        problem = self.best.problem
        fits = problem.component_bundles <= _PARAMS.max_sets_for_proof
        return bool((fits | self._is_small)[self._whole.is_open()].all())

    def _start(self, ledger: Ledger) -> Ledger:
        """Find prices and a bound, briefly if a proof is within reach, and return what is left."""
        if not self._can_prove():
            self._search_and_bound(ledger)
            return Ledger.of_work(0, self.run)
        search_work = ChoiceSearch.suited_to(self.best.problem).child_work
        work = min(_PARAMS.start_searches * search_work, _PARAMS.max_start_work)
        work = max(work, search_work, _PARAMS.min_start_work)
        self._search_and_bound(ledger.spend(work))
        return ledger.remainder()

    def _open_small(self) -> Part[ChoiceProblem]:
        return self._whole.select(self._is_small & self._whole.is_open())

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
        self._improve(self._whole, ledger.remainder(_PARAMS.first_pass_share))

    def _improve(self, part: Part[ChoiceProblem], ledger: Ledger) -> None:
        if not part.is_done() and ledger.work > 0:
            part = part.open()
            self.evolutions.evolve(
                part, self.run, ledger.share(), self.rng, ChoiceSearch.suited_to(part.problem)
            )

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
                part.tighten("upper bound", rounded_down(problem, problem.by_component(bounds)))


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
