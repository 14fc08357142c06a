"""The partition algorithm without randomness: try the points of a small sample space (§3.1, §4.1).

The factor in partition.py needs only the choices within one bundle to be nearly independent. A
small space has that property, so its average point keeps the factor, and so does its best. Each
point costs one partition.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._methods.paper.partition import (
    Partitions,
    affordable_trials,
    largest_bundle,
    partition,
    trial_work,
)
from itempricing._methods.paper.sample_spaces import PairwiseSpace, SmallBiasSpace
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run

_USUAL_EPSILON = 0.25  # A smaller one gives a better factor from a larger space.
_MOST_WORK = 6e10  # About a minute of one core. A space that needs more is refused.
_ALWAYS_TRIED_LOG_SIZE = 6  # But 64 points are tried on any market, as in `partition`.
_GOLDEN_SECTION = 0.618

_Space = PairwiseSpace | SmallBiasSpace


def partition_derandomized(problem: BundleProblem, run: Run) -> Answer:
    """Try a pairwise-independent space. The factor is 4 on graphs, and about 4(k - 1) in general.

    A space that takes more than about a second is left once the factor is confirmed.
    `run.iterations` sets the number of points instead.
    """
    return _try_space(problem, run, PairwiseSpace, affordable_trials(problem))


def partition_small_bias(problem: BundleProblem, run: Run) -> Answer:
    """Try an almost k-wise independent space; the factor is about e * k / (1 - `run.epsilon`).

    `run.iterations` limits the number of points.

    Raises
    ------
    ValueError
        If the space is too large to run.
    """
    epsilon = _USUAL_EPSILON if run.epsilon is None else run.epsilon

    def checked_space(variables: int, k: int) -> SmallBiasSpace:
        space = SmallBiasSpace(variables, k, epsilon)
        most = max(int(math.log2(_MOST_WORK / trial_work(problem))), _ALWAYS_TRIED_LOG_SIZE)
        if space.log_size > most:
            raise ValueError(
                f"the small-bias space for bundles of up to {k} items at epsilon {epsilon:g} has "
                f"2^{space.log_size} points, and at most 2^{most} can be tried on this market; "
                "'partition-derandomized' needs far fewer"
            )
        return space

    return _try_space(problem, run, checked_space, math.inf)


def _try_space(
    problem: BundleProblem, run: Run, make_space: Callable[[int, int], _Space], enough: float
) -> Answer:
    """Try all points, or at least `enough` of them and until the factor is confirmed."""
    k = largest_bundle(problem)
    if k == 1:  # Every item is chosen, so there is only one partition.
        return partition(problem, run)
    best = Partitions(problem, run, "partition", math.inf)
    try:
        # Only items that share a bundle need to be independent, so a colour is one variable.
        colours = best.pricer.colours(run.control)
    except _core.Stopped:
        return Answer(best.markups)
    space = make_space(int(colours.max()) + 1, k)
    best.factor, best.phase = space.factor, f"partition, space of {space.size:,} points"

    count = min(space.size, run.iterations or space.size)
    batch = int(min(best.batch_size, enough))
    for start in range(0, count, batch):
        if run.control.stopped() or (not run.iterations and start >= enough and best.is_settled()):
            break
        numbers = _scattered(space.size, start, min(batch, count - start))
        best.try_all(space.points(numbers).take(colours, axis=1))
    return best.answer()


def _scattered(size: int, start: int, count: int) -> Ints:
    """`count` numbers, from place `start` on, of an order that visits all below `size` once.

    Neighbouring points are much alike. Jumps of the golden section make any first few a fair
    sample, and a jump that is coprime to `size` repeats none.
    """
    jumps = itertools.count(int(_GOLDEN_SECTION * size))
    jump = next(jump for jump in jumps if math.gcd(jump, size) == 1)
    return (start * jump % size + np.arange(count, dtype=np.int64) * jump) % size
