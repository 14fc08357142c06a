"""From any prices to ones that a seller can post: within the rules, on a tick, with an ending.

Each price has two neighbours that may be posted, one below and one above. Usually the nearer one is
taken. A tick or an ending can put the two far apart, and a local search on the fit's objective then
chooses between them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints, significant
from itempricing._market.data import MarketData
from itempricing._problem.formulation import check_tick


@dataclass(frozen=True)
class PostingParams:
    """How prices are rounded, and how hard the better neighbour is sought."""

    tolerance: float = 1e-9
    """A price within this share of a step from a tick or an ending is on it."""

    whole_from: float = 100
    """If all values are whole and a typical price is at least this, the currency has no cents."""

    min_coins: int = 10
    """A price of fewer coins would change too much by rounding to one. It keeps `digits` digits
    instead, unless the item's usual price is in whole coins."""

    digits: int = 4
    """The significant digits of a price that is not rounded to coins."""

    n_rounds: int = 12
    """The rounds of the local search. Later ones would change next to nothing."""

    max_entries: int = 20_000_000
    """The entries of bundles that the local search may expand, or the rows that it may score in
    all. Beyond that, prices stay at their nearer neighbours."""


_PARAMS = PostingParams()


class Objective(Protocol):
    """What a fit maximizes: a sum over the rows of its market, and one over the items."""

    market: MarketData

    def by_row(self, totals: Floats, rows: Ints) -> Floats:
        """The terms of these single-minded rows, if their bundles cost `totals`."""

    def in_all(self, totals: Floats) -> float:
        """The sum over all rows, for any kind of customer."""

    def by_item(self, prices: Floats) -> Floats:
        """The items' terms, such as a penalty."""


