"""What is believed of each price before the fit, and how much each customer counts in it."""

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._solve.recommend.pooling import pooled_prices

# An order's weight halves over this share of all orders. Less follows a drift sooner, on less data.
_HALF_LIFE = 0.25
_LATEST_WEIGHT = 256  # Weights are whole numbers, since they stand in for counts.
# The prior leans from the usual price toward this quantile of those that were paid, so an item that
# is often on offer starts lower than one that never is.
_LOW_QUANTILE = 0.25
_LEAN = 0.5
_DEEPEST_LEAN = 0.1  # Of the usual price: an offer of half price is no guide to the rest.
_IMAGINED_CUSTOMERS = 2  # More hold a rare item with no usual price nearer the mean of all.


def recency_weights(counts: Ints, times: Floats | None) -> Ints:
    """Counts in which later orders weigh more."""
    if times is None:
        return counts
    earlier = np.sort(times[counts > 0])
    ages = 1 - np.searchsorted(earlier, times, side="right") / len(earlier)
    return counts * np.rint(_LATEST_WEIGHT * 0.5 ** (ages / _HALF_LIFE)).astype(np.int64)


def usual_prices(sample: MarketData) -> Floats:
    """A price for every item: its usual one, or else a pooled estimate."""
    return pooled_prices(sample, sample.usual, _IMAGINED_CUSTOMERS)


def prior_prices(sample: MarketData, usual: Floats, weights: Ints) -> Floats:
    if sample.orders is None:
        return usual
    low, most = (
        sample.orders.quantiles(_LOW_QUANTILE, weights, len(usual)),
        _DEEPEST_LEAN * np.abs(usual),
    )
    return usual + np.nan_to_num(np.clip(_LEAN * (low - usual), -most, most))


def with_new_items(prices: Floats, sample: MarketData, market: MarketData) -> Floats:
    """An item that no customer of the sample wants keeps its usual price, under every rule.

    For an item that was first sold later, that is the price at which it came on sale.
    """
    return np.where((sample.customers_by_item == 0) & ~np.isnan(market.usual), market.usual, prices)
