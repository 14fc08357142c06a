"""What a market is made of. This is all that the other layers know of one.

The kernels count in integers. So decimal quantities (goods by weight) and decimal counts (survey
weights) are stored multiplied by a power of ten that makes them whole. Other layers leave the two
scales alone, and convert with `totals`, `units`, `to_customers` and `to_quantities`.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, overload

import numpy as np

from itempricing import _core
from itempricing._market.arrays import (
    Floats,
    Indexes,
    Ints,
    by_first_appearance,
    float_column,
    frozen,
    refuse_rows,
    whole_numbers,
)
from itempricing._market.choices import grouped
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.money import Grid, make_grid
from itempricing._market.names import Names
from itempricing._market.network import Routes
from itempricing._market.orders import Orders
from itempricing._market.price_sensitivity import PriceSensitivity
from itempricing._market.response import Evaluator, Response
from itempricing._market.rules import Rules

MAX_CUSTOMERS = 2**53 - 1  # Solvers count customers in doubles, which are exact up to here.


@dataclass(frozen=True, eq=False)
class MarketData:
    """The checked parts of a `Market`: `data_of` gives them, and `market_from` wraps them."""

    bundles: _core.Bundles
    values: Floats
    counts: Ints
    """For each row, its customers times `count_scale`."""
    items: Items
    rules: Rules
    grid: Grid
    """The values and the rules in whole units of money."""
    source: str = ""
    orders: Orders | None = None
    """The order lines, if the rows are orders. The values are then amounts that were paid."""
    quantity_scale: int = 1
    """The bundles hold this many times each quantity."""
    count_scale: int = 1
    """The counts are this many times the customers."""
    response: Response = field(default_factory=Response)
    has_stated_weights: bool = False
    """Whether the counts were given as weights, which they then are even if they are whole."""
    respondent_codes: Ints | None = None
    """For each row, the number of its respondent, if some respondent has several choice sets."""
    sensitivity: PriceSensitivity | None = None
    """The answers to Van Westendorp's questions, if the values come from them."""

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
        checked_values = frozen(_checked_values(values, bundles.n_rows))
        checked_counts = frozen(_checked_counts(counts, bundles.n_rows))
        rules = rules or Rules.none(len(items))
        response = response or Response()
        grid = make_grid(
            bundles,
            checked_values,
            checked_counts,
            items,
            rules,
            quantity_scale,
            count_scale,
            response.other_amounts(),
        )
        return cls(
            bundles,
            checked_values,
            checked_counts,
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
        """The market whose rows are the trips of `routes`. Their counts may be decimals."""
        whole, scale = scaled_counts(counts, len(routes.limits))
        bundles, values = routes.cheapest(len(items))
        return cls.checked(bundles, values, whole, items, count_scale=scale, response=routes)

    def with_counts(self, counts: Ints) -> Self:
        """The same rows, items and rules with other numbers of customers."""
        return self._changed(counts, self.rules)

    def with_rules(self, rules: Rules) -> Self:
        return self._changed(self.counts, rules)

    def _changed(self, counts: Ints, rules: Rules) -> Self:
        """The grid of money depends on the counts and the rules, so it is chosen anew."""
        grid = make_grid(
            self.bundles,
            self.values,
            frozen(counts),
            self.items,
            rules,
            self.quantity_scale,
            self.count_scale,
            self.response.other_amounts(),
        )
        return replace(self, counts=counts, rules=rules, grid=grid)

    def with_choice_sets(self, codes: Ints | Indexes) -> Self:
        """Rows with the same code become one customer's options."""
        return replace(self, response=grouped(self.bundles, codes, self.counts))

    def with_respondents(self, codes: Ints | Indexes | None, *, are_weights: bool) -> Self:
        """Rows with the same code come from one respondent. By default each choice set does."""
        numbers = None
        if codes is not None:
            numbers = frozen(by_first_appearance(codes)[0].astype(np.int64))
            if np.array_equal(numbers, self.choice_sets):
                numbers = None
        return replace(self, has_stated_weights=are_weights, respondent_codes=numbers)

    @property
    def has_whole_counts(self) -> bool:
        """Whether the counts are stored as they were given, without a scale."""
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
        """For each row, the number of customers, which may be a decimal."""
        return self.to_customers(self.counts)

    @property
    def choice_sets(self) -> Ints:
        """For each row, the number of its customer."""
        n_customers = len(self.response.of_customers(self.counts))
        return self.response.of_rows(np.arange(n_customers))

    @property
    def respondents(self) -> Ints:
        """For each row, the number of its respondent, whose rows a sample keeps together."""
        return self.choice_sets if self.respondent_codes is None else self.respondent_codes

    def by_respondent(self, by_customer: Floats) -> Floats:
        """For each respondent, the sum over their choice sets."""
        if self.respondent_codes is None:
            return by_customer
        codes = self.response.of_customers(self.respondent_codes)
        return np.bincount(codes, by_customer).astype(np.float64)

    @cached_property
    def respondent_counts(self) -> Ints:
        """For each respondent, their count, or the largest if their choice sets differ in it."""
        if self.respondent_codes is None:
            return self.response.of_customers(self.counts)
        largest = np.zeros(self.respondent_codes.max() + 1, dtype=np.int64)
        np.maximum.at(largest, self.respondent_codes, self.counts)
        return largest

    @cached_property
    def is_weighted(self) -> bool:
        """Whether each count is the weight of one person, and not a number of separate people.

        Counts that are decimals, or that differ within a respondent, can only be weights.
        """
        if self.has_stated_weights or not self.has_whole_counts:
            return True
        codes = self.respondent_codes
        return codes is not None and bool((self.respondent_counts[codes] != self.counts).any())

    @cached_property
    def people(self) -> Ints:
        """For each respondent, the independent people, whom a sample may take one by one.

        A count is that many people. A weight belongs to one person, however large it is.
        """
        counts = self.respondent_counts
        return np.minimum(counts, 1) if self.is_weighted else counts

    @property
    def effective_size(self) -> float:
        """Kish's effective sample size: as many people of equal weight would tell as much."""
        counts = self.respondent_counts.astype(np.float64)
        if not self.is_weighted or not counts.any():
            return float(counts.sum())
        return round(float(counts.sum() ** 2 / (counts @ counts)), 6)

    def counts_of(self, people: Ints) -> Ints:
        """The counts of a market that has only these of the people."""
        by_row = people[self.respondents]
        return by_row * self.counts if self.is_weighted else by_row

    def with_people(self, people: Ints) -> Self:
        part = self.with_counts(self.counts_of(people))
        return replace(part, has_stated_weights=self.is_weighted)

    @property
    def total_value(self) -> float:
        """The sum over the customers of their highest value."""
        return float(self.response.of_customers(self.weights) @ self.response.highest(self.values))

    def totals(self, by_item: Floats) -> Floats:
        """For each row, its bundle's total of an amount for each unit, such as a price."""
        return self.bundles.row_sums(by_item) / self.quantity_scale

    def units(self, by_row: Floats) -> Floats:
        """For each item, the units that are sold if each row's bundle is sold so many times."""
        return self.bundles.item_sums(by_row) / self.quantity_scale

    def entries(self) -> tuple[Ints, Ints, Floats]:
        """The row, the item and the quantity of every item in every bundle."""
        lists = self.bundles.expanded()
        rows = np.repeat(np.arange(lists.n_rows), np.diff(lists.starts))
        quantities = lists.quantities if lists.has_quantities else np.ones(len(rows))
        return rows, lists.items.astype(np.int64), quantities / self.quantity_scale

    def margins(self, prices: Floats, totals: Floats) -> Floats:
        """For each row, its bundle's price, which is in `totals`, less its cost and its tax."""
        rules = self.rules
        if not rules.has_tax:
            return totals - self.bundle_costs
        return self.totals((prices - rules.costs()) / rules.tax_factors())

    @property
    def names(self) -> Names:
        if self.orders is None:
            return Names(self.items.labels)
        return Names(self.items.labels, self.orders.names, self.orders.codes)

    @cached_property
    def bundle_costs(self) -> Floats:
        return self.totals(self.rules.costs())

    @cached_property
    def customers_by_item(self) -> Floats:
        """How many customers want each item, in any quantity."""
        bundles = self.bundles
        weights = self.weights
        n_items = len(self.items)
        if self.response.has_choice_sets and bundles.max_units > 1:
            # An item may be in several options of a customer, who must still count only once.
            rows, items, _ = self.entries()
            distinct_pairs = np.unique(self.choice_sets[rows] * n_items + items)
            customers, items = np.divmod(distinct_pairs, n_items)
            by_pair = self.response.of_customers(weights)[customers]
            return np.bincount(items, by_pair, n_items).astype(np.float64)
        if not bundles.has_quantities:
            return bundles.item_sums(weights)
        by_entry = np.repeat(weights, np.diff(bundles.starts))
        return np.bincount(bundles.items, by_entry, n_items).astype(np.float64)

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
        """The exact evaluator, from which every reported profit comes."""
        self.grid.check_holds_all()
        return self.response.evaluator(self.bundles, self.grid, self.counts)


def scaled_counts(given: object, rows: int, max_decimals: int = 12) -> tuple[Floats | None, int]:
    """Decimal counts as whole ones, and the power of ten that made them so.

    Digits beyond `max_decimals`, or that the sum of the counts has no room for, are rounded away.
    """
    if given is None:
        return None, 1
    weights = float_column(given, "count", rows)
    refuse_rows(~np.isfinite(weights), lambda _: "the count is not a finite number")
    refuse_rows(weights < 0, lambda row: f"the count {weights[row]:g} is negative")
    distinct = np.unique(weights)
    max_scale = min(MAX_CUSTOMERS / 2 / (weights.sum() or 1), 10**max_decimals)
    scale = 1
    while (np.rint(distinct * scale) / scale != distinct).any() and 10 * scale <= max_scale:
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
