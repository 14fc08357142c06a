"""From any prices to ones that a seller can post: within the rules, on a tick, with an ending."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints, significant
from itempricing._market.data import MarketData
from itempricing._problem.formulation import check_tick

_NOISE = 1e-9  # A price this near a tick or an ending, in its own units, is on it.
_CENT = 0.01
_WHOLE_FROM = 100  # Whole amounts of this size are taken to be of a currency with no cents.
_FEWEST_COINS = 10  # A price of fewer, which was not in whole coins, keeps some digits instead.
_DIGITS = 4
_ROUNDS = 12  # Of choosing between two neighbours. Later rounds change next to nothing.
_MOST_ENTRIES = 20_000_000  # Beyond this each price goes to its nearer neighbour.


class Objective(Protocol):
    """What a fit maximizes: a sum over the rows of its market, and one over the items."""

    market: MarketData

    def by_row(self, totals: Floats, rows: Ints) -> Floats: ...

    def in_all(self, totals: Floats) -> float: ...

    def by_item(self, prices: Floats) -> Floats: ...


class Posting:
    """The prices that may be posted in a market. With no tick they are in its smallest coin."""

    def __init__(self, market: MarketData, tick: float | None, endings: Sequence[float]) -> None:
        check_tick(tick)
        self.low, self.high = significant(market.rules.floors(), 15), market.rules.caps()
        self.high = np.maximum(self.low, significant(self.high, 15))
        self._tick, self._endings = tick, np.array(sorted(endings))
        self._period = _period(endings, tick)
        self._current, self._coin = market.rules.current, _coin(market)
        self._in_coins = _is_multiple(market.usual, self._coin or 1)
        if tick:
            cause = f"has no multiple of the tick {tick} in its range of prices"
            market.items.refuse(np.isnan(self._on_ticks(self.low)[0]), cause)

    def nearest(self, prices: Floats) -> Floats:
        below, above = self._neighbours(prices)
        return np.where(above - prices < (prices - below) * (1 - _NOISE), above, below)

    def down(self, prices: Floats) -> Floats:
        """Whoever bought still does, where the floors allow."""
        return self._neighbours(prices)[0]

    def best(self, prices: Floats, objective: Objective) -> Floats:
        """Each price goes to the neighbour that suits the objective, if the two are far apart."""
        start = self.nearest(prices)
        if not (self._tick or len(self._endings)) or objective.market.response.kind == "routes":
            return start
        below, above = self._neighbours(prices)
        flip = _flipped_to_best if objective.market.response.kind == "bundles" else _flipped_in_turn
        return flip(start, np.where(start == below, above, below), objective)

    def lacks_ending(self, prices: Floats) -> Bools:
        """Of posted prices: those that the rules kept from every ending. A gift stays free."""
        on_one = _is_multiple(prices[:, None] - self._endings, self._period).any(axis=1)
        return np.asarray(~on_one & (prices != 0) & bool(len(self._endings)))

    def _neighbours(self, prices: Floats) -> tuple[Floats, Floats]:
        """The allowed prices next below and above. Where there is only one, it is both."""
        prices = np.clip(prices, self.low, self.high)
        options = [self._on_ticks(prices), (prices, prices)]
        if not self._tick:  # Today's price can be posted, whatever its digits.
            kept = np.where(prices == self._current, prices, np.nan)
            options.insert(0, (kept, kept))
        if len(self._endings):
            options.insert(0, self._on_endings(np.where(prices == 0, np.nan, prices)))
        below, above = options[0]
        for lower, higher in options[1:]:
            below, above = np.where(np.isnan(below), (lower, higher), (below, above))
        return below, above

    def _on_ticks(self, prices: Floats) -> tuple[Floats, Floats]:
        ticks = np.full(len(prices), self._tick or self._coin)
        if not self._tick:
            fine = 10.0 ** (np.floor(np.log10(np.where(prices, np.abs(prices), 1))) + 1 - _DIGITS)
            is_small = (np.abs(prices) < _FEWEST_COINS * self._coin) & ~self._in_coins
            ticks = np.where(is_small | (self._coin == 0), fine, ticks)
        below = np.floor(prices / ticks + _NOISE) * ticks
        return self._allowed(prices, below, np.ceil(prices / ticks - _NOISE) * ticks)

    def _on_endings(self, prices: Floats) -> tuple[Floats, Floats]:
        laps = (prices[:, None] - self._endings) / self._period
        below = (np.floor(laps + _NOISE) * self._period + self._endings).max(axis=1)
        above = (np.ceil(laps - _NOISE) * self._period + self._endings).min(axis=1)
        return self._allowed(prices, below, above)

    def _allowed(self, prices: Floats, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """NaN where neither keeps the rules. Rounding makes nothing free unless it must."""
        below, above = significant(below, 14) + 0.0, significant(above, 14) + 0.0
        above = np.where(above <= self.high, above, np.nan)
        gives_away = (below <= 0) & (prices > 0) & ~np.isnan(above)
        below = np.where((below >= self.low) & ~gives_away, below, above)
        return below, np.where(np.isnan(above), below, above)


def _is_multiple(amounts: Floats, of: float) -> Bools:
    return np.asarray(np.abs(amounts / of - np.rint(amounts / of)) < 1e-6)


def _coin(market: MarketData) -> float:
    """The smallest coin that the market's amounts suggest; 0 if they are not like money."""
    values, usual = market.values, market.usual[~np.isnan(market.usual)]
    units = market.totals(np.ones(len(market.items))).sum()
    typical = np.median(usual) if len(usual) else values.sum() / max(units, 1)
    if typical >= _WHOLE_FROM and _is_multiple(values, 1).all():
        return 1.0
    return _CENT if market.orders or _is_multiple(values, _CENT).all() else 0.0


