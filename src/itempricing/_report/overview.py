"""The headline figures of a result."""

from dataclasses import asdict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, profit, sales
from itempricing._report.wording import amount_of, every_digit, money
from itempricing._solve.cautions import caution
from itempricing._solve.result import Result
from itempricing._solve.solve import solve


class Fact(NamedTuple):
    name: str
    figure: str
    remark: str = ""


NO_CONGESTION = Fact("Model", "each traveller takes the cheapest route; no congestion")


def buyers(market: Market, sold: Sales) -> float:
    """An int, unless the counts are decimals. Those who take a rival's option are none."""
    data = data_of(market)
    is_ours = (
        data.response.kind != "choices" or data.totals(np.where(data.rules.rivals(), 0.0, 1.0)) > 0
    )
    count = int(data.counts[sold.buys & is_ours].sum())
    return count if data.count_scale == 1 else count / data.count_scale


def served(market: Market, sold: Sales) -> Fact:
    count, everyone = buyers(market, sold), market.n_customers
    share = f"{count / everyone:.1%}" if everyone else ""
    of_all = f"{amount_of(count)} of {amount_of(everyone)}"
    if not is_network(market):
        whose = ", not counting the rivals' buyers" * (n_own_items(market) < market.n_items)
        return Fact("Customers", f"{of_all} buy", share and share + whose)
    paying = float(data_of(market).weights @ (sold.buys & (sold.paid > 0)))
    return Fact("Travellers", f"{of_all} travel", f"{amount_of(paying)} pay a toll")


def is_network(market: Market) -> bool:
    return data_of(market).response.kind == "routes"


def unused(market: Market, sold: Sales) -> Bools:
    """By item: whether it is a toll that nobody pays, whose price says nothing of its worth."""
    return np.asarray((sold.units == 0) & is_network(market))


def price_texts(market: Market, prices: Floats, sold: Sales, items: Ints) -> list[str]:
    idle = unused(market, sold)
    return ["unused" if idle[item] else every_digit(prices[item]) for item in items.tolist()]


def unused_facts(market: Market, sold: Sales) -> list[Fact]:
    count = int(unused(market, sold).sum())
    remark = "nobody takes their links"
    return [Fact("Unused", f"{count:,} of {market.n_items:,} tolls", remark)] * bool(count)


def usual_name(market: Market) -> str:
    """What to call the usual prices: they are the current ones unless orders supplied some."""
    data = data_of(market)
    return "Current" if np.array_equal(data.usual, data.rules.current, equal_nan=True) else "Usual"


def paid_less_costs(market: Market) -> float:
    return float(market.counts @ (market.values - data_of(market).bundle_costs))


def paid_fact(market: Market, earned: float) -> Fact:
    """For orders, the one fair comparison: what they really brought."""
    paid, made = float(market.counts @ market.values), paid_less_costs(market)
    remarks = [f"{money(made)} after costs"] * (made != paid)
    remarks += [f"these prices earn {earned / made:.1%} of that"] if made > 0 else []
    return Fact("Paid", money(paid), "; ".join(remarks))


def n_own_items(market: Market) -> int:
    return market.n_items - int(data_of(market).rules.rivals().sum())


def top_items(market: Market, sold: Sales, most: int) -> Ints:
    """The seller's own, by profit."""
    order = np.lexsort((unused(market, sold), -sold.item_profit))
    return order[~data_of(market).rules.rivals()[order]][:most]


