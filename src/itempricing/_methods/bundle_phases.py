"""The phases of the general methods for single-minded customers, who each want one bundle.

The paper's programs first finish the components that have a structure. The other components get
search. Small ones then get branch and bound; large ones, and small ones with long revenue curves,
get the Lagrangian bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from itempricing import _core
from itempricing._market.arrays import Bools
from itempricing._methods.bounds import branching
from itempricing._methods.bounds.branching import branch_on_bundles, can_branch, is_worth_branching
from itempricing._methods.bounds.relations import is_promising, tighten
from itempricing._methods.incumbent import Part
from itempricing._methods.paper.partition import largest_bundle, partition, trial_work
from itempricing._methods.paper.single_price import single_price
from itempricing._methods.paper.tollbooth import tollbooth, tollbooth_work
from itempricing._methods.portfolio import Phases
from itempricing._methods.search.local_search import LocalSearch, smooth_briefly
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._methods.search.size_classes import improve
from itempricing._methods.structure import Leftover, StructureFinder
from itempricing._problem.budget import WORK_PER_SECOND, Ledger, default_work
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.identical_columns import merge_identical_columns
from itempricing._problem.run import Answer, Run, certified


@dataclass(frozen=True)
class SearchShare:
    """How much of a small component's budget goes to search, before and after branching."""

    maximum: float
    """The largest share for search before branching. It ends sooner if it stalls."""
    first_round: float
    """The first round of that search, in local searches for each item, but at most the default
    work. Each further round is twice as long.
    """
    max_rounds: int
    """The most rounds. More leave a bad basin oftener, and delay the proof."""
    closing: float
    """The share of the rest for search after branching. More buys profit for bound."""


@dataclass(frozen=True)
class BundleParams:
    """How the budget is divided for single-minded customers."""

    search_for_profit: SearchShare = SearchShare(
        maximum=0.75, first_round=4, max_rounds=3, closing=0.03
    )
    """The search of a small component under `auto`."""
    search_for_proof: SearchShare = SearchShare(
        maximum=0.2, first_round=2, max_rounds=1, closing=0.15
    )
    """The search of a small component under `exact`. A proof does not wait for most of it."""
    first_pass_share: float = 0.05
    """The share for each of a short first search and first proof, which settle easy components."""
    min_part_share: float = 0.005
    """The share that a part gets, however small it is beside the others."""
    bound_share: float = 0.2
    """The share for the Lagrangian bound. More narrows the gap, and costs profit."""
    probe_share: float = 0.08
    """The share for each of two probes that test whether more search would still pay."""
    searches_per_probe: int = 10
    """The fewest local searches in a probe. Fewer mistake a slow search for a settled one."""
    settled_gain: float = 1e-5
    """Search has stalled if a later probe or round gains no more than this share of the profit."""
    nearly_all: float = 0.9
    """Once the rounds have used this much of their share, the rest is too short for another."""
    long_curve: int = 3
    """Curves with more breakpoints than this, on average, suit the Lagrangian bound."""
    short_branching_share: float = 0.1
    """The share for a short branching on long curves, which may spare them the Lagrangian bound."""
    partition_share: float = 0.005
    """The share for the partition algorithm. It gives a guarantee, but seldom the best prices."""
    max_partition_trials: int = 64
    """The most partitions to try. More find a luckier one, at a falling rate."""
    steps_before_partition: int = 1000
    """With time for fewer smoothing steps, search needs all of it, and no partition is tried."""
    hurried_steps: int = 100
    """With work for fewer smoothing steps, all components are smoothed at once, because sorting
    them into classes would take most of the work.
    """


_PARAMS = BundleParams()


