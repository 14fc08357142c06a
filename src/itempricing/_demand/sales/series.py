"""Sorts a history into series, one for each item in each store, and finds their regular prices.

The regular price is the one that a shop returns to after an offer. cpp/demand/regular_prices.hpp
has the algorithm, and this file its costs, which are in days.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._demand.history import History
from itempricing._market.arrays import Bools, Floats, Indexes, Ints

# Day 4 of 1970 was a Monday, and weeks begin on Mondays.
_FIRST_MONDAY = 4


@dataclass(frozen=True)
class RegularPriceParams:
    """When a price counts as the regular one. Longer times take fewer offers for changes."""

    rise_days: float = 22
    """The cost of a rise. A price in the middle of a history must last this plus `cut_days`."""
    cut_days: float = 18
    """The cost of a cut."""
    tolerance: float = 0.012
    """Prices that differ by less than this share are one price, as rounding may make them."""
    max_days_below: float = 10
    """One day's sales below the regular price stand for at most so many days around them."""
    max_days_above: float = 15
    """The same above it. That is stronger evidence, since no customer chooses to pay more."""
    last_offer_days: float = 21
    """A lower price in so many last days counts half, as it may be an offer that has yet to end."""
    last_rise_days: float = 7
    """A higher price in so many last days counts `last_rise_weight` times, as a rise that stays."""
    last_rise_weight: float = 4
    current_days: float = 30
    """A current price that the seller states counts as so many more days."""
    bulk_factor: float = 3
    """An order line is of bulk size if its quantity is over this many times its item's median."""
    bulk_weight: float = 0.02
    """Such a line counts this little, since it may have had a price of its own."""


PARAMS = RegularPriceParams()