def _period(endings: Sequence[float], tick: float | None) -> float:
    """The ending .99 comes back after 1, and 80 after 100."""
    if not all(0 <= ending < math.inf for ending in endings):
        raise ValueError(f"endings are amounts such as .49 and .99, got {list(endings)}")
    period = 10.0 ** len(str(int(max(endings)))) if max(endings, default=0) >= 1 else 1.0
    if tick and endings and not _is_multiple(np.array([*endings, period]), tick).all():
        raise ValueError(f"prices with these endings are not all multiples of the tick {tick}")
    return period


def _score(prices: Floats, objective: Objective) -> float:
    return objective.in_all(objective.market.totals(prices)) + float(
        objective.by_item(prices).sum()
    )


def _flipped_in_turn(prices: Floats, others: Floats, objective: Objective) -> Floats:
    """For customers with a choice, whose rows do not add up apart. Each try scores the market."""
    best, tries = _score(prices, objective), _MOST_ENTRIES // len(objective.market.values)
    items = np.argsort(-objective.market.customers_by_item, kind="stable")
    for item in np.tile(items[(prices != others)[items]], 2)[:tries].tolist():
        tried = prices.copy()
        tried[item] = others[item]
        if (earned := _score(tried, objective)) > best:
            prices, others, best = tried, np.where(tried == prices, others, prices), earned
    return prices


def _flipped_to_best(prices: Floats, others: Floats, objective: Objective) -> Floats:
    """Local search among prices that each have one other option.

    Each round finds what every flip would gain alone, and makes the best of them together. If they
    get in each other's way, it tries half as many.
    """
    market = objective.market
    if market.totals(np.ones(len(prices))).sum() > _MOST_ENTRIES and market.bundles.is_intervals:
        return prices
    rows, items, quantities = market.entries()
    every_row = np.arange(len(market.values))

    best = _score(prices, objective)
    for _ in range(_ROUNDS):
        totals = market.totals(prices)
        moved = objective.by_row(totals[rows] + quantities * (others - prices)[items], rows)
        gains = np.bincount(items, moved - objective.by_row(totals, every_row)[rows], len(prices))
        gains = (gains + objective.by_item(others) - objective.by_item(prices)) * (others != prices)
        flips = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        while len(flips):
            tried = prices.copy()
            tried[flips] = others[flips]
            if (earned := _score(tried, objective)) > best:
                prices, others, best = tried, np.where(tried == prices, others, prices), earned
                break
            flips = flips[: len(flips) // 2]
        else:
            break
    return prices
