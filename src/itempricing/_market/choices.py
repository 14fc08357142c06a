"""Customers with a choice: the rows of a choice set are one customer's options.

A customer takes at most one option. If every option is a single item, this is unit demand, and
finding the best prices is envy-free pricing with unlimited supply.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import (
    AnyArray,
    Floats,
    Indexes,
    Ints,
    by_first_appearance,
    frozen,
    refuse_rows,
)
from itempricing._market.money import Grid
from itempricing._market.response import Evaluator, Response


class Choices(Response):
    """A customer takes the option with the most surplus, and of equals the one that earns the most.

    Attributes
    ----------
    of_row : ndarray
        Each row's choice set. The sets are numbered by their first row.
    rows, starts : ndarray
        Set s has the rows rows[starts[s]] ... rows[starts[s + 1] - 1].
    bundles, options
        The distinct bundles, and each row's number among them.
    """

    kind = "choices"
    is_single_minded = False
    has_choice_sets = True

    def __init__(self, bundles: _core.Bundles, of_row: Indexes) -> None:
        self.of_row = frozen(of_row)
        self.rows: Indexes = np.argsort(of_row, kind="stable").astype(np.int32)
        self.starts: Ints = np.concatenate([[0], np.cumsum(np.bincount(of_row))])
        self.options = bundles.distinct()
        # Bundles are numbered as they first appear, so the running maximum rises at each new one.
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(self.options), prepend=-1))
        every_item = np.arange(bundles.n_items, dtype=np.int32)
        self.bundles = bundles.project(firsts.astype(np.int32), every_item).expanded()

    def evaluator(self, bundles: _core.Bundles, grid: Grid, counts: Ints) -> Evaluator:
        return _core.ChoiceEvaluator(
            self.bundles,
            self.starts,
            self.rows,
            self.options,
            grid.values,
            self.of_customers(counts),
            self.bundles.row_sums(grid.costs),
            grid.decimals,
        )

    def with_bundles(self, bundles: _core.Bundles) -> "Choices":
        return Choices(bundles, self.of_row)

    def subset(self, bundles: _core.Bundles, rows: Ints) -> tuple[_core.Bundles, Response]:
        taken, _ = super().subset(bundles, rows)
        of_row, _ = by_first_appearance(self.of_row[rows])
        return taken, _response_of_sets(taken, of_row)

    def of_customers(self, by_row: AnyArray) -> AnyArray:
        return by_row[self.rows[self.starts[:-1]]]  # type: ignore[return-value]

    def of_rows(self, by_customer: AnyArray) -> AnyArray:
        return by_customer[self.of_row]  # type: ignore[return-value]

    def summed(self, by_row: Floats) -> Floats:
        return np.bincount(self.of_row, by_row).astype(np.float64)

    def highest(self, by_row: AnyArray) -> AnyArray:
        return np.maximum.reduceat(by_row[self.rows], self.starts[:-1])  # type: ignore[return-value]

    def chances(self, values: Floats, totals: Floats, sigma: float) -> Floats:
        """The logit model, at a scale of `sigma` times the customer's highest value.

        Buying nothing is one more option, with a surplus of 0. The best surplus is subtracted from
        all of a customer's, which changes no probability and keeps the exponentials finite.
        """
        widths = sigma * np.maximum(self.highest(values), 1e-300)
        surpluses = values - totals
        best = np.maximum(self.highest(surpluses), 0)
        with np.errstate(over="ignore", under="ignore"):
            odds = np.exp((surpluses - self.of_rows(best)) / self.of_rows(widths))
            return odds / self.of_rows(self.summed(odds) + np.exp(-best / widths))

    def saved(self) -> dict[str, Any]:
        return {"kind": self.kind, "of_row": self.of_row}

    @classmethod
    def restored(cls, saved: Mapping[str, Any], bundles: _core.Bundles) -> Response:
        of_row, _ = by_first_appearance(saved["of_row"])
        return _response_of_sets(bundles, of_row)


def grouped(bundles: _core.Bundles, codes: Ints | Indexes, counts: Ints) -> Response:
    """The response if rows with the same code, a number from 0, form a choice set."""
    of_row, firsts = by_first_appearance(codes)
    refuse_rows(
        counts != counts[firsts][of_row],
        lambda _: (
            "the count differs from that of an earlier row of this choice set; make them agree"
        ),
    )
    return _response_of_sets(bundles, of_row)


def _response_of_sets(bundles: _core.Bundles, of_row: Ints) -> Response:
    """If every set has one row, the customers are single-minded, and get the simpler response."""
    n_sets = int(of_row.max(initial=-1)) + 1
    if n_sets == len(of_row):
        return Response()
    return Choices(bundles, of_row.astype(np.int32))
