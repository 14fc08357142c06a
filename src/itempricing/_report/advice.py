"""The figures of a recommendation, worded once for the terminal and the page."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, elastic_sales, sales
from itempricing._report.overview import (
    NO_CONGESTION,
    Fact,
    is_network,
    price_texts,
    served,
    unused,
    unused_facts,
)
from itempricing._report.wording import every_digit, money, printable
from itempricing._solve.recommend.result import Recommendation, Trial

Rows = list[list[str]]  # A table's header, and then its rows.

_RULES = {
    "fitted": "Fitted prices",
    "usual": "Usual prices",
    "single-price": "One price for all",
    "solve": "Prices of solve",
}


class Advice:
    """A recommendation beside its market."""

    def __init__(self, market: Market, found: Recommendation) -> None:
        if list(found.prices) != list(market.items):
            raise InputError("the recommendation is for another market: its items differ")
        self.market, self.found, self._data = market, found, data_of(market)
        self.prices = np.fromiter(found.prices.values(), np.float64)
        self.usual: Floats = np.array(list(found.usual.values()), dtype=np.float64)
        self._people = "travellers" if is_network(market) else "customers"
        # Orders show only what was paid, so without an elasticity nothing is a gain over that.
        self._is_bounded = self._data.orders is not None and found.elasticity is None

    @cached_property
    def sold(self) -> Sales:
        if self.found.elasticity is None:
            return sales(self.market, self.prices)
        return elastic_sales(self.market, self.prices, self.found.elasticity)

    @cached_property
    def changes(self) -> Floats:
        """As shares of the usual prices; NaN where there is none."""
        with np.errstate(all="ignore"):
            shares = np.round((self.prices - self.usual) / np.abs(self.usual), 6) + 0.0
        return np.where(self.prices == self.usual, 0, np.where(self.usual == 0, np.nan, shares))

    @cached_property
    def stakes(self) -> Floats:
        """Each change times the units that the customers wanted: how much it matters."""
        units = self.sold.units if is_network(self.market) else self._data.units(self._data.weights)
        return np.nan_to_num(self.prices - self.usual) * units

    def leading_items(self, most: int) -> Ints:
        """The changes that matter most, and then the items that earn the most."""
        order = np.lexsort((-self.sold.item_profit, -np.abs(self.stakes)))
        return order[~self._data.rules.rivals()[order]][:most]

    def item_rows(self, most: int) -> Rows:
        rows = [["Item", "Usual", "New", "Change", self._people.capitalize()]]
        items, idle = self.leading_items(most), unused(self.market, self.sold)
        for item, price in zip(
            items.tolist(), price_texts(self.market, self.prices, self.sold, items), strict=True
        ):
            usual, change, label = self.usual[item], self.changes[item], self.market.items[item]
            rows.append(
                [
                    printable(label),
                    "" if np.isnan(usual) else every_digit(float(f"{usual:.6g}")),
                    price,
                    ""
                    if np.isnan(change) or idle[item]
                    else f"{change:+,.1%}"
                    if change
                    else "none",
                    f"{self.found.customers[label]:,}",
                ]
            )
        return rows

    def tally(self) -> str:
        moves = (self.prices - self.usual)[~self._data.rules.rivals()]
        counts = {"up": moves > 0, "down": moves < 0, "unchanged": moves == 0}
        counts["with no usual price"] = np.isnan(moves)
        return ", ".join(f"{flags.sum():,} {what}" for what, flags in counts.items() if flags.any())

    def trial_title(self) -> str:
        found, who = self.found, "orders" if self._data.orders else self._people
        which = f"the latest {found.held_back:,} {who} by {printable(found.held_back_by)!r}"
        which = which if found.held_back_by else f"{found.held_back:,} {who} drawn at random"
        assumed = f", at the assumed elasticity of {found.elasticity:g}" if found.elasticity else ""
        return f"Profit from {which}, held back from the fit{assumed}"

    def trial_rows(self) -> Rows:
        """What was paid heads the rules, or for other customers the sum of their values."""
        found = self.found
        whole = found.held_back_value - found.held_back_cost
        is_paid = self._data.orders is not None or found.elasticity is not None
        name = "What was paid" if is_paid else "Their values"
        name += ", less costs" if found.held_back_cost else ""

        def share(amount: float) -> str:
            return f"{amount / whole:.1%}" if whole > 0 else ""

        rows = [["", "Profit", "Share", "95% interval"], [name, money(whole), share(whole), ""]]
        for trial in found.trials:
            interval = f"{money(trial.low)} to {money(trial.high)}"
            rows.append([self.rule_name(trial), money(trial.profit), share(trial.profit), interval])
        return rows

    def rule_name(self, trial: Trial) -> str:
        change = self.found.uniform_change
        name = _RULES.get(trial.rule) or f"Usual prices, all {change or 0:+.0%}"
        return name + " (chosen)" * (trial.rule == self.found.rule)

    def gain_rows(self) -> Rows:
        rows = [["True elasticity", "At usual prices", "At new prices", "Gain"]]
        for assumed, (before, gain) in self.found.gains.items():
            name = f"{assumed:.3g}" + " (assumed)" * (assumed == self.found.elasticity)
            shown = f"{gain / before:+.1%}" if before > 0 else f"{gain:+,.2f}"
            rows.append([name, money(before), money(before + gain), shown])
        return rows

    def provenance(self) -> list[Fact]:
        found, facts = self.found, []
        if self._is_bounded:
            paid = float(self._data.counts @ self._data.values)
            facts.append(Fact("Paid", f"{money(paid)} by {self.market.n_customers:,} orders"))
        facts.append(Fact("Prices", self.tally()))
        if is_network(self.market):
            name, figure, paying = served(self.market, self.sold)
            facts += [
                Fact(name, f"{figure}; {paying}"),
                *unused_facts(self.market, self.sold),
                NO_CONGESTION,
            ]
        if found.rule == "fitted" and found.smoothing is not None:
            settings = f"smoothing {found.smoothing:g}, pull of {found.pull:g} customers"
            facts.append(Fact("Fit", settings))
        facts.append(Fact("Time", f"{found.seconds:.2f} s"))
        return facts + [Fact("Input", self.market.source)] * bool(self.market.source)

    def columns(self) -> dict[str, Any]:
        """What a price file has beyond that of `solve`."""
        customers = np.fromiter(self.found.customers.values(), np.int64)
        return {"usual": self.usual, "change": self.changes, "customers": customers}

    def record(self) -> dict[str, Any]:
        """The figures and the prices as plain data."""
        found, names = self.found, list(map(str, self.market.items))
        record = {name: x for name, x in vars(found).items() if not isinstance(x, dict)}
        record["trials"] = list(map(asdict, found.trials))
        record["gains"] = [
            {"elasticity": assumed, "usual_profit": before, "gain": gain}
            for assumed, (before, gain) in found.gains.items()
        ]
        changes = [None if np.isnan(x) else x for x in self.changes.tolist()]
        by_item = {
            "prices": found.prices.values(),
            "usual": found.usual.values(),
            "change": changes,
            "customers": found.customers.values(),
        }
        record["source"] = self.market.source
        return record | {key: dict(zip(names, x, strict=True)) for key, x in by_item.items()}
