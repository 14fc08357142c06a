"""The random partition algorithm for graphs (§3) and hypergraphs (§4).

Choose some items and leave the rest at their floors. A bundle with just one chosen item depends on
one price, so each chosen item can be priced exactly for those bundles. A trial sorts their
breakpoints once (cpp/algorithms/partition.hpp), and is scored on all customers.
"""

import contextlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run, certified


@dataclass(frozen=True)
class PartitionParams:
    """How many partitions are tried, and what one is forecast to cost."""

    default_work: float = 1e9
    """The work for all trials. More trials find a luckier partition, at a falling rate."""
    max_trials: int = 64
    """The most trials that the default work buys."""
    min_trials: int = 4
    """The fewest trials, whatever they cost."""
    max_repeats: int = 16
    """The trials are run up to this many times while the guarantee is unconfirmed."""
    flags_per_batch: int = 2**22
    """The most trials times items in a call of the kernel. More take more memory, and fewer calls.
    """
    trials_per_batch: int = 4096
    """The most trials in one call. A larger batch reports later."""
    call_work: int = 200
    """The fixed work of a trial."""
    item_work: int = 10
    """A trial's work for each item."""
    interval_work: int = 20
    """A trial's work for each interval that it scans."""
    breakpoint_work: int = 60
    """A trial's work for each breakpoint that it sorts."""


_PARAMS = PartitionParams()


class Partitions:
    """Tries sets of items to price, and keeps the best prices.

    Under any prices, an item earns no more than it could if all others were free. So the sum U of
    those earnings bounds the optimum. If each item is the only chosen one of each of its bundles
    with probability 1/factor, a partition earns U/factor on average. Some partition therefore earns
    that much, and U shows when one has been found.
    """

    def __init__(self, problem: BundleProblem, run: Run, phase: str, factor: float) -> None:
        self.problem = problem
        self.run = run
        self.phase = phase
        self.factor = factor
        self.pricer = _core.PartitionPricer(problem.curves)
        self.batch_size = min(
            max(_PARAMS.flags_per_batch // max(problem.n_items, 1), 1), _PARAMS.trials_per_batch
        )
        self.markups = np.zeros(problem.n_items, dtype=np.int64)
        self.chosen = np.zeros(problem.n_items, dtype=bool)
        self.profit = problem.profit(self.markups)
        self._bound = float(problem.bundle_bounds.sum())

    def price(self, chosen: Bools) -> tuple[Ints, Floats]:
        """The markups and the profit for each row of flags; -inf where a stop came first."""
        return self.pricer.price(chosen, self.run.threads, self.run.control)

    def try_all(self, chosen: Bools) -> None:
        """Price each row of flags as a set of chosen items, and keep the best."""
        markups, profits = self.price(chosen)
        best = profits.argmax()
        self.offer(chosen[best], markups[best], float(profits[best]))

    def offer(self, chosen: Bools, markups: Ints, profit: float) -> None:
        if profit > self.profit:
            self.chosen = chosen.copy()
            self.markups = markups.copy()
            self.profit = profit
            so_far = Answer(self.markups)
            self.run.report(self.phase, profit, self._bound, lambda: so_far)

    @cached_property
    def gains(self) -> Floats:
        """The terms of U: what each item could earn if all others were free. Raises `Stopped`."""
        return self.pricer.gains_alone(False, self.run.threads, self.run.control)

    @cached_property
    def bound(self) -> float:
        """U plus all margins that the floors bring, or the trivial bound where that is lower."""
        curves = self.problem.curves
        margins = float((np.maximum(curves.offsets, 0) * curves.demands[curves.starts[:-1]]).sum())
        with contextlib.suppress(_core.Stopped):
            self._bound = min(self._bound, float(self.gains.sum()) + margins)
        return self._bound

    def is_settled(self) -> bool:
        """Whether the guarantee is confirmed, or rules leave no promise that it ever will be."""
        return self.answer().guarantee is not None or bool(self.problem.curves.offsets.any())

    def answer(self, structure: str | None = None) -> Answer:
        structure = structure or ("graph" if largest_bundle(self.problem) <= 2 else "general")
        guarantee = certified(self.factor, self.profit, self.bound)
        return Answer(self.markups, guarantee, self.bound, structure, partition=self.chosen)


def largest_bundle(problem: BundleProblem) -> int:
    """The paper's k. Quantities do not count: an item's price is set for its own quantities."""
    return int(problem.sizes.max(initial=1))


def trial_work(problem: BundleProblem) -> float:
    """About the nanoseconds that one partition takes."""
    breakpoints = len(problem.curves.values)
    bundles = problem.bundles
    entries = breakpoints * float(problem.sizes.sum()) / max(bundles.n_rows, 1)
    scan = _PARAMS.interval_work * bundles.n_rows if bundles.is_intervals else 0
    sorting = _PARAMS.breakpoint_work * entries / largest_bundle(problem)
    return _PARAMS.call_work + _PARAMS.item_work * problem.n_items + scan + sorting


def affordable_trials(problem: BundleProblem) -> int:
    """How many partitions take about a second of one core."""
    return max(int(_PARAMS.default_work / trial_work(problem)), _PARAMS.min_trials)


def partition(problem: BundleProblem, run: Run) -> Answer:
    """Price a random 1/k of the items and leave the rest at their floors; keep the best trial.

    The factor is k / (1 - 1/k)**(k - 1): 4 on graphs, and always under e * k. Without
    `run.iterations`, trials go on past the default number until the factor is confirmed.
    """
    k = largest_bundle(problem)
    best = Partitions(problem, run, "partition", k / math.pow(1 - 1 / k, k - 1))
    # Unlike NumPy's distributions, the raw bits of its generators are the same in every version.
    rng = np.random.PCG64(run.seed)
    threshold = np.uint64(2**64 // k - 1)
    trials = 1 if k == 1 else run.iterations or min(affordable_trials(problem), _PARAMS.max_trials)
    for _ in range(1 if run.iterations else _PARAMS.max_repeats):
        for done in range(0, trials, best.batch_size):
            if run.control.stopped():
                return best.answer()
            shape = min(best.batch_size, trials - done), problem.n_items
            best.try_all(rng.random_raw(shape) <= threshold)
        if best.is_settled():
            break
    return best.answer()
