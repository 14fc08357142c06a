"""From any prices to ones that a seller can post: within the rules, on a tick, with an ending.

Each price has two neighbours that may be posted, one below and one above.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from itempricing._market.arrays import Bools, Floats, significant
from itempricing._market.items import Items
from itempricing._problem.formulation import check_tick


@dataclass(frozen=True)
class PostingParams:
    """How prices are rounded."""

    tolerance: float = 1e-9
    """A price within this share of a step from a tick or an ending is on it."""

    whole_from: float = 100
    """If all values are whole and a typical price is at least this, the currency has no cents."""

    min_coins: int = 10
    """A price of fewer coins would change too much by rounding to one. It keeps `digits` digits
    instead, unless the item's usual price is in whole coins."""

    digits: int = 4
    """The significant digits of a price that is not rounded to coins."""


_PARAMS = PostingParams()


class Posting:
    """The prices from `low` to `high` that may be posted. With no tick they are in whole coins."""

    def __init__(
        self,
        low: Floats,
        high: Floats,
        *,
        usual: Floats,
        current: Floats,
        coin: float,
        tick: float | None,
        endings: Sequence[float],
    ) -> None:
        check_tick(tick)
        check_endings(endings, tick)
        self.low = significant(low, 15)
        self.high = np.maximum(self.low, significant(high, 15))
        self.is_coarse = bool(tick or len(endings))
        self._tick = tick
        self._endings = np.array(sorted(endings))
        self._period = _period(endings)
        self._current = current
        self._coin = coin
        self._in_coins = _is_multiple(usual, coin or 1)

    def between(self, low: Floats, high: Floats) -> Self:
        """The same rounding, within other limits."""
        other = copy(self)
        other.low = low
        other.high = high
        return other

    def check_ticks(self, items: Items) -> None:
        """Raise for the first item that the tick leaves no price."""
        if self._tick:
            cause = f"has no multiple of the tick {self._tick} in its range of prices"
            items.refuse(np.isnan(self._on_ticks(self.low)[0]), cause)

    def nearest(self, prices: Floats) -> Floats:
        """The nearer neighbour of each price, and in a tie the lower."""
        below, above = self.neighbours(prices)
        return np.where(above - prices < (prices - below) * (1 - _PARAMS.tolerance), above, below)

    def down(self, prices: Floats) -> Floats:
        """The lower neighbour, so that whoever bought still does, where the floors allow."""
        return self.neighbours(prices)[0]

    def lacks_ending(self, prices: Floats) -> Bools:
        """Which posted prices the rules kept from every ending. A price of 0 needs none."""
        has_ending = _is_multiple(prices[:, None] - self._endings, self._period).any(axis=1)
        return np.asarray(~has_ending & (prices != 0) & bool(len(self._endings)))

    def neighbours(self, prices: Floats) -> tuple[Floats, Floats]:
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


def smallest_coin(amounts: Floats, typical_price: float, *, is_money: bool) -> float:
    """The smallest coin that the amounts suggest, or 0 if they need not be money and seem not."""
    if typical_price >= _PARAMS.whole_from and _is_multiple(amounts, 1).all():
        return 1.0
    return 0.01 if is_money or _is_multiple(amounts, 0.01).all() else 0.0


def check_endings(endings: Sequence[float], tick: float | None) -> None:
    """Raise unless the endings are amounts that the tick allows."""
    if not all(0 <= ending < math.inf for ending in endings):
        raise ValueError(f"endings are amounts such as .49 and .99, got {list(endings)}")
    if tick and endings and not _is_multiple(np.array([*endings, _period(endings)]), tick).all():
        raise ValueError(f"prices with these endings are not all multiples of the tick {tick}")


def _period(endings: Sequence[float]) -> float:
    """The distance between prices with the same ending: 1 for .99, and 100 for 80."""
    return 10.0 ** len(str(int(max(endings)))) if max(endings, default=0) >= 1 else 1.0
