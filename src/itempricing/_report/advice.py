"""The figures of a recommendation, worded once for the terminal and the page.

They say which prices change and how much that matters, what each pricing rule earned from the
held-out customers, and how the gain depends on an assumed elasticity.
"""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, elastic_sales, sales
from itempricing._report.presentation import presentation_of
from itempricing._report.wording import Fact, Rows, every_digit, money, printable
from itempricing._solve.recommend.result import Recommendation, Trial

_RULES = {
    "fitted": "Fitted prices",
    "usual": "Usual prices",
    "single-price": "One price for all",
    "solve": "Prices of solve",
}


class Advice:
    """A recommendation beside its market."""

    def __init__(self, market: Market, recommendation: Recommendation) -> None:
        if list(recommendation.prices) != list(market.items):
            raise InputError("the recommendation is for another market: its items differ")
        self.market = market
        self.recommendation = recommendation
        self.presentation = presentation_of(market)
        self._data = data_of(market)
        self.prices = np.fromiter(recommendation.prices.values(), np.float64)
        self.usual: Floats = np.array(list(recommendation.usual.values()), dtype=np.float64)

    @cached_property
    def sold(self) -> Sales:
        if self.recommendation.elasticity is None:
            return sales(self.market, self.prices)
        return elastic_sales(self.market, self.prices, self.recommendation.elasticity)

    @cached_property
    def changes(self) -> Floats:
        """The price changes as shares of the usual prices, or NaN where those cannot be had."""
        with np.errstate(all="ignore"):
            shares = np.round((self.prices - self.usual) / np.abs(self.usual), 6) + 0.0
        return np.where(self.prices == self.usual, 0, np.where(self.usual == 0, np.nan, shares))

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
            change_text = "" if unused[item] else _change_text(self.changes[item])
            customers = f"{self.recommendation.customers[label]:,}"
            rows.append([printable(label), usual_text, price, change_text, customers])
        return rows

    def tally(self) -> str:
        """Say how many of the seller's prices go up, go down and stay."""
        moves = (self.prices - self.usual)[~self._data.rules.rivals()]
        groups = {
            "up": moves > 0,
            "down": moves < 0,
            "unchanged": moves == 0,
            "with no usual price": np.isnan(moves),
        }
        return ", ".join(f"{flags.sum():,} {what}" for what, flags in groups.items() if flags.any())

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

    def gain_rows(self) -> Rows:
        """Return a table of the gain over the usual prices at several true elasticities."""
        rows = [["True elasticity", "At usual prices", "At new prices", "Gain"]]
        for assumed, (before, gain) in self.recommendation.gains.items():
            name = f"{assumed:.3g}" + " (assumed)" * (assumed == self.recommendation.elasticity)
            shown = f"{gain / before:+.1%}" if before > 0 else f"{gain:+,.2f}"
            rows.append([name, money(before), money(before + gain), shown])
        return rows

    def provenance(self) -> list[Fact]:
        """Return the lines that say where the prices came from."""
        recommendation = self.recommendation
        facts = []
        # Orders show only what was paid. Without an elasticity no prices earn more, so it is shown.
        if self._data.orders is not None and recommendation.elasticity is None:
            paid = float(self._data.counts @ self._data.values)
            facts.append(Fact("Paid", f"{money(paid)} by {self.market.n_customers:,} orders"))
        facts.append(Fact("Prices", self.tally()))
        facts += self.presentation.advice_facts(self.sold)
        if recommendation.rule == "fitted" and recommendation.smoothing is not None:
            shrinkage = f"shrinkage of {recommendation.pull:g} customers"
            facts.append(Fact("Fit", f"smoothing {recommendation.smoothing:g}, {shrinkage}"))
        facts.append(Fact("Time", f"{recommendation.seconds:.2f} s"))
        if self.market.source:
            facts.append(Fact("Input", self.market.source))
        return facts

    def columns(self) -> dict[str, Any]:
        """Return the columns that a price file has beyond those that `solve` writes."""
        customers = np.fromiter(self.recommendation.customers.values(), np.int64)
        return {"usual": self.usual, "change": self.changes, "customers": customers}

    def record(self) -> dict[str, Any]:
        """Return the figures and the prices as plain data, for JSON."""
        recommendation = self.recommendation
        names = list(map(str, self.market.items))
        record = {name: x for name, x in vars(recommendation).items() if not isinstance(x, dict)}
        record["trials"] = list(map(asdict, recommendation.trials))
        record["gains"] = [
            {"elasticity": assumed, "usual_profit": before, "gain": gain}
            for assumed, (before, gain) in recommendation.gains.items()
        ]
        changes = [None if np.isnan(x) else x for x in self.changes.tolist()]
        by_item = {
            "prices": recommendation.prices.values(),
            "usual": recommendation.usual.values(),
            "change": changes,
            "customers": recommendation.customers.values(),
        }
        record["source"] = self.market.source
        return record | {key: dict(zip(names, x, strict=True)) for key, x in by_item.items()}


def _change_text(change: float) -> str:
    if np.isnan(change):
        return ""
    return f"{change:+,.1%}" if change else "none"
