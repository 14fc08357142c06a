"""From a market to the problem that solvers see, and from their markups back to prices."""

import math

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._problem.increments import Increments
from itempricing._problem.problem import Problem

# Without a tick, rounding all prices down by an increment costs at most this share of what all
# customers could bring. The best profit is a logarithmic factor below that at worst, so it
# loses far less than 1e-6.
_ROUNDING_LOSS = 5e-9
_MAX_UNITS = 4e18  # Fits 64 bits, with room to subtract a bundle's floors.


class Formulation(Increments[Problem]):
    """For customers who each want one bundle.

    Measuring prices from their floors leaves a method only markups from 0 to a cap. The floors come
    off the values, and what they earn over the costs becomes each bundle's offset. Values are
    rounded down to increments, which changes nothing about who buys.

    With a `reach` above 1 the problem's values are that many times the market's, so that it keeps
    the customers and prices that matter only if values are uncertain.
    """

    def __init__(self, market: Market, tick: float | None, reach: float = 1) -> None:
        tick_is_on_grid, data = self._set_floors(market, tick), data_of(market)
        values = self._values_over_floors(reach)
        # A price needs room only to where it passes every value. A cap below that binds.
        room = np.minimum(data.grid.caps - self._floors, values.max(initial=0) + self._tick_units)
        binds = room <= values.max(initial=0)
        # The largest amount that divides every value and every cap that binds.
        divisor = math.gcd(*(int(np.gcd.reduce(x)) for x in (np.maximum(values, 0), room[binds])))
        free_quantities = data.bundles.row_sums(np.where(room > 0, 1.0, 0.0))
        quantity_wanted = self._sum_over_buyers(free_quantities, values)

        increment = self._tick_units
        if not tick:
            increment = _fine_increment(
                self._at_stake(values, room, binds), quantity_wanted, divisor
            )
        self.increment = _widened_to_fit(increment, values, data.bundles)
        # Rounding a price down loses under an increment on each unit sold. Nothing is lost where
        # the increment is the tick. Nor is slack counted where it divides all amounts.
        divides = divisor % self.increment == 0 and not data.bundles.has_quantities
        is_lossless = divides or (tick_is_on_grid and self.increment == self._tick_units)
        self.slack = 0.0 if is_lossless else quantity_wanted
        self.problem, self.wanted = self._merged(values, room, binds)

    def _values_over_floors(self, reach: float) -> Ints:
        """By row. It is negative for a customer who cannot buy at any allowed prices."""
        values = self._market.grid.values
        if reach != 1:
            values = np.ceil(np.minimum(values * reach, _MAX_UNITS)).astype(np.int64)
        if self._floors.any():
            values = values - self._market.bundles.row_sums(self._floors)
        return values

    def _sum_over_buyers(self, by_row: Floats | Ints, values: Ints) -> float:
        return float((np.where(values >= 0, by_row, 0) * self._market.counts).sum())

    def _at_stake(self, values: Ints, room: Ints, binds: Bools) -> float:
        """What all customers would bring if each were charged the most that the rules allow."""
        bundles, margins = self._market.bundles, self._floors - self._market.grid.costs
        most = values
        if binds.any():
            most = np.minimum(values, bundles.row_sums(room.astype(np.float64)))
        if margins.any():
            most = most + bundles.row_sums(margins.astype(np.float64))
        return self._sum_over_buyers(np.maximum(most, 0.0), values)

    def _merged(self, values: Ints, room: Ints, binds: Bools) -> tuple[Problem, Bools]:
        """The problem, with one curve for equal bundles, and the items that are wanted."""
        bundles, margins = self._market.bundles, self._floors - self._market.grid.costs
        offsets = bundles.row_sums(margins) / self.increment if margins.any() else np.zeros(0)
        caps = np.where(binds, room // self.increment, _core.MAX_VALUE + 1)
        curves = _core.merge_rows(
            bundles, values // self.increment, self._market.counts, offsets, caps
        )
        wanted = curves.bundles.item_sums(np.ones(curves.bundles.n_rows, dtype=np.int64)) > 0
        # Merging lowers a cap that prices out all of the item's own customers.
        return Problem(curves, binds & wanted & (curves.caps == caps)), wanted


def _fine_increment(at_stake: float, quantity_wanted: float, divisor: int) -> int:
    """The largest power of ten that loses next to nothing and keeps round values whole.

    Values that are no multiple of ten are not round, and set no limit.
    """
    increment = 1
    while 10 * increment * quantity_wanted < _ROUNDING_LOSS * at_stake and (
        divisor % 10 or divisor % (10 * increment) == 0
    ):
        increment *= 10
    return increment


def _widened_to_fit(increment: int, values: Ints, bundles: _core.Bundles) -> int:
    """The kernels hold values in doubles, and add up a bundle's caps in 64 bits."""
    largest = min(_core.MAX_VALUE, 2**61 // max(bundles.max_units, 1))
    while values.max(initial=0) // increment > largest:
        increment *= 10
    return increment