class Overview:
    """A result beside what else the seller might charge."""

    def __init__(self, market: Market, result: Result) -> None:
        self.market, self.result = market, result
        self.prices = data_of(market).items.align(result.prices, "price")
        self.sold = sales(market, self.prices)
        if self.sold.profit != result.profit:
            raise InputError(
                f"the result is for another market: its prices earn {money(self.sold.profit)} "
                f"here, not {money(result.profit)}"
            )

    @cached_property
    def current_profit(self) -> float | None:
        """At the current prices. An item that has none counts at its new price."""
        current = data_of(self.market).rules.current
        if np.isnan(current).all():
            return None
        return float(profit(self.market, np.where(np.isnan(current), self.prices, current)))

    @cached_property
    def single_price_profit(self) -> float:
        if self.result.single_price_profit is not None:
            return self.result.single_price_profit
        return solve(self.market, "single-price", tick=self.result.tick, threads=1).profit

    @cached_property
    def caution(self) -> str | None:
        return caution(data_of(self.market), self.result)

    def earnings(self) -> list[Fact]:
        """What the prices earn, and how that compares."""
        result = self.result
        verdict = "optimal" if result.status == "optimal" else f"gap {result.gap:.2%}"
        facts = [
            Fact("Profit", money(result.profit)),
            Fact("Upper bound", money(result.upper_bound), verdict),
            served(self.market, self.sold),
            *unused_facts(self.market, self.sold),
        ]
        # Orders lose to any other prices that are a cent too high, so only what was paid is fair.
        is_paid = data_of(self.market).orders is not None
        facts += [paid_fact(self.market, result.profit)] if is_paid else self._gains()
        if result.expected_profit is not None:
            whose = ", from the fitted customers" if result.holdout else ""
            remark = f"at uncertainty {result.uncertainty:g}{whose}"
            facts.append(Fact("Expected", money(result.expected_profit), remark))
        if test := result.holdout:
            facts += [
                _part("Fitted", test.fitted_profit, test.fitted_value, test.fitted_customers),
                _part("Unseen", test.profit, test.value, test.customers),
            ]
        return facts

    def provenance(self) -> list[Fact]:
        """Where the prices came from."""
        result = self.result
        facts = [
            Fact("Method", f"{result.method}, {result.seconds:.2f} s"),
            Fact("Structure", result.structure),
        ]
        if result.holdout and not result.uncertainty:  # Also when "auto" has chosen none.
            facts.append(Fact("Uncertainty", "none: values are taken as exact"))
        if result.guarantee is not None and result.status != "optimal":
            facts.append(
                Fact("Guarantee", f"within a factor {result.guarantee:.4g} of the optimum")
            )
        if is_network(self.market):
            facts.append(NO_CONGESTION)
        if self.market.source:
            facts.append(Fact("Input", self.market.source))
        return facts

    def record(self) -> dict[str, Any]:
        """The figures and the prices as plain data."""
        result = self.result
        return {
            "profit": result.profit,
            "upper_bound": result.upper_bound,
            "gap": result.gap,
            "status": result.status,
            "method": result.method,
            "guarantee": result.guarantee,
            "structure": result.structure,
            "seconds": result.seconds,
            "source": self.market.source,
            "customers": self.market.n_customers,
            "buyers": buyers(self.market, self.sold),
            "current_profit": self.current_profit,
            "single_price_profit": self.single_price_profit,
            "uncertainty": result.uncertainty,
            "expected_profit": result.expected_profit,
            "holdout": asdict(result.holdout) if result.holdout else None,
            "prices": {str(label): price for label, price in result.prices.items()},
        }

    def _gains(self) -> list[Fact]:
        rules, facts = data_of(self.market).rules, []
        if self.current_profit is not None:
            unknown = int((np.isnan(rules.current) & ~rules.rivals()).sum())
            rest = f", with the new price for {unknown:,} without one" if unknown else ""
            facts.append(self._gain("Over current", self.current_profit, f"current prices{rest}"))
        plain = not rules.floors().any() and np.isinf(rules.caps()).all()
        what = "one price for all" if plain else "one markup over each lowest allowed price"
        facts.append(self._gain("Over one price", self.single_price_profit, what))
        return facts

    def _gain(self, name: str, other: float, what: str) -> Fact:
        gain = self.result.profit - other
        figure = f"{gain / other:+,.1%}" if other > 0 else ("+" if gain >= 0 else "") + money(gain)
        return Fact(name, figure, f"against {money(other)} at {what}")


def _part(name: str, earned: float, value: float, customers: float) -> Fact:
    share = f"{earned / value:.1%} of the value of " if value else "from "
    return Fact(
        name, money(earned), f"{share}{amount_of(customers)} customer{'s' * (customers != 1)}"
    )
