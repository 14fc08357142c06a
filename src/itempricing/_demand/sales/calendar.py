"""Which days say something about prices, and how busy each would be at any price.

Three kinds of day do not. The shop may have been closed. An item may not have been on sale: not yet
launched, out of stock or withdrawn. Or most of the shop or of a category was on offer at once.
Shops hold such sales in their busy seasons, so what sold then cannot be put down to the price.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itempricing._demand.sales.series import Series
from itempricing._market.arrays import Bools, Floats, Indexes, Ints


@dataclass(frozen=True)
class CalendarParams:
    """How much evidence it takes to leave days out. Less leaves out more that were sound."""

    missed_sales: float = 9
    """A spell with no sale, in which so many were to be expected, was not on sale or not open."""
    settling_days: int = 14
    """So many days after a launch and before a withdrawal are left out, with their own prices."""
    min_discount: float = 0.04
    """A price that is lower than the regular one by this log is an offer."""
    joint_share: float = 0.55
    """A joint sale has the usual share of the items on offer, and this share of the others."""
    joint_items: int = 3
    """It has at least so many items on offer."""
    joint_chance: float = 1e-3
    """Independent offers would put as many items on offer with at most this probability."""


PARAMS = CalendarParams()


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days of some series. Days are counted from the series' origin."""

    series: Series

    @property
    def _is_daily(self) -> bool:
        return self.series.spacing == 1 and self.series.history.rows.visitors is None

    @cached_property
    def weekdays(self) -> Floats:
        """From Monday to Sunday, how busy that day is, with a mean of 1."""
        series = self.series
        if not (self._is_daily and self.sales.any()):
            return np.ones(7)
        days = np.bincount(np.arange(series.day.min(), series.n_days) % 7, minlength=7)
        means = np.bincount(series.day % 7, self.sales, 7) / np.maximum(days, 1)
        return np.asarray(means / means.mean())

    @cached_property
    def traffic(self) -> Floats:
        """By day, how busy its weekday is. It is 0 if the shop was closed."""
        series = self.series
        days = np.arange(series.n_days)
        traffic = np.where(days < series.day.min(), 0, self.weekdays[days % 7])
        if self._is_daily:
            by_day = np.bincount(series.day, self.sales, series.n_days)
            traffic[(by_day == 0) & self._is_too_long(by_day.mean(), traffic)] = 0
        return traffic

    @cached_property
    def sales(self) -> Floats:
        """By row, the number of purchases: its order lines, or a table's units."""
        series = self.series
        return series.units if series.history.lines is None else series.lines

    @cached_property
    def elapsed(self) -> Floats:
        """By day, the traffic of all days before it. A last entry has that of the whole history."""
        return np.append(0, np.cumsum(self.traffic))

    @cached_property
    def _sale_days(self) -> tuple[Indexes, Indexes]:
        """By series, the day of its first sale and the day after its last."""
        series = self.series
        has_sold = self.sales > 0
        firsts = series.starts[:-1]
        first = np.minimum.reduceat(np.where(has_sold, series.day, series.n_days), firsts)
        last = np.maximum.reduceat(np.where(has_sold, series.day, 0), firsts)
        end = np.minimum(last + int(series.spacing), series.n_days)
        return np.minimum(first, last), end

    @cached_property
    def rates(self) -> Floats:
        """By series, its purchases a day from the first to the last, or a cautious guess."""
        first, end = self._sale_days
        days = self.elapsed[end] - self.elapsed[first]
        # A few sales close together are no sign of a high rate, so a week is added to the time.
        return self.series.sum(self.sales) / (days + 7)

    @cached_property
    def launch(self) -> Indexes:
        """By series, the day on which it came on sale. That is 0 if it was there from the start."""
        first = self._sale_days[0]
        return np.where(self._is_too_long(self.rates, self.elapsed[first]), first, 0)

    @cached_property
    def withdrawal(self) -> Indexes:
        """By series, the day from which it was not on sale, or else the end of the history."""
        end = self._sale_days[1]
        since = self.elapsed[-1] - self.elapsed[end]
        return np.where(self._is_too_long(self.rates, since), end, self.series.n_days)

    @cached_property
    def follows_gap(self) -> Bools:
        """By row, whether it is the first sale after a spell out of stock."""
        series = self.series
        sold = np.flatnonzero(self.sales > 0)
        owners = series.of_row[sold]
        days = series.day[sold]
        previous_end = np.minimum(days[:-1] + int(series.spacing), days[1:])
        waited = self.elapsed[days[1:]] - self.elapsed[previous_end]
        is_gap = (owners[1:] == owners[:-1]) & self._is_too_long(self.rates[owners[1:]], waited)
        follows = np.zeros(len(series.day), dtype=bool)
        follows[sold[1:]] = is_gap
        return follows

    @staticmethod
    def _is_too_long(rates: Floats | float, days: Floats) -> Bools:
        return np.asarray(rates * days > PARAMS.missed_sales)

    def is_settled(self, series: Indexes, day: Ints | Indexes) -> Bools:
        """Whether each series was on sale on its day, and neither new nor about to go."""
        first = np.where(self.launch > 0, self.launch + PARAMS.settling_days, 0)
        is_withdrawn = self.withdrawal < self.series.n_days
        end = np.where(is_withdrawn, self.withdrawal - PARAMS.settling_days, self.withdrawal)
        return np.asarray((first[series] <= day) & (day < end[series]))

    @cached_property
    def is_joint_sale(self) -> Bools:
        """By category and day, whether most of that category or of the shop was on offer."""
        series = self.series
        n_categories = int(series.item_category.max()) + 1
        is_joint = np.zeros((n_categories, series.n_days), dtype=bool)
        if series.history.rows.visitors is not None:
            # The prices of a test were drawn at random, so no season chose them.
            return is_joint
        # A busy shop shows a sale day by day, and a quiet category only over a week.
        for days_in_bin in (1, 7):
            item, time_bin, is_on_offer, is_raised = self._offers_by_item(days_in_bin)
            n_bins = series.n_days // days_in_bin + 1
            of_day = np.arange(series.n_days) // days_in_bin
            for groups in (np.zeros_like(series.item_category), series.item_category):
                cells = groups[item].astype(np.int64) * n_bins + time_bin
                shape = (int(groups.max()) + 1, n_bins)
                sold = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)
                on_offer = np.bincount(cells[is_on_offer], minlength=sold.size).reshape(shape)
                # Cuts that are matched by rises are a price test, and not a sale.
                on_offer -= np.bincount(cells[is_raised], minlength=sold.size).reshape(shape)
                is_joint |= _is_most(on_offer, sold, float(is_on_offer.mean()))[:, of_day]
        return is_joint

    @cached_property
    def joint_share(self) -> float:
        """The share of the purchases on offer that were made in joint sales."""
        series = self.series
        on_offer = self.sales * (series.log_ratio < -PARAMS.min_discount) * ~series.is_bulk
        is_joint = self.is_joint_sale[series.category[series.of_row], series.day]
        return float(on_offer[is_joint].sum() / max(on_offer.sum(), 1e-300))

    def _offers_by_item(self, days_in_bin: int) -> tuple[Ints, Ints, Bools, Bools]:
        """Each item and bin of days with a row, and whether most lines were offers, or raised."""
        series = self.series
        n_bins = series.n_days // days_in_bin + 1
        keys = series.item[series.of_row].astype(np.int64) * n_bins + series.day // days_in_bin
        distinct, of_row = np.unique(keys, return_inverse=True)
        weights = series.lines * ~series.is_bulk
        half = np.bincount(of_row, weights) / 2
        below = np.bincount(of_row, weights * (series.log_ratio < -PARAMS.min_discount))
        above = np.bincount(of_row, weights * (series.log_ratio > PARAMS.min_discount))
        item, time_bin = np.divmod(distinct, n_bins)
        return item, time_bin, below > half, above > half


def _is_most(on_offer: Ints, sold: Ints, usual_share: float) -> Bools:
    """Whether so many of the items that sold were on offer that it was one sale of them all."""
    from scipy.special import bdtrc

    enough = usual_share + PARAMS.joint_share * (1 - usual_share)
    is_most = (on_offer >= PARAMS.joint_items) & (on_offer >= enough * sold)
    chance = bdtrc(on_offer[is_most] - 1, sold[is_most], usual_share)
    is_most[is_most] = chance < PARAMS.joint_chance
    return np.asarray(is_most)
