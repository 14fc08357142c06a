"""What a market is made of. This is all that the other layers know of one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from itempricing import _core
from itempricing._market.arrays import (
    Floats,
    Ints,
    float_column,
    frozen,
    refuse_rows,
    whole_numbers,
)
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.money import Grid, make_grid
from itempricing._market.rules import Rules

MAX_CUSTOMERS = 2**53 - 1  # Solvers count customers in doubles.


@dataclass(frozen=True, eq=False)
class MarketData:
    """The checked parts of a `Market`: `data_of` gives them, and `market_from` wraps them."""

    bundles: _core.Bundles
    values: Floats  # By row, as are the counts.
    counts: Ints
    items: Items
    rules: Rules
    grid: Grid  # The values and the rules in whole units of money.
    source: str = ""

    @classmethod
    def checked(
        cls,
        bundles: _core.Bundles,
        values: object,
        counts: object,
        items: Items,
        rules: Rules | None = None,
        source: str = "",
    ) -> Self:
        """Check and copy the values and counts, and choose the grid of money."""
        amounts = frozen(_checked_values(values, bundles.n_rows))
        people = frozen(_checked_counts(counts, bundles.n_rows))
        rules = rules or Rules.none(len(items))
        grid = make_grid(bundles, amounts, people, items, rules)
        return cls(bundles, amounts, people, items, rules, grid, source)

    def with_counts(self, counts: Ints) -> Self:
        """The same rows, items and rules with other numbers of customers."""
        return self.checked(self.bundles, self.values, counts, self.items, self.rules)

    def with_rules(self, rules: Rules) -> Self:
        return self.checked(self.bundles, self.values, self.counts, self.items, rules, self.source)

    @cached_property
    def evaluator(self) -> _core.Evaluator:
        """The one exact judge of what prices earn."""
        grid = self.grid
        costs = self.bundles.row_sums(grid.costs) if grid.costs.any() else grid.costs[:0]
        return _core.Evaluator(self.bundles, grid.values, self.counts, costs, grid.decimals)


def _checked_values(given: object, rows: int) -> Floats:
    values = float_column(given, "value", rows)
    refuse_rows(np.isnan(values), lambda _: "the value is NaN")
    refuse_rows(np.isinf(values), lambda _: "the value is infinite")
    refuse_rows(values < 0, lambda row: f"the value {values[row]:g} is negative")
    return values


def _checked_counts(given: object, rows: int) -> Ints:
    if given is None:
        return np.ones(rows, dtype=np.int64)
    counts = whole_numbers(given, "count").copy()
    if len(counts) != rows:
        raise InputError(f"expected one count for each of {rows} rows, got {len(counts)}")
    refuse_rows(counts < 0, lambda row: f"the count {counts[row]} is negative")
    refuse_rows(
        np.cumsum(counts, dtype=np.float64) > MAX_CUSTOMERS,
        lambda _: f"overflow: the counts add up to more than {MAX_CUSTOMERS:,}",
    )
    return counts
