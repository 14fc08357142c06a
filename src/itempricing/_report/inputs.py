"""Takes what the public writers are given: a market or a demand, and prices or a recommendation."""

from typing import Any

import numpy as np

from itempricing import _core
from itempricing._demand.demand import Demand
from itempricing._demand.orders import history_of
from itempricing._demand.sales.fit import fit_sales
from itempricing._io.write.sales import by_item
from itempricing._market.errors import InputError
from itempricing._market.items import ByItem
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import price_array, sales
from itempricing._market.threads import thread_count
from itempricing._report.advice import Advice
from itempricing._report.demand_advice import DemandAdvice, expected_table
from itempricing._solve.recommend.result import Recommendation


def table_and_profit(
    market: Market | Demand, prices: ByItem | Recommendation
) -> tuple[Any, float | None]:
    """Return the table of a price file, and the total of its profits if all are known."""
    if isinstance(prices, Recommendation):
        return advice_of(market, prices).table_and_profit()
    if isinstance(market, Demand):
        items = market.assortment.items
        vector = items.align(prices, "price")
        items.refuse(~np.isfinite(vector), "has no price, or one that is not finite")
        return expected_table(market, vector)
    vector = price_array(market, prices)
    sold = sales(market, vector)
    return by_item(market, vector, sold), sold.profit


def advice_of(market: Market | Demand, recommendation: Recommendation) -> Advice | DemandAdvice:
    """Return the figures of a recommendation, which must be for this market or demand."""
    if isinstance(market, Demand):
        return DemandAdvice(market, recommendation)
    if recommendation.outlook is None:
        return Advice(market, recommendation)
    data = data_of(market)
    if data.orders is None or set(recommendation.prices) != set(market.items):
        raise InputError("the recommendation is for another market: its items differ")
    demand = recommendation.outlook.demand
    if demand is None:  # A pickle leaves the demand out, so it is fitted again.
        control = _core.Control(np.inf)
        demand = fit_sales(history_of(data), seed=0, threads=thread_count(None), control=control)
    return DemandAdvice(demand, recommendation)
