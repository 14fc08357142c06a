"""The data of the regression: cells of one series in one week, with their sales and prices.

A table's rows are its cells. For order lines a cell is some days of a week, and its posted price is
known only as a few candidates with their chances.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._demand.sales import calendar as calendars
from itempricing._demand.sales.calendar import Calendar
from itempricing._demand.sales.offers import posted_cells
from itempricing._demand.sales.series import Series, run_starts
from itempricing._market.arrays import Bools, Floats, Indexes, Ints


@dataclass(frozen=True)
class PanelParams:
    """How order lines become cells."""

    max_quantity: float = 2
    """A line counts up to this many times its item's median quantity.

    More follows customers who stock up in an offer, and lets a few large orders drown the rest.
    """
    min_chance: float = 0.005
    """A candidate price with a smaller chance counts as the regular price, which saves time."""


_PARAMS = PanelParams()


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells in the order of series and week. The first four arrays are by cell."""

    series: Indexes
    week: Indexes
    exposure: Floats
    """The days, weighted by their traffic, or the visitors of a price test."""
    promotions: Floats
    """A column for each kind of promotion."""
    cell: Indexes
    """By candidate price, its cell, as are the next three. A cell's chances add up to 1."""
    chance: Floats
    log_price: Floats
    """The log of the price over the series' last regular price."""
    is_offer: Bools

    def __len__(self) -> int:
        return len(self.series)

    @cached_property
    def row_starts(self) -> Ints:
        """Where the cells of each series and week begin. Those are the rows of the time effects."""
        n_weeks = int(self.week.max(initial=0)) + 1
        return run_starts(self.series.astype(np.int64) * n_weeks + self.week)

    @cached_property
    def row(self) -> Indexes:
        """By cell, its row."""
        sizes = np.diff(self.row_starts)
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)

    def where(self, chosen: Bools) -> "Cells":
        kept = chosen[self.cell]
        return Cells(
            self.series[chosen],
            self.week[chosen],
            self.exposure[chosen],
            self.promotions[chosen],
            (np.cumsum(chosen, dtype=np.int32) - 1)[self.cell[kept]],
            self.chance[kept],
            self.log_price[kept],
            self.is_offer[kept],
        )


@dataclass(frozen=True, eq=False)
class Panel:
    """Cells with what sold in them."""

    series: Series
    cells: Cells
    counts: Floats
    """By cell, its sales, scaled so that their variance is about their mean."""
    units_per_count: Floats
    """By series, the factor from counts to units."""
    omits_zeros: bool = False
    """Whether the table has no row for a week without a sale, so that its counts are truncated."""

    @property
    def has_whole_counts(self) -> bool:
        """Whether purchases were counted, and not weighed. Counts vary at least as Poisson ones."""
        return self.series.history.lines is not None or not (self.counts % 1).any()

    def where(self, chosen: Bools) -> "Panel":
        return replace(self, cells=self.cells.where(chosen), counts=self.counts[chosen])


def make_panel(calendar: Calendar, threads: int, control: _core.Control) -> Panel:
    """Return the cells that can tell how sales respond to prices."""
    if calendar.series.history.lines is None:
        return _of_table(calendar)
    return _of_order_lines(calendar, threads, control)


def known_price_cells(
    series: Indexes,
    week: Indexes,
    exposure: Floats,
    promotions: Floats,
    log_price: Floats,
    log_ratio: Floats,
) -> Cells:
    """Cells whose posted price is known. `log_ratio` compares it with the regular price then."""
    each = np.arange(len(series), dtype=np.int32)
    is_offer = log_ratio < -calendars.PARAMS.min_discount
    return Cells(series, week, exposure, promotions, each, np.ones(len(each)), log_price, is_offer)


def _of_table(calendar: Calendar) -> Panel:
    series = calendar.series
    rows = series.history.rows
    is_test = rows.visitors is not None
    exposure = calendar.traffic[series.day] * series.spacing
    if rows.visitors is not None:
        exposure = rows.visitors[series.order]
    promotions = np.zeros((len(series.order), len(rows.promotions)))
    for column, marks in enumerate(rows.promotions.values()):
        promotions[:, column] = marks[series.order]
    cells = known_price_cells(
        series.of_row,
        series.day // 7,
        exposure,
        promotions,
        np.log(series.price / series.last_regular[series.of_row]),
        series.log_ratio * (not is_test),
    )
    units = series.units
    omits_zeros = not is_test and bool(units.min() == 1 and (units % 1 == 0).all())
    panel = Panel(series, cells, units, np.ones(len(series)), omits_zeros)
    is_used = exposure > 0
    if not is_test:
        is_used &= calendar.is_settled(series.of_row, series.day) & _is_in_stock(calendar)
        is_used &= ~calendar.is_joint_sale[series.category[series.of_row], series.day]
    return panel.where(is_used)


def _is_in_stock(calendar: Calendar) -> Bools:
    """By row of a table, whether it is outside the spells out of stock.

    A spell is a run of rows with no sale, with the rows on either side, in which stock ran out and
    came back. Rows that are merely missing are no sign of that.
    """
    sold = np.flatnonzero(calendar.sales > 0)
    is_spell = calendar.follows_gap[sold[1:]] & (np.diff(sold) > 1)
    edges = np.zeros(len(calendar.sales) + 1)
    np.add.at(edges, sold[:-1][is_spell], 1)
    np.add.at(edges, sold[1:][is_spell] + 1, -1)
    return np.asarray(np.cumsum(edges)[:-1] == 0)


def _of_order_lines(calendar: Calendar, threads: int, control: _core.Control) -> Panel:
    series = calendar.series
    # A Poisson number of lines with quantities q has the mean sum(q) and the variance sum(q**2).
    quantities = np.minimum(
        series.units / series.median_quantity[series.of_row], _PARAMS.max_quantity
    )
    dispersion = series.sum(series.lines * quantities**2) / series.sum(series.lines * quantities)
    counts = series.lines * quantities / dispersion[series.of_row]
    units_per_count = series.sum(series.lines * series.units) / series.sum(counts)

    posted = posted_cells(calendar, counts, threads, control)
    of_cell = posted[:, 0].astype(np.int32)
    week = posted[:, 1].astype(np.int32)
    exposure, count, log_regular, below, ratio_below, above, ratio_above = posted[:, 2:].T
    chances = np.column_stack([np.zeros(len(posted)), below, above])
    chances[chances < _PARAMS.min_chance] = 0
    regular_chance = 1 - chances.sum(axis=1)
    chances[:, 0] = np.where(regular_chance < _PARAMS.min_chance, 0, regular_chance)
    chances /= chances.sum(axis=1, keepdims=True)
    cell, candidate = np.nonzero(chances)
    log_ratio = np.column_stack([np.zeros(len(posted)), ratio_below, ratio_above])[cell, candidate]
    log_regular = log_regular - np.log(series.last_regular)[of_cell]
    cells = Cells(
        series=of_cell,
        week=week,
        exposure=exposure,
        promotions=np.zeros((len(posted), 0)),
        cell=cell.astype(np.int32),
        chance=chances[cell, candidate],
        log_price=log_regular[cell] + log_ratio,
        is_offer=log_ratio < -calendars.PARAMS.min_discount,
    )
    panel = Panel(series, cells, count, units_per_count)
    return panel.where(calendar.is_settled(of_cell, 7 * week + 3))
