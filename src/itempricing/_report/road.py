"""Whether single-minded customers' bundles are runs along one road, and in which order."""

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._market.market import Market, data_of


def road_order(market: Market, structure: str) -> Ints | None:
    """Return the items in their order along the road, or None if they form no road.

    Many small shops happen to fit on a line, so bundles that were given as lists count only if
    they are all linked and the solve's `structure` also calls them a road.
    """
    bundles = data_of(market).bundles
    if not market.n_items:
        return None
    if bundles.is_intervals:
        return np.arange(market.n_items)
    if "highway" not in structure and "common endpoint" not in structure:
        return None
    components = bundles.components()
    if components.max() > 0 or (bundles.quantities > 1).any():
        return None
    is_highway, order, _, _ = _core.highway_order(bundles, components)
    return order.astype(np.int64) if is_highway.all() else None
