"""The figures of a recommendation from a demand, worded once for the terminal and the page.

Every gain is an estimate against today's prices, and stands beside its interval.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from itempricing._demand.conjoint.demand import ConjointDemand
from itempricing._demand.demand import Assortment, Demand, Estimate
from itempricing._demand.sales.demand import SalesDemand
from itempricing._io.write.sales import item_table, rule_columns
from itempricing._market.arrays import Floats, Ints, significant
from itempricing._market.errors import InputError
from itempricing._report.changes import Changes, change_text
from itempricing._report.conjoint import ConjointEvidence
from itempricing._report.evidence import Evidence, SalesEvidence
from itempricing._report.wording import Fact, Rows, every_digit, printable, rough_money
from itempricing._solve.recommend.result import Recommendation

_NEVER_CHARGED = "*"


class DemandAdvice(Changes):
    """A recommendation beside the demand that it came from."""

    def __init__(self, demand: Demand, recommendation: Recommendation) -> None:
        given = demand.assortment
        super().__init__(recommendation, given.item_names, given.rules, demand.source)
        if recommendation.outlook is None:
            raise InputError("the recommendation is for a market, and not for this demand")
        self.outlook = recommendation.outlook
        # The outlook's demand has the assumed margin and elasticity, but a pickle leaves it out.
        self.demand = self.outlook.demand or demand
        self.assortment = self.demand.assortment
        self.gains = self.assortment.items.align(self.outlook.gains, "gain")
        self.margins = self.assortment.items.align(self.outlook.break_even_margins, "margin")
        outside = self.outlook.outside_seen
        self.is_outside_seen = np.array([label in outside for label in self.labels], dtype=np.bool_)

    @cached_property
    def evidence(self) -> Evidence:
        if isinstance(self.demand, ConjointDemand):
            return ConjointEvidence(self.demand, self.prices)
        return SalesEvidence(self.demand) if isinstance(self.demand, SalesDemand) else Evidence()

    @cached_property
    def units(self) -> Floats:
        """By item, the units that are expected to sell at the new prices."""
        return expected_units(self.demand, self.prices)

    @cached_property
    def changed(self) -> Ints:
        """The items whose price changes, from the one that brings the most money down."""
        is_new = np.isnan(self.usual) & self.assortment.is_surveyed
        items = np.flatnonzero((np.nan_to_num(self.prices - self.usual) != 0) | is_new)
        return items[np.argsort(-np.nan_to_num(self.gains[items]), kind="stable")]

    def name(self, item: int) -> str:
        return printable(self.names.shown(item))

    def headlines(self) -> list[Fact]:
        """Return the lines that say what the new prices are expected to bring."""
        outlook = self.outlook
        facts = []
        if outlook.gain is not None:
            facts += gain_facts(outlook.gain, self.recommendation.expected_gain, outlook.period)
        if outlook.usual_profit:
            remark = f"estimated for {outlook.period}, at today's prices"
            facts.append(Fact("Profit today", rough_money(outlook.usual_profit), remark))
        if outlook.gain is not None and outlook.usual_profit:
            facts.append(Fact("Units sold", f"{outlook.units_change:+z.1%}", "against today"))
        return facts

    def change_rows(self, count: int) -> Rows:
        """Return a table of the `count` changes that bring the most."""
        has_gains = not np.isnan(self.gains).all()
        rows = [["Item", "Today", "New", "Change", "Gain"]]
        for item in self.changed[:count].tolist():
            rows.append(
                [
                    self.name(item),
                    "new" if np.isnan(self.usual[item]) else _price_text(self.usual[item]),
                    _NEVER_CHARGED * bool(self.is_outside_seen[item])
                    + every_digit(self.prices[item]),
                    change_text(self.changes[item]),
                    rough_money(self.gains[item], "+"),
                ]
            )
        return rows if has_gains else [cells[:-1] for cells in rows]

    def change_remarks(self, count: int) -> Iterator[str]:
        """Yield the sentences that go under `change_rows`."""
        shown = self.changed[:count]
        if len(self.changed) > count:
            rest = np.nansum(self.gains[self.changed[count:]])
            worth = f" The others bring {rough_money(rest)} together." if rest else ""
            yield f"These are the first {count} of {len(self.changed):,} changes.{worth}"
        if self.is_outside_seen[shown].any():
            yield (
                f"{_NEVER_CHARGED} This price is outside the range {seen_words(self.assortment)} "
                "for the item, so its effect is less sure."
            )
        if (self.gains[shown] < 0).any():
            yield "A change that loses money is there to keep a rule, or to help the other changes."

    def change_sentence(self, item: int) -> str:
        """Say what one change is, and what it rests on."""
        verb = "Raise" if self.prices[item] > self.usual[item] else "Lower"
        text = f"{verb} it from {_price_text(self.usual[item])} to {every_digit(self.prices[item])}"
        if np.isnan(self.usual[item]):
            text = f"Offer it at {every_digit(self.prices[item])}"
        if not np.isnan(self.gains[item]):
            text += f", for about {rough_money(self.gains[item], '+')} in profit"
        text += "."
        if (cost := self.assortment.rules.cost[item]) > 0:
            text += f" Each unit costs you {_price_text(cost)}."
        if elasticity := (self.recommendation.elasticities or {}).get(self.labels[item]):
            text += (
                f" Each 1% on the price loses about {elasticity.estimate:.1f}% of its sales "
                f"({elasticity.low:.1f}% to {elasticity.high:.1f}%)."
            )
        if self.is_outside_seen[item]:
            lowest = _price_text(self.assortment.lowest_seen[item])
            highest = _price_text(self.assortment.highest_seen[item])
            seen = f"at {lowest}" if lowest == highest else f"between {lowest} and {highest}"
            verb = "been shown" if self.assortment.is_surveyed else "sold"
            text += f" The new price is untried: it has only {verb} {seen}."
        return text

    def break_even_rows(self, count: int) -> Rows:
        """Return a table of the break-even margins of the `count` items that sell for the most."""
        items = np.flatnonzero(~np.isnan(self.margins))
        items = items[np.argsort(-(self.units * self.usual)[items], kind="stable")][:count]
        rows = [["Item", "Today", "Break-even margin"]]
        for item in items.tolist():
            margin = f"{self.margins[item]:.0%}" if self.margins[item] < 1 else "a rise always pays"
            rows.append([self.name(item), _price_text(self.usual[item]), margin])
        return rows

    def break_even_title(self, count: int) -> str:
        text = (
            "An item's margin is its price less its cost, as a share of the price. If yours is "
            "below the break-even margin, a small rise would pay; if above it, a small cut would."
        )
        total = int((~np.isnan(self.margins)).sum())
        if total > count:
            text += f" These are the {count} of {total:,} items that sell for the most."
        return text

    def rule_rows(self) -> Rows:
        """Return a table of the profit that each rule is expected to cost."""
        costs = self.outlook.rule_costs
        return [["Rule", "Cost"], *([printable(x), rough_money(costs[x])] for x in costs)]

    def untried_sentence(self) -> str | None:
        """Say how much of the gain comes from prices that were never charged."""
        if self.outlook.gain is None or not self.is_outside_seen.any():
            return None
        return (
            f"The range {seen_words(self.assortment)} does not hold "
            f"{self.is_outside_seen.sum():,} of the new "
            f"prices, so {rough_money(np.nansum(self.gains[self.is_outside_seen]))} of the gain "
            "rests on extending the curves beyond what was seen."
        )

    def backtest_sentence(self) -> str | None:
        """Say how well the latest weeks were predicted, with prices and without them."""
        test = self.outlook.backtest
        if test is None:
            return None
        with_prices = f"{test.error:.1%}"
        without_prices = f"{test.error_without_prices:.1%}"
        helped = test.error < test.error_without_prices and with_prices != without_prices
        return (
            f"Fitted without the latest {test.weeks} weeks, the model missed each item's weekly "
            f"sales in them by {with_prices} on average. The same model without prices missed by "
            f"{without_prices}, so prices {'helped' if helped else 'did not help'} to predict "
            "those weeks."
        )

    def provenance(self) -> list[Fact]:
        facts = [Fact("Time", f"{self.recommendation.seconds:.2f} s")]
        return [*facts, Fact("Input", self.source)] if self.source else facts

    def table_and_profit(self) -> tuple[Any, float | None]:
        """Return the table of a price file, and the total of its profits if all are known."""
        more = self.columns() | {
            "gain": significant(self.gains, 6),
            "outside_seen": self.is_outside_seen,
        }
        if self.outlook.break_even_margins:
            more["break_even_margin"] = self.margins
        return expected_table(self.demand, self.prices, more)

    def record(self) -> dict[str, Any]:
        outlook = self.outlook
        figures = {
            "period": outlook.period,
            "usual_profit": outlook.usual_profit,
            "gain": outlook.gain and asdict(outlook.gain),
            "units_change": outlook.units_change,
            "gains": {str(item): gain for item, gain in outlook.gains.items()},
            "outside_seen": list(map(str, outlook.outside_seen)),
            "break_even_margins": {str(item): x for item, x in outlook.break_even_margins.items()},
            "rule_costs": [{"rule": rule, "cost": x} for rule, x in outlook.rule_costs.items()],
            "backtest": outlook.backtest and asdict(outlook.backtest),
        }
        return super().record() | {"outlook": figures} | self.evidence.record()


def gain_facts(gain: Estimate, share: Estimate | None, period: str) -> list[Fact]:
    """Return the lines on a gain over today's prices: its estimate, and its interval."""
    estimate = rough_money(gain.estimate, "+")
    remark = f"estimated for {period}, against today's prices"
    if share is not None:
        estimate += f", or {share.estimate:+z.1%}"
    shares = f"{share.low:+z.1%} to {share.high:+z.1%}" if share else ""
    return [
        Fact("Expected gain", estimate, remark),
        Fact("95% interval", interval_text(gain), shares),
    ]


