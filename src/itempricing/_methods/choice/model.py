"""Choice sets as a mixed-integer program.

This is the path model of Bui, Gendron and Carvalho, which for unit demand is the loose model of
Fernandes, Ferreira, Franco and Schouery. A good is an item in a certain quantity. Each set has a
flag for each option, a surplus, and a payment for each good that it may buy.

- The surplus is at least each option's value less its price.
- The surplus and the payments add up to the value of the option that is taken.
- A payment is the good's price if the option that is taken holds the good, and otherwise 0.
- A payment is at most what that option is worth over the best one with only its other goods.

Its linear relaxation is weak. The envy cuts of cpp/choice/cuts.hpp make it strong.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class ModelParams:
    """How the model is scaled and built."""

    top_value: float = 100
    """Amounts are scaled so that the highest value is this, which suits a solver's tolerances."""
    tie: float = 1e-12
    """Surpluses this close, in those units, differ only by rounding."""
    limits_work: float = 2e9
    """The most work for the payments' limits, which take the square of a set's options."""


_PARAMS = ModelParams()


@dataclass(frozen=True, eq=False)
class Rows:
    """Linear constraints: a SciPy matrix in the CSR format, and a range for each row's sum."""

    matrix: Any
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, rows: Ints | Bools) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])

    @staticmethod
    def stacked(blocks: list["Rows"]) -> "Rows":
        from scipy.sparse import vstack

        matrix = vstack([block.matrix for block in blocks], format="csr")
        lower = np.concatenate([block.lower for block in blocks])
        return Rows(matrix, lower, np.concatenate([block.upper for block in blocks]))

    def violations(self, point: Floats) -> Floats:
        sums = self.matrix @ point
        return np.asarray(np.maximum(self.lower - sums, sums - self.upper))


