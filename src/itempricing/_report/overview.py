"""The headline figures of a solve, worded once for the terminal, the JSON and the page.

A profit means little alone, so it stands beside the upper bound and beside what the seller would
earn otherwise: at the current prices, at one price for all, or from the orders as they were paid.
"""

import warnings
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from itempricing._market.arrays import Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of
from itempricing._market.order_rules import total_tax
from itempricing._market.scoring import Sales, profit, sales
from itempricing._market.today import Today, todays_earnings
from itempricing._report.presentation import presentation_of
from itempricing._report.price_sensitivity import crossing_facts
from itempricing._report.responses import affordable_curves
from itempricing._report.wording import Fact, amount_of, money, tax_facts, tax_record
from itempricing._solve.cautions import CapacityWarning, caution, overload, shortfall
from itempricing._solve.result import Result
from itempricing._solve.solve import solve


def usual_name(market: Market) -> str:
    """Name the usual prices, which are the current ones unless orders supplied some."""
    data = data_of(market)
    return "Current" if np.array_equal(data.usual, data.rules.current, equal_nan=True) else "Usual"


def paid_less_costs(market: Market) -> float:
    """Return what the orders earned: what they paid, less the costs and any tax inside it."""
    data = data_of(market)
    costs = data.totals(np.nan_to_num(data.rules.cost))
    return float(market.counts @ (market.values - costs)) - total_tax(data)


def paid_fact(market: Market, earned: float) -> Fact:
    """Return the line that compares the profit `earned` with what the orders really brought."""
    paid = float(market.counts @ market.values)
    paid_profit = paid_less_costs(market)
    remarks = []
    if paid_profit != paid:
        taken = "tax and costs" if data_of(market).rules.has_tax else "costs"
        remarks.append(f"{money(paid_profit)} after {taken}")
    if paid_profit > 0:
        remarks.append(f"these prices earn {earned / paid_profit:.1%} of that")
    return Fact("Paid", money(paid), "; ".join(remarks))


def n_own_items(market: Market) -> int:
    """Count the items that are the seller's, and not a rival's."""
    return market.n_items - int(data_of(market).rules.rivals().sum())


def top_items(market: Market, sold: Sales, count: int) -> Ints:
    """Return the seller's `count` most profitable items. Among equals, unused ones come last."""
    order = np.lexsort((presentation_of(market).unused(sold), -sold.item_profit))
    return order[~data_of(market).rules.rivals()[order]][:count]


