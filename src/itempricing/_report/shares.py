"""For customers with a choice: each product's share, and where its buyers would go."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, sales
from itempricing._report import html
from itempricing._report.shapes import Bars
from itempricing._report.svg import draw_bars
from itempricing._report.wording import every_digit, printable, short_name

_RISE = 0.1  # Of a price. A far smaller one moves only the customers who are just torn.
_MOST_ITEMS = 12  # Each costs a scoring of the market.
_MOST_DESTINATIONS = 3


def shares_section(market: Market, prices: Floats, sold: Sales) -> Iterator[str]:
    if data_of(market).response.kind != "choices":
        return
    shares = Shares(market, prices, sold)
    rows, is_rival = shares.rows(), data_of(market).rules.rivals()[shares.popular()]
    greyed = [*np.flatnonzero(is_rival).tolist(), len(is_rival)]
    names, notes = [short_name(row[0]) for row in rows[1:]], [row[2] for row in rows[1:]]
    lengths = np.array([float(note.rstrip("%")) for note in notes])
    chart = Bars("Shares", "Percent of the customers", names, lengths, notes, greyed)
    yield "<h2>Who takes what</h2><p>Grey bars earn nothing. The table's last column shows where "
    yield "an item's buyers would go, if its price alone rose.</p>"
    yield html.wide_figure(draw_bars(chart, html.WIDE))
    yield html.table(rows, ends_in_words=True)


@dataclass(frozen=True, eq=False)
class Shares:
    market: Market
    prices: Floats
    sold: Sales

    def by_item(self, buys: Floats | None = None) -> Floats:
        """The customers whose option holds each item."""
        data = data_of(self.market)
        rows, items, _ = data.entries()
        by_row = data.weights * self.sold.buys if buys is None else buys
        return np.bincount(items, by_row[rows], self.market.n_items).astype(np.float64)

    def names(self) -> list[str]:
        rivals = data_of(self.market).rules.rivals()
        return [
            printable(x) + " (rival)" * bool(rivals[at]) for at, x in enumerate(self.market.items)
        ]

    def popular(self) -> Ints:
        return np.argsort(-self.by_item(), kind="stable")[:_MOST_ITEMS]

    def rows(self) -> list[list[str]]:
        """A table of the most popular items, and then of those who buy nothing."""
        everyone, buyers, names = self.market.n_customers or 1, self.by_item(), self.names()
        rows = [["Item", "Price", "Share", f"If its price rose {_RISE:.0%}"]]
        for item in self.popular().tolist():
            share = f"{buyers[item] / everyone:.1%}"
            rows.append(
                [names[item], every_digit(self.prices[item]), share, self._diversion(item, names)]
            )
        nothing = 1 - data_of(self.market).weights @ self.sold.buys / everyone
        return [*rows, ["Nothing", "", f"{abs(nothing):.1%}", ""]]

    def _diversion(self, item: int, names: list[str]) -> str:
        """As shares of the item's buyers."""
        data, raised = data_of(self.market), self.prices.copy()
        raised[item] += float(f"{_RISE * abs(raised[item]):.6g}")
        holds = data.totals(1.0 * (np.arange(len(raised)) == item)) > 0
        was_buyer = (
            data.response.of_rows(data.response.summed(np.where(holds, self.sold.buys, 0.0))) > 0
        )
        if not (buyers := data.weights @ (self.sold.buys & holds)):
            return ""
        now = (
            data.weights * sales(self.market, np.round(raised, data.grid.decimals)).buys * was_buyer
        )
        moved = self.by_item(now * ~holds)
        others = [
            x for x in np.argsort(-moved, kind="stable")[:_MOST_DESTINATIONS].tolist() if moved[x]
        ]
        parts = [(now @ holds, "stay"), *((moved[x], f"to {names[x]}") for x in others)]
        parts.append((buyers - now.sum(), "buy nothing"))
        return ", ".join(
            f"{count / buyers:.0%} {what}" for count, what in parts if count > 1e-9 * buyers
        )
