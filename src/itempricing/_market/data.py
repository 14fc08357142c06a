"""What a market is made of. This is all that the other layers know of one."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, overload

import numpy as np

from itempricing import _core
from itempricing._market.arrays import (
    Floats,
    Indexes,
    Ints,
    float_column,
    frozen,
    refuse_rows,
    whole_numbers,
)
from itempricing._market.choices import Choices, grouped
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.money import Grid, make_grid
from itempricing._market.network import Routes
from itempricing._market.orders import Orders
from itempricing._market.response import Evaluator, Response
from itempricing._market.rules import Rules

MAX_CUSTOMERS = 2**53 - 1  # Solvers count customers in doubles.
_MOST_WEIGHT_DECIMALS = 12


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
    orders: Orders | None = None  # If the rows are orders, and so the values are amounts paid.
    # Goods may go by weight: the bundles hold this many times each quantity, which makes it whole.
    quantity_scale: int = 1
    count_scale: int = 1  # The same for counts, which may be decimal weights.
    response: Response = field(default_factory=Response)

    @classmethod
    def checked(
        cls,
        bundles: _core.Bundles,
        values: object,
        counts: object,
        items: Items,
        rules: Rules | None = None,
        source: str = "",
        orders: Orders | None = None,
        quantity_scale: int = 1,
        count_scale: int = 1,
        response: Response | None = None,
    ) -> Self:
        """Check and copy the values and counts, and choose the grid of money."""
        amounts = frozen(_checked_values(values, bundles.n_rows))
        people = frozen(_checked_counts(counts, bundles.n_rows))
        rules, response = rules or Rules.none(len(items)), response or Response()
        grid = make_grid(
            bundles,
            amounts,
            people,
            items,
            rules,
            quantity_scale,
            count_scale,
            response.other_amounts(),
        )
        return cls(
            bundles,
            amounts,
            people,
            items,
            rules,
            grid,
            source,
            orders,
            quantity_scale,
            count_scale,
            response,
        )

    @classmethod
    def of_network(cls, routes: Routes, counts: object, items: Items) -> Self:
        """The counts are by trip, and may be decimals."""
        whole, scale = scaled_counts(counts, len(routes.limits))
        bundles, values = routes.cheapest(len(items))
        return cls.checked(bundles, values, whole, items, count_scale=scale, response=routes)

    def with_counts(self, counts: Ints) -> Self:
        """The same rows, items and rules with other numbers of customers."""
        return self._changed(counts, self.rules)

    def with_rules(self, rules: Rules) -> Self:
        return self._changed(self.counts, rules)

    def _changed(self, counts: Ints, rules: Rules) -> Self:
        parts = self.bundles, self.values, frozen(counts), self.items, rules
        grid = make_grid(
            *parts, self.quantity_scale, self.count_scale, self.response.other_amounts()
        )
        return replace(self, counts=counts, rules=rules, grid=grid)

    def with_choice_sets(self, codes: Ints | Indexes) -> Self:
        """Rows with the same code become one customer's options."""
        return replace(self, response=grouped(self.bundles, codes, self.counts))

    @property
    def has_whole_counts(self) -> bool:
        """Whether the counts are numbers of customers, and not decimal weights."""
        return self.count_scale == 1

    @property
    def has_whole_quantities(self) -> bool:
        return self.quantity_scale == 1

    @overload
    def to_customers(self, counts: float) -> float: ...
    @overload
    def to_customers(self, counts: Ints | Floats) -> Floats: ...
    def to_customers(self, counts: float | Ints | Floats) -> float | Floats:
        """Take the scale of the counts out of a figure that is proportional to them."""
        return counts / self.count_scale

    @overload
    def to_quantities(self, amounts: float) -> float: ...
    @overload
    def to_quantities(self, amounts: Ints | Floats) -> Floats: ...
    def to_quantities(self, amounts: float | Ints | Floats) -> float | Floats:
        """Take the scale of the quantities out of a figure that is proportional to them."""
        return amounts / self.quantity_scale

    def head_count(self, counts: Ints) -> float:
        """The customers that some of the counts stand for: an int, unless they are weights."""
        total = int(counts.sum())
        return total if self.has_whole_counts else self.to_customers(total)

    @property
    def weights(self) -> Floats:
        """By row, the number of customers."""
        return self.counts / self.count_scale

    @cached_property
    def people(self) -> Ints:
        """By customer, how many can be held back one by one. A decimal weight is one person's."""
        counts = self.response.of_customers(self.counts)
        return counts if self.count_scale == 1 else np.minimum(counts, 1)

    def counts_of(self, people: Ints) -> Ints:
        """The counts of a market that has only these of the people."""
        by_row = self.response.of_rows(people)
        return by_row if self.count_scale == 1 else by_row * self.counts

    def with_people(self, people: Ints) -> Self:
        return self.with_counts(self.counts_of(people))

    @property
    def total_value(self) -> float:
        """Of what each customer values most."""
        return float(self.response.of_customers(self.weights) @ self.response.highest(self.values))

    def totals(self, by_item: Floats) -> Floats:
        """By row, the sum of an amount for each unit in its bundle."""
        return self.bundles.row_sums(by_item) / self.quantity_scale

    def units(self, by_row: Floats) -> Floats:
        """By item, the units that are sold if each row's bundle is sold so many times."""
        return self.bundles.item_sums(by_row) / self.quantity_scale

    def entries(self) -> tuple[Ints, Ints, Floats]:
        """The row, the item and the quantity of every item in every bundle."""
        lists = self.bundles.expanded()
        rows = np.repeat(np.arange(lists.n_rows), np.diff(lists.starts))
        quantities = lists.quantities if lists.has_quantities else np.ones(len(rows))
        return rows, lists.items.astype(np.int64), quantities / self.quantity_scale

    @cached_property
    def bundle_costs(self) -> Floats:
        return self.totals(self.rules.costs())

    @cached_property
    def customers_by_item(self) -> Floats:
        """How many customers want each item, in any quantity."""
        bundles, counts = self.bundles, self.weights
        if (
            isinstance(self.response, Choices) and bundles.max_units > 1
        ):  # Not once for each option.
            rows, items, _ = self.entries()
            sets, items = np.divmod(
                np.unique(self.response.of_row[rows].astype(np.int64) * len(self.items) + items),
                len(self.items),
            )
            return np.bincount(
                items, self.response.of_customers(counts)[sets], len(self.items)
            ).astype(np.float64)
        if not bundles.has_quantities:
            return bundles.item_sums(counts)
        by_entry = np.repeat(counts, np.diff(bundles.starts))
        return np.bincount(bundles.items, by_entry, len(self.items)).astype(np.float64)

    @cached_property
    def usual(self) -> Floats:
        """Each item's current price, or else the median that its customers paid, or else NaN."""
        current = self.rules.current
        if self.orders is None or not np.isnan(current).any():
            return current
        charged = self.orders.quantiles(0.5, self.counts, len(self.items))
        return frozen(np.where(np.isnan(current), charged, current))

    @cached_property
    def evaluator(self) -> Evaluator:
        """The one exact judge of what prices earn."""
        self.grid.check_holds_all()
        return self.response.evaluator(self.bundles, self.grid, self.counts)


def scaled_counts(given: object, rows: int) -> tuple[Floats | None, int]:
    """Decimal counts as whole ones, and the power of ten that made them so.

    Digits that the sum of the counts has no room for are rounded away.
    """
    if given is None:
        return None, 1
    weights, scale = float_column(given, "count", rows), 1
    refuse_rows(~np.isfinite(weights), lambda _: "the count is not a finite number")
    refuse_rows(weights < 0, lambda row: f"the count {weights[row]:g} is negative")
    distinct, room = (
        np.unique(weights),
        min(MAX_CUSTOMERS / 2 / (weights.sum() or 1), 10**_MOST_WEIGHT_DECIMALS),
    )
    while (np.rint(distinct * scale) / scale != distinct).any() and 10 * scale <= room:
        scale *= 10
    counts = np.rint(weights * scale)
    refuse_rows((counts == 0) & (weights > 0), lambda _: "the count is too small beside the others")
    return counts, scale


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
