"""How the total profit changes as one price rises and the others stay."""

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, profit

_MOST_POINTS = 300
_MOST_WORK = 3e8  # Rows scored for one sampled curve.
_FEWEST_POINTS = 16


def response_to(market: Market, prices: Floats, sold: Sales, item: int) -> "_Steps | _Samples":
    if data_of(market).response.kind == "bundles":
        return _Steps(market, prices, sold, item)
    return _Samples(market, prices, sold, item)


class _Steps:
    """A row buys until the price has risen by its room, and till then its margin is linear."""

    def __init__(self, market: Market, prices: Floats, sold: Sales, item: int) -> None:
        data = data_of(market)
        quantities = data.totals(1.0 * (np.arange(len(prices)) == item))
        rows = np.flatnonzero(quantities * data.counts)
        self._scale = scale = 10.0**data.grid.decimals * data.grid.scale  # Equal rooms stay equal.
        room = (data.grid.values - np.round(sold.paid * scale))[rows] / quantities[rows] / scale
        rows, self._room = rows[np.argsort(room)], np.sort(room)
        self._margin_from = _sums_from(((sold.paid - data.bundle_costs) * data.weights)[rows])
        self._units_from = _sums_from((quantities * data.weights)[rows])
        self.reach = float(room.max(initial=0))

    def at(self, rise: Floats) -> Floats:
        return self._gain(rise, self._first_buyer(rise))

    def curve(self, low: float, high: float) -> tuple[Floats, Floats]:
        room = self._room
        corners = np.unique(room[(low <= room) & (room <= high)])
        exact = len(corners) <= _MOST_POINTS // 2
        inner = corners if exact else np.linspace(low, high, _MOST_POINTS)
        rise = np.unique([low, *inner, np.clip(0, low, high), high])
        buying_from = self._first_buyer(rise)
        if exact:  # Each corner is a cliff: those who can just afford it buy, and then leave.
            after = np.searchsorted(room, rise, side="right")
            rise, buying_from = rise.repeat(2)[:-1], np.c_[buying_from, after].ravel()[:-1]
        return rise, self._gain(rise, buying_from)

    def _gain(self, rise: Floats, buying_from: Ints) -> Floats:
        now = self._margin_from[np.searchsorted(self._room, 0)]
        return np.asarray(
            self._margin_from[buying_from] + rise * self._units_from[buying_from] - now
        )

    def _first_buyer(self, rise: Floats) -> Ints:
        """A price that sits on a value must not slip off it by rounding."""
        return np.searchsorted(self._room, rise - 0.01 / self._scale).astype(np.int64)


class _Samples:
    """Customers with a choice are scored afresh at some prices."""

    def __init__(self, market: Market, prices: Floats, sold: Sales, item: int) -> None:
        self._market, self._prices, self._profit, self._item = market, prices, sold.profit, item
        self.reach = float(market.values.max(initial=0))

    def at(self, rise: Floats) -> Floats:
        tried = np.tile(self._prices, (len(rise), 1))
        moved = np.round(tried[:, self._item] + rise, data_of(self._market).grid.decimals)
        tried[:, self._item] = np.where(rise == 0, tried[:, self._item], moved)
        return np.asarray(profit(self._market, tried) - self._profit)

    def curve(self, low: float, high: float) -> tuple[Floats, Floats]:
        work = (
            data_of(self._market).response.scoring_work(self._market.n_rows) + self._market.n_items
        )
        points = int(np.clip(_MOST_WORK / work, _FEWEST_POINTS, _MOST_POINTS))
        rise = np.unique([*np.linspace(low, high, points), np.clip(0, low, high)])
        return rise, self.at(rise)


def _sums_from(amounts: Floats) -> Floats:
    """The sum from each position to the end, and then 0."""
    return np.append(np.cumsum(amounts[::-1])[::-1], 0.0)
