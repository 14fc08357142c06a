"""One local search: smoothing, then the vertex walk, then line search along single prices.

Smoothing finds a good region at a cost linear in the market, but ends a little off every peak. The
vertex walk climbs to the very top, and to nearby peaks; it needs a square matrix of the items. Line
search needs none, and stays on whole increments. The markups always keep their caps, but may earn
less than the start: the caller keeps the better. The cost is the budget that is given.

Smoothing replaces each customer's step from buying to not buying by a sigmoid of relative width
sigma, and follows the gradient while sigma shrinks. The walk and line search are both simulated
annealing: the first moves between vertices, where as many bundles or bounds are tight as there are
items, and the second moves one price at a time.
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


@dataclass(frozen=True)
class LocalSearchParams:
    """How a local search for single-minded customers is planned and run."""

    fresh_sigma: float = 0.25
    """Smoothing from this relative width forgets where it started."""
    max_walk_items: int = 3000
    """The most items in a component for the vertex walk, which holds a square matrix of them."""
    min_steps: int = 300
    """The fewest smoothing steps of one search."""
    max_tableau: int = 40_000
    """The most entries of a dense tableau. A larger one leaves the cache, and sparse edges win."""
    pairwise_size: float = 2.5
    """The mean size of bundles up to which a basis is about a tree, and moves are cheap."""
    coarse_increments: int = 500
    """With fewer increments in a typical price, rounding a vertex loses too much."""
    cooling: int = 8
    """The first temperature of annealing over its last."""
    last_sigma: float = 1e-3
    """The last width of smoothing where the walk follows, and finishes the climb."""
    last_sigma_alone: float = 1e-4
    """The last width where smoothing must finish the climb itself."""
    heat_alone: float = 1.5
    """The noise where no walk follows. More explores further, and ends less exactly."""
    temperature_factors: tuple[float, float] = (0.6, 1.7)
    """Each search multiplies its plan's temperature by a draw from this range, since no one value
    suits all markets.
    """
    ample_line_share: float = 0.5
    """The share for line search where it replaces the walk on pairs, or does what the walk cannot.
    """
    scant_line_share: float = 0.15
    """The share for line search where it replaces the walk on larger bundles."""
    temperature_without_walk: float = 0.25
    """The factor on the temperature without the walk. Single prices undo a bad move slowly."""
    line_set_up_steps: int = 80
    """Setting up line search takes about as long as this many smoothing steps."""
    walk_share_divisor: int = 3
    """The walk's share is divided by this where line search needs room beside it."""
    crowding_per_degree: int = 90
    """On pairs, the temperature rises by 1 with this many breakpoints for each item."""
    max_temperature: int = 2
    """The highest temperature that crowding may ask for."""


SEARCH_PARAMS = LocalSearchParams()


