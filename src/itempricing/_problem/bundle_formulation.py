"""From a market to the problem that solvers see, and from their markups back to prices."""

import math
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.market import Market
from itempricing._market.money import round_down
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.formulation import Formulation

# Without a tick, rounding all prices down by an increment costs at most this share of what all
# customers could bring. The best profit is a logarithmic factor below that at worst, so it
# loses far less than 1e-6.
_ROUNDING_LOSS = 5e-9
_MAX_UNITS = 4e18  # Fits 64 bits, with room to subtract a bundle's floors.
# Pricing a customer out while others still buy needs a few increments between neighbouring amounts,
# for each unit in a bundle. More is safer at odd vertices, and makes the amounts longer.
_FINE_INCREMENTS = 100
_DOUBLE_ERROR = 2.0**-50  # Of a term's size: what a few operations on doubles can lose.
_PRICED_OUT = 1 + 1e-9  # Times a value: above it even when cut to the digits of a float.


class BundleFormulation(Formulation[BundleProblem]):
    """For customers who each want one bundle.

    Measuring prices from their floors leaves a method only markups from 0 to a cap. The floors come
    off the values, and what they earn over the costs becomes each bundle's offset. Values are
    rounded down to increments, which changes nothing about who buys.

    With a `reach` above 1 the problem's values are that many times the market's, so that it keeps
    the customers and prices that matter only if values are uncertain.
    """

    def __init__(self, market: Market, tick: float | None, reach: float = 1) -> None:
        self._set_floors(market, tick)
        grid, bundles = self._market.grid, self._market.bundles
        margins = self.floors - grid.costs
        offsets = bundles.row_sums(margins) if margins.any() else margins[:0]
        values, limits = self._values_over_floors(reach), grid.caps - self.floors
        if self.tick_units > 1:
            limits -= limits % self.tick_units
        largest = min(_core.MAX_VALUE, 2**61 // max(bundles.max_units, 1))  # As the kernels hold.
        self._shut = np.zeros(0, dtype=np.int64), 0  # Items that are priced out, and their ticks.
        if reach == 1 and values.max(initial=0) // self.tick_units > largest:
            values = self._without_idle_amounts(values, offsets, limits)
        # A price needs room only to where it passes every value. A cap below that binds.
        top = int(values.max(initial=0))
        room = np.minimum(limits, top + self.tick_units)
        binds = room <= top
        # The largest amount that divides every value and every cap that binds.
        divisor = math.gcd(*(int(np.gcd.reduce(x)) for x in (np.maximum(values, 0), room[binds])))

        # Rounding a price down loses under an increment on each unit sold...
        self._is_exact = is_exact = grid.exact and (self.is_ticked or self.tick_units == 1)
        quantities = bundles.row_sums(np.where((room > 0) | (not is_exact), 1.0, 0.0))
        if is_exact:  # ...but nothing on a customer who buys only at the floors, and at no loss.
            quantities[(values == 0) & (offsets >= 0 if len(offsets) else True)] = 0
        self._quantity_wanted = self._sum_over_buyers(quantities, values)
        # It can also let in a customer who brings a loss, unless the amounts are far apart.
        self._losses, spacing = 0.0, math.inf
        if len(offsets):
            self._losses = self._sum_over_buyers(np.maximum(-offsets - values, 0.0), values)
        if self._losses and divisor:
            # Computed floats share no divisor, and meet in their last digits only by chance.
            amounts = np.concatenate([values, room[binds]])
            apart = divisor if is_exact else int(amounts[amounts > 0].min())
            spacing = apart / (_FINE_INCREMENTS * bundles.max_units)

        self.increment = self.tick_units
        if not tick:
            at_stake = self._at_stake(values, room, binds)
            self.increment = _fine_increment(at_stake, self._quantity_wanted, divisor, spacing)
        while top // self.increment > largest:
            self.increment *= 10
        self._is_lossless = self.is_ticked and self.increment == self.tick_units
        self._divides = is_exact and divisor % self.increment == 0
        self._may_let_in = self.increment > spacing
        self._is_whole = is_exact and not (offsets % self.increment).any()
        self.problem, self.wanted = self._merged(values, offsets, limits, top)

    def _values_over_floors(self, reach: float) -> Ints:
        """By row. It is negative where nobody can buy at any allowed prices."""
        values, counts = self._market.grid.values, self._market.counts
        if reach != 1:
            values = np.ceil(np.minimum(values * reach, _MAX_UNITS)).astype(np.int64)
        if self.floors.any():
            values = values - self._market.bundles.row_sums(self.floors)
        return values if counts.all() else np.where(counts > 0, values, -1)

    def _without_idle_amounts(self, values: Ints, offsets: Ints, room: Ints) -> Ints:
        """Keep huge values that cannot be earned from widening the increment for the others."""
        bundles = self._market.bundles
        if len(offsets):
            # An item that brings nothing from any of its customers is best priced out.
            gains = ((values >= 0) & (values + offsets > 0)).astype(np.int64)
            ticks = int(int(values.max()) * _PRICED_OUT) // self.tick_units + 1
            is_wanted = bundles.item_sums((values >= 0).astype(np.int64)) > 0
            shut = is_wanted & (bundles.item_sums(gains) == 0) & (self.cap_ticks >= ticks)
            self._shut = np.flatnonzero(shut), ticks
            values = np.where(bundles.row_sums(shut.astype(np.int64)) > 0, -1, values)
        # A value above all that the caps let its bundle cost is as good as that amount.
        is_small = room < _MAX_UNITS / max(bundles.max_units, 1)
        is_capped = bundles.row_sums((~is_small).astype(np.int64)) == 0
        most = bundles.row_sums(np.where(is_small, room, 0))
        return np.where(is_capped, np.minimum(values, most), values)

    def _sum_over_buyers(self, by_row: Floats | Ints, values: Ints) -> float:
        return float((np.where(values >= 0, by_row, 0) * self._market.counts).sum())

    def _at_stake(self, values: Ints, room: Ints, binds: Bools) -> float:
        """What all customers would bring if each were charged the most that the rules allow."""
        bundles, margins = self._market.bundles, self.floors - self._market.grid.costs
        most = values
        if binds.any():
            most = np.minimum(values, bundles.row_sums(room.astype(np.float64)))
        if margins.any():
            most = most + bundles.row_sums(margins.astype(np.float64))
        return self._sum_over_buyers(np.maximum(most, 0.0), values)

    def _merged(
        self, values: Ints, offsets: Ints, room: Ints, top: int
    ) -> tuple[BundleProblem, Bools]:
        """The problem, with one curve for equal bundles, and the items that are wanted."""
        bundles = self._market.bundles
        # A cap binds if its last whole increment is within a value, even where the cap is not.
        binds = room < (top // self.increment + 1) * self.increment
        caps = np.where(binds, room // self.increment, _core.MAX_VALUE + 1)
        curves = _core.merge_rows(
            bundles, values // self.increment, self._market.counts, offsets / self.increment, caps
        )
        wanted = curves.bundles.item_sums(np.ones(curves.bundles.n_rows, dtype=np.int64)) > 0
        # Merging lowers a cap that prices out all of the item's own customers.
        return BundleProblem(curves, binds & wanted & (curves.caps == caps)), wanted

    def slack(self, is_unimodular: bool = False) -> float:
        """Whole amounts are not enough to lose nothing.

        The best prices may be halves or thirds of them, unless the bundles are totally unimodular.
        """
        is_whole = self._divides and is_unimodular and not self._losses
        if self._is_lossless or (is_whole and not self._market.bundles.has_quantities):
            return self.to_money(self._cancellation)
        let_in = self._losses * self._may_let_in / self.increment
        return self.to_money(self._cancellation + self._quantity_wanted + let_in + self._shut_out)

    @cached_property
    def ceiling(self) -> float:
        """The sum over distinct bundles of what each brings at its own best allowed price."""
        bounds = self.problem.bundle_bounds
        error = 0 if self._is_whole and not (bounds < 0).any() else self._cancellation
        if self._is_lossless or self._divides:
            return self.to_money(float(bounds.sum()) + error)
        lost = self._quantity_wanted + self._shut_out
        return self.to_money(float(np.maximum(bounds, 0).sum()) + lost + error)

    @property
    def grid_slack(self) -> float:
        """How much more real prices could earn if the grid had rounded no amount."""
        if self.is_ticked or self._is_exact:
            return 0.0
        rounded = self._quantity_wanted * self.tick_units / self.increment
        return self.to_money(rounded + self._shut_out)

    @cached_property
    def _cancellation(self) -> float:
        """In increments, what doubles can lose where gains and losses are added up."""
        curves = self.problem.curves
        if not (curves.offsets < 0).any():
            return 0.0
        below_cost = np.maximum(-curves.offsets, 0) * curves.demands[curves.starts[:-1]]
        return _DOUBLE_ERROR * float(below_cost.sum())

    @cached_property
    def _shut_out(self) -> float:
        """In increments, what those could bring who cannot buy only as the floors were rounded."""
        data, grid = self._market, self._market.grid
        if grid.exact and self.tick_units == 1:
            return 0.0
        lowest = np.minimum(round_down(data.rules.floors(), grid.decimals), self.floors)
        if (lowest == self.floors).all():
            return 0.0
        sums = data.bundles.row_sums
        is_lost = (sums(lowest) <= grid.values) & (grid.values < sums(self.floors))
        margins = np.maximum(grid.values - sums(grid.costs) + 1.0, 0)
        return float((margins * data.counts)[is_lost].sum()) / self.increment

    def ticks_to_prices(self, ticks: Ints) -> Floats:
        """An item that can earn nothing may be priced out."""
        prices, (shut, high) = super().ticks_to_prices(ticks), self._shut
        lowest = self._market.grid.to_prices(self.floors[shut] + high * self.tick_units)
        prices[shut] = np.maximum(prices[shut], lowest)
        return prices


def _fine_increment(at_stake: float, quantity_wanted: float, divisor: int, most: float) -> int:
    """The largest power of ten to `most` that loses next to nothing and keeps round values whole.

    Values that are no multiple of ten are not round, and set no limit.
    """
    increment = 1
    while (
        0 < 10 * increment * quantity_wanted < _ROUNDING_LOSS * at_stake
        and 10 * increment <= most
        and (divisor % 10 or divisor % (10 * increment) == 0)
    ):
        increment *= 10
    return increment
