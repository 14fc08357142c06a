"""The fit under a constant elasticity E: see _market/elasticity.py for the model.

A bundle earns the most at E / (E - 1) times its cost, whatever was paid for it. So that markup on
every item is the optimum if the limits allow it. Where they do not, the other items of a bundle
make up for the one that is at a limit, and L-BFGS finds how far. An iteration costs two sparse
products.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.elasticity import demands


@dataclass(frozen=True)
class ElasticParams:
    """The effort of L-BFGS."""

    work: float = 1e8
    """The entries of bundles that a fit may read. More settles the prices that matter least."""

    min_iterations: int = 60
    """A large market gets this many iterations, whatever they cost."""

    max_iterations: int = 3000
    """A small market gets no more than this."""

    memory: int = 10
    """The earlier steps that shape the next. More converge in fewer, dearer iterations."""

    max_halvings: int = 30
    """How often the line search halves a step before it gives up."""

    tolerance: float = 1e-14
    """A smaller relative gain is taken for rounding error."""


_PARAMS = ElasticParams()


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
        market = self.market
        elasticity = self.elasticity
        best = market.rules.costs() * elasticity / (elasticity - 1) if elasticity > 1 else self.high
        wanted = market.units(np.where(market.values > 0, market.counts, 0.0))
        start = np.clip(np.where(wanted > 0, best, usual), self.low, self.high)
        # With each bundle's curvature shared out over its items, the Hessian is at most this.
        curvatures = elasticity * np.maximum(wanted, 1) / np.maximum(np.abs(start), 1e-300)
        entries = float(market.customers_by_item.clip(max=len(market.values)).sum())
        iterations = min(
            max(_PARAMS.work / max(entries, 1), _PARAMS.min_iterations), _PARAMS.max_iterations
        )
        limits = self.low, self.high
        return _climb(self._profit, start, limits, 1 / curvatures, int(iterations), control)

    def _profit(self, prices: Floats) -> tuple[float, Floats]:
        """The profit and its gradient."""
        market = self.market
        totals = market.totals(prices)
        counted = (market.counts > 0) & (market.values > 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            buyers = market.counts * demands(totals, market.values, self.elasticity)
            margins = totals - market.bundle_costs
            profits = buyers * margins
            slopes = buyers * (1 - self.elasticity * margins / totals)
        return float(profits[counted].sum()), market.units(np.where(counted, slopes, 0))


def _climb(
    function: Callable[[Floats], tuple[float, Floats]],
    point: Floats,
    limits: tuple[Floats, Floats],
    scales: Floats,
    iterations: int,
    control: _core.Control,
) -> Floats:
    """Projected L-BFGS: a quasi-Newton step in the free prices, cut at the limits.

    It maximizes `function`, which returns a value and a gradient. A price is free unless the
    gradient pushes it against its limit. `scales` is the diagonal of the first inverse Hessian, and
    the history holds each recent step with the fall in the gradient along it.
    """
    low, high = limits
    value, gradient = function(point)
    history: list[tuple[Floats, Floats]] = []
    for _ in range(iterations):
        free = np.where(gradient > 0, point < high, point > low)
        direction = _direction(gradient * free, [(s * free, y * free) for s, y in history], scales)
        for _ in range(_PARAMS.max_halvings):
            moved = np.clip(point + direction, low, high)
            new_value, new_gradient = function(moved)
            if new_value >= value:
                break
            direction /= 2
        if not new_value - value > _PARAMS.tolerance * abs(value):
            if not history:
                break
            history = []  # The limits may have spoilt the direction: try the plain gradient.
            continue
        history = [*history, (moved - point, gradient - new_gradient)][-_PARAMS.memory :]
        point = moved
        value = new_value
        gradient = new_gradient
        if control.stopped():
            break
    return point


def _direction(gradient: Floats, history: list[tuple[Floats, Floats]], scales: Floats) -> Floats:
    """The two-loop recursion, over the steps that showed the profit to be concave."""
    history = [(step, fall) for step, fall in history if step @ fall > 0]
    direction = gradient.copy()
    alphas = []
    for step, fall in reversed(history):
        alphas.append(step @ direction / (step @ fall))
        direction -= alphas[-1] * fall
    direction *= scales
    for (step, fall), alpha in zip(history, reversed(alphas), strict=True):
        direction += (alpha - fall @ direction / (step @ fall)) * step
    return direction
