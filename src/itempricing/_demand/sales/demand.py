"""`SalesDemand`: the demand that was learnt from a sales history, and what can be asked of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from itempricing import _core
from itempricing._demand.demand import Demand, Estimate
from itempricing._demand.history import History, Postings
from itempricing._demand.sales.calendar import Calendar
from itempricing._demand.sales.forecast import Backtest, backtest, log_levels
from itempricing._demand.sales.hierarchy import Draws
from itempricing._demand.sales.panel import known_price_cells
from itempricing._demand.sales.posterior import SalesPosterior
from itempricing._demand.sales.regression import Regression
from itempricing._demand.sales.response import Response
from itempricing._demand.sales.series import series_keys
from itempricing._market.arrays import Floats, Indexes, refuse_rows

# A normal variable is within this many deviations of its mean with a probability of 95%.
_DEVIATIONS = 1.96


class ItemWeeks(NamedTuple):
    """One item's past, with an entry for each week that has a row of it."""

    day: Floats
    """The week's first day, as in `Postings.day`."""
    price: Floats
    """The mean price: that which was posted, or for order lines that which was paid."""
    units: Floats


class ItemEvidence(NamedTuple):
    """What the fit saw of one item, with an entry for each cell of the regression."""

    price: Floats
    """The price that was posted, or its mean if it was inferred."""
    relative_sales: Floats
    """The sales, over those that season, promotions and substitutes predict at the usual price."""
    weight: Floats
    """That prediction, as a count. Entries are averaged with these weights."""


