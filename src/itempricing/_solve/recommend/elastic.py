"""The fit under a constant elasticity E: see _market/elasticity.py for the model.

A bundle earns the most at E / (E - 1) times its cost, whatever was paid for it. So that markup on
every item is the optimum if the limits allow it. Where they do not, the other items of a bundle
make up for the one that is held, and L-BFGS finds how far. An iteration costs two sparse products.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.elasticity import demands

_FEWEST_ITERATIONS, _MOST_ITERATIONS = 60, 3000
_FIT_WORK = 1e8  # Entries read. More settles the prices that matter least.
_MEMORY = 10  # Earlier steps that shape the next. More converge in fewer, dearer iterations.
_HALVINGS = 30
_SETTLED = 1e-14  # A smaller relative gain is rounding.


@dataclass(eq=False)
class ElasticFit:
    """Prices from `low` to `high` for one sample of orders."""

    market: MarketData
    elasticity: float
    low: Floats
    high: Floats

    def by_row(self, totals: Floats, rows: Ints) -> Floats:
        buyers = self.market.counts[rows] * demands(
            totals, self.market.values[rows], self.elasticity
        )
        return buyers * (totals - self.market.bundle_costs[rows])

    def in_all(self, totals: Floats) -> float:
        return float(self.by_row(totals, np.arange(len(totals))).sum())

    def by_item(self, prices: Floats) -> Floats:
        return np.zeros(len(prices))

    def prices(self, usual: Floats, control: _core.Control) -> Floats:
        """An item that no order holds keeps its usual price."""
        market, elasticity = self.market, self.elasticity
        best = market.rules.costs() * elasticity / (elasticity - 1) if elasticity > 1 else self.high
        wanted = market.units(np.where(market.values > 0, market.counts, 0.0))
        start = np.clip(np.where(wanted > 0, best, usual), self.low, self.high)
        # With each bundle's curvature shared out over its items, the Hessian is at most this.
        curvatures = elasticity * np.maximum(wanted, 1) / np.maximum(np.abs(start), 1e-300)
        entries = float(market.customers_by_item.clip(max=len(market.values)).sum())
        iterations = min(max(_FIT_WORK / max(entries, 1), _FEWEST_ITERATIONS), _MOST_ITERATIONS)
        limits = self.low, self.high
        return _climb(self._profit, start, limits, 1 / curvatures, int(iterations), control)

    def _profit(self, prices: Floats) -> tuple[float, Floats]:
        """With its gradient."""
        market, totals = self.market, self.market.totals(prices)
        counted = (market.counts > 0) & (market.values > 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            buyers = market.counts * demands(totals, market.values, self.elasticity)
            margins = totals - market.bundle_costs
            profits, slopes = buyers * margins, buyers * (1 - self.elasticity * margins / totals)
        return float(profits[counted].sum()), market.units(np.where(counted, slopes, 0))


def _climb(
    function: Callable[[Floats], tuple[float, Floats]],
    point: Floats,
    limits: tuple[Floats, Floats],
    scales: Floats,
    iterations: int,
    control: _core.Control,
) -> Floats:
    """Projected L-BFGS: a quasi-Newton step in the free prices, cut at the limits."""
    (low, high), (value, gradient) = limits, function(point)
    history: list[tuple[Floats, Floats]] = []
    for _ in range(iterations):
        free = np.where(gradient > 0, point < high, point > low)
        direction = _direction(gradient * free, [(s * free, y * free) for s, y in history], scales)
        for _ in range(_HALVINGS):
            moved = np.clip(point + direction, low, high)
            new_value, new_gradient = function(moved)
            if new_value >= value:
                break
            direction /= 2
        if not new_value - value > _SETTLED * abs(value):
            if not history:
                break
            history = []  # The limits may have spoilt the direction: try the plain gradient.
            continue
        history = [*history, (moved - point, gradient - new_gradient)][-_MEMORY:]
        point, value, gradient = moved, new_value, new_gradient
        if control.stopped():
            break
    return point


def _direction(gradient: Floats, history: list[tuple[Floats, Floats]], scales: Floats) -> Floats:
    """The two-loop recursion, over the steps that showed the profit to be concave."""
    history = [(step, turn) for step, turn in history if step @ turn > 0]
    direction, shares = gradient.copy(), []
    for step, turn in reversed(history):
        shares.append(step @ direction / (step @ turn))
        direction -= shares[-1] * turn
    direction *= scales
    for (step, turn), share in zip(history, reversed(shares), strict=True):
        direction += (share - turn @ direction / (step @ turn)) * step
    return direction