class ChoiceModel:
    """The model of some choice sets. Its columns are markups, surpluses, flags and payments.

    Attributes
    ----------
    earnings, upper
        By column, its coefficient in the objective and its upper limit. All lower limits are 0.
    flags, set_of_option
        By option, the column of its flag, and its set.
    payments, payer, payment_item
        By payment, its column, its set and its good's item.
    holders
        A matrix with a row for each payment, which sums the flags of the options with its good.
    scale, top_value
        The factor from increments to the model's units, and the highest value in those.
    to_profit
        The factor from the objective to the profit.
    equations
        The rows that every relaxation needs: two for each set.
    best_options
        By option, the row that keeps the surplus at or above its value less its price.
    payment_rows
        The rows that tie payments to prices and flags.
    """

    def __init__(self, sets: _core.ChoiceSets, control: _core.Control) -> None:
        self.sets = sets
        n_items = len(sets.caps)
        n_sets = len(sets.counts)
        n_options = len(sets.options)
        self.top_value = _PARAMS.top_value
        self.scale = _PARAMS.top_value / max(sets.values.max() / sets.increment, 1)
        self.to_profit = float(sets.counts.mean() / self.scale)
        self.set_of_option = np.repeat(np.arange(n_sets), np.diff(sets.starts))
        values = sets.values / sets.increment * self.scale

        # An entry is one good of one option.
        by_option = sets.bundles.project(sets.options, np.arange(n_items, dtype=np.int32))
        entry_option = np.repeat(np.arange(n_options), np.diff(by_option.starts))
        entry_item = by_option.items.astype(np.int64)
        quantities = by_option.quantities if by_option.has_quantities else np.ones_like(entry_item)
        goods, entry_good = np.unique(
            np.int64(n_items) * quantities + entry_item, return_inverse=True
        )
        good_quantity, good_item = np.divmod(goods, n_items)
        keys = self.set_of_option[entry_option] * len(goods) + entry_good
        keys, entry_payment = np.unique(keys, return_inverse=True)
        payer, payment_good = np.divmod(keys, max(len(goods), 1))
        self._kernel = _core.ChoiceModel(
            n_items,
            sets.starts.astype(np.int32),
            values,
            by_option.starts.astype(np.int32),
            entry_payment.astype(np.int32),
            np.searchsorted(payer, np.arange(n_sets + 1)).astype(np.int32),
            payment_good.astype(np.int32),
            good_item.astype(np.int32),
            good_quantity.astype(np.float64),
        )
        limits = self._kernel.payment_limits(_core.Budget(_PARAMS.limits_work, math.inf), control)
        limits = np.clip(limits, 0, quantities * (sets.caps[entry_item] * self.scale))

        # Above its highest limit an item is never bought, so no higher markup is needed.
        caps = np.zeros(n_items)
        np.maximum.at(caps, entry_item, limits / quantities)
        if sets.is_whole:
            caps = np.minimum(np.ceil(caps / self.scale), sets.caps) * self.scale
        most_paid = np.zeros(len(payer))
        np.maximum.at(most_paid, entry_payment, limits)
        top_values = np.maximum(np.maximum.reduceat(values, sets.starts[:-1]), 0)
        self.upper = np.concatenate([caps, top_values, np.ones(n_options), most_paid])
        offsets = sets.counts[self.set_of_option] * sets.offsets[sets.options] * self.scale
        earnings = [np.zeros(n_items + n_sets), offsets, sets.counts[payer]]
        self.earnings = np.concatenate(earnings) / sets.counts.mean()

        each_set = np.arange(n_sets)
        each_option = np.arange(n_options)
        each = np.arange(len(payer))
        surplus = n_items + each_set
        self.flags = flags = n_items + n_sets + each_option
        self.payments = payment = n_items + n_sets + n_options + each
        taker = self.set_of_option
        one_option = self._rows(n_sets, 0, 1, (taker, flags, 1))
        split = (each_set, surplus, 1), (payer, payment, 1), (taker, flags, -values)
        self.equations = Rows.stacked([one_option, self._rows(n_sets, 0, 0, *split)])
        prices = entry_option, entry_item, quantities
        own_surplus = each_option, surplus[taker], 1
        self.best_options = self._rows(n_options, values, math.inf, own_surplus, prices)

        item = good_item[payment_good]
        quantity = good_quantity[payment_good]
        highest = quantity * caps[item]
        entry_flag = flags[entry_option]
        paid = each, payment, 1
        less_price = each, item, -quantity
        within_limit = self._rows(
            len(each), -math.inf, 0, paid, (entry_payment, entry_flag, -limits)
        )
        within_price = self._rows(len(each), -math.inf, 0, paid, less_price)
        if_taken = entry_payment, entry_flag, -highest[entry_payment]
        in_full = self._rows(len(each), -highest, math.inf, paid, less_price, if_taken)
        self.payer = payer
        self.payment_item = item
        self._payment_quantity = quantity
        self.holders = self._rows(len(each), 0, 1, (entry_payment, entry_flag, 1)).matrix
        self.payment_rows = Rows.stacked([within_limit, within_price, in_full])

    def _rows(self, n_rows: int, lower: Any, upper: Any, *terms: tuple[Any, Any, Any]) -> Rows:
        """Each term has the rows, the columns and the coefficients of some entries."""
        from scipy.sparse import csr_array

        entries = [np.broadcast_arrays(*term) for term in terms]
        rows, columns, coefficients = map(np.concatenate, zip(*entries, strict=True))
        shape = n_rows, len(self.upper)
        matrix = csr_array((coefficients, (rows, columns)), shape=shape, dtype=np.float64)
        return Rows(matrix, np.full(n_rows, lower, float), np.full(n_rows, upper, float))

    def cuts(
        self, point: Floats, min_violation: float, per_set: int, control: _core.Control
    ) -> Rows:
        """Envy cuts that the point violates: at most `per_set` for each set's surplus."""
        from scipy.sparse import csr_array

        *entries, lower = self._kernel.separate(point, min_violation, per_set, control)
        matrix = csr_array(tuple(entries), shape=(len(lower), len(point)))
        matrix.sum_duplicates()
        return Rows(matrix, lower, np.full(len(lower), math.inf))

    def point(self, markups: Ints) -> Floats:
        """The solution with these markups, in which each set takes its first best option."""
        point = np.zeros(len(self.upper))
        n_items = len(markups)
        point[:n_items] = np.minimum(markups * self.scale, self.upper[:n_items])
        surpluses = self.best_options.violations(point)
        best = np.maximum(np.maximum.reduceat(surpluses, self.sets.starts[:-1]), 0)
        point[n_items : n_items + len(best)] = best
        tied = np.flatnonzero(surpluses >= best[self.set_of_option] - _PARAMS.tie)
        _, firsts = np.unique(self.set_of_option[tied], return_index=True)
        point[self.flags[tied[firsts]]] = 1
        prices = self._payment_quantity * point[self.payment_item]
        point[self.payments] = (self.holders @ point) * prices
        return point
