"""An estimate of each item's price from bundles' values alone, for items with no usual price.

Each value is shared out over its bundle in proportion to the estimates so far, and an item's new
estimate is its mean share for a unit (expectation maximization). Imagined customers who paid the
mean of all items hold a rare item near that mean. A round costs two sparse products.
"""

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData

_ROUNDS = 30  # More tell the items of a bundle apart better, and follow the noise further.


def pooled_prices(market: MarketData, known: Floats, imagined: float) -> Floats:
    """`known`, with an estimate wherever it is NaN."""
    is_known, counts = ~np.isnan(known), market.weights
    if is_known.all():
        return known
    units, customers = market.units(counts), market.customers_by_item
    mean = float(counts @ market.values / units.sum()) if units.any() else 0.0
    trust = np.divide(customers, customers + imagined, where=customers > 0, out=0 * customers)
    prices = np.where(is_known, known, mean)
    for _ in range(_ROUNDS if trust[~is_known].any() else 0):
        totals = market.totals(prices)
        ratios = np.divide(market.values, totals, where=totals > 0, out=0 * totals)
        shares = prices * market.units(counts * ratios) / np.where(units > 0, units, 1)
        prices = np.where(is_known, known, trust * shares + (1 - trust) * mean)
    return prices
