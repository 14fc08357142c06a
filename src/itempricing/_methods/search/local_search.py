"""One local search: smoothing, then the vertex walk, then line search along single prices.

Smoothing finds a good region at a cost linear in the market, but ends a little off every peak. The
vertex walk climbs to the very top, and to nearby peaks; it needs a square matrix of the items. Line
search needs none, and stays on whole increments. The markups always keep their caps, but may earn
less than the start: the caller keeps the better. The cost is the budget that is given.
"""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Ints
from itempricing._problem.budget import work_of
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.tasks import Worker

FRESH_SIGMA = 0.25  # Smoothing this wide forgets where it started.
MAX_WALK_ITEMS = 3000  # In a component: the walk holds a square matrix of them.

# The steps of smoothing in one child. A longer search gains less than another one would.
_STEPS_PER_ITEM = 10
_FEWEST_STEPS = 300

_MAX_TABLEAU = 40_000  # Entries. A larger one leaves the cache, and sparse edges are faster.
_PAIRWISE_SIZE = 2.5  # The mean size of bundles up to which a basis is about a tree.
_COARSE_INCREMENTS = 500  # With fewer in a typical price, rounding a vertex loses too much.
_RATE_PER_SIGMA = 3  # Longer steps cross more peaks, and settle on none.
_COOLING = 8  # The first temperature of annealing over its last.

# Where the walk follows, smoothing can be rough and noisy; otherwise it must finish the climb.
_LAST_SIGMA, _LAST_SIGMA_ALONE = 1e-3, 1e-4
_HEATS, _HEAT_ALONE = (4, 20), 1.5

# Each search draws its temperature, as a multiple of the plan's: no one value suits all markets.
_WARMTHS = 0.6, 1.7


