"""The linear relaxation of a `ChoiceModel`, solved by generating its rows and columns.

A network's model has tens of thousands of flags and rows, and there are exponentially many cuts.
HiGHS's simplex method holds only those that matter now. Each round adds the rows that the solution
violates and the flags with a positive reduced cost, and drops those that have long been idle.

The bound does not rest on HiGHS. Any multipliers for the rows give a Lagrangian bound over all
columns, which is computed here, with an allowance for rounding.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._methods.choice.model import ChoiceModel, Rows

# This is more than the relative error of a sum of a few thousand products of doubles.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class CuttingParams:
    """How many rows and columns a round adds, and how long they stay."""

    cuts_per_set: int = 4
    """More cuts need fewer rounds, and make each slower."""
    rows_per_set: int = 3
    """The most violated of a set's options that get their row in one round."""
    columns_per_set: int = 5
    """The most flags that a set gains in one round."""
    min_cut_violation: float = 0.02
    """In the model's units. Shallower cuts hardly lower the bound."""
    tolerance: float = 1e-6
    """A smaller violation or reduced cost counts as none."""
    row_patience: int = 2
    """A row that was slack for so many rounds is dropped. With fewer, it comes back too often."""
    column_patience: int = 5
    """The same for a flag with a negative reduced cost."""
    max_rounds_with_drops: int = 200
    """After so many rounds nothing is dropped any more, so that the rounds cannot cycle."""
    penalty: float = 10
    """The first cost of a unit of slack, for each set. It is raised while a solution uses slack."""
    penalty_growth: float = 100
    """The factor of each rise."""
    max_penalty: float = 1e7
    """A higher cost would drown the objective in rounding errors."""
    pivots_between_looks: int = 1000
    """HiGHS pauses after so many pivots for a look at the control. Fewer hear Ctrl-C sooner."""


PARAMS = CuttingParams()


class SimplexError(Exception):
    """HiGHS could not solve a relaxation, which its numerical trouble may cause."""


@dataclass(frozen=True, eq=False)
class Restriction:
    """What branching and narrowing have left of the model."""

    can_be_taken: Bools
    """By option."""
    must_buy: Bools
    """By set."""
    low: Floats
    """By item, the lowest markup in the model's units."""
    high: Floats

    @staticmethod
    def of(model: ChoiceModel, can_be_taken: Bools | None = None) -> "Restriction":
        """The whole model, or that with only these options."""
        sets = model.sets
        if can_be_taken is None:
            can_be_taken = np.ones(len(sets.options), dtype=bool)
        caps = model.upper[: len(sets.caps)]
        return Restriction(
            can_be_taken, np.zeros(len(sets.counts), bool), np.zeros_like(caps), caps
        )


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The rows and columns of a solved relaxation, and HiGHS's basis for them."""

    rows: Rows
    columns: Ints
    basis: Any = None


@dataclass(frozen=True, eq=False)
class Round:
    """One solution of the relaxation."""

    point: Floats
    """By column of the model."""
    objective: float
    uses_slack: bool
    bound: float
    """No solution within the restriction has a higher objective."""
    losses: Floats
    """By option, how much lower that bound is if the option is taken."""
    reduced_costs: Floats


