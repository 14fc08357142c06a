"""For customers with a choice: each item's market share, and where its buyers would go.

The second are diversion ratios. They come from raising one price and scoring the market again.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, sales
from itempricing._report import html
from itempricing._report.shapes import Bars
from itempricing._report.wording import Rows, every_digit, printable, short_name


@dataclass(frozen=True)
class DiversionParams:
    rise: float = 0.1
    """The relative rise in a price. A far smaller one moves only the indifferent customers."""
    items: int = 12
    """The items in the table. Each costs one scoring of the market."""
    destinations: int = 3
    """The other items that are named for each. More make the table's last column hard to read."""


_DIVERSION = DiversionParams()


def shares_section(market: Market, prices: Floats, sold: Sales) -> Iterator[str]:
    shares = _Shares(market, prices, sold)
    rows = shares.rows()
    is_rival = data_of(market).rules.rivals()[shares.popular()]
    # The bar after the items' is that of the customers who buy nothing.
    greyed = [*np.flatnonzero(is_rival).tolist(), len(is_rival)]
    names = [short_name(row[0]) for row in rows[1:]]
    percentages = [row[2] for row in rows[1:]]
    lengths = np.array([float(text.rstrip("%")) for text in percentages])
    chart = Bars("Shares", "Percent of the customers", names, lengths, percentages, greyed)
    yield "<h2>Who takes what</h2><p>Grey bars earn nothing. The table's last column shows where "
    yield "an item's buyers would go, if its price alone rose.</p>"
    yield html.wide_figure(chart)
    yield html.table(rows, ends_in_words=True)


@dataclass(frozen=True, eq=False)
class _Shares:
    market: Market
    prices: Floats
    sold: Sales

    def popular(self) -> Ints:
        """Return the items with the most buyers, in order."""
        return np.argsort(-self._buyers(), kind="stable")[: _DIVERSION.items]

    def rows(self) -> Rows:
        """Return a table of the most popular items, and then of those who buy nothing."""
        data = data_of(self.market)
        everyone = self.market.n_customers or 1
        buyers = self._buyers()
        names = [
            printable(label) + (" (rival)" if is_rival else "")
            for label, is_rival in zip(self.market.items, data.rules.rivals(), strict=True)
        ]
        rows = [["Item", "Price", "Share", f"If its price rose {_DIVERSION.rise:.0%}"]]
        for item in self.popular().tolist():
            price = every_digit(self.prices[item])
            share = f"{buyers[item] / everyone:.1%}"
            rows.append([names[item], price, share, self._diversion(item, names)])
        outside_share = 1 - data.weights @ self.sold.buys / everyone
        return [*rows, ["Nothing", "", f"{abs(outside_share):.1%}", ""]]

    def _buyers(self) -> Floats:
        return self._by_item(data_of(self.market).weights * self.sold.buys)

    def _by_item(self, by_row: Floats) -> Floats:
        """Sum `by_row`, for each item, over the options that hold it in any quantity."""
        rows, items, _ = data_of(self.market).entries()
        return np.bincount(items, by_row[rows], self.market.n_items).astype(np.float64)

    def _diversion(self, item: int, names: list[str]) -> str:
        """Say what shares of the item's buyers stay, switch or leave when its price alone rises.

        A row is one option of one customer. A buyer stays if the option that they take after the
        rise still holds the item, and otherwise counts for each item of their new option.
        """
        data = data_of(self.market)
        holds_item = data.totals(1.0 * (np.arange(len(self.prices)) == item)) > 0
        buyers = data.weights @ (self.sold.buys & holds_item)
        if not buyers:
            return ""
        bought_item = data.response.summed(np.where(holds_item, self.sold.buys, 0.0))
        is_buyers_option = data.response.of_rows(bought_item) > 0

        raised = self.prices.copy()
        raised[item] += float(f"{_DIVERSION.rise * abs(raised[item]):.6g}")
        buys_after = sales(self.market, np.round(raised, data.grid.decimals)).buys
        takers = data.weights * buys_after * is_buyers_option

        switched = self._by_item(takers * ~holds_item)
        destinations = np.argsort(-switched, kind="stable")[: _DIVERSION.destinations].tolist()
        outcomes = [
            (takers @ holds_item, "stay"),
            *((switched[other], f"to {names[other]}") for other in destinations),
            (buyers - takers.sum(), "buy nothing"),
        ]
        return ", ".join(
            f"{count / buyers:.0%} {what}" for count, what in outcomes if count > 1e-9 * buyers
        )
