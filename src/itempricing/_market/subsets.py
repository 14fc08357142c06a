"""Some of a market's rows, as a market with the same items and rules."""

from dataclasses import replace

import numpy as np

from itempricing._market.arrays import Ints
from itempricing._market.data import MarketData
from itempricing._market.orders import Orders


def with_rows(data: MarketData, rows: Ints) -> MarketData:
    """The market of these rows, in this order. Its grid of money is chosen anew."""
    bundles, response = data.response.subset(data.bundles, rows)
    return MarketData.checked(
        bundles,
        data.values[rows],
        data.counts[rows],
        data.items,
        data.rules,
        data.source,
        data.orders and _lines_of(data.orders, rows),
        data.quantity_scale,
        data.count_scale,
        response,
    )


def _lines_of(orders: Orders, rows: Ints) -> Orders:
    """The order lines of these rows."""
    sizes = np.diff(orders.starts)[rows]
    starts = np.append(0, np.cumsum(sizes))
    # A line's old position is its new one, plus the distance by which its row has moved.
    lines = np.arange(starts[-1]) + np.repeat(orders.starts[rows] - starts[:-1], sizes)
    return replace(
        orders,
        starts=starts,
        items=orders.items[lines],
        unit_prices=orders.unit_prices[lines],
        times=None if orders.times is None else orders.times[rows],
    )