@dataclass(frozen=True)
class LocalSearch:
    """How to search a kind of problem. Smoothing gets the work that the two shares leave."""

    walk: str  # The form of the vertex walk: "tableau" or "edges".
    walk_share: float
    line_share: float
    temperature: float  # As a share of the mean revenue of a breakpoint. Higher roams further.
    breadth: int  # Breakpoints that a move looks at. More make longer moves, and fewer of them.
    child_work: float = 0  # Of one search in a population.
    least_line_work: float = 0  # With less for line search, smoothing takes its share.

    @staticmethod
    def suited_to(problem: BundleProblem) -> "LocalSearch":
        bundles, items = problem.bundles, problem.component_items
        step_work = _core.smoothing_step_work(problem.curves)
        pairwise = bundles.is_intervals or problem.sizes.mean() <= _PAIRWISE_SIZE
        if pairwise:
            plan = replace(_ON_PAIRS, temperature=_crowded_temperature(problem))
        elif (items * (items + problem.component_bundles)).max() <= _MAX_TABLEAU:
            plan = _ON_SMALL
        else:
            plan = _ON_LARGE
        if items.max() > MAX_WALK_ITEMS:
            plan = replace(
                plan,
                walk_share=0,
                line_share=_AMPLE_LINE_SHARE if pairwise else _SCANT_LINE_SHARE,
                temperature=plan.temperature * _TEMPERATURE_WITHOUT_WALK,
                least_line_work=_LINE_SET_UP_STEPS * step_work,
            )
        if _needs_line_search(problem):
            plan = replace(
                plan,
                walk_share=plan.walk_share / _WALK_CUT,
                line_share=_AMPLE_LINE_SHARE,
                least_line_work=0,
            )
        steps = max(_STEPS_PER_ITEM * int(items.max()), _FEWEST_STEPS)
        return replace(plan, child_work=steps * step_work / plan.smoothing_share)

    @property
    def smoothing_share(self) -> float:
        return 1 - self.walk_share - self.line_share

    def run(self, sigma: float, start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints:
        """Smooth `start` from the width `sigma` down to nearly none, then anneal."""
        if self.line_share and self.line_share * work_of(budget) < self.least_line_work:
            return replace(self, line_share=0).run(sigma, start, budget, seed, worker)
        rng = random.Random(seed)
        sigmas = sigma, _LAST_SIGMA if self.walk_share else _LAST_SIGMA_ALONE
        heat = log_uniform(rng, *_HEATS) if self.walk_share else _HEAT_ALONE
        markups = _smooth(
            sigmas, heat, start, budget * self.smoothing_share, rng.getrandbits(64), worker
        )
        return self._anneal(markups, budget, rng, worker)

    def _anneal(self, markups: Ints, budget: Budget, rng: random.Random, worker: Worker) -> Ints:
        warmth = log_uniform(rng, *_WARMTHS)
        for moves, share in (self.walk, self.walk_share), ("coordinates", self.line_share):
            if share:
                markups = _core.anneal(
                    worker.curves,
                    markups,
                    moves=moves,
                    hot=warmth * self.temperature,
                    cold=warmth * self.temperature / _COOLING,
                    sweeps=math.inf,
                    growth=1,
                    breadth=self.breadth,
                    replicas=1,
                    budget=budget * share,
                    seed=rng.getrandbits(64),
                    threads=worker.threads,
                    control=worker.control,
                )
        return markups


def _smooth(
    sigmas: tuple[float, float], heat: float, start: Ints, budget: Budget, seed: int, worker: Worker
) -> Ints:
    return _core.smooth(
        worker.curves,
        start,
        bases=np.zeros(0),
        sigmas=sigmas,
        rates=(_RATE_PER_SIGMA * sigmas[0], _RATE_PER_SIGMA * sigmas[1]),
        heat=heat,
        budget=budget,
        seed=seed,
        threads=worker.threads,
        control=worker.control,
    )


def smooth_briefly(start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints:
    """A few dozen steps have none to spare for noise, or for the narrowest widths."""
    return _smooth((FRESH_SIGMA, _LAST_SIGMA), 0, start, budget, seed, worker)


# The walk gets more of the work, and more heat, the cheaper its moves are. With two variables in
# each row the basis is a tree, and they are cheapest.
_ON_PAIRS = LocalSearch("edges", walk_share=0.8, line_share=0, temperature=0.15, breadth=300)
_ON_SMALL = LocalSearch("tableau", walk_share=0.75, line_share=0, temperature=0.2, breadth=100)
_ON_LARGE = LocalSearch("edges", walk_share=0.2, line_share=0, temperature=0.05, breadth=100)

# Line search stands in for the walk where that is too large, or cannot do the job.
_AMPLE_LINE_SHARE, _SCANT_LINE_SHARE = 0.5, 0.15
_TEMPERATURE_WITHOUT_WALK = 0.25  # Single prices climb back from a bad move slowly.
_LINE_SET_UP_STEPS = 80  # Setting it up takes about as long as so many steps of smoothing.
_WALK_CUT = 3  # The walk's share is divided by this, to make room for line search.

_CROWDING_PER_DEGREE = 90  # Breakpoints for each item, at temperature 1.
_HOTTEST = 2


def _crowded_temperature(problem: BundleProblem) -> float:
    """The more breakpoints an item has, the deeper the valleys between peaks."""
    crowding = len(problem.curves.values) / problem.n_items
    return min(max(crowding / _CROWDING_PER_DEGREE, _ON_PAIRS.temperature), _HOTTEST)


def _needs_line_search(problem: BundleProblem) -> bool:
    """Only it moves in whole increments, and only it prices out customers who bring a loss."""
    curves, units = problem.curves, problem.bundles.row_sums(np.ones(problem.n_items))
    is_coarse = np.median(curves.values[curves.starts[1:] - 1] / units) < _COARSE_INCREMENTS
    return bool(is_coarse or (curves.offsets < 0).any())


def log_uniform(rng: random.Random, low: float, high: float) -> float:
    return low * math.pow(high / low, rng.random())