def seen_words(assortment: Assortment) -> str:
    """Return the words after "the range" for the prices of which the data have experience."""
    return "that the survey showed" if assortment.is_surveyed else "ever charged"


def interval_text(gain: Estimate) -> str:
    return f"{rough_money(gain.low, '+')} to {rough_money(gain.high, '+')}"


def expected_units(demand: Demand, prices: Floats) -> Floats:
    return np.asarray(demand.posterior.units(prices).mean(axis=0))


def expected_table(
    demand: Demand, prices: Floats, more: Mapping[str, Any] | None = None
) -> tuple[Any, float | None]:
    """Return what each item is expected to sell and earn, and the total profit.

    What the data cannot tell is left empty, and then there is no total.
    """
    assortment = demand.assortment
    units = expected_units(demand, prices)
    if demand.obstacle and np.nan_to_num(prices - assortment.usual).any():
        units = np.full(len(prices), np.nan)
    profits = np.where(units == 0, 0, units * assortment.rules.margins(prices))
    columns = {
        "price": prices,
        "units": significant(units, 6),
        "profit": significant(profits, 6) + 0.0,
        **assortment.item_names.columns(),
        **(more or {}),
        **rule_columns(assortment.rules),
    }
    total = float(profits.sum())
    return item_table(demand.items, columns), None if np.isnan(total) else total


def _price_text(price: float) -> str:
    return every_digit(float(f"{price:.6g}"))
