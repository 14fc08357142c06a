"""The fit for customers who pay at most their value: smoothing, with shrinkage toward a prior.

The best prices for a sample sit exactly on its values, and overfit. So this fit maximizes the sum
over customers of margin * sigmoid((value - price) / (smoothing * value)), less a ridge penalty of
shrinkage / 2 * prior * (price / prior - 1)**2 for each item. The shrinkage is counted in customers:
an item with far fewer stays on its prior, and one with far more follows them. The prior is the
usual price, or else a pooled estimate, times a level. A fit is a gradient ascent of a few hundred
steps in the smoothing kernel.
"""

import math
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.market import market_from
from itempricing._market.response import purchase_chances
from itempricing._methods.search.uncertain import reach
from itempricing._problem.kinds import formulate
from itempricing._solve.recommend.prior import usual_prices


@dataclass(frozen=True)
class SmoothedParams:
    """The effort and the schedule of one fit."""

    widest: float = 0.16
    """The widest smoothing that a tuning may ask for. The problem is prepared for it, so a wider
    one lets prices range higher in every fit."""

    work: float = 3e7
    """The work of one fit, which gives its number of steps. More converges further."""

    min_steps: int = 100
    """A large market gets this many steps. They suffice, as shrinkage keeps prices near their
    start."""

    max_steps: int = 1000
    """A small market gets this many steps, and leaves the rest of the work unspent."""

    first_smoothing: float = 0.25
    """The smoothing at the start of a fit grows toward this with its steps. Under weak shrinkage
    the prior may be far from the best prices, and wide smoothing carries them over."""

    first_rate: float = 0.5
    """The first step size, as a multiple of the smoothing. A larger one travels further."""

    last_rate: float = 0.02
    """The last step size, as a multiple of the smoothing. A smaller one settles more finely."""

    max_fits: int = 8
    """On a network, the most fits while new routes keep appearing."""

    new_routes_share: float = 0.005
    """New routes that are at most this share of the known ones are not worth another fit."""


_PARAMS = SmoothedParams()


@dataclass(frozen=True)
class Tuning:
    """The settings of a fit, which cross-validation chooses."""

    smoothing: float
    """How uncertain each value is taken to be, as a share of it."""
    shrinkage: float
    """How many customers the prior of an item is worth."""
    level: float
    """The factor for all prior prices."""


class SmoothedFit:
    """Fits to one sample of customers. The costly preparation is shared by all tunings."""

    def __init__(self, sample: MarketData, threads: int, control: _core.Control) -> None:
        self._threads = threads
        self._control = control
        self.usual = usual_prices(sample)
        self._sample = sample
        self._formulation = formulate(market_from(self._sample), None, reach(_PARAMS.widest))
        self._floor_totals = self._formulation.floor_totals()
        self._problem = self._formulation.problem

    def prices(self, tuning: Tuning, seconds: float = math.inf) -> Floats:
        """The fitted prices, not yet rounded.

        On a network the problem knows only some routes. Those that travellers take at the fitted
        prices are added, and the fit is repeated until few are new. Other markets need one fit.
        """
        clock = _core.Control(seconds)
        anchors = tuning.level * self.usual
        if not self._control.stopped():
            self._problem = self._problem.extended(self._formulation.to_markups(anchors))
        for _ in range(_PARAMS.max_fits):
            prices = self._fit(tuning, clock.seconds_left())
            if self._control.stopped():
                break
            n_before = len(self._problem.curves.values)
            self._problem = self._problem.extended(self._formulation.to_markups(prices))
            n_after = len(self._problem.curves.values)
            if n_after <= (1 + _PARAMS.new_routes_share) * n_before or clock.stopped():
                break
        clock.raise_pending()
        return prices

    def _fit(self, tuning: Tuning, seconds: float) -> Floats:
        """One ascent from the prior, during which the smoothing narrows to that of `tuning`.

        The kernel sees a price as a markup: a number of increments above the item's floor. So the
        penalty is converted to those units. An item that nobody wants stays on its prior.
        """
        formulation = self._formulation
        curves = self._problem.curves
        objective = self.objective(tuning)

        step_work = _core.smoothing_step_work(curves)
        steps = min(max(_PARAMS.work / step_work, _PARAMS.min_steps), _PARAMS.max_steps)
        sigma = tuning.smoothing
        spare_steps = steps - _PARAMS.min_steps
        first_sigma = max(sigma, _PARAMS.first_smoothing * spare_steps / _PARAMS.max_steps)

        increment = formulation.to_price(1)
        floors = formulation.to_prices(np.zeros(len(self.usual), dtype=np.int64))
        anchor_markups = (objective.anchors - floors) / increment
        strengths = objective.strengths * increment**2 / formulation.to_money(1)
        price_sizes = np.maximum(np.abs(objective.anchors), floors) / increment
        markups = _core.smooth(
            curves,
            formulation.to_markups(objective.anchors),
            bases=self._floor_totals,
            sigmas=(first_sigma, sigma),
            rates=(_PARAMS.first_rate * first_sigma, _PARAMS.last_rate * sigma),
            heat=0,
            budget=_core.Budget(steps * step_work, seconds),
            seed=0,
            threads=self._threads,
            control=self._control,
            value_share=1 / reach(_PARAMS.widest),
            shrinkage=(anchor_markups, strengths, price_sizes),
        )
        self._control.raise_pending()
        return np.where(formulation.wanted, formulation.to_prices(markups), objective.anchors)

    def objective(self, tuning: Tuning) -> "_Objective":
        anchors = tuning.level * self.usual
        # An item with a prior of 0 is shrunk like one with a very small price, so it stays free.
        sizes = np.maximum(np.abs(anchors), 1e-6 * (np.abs(anchors).max(initial=0) or 1))
        strengths = tuning.shrinkage / sizes
        return _Objective(self._sample, tuning.smoothing, anchors, strengths)


@dataclass(eq=False)
class _Objective:
    """What the kernel maximizes, in NumPy, for choosing between two rounded prices."""

    market: MarketData
    smoothing: float
    anchors: Floats
    """The prior prices, at the tuning's level."""
    strengths: Floats
    """The second derivative of each item's penalty."""

    def by_row(self, totals: Floats, rows: Ints) -> Floats:
        market = self.market
        values = market.values[rows]
        buys = purchase_chances(values - totals, np.where(values > 0, values, 1e-9), self.smoothing)
        return np.asarray(market.weights[rows] * (totals - market.bundle_costs[rows]) * buys)

    def in_all(self, totals: Floats) -> float:
        market = self.market
        chances = market.response.chances(market.values, totals, self.smoothing)
        return float(market.weights @ ((totals - market.bundle_costs) * chances))

    def by_item(self, prices: Floats) -> Floats:
        return -self.strengths / 2 * (prices - self.anchors) ** 2
