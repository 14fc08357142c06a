"""The fit for customers who pay at most their value: smoothing, with a pull toward a prior.

It climbs the sum over customers of margin * sigmoid((value - price) / (smoothing * value)), less
pull / 2 * prior * (price / prior - 1)**2 for each item. The pull is in customers: an item with far
fewer stays on its prior, and one with far more follows them. The prior is the usual price, or else
a pooled estimate, times a level. A fit costs a few hundred steps of the smoothing kernel.
"""

import math
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints, sigmoid
from itempricing._market.data import MarketData
from itempricing._market.market import market_from
from itempricing._methods.search.uncertain import reach
from itempricing._problem.kinds import formulate
from itempricing._solve.recommend.prior import prior_prices, recency_weights, usual_prices
from itempricing._solve.recommend.splits import times_of

WIDEST_SMOOTHING = 0.16

# A large market gets the fewest steps, since the pull keeps its prices near their start.
_FEWEST_STEPS, _MOST_STEPS = 100, 1000
_FIT_WORK = 3e7
_MOST_REFITS, _FEW_ROUTES = 8, 0.005  # The share of new routes that is not worth another fit.
# Where the pull is weak the start may be far off, and wide smoothing carries the prices over.
_FIRST_SMOOTHING = 0.25
_FIRST_RATE_PER_SIGMA, _LAST_RATE_PER_SIGMA = 0.5, 0.02


@dataclass(frozen=True)
class Tuning:
    smoothing: float
    pull: float
    level: float


class SmoothedFit:
    """Fits to one sample of customers. The costly preparation is shared by all tunings."""

    def __init__(self, sample: MarketData, threads: int, control: _core.Control) -> None:
        self._threads, self._control = threads, control
        weights = recency_weights(sample.counts, times_of(sample))
        self._weight = float(weights.sum() / max(sample.counts.sum(), 1))  # Of one customer.
        self.usual = usual_prices(sample)
        self.prior = prior_prices(sample, self.usual, weights)  # At level 1.
        self._sample = sample.with_counts(weights)
        self._formulation = formulate(market_from(self._sample), None, reach(WIDEST_SMOOTHING))
        self._bases, self._problem = self._formulation.floor_totals(), self._formulation.problem

    def prices(self, tuning: Tuning, seconds: float = math.inf) -> Floats:
        """On a network it fits again while the prices lead travellers to unknown routes."""
        clock = _core.Control(seconds)
        anchors = tuning.level * self.prior
        self._problem = self._problem.extended(self._formulation.to_markups(anchors))
        for _ in range(_MOST_REFITS):
            prices, before = self._fit(tuning, clock.seconds_left()), self._problem
            self._problem = before.extended(self._formulation.to_markups(prices))
            is_settled = len(self._problem.curves.values) <= (1 + _FEW_ROUTES) * len(
                before.curves.values
            )
            if is_settled or clock.stopped():
                break
        return prices

    def _fit(self, tuning: Tuning, seconds: float) -> Floats:
        formulation, sigma = self._formulation, tuning.smoothing
        curves, increment = self._problem.curves, formulation.to_price(1)
        objective = self.objective(tuning)
        step_work = _core.smoothing_step_work(curves)
        steps = min(max(_FIT_WORK / step_work, _FEWEST_STEPS), _MOST_STEPS)
        first_sigma = max(sigma, _FIRST_SMOOTHING * (steps - _FEWEST_STEPS) / _MOST_STEPS)
        floors = formulation.to_prices(np.zeros(len(self.prior), dtype=np.int64))
        markups = _core.smooth(
            curves,
            formulation.to_markups(objective.anchors),
            bases=self._bases,
            sigmas=(first_sigma, sigma),
            rates=(_FIRST_RATE_PER_SIGMA * first_sigma, _LAST_RATE_PER_SIGMA * sigma),
            heat=0,
            budget=_core.Budget(steps * step_work, seconds),
            seed=0,
            threads=self._threads,
            control=self._control,
            value_share=1 / reach(WIDEST_SMOOTHING),
            pull=(
                (objective.anchors - floors) / increment,
                objective.strengths * increment**2 / formulation.to_money(1),
                np.maximum(np.abs(objective.anchors), floors) / increment,
            ),
        )
        self._control.raise_pending()
        return np.where(formulation.wanted, formulation.to_prices(markups), objective.anchors)

    def objective(self, tuning: Tuning) -> "_Objective":
        anchors = tuning.level * self.prior
        # A gift stays one: its pull is that of an item with a very small price.
        sizes = np.maximum(np.abs(anchors), 1e-6 * (np.abs(anchors).max(initial=0) or 1))
        strengths = tuning.pull * self._weight / sizes
        return _Objective(self._sample, tuning.smoothing, anchors, strengths)


@dataclass(eq=False)
class _Objective:
    """What the kernel climbs, in NumPy, for choosing between two rounded prices."""

    market: MarketData
    smoothing: float
    anchors: Floats
    strengths: Floats

    def by_row(self, totals: Floats, rows: Ints) -> Floats:
        market, values = self.market, self.market.values[rows]
        buys = sigmoid((values - totals) / (self.smoothing * np.where(values > 0, values, 1e-9)))
        return np.asarray(market.weights[rows] * (totals - market.bundle_costs[rows]) * buys)

    def in_all(self, totals: Floats) -> float:
        market = self.market
        chances = market.response.chances(market.values, totals, self.smoothing)
        return float(market.weights @ ((totals - market.bundle_costs) * chances))

    def by_item(self, prices: Floats) -> Floats:
        return -self.strengths / 2 * (prices - self.anchors) ** 2