@dataclass(frozen=True, eq=False, repr=False)
class SalesDemand(Demand):
    """The demand that a sales history shows. See `Demand`.

    Attributes
    ----------
    elasticities : dict or None
        For each item that has sold, an `Estimate` of its own-price elasticity at the usual prices,
        as a positive number. It is None if there is an `obstacle`.
    diversions : dict or None
        For each category, an `Estimate` of how much of an item's lost sales go to the others.
    """

    posterior: SalesPosterior
    calendar: Calendar
    shares: Floats
    """By series, its share of the units of its category in its store."""
    rates: Floats
    """By series, its units a day, or for each visitor, at its last regular price."""
    fitted: Regression | None

    @property
    def history(self) -> History:
        return self.calendar.series.history

    def __repr__(self) -> str:
        return f"<SalesDemand of {len(self.assortment.items):,} items, from {self.source}>"

    @cached_property
    def elasticities(self) -> dict[Any, Estimate] | None:
        if self.obstacle:
            return None
        logs = np.log(self.posterior.elasticities(self.assortment.usual))
        centres = logs.mean(axis=0)
        widths = _DEVIATIONS * logs.std(axis=0)
        columns = np.exp([centres, centres - widths, centres + widths])
        estimates = map(Estimate, *(column.tolist() for column in columns))
        has_sold = ~np.isnan(self.assortment.lowest_seen)
        labelled = zip(self.items, estimates, has_sold, strict=True)
        return {item: estimate for item, estimate, is_known in labelled if is_known}

    @cached_property
    def diversions(self) -> dict[str, Estimate] | None:
        if self.obstacle:
            return None
        draws = self.posterior.diversions()
        columns = draws.mean(axis=0), *np.quantile(draws, [0.025, 0.975], axis=0)
        estimates = map(Estimate, *(column.tolist() for column in columns))
        return dict(zip(sorted(set(self.assortment.categories or [""])), estimates, strict=True))

    def predict(self, frame: Any) -> Floats:
        """Predict the units that each row sells.

        Parameters
        ----------
        frame : frame or path
            The history's columns without ``units``. An item that has no row in some store and week
            is taken to be at its usual price there. For a history of order lines, a row has an
            ``item``, a ``price``, and a ``date`` for a day's sales or a ``week`` for a week's.

        Returns
        -------
        ndarray
            The median of each row's units, which has the least absolute error.
        """
        assert self.read_rows is not None
        rows, days = self.read_rows(frame, self)
        return self.predict_rows(rows, days)

    def predict_rows(self, rows: Postings, days: float | None = None) -> Floats:
        """Predict rows that each cover so many days, or by default as many as the history's do."""
        all_series = self.calendar.series
        series = self._series_of(rows)
        day = np.full(len(series), all_series.n_days)
        if rows.day is not None:
            day = np.floor(rows.day - all_series.origin).astype(np.int64)
        week = (day // 7).astype(np.int32)
        exposure = self._exposure(rows, day, days or all_series.spacing)
        rates = self.rates[series]

        if self.fitted is not None:
            levels = log_levels(self.fitted, series, week)
            fitted_rates = np.exp(levels) * self.fitted.panel.units_per_count[series]
            rates = np.where(np.isnan(levels), rates, fitted_rates)
            rates = rates * np.exp(self._price_effects(self.fitted, rows, series, week))
        medians = self._medians(rates * exposure)
        if rows.visitors is not None and self._sells_at_most_one_each():
            return np.minimum(medians, rows.visitors)
        return medians

    def _sells_at_most_one_each(self) -> bool:
        """Whether no row of a price test sold more units than it had visitors."""
        visitors = self.history.rows.visitors
        return visitors is not None and bool((self.history.units <= visitors).all())

    def _series_of(self, rows: Postings) -> Indexes:
        series = self.calendar.series
        labels = self.assortment.items.labels
        known = series_keys(series.item, series.store, len(labels))
        keys = series_keys(rows.item, rows.store, len(labels))
        found = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        where = "" if rows.store is None else " in that store"
        refuse_rows(
            known[found] != keys,
            lambda row: f"the history has no sales of {labels[rows.item[row]]!r}{where}",
        )
        return found.astype(np.int32)

    def _exposure(self, rows: Postings, day: Any, days: float) -> Floats:
        if rows.visitors is not None:
            return rows.visitors
        if days > 1 or rows.day is None:
            return np.full(len(day), float(days))
        return np.asarray(self.calendar.weekdays[day % 7])

    def _price_effects(
        self, fitted: Regression, rows: Postings, series: Indexes, week: Indexes
    ) -> Floats:
        all_series = self.calendar.series
        order = np.lexsort((week, series))
        log_price = np.log(rows.price / all_series.last_regular[series])[order]
        names = self.history.rows.promotions
        promotions = np.zeros((len(order), len(names)))
        for column, name in enumerate(names):
            promotions[:, column] = rows.promotions[name][order] if name in rows.promotions else 0
        weeks = week[order] - week.min(initial=0)
        cells = known_price_cells(
            series[order], weeks, np.ones(len(order)), promotions, log_price, log_price
        )
        effects = np.empty(len(order))
        effects[order] = Response(all_series, cells, self.shares).effects(fitted.coefficients)
        return effects

    def _medians(self, means: Floats) -> Floats:
        """The medians of Poisson counts, where units are counted and not weighed."""
        if (self.history.units % 1).any():
            return means
        medians = np.floor(means + 1 / 3 - 0.02 / np.maximum(means, 0.1))
        omits_zeros = self.fitted is not None and self.fitted.panel.omits_zeros
        return np.maximum(medians, int(omits_zeros))

    def backtest(self, control: _core.Control) -> Backtest | None:
        """Test the fit on the latest weeks, if there is a fit and there are enough of them."""
        if self.fitted is None or self.obstacle:
            return None
        return backtest(self.fitted.panel, self.shares, control)

    def with_elasticity(self, elasticity: float) -> "SalesDemand":
        """The same volumes under one assumed constant elasticity, with no substitution."""
        old = self.posterior.draws
        none = np.zeros((1, 1))
        constant = np.full_like(old.elasticity[:1], elasticity)
        draws = Draws(constant, np.zeros_like(old.diversion[:1]), none, none, none)
        return replace(self, posterior=replace(self.posterior, draws=draws), obstacle=None)

    def weeks_of(self, item: int) -> ItemWeeks:
        """The weekly prices and sales of the item at this position, over all stores."""
        series = self.calendar.series
        rows = np.flatnonzero((series.item == item)[series.of_row])
        weeks, of_row = np.unique(series.day[rows] // 7, return_inverse=True)
        lines = series.lines[rows]
        prices = np.bincount(of_row, lines * series.price[rows]) / np.bincount(of_row, lines)
        units = np.bincount(of_row, lines * series.units[rows]).astype(np.float64)
        return ItemWeeks(series.origin + 7.0 * weeks, prices, units)

    def evidence_of(self, item: int) -> ItemEvidence:
        """The points that the item's curve, `posterior.own_curve`, was fitted to."""
        if self.fitted is None:
            return ItemEvidence(np.zeros(0), np.zeros(0), np.zeros(0))
        fitted = self.fitted
        all_cells = fitted.panel.cells
        chosen = (self.calendar.series.item == item)[all_cells.series]
        cells = all_cells.where(chosen)
        own = Response(self.calendar.series, cells, self.shares).curve_effects(fitted.coefficients)
        others = fitted.levels[all_cells.row[chosen]] + fitted.price_effects[chosen] - own
        expected = cells.exposure * np.exp(others)
        log_price = np.bincount(cells.cell, cells.chance * cells.log_price, len(cells))
        prices = self.posterior.reference[item] * np.exp(log_price)
        return ItemEvidence(prices, fitted.panel.counts[chosen] / expected, expected)
