"""What every recommendation shows, whatever it rests on: the new prices beside the usual ones."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.errors import InputError
from itempricing._market.names import Names
from itempricing._market.rules import Rules
from itempricing._report.wording import Rows, money, tax_record
from itempricing._solve.recommend.result import Recommendation


class Changes:
    """A recommendation's prices as arrays, as columns of a price file, and as JSON."""

    def __init__(
        self,
        recommendation: Recommendation,
        names: Names,
        rules: Rules,
        source: str | None,
    ) -> None:
        if list(recommendation.prices) != list(names.labels):
            raise InputError("the recommendation is for another market: its items differ")
        self.recommendation = recommendation
        self.names = names
        self.labels = names.labels
        self.has_tax = rules.has_tax
        self.source = source
        self.is_own = ~rules.rivals()
        self.prices: Floats = np.array(list(recommendation.prices.values()), dtype=np.float64)
        self.usual: Floats = np.array(list(recommendation.usual.values()), dtype=np.float64)

    @cached_property
    def changes(self) -> Floats:
        """The price changes as shares of the usual prices, or NaN where those cannot be had."""
        with np.errstate(all="ignore"):
            shares = np.round((self.prices - self.usual) / np.abs(self.usual), 6) + 0.0
        return np.where(self.prices == self.usual, 0, np.where(self.usual == 0, np.nan, shares))

    def tally(self) -> str:
        """Say how many of the seller's prices go up, go down and stay."""
        moves = (self.prices - self.usual)[self.is_own]
        groups = {
            "up": moves > 0,
            "down": moves < 0,
            "unchanged": moves == 0,
            "with no usual price": np.isnan(moves),
        }
        return ", ".join(f"{flags.sum():,} {what}" for what, flags in groups.items() if flags.any())

    def columns(self) -> dict[str, Any]:
        """Return the columns that a price file has beyond those that `solve` writes."""
        customers = np.fromiter(self.recommendation.customers.values(), np.int64)
        return {"usual": self.usual, "change": self.changes, "customers": customers}

    def record(self) -> dict[str, Any]:
        """Return the figures and the prices as plain data, for JSON."""
        recommendation = self.recommendation
        record = {name: x for name, x in vars(recommendation).items() if not isinstance(x, dict)}
        record["trials"] = list(map(asdict, recommendation.trials))
        record["gains"] = [
            {"elasticity": assumed, "usual_profit": before, "gain": gain}
            for assumed, (before, gain) in recommendation.gains.items()
        ]
        gain = recommendation.expected_gain
        record["expected_gain"] = gain and asdict(gain)
        elasticities = (recommendation.elasticities or {}).items()
        record["elasticities"] = {str(item): vars(x) for item, x in elasticities} or None
        record["source"] = self.source
        record |= self.names.record() | tax_record(self.has_tax)
        names = list(map(str, self.labels))
        by_item = {
            "prices": recommendation.prices.values(),
            "usual": recommendation.usual.values(),
            "change": [None if np.isnan(x) else x for x in self.changes.tolist()],
            "customers": recommendation.customers.values(),
        }
        return record | {key: dict(zip(names, x, strict=True)) for key, x in by_item.items()}

    def gain_rows(self) -> Rows:
        """Return a table of the gain over the usual prices at several true elasticities."""
        rows = [["True elasticity", "At usual prices", "At new prices", "Gain"]]
        for assumed, (before, gain) in self.recommendation.gains.items():
            name = f"{assumed:.3g}" + " (assumed)" * (assumed == self.recommendation.elasticity)
            shown = f"{gain / before:+.1%}" if before > 0 else f"{gain:+,.2f}"
            rows.append([name, money(before), money(before + gain), shown])
        return rows


def change_text(change: float) -> str:
    if np.isnan(change):
        return ""
    return f"{change:+,.1%}" if change else "none"
