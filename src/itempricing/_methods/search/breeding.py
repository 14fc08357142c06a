"""Where the local search of a child starts, and how long a population may go without a gain."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from itempricing._market.arrays import Ints
from itempricing._methods.search.local_search import SEARCH_PARAMS, log_uniform
from itempricing._problem.problem import AnyCurves


@dataclass(frozen=True)
class Breeding:
    """A child starts from the mean of two parents, and is smoothed from a moderate width.

    So it keeps what they agree on, and decides the rest anew.
    """

    first_members: int = 4
    """The first population of cheap children. A larger one keeps more peaks, and settles later."""
    patience: int = 2
    """The children without a gain, for each member, before a new start. Fewer give up on good
    regions, and more stay too long in bad ones.
    """
    crossover_sigmas: tuple[float, float] = (0.05, 0.2)
    """The range of a child's first smoothing width. A narrower width keeps more of its parents."""

    def start(
        self, parents: Sequence[Ints], is_fresh: bool, curves: AnyCurves, rng: random.Random
    ) -> tuple[float, Ints]:
        """A child's first width and markups. A fresh child forgets its parents."""
        mean = (rng.choice(parents) + rng.choice(parents)) // 2
        if is_fresh:
            return SEARCH_PARAMS.fresh_sigma, mean
        return log_uniform(rng, *self.crossover_sigmas), mean
