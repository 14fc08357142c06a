"""Solves a market whose prices include tax.

Customers decide by the price with tax, so the methods work in such prices, and maximize the margins
with tax. With one rate, profit is that over 1 + rate, so the same prices are best and every figure
scales. With several, the profit is scored anew and the bound assumes the lowest rate.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from itempricing._market.data import MarketData
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.scoring import profit
from itempricing._solve.result import Interrupted, Progress, Result

_OPTIMAL_GAP = 1e-6  # `Result.status` promises this.


def fit_net_of_tax(market: Market, fit: Callable[[Market], Result]) -> Result:
    """Run `fit`, which knows of no tax, and take the tax out of its figures."""
    data = data_of(market)
    if not data.rules.has_tax:
        return fit(market)
    try:
        result = fit(market_from(replace(data, rules=data.rules.with_tax_in_costs())))
    except Interrupted as stop:
        raise Interrupted(_net_result(market, stop.result)) from None
    return _net_result(market, result)


def _net_result(market: Market, result: Result) -> Result:
    data = data_of(market)
    factors = data.rules.tax_factors()
    factors = factors[data.customers_by_item > 0] if data.counts.any() else factors
    lowest = float(factors.min())
    spread = float(factors.max()) / lowest
    earned = profit(market, result.prices)
    bound = earned
    if result.upper_bound > result.profit or spread > 1:
        bound = max(_net_bound(data, result.upper_bound, lowest), earned)
    # The lesser figures take the mean rate of what is sold, which is exact if there is one rate.
    share = earned / result.profit if result.profit else 1 / lowest
    holdout = result.holdout and replace(
        result.holdout,
        profit=share * result.holdout.profit,
        value=share * result.holdout.value,
        fitted_profit=share * result.holdout.fitted_profit,
        fitted_value=share * result.holdout.fitted_value,
    )
    return replace(
        result,
        profit=earned,
        upper_bound=bound,
        status="optimal" if bound - earned <= _OPTIMAL_GAP * abs(bound) else "feasible",
        guarantee=result.guarantee and result.guarantee * spread,
        history=tuple(
            Progress(x.seconds, x.phase, share * x.profit, _net_bound(data, x.upper_bound, lowest))
            for x in result.history[:-1]
        )
        + tuple(replace(x, profit=earned, upper_bound=bound) for x in result.history[-1:]),
        expected_profit=result.expected_profit and share * result.expected_profit,
        holdout=holdout,
        single_price_profit=None,
    )


def _net_bound(data: MarketData, bound: float, lowest: float) -> float:
    """Bound the profit, given a `bound` on the margins with tax and the `lowest` tax factor.

    No margin is taxed at less than the lowest rate, of the market or of its order. A loss on a
    loss leader shrinks by the item's own rate, and the most that this can save is added.
    """
    rules = data.rules
    factors = rules.tax_factors()
    rows, items, _ = data.entries()
    lowest_by_row = np.full(len(data.values), np.inf)
    np.minimum.at(lowest_by_row, rows, factors[items])
    by_rows = data.weights @ (np.maximum(data.values - data.bundle_costs, 0) / lowest_by_row)
    losses = data.units(data.weights) * np.maximum(rules.costs() - rules.floors(), 0)
    return float(min(bound / lowest, by_rows) + losses @ (1 / lowest - 1 / factors))
