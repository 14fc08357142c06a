"""An estimate of each item's price from bundles' values alone, for items with no usual price.

Each value is shared out over its bundle in proportion to the estimates so far, and an item's new
estimate is its mean share for a unit (expectation maximization). It is shrunk toward the mean of
all items, as if some imagined customers had paid that. A round costs two sparse products.
"""

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData


def pooled_prices(market: MarketData, known: Floats, imagined: float, n_rounds: int = 30) -> Floats:
    """`known`, with an estimate wherever it is NaN.

    More `imagined` customers hold a rare item nearer the mean. More rounds tell the items of a
    bundle apart better, and follow the noise further.
    """
    is_known = ~np.isnan(known)
    if is_known.all():
        return known
    counts = market.weights
    units = market.units(counts)
    customers = market.customers_by_item
    mean = float(counts @ market.values / units.sum()) if units.any() else 0.0
    data_weight = np.divide(customers, customers + imagined, where=customers > 0, out=0 * customers)
    prices = np.where(is_known, known, mean)
    for _ in range(n_rounds if data_weight[~is_known].any() else 0):
        totals = market.totals(prices)
        ratios = np.divide(market.values, totals, where=totals > 0, out=0 * totals)
        mean_shares = prices * market.units(counts * ratios) / np.where(units > 0, units, 1)
        prices = np.where(is_known, known, data_weight * mean_shares + (1 - data_weight) * mean)
    return prices
