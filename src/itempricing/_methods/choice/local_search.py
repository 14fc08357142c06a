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


@dataclass(frozen=True)
class ChoiceSearchParams:
    """How a local search for customers with a choice is planned and run."""

    max_walk_items: int = 2000
    """The most items for the walk if options are bundles. It then holds a square matrix of them."""
    steps: int = 300
    """The smoothing steps of one search. More end on the same peaks, and leave fewer to recombine.
    """
    crowded_sets_per_item: int = 50
    """With more choice sets for each item the market is crowded: its profit is nearly smooth, and a
    move of the walk is costly.
    """
    crowded_options: int = 1_000_000
    """A market with more options than this is crowded too."""
    smoothing_share: float = 0.15
    """The share of the budget for smoothing. Annealing gets the rest."""
    crowded_smoothing_share: float = 0.8
    """The same share on a crowded market."""
    line_share: float = 0.1
    """The share of annealing for line search, which mends what rounding a fractional vertex lost.
    """
    heats: tuple[float, float] = (0.5, 8)
    """The range from which each search draws its noise, since no one value suits all markets."""
    temperatures: tuple[float, float] = (0.02, 0.4)
    """The range of first temperatures, relative to how much less a customer brings than they could.
    """
    sweeps: tuple[float, float] = (5, 30)
    """The range of the number of moves for each item in one cooling."""
    min_sigma: float = 0.08
    """A search from a narrower width only anneals, and keeps more of its start."""
    last_sigma: float = 1e-3
    """The width at which smoothing ends."""
    rate_per_sigma: int = 3
    """The step length of smoothing, over its width. Longer steps cross more peaks."""
    gentle_rate_per_sigma: float = 0.5
    """The same for gentle smoothing, which has too few steps to settle after long ones."""
    cooling: int = 8
    """The first temperature of annealing over its last."""
    breadth: int = 12
    """The options that a set keeps during a cooling. More see further, and slow each move."""
    breadth_of_bundles: int = 200
    """The same where options are bundles rather than single items."""


PARAMS = ChoiceSearchParams()


@dataclass(frozen=True)
class ChoiceSearch:
    """A plan for one local search. search/local_search.py explains its stages."""

    walk: str
    """The moves of annealing: along "edges" between vertices, or along single "coordinates"."""
    smoothing_share: float
    """The share of the budget for smoothing. Annealing gets the rest."""
    line_share: float
    """The share of annealing for line search. The walk gets the rest."""
    child_work: float
    """The work of one search, which makes one child of a population."""
    breadth: int
    """The options that a choice set keeps during a cooling."""
    temperatures: tuple[float, float] = PARAMS.temperatures
    """The range from which annealing draws its first temperature."""

    @staticmethod
    def suited_to(problem: ChoiceProblem) -> "ChoiceSearch":
        sets = problem.curves
        is_crowded = (
            len(sets.counts) > PARAMS.crowded_sets_per_item * problem.n_items
            or len(sets.options) > PARAMS.crowded_options
        )
        share = PARAMS.crowded_smoothing_share if is_crowded else PARAMS.smoothing_share
        work = PARAMS.steps * _core.smoothing_step_work(problem.curves) / share
        if problem.is_unit_demand:
            return ChoiceSearch("edges", share, 0, work, PARAMS.breadth)
        walk = "edges" if problem.n_items <= PARAMS.max_walk_items else "coordinates"
        return ChoiceSearch(walk, share, PARAMS.line_share, work, PARAMS.breadth_of_bundles)

    def run(
        self, sigma: float, start: Ints, budget: _core.Budget, seed: int, worker: Worker
    ) -> Ints:
        """Smooth `start` from the width `sigma` down to nearly none, then anneal."""
        rng = random.Random(seed)
        is_crowded = self.smoothing_share == PARAMS.crowded_smoothing_share
        if sigma < PARAMS.min_sigma and not is_crowded:
            return self.anneal(start, budget, seed, worker)
        widths = sigma, PARAMS.last_sigma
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
        """Smooth from the first width of `sigmas` down to the second.

        Gentle smoothing takes short steps without noise, which is best if steps are few.
        """
        rate = PARAMS.gentle_rate_per_sigma if is_gentle else PARAMS.rate_per_sigma
        return _core.smooth(
            worker.curves,
            start,
            bases=np.zeros(0),
            sigmas=sigmas,
            rates=(rate * sigmas[0], rate * sigmas[1]),
            heat=0 if is_gentle else log_uniform(rng, *PARAMS.heats),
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
        """Run the walk, and then line search. The result earns at least what the start does.

        Gentle annealing starts at the lowest temperature, and so stays near its start.
        """
        rng = random.Random(seed)
        coolest = self.temperatures[0]
        temperature = coolest if is_gentle else log_uniform(rng, *self.temperatures)
        walk = self.walk, 1 - self.line_share, temperature
        line_search = "coordinates", self.line_share, coolest / PARAMS.cooling
        for moves, share, hot in walk, line_search:
            if share:
                markups = _core.anneal(
                    worker.curves,
                    markups,
                    moves=moves,
                    hot=hot,
                    cold=hot / PARAMS.cooling,
                    sweeps=log_uniform(rng, *PARAMS.sweeps),
                    growth=1,
                    breadth=self.breadth,
                    replicas=1,
                    budget=budget * share,
                    seed=rng.getrandbits(64),
                    threads=worker.threads,
                    control=worker.control,
                )
        return markups
