"""Choice sets as a mixed-integer program, solved by HiGHS with the incumbent as a cutoff.

This is the path model of Bui, Gendron and Carvalho, which for unit demand is the loose model of
Fernandes, Ferreira, Franco and Schouery. Each set has a flag for each option, a surplus, and a
payment for each item that it may buy.

- The surplus is at least each option's value less its price.
- The surplus and the payments add up to the value of the option that is taken.
- A payment is the item's price if the option that is taken holds the item, and otherwise 0.
- A payment is at most what that option is worth over the best one with only its other items.

HiGHS works in floats with tolerances, so its bound is not certified as the kernels' bounds are.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._problem.run import Run
from itempricing._problem.tasks import T


@dataclass(frozen=True)
class HighsParams:
    """How the model is scaled and solved."""

    top_value: float = 100
    """Amounts are scaled so that the highest value is this, which suits HiGHS's tolerances."""
    tolerance: float = 1e-7
    """A flag may be this far from whole. Looser is quicker, and lets the bound be too high."""
    search_seconds: float = 3
    """The length of each search beside HiGHS. Each starts afresh, and so may leave a bad basin."""
    poll_seconds: float = 0.01
    """The wait between two looks at whether HiGHS has finished."""
    max_compared_options: int = 3000
    """A set with more options gets plain limits on payments, as better ones take its square."""


PARAMS = HighsParams()


@dataclass(frozen=True, eq=False)
class Solution:
    markups: Floats | None
    """The best that HiGHS found above the cutoff, in increments, if it found any."""
    bound: float
    """No markups earn more, within the tolerances. It is at least the cutoff."""

    def candidates(self) -> list[Ints]:
        """Whole markups near HiGHS's. A customer who is just willing may refuse the nearest."""
        if self.markups is None:
            return []
        lowered = self.markups * (1 - PARAMS.tolerance)
        return [np.maximum(x, 0).astype(np.int64) for x in (np.rint(self.markups), lowered)]


class _Rows:
    """A sparse matrix with a range for each row, gathered a block of rows at a time."""

    def __init__(self) -> None:
        self.count = 0
        self._entries: list[tuple[Any, ...]] = []
        self.lower: list[Floats] = []
        self.upper: list[Floats] = []

    def add(self, n_rows: int, lower: Any, upper: Any, *terms: tuple[Any, Any, Any]) -> None:
        """Each term has the rows within this block, the columns and the coefficients."""
        for rows, columns, coefficients in terms:
            self._entries.append(np.broadcast_arrays(rows + self.count, columns, coefficients))
        self.lower.append(np.broadcast_to(lower, n_rows))
        self.upper.append(np.broadcast_to(upper, n_rows))
        self.count += n_rows

    def matrix(self, n_columns: int) -> Any:
        from scipy.sparse import csc_array

        rows, columns, coefficients = map(np.concatenate, zip(*self._entries, strict=True))
        return csc_array((coefficients, (rows, columns)), shape=(self.count, n_columns))


