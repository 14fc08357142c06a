"""What is believed of each price before the fit."""

from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._solve.recommend.pooling import pooled_prices


@dataclass(frozen=True)
class PriorParams:
    """How the prior follows from the sample."""

    imagined_customers: int = 2
    """More hold a rare item with no usual price nearer the mean of all items."""


_PARAMS = PriorParams()


def usual_prices(sample: MarketData) -> Floats:
    """A price for every item: its usual one, or else a pooled estimate."""
    return pooled_prices(sample, sample.usual, _PARAMS.imagined_customers)


def with_new_items(prices: Floats, sample: MarketData, market: MarketData) -> Floats:
    """An item that no customer of the sample wants keeps its usual price, under every rule.

    For an item that was first sold later, that is the price at which it came on sale.
    """
    return np.where((sample.customers_by_item == 0) & ~np.isnan(market.usual), market.usual, prices)