@dataclass(frozen=True, eq=False)
class Series:
    """A history's rows, sorted by series, then by day, and then by falling price."""

    history: History
    order: Ints
    """By sorted row, its position in the history."""
    starts: Ints
    """Series s has the sorted rows from starts[s] to starts[s + 1]."""
    day: Indexes
    """By sorted row, the days since `origin`. All are 0 if the history has no dates."""
    origin: float
    """The first day of the history's first week."""

    @classmethod
    def of(cls, history: History) -> "Series":
        rows = history.rows
        days = np.zeros(len(rows.item)) if rows.day is None else np.floor(rows.day)
        origin = float(days.min())
        if history.has_dates:
            origin -= (origin - _FIRST_MONDAY) % 7
        day = (days - origin).astype(np.int32)
        keys = series_keys(rows.item, rows.store, len(history.items))
        order = np.lexsort((-rows.price, keys * (int(day.max()) + 1) + day))
        return cls(history, order, run_starts(keys[order]), day[order], origin)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def of_row(self) -> Indexes:
        """By sorted row, its series."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))

    @cached_property
    def item(self) -> Indexes:
        """By series, its item. The next two are by series as well."""
        return self.history.rows.item[self.order[self.starts[:-1]]]

    @cached_property
    def store(self) -> Indexes:
        stores = self.history.rows.store
        if stores is None:
            return np.zeros(len(self), dtype=np.int32)
        return stores[self.order[self.starts[:-1]]]

    @cached_property
    def category(self) -> Indexes:
        return self.item_category[self.item]

    @cached_property
    def item_category(self) -> Indexes:
        """By item, the number of its category. With none given, the whole shop is one."""
        if self.history.categories is None:
            return np.zeros(len(self.history.items), dtype=np.int32)
        names = np.array(self.history.categories, dtype=object)
        return np.unique(names, return_inverse=True)[1].astype(np.int32)

    @cached_property
    def price(self) -> Floats:
        """By sorted row, its price. The properties below are by sorted row unless they say not."""
        return self.history.rows.price[self.order]

    @cached_property
    def units(self) -> Floats:
        return self.history.units[self.order]

    @cached_property
    def lines(self) -> Floats:
        """The order lines that a row stands for, or 1 for the row of a table."""
        lines = self.history.lines
        return np.ones(len(self.order)) if lines is None else lines[self.order]

    @cached_property
    def spacing(self) -> float:
        """The days that a row of a table covers, such as 7. It is 1 for order lines."""
        steps = np.diff(self.day)
        if self.history.lines is not None or not (steps > 0).any():
            return 1
        return float(np.median(np.diff(np.unique(self.day)).astype(np.float64)))

    @cached_property
    def n_days(self) -> int:
        """The days from `origin` to the end of the history."""
        return int(self.day.max() + self.spacing)

    @cached_property
    def median_quantity(self) -> Floats:
        """By series, the median quantity on its order lines."""
        order = np.lexsort((self.units, self.of_row))
        return self.units[order[weighted_medians(self.lines[order], self.of_row)]]

    @cached_property
    def is_bulk(self) -> Bools:
        if self.history.lines is None:
            return np.zeros(len(self.order), dtype=bool)
        return np.asarray(self.units > PARAMS.bulk_factor * self.median_quantity[self.of_row])

    def sum(self, by_row: Floats) -> Floats:
        """By series, the sum over its rows."""
        return np.add.reduceat(by_row, self.starts[:-1])

    @cached_property
    def log_regular(self) -> Floats:
        """The log of the regular price on the row's day."""
        below, above = self._costs()
        # Each series gets a last observation, which is its item's current price if that is stated.
        # A chain's stores may each have their own price, so there it says nothing of any one.
        current = self.history.rules.current[self.item]
        is_stated = (current > 0) & (np.bincount(self.item)[self.item] == 1)
        ends = self.starts[1:]
        last_prices = np.where(is_stated, current, self.price[ends - 1])
        last_costs = is_stated * float(PARAMS.current_days)
        regular = _core.regular_prices(
            self.starts + np.arange(len(self.starts)),
            np.log(np.insert(self.price, ends, last_prices)),
            np.insert(below, ends, last_costs),
            np.insert(above, ends, last_costs),
            PARAMS.rise_days,
            PARAMS.cut_days,
            PARAMS.tolerance,
        )
        regular = np.delete(regular, ends + np.arange(len(ends)))
        # The price may change between two rows of a day. The day takes its highest price's.
        return np.repeat(regular[self._day_starts[:-1]], np.diff(self._day_starts))

    @cached_property
    def log_ratio(self) -> Floats:
        """The log of the price over the regular one, and exactly 0 where the two count as equal."""
        ratio = np.log(self.price) - self.log_regular
        return np.where(np.abs(ratio) < PARAMS.tolerance, 0, ratio)

    @cached_property
    def last_regular(self) -> Floats:
        """By series, the regular price at its end, as the latest row that had it spells it."""
        history = self.history
        if history.rows.day is None:
            return self._median_price()
        final = self.log_regular[self.starts[1:] - 1]
        is_at_final = np.abs(np.log(self.price) - final[self.of_row]) < PARAMS.tolerance
        positions = np.where(is_at_final, np.arange(len(self.order)), -1)
        latest = np.maximum.reduceat(positions, self.starts[:-1])
        return np.where(latest >= 0, self.price[latest], np.exp(final))

    def _median_price(self) -> Floats:
        """By series, the median price over its visitors or its lines. Rows fall in price."""
        visitors = self.history.rows.visitors
        weights = self.lines if visitors is None else visitors[self.order]
        return self.price[weighted_medians(weights, self.of_row)]

    @cached_property
    def _day_starts(self) -> Ints:
        """The first row of each day of each series."""
        return run_starts(self.of_row.astype(np.int64) * self.n_days + self.day)

    def _costs(self) -> tuple[Floats, Floats]:
        """By row, the days that it stands for if it is below the regular price, and if above."""
        firsts = self._day_starts[:-1]
        # A day with sales stands for half the way to the one before and to the one after.
        is_same_series = np.diff(self.of_row[firsts]) == 0
        steps = np.where(is_same_series, np.diff(self.day[firsts]), np.nan)
        before = np.append(np.nan, steps)
        after = np.append(steps, np.nan)
        spans = (
            np.fmax(before, np.fmin(before, after)) + np.fmax(after, np.fmin(before, after))
        ) / 2
        spans = np.nan_to_num(spans, nan=PARAMS.max_days_above)

        sizes = np.diff(self._day_starts)
        weights = self.lines * np.where(self.is_bulk, PARAMS.bulk_weight, 1)
        shares = weights / np.repeat(np.maximum(np.add.reduceat(weights, firsts), 1), sizes)
        spans = np.repeat(spans, sizes)
        below = shares * np.minimum(spans, max(PARAMS.max_days_below, self.spacing))
        above = shares * np.minimum(spans, max(PARAMS.max_days_above, self.spacing))
        days_left = self.n_days - self.day
        below[days_left <= PARAMS.last_offer_days] /= 2
        above[days_left <= PARAMS.last_rise_days] *= PARAMS.last_rise_weight
        return below, above


def series_keys(item: Indexes, store: Indexes | None, n_items: int) -> Ints:
    """A number for each pair of item and store. Series are in the order of these."""
    keys = item.astype(np.int64)
    return keys if store is None else keys + store.astype(np.int64) * n_items


def run_starts(keys: Ints | Indexes) -> Ints:
    """Where each run of equal keys begins, and last the number of keys."""
    if not len(keys):
        return np.zeros(1, dtype=np.int64)
    return np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1, [len(keys)]])


def weighted_medians(weights: Floats, groups: Indexes) -> Ints:
    """For each group that has a row, the first row at which half of its weight is reached.

    The rows are sorted by group, and then by the value whose median is wanted.
    """
    starts = run_starts(groups)
    totals = np.bincount(groups, weights)[groups[starts[:-1]]]
    rows = np.searchsorted(np.cumsum(weights), np.cumsum(totals) - totals / 2)
    # For a group with no weight, the search ends in an earlier one.
    return np.clip(rows, starts[:-1], starts[1:] - 1)