class Relaxation:
    """The linear program of one node of the tree."""

    def __init__(self, model: ChoiceModel, restriction: Restriction, start: WarmStart) -> None:
        import highspy

        self._model = model
        self._restriction = restriction
        n_items = len(restriction.low)
        self._lower = np.zeros_like(model.upper)
        self._lower[:n_items] = restriction.low
        self._upper = model.upper.copy()
        self._upper[:n_items] = restriction.high
        self._upper[model.flags] = restriction.can_be_taken
        self._is_flag = np.zeros(len(model.upper), dtype=bool)
        self._is_flag[model.flags] = True

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_iteration_limit", PARAMS.pivots_between_looks)
        self._n_rounds = 0
        lower = start.rows.lower.copy()
        lower[: len(restriction.must_buy)] = restriction.must_buy
        self._rows = Rows(start.rows.matrix, lower, start.rows.upper)
        no_entries = np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(lower), lower, start.rows.upper, 0, no_entries, no_entries, [])
        self._add_slacks()
        self._columns = np.zeros(0, dtype=np.int64)
        self._idle_columns = np.zeros(0, dtype=np.int64)
        self._idle_rows = np.zeros(len(lower), dtype=np.int64)
        self._add_columns(start.columns)
        if start.basis is not None:
            self._highs.setBasis(start.basis)

    def _add_slacks(self) -> None:
        """Let each set break its two equations at a cost, so that the program is never infeasible.

        If the restriction has no solution, the multipliers are then large, and so the bound is low.
        """
        n_sets = len(self._restriction.must_buy)
        self._n_slacks = count = 2 * n_sets
        signs = np.repeat([1.0, -1.0], n_sets)
        each = np.arange(count, dtype=np.int32)
        zeros = np.zeros(count)
        self._highs.addCols(count, zeros, zeros, zeros + math.inf, count, each, each, signs)
        self._set_penalty(PARAMS.penalty)

    def _set_penalty(self, penalty: float) -> None:
        """The slack of a set's first equation is a flag, and that of its second is money."""
        self._penalty = penalty
        n_sets = len(self._restriction.must_buy)
        costs = penalty * n_sets * np.repeat([self._model.top_value, 1.0], n_sets)
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def objective(self, control: _core.Control) -> float:
        """Solve with the present rows and columns.

        Raises
        ------
        _core.Stopped
            If the control stops it.
        SimplexError
            If HiGHS fails, both from the last basis and from none.
        """
        import highspy

        statuses = highspy.HighsModelStatus
        highs = self._highs
        has_failed = False
        while not control.stopped():
            highs.setOptionValue("time_limit", highs.getRunTime() + control.seconds_left())
            highs.run()
            status = highs.getModelStatus()
            if status == statuses.kOptimal:
                return float(-highs.getObjectiveValue())
            if status not in (statuses.kIterationLimit, statuses.kTimeLimit):
                if has_failed:
                    raise SimplexError
                has_failed = True
                highs.clearSolver()
        raise _core.Stopped

    def solve(self, control: _core.Control) -> Round:
        """The same, with the solution and the bound that its multipliers give."""
        objective = self.objective(control)
        solution = self._highs.getSolution()
        point = np.zeros(len(self._upper))
        values = np.array(solution.col_value)
        point[self._columns] = values[self._n_slacks :]
        uses_slack = bool((values[: self._n_slacks] > 0).any())
        multipliers = -np.array(solution.row_dual)
        is_tight = self._rows.violations(point) > -PARAMS.tolerance
        self._idle_rows = np.where(is_tight | (multipliers != 0), 0, self._idle_rows + 1)
        self._idle_rows[: self._n_slacks] = 0
        return Round(point, objective, uses_slack, *self._lagrangian_bound(multipliers))

    def _lagrangian_bound(self, multipliers: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the options' losses and the reduced costs. A set takes at most one option."""
        model = self._model
        limits = np.where(multipliers > 0, self._rows.upper, self._rows.lower)
        used = np.flatnonzero((multipliers != 0) & np.isfinite(limits))
        multipliers = multipliers[used]
        transposed = self._rows.matrix[used].T
        reduced_costs = model.earnings - transposed @ multipliers
        reduced_costs += _ROUNDING * (
            np.abs(model.earnings) + abs(transposed) @ np.abs(multipliers)
        )

        gains = np.where(self._restriction.can_be_taken, reduced_costs[model.flags], -math.inf)
        best_gains = np.maximum(np.maximum.reduceat(gains, model.sets.starts[:-1]), 0)
        others = reduced_costs * np.where(reduced_costs > 0, self._upper, self._lower)
        terms = np.concatenate([multipliers * limits[used], best_gains, others[~self._is_flag]])
        bound = terms.sum() + _ROUNDING * np.abs(terms).sum()
        return float(bound), best_gains[model.set_of_option] - gains, reduced_costs

    def extend(self, solved: Round, with_cuts: bool, control: _core.Control) -> bool:
        """Add the rows and flags that the solution calls for, and return whether it may change."""
        model = self._model
        point = solved.point
        gains = np.where(self._upper > 0, solved.reduced_costs, 0)
        gains[self._columns] = 0
        columns = model.flags[self._best_of_sets(gains[model.flags], PARAMS.columns_per_set)]
        beaten = self._best_of_sets(model.best_options.violations(point), PARAMS.rows_per_set)
        unpaid = np.flatnonzero(model.payment_rows.violations(point) > PARAMS.tolerance)
        blocks = [model.best_options[beaten], model.payment_rows[unpaid]]
        if with_cuts:
            blocks.append(model.cuts(point, PARAMS.min_cut_violation, PARAMS.cuts_per_set, control))
        if not len(columns) and not any(blocks):
            # A restriction that is only just infeasible needs a high penalty to show it.
            can_rise = solved.uses_slack and self._penalty < PARAMS.max_penalty
            if can_rise:
                self._set_penalty(PARAMS.penalty_growth * self._penalty)
            return can_rise
        self._n_rounds += 1
        if self._n_rounds <= PARAMS.max_rounds_with_drops:
            self._drop_idle(solved)
        self._add_columns(columns)
        self._add_rows(Rows.stacked(blocks))
        return True

    def _best_of_sets(self, scores: Floats, count: int) -> Ints:
        """The options with the highest scores above the tolerance, at most `count` of each set."""
        options = np.flatnonzero(scores > PARAMS.tolerance)
        sets = self._model.set_of_option[options]
        ranked = options[np.lexsort((-scores[options], sets))]
        ranks = np.arange(len(options)) - np.searchsorted(sets, sets)
        return np.asarray(ranked[ranks < count])

    def _drop_idle(self, solved: Round) -> None:
        is_old = self._idle_rows >= PARAMS.row_patience
        self._highs.deleteRows(int(is_old.sum()), np.flatnonzero(is_old).astype(np.int32))
        self._rows = self._rows[np.flatnonzero(~is_old)]
        self._idle_rows = self._idle_rows[~is_old]

        columns = self._columns
        is_idle = self._is_flag[columns] & (solved.reduced_costs[columns] < -PARAMS.tolerance)
        self._idle_columns = np.where(is_idle, self._idle_columns + 1, 0)
        is_old = self._idle_columns >= PARAMS.column_patience
        places = self._n_slacks + np.flatnonzero(is_old)
        self._highs.deleteCols(len(places), places.astype(np.int32))
        self._columns = columns[~is_old]
        self._idle_columns = self._idle_columns[~is_old]

    def _add_columns(self, columns: Ints) -> None:
        """HiGHS minimizes, so its costs are the negative earnings."""
        block = self._rows.matrix[:, columns].tocsc()
        costs = -self._model.earnings[columns]
        limits = self._lower[columns], self._upper[columns]
        entries = block.nnz, block.indptr[:-1], block.indices, block.data
        self._highs.addCols(len(columns), costs, *limits, *entries)
        self._columns = np.append(self._columns, columns)
        self._idle_columns = np.append(self._idle_columns, np.zeros_like(columns))

    def _add_rows(self, rows: Rows) -> None:
        block = rows.matrix[:, self._columns]
        entries = block.nnz, block.indptr[:-1], block.indices + self._n_slacks, block.data
        self._highs.addRows(len(rows), rows.lower, rows.upper, *entries)
        self._rows = Rows.stacked([self._rows, rows])
        self._idle_rows = np.append(self._idle_rows, np.zeros(len(rows), dtype=np.int64))

    def warm_start(self) -> WarmStart:
        """The state after the last solution."""
        return WarmStart(self._rows, self._columns, self._highs.getBasis())


def cold_start(model: ChoiceModel) -> WarmStart:
    """The equations, with every column but the flags, of which each set has its first."""
    is_held = np.ones(len(model.upper), dtype=bool)
    is_held[model.flags] = False
    is_held[model.flags[model.sets.starts[:-1]]] = True
    return WarmStart(model.equations, np.flatnonzero(is_held))