class Overview:
    """A result beside what else the seller might charge."""

    def __init__(self, market: Market, result: Result) -> None:
        self.market = market
        self.result = result
        self.presentation = presentation_of(market)
        self.prices = data_of(market).items.align(result.prices, "price")
        self.sold = sales(market, self.prices)
        if self.sold.profit != result.profit:
            raise InputError(
                f"the result is for another market: its prices earn {money(self.sold.profit)} "
                f"here, not {money(result.profit)}"
            )

    @cached_property
    def today(self) -> Today | None:
        """The profit at the current prices, or else at a network's own tolls or fares.

        An item with no current price counts at its new one.
        """
        current = data_of(self.market).rules.current
        if np.isnan(current).all():
            return todays_earnings(data_of(self.market))
        prices = np.where(np.isnan(current), self.prices, current)
        return Today(float(profit(self.market, prices)), "current prices")

    @cached_property
    def single_price_profit(self) -> float:
        if self.result.single_price_profit is not None:
            return self.result.single_price_profit
        limit = 0 if self._has_rough_single_price() else None
        tick = self.result.tick
        with warnings.catch_warnings(action="ignore", category=CapacityWarning):
            return solve(self.market, "single-price", tick=tick, threads=1, time_limit=limit).profit

    def _has_rough_single_price(self) -> bool:
        """Whether seeking the best single toll would take many long routings."""
        return self.sold.flows is not None and not affordable_curves(self.market)

    @cached_property
    def cautions(self) -> list[str]:
        """What the user should know before posting the prices."""
        data = data_of(self.market)
        result = self.result
        today = None if data.orders else self.today  # Orders are compared with what they paid.
        # Prices that were fitted for new customers give up some profit from these on purpose.
        bound = None if result.uncertainty or result.holdout else result.upper_bound
        found = [
            caution(data, result),
            shortfall(data, self.prices, result.profit, today, result.tick, bound),
            overload(data, self.prices),
        ]
        return [text for text in found if text]

    def earnings(self) -> list[Fact]:
        """Return the lines that say what the prices earn, and how that compares."""
        result = self.result
        verdict = "optimal" if result.status == "optimal" else f"gap {result.gap:.2%}"
        if result.certified_bound is not None:
            verdict += (
                f", within the tolerances of HiGHS; certified {money(result.certified_bound)}"
            )
        facts = [
            Fact("Profit", money(result.profit)),
            Fact("Upper bound", money(result.upper_bound), verdict),
            *self.presentation.usage(self.sold),
        ]
        # An order's value is what it paid, so a price list that is a cent too high loses the whole
        # order. A gain over such a list would flatter, so orders are compared with what they paid.
        is_paid = data_of(self.market).orders is not None
        facts += [paid_fact(self.market, result.profit)] if is_paid else self._gains()
        facts += tax_facts(data_of(self.market).rules.has_tax)
        if result.expected_profit is not None:
            whose = ", from the fitted customers" if result.holdout else ""
            remark = f"at uncertainty {result.uncertainty:g}{whose}"
            facts.append(Fact("Expected", money(result.expected_profit), remark))
        if test := result.holdout:
            facts += [
                _sample_fact(
                    "Fitted", test.fitted_profit, test.fitted_value, test.fitted_customers
                ),
                _sample_fact("Held out", test.profit, test.value, test.customers),
            ]
        return facts

    def provenance(self) -> list[Fact]:
        """Return the lines that say where the prices came from."""
        result = self.result
        facts = [
            Fact("Method", f"{result.method}, {result.seconds:.2f} s"),
            Fact("Structure", result.structure),
        ]
        # This line also tells the user when an uncertainty of "auto" has come out as 0.
        if result.holdout and not result.uncertainty:
            facts.append(Fact("Uncertainty", "none: values are taken as exact"))
        if result.guarantee is not None and result.status != "optimal":
            facts.append(
                Fact("Guarantee", f"within a factor {result.guarantee:.4g} of the optimum")
            )
        if result.single_price_profit is None and self._has_rough_single_price():
            facts.append(Fact("Baseline", "the single toll is rough, as the network is large"))
        facts += self.presentation.caveats
        facts += crossing_facts(self.market)
        if self.market.source:
            facts.append(Fact("Input", self.market.source))
        return facts

    def record(self) -> dict[str, Any]:
        """Return the figures and the prices as plain data, for JSON."""
        result = self.result
        return {
            "profit": result.profit,
            "upper_bound": result.upper_bound,
            "certified_bound": result.certified_bound,
            "gap": result.gap,
            "status": result.status,
            "method": result.method,
            "guarantee": result.guarantee,
            "structure": result.structure,
            "seconds": result.seconds,
            "source": self.market.source,
            "customers": self.market.n_customers,
            "buyers": self.presentation.buyers(self.sold),
            "current_profit": self.today.profit if self.today else None,
            "single_price_profit": self.single_price_profit,
            "uncertainty": result.uncertainty,
            "expected_profit": result.expected_profit,
            "holdout": asdict(result.holdout) if result.holdout else None,
            "prices": {str(label): price for label, price in result.prices.items()},
            **data_of(self.market).names.record(),
            **tax_record(data_of(self.market).rules.has_tax),
        }

    def _gains(self) -> list[Fact]:
        """Return the gains over the current prices and over the best single price."""
        rules = data_of(self.market).rules
        facts = []
        if today := self.today:
            unknown = int((np.isnan(rules.current) & ~rules.rivals()).sum())
            is_partial = unknown and not np.isnan(rules.current).all()
            filled = f", with the new price for {unknown:,} without one" if is_partial else ""
            facts.append(self._gain("Over current", today.profit, today.charges + filled))
        plain = not rules.floors().any() and np.isinf(rules.caps()).all()
        what = "one price for all" if plain else "one markup over each lowest allowed price"
        facts.append(self._gain("Over one price", self.single_price_profit, what))
        return facts

    def _gain(self, name: str, baseline: float, what: str) -> Fact:
        gain = self.result.profit - baseline
        figure = (
            f"{gain / baseline:+,.1%}" if baseline > 0 else ("+" if gain >= 0 else "") + money(gain)
        )
        return Fact(name, figure, f"against {money(baseline)} at {what}")


def _sample_fact(name: str, earned: float, value: float, customers: float) -> Fact:
    """Return the line on the profit from the training customers, or from the holdout."""
    share = f"{earned / value:.1%} of the value of " if value else "from "
    return Fact(
        name, money(earned), f"{share}{amount_of(customers)} customer{'s' * (customers != 1)}"
    )