@dataclass(frozen=True)
class LocalSearch:
    """A plan for one local search. Smoothing gets the work that the two shares leave."""

    walk: str
    """The form of the vertex walk: "tableau" or "edges"."""
    walk_share: float
    """The share of the budget for the vertex walk."""
    line_share: float
    """The share of the budget for line search."""
    temperature: float
    """The first temperature, over the mean revenue of a breakpoint. A higher one roams further."""
    breadth: int
    """The breakpoints that a move looks at. More make longer moves, and fewer of them."""
    steps_per_item: int = 10
    """The smoothing steps of one search, for each item. More make better searches, and fewer."""
    rate_per_sigma: float = 3
    """The step length of smoothing, over its width. Longer steps cross more peaks, and settle on
    none.
    """
    heats: tuple[float, float] = (4, 20)
    """The range from which the noise of smoothing is drawn where the walk follows."""
    child_work: float = 0
    """The work of one search, which makes one child of a population."""
    min_line_work: float = 0
    """If line search would get less work than this, smoothing takes its share."""

    @staticmethod
    def suited_to(problem: BundleProblem) -> "LocalSearch":
        """Choose a plan by the cost of the walk's moves, and add line search where it is needed."""
        bundles = problem.bundles
        items = problem.component_items
        step_work = _core.smoothing_step_work(problem.curves)
        pairwise = bundles.is_intervals or problem.sizes.mean() <= SEARCH_PARAMS.pairwise_size
        if pairwise:
            plan = replace(_ON_PAIRS, temperature=_crowded_temperature(problem))
        elif (items * (items + problem.component_bundles)).max() <= SEARCH_PARAMS.max_tableau:
            plan = _ON_SMALL
        else:
            plan = _ON_LARGE
        if items.max() > SEARCH_PARAMS.max_walk_items:
            plan = replace(
                plan,
                walk_share=0,
                line_share=SEARCH_PARAMS.ample_line_share
                if pairwise
                else SEARCH_PARAMS.scant_line_share,
                temperature=plan.temperature * SEARCH_PARAMS.temperature_without_walk,
                min_line_work=SEARCH_PARAMS.line_set_up_steps * step_work,
            )
        if _needs_line_search(problem):
            plan = replace(
                plan,
                walk_share=plan.walk_share / SEARCH_PARAMS.walk_share_divisor,
                line_share=SEARCH_PARAMS.ample_line_share,
                min_line_work=0,
            )
        steps = max(plan.steps_per_item * int(items.max()), SEARCH_PARAMS.min_steps)
        return replace(plan, child_work=steps * step_work / plan.smoothing_share)

    @property
    def smoothing_share(self) -> float:
        return 1 - self.walk_share - self.line_share

    def run(self, sigma: float, start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints:
        """Smooth `start` from the width `sigma` down to nearly none, then anneal."""
        if self.line_share and self.line_share * work_of(budget) < self.min_line_work:
            return replace(self, line_share=0).run(sigma, start, budget, seed, worker)
        rng = random.Random(seed)
        sigmas = (
            sigma,
            SEARCH_PARAMS.last_sigma if self.walk_share else SEARCH_PARAMS.last_sigma_alone,
        )
        heat = log_uniform(rng, *self.heats) if self.walk_share else SEARCH_PARAMS.heat_alone
        markups = _smooth(
            sigmas,
            self.rate_per_sigma,
            heat,
            start,
            budget * self.smoothing_share,
            rng.getrandbits(64),
            worker,
        )
        return self._anneal(markups, budget, rng, worker)

    def _anneal(self, markups: Ints, budget: Budget, rng: random.Random, worker: Worker) -> Ints:
        temperature_factor = log_uniform(rng, *SEARCH_PARAMS.temperature_factors)
        for moves, share in (self.walk, self.walk_share), ("coordinates", self.line_share):
            if share:
                markups = _core.anneal(
                    worker.curves,
                    markups,
                    moves=moves,
                    hot=temperature_factor * self.temperature,
                    cold=temperature_factor * self.temperature / SEARCH_PARAMS.cooling,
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
    sigmas: tuple[float, float],
    rate_per_sigma: float,
    heat: float,
    start: Ints,
    budget: Budget,
    seed: int,
    worker: Worker,
) -> Ints:
    return _core.smooth(
        worker.curves,
        start,
        bases=np.zeros(0),
        sigmas=sigmas,
        rates=(rate_per_sigma * sigmas[0], rate_per_sigma * sigmas[1]),
        heat=heat,
        budget=budget,
        seed=seed,
        threads=worker.threads,
        control=worker.control,
    )


def smooth_briefly(start: Ints, budget: Budget, seed: int, worker: Worker) -> Ints:
    """Smooth without noise or the narrowest widths, for a budget of a few dozen steps."""
    sigmas = (SEARCH_PARAMS.fresh_sigma, SEARCH_PARAMS.last_sigma)
    return _smooth(sigmas, _ON_LARGE.rate_per_sigma, 0, start, budget, seed, worker)


# The walk gets more of the work, and more heat, the cheaper its moves are. With two variables in
# each row the basis is a tree, and they are cheapest.
_ON_PAIRS = LocalSearch("edges", walk_share=0.8, line_share=0, temperature=0.15, breadth=300)
_ON_SMALL = LocalSearch(
    "tableau",
    walk_share=0.6,
    line_share=0,
    temperature=0.08,
    breadth=40,
    steps_per_item=10,
    rate_per_sigma=4.5,
    heats=(2, 12),
)
_ON_LARGE = LocalSearch("edges", walk_share=0.2, line_share=0, temperature=0.05, breadth=100)


def _crowded_temperature(problem: BundleProblem) -> float:
    """The more breakpoints an item has, the deeper the valleys between peaks."""
    crowding = len(problem.curves.values) / problem.n_items
    return min(
        max(crowding / SEARCH_PARAMS.crowding_per_degree, _ON_PAIRS.temperature),
        SEARCH_PARAMS.max_temperature,
    )


def _needs_line_search(problem: BundleProblem) -> bool:
    """Whether prices are coarse, or a sale can bring a loss.

    Only line search moves in whole increments, and only it prices out such customers.
    """
    curves = problem.curves
    units = problem.bundles.row_sums(np.ones(problem.n_items))
    top_values = curves.values[curves.starts[1:] - 1]
    is_coarse = np.median(top_values / units) < SEARCH_PARAMS.coarse_increments
    return bool(is_coarse or (curves.offsets < 0).any())


def log_uniform(rng: random.Random, low: float, high: float) -> float:
    """Draw a number between `low` and `high` whose logarithm is uniform."""
    return low * math.pow(high / low, rng.random())
