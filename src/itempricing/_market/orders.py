"""What order lines tell beyond bundles and values: the prices charged, and when."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from itempricing._market.arrays import Floats, Indexes, Ints, significant


@dataclass(frozen=True, eq=False)
class Orders:
    """The lines behind a market whose rows are orders, and whose values are amounts paid."""

    starts: Ints
    """Row r has the lines starts[r] ... starts[r + 1] - 1."""
    items: Indexes
    """The item of each line."""
    unit_prices: Floats
    """The price on each line, or NaN where the file gives only the total of several lines."""
    quantities: Floats
    days: Floats | None = None
    """The day of each line, counted from 1970 if `has_dates`, and otherwise from some start."""
    has_dates: bool = True
    time_column: str = ""
    """The header of the dates. It is kept without `days` only by a market from an old pickle."""
    time_error: str = ""
    """Why the dates could not be read. It is raised only by code that needs them."""
    stores: Indexes | None = None
    """The store of each line, as a position in `store_names`."""
    store_names: Sequence[str] = ()
    names: Sequence[str] | None = None
    """By item, the product's name, if the items' labels are codes."""
    categories: Sequence[str] | None = None
    """By item, its category."""
    codes: Sequence[str] | None = None
    """By item, the product's code, if the items' labels are names."""
    costs: Floats | None = None
    """By item, the cost of one unit as the export states it, or NaN where it states none."""
    tax_rates: Floats | None = None
    """By item, the tax inside its posted price, as a share of the price without it, or 0.

    In a market, `unit_prices` and the values include this tax; see `with_export_rules`.
    """

    @property
    def times(self) -> Floats | None:
        """The day of each row."""
        return None if self.days is None else self.days[self.starts[:-1]]

    def of_rows(self, rows: Ints) -> Self:
        """The lines of these rows, in this order."""
        sizes = np.diff(self.starts)[rows]
        starts = np.append(0, np.cumsum(sizes))
        # A line's old position is its new one, plus the distance by which its row has moved.
        lines = np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], sizes)
        return replace(
            self,
            starts=starts,
            items=self.items[lines],
            unit_prices=self.unit_prices[lines],
            quantities=self.quantities[lines],
            days=None if self.days is None else self.days[lines],
            stores=None if self.stores is None else self.stores[lines],
        )

    def quantiles(self, share: float, weights: Floats | Ints, n_items: int) -> Floats:
        """For each item, a quantile of its unit prices above 0, with a weight for each row.

        Where the share falls between two prices it is their mean, as for a median, and in whole
        cents if they are. An item that was only given away gets 0, and one with no line NaN.

        The lines are sorted by item and price, so one running sum of their weights serves all
        items: each quantile is a binary search for the point that is `share` through its stretch.
        """
        items, prices, rows = self._sorted_lines
        by_line = weights[rows].astype(np.float64)
        result = np.where(np.bincount(items, by_line, n_items) > 0, 0.0, np.nan)
        counted = (by_line > 0) & (prices > 0)
        items = items[counted]
        prices = prices[counted]
        by_line = by_line[counted]
        running = np.cumsum(by_line)
        totals = np.bincount(items, by_line, n_items)
        sold = np.flatnonzero(totals)
        lasts = np.cumsum(np.bincount(items, minlength=n_items)[sold]) - 1
        firsts = np.concatenate([[0], lasts[:-1] + 1])[: len(lasts)]
        targets = running[lasts] - (1 - share) * totals[sold]
        below = prices[np.clip(np.searchsorted(running, targets, "left"), firsts, lasts)]
        above = prices[np.clip(np.searchsorted(running, targets, "right"), firsts, lasts)]
        cents_below = np.rint(100 * below)
        cents_above = np.rint(100 * above)
        in_cents = (cents_below / 100 == below) & (cents_above / 100 == above)
        mean_in_cents = (cents_below + cents_above) // 2 / 100
        result[sold] = np.where(in_cents, mean_in_cents, significant((below + above) / 2))
        return result

    @cached_property
    def _sorted_lines(self) -> tuple[Indexes, Floats, Ints]:
        """The item, price and row of the lines that have a price, by item and then by price."""
        known = np.flatnonzero(~np.isnan(self.unit_prices))
        ranks = np.unique(self.unit_prices[known], return_inverse=True)[1]
        order = known[np.argsort(self.items[known].astype(np.int64) * len(known) + ranks)]
        rows = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        return self.items[order], self.unit_prices[order], rows[order]
