"""Proofs for customers with a choice, by narrowing the prices until little is left to decide.

Narrowing is repeated with ever finer bins. As options go, the market falls into components. One
whose bound meets its profit is closed, and a small one gets branch and bound. All that is
certified. What narrowing cannot close goes to model_proof.py. If that ends with HiGHS's own branch
and bound, its word is kept apart.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._methods.choice.highs import loads_highs, solve_beside
from itempricing._methods.choice.local_search import ChoiceSearch
from itempricing._methods.choice.model_proof import ModelProof
from itempricing._methods.choice.narrowing import Box, narrow
from itempricing._methods.incumbent import Incumbent, Part
from itempricing._methods.search.evolution import Evolutions
from itempricing._problem.budget import Ledger
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.identical_columns import ColumnMap
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Run
from itempricing._problem.tasks import Worker


@dataclass(frozen=True)
class ProofParams:
    """How far narrowing goes, and which components the other provers get."""

    first_bins: int = 32
    """The bins of a typical set at first. Coarse bins are quick, and rule out the far ends."""
    max_bins: int = 512
    """Narrowing has stalled once these do not help. More hardly tighten the bound."""
    min_shrinkage: float = 0.07
    """The bins are doubled after a step that took less than this share off the ranges."""
    annealing_per_narrowing: float = 0.5
    """The work of annealing from the prices that the bound suggests, over that of the bound."""
    step_work: float = 1e6
    """What one step of narrowing costs beside its kernel."""
    closed_gap: float = OPTIMALITY_TOLERANCE / 4
    """A component is closed once its relative gap is this small."""
    tiny_sets: int = 12
    """After each step, branching is tried on components of at most so many choice sets."""
    work_per_tiny_set: float = 1e5
    few_sets: int = 40
    """Branching is tried for longer on a component with at most this many choice sets."""
    few_items: int = 5
    """It is also tried with at most this many items. It proves hardly any other component."""
    max_options: int = 20_000
    """The most options in a component that is tried for its few items. More slow down each node."""
    flags_per_second: float = 150
    """The model is tried only if its flags are at most this many for each second that is left."""
    searches_per_node: float = 0.25
    """The annealing from each node's markups, in local searches."""
    solver_share_of_one_thread: float = 0.8
    """With no thread to search beside it, the model gets this share of the time that is left."""


PARAMS = ProofParams()


