"""The figures of a recommendation, worded once for the terminal and the page.

They say which prices change and how much that matters, what each pricing rule earned from the
held-out customers, and how the gain depends on an assumed elasticity.
"""

from functools import cached_property
from typing import Any

import numpy as np

from itempricing._io.write.sales import by_item
from itempricing._market.arrays import Floats
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, elastic_sales, sales
from itempricing._report.changes import Changes, change_text
from itempricing._report.presentation import presentation_of
from itempricing._report.price_sensitivity import crossing_facts
from itempricing._report.wording import Fact, Rows, every_digit, money, printable
from itempricing._solve.recommend.result import Recommendation, Trial

_RULES = {
    "fitted": "Fitted prices",
    "usual": "Usual prices",
    "single-price": "One price for all",
    "solve": "Prices of solve",
}


class Advice(Changes):
    """A recommendation beside its market."""

    def __init__(self, market: Market, recommendation: Recommendation) -> None:
        self._data = data_of(market)
        super().__init__(recommendation, self._data.names, self._data.rules, market.source)
        self.market = market
        self.presentation = presentation_of(market)

    @cached_property
    def sold(self) -> Sales:
        if self.recommendation.elasticity is None:
            return sales(self.market, self.prices)
        return elastic_sales(self.market, self.prices, self.recommendation.elasticity)

    @cached_property
    def stakes(self) -> Floats:
        """How much each change matters: the change in price times the units that it bears on."""
        return np.nan_to_num(self.prices - self.usual) * self.presentation.units_at_stake(self.sold)

    def item_rows(self, count: int) -> Rows:
        """Return a table of the seller's `count` items, by stakes and then by profit."""
        order = np.lexsort((-self.sold.item_profit, -np.abs(self.stakes)))
        items = order[~self._data.rules.rivals()[order]][:count]
        prices = self.presentation.price_texts(self.prices, self.sold, items)
        unused = self.presentation.unused(self.sold)
        rows = [["Item", "Usual", "New", "Change", self._data.response.customer_noun.capitalize()]]
        for item, price in zip(items.tolist(), prices, strict=True):
            label = self.market.items[item]
            usual = self.usual[item]
            usual_text = "" if np.isnan(usual) else every_digit(float(f"{usual:.6g}"))
            change = "" if unused[item] else change_text(self.changes[item])
            customers = f"{self.recommendation.customers[label]:,}"
            rows.append([printable(self.names.shown(item)), usual_text, price, change, customers])
        return rows

    def trial_title(self) -> str:
        """Say who the holdout is."""
        recommendation = self.recommendation
        who = "orders" if self._data.orders else self._data.response.customer_noun
        if recommendation.held_back_by:
            date_column = printable(recommendation.held_back_by)
            holdout = f"the latest {recommendation.held_back:,} {who} by {date_column!r}"
        else:
            holdout = f"{recommendation.held_back:,} {who} drawn at random"
        assumed = ""
        if recommendation.elasticity:
            assumed = f", at the assumed elasticity of {recommendation.elasticity:g}"
        return f"Profit from {holdout}, held out from the fit{assumed}"

    def trial_rows(self) -> Rows:
        """Return a table of what each pricing rule earned from the holdout.

        The shares are of the first row: what the holdout paid, or else the sum of its values.
        """
        recommendation = self.recommendation
        baseline = recommendation.held_back_value - recommendation.held_back_cost
        is_paid = self._data.orders is not None or recommendation.elasticity is not None
        name = "What was paid" if is_paid else "Their values"
        name += ", less costs" if recommendation.held_back_cost else ""

        def share(amount: float) -> str:
            return f"{amount / baseline:.1%}" if baseline > 0 else ""

        rows = [
            ["", "Profit", "Share", "95% interval"],
            [name, money(baseline), share(baseline), ""],
        ]
        for trial in recommendation.trials:
            interval = f"{money(trial.low)} to {money(trial.high)}"
            rows.append(
                [self._rule_name(trial), money(trial.profit), share(trial.profit), interval]
            )
        return rows

    def _rule_name(self, trial: Trial) -> str:
        change = self.recommendation.uniform_change
        name = _RULES.get(trial.rule) or f"Usual prices, all {change or 0:+.0%}"
        return name + " (chosen)" * (trial.rule == self.recommendation.rule)

    def provenance(self) -> list[Fact]:
        """Return the lines that say where the prices came from."""
        recommendation = self.recommendation
        facts = [Fact("Prices", self.tally())]
        facts += self.presentation.advice_facts(self.sold)
        if recommendation.rule == "fitted" and recommendation.smoothing is not None:
            shrinkage = f"shrinkage of {recommendation.pull:g} customers"
            facts.append(Fact("Fit", f"smoothing {recommendation.smoothing:g}, {shrinkage}"))
        facts.append(Fact("Time", f"{recommendation.seconds:.2f} s"))
        facts += crossing_facts(self.market)
        if self.market.source:
            facts.append(Fact("Input", self.market.source))
        return facts

    def table_and_profit(self) -> tuple[Any, float | None]:
        """Return the table of a price file, and the total of its profits."""
        return by_item(self.market, self.prices, self.sold, self.columns()), self.sold.profit
