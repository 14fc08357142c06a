"""One local search for customers with a choice: smoothing, and then the vertex walk.

Searches are kept short. Each is wrong in a few places, and recombination takes the right places
from all of them, which earns more than one long search does.
"""

import random
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._methods.search.local_search import log_uniform
from itempricing._problem.budget import work_of
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.tasks import Worker

_MOST_INVERSE_ITEMS = 2000  # With bundles for options, the walk holds a square matrix of the items.
_STEPS = (
    300  # Of smoothing in one search. More end on the same peaks, and leave fewer to recombine.
)
# Sets for each item, and options in all. With more the profit is nearly smooth, and a move is dear.
_CROWDED, _MANY_OPTIONS = 50, 1_000_000
_SMOOTHING_SHARE, _CROWDED_SMOOTHING_SHARE = 0.15, 0.8
_LINE_SHARE = 0.1  # After a walk through fractional markups, to mend what rounding broke.

# Each search draws these, since no one value suits all markets.
_HEATS = 0.5, 8
_TEMPERATURES = 0.02, 0.4  # Of what a customer brings less than they could.
_SWEEPS = 5, 30  # Moves for each item in one cooling.

_LEAST_SIGMA = 0.08  # A search from a narrower width only anneals, and keeps more of its start.
LAST_SIGMA = 1e-3
_RATE_PER_SIGMA, _GENTLE_RATE_PER_SIGMA = 3, 0.5
_COOLING = 8
# Options that a set keeps during a cooling. More see further, and slow each move.
_BREADTH, _BREADTH_OF_BUNDLES = 12, 200


@dataclass(frozen=True)
class ChoiceSearch:
    """How to search a kind of problem. The walk gets the work that the two shares leave."""

    walk: str
    smoothing_share: float
    line_share: float
    child_work: float
    breadth: int

    @staticmethod
    def suited_to(problem: ChoiceProblem) -> "ChoiceSearch":
        sets = problem.curves
        is_crowded = (
            len(sets.counts) > _CROWDED * problem.n_items or len(sets.options) > _MANY_OPTIONS
        )
        share = _CROWDED_SMOOTHING_SHARE if is_crowded else _SMOOTHING_SHARE
        work = _STEPS * _core.smoothing_step_work(problem.curves) / share
        if problem.is_unit_demand:
            return ChoiceSearch("edges", share, 0, work, _BREADTH)
        walk = "edges" if problem.n_items <= _MOST_INVERSE_ITEMS else "coordinates"
        return ChoiceSearch(walk, share, _LINE_SHARE, work, _BREADTH_OF_BUNDLES)

    def run(
        self, sigma: float, start: Ints, budget: _core.Budget, seed: int, worker: Worker
    ) -> Ints:
        """Smooth `start` from the width `sigma` down to nearly none, then anneal."""
        rng = random.Random(seed)
        is_crowded = self.smoothing_share == _CROWDED_SMOOTHING_SHARE
        if sigma < _LEAST_SIGMA and not is_crowded:
            return self.anneal(start, budget, seed, worker)
        widths = sigma, LAST_SIGMA
        is_gentle = is_crowded or 2 * work_of(budget) < self.child_work
        markups = self.smooth(widths, start, budget * self.smoothing_share, rng, worker, is_gentle)
        return self.anneal(
            markups, budget * (1 - self.smoothing_share), rng.getrandbits(64), worker
        )

    @staticmethod
    def smooth(
        sigmas: tuple[float, float],
        start: Ints,
        budget: _core.Budget,
        rng: random.Random,
        worker: Worker,
        is_gentle: bool = False,
    ) -> Ints:
        """A gentle one takes short steps without noise, which is best if steps are few."""
        rate = _GENTLE_RATE_PER_SIGMA if is_gentle else _RATE_PER_SIGMA
        return _core.smooth(
            worker.curves,
            start,
            bases=np.zeros(0),
            sigmas=sigmas,
            rates=(rate * sigmas[0], rate * sigmas[1]),
            heat=0 if is_gentle else log_uniform(rng, *_HEATS),
            budget=budget,
            seed=rng.getrandbits(64),
            threads=worker.threads,
            control=worker.control,
        )

    def anneal(
        self,
        markups: Ints,
        budget: _core.Budget,
        seed: int,
        worker: Worker,
        is_gentle: bool = False,
    ) -> Ints:
        """The result earns at least what the start does."""
        rng, least = random.Random(seed), _TEMPERATURES[0]
        walk = (
            self.walk,
            1 - self.line_share,
            least if is_gentle else log_uniform(rng, *_TEMPERATURES),
        )
        for moves, share, hot in (
            walk,
            ("coordinates", self.line_share, least / _COOLING),
        ):
            if share:
                markups = _core.anneal(
                    worker.curves,
                    markups,
                    moves=moves,
                    hot=hot,
                    cold=hot / _COOLING,
                    sweeps=log_uniform(rng, *_SWEEPS),
                    growth=1,
                    breadth=self.breadth,
                    replicas=1,
                    budget=budget * share,
                    seed=rng.getrandbits(64),
                    threads=worker.threads,
                    control=worker.control,
                )
        return markups
