"""Constant elasticity: an order that paid V stands for (P/V)**-E customers at the price P.

Orders cannot show that anyone would pay more, or that a cut would bring new customers, so E is the
seller's assumption. It makes each bundle's values Pareto distributed.
"""

import math

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError


def check_elasticity_range(elasticity: float) -> None:
    """Raise unless this number can be an elasticity."""
    if not 0 < elasticity < math.inf:
        raise ValueError(
            f"the elasticity must be a positive number, got {elasticity:g}; give 2 if a price "
            "that is 1% higher loses 2% of the sales"
        )


def check_elasticity(market: MarketData, elasticity: float) -> None:
    """Raise unless the market can be scored at this elasticity."""
    check_elasticity_range(elasticity)
    if not market.response.is_single_minded:
        raise ValueError(
            "an elasticity is for orders; here the values say who would switch, so leave it out"
        )
    missing = np.isnan(market.rules.cost) & (market.customers_by_item > 0)
    if count := int(missing.sum()):
        others = f" and {count - 1:,} more have" if count > 1 else " has"
        first = market.items.labels[int(missing.argmax())]
        raise InputError(
            f"an elasticity needs each item's cost, but {first!r}{others} none; give --items with "
            "the columns item,cost (in Python, with_rules), and write 0 for what costs nothing"
        )


def demands(totals: Floats, paid: Floats, elasticity: float) -> Floats:
    """How many customers each order stands for when it costs `totals`. A free order stays one."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(paid > 0, (np.maximum(totals, 0) / paid) ** -elasticity, totals <= 0)


def elastic_margins(market: MarketData, prices: Floats, elasticity: float) -> tuple[Floats, Floats]:
    """For one order of each row, the profit and the number of customers that it comes from."""
    totals = market.totals(prices)
    buyers = np.where(market.counts > 0, demands(totals, market.values, elasticity), 0)
    if not np.isfinite(buyers).all():
        row = int(np.isfinite(buyers).argmin())
        raise InputError(
            "an elasticity gives endless demand for a bundle that costs next to nothing; "
            "price its items above 0",
            row,
        )
    return buyers * market.margins(prices, totals), buyers
