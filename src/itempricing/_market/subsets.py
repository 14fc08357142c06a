"""Some of a market's rows, as a market with the same items and rules."""

from dataclasses import replace

import numpy as np

from itempricing._market.arrays import Ints, frozen
from itempricing._market.choices import Choices
from itempricing._market.data import MarketData
from itempricing._market.network import Routes
from itempricing._market.orders import Orders


def with_rows(data: MarketData, rows: Ints) -> MarketData:
    items, old = data.items, data.response
    routes = None
    if isinstance(old, Routes):
        origins, destinations = old.origins[rows], old.destinations[rows]
        routes = Routes(old.links, origins, destinations, frozen(old.limits[rows]))
        bundles = routes.cheapest(len(items))[0]
    else:
        bundles = data.bundles.project(rows.astype(np.int32), np.arange(len(items), dtype=np.int32))
    subset = MarketData.checked(
        bundles,
        data.values[rows],
        data.counts[rows],
        items,
        data.rules,
        data.source,
        data.orders and _lines_of(data.orders, rows),
        data.quantity_scale,
        data.count_scale,
        routes,
    )
    if not isinstance(old, Choices):
        return subset
    return subset.with_choice_sets(np.unique(old.of_row[rows], return_inverse=True)[1])


def _lines_of(orders: Orders, rows: Ints) -> Orders:
    sizes = np.diff(orders.starts)[rows]
    starts = np.append(0, np.cumsum(sizes))
    lines = np.arange(starts[-1]) + np.repeat(orders.starts[rows] - starts[:-1], sizes)
    return replace(
        orders,
        starts=starts,
        items=orders.items[lines],
        unit_prices=orders.unit_prices[lines],
        times=None if orders.times is None else orders.times[rows],
    )
