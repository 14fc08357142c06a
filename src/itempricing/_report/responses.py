"""How total profit changes as one price rises and the others stay.

For single-minded customers the function is piecewise linear and is worked out exactly. Customers
with a choice may switch to anything, so their market is scored afresh at a sample of prices.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, profit
from itempricing._report.params import REPORT


@dataclass(frozen=True)
class SamplingParams:
    work: float = 3e8
    """The estimated nanoseconds of scoring for one curve. More gives a large market finer ones."""
    min_points: int = 16
    """The points that a curve gets however slow they are, since fewer would show no shape."""
    max_work: float = 5e9
    """The most work for the fewest points of all curves on a page. More draws the curves of larger
    networks, and keeps the user waiting."""


_SAMPLING = SamplingParams()


class ProfitCurve(Protocol):
    """The change in total profit, as a function of the rise in one price. A cut is negative."""

    reach: float
    """A rise beyond which nobody buys the item. It scales the axis where the price is 0."""

    def at(self, rise: Floats) -> Floats:
        """Return the change in profit at each rise."""

    def points(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Return rises from `low` to `high` and their changes in profit, to be joined by lines."""


class ExactCurve:
    """The profit curve for single-minded customers.

    A row's threshold is the largest rise at which it still buys: its value less what its bundle
    costs now, over its quantity of the item. With the rows sorted by threshold, those who buy at
    any rise are a suffix. They bring their present margin plus the rise on each of their units,
    so two suffix sums give the profit at any rise.
    """

    def __init__(self, market: Market, prices: Floats, sold: Sales, item: int) -> None:
        data = data_of(market)
        quantities = data.totals(1.0 * (np.arange(len(prices)) == item))
        rows = np.flatnonzero(quantities * data.counts)
        # The surplus is taken in whole units of money, so that equal thresholds come out equal.
        self._scale = 10.0**data.grid.decimals * data.grid.scale
        surplus = data.grid.values - np.round(sold.paid * self._scale)
        thresholds = surplus[rows] / quantities[rows] / self._scale
        rows = rows[np.argsort(thresholds)]
        self._thresholds = np.sort(thresholds)
        self._margin_from = _suffix_sums(((sold.paid - data.bundle_costs) * data.weights)[rows])
        self._units_from = _suffix_sums((quantities * data.weights)[rows])
        self.reach = float(thresholds.max(initial=0))

    def at(self, rise: Floats) -> Floats:
        return self._gain(rise, self._first_buyer(rise))

    def points(self, low: float, high: float) -> tuple[Floats, Floats]:
        thresholds = self._thresholds
        corners = np.unique(thresholds[(low <= thresholds) & (thresholds <= high)])
        shows_corners = len(corners) <= REPORT.curve_points // 2
        inner = corners if shows_corners else np.linspace(low, high, REPORT.curve_points)
        rise = np.unique([low, *inner, np.clip(0, low, high), high])
        first_buyer = self._first_buyer(rise)
        if shows_corners:
            # Profit drops at a threshold, so each rise but the last gets two points: one with the
            # rows that can just afford it, and one without them.
            first_after = np.searchsorted(thresholds, rise, side="right")
            rise = rise.repeat(2)[:-1]
            first_buyer = np.c_[first_buyer, first_after].ravel()[:-1]
        return rise, self._gain(rise, first_buyer)

    def _gain(self, rise: Floats, first_buyer: Ints) -> Floats:
        """Return the change in profit if the sorted rows from `first_buyer` on buy."""
        margin_now = self._margin_from[np.searchsorted(self._thresholds, 0)]
        margin_after = self._margin_from[first_buyer] + rise * self._units_from[first_buyer]
        return np.asarray(margin_after - margin_now)

    def _first_buyer(self, rise: Floats) -> Ints:
        # A hundredth of a unit of money keeps rounding from losing a row that can just afford it.
        return np.searchsorted(self._thresholds, rise - 0.01 / self._scale).astype(np.int64)


class SampledCurve:
    """The profit curve for any kind of market, from the exact evaluator at evenly spaced prices."""

    def __init__(self, market: Market, prices: Floats, sold: Sales, item: int) -> None:
        self._market = market
        self._prices = prices
        self._profit = sold.profit
        self._item = item
        self.reach = float(market.values.max(initial=0))

    def at(self, rise: Floats) -> Floats:
        price_lists = np.tile(self._prices, (len(rise), 1))
        unmoved = price_lists[:, self._item]
        moved = np.round(unmoved + rise, data_of(self._market).grid.decimals)
        price_lists[:, self._item] = np.where(rise == 0, unmoved, moved)
        return np.asarray(profit(self._market, price_lists) - self._profit)

    def points(self, low: float, high: float) -> tuple[Floats, Floats]:
        market = self._market
        point_work = data_of(market).response.scoring_work(market.n_rows) + market.n_items
        count = int(np.clip(_SAMPLING.work / point_work, _SAMPLING.min_points, REPORT.curve_points))
        rise = np.unique([*np.linspace(low, high, count), np.clip(0, low, high)])
        return rise, self.at(rise)


def affordable_curves(market: Market) -> int:
    """Return how many curves a page can score without a long wait."""
    point_work = data_of(market).response.scoring_work(market.n_rows) + market.n_items
    return int(_SAMPLING.max_work / (_SAMPLING.min_points * max(point_work, 1)))


def _suffix_sums(amounts: Floats) -> Floats:
    """Return the sum from each position to the end, and then 0 for the empty suffix."""
    return np.append(np.cumsum(amounts[::-1])[::-1], 0.0)
