"""What is believed of each price before the fit, and how much each customer counts in it."""

from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._solve.recommend.pooling import pooled_prices


@dataclass(frozen=True)
class PriorParams:
    """How the prior and the customers' weights follow from the sample."""

    half_life: float = 0.25
    """An order's weight halves over this share of all orders. Less follows a drift sooner, on less
    data."""

    latest_weight: int = 256
    """The weight of the latest order. Weights stand in for counts and must be whole, so a larger
    one makes them finer."""

    low_quantile: float = 0.25
    """The prior leans from the usual price toward this quantile of the prices that were paid. So an
    item that is often on offer starts lower than one that never is."""

    lean: float = 0.5
    """The share of the way to that quantile that the prior goes."""

    max_lean: float = 0.1
    """The most that it goes, as a share of the usual price: half price is no guide to the rest."""

    imagined_customers: int = 2
    """More hold a rare item with no usual price nearer the mean of all items."""


_PARAMS = PriorParams()


def recency_weights(counts: Ints, times: Floats | None) -> Ints:
    """Counts in which later orders weigh more."""
    if times is None:
        return counts
    earlier = np.sort(times[counts > 0])
    ages = 1 - np.searchsorted(earlier, times, side="right") / len(earlier)
    return counts * np.rint(_PARAMS.latest_weight * 0.5 ** (ages / _PARAMS.half_life)).astype(
        np.int64
    )


def usual_prices(sample: MarketData) -> Floats:
    """A price for every item: its usual one, or else a pooled estimate."""
    return pooled_prices(sample, sample.usual, _PARAMS.imagined_customers)


def prior_prices(sample: MarketData, usual: Floats, weights: Ints) -> Floats:
    """The usual prices, which for order lines lean toward the lower ones that were paid."""
    if sample.orders is None:
        return usual
    low = sample.orders.quantiles(_PARAMS.low_quantile, weights, len(usual))
    max_change = _PARAMS.max_lean * np.abs(usual)
    return usual + np.nan_to_num(np.clip(_PARAMS.lean * (low - usual), -max_change, max_change))


def with_new_items(prices: Floats, sample: MarketData, market: MarketData) -> Floats:
    """An item that no customer of the sample wants keeps its usual price, under every rule.

    For an item that was first sold later, that is the price at which it came on sale.
    """
    return np.where((sample.customers_by_item == 0) & ~np.isnan(market.usual), market.usual, prices)