class ChoiceModel:
    """The model of some choice sets. Its columns are markups, surpluses, flags and payments."""

    def __init__(self, sets: _core.ChoiceSets, can_be_taken: Bools) -> None:
        self._sets = sets
        self._scale = PARAMS.top_value / max(sets.values.max() / sets.increment, 1)
        self._values = sets.values / sets.increment * self._scale
        self._set_of_option = np.repeat(np.arange(len(sets.counts)), np.diff(sets.starts))
        self._flagged = np.flatnonzero(can_be_taken)

        # An entry is one item of one option.
        every_item = np.arange(len(sets.caps), dtype=np.int32)
        by_option = sets.bundles.project(sets.options, every_item)
        self._entry_option = np.repeat(np.arange(len(sets.options)), np.diff(by_option.starts))
        self._entry_item = by_option.items.astype(np.int64)
        ones = np.ones(len(self._entry_item), dtype=np.int64)
        self._entry_quantity = by_option.quantities if by_option.has_quantities else ones
        self._entry_limit = self._payment_limits()

    def _payment_limits(self) -> Floats:
        """By entry, the highest markup of its item at which its option can be taken."""
        limits = self._values[self._entry_option]
        if self._sets.bundles.max_units > 1 and not self._sets.bundles.has_quantities:
            entry_starts = np.searchsorted(self._entry_option, self._sets.starts)
            for index in range(len(self._sets.counts)):
                entries = slice(entry_starts[index], entry_starts[index + 1])
                limits[entries] -= self._values_without_item(entries)
        caps = self._sets.caps[self._entry_item] * self._scale
        return np.clip(limits / self._entry_quantity, 0, caps)

    def _values_without_item(self, entries: slice) -> Floats:
        """By entry of one set, the best value of an option with only the entry's other items."""
        options, entry_option = np.unique(self._entry_option[entries], return_inverse=True)
        items, entry_item = np.unique(self._entry_item[entries], return_inverse=True)
        best = np.zeros(len(entry_item))
        if len(options) > PARAMS.max_compared_options:
            return best
        holds = np.zeros((len(options), len(items)), dtype=np.float32)
        holds[entry_option, entry_item] = 1
        larger, smaller = np.nonzero((1 - holds) @ holds.T == 0)
        pair, item = np.nonzero(holds[larger] > holds[smaller])
        by_option_and_item = np.zeros(holds.shape)
        np.maximum.at(
            by_option_and_item, (larger[pair], item), self._values[options[smaller[pair]]]
        )
        return np.asarray(by_option_and_item[entry_option, entry_item])

    def build(self) -> Any:
        """Return the model for HiGHS, which minimizes the negative profit."""
        import highspy

        sets = self._sets
        n_items = len(sets.caps)
        n_sets = len(sets.counts)
        flagged = self._flagged
        # Above its highest limit an item is never bought, so no higher markup is needed.
        caps = np.zeros(n_items)
        np.maximum.at(caps, self._entry_item, self._entry_limit)
        surplus = n_items + np.arange(n_sets)
        flag_of_option = np.full(len(sets.options), -1)
        flag_of_option[flagged] = n_items + n_sets + np.arange(len(flagged))
        flags = flag_of_option[flagged]

        # A set has one payment, for one unit, for each item and quantity in its flagged options.
        entries = np.flatnonzero(flag_of_option[self._entry_option] >= 0)
        entry_flag = flag_of_option[self._entry_option[entries]]
        keys = [self._set_of_option[self._entry_option], self._entry_item, self._entry_quantity]
        distinct, paid = np.unique(np.array(keys)[:, entries], axis=1, return_inverse=True)
        payer, item, quantity = distinct
        each = np.arange(len(payer))
        payment = n_items + n_sets + len(flagged) + each
        limits = self._entry_limit[entries]

        rows = _Rows()
        options = np.arange(len(sets.options))
        rows.add(
            len(options),
            self._values,
            math.inf,
            (options, surplus[self._set_of_option], 1.0),
            (self._entry_option, self._entry_item, self._entry_quantity),
        )
        taker = self._set_of_option[flagged]
        rows.add(
            n_sets,
            0.0,
            0.0,
            (np.arange(n_sets), surplus, 1.0),
            (payer, payment, quantity),
            (taker, flags, -self._values[flagged]),
        )
        rows.add(n_sets, 0.0, 1.0, (taker, flags, 1.0))
        rows.add(len(each), -math.inf, 0.0, (each, payment, 1.0), (paid, entry_flag, -limits))
        rows.add(len(each), -math.inf, 0.0, (each, payment, 1.0), (each, item, -1.0))
        rows.add(
            len(each),
            -math.inf,
            caps[item],
            (each, item, 1.0),
            (each, payment, -1.0),
            (paid, entry_flag, caps[item[paid]]),
        )

        offsets = sets.offsets[sets.options[flagged]] * self._scale
        earnings = [np.zeros(n_items + n_sets), sets.counts[taker] * offsets]
        earnings.append(sets.counts[payer] * quantity)
        top_values = np.maximum.reduceat(self._values, sets.starts[:-1])
        upper = np.concatenate([caps, top_values, np.ones(len(flagged)), caps[item]])
        is_whole = np.zeros(len(upper), dtype=bool)
        is_whole[flags] = True

        matrix = rows.matrix(len(upper))
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_ = -np.concatenate(earnings) / sets.counts.mean()
        model.col_lower_ = np.zeros(len(upper))
        model.col_upper_ = upper
        model.row_lower_ = np.concatenate(rows.lower)
        model.row_upper_ = np.concatenate(rows.upper)
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in is_whole]
        return model

    def solve(self, cutoff: float, gap: float, control: _core.Control) -> Solution:
        """Seek markups that earn more than `cutoff`, until the relative `gap` or until stopped."""
        try:
            import highspy
        except ImportError as error:
            # Some releases of highspy cannot be loaded beside OR-Tools, which has its own HiGHS.
            warnings.warn(
                f"the bound does without HiGHS, which did not load: {error}", stacklevel=1
            )
            return Solution(None, math.inf)

        to_objective = -self._scale / self._sets.counts.mean()
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.passModel(self.build())
        settings = {
            "threads": 1,
            "time_limit": control.seconds_left(),
            "objective_bound": cutoff * to_objective,
            "mip_rel_gap": gap,
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": PARAMS.tolerance,
        }
        for name, setting in settings.items():
            highs.setOptionValue(name, setting)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(control.stopped()))
        highs.run()

        info = highs.getInfo()
        status = highs.getModelStatus()
        statuses = highspy.HighsModelStatus
        if status in (statuses.kInfeasible, statuses.kObjectiveBound):
            return Solution(None, cutoff)
        if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
            return Solution(None, math.inf)
        markups = None
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            markups = np.array(highs.getSolution().col_value[: len(self._sets.caps)]) / self._scale
        return Solution(markups, max(info.mip_dual_bound / to_objective, cutoff))


def solve_beside(
    task: Callable[[_core.Control], T],
    run: Run,
    seconds: float,
    search: Callable[[Run, Budget], None],
) -> T:
    """Run a task for HiGHS on a thread of its own, and search on the run's other threads.

    The task gets a control that ends after `seconds`, or with the run. `search` is called again
    and again, with a run that stops when the task ends. HiGHS keeps a pool of threads for each
    thread that calls it, so a new one cannot clash with the caller's own use of HiGHS.
    """
    from concurrent.futures import ThreadPoolExecutor, wait

    control = _core.Control(min(seconds, run.control.seconds_left()))
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(task, control)
            until_done = _core.Control(
                control.seconds_left(), lambda: future.done() or run.control.stopped()
            )
            # Without a time limit, how far a search got would make the result depend on the clock.
            searches = run.threads > 1 and run.is_timed
            while not until_done.stopped():
                if searches:
                    length = min(PARAMS.search_seconds, until_done.seconds_left())
                    beside = replace(run, control=until_done, threads=run.threads - 1)
                    with suppress(_core.Stopped):
                        search(beside, Budget(math.inf, length))
                wait([future], PARAMS.poll_seconds)
            until_done.raise_pending()
        finally:
            control.cancel()
        return future.result()
