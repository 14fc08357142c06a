"""The range that each price may take, and the prices in it that can be posted.

The seller's floors and caps always hold. Where the seller gives no `within`, a default range keeps
prices near those of which the data have experience. That range yields to every rule. Prices from a
survey may be any that it showed, and leave that range only where a floor or a cap forces them to.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from itempricing._demand.demand import Assortment
from itempricing._market.arrays import Floats, significant
from itempricing._problem.posting import Posting, smallest_coin


@dataclass(frozen=True)
class LimitParams:
    """The default range. A wider one finds more gain, and leans more on the curve's shape."""

    within: float = 0.25
    """The largest change, as a share of the usual price."""
    beyond_seen: float = 0.1
    """The share by which a price may lie beyond all that were ever charged."""
    min_share: float = 0.01
    """No price falls below this share of the usual one, since demand at 0 may be endless."""


_PARAMS = LimitParams()


def todays_prices(assortment: Assortment) -> Floats:
    """The usual prices. An item with none gets its floor, or the middle of a survey's prices."""
    others = assortment.rules.floors()
    if assortment.is_surveyed:
        others = np.fmax(others, (assortment.lowest_seen + assortment.highest_seen) / 2)
    return np.where(np.isnan(assortment.usual), others, assortment.usual)


def todays_offer(assortment: Assortment) -> Floats:
    """The prices that gains are measured from. A survey's new product has NaN."""
    return assortment.usual if assortment.is_surveyed else todays_prices(assortment)


def sellers_range(assortment: Assortment, tick: float | None = None) -> tuple[Floats, Floats]:
    """The floors and caps, moved inward to the tick and to the prices that a survey showed."""
    rules = assortment.rules
    least = np.minimum(_PARAMS.min_share * todays_prices(assortment), rules.caps())
    floors = significant(np.maximum(rules.floors(), least), 14)
    caps = np.maximum(floors, significant(rules.caps(), 14))
    if tick:
        # A rival's price is not the seller's to put on the tick.
        is_own = ~rules.rivals()
        _posting(assortment, floors * is_own, caps * is_own, tick, ()).check_ticks(assortment.items)
        floors, caps = np.where(is_own, _inward(floors, caps, tick), (floors, caps))
    if not assortment.is_surveyed:
        return floors, caps
    seen = _inward(assortment.lowest_seen, assortment.highest_seen, tick)
    has_cost = ~np.isnan(rules.cost)
    floors, caps = np.where(has_cost, np.clip(seen, floors, caps), (floors, caps))
    return floors, caps


def allowed_range(
    assortment: Assortment, tick: float | None = None, *, stays_near_seen: bool = True
) -> tuple[Floats, Floats]:
    """Each item's lowest and highest price, with the default range where there is no `within`."""
    today = todays_prices(assortment)
    low = (1 - _PARAMS.within) * today
    high = (1 + _PARAMS.within) * today
    if stays_near_seen:
        low = np.fmax(low, (1 - _PARAMS.beyond_seen) * assortment.lowest_seen)
        high = np.fmin(high, (1 + _PARAMS.beyond_seen) * assortment.highest_seen)
    is_default = np.isnan(assortment.rules.within) & (not assortment.is_surveyed)
    low = np.where(is_default, np.minimum(significant(low), today), -np.inf)
    high = np.where(is_default, np.maximum(significant(high), today), np.inf)
    low, high = _inward(low, high, tick)
    floors, caps = sellers_range(assortment, tick)
    return np.clip(low, floors, caps), np.clip(high, floors, caps)


def posting_of(
    assortment: Assortment, tick: float | None = None, endings: Sequence[float] = ()
) -> Posting:
    """The prices that can be posted in each item's `allowed_range`."""
    return _posting(assortment, *allowed_range(assortment, tick), tick, endings)


def coin_of(assortment: Assortment) -> float:
    usual = assortment.usual[~np.isnan(assortment.usual)]
    return smallest_coin(usual, float(np.median(usual)) if len(usual) else 0, is_money=True)


def _posting(
    assortment: Assortment, low: Floats, high: Floats, tick: float | None, endings: Sequence[float]
) -> Posting:
    usual = assortment.usual
    coin = coin_of(assortment)
    return Posting(low, high, usual=usual, current=usual, coin=coin, tick=tick, endings=endings)


def _inward(low: Floats, high: Floats, tick: float | None) -> tuple[Floats, Floats]:
    """Move a range's ends to the tick. One that holds no multiple grows to the two around it."""
    if not tick:
        return low, high
    ends = ticks_around(low, tick)[1], ticks_around(high, tick)[0]
    return np.minimum(*ends), np.maximum(*ends)


def ticks_around(prices: Floats, tick: float) -> tuple[Floats, Floats]:
    """The multiples of the tick next below and above."""
    ticks = significant(prices / tick)
    return significant(np.floor(ticks) * tick, 14), significant(np.ceil(ticks) * tick, 14)