class Proof:
    """The box that holds a part's open components, and the bound of those that are closed."""

    def __init__(self, part: Part[ChoiceProblem], run: Run, rng: random.Random) -> None:
        self._part = part
        self._run = run
        self._rng = rng
        problem = part.problem
        zeros = np.zeros(problem.n_items, dtype=np.int64)
        whole = Box(problem, np.arange(problem.n_items), zeros, part.markups)
        self._box = whole.within(zeros, problem.curves.caps)
        self._closed_bound = 0.0
        # By item of the part, its best markup. Those of the open items are updated from the box.
        self._markups = part.markups
        self._bins = PARAMS.first_bins
        self._profit_at_stall = -math.inf
        self._close(self._box.problem.by_component(self._box.problem.bundle_bounds))

    def _is_done(self) -> bool:
        return not len(self._box.items) or self._part.is_done()

    def narrow(self, ledger: Ledger, work: float) -> bool:
        """Narrow for about so much of the ledger's work, and return whether that has stalled."""
        if self._is_done():
            return True
        self._adopt(self._part.markups[self._box.items] - self._box.low)
        if self._bins > PARAMS.max_bins and self._part.best.profit > self._profit_at_stall:
            # Better prices rule out more, so narrowing can go on.
            self._bins = PARAMS.max_bins // 2
        while self._bins <= PARAMS.max_bins and not self._is_done():
            left = ledger.remainder()
            if min(work, left.work) <= 0:
                return False
            step_work = self._step(left.share())
            ledger.spend(step_work)
            work -= step_work
        self._profit_at_stall = self._part.best.profit
        return True

    def _step(self, budget: _core.Budget) -> float:
        """Bound the box and shrink it, look for better prices in it, and return the work."""
        box = self._box
        found = narrow(box, self._bins, budget, self._run.control)
        work = found.work + PARAMS.step_work
        self._part.tighten(
            "narrowing", self._closed_bound + float(rounded_down(box.problem, found.bounds).sum())
        )
        self._box = box.within(found.low, found.high)
        ranges = self._box.problem.curves.caps.sum(dtype=np.float64)
        if ranges >= (1 - PARAMS.min_shrinkage) * box.problem.curves.caps.sum(dtype=np.float64):
            self._bins *= 2
            annealing = PARAMS.annealing_per_narrowing * found.work
            self._anneal(found.suggestion - found.low, annealing)
            work += annealing

        problem = self._box.problem
        is_tiny = problem.component_bundles <= PARAMS.tiny_sets
        branching = PARAMS.work_per_tiny_set * problem.component_bundles[is_tiny].sum()
        self._branch(is_tiny, _core.Budget(branching, math.inf))
        return work + float(branching)

    def _anneal(self, start: Ints, work: float) -> None:
        problem = self._box.problem
        worker = Worker(problem.curves, 1, self._run.control)
        start = np.clip(start, 0, problem.curves.caps)
        budget = _core.Budget(work, math.inf)
        searcher = ChoiceSearch.suited_to(problem)
        self._adopt(searcher.anneal(start, budget, self._rng.getrandbits(64), worker))

    def search(self, ledger: Ledger) -> None:
        """Search within the box, where fewer options are left and every better solution lies."""
        if self._is_done() or not ledger.work > 0:
            return
        box = self._box
        run = replace(
            self._run.for_part(), start=box.markups, remote=None, iterations=self._run.iterations
        )
        inner = Incumbent(ColumnMap(box.problem), run)
        searcher = ChoiceSearch.suited_to(box.problem)
        evolutions = Evolutions(self._rng.getrandbits(64))
        evolutions.evolve(inner.whole(), run, ledger.share(), self._rng, searcher)
        self._adopt(inner.markups)

    def branch(self, ledger: Ledger) -> None:
        """Branch and bound on the small components."""
        if not self._is_done() and ledger.work > 0:
            self._branch(small_components(self._box.problem), ledger.share())

    def _branch(self, is_chosen: Bools, budget: _core.Budget) -> None:
        box = self._box
        bounds = box.problem.by_component(box.problem.bundle_bounds)
        is_chosen = is_chosen & (box.problem.component_bundles > 0)
        if is_chosen.any():
            run = self._run
            chosen = box.select(is_chosen)
            markups = box.markups.copy()
            markups[is_chosen[box.problem.item_component]], found = _core.branch_and_bound(
                chosen.problem.curves,
                chosen.markups,
                PARAMS.closed_gap / 2,
                budget,
                run.threads,
                run.control,
            )
            bounds[is_chosen] = np.minimum(bounds[is_chosen], found)
            self._adopt(markups)
        self._close(bounds)

    def solve_model(self, ledger: Ledger, search: Callable[[Run, _core.Budget], None]) -> None:
        """Prove each open component on its model, the smallest first, if the time may suffice."""
        if self._is_done():
            return
        run = self._run
        self._adopt(self._part.markups[self._box.items] - self._box.low)
        box = self._box
        problem = box.problem
        found = narrow(box, PARAMS.max_bins, ledger.share(), run.control)
        seconds = ledger.remainder().budget.seconds
        if run.threads == 1:
            seconds *= PARAMS.solver_share_of_one_thread
        if found.can_be_taken.sum() > PARAMS.flags_per_second * seconds or not loads_highs():
            return
        option_component = np.repeat(problem.bundle_component, np.diff(problem.curves.starts))
        proofs: list[tuple[int, ModelProof]] = []

        def prove(control: _core.Control) -> None:
            for component in np.argsort(problem.component_bundles, kind="stable").tolist():
                one = box.select(np.arange(problem.n_components) == component)
                improve = partial(_annealed, one.problem, random.Random(run.seed), control)
                proof = ModelProof(one.markups, one.profit, (run.epsilon or 0) / 2, improve)
                proofs.append((component, proof))
                solve = proof.cut_and_solve if problem.is_unit_demand else proof.branch_and_cut
                solve(
                    one.problem.curves, found.can_be_taken[option_component == component], control
                )

        bounds = found.bounds.copy()

        def collect() -> bool:
            for component, proof in proofs.copy():
                bounds[component] = min(bounds[component], proof.bound)
            self._part.tighten("branch and cut", self._closed_bound + float(bounds.sum()))
            return self._part.is_done()

        solve_beside(prove, run, seconds, search, collect)
        markups = box.markups.copy()
        solver_bounds = bounds.copy()
        for component, proof in proofs:
            markups[problem.item_component == component] = proof.markups
            solver_bounds[component] = min(bounds[component], proof.solver_bound)
        self._adopt(markups)
        if (solver_bounds < bounds).any():
            self._part.trust("HiGHS", self._closed_bound + float(solver_bounds.sum()))
        self._close(bounds)

    def _adopt(self, markups: Ints) -> None:
        """Keep the parts of these markups for the box that earn more, and offer the result."""
        box = self._box
        clipped = np.clip(markups, 0, box.problem.curves.caps)
        self._box = replace(box, markups=box.problem.recombined(clipped, box.markups))
        self._markups[box.items] = box.low + self._box.markups
        self._part.offer("narrowing", self._markups)

    def _close(self, bounds: Floats) -> None:
        """Take the components whose bounds meet their profits out of the box."""
        box = self._box
        bounds = rounded_down(box.problem, bounds)
        profits = box.problem.by_component(box.problem.revenues(box.markups))
        is_closed = bounds - profits <= PARAMS.closed_gap * np.abs(profits)
        self._markups[box.items] = box.low + box.markups
        self._closed_bound += float(bounds[is_closed].sum())
        self._box = box.select(~is_closed)
        part = self._part
        part.tighten("narrowing", self._closed_bound + float(bounds[~is_closed].sum()))
        if is_closed.all():
            part.offer("narrowing", self._markups)
            part.best.proved[part.components] = True


