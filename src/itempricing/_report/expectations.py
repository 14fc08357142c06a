"""What given price lists are expected to earn from a demand, worded for `evaluate`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from itempricing._demand.demand import Demand
from itempricing._demand.pricing.limits import todays_offer
from itempricing._demand.pricing.score import score
from itempricing._market.arrays import Floats
from itempricing._report.demand_advice import gain_facts, interval_text, seen_words
from itempricing._report.wording import Fact, Rows, printable, rough_money


class Expectation:
    """One price list against today's prices. A price that is NaN stays as it is today."""

    def __init__(self, demand: Demand, prices: Floats) -> None:
        assortment = demand.assortment
        self.demand = demand
        self.score = score(demand, prices)
        self.is_changed = ~np.isnan(prices) & (prices != todays_offer(assortment))
        is_outside = (prices < assortment.lowest_seen) | (prices > assortment.highest_seen)
        self.outside_seen = np.flatnonzero(self.is_changed & is_outside)

    def facts(self) -> list[Fact]:
        scored = self.score
        period = self.demand.period
        profit = rough_money(scored.profit)
        if not self.is_changed.any():
            return [Fact("Expected profit", profit, f"for {period}; these are today's prices")]
        count = len(self.outside_seen)
        seen = seen_words(self.demand.assortment)
        outside = f"{count:,} outside the range {seen}" if count else ""
        units = Fact("Units sold", f"{scored.units_change:+z.1%}", "against today")
        return [
            *gain_facts(scored.gain, scored.gain_share, period),
            Fact("Expected profit", profit, f"{rough_money(scored.usual_profit)} today"),
            *([units] if scored.usual_units else []),
            Fact("Prices", f"{self.is_changed.sum():,} changed", outside),
        ]

    def record(self) -> dict[str, Any]:
        scored = self.score
        has_gain = self.is_changed.any()
        labels = self.demand.assortment.items.labels
        return {
            "expected_gain": asdict(scored.gain_share) if has_gain and scored.gain_share else None,
            "outlook": {
                "period": self.demand.period,
                "profit": scored.profit,
                "usual_profit": scored.usual_profit,
                "gain": asdict(scored.gain) if has_gain else None,
                "units_change": scored.units_change,
                "outside_seen": [str(labels[item]) for item in self.outside_seen.tolist()],
            },
        }


def comparison_rows(names: Sequence[object], lists: Sequence[Expectation]) -> Rows:
    """Return a table with a row for each list."""
    outside = "Outside survey" if lists[0].demand.assortment.is_surveyed else "Never charged"
    rows = [["Prices", "Expected gain", "Share", "95% interval", "Units", outside]]
    for name, expected in zip(names, lists, strict=True):
        scored = expected.score
        rows.append(
            [
                printable(name),
                rough_money(scored.gain.estimate, "+"),
                f"{scored.gain_share.estimate:+z.1%}" if scored.gain_share else "",
                interval_text(scored.gain),
                f"{scored.units_change:+z.1%}",
                f"{len(expected.outside_seen):,}",
            ]
        )
    return rows


def cost_notes(demand: Demand) -> Iterator[str]:
    """Say if the figures leave out items that sold."""
    assortment = demand.assortment
    lacks_cost = np.isnan(assortment.rules.cost) & ~np.isnan(assortment.lowest_seen)
    if count := int(lacks_cost.sum()):
        yield (
            f"The expected profit leaves out the {count:,} of {len(lacks_cost):,} items with no "
            "cost; give their costs with --items, or --margin."
        )
