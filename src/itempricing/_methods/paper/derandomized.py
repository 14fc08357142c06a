"""The partition algorithm without randomness: try the points of a small sample space (§3.1, §4.1).

The factor in partition.py needs only the choices within one bundle to be nearly independent. A
small space has that property, so its average point keeps the factor, and so does its best. Each
point costs one partition.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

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


@dataclass(frozen=True)
class SpaceParams:
    """Which sample spaces are tried, and in which order."""

    default_epsilon: float = 0.25
    """A smaller epsilon gives a better factor from a larger small-bias space."""
    max_work: float = 6e10
    """A space that needs more work than this, about a minute of one core, is refused."""
    always_tried_log_size: int = 6
    """A space of up to 2 to this power points is tried on any market, whatever its work."""
    jump_share: float = 0.618
    """The jump between points, as a share of the space. The golden section spreads them most
    evenly.
    """


_PARAMS = SpaceParams()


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
    epsilon = _PARAMS.default_epsilon if run.epsilon is None else run.epsilon

    def checked_space(variables: int, k: int) -> SmallBiasSpace:
        space = SmallBiasSpace(variables, k, epsilon)
        max_log_size = max(
            int(math.log2(_PARAMS.max_work / trial_work(problem))), _PARAMS.always_tried_log_size
        )
        if space.log_size > max_log_size:
            raise ValueError(
                f"the small-bias space for bundles of up to {k} items at epsilon {epsilon:g} has "
                f"2^{space.log_size} points, and at most 2^{max_log_size} can be tried on this "
                "market; 'partition-derandomized' needs far fewer"
            )
        return space

    return _try_space(problem, run, checked_space, math.inf)


def _try_space(
    problem: BundleProblem, run: Run, make_space: Callable[[int, int], _Space], min_points: float
) -> Answer:
    """Try all points, or at least `min_points` of them and until the factor is confirmed."""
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
    best.factor = space.factor
    best.phase = f"partition, space of {space.size:,} points"

    n_points = min(space.size, run.iterations or space.size)
    batch = int(min(best.batch_size, min_points))
    for start in range(0, n_points, batch):
        if run.control.stopped() or (
            not run.iterations and start >= min_points and best.is_settled()
        ):
            break
        numbers = _scattered(space.size, start, min(batch, n_points - start))
        best.try_all(space.points(numbers).take(colours, axis=1))
    return best.answer()


def _scattered(size: int, start: int, count: int) -> Ints:
    """`count` numbers, from place `start` on, of an order that visits all below `size` once.

    Neighbouring points are much alike. Jumps of the golden section make any first few a fair
    sample, and a jump that is coprime to `size` repeats none.
    """
    jumps = itertools.count(int(_PARAMS.jump_share * size))
    jump = next(jump for jump in jumps if math.gcd(jump, size) == 1)
    return (start * jump % size + np.arange(count, dtype=np.int64) * jump) % size
