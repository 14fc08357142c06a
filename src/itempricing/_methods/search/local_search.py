"""One pass of the three searches: smoothing, then the vertex walk, then line search."""

import math
import random
from dataclasses import dataclass
from typing import Self

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._problem.problem import Problem
from itempricing._problem.tasks import Worker

FRESH_SIGMA = 0.25  # Smoothing this wide forgets where it started.
MAX_WALK_ITEMS = 3000  # In a component: the walk holds a square matrix of them.
_MAX_TABLEAU = 40_000  # Entries.
_RATE_PER_SIGMA = 3
_COARSE_GRID = 500  # Steps in the price of an average item.


@dataclass(frozen=True)
class LocalSearch:
    """How to search a kind of problem: the moves, their shares of the work, the temperature."""

    walk: str
    walk_share: float
    line_share: float
    temperature: float
    breadth: int

    @classmethod
    def suited_to(cls, problem: Problem) -> Self:
        curves, bundles = problem.curves, problem.bundles
        items = np.bincount(problem.item_component)
        tableau = (items * (items + problem.component_bundles)).max()
        # With two variables in a row the basis is a tree, and the walk is cheap and strong.
        pairwise = bundles.is_intervals or problem.sizes.mean() <= 2.5
        if pairwise:
            crowding = len(curves.values) / problem.n_items
            walk, walk_share, temperature = "edges", 0.8, min(max(crowding / 90, 0.15), 2)
        elif tableau <= _MAX_TABLEAU:
            walk, walk_share, temperature = "tableau", 0.5, 0.2
        else:
            walk, walk_share, temperature = "edges", 0.2, 0.05
        if items.max() > MAX_WALK_ITEMS:
            walk_share = 0

        # Only line search moves on the grid, and only it prices out customers who bring a loss.
        units = bundles.row_sums(np.ones(problem.n_items))
        is_coarse = np.median(curves.values[curves.starts[1:] - 1] / units) < _COARSE_GRID
        if is_coarse or (curves.offsets < 0).any():
            walk_share, line_share = walk_share / 3, 0.5
        elif walk_share == 0:
            line_share = 0.5 if pairwise else 0.15
        else:
            line_share = 0
        if not walk_share:
            temperature /= 4
        return cls(walk, walk_share, line_share, temperature, 300 if pairwise else 100)

    def run(
        self, sigma: float, start: Ints, budget: _core.Budget, seed: int, worker: Worker
    ) -> Ints:
        """Melt `start` to the width `sigma`, and cool it again."""
        rng = random.Random(seed)
        last_sigma = 1e-3 if self.walk_share else 1e-4
        markups = _core.smooth(
            worker.curves,
            start,
            bases=np.zeros(0),
            sigmas=(sigma, last_sigma),
            rates=(_RATE_PER_SIGMA * sigma, _RATE_PER_SIGMA * last_sigma),
            heat=log_uniform(rng, 4, 20) if self.walk_share else 1.5,
            budget=budget * (1 - self.walk_share - self.line_share),
            seed=rng.getrandbits(64),
            threads=worker.threads,
            control=worker.control,
        )
        return self._anneal(log_uniform(rng, 0.6, 1.7), markups, budget, rng, worker)

    def polish(
        self, warmth: float, start: Ints, budget: _core.Budget, seed: int, worker: Worker
    ) -> Ints:
        """Walk without smoothing: to the very top of this peak, or if warm to a nearby one."""
        rng, whole = random.Random(seed), budget * (1 / (self.walk_share + self.line_share))
        return self._anneal(log_uniform(rng, 0.03, warmth), start, whole, rng, worker)

    def _anneal(
        self,
        warmth: float,
        markups: Ints,
        budget: _core.Budget,
        rng: random.Random,
        worker: Worker,
    ) -> Ints:
        for moves, share in (self.walk, self.walk_share), ("coordinates", self.line_share):
            if share:
                markups = _core.anneal(
                    worker.curves,
                    markups,
                    moves=moves,
                    hot=warmth * self.temperature,
                    cold=warmth * self.temperature / 8,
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


def log_uniform(rng: random.Random, low: float, high: float) -> float:
    return low * math.pow(high / low, rng.random())
