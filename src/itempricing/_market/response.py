"""How customers respond to prices: the one seam between the kinds of market.

Every market is a table of rows, each with a bundle, a value and a count. What the rows mean
depends on the kind:

- `Response` itself: a row is a single-minded customer, who buys the bundle if its price is at
  most the value.
- `Choices`: several rows are the options of one customer, who takes at most one of them.
- `Routes`: a row is a trip over a network, whose bundle changes with the tolls.

Other code calls these methods and does not ask for the kind. Where a higher layer has code of its
own for each kind, it finds that in one table keyed by `Response.kind`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

import numpy as np

from itempricing import _core
from itempricing._market.arrays import AnyArray, Bools, Floats, Ints, sigmoid
from itempricing._market.money import Grid
from itempricing._market.paths import Traffic


class Evaluator(Protocol):
    """Computes exactly what prices earn, in whole units of the market's grid of money."""

    def profits(self, prices: Floats, threads: int) -> list[int]:
        """The profit of each row of a matrix of prices."""

    def sell(self, prices: Floats) -> tuple[int, Bools]:
        """The profit of one price vector, and whether each row of the market buys."""


def purchase_chances(surpluses: Floats, values: Floats, sigma: float) -> Floats:
    """The probability that a single-minded customer buys, if their value is uncertain.

    The true value is taken to be logistic around the stated one, with a scale of `sigma` times
    it. A surplus is the stated value less the price. The values must be above 0.
    """
    return sigmoid(surpluses / (sigma * values))


class Response:
    """The response of single-minded customers, and the base class of the other kinds."""

    kind: ClassVar[str] = "bundles"
    """The key of this kind in tables and in pickles."""

    customer_noun: ClassVar[str] = "customers"
    """What messages call the customers, in the plural."""

    is_single_minded: ClassVar[bool] = True
    """Whether each row buys or not by the price of its own bundle alone."""

    has_choice_sets: ClassVar[bool] = False
    """Whether a customer may have several rows."""

    has_fixed_bundles: ClassVar[bool] = True
    """Whether the rows' bundles are all that can be bought, whatever the prices are."""

    def evaluator(self, bundles: _core.Bundles, grid: Grid, counts: Ints) -> Evaluator:
        # An empty array tells the kernel that nothing has a cost.
        costs = bundles.row_sums(grid.costs) if grid.costs.any() else grid.costs[:0]
        return _core.Evaluator(bundles, grid.values, counts, costs, grid.decimals)

    def with_bundles(self, bundles: _core.Bundles) -> "Response | None":
        """The same response over the same rows, after their items were numbered anew.

        It is None if the response names items elsewhere than in the bundles, as links do.
        """
        return self

    def subset(self, bundles: _core.Bundles, rows: Ints) -> tuple[_core.Bundles, "Response"]:
        """The bundles and the response of a market that has only these rows, in this order."""
        every_item = np.arange(bundles.n_items, dtype=np.int32)
        return bundles.project(rows.astype(np.int32), every_item), self

    def of_customers(self, by_row: AnyArray) -> AnyArray:
        """For each customer, a figure that all of their rows have in common."""
        return by_row

    def of_rows(self, by_customer: AnyArray) -> AnyArray:
        """For each row, the figure of its customer."""
        return by_customer

    def summed(self, by_row: Floats) -> Floats:
        """For each customer, the sum over their rows."""
        return by_row

    def highest(self, by_row: AnyArray) -> AnyArray:
        """For each customer, the maximum over their rows."""
        return by_row

    def chances(self, values: Floats, totals: Floats, sigma: float) -> Floats:
        """For each row, the probability of a sale at the bundle prices `totals`.

        Values are uncertain by about the share `sigma`, so a value of 0 is certain.
        """
        is_uncertain = values > 0
        chances = purchase_chances(values - totals, np.where(is_uncertain, values, 1), sigma)
        return np.where(is_uncertain, chances, totals <= 0)

    def traffic(self, grid: Grid, counts: Ints, tolls: Ints, buyers: Floats) -> Traffic | None:
        """The routes that are taken, or None without a network.

        The tolls are in units of the grid, and `buyers` has the customers who buy in each row.
        """
        return None

    def link_rows(self, labels: Sequence[Any]) -> list[tuple[Any, Any, float, Any]]:
        """The links as `Market.from_network` takes them, given the items' labels."""
        return []

    def described(self, labels: Sequence[Any]) -> tuple[Any, ...]:
        """What two equal markets share besides their rows, by label and not by position."""
        return ()

    def other_amounts(self) -> Floats:
        """Amounts of money besides the values and the rules, which the grid must also hold."""
        return np.zeros(0)

    def scoring_work(self, n_rows: int) -> float:
        """About how many nanoseconds the evaluator takes for one price vector."""
        return 2.0 * n_rows

    def saved(self) -> dict[str, Any]:
        """The response as plain data, for a pickle."""
        return {"kind": self.kind}

    @classmethod
    def restored(cls, saved: Mapping[str, Any], bundles: _core.Bundles) -> "Response":
        """The inverse of `saved`."""
        return cls()
