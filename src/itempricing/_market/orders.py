"""What order lines tell beyond bundles and values: the prices charged, and when."""

from dataclasses import dataclass
from functools import cached_property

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
    times: Floats | None = None
    """The time of each row. Only their order has a meaning."""
    time_column: str = ""
    time_error: str = ""
    """Why the dates could not be read. It is raised only by code that needs them."""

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