def _annealed(
    problem: ChoiceProblem, rng: random.Random, control: _core.Control, start: Ints, searches: bool
) -> tuple[Ints, float]:
    """This is an `Improver` of model_proof.py."""
    markups = np.minimum(start, problem.curves.caps)
    if searches:
        searcher = ChoiceSearch.suited_to(problem)
        budget = _core.Budget(PARAMS.searches_per_node * searcher.child_work, math.inf)
        worker = Worker(problem.curves, 1, control)
        markups = searcher.anneal(markups, budget, rng.getrandbits(64), worker)
    return markups, problem.profit(markups)


def small_components(problem: ChoiceProblem) -> Bools:
    """By component: whether it has so few choice sets or priced items that branching proves it."""
    priced_items = np.bincount(
        problem.item_component, problem.curves.caps > 0, problem.n_components
    )
    has_few_items = priced_items <= PARAMS.few_items
    options_fit = problem.component_breakpoints <= PARAMS.max_options
    has_few_sets = problem.component_bundles <= PARAMS.few_sets
    return np.asarray((has_few_items & options_fit) | has_few_sets)


def rounded_down(problem: ChoiceProblem, bounds: Floats) -> Floats:
    """Where every profit is a whole number, a bound may be rounded down to one."""
    sets = problem.curves
    return np.floor(bounds) if sets.is_whole and not (sets.offsets % 1).any() else bounds
