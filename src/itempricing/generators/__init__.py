"""Seeded markets of the standard families and of the paper, and shops whose demand is known.

A seed gives the same result with the same version of NumPy. A market's items are the numbers from
0. Unless a family says otherwise, an item has a lognormal worth, and a value is the bundle's worth
times the customer's lognormal taste, in whole cents.
"""

from itempricing.generators._markets import (
    baskets,
    common_endpoint,
    graph,
    grid,
    hierarchy,
    highway,
    loss_leaders,
    smbpp,
    tight_bipartite,
    tight_highway,
    tight_partition,
    tight_single_price,
    unit_demand,
)
from itempricing.generators._shop import Shop, shop

__all__ = [
    "Shop",
    "baskets",
    "common_endpoint",
    "graph",
    "grid",
    "hierarchy",
    "highway",
    "loss_leaders",
    "shop",
    "smbpp",
    "tight_bipartite",
    "tight_highway",
    "tight_partition",
    "tight_single_price",
    "unit_demand",
]
