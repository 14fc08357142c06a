"""The formulation for customers who choose among bundles. With unit demand it is envy-free pricing.

Presolve drops each option that can never be taken, because its value is below its floors or another
option leaves more surplus even at the caps. It then lowers each cap to just above the highest price
at which the item could still sell.
"""

import math

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._market.choices import Choices
from itempricing._market.market import Market
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.formulation import Formulation

# This many units are more than any value, and still fit 64 bits.
BEYOND_VALUES = 4e18
# Where values have more digits than the grid, a tie on the grid may not be one. Prices that are
# lower by this share make the dearer option win by more than the lost digits.
_TIE_MARGIN = 1e-9


class ChoiceFormulation(Formulation[ChoiceProblem]):
    """The increment is the tick, or else a unit of the grid; bounds then hold for fractions too.

    With unit demand and no loss, the best prices are sums and differences of the values and the
    limits. So there the increment is their greatest common divisor, and nothing is lost by it.

    With a `reach` above 1, it keeps the options and prices that matter only if values are
    uncertain.
    """

    def __init__(self, market: Market, tick: float | None, reach: float = 1) -> None:
        super().__init__(market, tick)
        data = self.data
        choices = data.response
        assert isinstance(choices, Choices)
        caps = data.grid.caps - self.floors
        values = data.grid.values - choices.bundles.row_sums(self.floors)[choices.options]
        top_values = choices.highest(data.grid.values)

        # An option is taken only while it leaves the surplus that its customer is sure of anyway.
        uncertain_part = np.minimum((reach - 1) * top_values, 1e18).astype(np.int64)
        required_surplus = _sure_surpluses(choices, values, caps) - uncertain_part
        max_totals = values - choices.of_rows(required_surplus)
        can_be_taken = (max_totals >= 0) & (data.counts > 0)

        # Keep those options, in the order of their choice sets, and the bundles that they name.
        rows = choices.rows[can_be_taken[choices.rows]]
        set_sizes = np.bincount(choices.of_row[can_be_taken], minlength=len(top_values))
        has_option = set_sizes > 0
        bundles, options = named_bundles(choices.bundles, choices.options[rows])
        values = values[rows]
        offsets = bundles.row_sums((self.floors - data.grid.costs).astype(np.float64))

        max_markups = highest_by_item(bundles, options, max_totals[rows])
        self.wanted = max_markups >= 0
        binds = caps <= max_markups

        self.increment = self.tick_units
        has_whole_optimum = self.is_ticked
        if not tick and reach == 1 and bundles.max_units <= 1 and offsets.min(initial=0) >= 0:
            has_whole_optimum = True
            divisor = math.gcd(int(np.gcd.reduce(values)), int(np.gcd.reduce(caps[binds])))
            self.increment = divisor or 1
        self._has_doubtful_ties = has_doubtful_ties(data.values, data.grid.decimals, tick)

        sets = _core.ChoiceSets(
            bundles,
            np.concatenate([[0], np.cumsum(set_sizes[has_option])]),
            options,
            values,
            choices.of_customers(data.counts)[has_option].astype(np.float64),
            top_values[has_option] / self.increment,
            offsets / self.increment,
            np.minimum(caps // self.increment, max_markups // self.increment + 1),
            self.increment,
            has_whole_optimum,
        )
        self.problem = ChoiceProblem(sets, binds)

    def to_prices(self, markups: Ints) -> Floats:
        ticks = markups * self.ticks_per_increment
        if self._has_doubtful_ties:
            ticks = without_ties(ticks, self.problem, markups)
        return self.ticks_to_prices(ticks)


def has_doubtful_ties(amounts: Floats, decimals: int, tick: float | None) -> bool:
    """Whether the grid rounded some amount, and no tick keeps the prices from stepping aside."""
    return not tick and not _core.to_units(amounts, decimals)[1].all()


def without_ties(ticks: Ints, problem: ChoiceProblem, markups: Ints) -> Ints:
    """Lower each price by a tiny share, so that a tie goes to the dearer option for certain.

    An item at a cap that comes from no rule is priced out, and stays so.
    """
    can_sell = markups < problem.curves.caps + problem.capped
    return np.asarray(ticks - (ticks * _TIE_MARGIN * can_sell).astype(np.int64))


def _sure_surpluses(choices: Choices, values: Ints, caps: Ints) -> Ints:
    """By choice set, the surplus that is left with every price at its cap, as from a rival."""
    is_capped: Bools = choices.bundles.row_sums(caps.astype(np.float64)) < BEYOND_VALUES
    highest_totals = np.where(is_capped, choices.bundles.row_sums(caps), int(BEYOND_VALUES))
    return np.asarray(np.maximum(choices.highest(values - highest_totals[choices.options]), 0))


def named_bundles(bundles: _core.Bundles, options: Indexes) -> tuple[_core.Bundles, Indexes]:
    """Return only the bundles that the options name, and the options with their new numbers."""
    is_named = np.bincount(options, minlength=bundles.n_rows) > 0
    new_index = (np.cumsum(is_named) - 1).astype(np.int32)
    every_item = np.arange(bundles.n_items, dtype=np.int32)
    named = bundles.project(np.flatnonzero(is_named).astype(np.int32), every_item)
    return named, new_index[options]


def highest_by_item(bundles: _core.Bundles, options: Indexes, amounts: Ints) -> Ints:
    """By item, the highest amount of the options that hold it, or -1 if none does."""
    by_bundle = np.full(bundles.n_rows, -1)
    np.maximum.at(by_bundle, options, amounts)
    by_item = np.full(bundles.n_items, -1)
    np.maximum.at(by_item, bundles.items, np.repeat(by_bundle, np.diff(bundles.starts)))
    return by_item
