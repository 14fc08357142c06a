"""What a report shows of a conjoint survey: shares, who switches, and what attributes are worth."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from itempricing._demand.conjoint.demand import ConjointDemand
from itempricing._demand.pricing.limits import todays_offer
from itempricing._demand.pricing.score import halves
from itempricing._market.arrays import Floats
from itempricing._report.evidence import Evidence, Finding
from itempricing._report.params import REPORT
from itempricing._report.shapes import BLUE, ORANGE, Lines, Series
from itempricing._report.wording import Rows, every_digit, money, printable


@dataclass(frozen=True, eq=False)
class ConjointEvidence(Evidence):
    """The market at today's prices and at the new `prices`."""

    demand: ConjointDemand
    prices: Floats

    key = (
        "Each chart moves one price over the range that the survey showed, while the others stay "
        "at their new prices. The profit is that of your whole line, for each customer."
    )
    limits = (
        "The survey does not show how rivals will answer, or how many customers will know of each "
        "product and find it in stock.",
    )

    def findings(self) -> Iterator[Finding]:
        yield Finding("Shares", "The share of the customers who choose each:", self._share_rows())
        if (self.prices != todays_offer(self.demand.assortment)).any():
            sentence = "What each product's buyers choose today, as shares of all customers:"
            yield Finding("Where the buyers come from", sentence, self._source_rows())
        if self.demand.worths:
            sentence = "What the median respondent would pay for one level in place of another:"
            yield Finding("What each attribute is worth", sentence, self._worth_rows())

    def record(self) -> dict[str, Any]:
        names = list(map(str, self.demand.items))

        def by_option(shares: Floats) -> dict[str, Any]:
            products = dict(zip(names, shares.tolist(), strict=False))
            return {"products": products, "none": float(shares[len(names) :].sum())}

        flows = self._flows
        figures = {
            "respondents": len(self.demand.respondents),
            "shares_before": by_option(flows.sum(axis=1)),
            "shares_after": by_option(flows.sum(axis=0)),
            "buyers_from": {name: by_option(flows[:, at]) for at, name in enumerate(names)},
            "worths": list(map(asdict, self.demand.worths)),
        }
        return {"conjoint": figures}

    def figures(self, item: int, usual: float, new: float) -> list[Sequence[Lines]]:
        assortment = self.demand.assortment
        marked = [("New", new, BLUE)]
        if not np.isnan(usual):
            marked.insert(0, ("Today's price", usual, ORANGE))
        seen = assortment.lowest_seen[item], assortment.highest_seen[item]
        x = np.union1d(np.linspace(*seen, REPORT.share_points), [price for _, price, _ in marked])
        price_lists = np.tile(self.prices, (len(x), 1))
        price_lists[:, item] = x
        posterior = halves(self.demand.posterior)[0]
        shares = np.array([posterior.units(prices).mean(axis=0) for prices in price_lists])
        profits = (shares * np.nan_to_num(assortment.rules.margins(price_lists))).sum(axis=1)

        def chart(title: str, label: str, y: Floats) -> list[Lines]:
            dots = [
                Series(f"{name} {money(price)}", x[x == price], y[x == price], color, "dots")
                for name, price, color in marked
            ]
            return [Lines(title, "Price", label, [Series("", x, y), *dots], y_from_zero=True)]

        return [
            chart("Its share", "Customers (%)", 100 * shares[:, item]),
            chart("The profit of your line", "Profit", profits),
        ]

    @cached_property
    def _flows(self) -> Floats:
        return self.demand.posterior.flows(todays_offer(self.demand.assortment), self.prices)

    def _share_rows(self) -> Rows:
        assortment = self.demand.assortment
        before = self._flows.sum(axis=1)
        after = self._flows.sum(axis=0)
        is_rival = assortment.rules.rivals()
        rows = [["Product", "New price", "Share today", "New share"]]
        for item in np.argsort(is_rival, kind="stable").tolist():
            name = printable(self.demand.items[item]) + " (rival)" * bool(is_rival[item])
            today = "not sold" if np.isnan(assortment.usual[item]) else f"{before[item]:.1%}"
            rows.append([name, every_digit(self.prices[item]), today, f"{after[item]:.1%}"])
        if self.demand.coding.has_none:
            rows.append(["None of these", "", f"{before[-1]:.1%}", f"{after[-1]:.1%}"])
        return rows

    def _source_rows(self) -> Rows:
        is_rival = self.demand.assortment.rules.rivals()
        own = np.flatnonzero(~is_rival)
        rows = [["Product", "The same", "Another of yours", "A rival's", "None"]]
        for item in own.tolist():
            sources = self._flows[:, item]
            by_product = sources[: len(is_rival)]
            shares = [
                sources[item],
                sources[own[own != item]].sum(),
                by_product[is_rival].sum(),
                sources[len(is_rival) :].sum(),
            ]
            rows.append([printable(self.demand.items[item]), *(f"{x:.1%}" for x in shares)])
        return rows

    def _worth_rows(self) -> Rows:
        rows = [["Attribute", "Worth", "95% interval"]]
        for worth in self.demand.worths:
            name = printable(f"{worth.attribute}: {worth.level}, against {worth.base}")
            interval = f"{worth.money.low:+z,.2f} to {worth.money.high:+z,.2f}"
            rows.append([name, f"{worth.money.estimate:+z,.2f}", interval])
        return rows
