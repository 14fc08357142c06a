"""From a market with substitutes to its problem."""

import math

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._market.choices import Choices
from itempricing._market.market import Market
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.formulation import Formulation

_BEYOND_VALUES = 4e18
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
        self._set_floors(market, tick)
        data, is_whole = self._market, self.is_ticked
        choices = data.response
        assert isinstance(choices, Choices)
        bundles, room = choices.bundles, data.grid.caps - self.floors
        values = data.grid.values - bundles.row_sums(self.floors)[choices.options]
        scales = choices.highest(data.grid.values)
        # The most that an option's price could be above its floor, and still be taken.
        spare = values - choices.of_rows(
            _sure_surpluses(choices, values, room)
            - np.minimum((reach - 1) * scales, 1e18).astype(np.int64)
        )
        kept = (spare >= 0) & (data.counts > 0)
        rows, sizes = (
            choices.rows[kept[choices.rows]],
            np.bincount(choices.of_row[kept], minlength=len(scales)),
        )
        used = np.bincount(choices.options[rows], minlength=bundles.n_rows) > 0
        options = (np.cumsum(used) - 1).astype(np.int32)[choices.options[rows]]
        bundles = bundles.project(
            np.flatnonzero(used).astype(np.int32), np.arange(len(room), dtype=np.int32)
        )
        values, highest = values[rows], _highest_by_item(bundles, options, spare[rows])
        self.wanted, binds = highest >= 0, room <= highest
        offsets = bundles.row_sums((self.floors - data.grid.costs).astype(np.float64))

        self.increment = self.tick_units
        if not tick and reach == 1 and bundles.max_units <= 1 and offsets.min(initial=0) >= 0:
            is_whole = True
            self.increment = math.gcd(*(int(np.gcd.reduce(x)) for x in (values, room[binds]))) or 1
        self._has_doubtful_ties = (
            not tick and not _core.to_units(data.values, data.grid.decimals)[1].all()
        )
        sets = _core.ChoiceSets(
            bundles,
            np.concatenate([[0], np.cumsum(sizes[sizes > 0])]),
            options,
            values,
            choices.of_customers(data.counts)[sizes > 0].astype(np.float64),
            scales[sizes > 0] / self.increment,
            offsets / self.increment,
            np.minimum(room // self.increment, highest // self.increment + 1),
            self.increment,
            is_whole,
        )
        self.problem = ChoiceProblem(sets, binds)

    def to_prices(self, markups: Ints) -> Floats:
        ticks = markups * self.ticks_per_increment
        return self.ticks_to_prices(
            without_ties(ticks, self.problem, markups) if self._has_doubtful_ties else ticks
        )


def without_ties(ticks: Ints, problem: ChoiceProblem, markups: Ints) -> Ints:
    """A little lower, except for the items that are priced out."""
    is_bought = markups < problem.curves.caps + problem.capped
    return np.asarray(ticks - (ticks * _TIE_MARGIN * is_bought).astype(np.int64))


def _sure_surpluses(choices: Choices, values: Ints, room: Ints) -> Ints:
    """By set, what the customer keeps with every price at its cap, as from a rival."""
    is_bounded: Bools = choices.bundles.row_sums(room.astype(np.float64)) < _BEYOND_VALUES
    most = np.where(is_bounded, choices.bundles.row_sums(room), int(_BEYOND_VALUES))
    return np.asarray(np.maximum(choices.highest(values - most[choices.options]), 0))


def _highest_by_item(bundles: _core.Bundles, options: Indexes, amounts: Ints) -> Ints:
    """Over the options that hold the item; -1 if none does."""
    by_bundle, by_item = np.full(bundles.n_rows, -1), np.full(bundles.n_items, -1)
    np.maximum.at(by_bundle, options, amounts)
    np.maximum.at(by_item, bundles.items, np.repeat(by_bundle, np.diff(bundles.starts)))
    return by_item
