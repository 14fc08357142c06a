"""Why the best prices of a model may be prices that nobody should post.

They may be overfitted to a sample, earn less than today's, or overload the links of a network.
"""

from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, significant
from itempricing._market.data import MarketData
from itempricing._market.market import market_from
from itempricing._market.network import Routes
from itempricing._market.scoring import sales
from itempricing._market.today import Today
from itempricing._methods.registry import GENERAL_METHODS
from itempricing._solve.result import Result


@dataclass(frozen=True)
class CautionParams:
    """When odd prices earn a warning. A few of them may well be right."""

    odd_share: float = 0.1
    """The least share of the items that must have an odd price."""
    odd_count: int = 2
    """The least number of them."""
    far: float = 0.5
    """A price is odd if it differs from the usual price by more than this share of it."""
    named_links: int = 5
    """The overloaded links that a warning names. More tell more, but bury the rest of it."""


_PARAMS = CautionParams()


class OverfitWarning(UserWarning):
    """The prices suit the customers that they were fitted to, and may not suit the next."""


class CapacityWarning(UserWarning):
    """The prices send more travellers over some links than those can carry."""


def caution(market: MarketData, result: Result) -> str | None:
    """One sentence with every sign that there is, and its count. A named algorithm gets none."""
    if result.method not in GENERAL_METHODS:
        return None
    prices = np.fromiter(result.prices.values(), np.float64)
    usual = market.usual
    is_wanted = market.customers_by_item > 0
    can_change = is_wanted & ~(market.rules.floors() >= market.rules.caps())
    n_items = int(is_wanted.sum())

    odd_prices = {
        "0": (prices == 0) & (usual != 0),
        f"over {_PARAMS.far:.0%} from the usual price": (
            np.abs(prices - usual) > _PARAMS.far * np.abs(usual)
        ),
    }
    signs = []
    for description, is_odd in odd_prices.items():
        count = int((is_odd & can_change).sum())
        if count >= max(_PARAMS.odd_count, _PARAMS.odd_share * n_items):
            signs.append(f"{count:,} of {n_items:,} prices are {description}")

    n_rows = int(np.count_nonzero(market.people))
    n_unknowns = int(can_change.sum())
    if n_unknowns > n_rows:
        noun = ("order" if market.orders else "row") + "s" * (n_rows > 1)
        signs.append(f"{n_rows:,} {noun} cannot pin down {n_unknowns:,} prices")
    if not signs:
        return None
    return (
        f"{'; '.join(signs)}. These prices are fitted to these {market.response.customer_noun} "
        "alone: for prices to post, use `itempricing recommend` (in Python, ip.recommend)"
    )


def overload(market: MarketData, prices: Floats) -> str | None:
    """Name the links whose flow at these prices is above their capacity, the worst first."""
    routes = market.response
    if not isinstance(routes, Routes) or routes.links.capacities is None:
        return None
    links = routes.links
    capacities = routes.links.capacities
    flows = sales(market_from(market), prices).flows
    assert flows is not None
    # Files write a capacity of 0 for one that is not known.
    over = np.flatnonzero((capacities > 0) & (significant(flows, 12) > capacities))
    if not len(over):
        return None
    worst = over[np.argsort(capacities[over] / flows[over], kind="stable")][: _PARAMS.named_links]
    named = [
        f"{links.places[links.tails[at]]} to {links.places[links.heads[at]]} "
        f"({flows[at]:,.7g} against {capacities[at]:,.7g})"
        for at in worst.tolist()
    ]
    if len(over) > len(worst):
        named.append(f"and {len(over) - len(worst):,} more")
    return (
        f"the flow at these tolls is above the capacity on {len(over):,} of {len(flows):,} links: "
        f"{', '.join(named)}. Congestion is outside the model, and it matters: with it, flows on "
        "Sioux Falls and Anaheim differ by 13 to 39%, and the revenue by up to a factor of two. "
        "A `time` column can take the congested times of your own traffic assignment"
    )


def shortfall(
    market: MarketData,
    prices: Floats,
    earned: float,
    today: Today | None,
    tick: float | None,
    bound: float | None = None,
) -> str | None:
    """Say that the prices earn less than today's, and why. `bound` is a search's upper bound."""
    if today is None or round(earned, 2) >= round(today.profit, 2):
        return None
    causes = _fare_causes(market, prices, tick) if today.are_fares else _price_causes(market, tick)
    if bound is not None and bound >= today.profit:
        causes.append("the search has not ruled out better prices, so try a longer time limit")
    fact = f"these prices earn {earned:,.2f}, less than the {today.profit:,.2f} at {today.charges}"
    return f"{fact}: {'; '.join(causes)}" if causes else fact


def _fare_causes(market: MarketData, prices: Floats, tick: float | None) -> list[str]:
    """What may keep the prices of segments from adding up to each trip's fare."""
    rules = market.rules
    causes = []
    if n_capped := int((prices >= rules.caps() - (tick or 0)).sum()):
        causes.append(f"a cap or a limit on change holds down {n_capped:,} of the prices")
    if n_floored := int(((prices <= rules.floors() + (tick or 0)) & (rules.floors() > 0)).sum()):
        causes.append(f"a floor or a limit on change holds up {n_floored:,} of the prices")
    if tick:
        causes.append(f"prices are multiples of the tick {tick:g}")
    causes.append(
        "a trip here pays the sum of its segments' prices and at most its value or today's fare, "
        "and flat or zone fares are seldom such sums"
    )
    return causes


def _price_causes(market: MarketData, tick: float | None) -> list[str]:
    """What rules out today's prices. Without current prices, they are the tolls of the links."""
    rules = market.rules
    lowest = highest = rules.current
    causes = []
    routes = market.response
    if isinstance(routes, Routes) and np.isnan(rules.current).all():
        links = routes.links
        assert links.tolls is not None
        tolls = np.nan_to_num(links.tolls)
        has_item = links.items >= 0
        lowest = np.full(len(market.items), np.nan)
        highest = lowest.copy()
        np.fmin.at(lowest, links.items[has_item], tolls[has_item])
        np.fmax.at(highest, links.items[has_item], tolls[has_item])
        if count := int((tolls[~has_item] > 0).sum()):
            causes.append(f"{count:,} of the links with a toll today have none here (see --tolled)")
        if count := int((lowest < highest).sum()):
            causes.append(f"{count:,} of the prices stand for links whose tolls differ today")
    ruled_out = {
        "are above a cap (--max-price, or an item's max)": highest > rules.max,
        "are below a floor (an item's min, or its cost)": lowest < significant(rules.floors(), 14),
    }
    if tick:
        is_off = np.abs(highest / tick - np.round(highest / tick)) > 1e-6
        ruled_out[f"are off the tick {tick:g}"] = is_off
    for cause, is_ruled_out in ruled_out.items():
        if count := int((is_ruled_out & ~rules.rivals()).sum()):
            causes.append(f"{count:,} of today's prices {cause}")
    return causes