class BundlePhases(Phases[BundleProblem]):
    """The incumbent's problem has identical columns merged; `_original` is the one before that."""

    def __init__(self, problem: BundleProblem, run: Run) -> None:
        super().__init__(merge_identical_columns(problem), run)
        self._original = problem
        # `_split` sorts the open components into those that get branching and the others.
        self._small: list[Part] = []
        self._large: list[Part] = []

    def default_work(self) -> float:
        return default_work(self.best.problem)

    def search(self) -> None:
        markups = single_price(self._original, self.run).markups
        self.best.take_original("single price", Answer(markups))
        self._improve([self.best.whole()], self.open_ledger())

    def search_and_bound(self) -> None:
        """Take guarantees and exact answers from the paper's algorithms, and profit from search."""
        leftovers = self._solve_structures()
        self._run_tollbooth()
        self._run_partition()
        ledger = self.open_ledger()
        if self._is_hurried(ledger):
            search_in_pieces(self.best.whole(), self.run, ledger, self.rng, smooth_briefly)
        else:
            self._split(leftovers, is_worth_branching)
            self._solve_small_then_large(self.open_ledger(), _PARAMS.search_for_profit)

    def bound(self) -> None:
        """A first pass of search comes first, because good prices place the bound's bins."""
        self._split(self._solve_structures(), is_worth_branching)
        ledger = self.open_ledger()
        large = [part for part in self._large if is_promising(part.problem, ledger.work)]
        parts = self._small + large
        self._improve(parts, ledger.part(_PARAMS.first_pass_share))
        ledger.reserve(_PARAMS.first_pass_share)
        share_per_part = ledger.unreserved / max(len(parts), 1)
        for part in self._small:
            self._branch(part, Ledger(ledger.share(share_per_part), self.run))
        for part in large:
            tighten(part.open(), self.run, ledger.share(share_per_part))

    def prepare_proof(self) -> Ledger:
        self._split(self._solve_structures(), can_branch)
        return self.open_ledger()

    def proof_refusal(self) -> str | None:
        if not self._large:
            return None
        return (
            "a group of linked items is too large for a proof (items times bundles is limited to "
            f"{branching.PARAMS.max_tableau:,}); give a time limit to get prices and a bound"
        )

    def prove(self, ledger: Ledger) -> None:
        self._solve_small_then_large(ledger, _PARAMS.search_for_proof)

    def _solve_structures(self) -> list[Leftover]:
        """Start from the single price, run the programs that fit, and return what is left."""
        first = single_price(self._original, self.run.for_part())
        self.best.single_price = first.markups
        self.best.take_original("single price", first)
        finder = StructureFinder(self.best, self.run.for_part(), self.open_ledger().work)
        return finder.solve_structures()

    def _run_tollbooth(self) -> None:
        """On a tree, earn the logarithmic factor if that costs no more than a first pass."""
        if self._original.item_ends is None or self.best.is_done():
            return
        if tollbooth_work(self._original) <= _PARAMS.first_pass_share * self.open_ledger().work:
            self.best.take_original("tollbooth", tollbooth(self._original, self.run.for_part()))

    def _run_partition(self) -> None:
        """Earn the factor of §4, or leave it as a claim for the final bound to confirm."""
        best = self.best
        if best.is_done():
            return
        problem = best.problem
        k = largest_bundle(problem)
        factor = k / (1 - 1 / k) ** (k - 1)
        best.claim(factor)
        ledger = self.open_ledger()
        step_work = _core.smoothing_step_work(problem.curves)
        if ledger.budget.seconds * WORK_PER_SECOND < _PARAMS.steps_before_partition * step_work:
            return
        work = _PARAMS.partition_share * min(ledger.work, self.default_work())
        if work < trial_work(problem) and certified(factor, best.profit, best.bound):
            return
        trials = int(min(max(work / trial_work(problem), 1), _PARAMS.max_partition_trials))
        answer = partition(problem, replace(self.run.for_part(), iterations=trials))
        best.whole().take("partition", answer)

    def _is_hurried(self, ledger: Ledger) -> bool:
        """Whether the budget allows only a few smoothing steps on the open components."""
        best = self.best
        breakpoints = best.problem.component_breakpoints
        open_share = breakpoints[best.is_open()].sum() / max(breakpoints.sum(), 1)
        step_work = _core.smoothing_step_work(best.problem.curves)
        needed_work = _PARAMS.hurried_steps * open_share * step_work
        return not best.is_done() and bool(ledger.work < needed_work)

    def _split(self, leftovers: list[Leftover], is_small: Callable[[BundleProblem], Bools]) -> None:
        """Copy the open components into `_small` and `_large`, by a test of each component."""
        for part, is_left in leftovers:
            fits = is_small(part.problem)
            is_open = is_left & part.is_open()
            for parts, chosen in (self._small, fits & is_open), (self._large, ~fits & is_open):
                if chosen.any():
                    parts.append(part.select(chosen))

    def _solve_small_then_large(self, ledger: Ledger, search_share: SearchShare) -> None:
        """Divide the budget by size. The large parts go last, and get any time that proofs save."""
        total_size = sum(len(part.problem.curves.values) for part in self._small + self._large)
        shares = [
            max(len(part.problem.curves.values) / total_size, _PARAMS.min_part_share)
            for part in self._small
        ]
        ledger.reserve(sum(shares))
        for part, share in zip(self._small, shares, strict=True):
            self._solve_small(part, ledger.part(share), search_share)
        if self._large:
            self._solve_large(self._large, ledger.remainder(_PARAMS.min_part_share))

    def _solve_small(self, part: Part, ledger: Ledger, search_share: SearchShare) -> None:
        """Try for a cheap proof; then search, branch, and search in any time that is left.

        Each phase returns at once if the part is already proved.
        """
        if not ledger.work > 0:
            return
        default = default_work(part.problem)
        first_pass = ledger.part(_PARAMS.first_pass_share, default * _PARAMS.first_pass_share)
        self._improve([part], first_pass)
        branch_on_bundles(part, self.run, first_pass.share())
        ledger.reserve(2 * first_pass.work / ledger.work)

        search = ledger.part(search_share.maximum)
        searches = search_share.first_round * part.problem.component_items.max()
        first_round = min(searches * LocalSearch.suited_to(part.problem).child_work, default)
        spent = self._search_until_stalled(part, search, first_round, search_share.max_rounds)
        ledger.reserve(spent / ledger.work)

        for_branching = ledger.remainder().part(1 - search_share.closing)
        self._branch(part, for_branching)
        if math.isfinite(ledger.work):
            # Under a time limit, search also gets the time in which no further pass would fit.
            ledger.reserve(for_branching.work / ledger.work)
            self._improve([part], ledger.remainder())

    def _search_until_stalled(
        self, part: Part, ledger: Ledger, work: float, max_rounds: int
    ) -> float:
        """Search in doubling rounds, until one after the first gains nothing. Return the work."""
        spent = 0.0
        for count in range(max_rounds):
            before = self.best.profit
            this_round = ledger.spend(work)
            self._improve([part], this_round)
            spent += this_round.work
            has_stalled = count > 0 and not self._has_gained(before)
            if has_stalled or ledger.remainder().work <= (1 - _PARAMS.nearly_all) * ledger.work:
                break
            work *= 2
        return spent

    def _has_gained(self, before: float) -> bool:
        return self.best.profit - before > _PARAMS.settled_gain * abs(before)

    def _branch(self, part: Part, ledger: Ledger) -> None:
        """Branch and bound. Long curves make deep trees, so they also get the Lagrangian bound."""
        problem = part.problem
        has_long_curves = len(problem.curves.values) > _PARAMS.long_curve * problem.bundles.n_rows
        if has_long_curves and math.isfinite(ledger.work):
            branch_on_bundles(part, self.run, ledger.share(_PARAMS.short_branching_share))
            ledger.reserve(_PARAMS.short_branching_share)
            tighten(part.open(), self.run, ledger.share(_PARAMS.bound_share))
            ledger.reserve(_PARAMS.bound_share)
        branch_on_bundles(part, self.run, ledger.share(ledger.unreserved))

    def _solve_large(self, parts: list[Part], ledger: Ledger) -> None:
        """Search, and then bound: the Lagrangian bound is sharper with good prices in hand."""
        for_bounds = ledger.part(_PARAMS.bound_share)
        boundable = [part for part in parts if is_promising(part.problem, for_bounds.work)]
        if not boundable:
            self._improve(parts, ledger)
            return
        ledger.reserve(_PARAMS.bound_share)
        has_settled = False
        if _can_probe(parts, ledger):
            ledger.reserve(2 * _PARAMS.probe_share)
            has_settled = self._probe_twice(parts, ledger.part(_PARAMS.probe_share))
        if has_settled:
            for_bounds = ledger.part(ledger.unreserved + _PARAMS.bound_share)
        else:
            self._improve(parts, ledger.part(ledger.unreserved))
        for part in boundable:
            tighten(part.open(), self.run, for_bounds.share(1 / len(boundable)))
        # The bound ends early once it stops falling, and search takes the time up to the deadline.
        if ledger.is_timed:
            self._improve(parts, Ledger(ledger.share(), self.run))

    def _probe_twice(self, parts: list[Part], probe: Ledger) -> bool:
        """Search twice, and return whether search has settled: the second probe gained nothing."""
        self._improve(parts, probe)
        before = self.best.profit
        self._improve(parts, probe)
        return not self._has_gained(before)

    def _improve(self, parts: list[Part], ledger: Ledger) -> None:
        improve(parts, self.run, ledger, self.rng, self.evolutions)


def _can_probe(parts: list[Part], ledger: Ledger) -> bool:
    """Whether a probe would hold enough local searches to tell if search has settled."""
    search_work = sum(LocalSearch.suited_to(part.problem).child_work for part in parts)
    return _PARAMS.probe_share * ledger.work >= _PARAMS.searches_per_probe * search_work
