"""What a network earns today: by the tolls in its table of links, or by the fares of its feed."""

from dataclasses import dataclass, replace

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._market.items import Items
from itempricing._market.market import market_from
from itempricing._market.network import Routes
from itempricing._market.scoring import profit, sales


@dataclass(frozen=True)
class Today:
    """The profit from what is charged today."""

    profit: float
    charges: str
    """What is charged, in words."""
    are_fares: bool = False


def todays_earnings(data: MarketData) -> Today | None:
    """What the same trips bring today, or None if the network's files do not tell."""
    routes = data.response
    if not isinstance(routes, Routes):
        return None
    if routes.fares is not None:
        return _from_fares(data, routes.fares, routes.limits)
    return _from_tolls(data, routes)


def _from_fares(data: MarketData, fares: Floats, limits: Floats) -> Today | None:
    """A trip pays its fare if its limit allows. The seller's costs are the least of any route."""
    if np.isnan(fares[data.counts > 0]).any():
        return None
    riders = np.where(fares > limits, 0, data.weights)
    costs = data.rules.costs()
    spent = float(sales(market_from(data), costs).paid @ riders) if costs.any() else 0.0
    paid = float(np.nan_to_num(fares) @ riders)
    return Today(float(f"{paid - spent:.14g}"), "today's fares", are_fares=True)


def _from_tolls(data: MarketData, routes: Routes) -> Today | None:
    """Route the trips under today's tolls. A link whose toll is unknown counts as free."""
    links = routes.links
    if links.tolls is None or not (links.tolls > 0).any():
        return None
    # Today's tolls need not follow the items, so each pair of an item and a toll becomes an item.
    tolls = np.where(np.isfinite(links.tolls) & (links.tolls > 0), links.tolls, 0.0)
    is_tolled = (tolls > 0) | (links.items >= 0)
    pairs = np.column_stack([links.items, tolls])[is_tolled]
    pairs, pair_of_link = np.unique(pairs, axis=0, return_inverse=True)
    new_items = np.full_like(links.items, -1)
    new_items[is_tolled] = pair_of_link.ravel()
    today = replace(routes, links=replace(links, items=new_items))
    market = market_from(MarketData.of_network(today, data.weights, Items(range(len(pairs)))))

    old_items = pairs[:, 0].astype(np.int64)  # A link with no item has -1, the appended entry.
    costs = np.append(data.rules.costs(), 0.0)[old_items]
    is_rival = np.append(data.rules.rivals(), False)[old_items]
    prices = np.where(is_rival, costs, pairs[:, 1])
    return Today(float(profit(market.with_rules(cost=costs), prices)), "today's tolls")
