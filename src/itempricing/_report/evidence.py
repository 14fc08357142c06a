"""What a report shows of the data behind a demand.

The page never asks which kind of demand it has. It asks the advice for its `Evidence`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from itempricing._demand.sales.demand import ItemEvidence, SalesDemand
from itempricing._market.arrays import Floats
from itempricing._report.params import REPORT
from itempricing._report.shapes import BLUE, GREY, ORANGE, Lines, Series
from itempricing._report.wording import Rows, money


class Finding(NamedTuple):
    """A table, with a title and the sentence that leads to it."""

    title: str
    sentence: str
    rows: Rows


class Evidence:
    """The evidence of a demand that has no charts. Each kind overrides what it can show."""

    key: ClassVar[str] = ""
    """The sentences that tell how to read the charts of `figures`."""
    limits: ClassVar[tuple[str, ...]] = ()
    """What this kind of data can never show."""

    def figures(self, item: int, usual: float, new: float) -> list[Sequence[Lines]]:
        """Return the figures on one change of price. A figure is charts with one x axis."""
        return []

    def findings(self) -> Iterator[Finding]:
        """Yield the tables that only this kind of data can fill."""
        yield from ()

    def record(self) -> dict[str, Any]:
        """Return the figures of `findings`, as further keys of the JSON."""
        return {}


@dataclass(frozen=True, eq=False)
class SalesEvidence(Evidence):
    """An item's past weeks, and the curve that was fitted to them."""

    demand: SalesDemand

    key = (
        "The grey points are what sold at each price, once season, promotions and the prices of "
        "other items are allowed for. The blue line is the fitted response, and the band is its "
        "95% interval. Where an item has few sales, the line leans on similar items."
    )
    limits = (
        "The sales do not show how rivals will answer, whether customers stock up during offers, "
        "or what a change does to their loyalty over the years.",
    )

    def figures(self, item: int, usual: float, new: float) -> list[Sequence[Lines]]:
        if np.isnan(self.demand.assortment.lowest_seen[item]) or not min(usual, new) > 0:
            return []
        past = self._past(item, new)
        curve = [self._curve(item, usual, new)]
        return [past, curve] if past else [curve]

    def _past(self, item: int, new: float) -> list[Lines]:
        """Chart the price and the units of each week, if there are several weeks."""
        history = self.demand.history
        weeks = self.demand.weeks_of(item)
        if len(weeks.day) < 2:
            return []
        # Order lines have no row for a week in which nothing sold. In a table it is only missing.
        days = weeks.day
        units = weeks.units
        if history.lines is not None:
            days = np.arange(weeks.day[0], weeks.day[-1] + 1, 7)
            units = np.zeros(len(days))
            units[np.searchsorted(days, weeks.day)] = weeks.units
        names = _day_names(days[0], days[-1], history.has_dates)
        prices = [
            Series("", days[[0, -1]], np.full(2, new), BLUE, "dashed"),
            Series("", weeks.day.repeat(2)[1:], weeks.price.repeat(2)[:-1], GREY),
        ]
        sold = [Series("", days, units, GREY)]
        label = "Price" if history.lines is None else "Price paid"
        return [
            Lines("Past weeks (the new price is dashed)", "", label, prices, x_names=names),
            Lines("Units sold in each week", "", "Units", sold, y_from_zero=True, x_names=names),
        ]

    def _curve(self, item: int, usual: float, new: float) -> Lines:
        """Chart sales against price, as a percentage of the sales at today's price."""
        seen_prices, seen_sales = _binned(self.demand.evidence_of(item))
        # An inferred price can lie a little beyond those that were paid, which is no experience.
        assortment = self.demand.assortment
        seen_prices = seen_prices.clip(assortment.lowest_seen[item], assortment.highest_seen[item])
        marked = np.array([usual, new])
        shown = np.append(seen_prices, marked)
        prices = np.append(np.linspace(0.98 * shown.min(), 1.02 * shown.max(), 30), marked)
        draws = self.demand.posterior.own_curve(item, prices)
        at_usual = draws[:, [-2]]
        draws = 100 * draws / at_usual
        means = draws.mean(axis=0)
        order = prices.argsort()
        x = prices[order]
        low, high = np.quantile(draws[:, order], [0.025, 0.975], axis=0)
        seen_label = "Sales seen" if len(seen_prices) else ""
        series = [
            Series("", np.append(x, x[::-1]), np.append(low, high[::-1]), BLUE, "band"),
            Series("", x, means[order]),
            Series(f"Today {money(usual)}", marked[:1], means[-2:-1], ORANGE, "dots"),
            Series(f"New {money(new)}", marked[1:], means[-1:], BLUE, "dots"),
            Series(seen_label, seen_prices, 100 * seen_sales / at_usual.mean(), GREY, "points"),
        ]
        title = "How sales respond to the price"
        return Lines(title, "Price", "Sales (today = 100)", series, y_from_zero=True)


def _binned(seen: ItemEvidence) -> tuple[Floats, Floats]:
    """Return the mean price and the mean relative sales in equal ranges of price."""

    def totals(amounts: Floats) -> Floats:
        return np.histogram(seen.price, REPORT.evidence_bins, weights=amounts)[0]

    weights = totals(seen.weight)
    kept = weights >= REPORT.min_bin_sales
    prices = totals(seen.weight * seen.price)[kept] / weights[kept]
    return prices, totals(seen.weight * seen.relative_sales)[kept] / weights[kept]


def _day_names(first: float, last: float, has_dates: bool) -> dict[float, str]:
    """Name the first, the middle and the last week."""
    days = [first, first + (last - first) // 14 * 7, last]
    if not has_dates:
        return {day: f"Week {day // 7:.0f}" for day in days}
    form = "%b %Y" if last - first > 180 else "%d %b %Y"
    return {day: np.datetime64(int(day), "D").item().strftime(form) for day in days}
