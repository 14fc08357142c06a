"""How customers respond to prices: the one seam between the kinds of market.

A `Response` is that of customers who each want one bundle. The other kinds override it.
"""

from typing import Any, ClassVar, Protocol

import numpy as np

from itempricing import _core
from itempricing._market.arrays import AnyArray, Bools, Floats, Ints, sigmoid
from itempricing._market.money import Grid


class Evaluator(Protocol):
    """The exact judge of what prices earn, in whole units of money."""

    def profits(self, prices: Floats, threads: int) -> list[int]: ...

    def sell(self, prices: Floats) -> tuple[int, Bools]: ...


class Response:
    """Each row is a customer."""

    kind: ClassVar[str] = "bundles"

    def evaluator(self, bundles: _core.Bundles, grid: Grid, counts: Ints) -> Evaluator:
        costs = bundles.row_sums(grid.costs) if grid.costs.any() else grid.costs[:0]
        return _core.Evaluator(bundles, grid.values, counts, costs, grid.decimals)

    def of_customers(self, by_row: AnyArray) -> AnyArray:
        """By customer, a figure that all their rows share."""
        return by_row

    def of_rows(self, by_customer: AnyArray) -> AnyArray:
        return by_customer

    def summed(self, by_row: Floats) -> Floats:
        """By customer, over their rows."""
        return by_row

    def highest(self, by_row: AnyArray) -> AnyArray:
        """By customer, over their rows."""
        return by_row

    def chances(self, values: Floats, totals: Floats, sigma: float) -> Floats:
        """By row, the probability of a sale if values are uncertain by about the share `sigma`."""
        widths = sigma * np.where(values > 0, values, 1)  # A value of 0 is certain.
        return np.where(values > 0, sigmoid((values - totals) / widths), totals <= 0)

    def other_amounts(self) -> Floats:
        """Money beside the values and the rules, which the grid must also hold."""
        return np.zeros(0)

    def scoring_work(self, n_rows: int) -> float:
        """About the nanoseconds that the evaluator takes."""
        return 2.0 * n_rows

    def saved(self) -> dict[str, Any]:
        """As plain data, for a pickle."""
        return {"kind": self.kind}