class Posting:
    """The prices that may be posted in a market. With no tick they are in its smallest coin."""

    def __init__(self, market: MarketData, tick: float | None, endings: Sequence[float]) -> None:
        check_tick(tick)
        self.low = significant(market.rules.floors(), 15)
        self.high = np.maximum(self.low, significant(market.rules.caps(), 15))
        self._tick = tick
        self._endings = np.array(sorted(endings))
        self._period = _period(endings, tick)
        self._current = market.rules.current
        self._coin = _coin(market)
        self._in_coins = _is_multiple(market.usual, self._coin or 1)
        if tick:
            cause = f"has no multiple of the tick {tick} in its range of prices"
            market.items.refuse(np.isnan(self._on_ticks(self.low)[0]), cause)

    def nearest(self, prices: Floats) -> Floats:
        """The nearer neighbour of each price, and in a tie the lower."""
        below, above = self._neighbours(prices)
        return np.where(above - prices < (prices - below) * (1 - _PARAMS.tolerance), above, below)

    def down(self, prices: Floats) -> Floats:
        """The lower neighbour, so that whoever bought still does, where the floors allow."""
        return self._neighbours(prices)[0]

    def best(self, prices: Floats, objective: Objective) -> Floats:
        """Each price goes to the neighbour that suits the objective, if the two are far apart."""
        start = self.nearest(prices)
        response = objective.market.response
        # The objective knows only the rows' own bundles, so it cannot score a change of route.
        if not (self._tick or len(self._endings)) or not response.has_fixed_bundles:
            return start
        below, above = self._neighbours(prices)
        flip = _flipped_to_best if response.is_single_minded else _flipped_in_turn
        return flip(start, np.where(start == below, above, below), objective)

    def lacks_ending(self, prices: Floats) -> Bools:
        """Which posted prices the rules kept from every ending. A price of 0 needs none."""
        has_ending = _is_multiple(prices[:, None] - self._endings, self._period).any(axis=1)
        return np.asarray(~has_ending & (prices != 0) & bool(len(self._endings)))

    def _neighbours(self, prices: Floats) -> tuple[Floats, Floats]:
        """The allowed prices next below and above. Where there is only one, it is both.

        The ways to round are listed from the most preferred: to an ending, to today's price, to a
        tick or coin, and not at all. Each gives NaN where it fails, and the next one fills in.
        """
        prices = np.clip(prices, self.low, self.high)
        options = [self._on_ticks(prices), (prices, prices)]
        if not self._tick:  # Today's price can be posted, whatever its digits.
            unchanged = np.where(prices == self._current, prices, np.nan)
            options.insert(0, (unchanged, unchanged))
        if len(self._endings):
            options.insert(0, self._on_endings(np.where(prices == 0, np.nan, prices)))
        below, above = options[0]
        for lower, higher in options[1:]:
            below, above = np.where(np.isnan(below), (lower, higher), (below, above))
        return below, above

    def _on_ticks(self, prices: Floats) -> tuple[Floats, Floats]:
        """The neighbours on the tick, or else in coins, or else with a few significant digits."""
        ticks = np.full(len(prices), self._tick or self._coin)
        if not self._tick:
            fine = 10.0 ** (
                np.floor(np.log10(np.where(prices, np.abs(prices), 1))) + 1 - _PARAMS.digits
            )
            is_small = (np.abs(prices) < _PARAMS.min_coins * self._coin) & ~self._in_coins
            ticks = np.where(is_small | (self._coin == 0), fine, ticks)
        below = np.floor(prices / ticks + _PARAMS.tolerance) * ticks
        return self._allowed(prices, below, np.ceil(prices / ticks - _PARAMS.tolerance) * ticks)

    def _on_endings(self, prices: Floats) -> tuple[Floats, Floats]:
        """The neighbours among the amounts that are an ending plus a multiple of the period."""
        periods = (prices[:, None] - self._endings) / self._period
        below = (np.floor(periods + _PARAMS.tolerance) * self._period + self._endings).max(axis=1)
        above = (np.ceil(periods - _PARAMS.tolerance) * self._period + self._endings).min(axis=1)
        return self._allowed(prices, below, above)

    def _allowed(self, prices: Floats, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """Replace a neighbour that breaks a limit by the other, or both by NaN.

        A positive price is not rounded down to 0 if it can be rounded up.
        """
        below = significant(below, 14) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
        above = significant(above, 14) + 0.0
        above = np.where(above <= self.high, above, np.nan)
        gives_away = (below <= 0) & (prices > 0) & ~np.isnan(above)
        below = np.where((below >= self.low) & ~gives_away, below, above)
        return below, np.where(np.isnan(above), below, above)


def _is_multiple(amounts: Floats, of: float) -> Bools:
    return np.asarray(np.abs(amounts / of - np.rint(amounts / of)) < 1e-6)


def _coin(market: MarketData) -> float:
    """The smallest coin that the market's amounts suggest; 0 if they are not like money."""
    values = market.values
    usual = market.usual[~np.isnan(market.usual)]
    units = market.totals(np.ones(len(market.items))).sum()
    typical = np.median(usual) if len(usual) else values.sum() / max(units, 1)
    if typical >= _PARAMS.whole_from and _is_multiple(values, 1).all():
        return 1.0
    return 0.01 if market.orders or _is_multiple(values, 0.01).all() else 0.0


def _period(endings: Sequence[float], tick: float | None) -> float:
    """The distance between prices with the same ending: 1 for .99, and 100 for 80."""
    if not all(0 <= ending < math.inf for ending in endings):
        raise ValueError(f"endings are amounts such as .49 and .99, got {list(endings)}")
    period = 10.0 ** len(str(int(max(endings)))) if max(endings, default=0) >= 1 else 1.0
    if tick and endings and not _is_multiple(np.array([*endings, period]), tick).all():
        raise ValueError(f"prices with these endings are not all multiples of the tick {tick}")
    return period


def _score(prices: Floats, objective: Objective) -> float:
    from_rows = objective.in_all(objective.market.totals(prices))
    return from_rows + float(objective.by_item(prices).sum())


def _flipped_in_turn(prices: Floats, others: Floats, objective: Objective) -> Floats:
    """Local search for customers with a choice. A flip swaps a price with its entry in `others`.

    A customer's rows depend on each other, so each flip is tried alone and scored on the whole
    market. The items get two turns each, the most wanted first, as far as the work allows.
    """
    best = _score(prices, objective)
    tries = _PARAMS.max_entries // len(objective.market.values)
    items = np.argsort(-objective.market.customers_by_item, kind="stable")
    for item in np.tile(items[(prices != others)[items]], 2)[:tries].tolist():
        tried = prices.copy()
        tried[item] = others[item]
        if (earned := _score(tried, objective)) > best:
            others = np.where(tried == prices, others, prices)
            prices = tried
            best = earned
    return prices


def _flipped_to_best(prices: Floats, others: Floats, objective: Objective) -> Floats:
    """Local search for single-minded customers. A flip swaps a price with its entry in `others`.

    Each round finds what every flip would gain alone, and makes all that gain together. If they
    get in each other's way, it tries the better half of them. Long intervals are left as they are,
    since listing their entries would take too much memory.
    """
    market = objective.market
    if (
        market.totals(np.ones(len(prices))).sum() > _PARAMS.max_entries
        and market.bundles.is_intervals
    ):
        return prices
    rows, items, quantities = market.entries()
    every_row = np.arange(len(market.values))

    best = _score(prices, objective)
    for _ in range(_PARAMS.n_rounds):
        totals = market.totals(prices)
        # For each entry of a bundle, this is its row's term if only that item flips.
        moved = objective.by_row(totals[rows] + quantities * (others - prices)[items], rows)
        gains = np.bincount(items, moved - objective.by_row(totals, every_row)[rows], len(prices))
        gains = (gains + objective.by_item(others) - objective.by_item(prices)) * (others != prices)
        flips = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        while len(flips):
            tried = prices.copy()
            tried[flips] = others[flips]
            if (earned := _score(tried, objective)) > best:
                others = np.where(tried == prices, others, prices)
                prices = tried
                best = earned
                break
            flips = flips[: len(flips) // 2]
        else:
            break
    return prices
