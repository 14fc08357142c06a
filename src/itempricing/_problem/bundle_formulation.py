"""The formulation for single-minded customers, who each want one bundle.

Prices are measured from their floors. The floors come off each value, and what they earn over the
costs becomes the bundle's offset. Values are rounded down to whole increments, which changes
nothing about who buys at whole markups.

Without a tick, the best prices may be fractions of any increment. So the increment is chosen to
lose next to nothing, and `rounding_loss` bounds that loss for the claims of the result. The bound
comes from rounding any allowed prices down to increments: every buyer still buys, and pays less
than one increment less for each unit.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.market import Market
from itempricing._market.money import round_down
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.formulation import Formulation


@dataclass(frozen=True)
class IncrementParams:
    """How fine the increment is without a tick. A finer one loses less, with longer amounts."""

    max_loss: float = 5e-9
    """Rounding all prices down may cost this share of what all customers could bring.

    The optimum is at worst a logarithmic factor below that sum, so it loses far less than 1e-6.
    """
    increments_between_amounts: int = 100
    """Where customers bring a loss, neighbouring amounts are this many increments apart.

    That holds for each unit in a bundle, and leaves room to price one customer out while the next
    still buys.
    """


_PARAMS = IncrementParams()

# This many units fit 64 bits, with room to subtract a bundle's floors.
_MAX_UNITS = 4e18
# A few operations on doubles lose at most this share of a term's size.
_DOUBLE_ERROR = 2.0**-50
# A value times this stays above the value even when it is cut to the digits of a float.
_JUST_ABOVE = 1 + 1e-9


class BundleFormulation(Formulation[BundleProblem]):
    """One revenue curve for each distinct bundle.

    With a `reach` above 1, the problem's values are that many times the market's. In the methods
    below, amounts are in units of the grid and measured from the floors. `values` and `offsets` are
    by row, and a negative value marks a row that cannot buy. `offsets` is empty if all are 0.
    """

    def __init__(self, market: Market, tick: float | None, reach: float = 1) -> None:
        super().__init__(market, tick)
        grid = self.data.grid
        bundles = self.data.bundles

        # Measure the values, the margins and the caps from the floors.
        values = self._values_over_floors(reach)
        floor_margins = self.floors - grid.costs
        offsets = bundles.row_sums(floor_margins) if floor_margins.any() else floor_margins[:0]
        caps = grid.caps - self.floors
        if self.tick_units > 1:
            caps -= caps % self.tick_units

        # The kernels hold a value of at most this many increments. A larger value widens the
        # increment for everyone, so the large values that can earn nothing are removed first.
        # Under uncertainty, where `reach` is above 1, even those may earn something, and they stay.
        max_increments = min(_core.MAX_VALUE, 2**61 // max(bundles.max_units, 1))
        self._priced_out_items = np.zeros(0, dtype=np.int64)
        self._priced_out_ticks = 0
        if reach == 1 and values.max(initial=0) // self.tick_units > max_increments:
            values = self._price_out_losing_items(values, offsets)
            values = self._clip_to_caps(values, caps)

        # A price needs room only until it passes every value. A cap below that binds.
        top_value = int(values.max(initial=0))
        room = np.minimum(caps, top_value + self.tick_units)
        binds = room <= top_value
        # This is the largest amount that divides every value and every cap that binds.
        divisor = math.gcd(
            int(np.gcd.reduce(np.maximum(values, 0))), int(np.gcd.reduce(room[binds]))
        )

        # Rounding prices down costs in two ways: buyers pay less, and it may let in customers who
        # bring a loss. These sums bound the two, and `loss_spacing` avoids the second.
        self._has_exact_amounts = grid.exact and (self.is_ticked or self.tick_units == 1)
        self._units_at_risk = self._count_units_at_risk(values, offsets, room)
        self._losses = 0.0
        if len(offsets):
            self._losses = self._sum_over_buyers(np.maximum(-offsets - values, 0.0), values)
        loss_spacing = self._loss_spacing(values, room[binds], divisor)

        self.increment = self.tick_units
        if not tick:
            at_stake = self._at_stake(values, room, binds)
            self.increment = _fine_increment(at_stake, self._units_at_risk, divisor, loss_spacing)
        while top_value // self.increment > max_increments:
            self.increment *= 10

        # Record what this increment keeps, for `rounding_loss` and `trivial_bound`.
        self._has_all_prices = self.is_ticked and self.increment == self.tick_units
        self._has_whole_values = self._has_exact_amounts and divisor % self.increment == 0
        self._has_whole_offsets = self._has_exact_amounts and not (offsets % self.increment).any()
        self._may_let_in_losses = self.increment > loss_spacing

        self.problem, self.wanted = self._merge_equal_bundles(values, offsets, caps, top_value)

    def _values_over_floors(self, reach: float) -> Ints:
        values = self.data.grid.values
        counts = self.data.counts
        if reach != 1:
            values = np.ceil(np.minimum(values * reach, _MAX_UNITS)).astype(np.int64)
        if self.floors.any():
            values = values - self.data.bundles.row_sums(self.floors)
        return values if counts.all() else np.where(counts > 0, values, -1)

    def _price_out_losing_items(self, values: Ints, offsets: Ints) -> Ints:
        """Drop the rows that hold an item from none of whose customers anything can be earned.

        Such an item is best priced above every value, where its cap allows that.
        `ticks_to_prices` gives it that price.
        """
        if not len(offsets):
            return values
        bundles = self.data.bundles
        can_buy = values >= 0
        can_gain = can_buy & (values + offsets > 0)
        ticks = int(int(values.max()) * _JUST_ABOVE) // self.tick_units + 1
        has_buyer = bundles.item_sums(can_buy.astype(np.int64)) > 0
        has_gain = bundles.item_sums(can_gain.astype(np.int64)) > 0
        is_priced_out = has_buyer & ~has_gain & (self.cap_ticks >= ticks)
        self._priced_out_items = np.flatnonzero(is_priced_out)
        self._priced_out_ticks = ticks
        return np.where(bundles.row_sums(is_priced_out.astype(np.int64)) > 0, -1, values)

    def _clip_to_caps(self, values: Ints, caps: Ints) -> Ints:
        """Lower each value to the most that its bundle can cost. The same customers still buy."""
        bundles = self.data.bundles
        can_be_summed = caps < _MAX_UNITS / max(bundles.max_units, 1)
        is_capped = bundles.row_sums((~can_be_summed).astype(np.int64)) == 0
        highest_totals = bundles.row_sums(np.where(can_be_summed, caps, 0))
        return np.where(is_capped, np.minimum(values, highest_totals), values)

    def _sum_over_buyers(self, by_row: Floats | Ints, values: Ints) -> float:
        """Add up an amount over all customers who can buy at the floor prices."""
        return float((np.where(values >= 0, by_row, 0) * self.data.counts).sum())

    def _count_units_at_risk(self, values: Ints, offsets: Ints, room: Ints) -> float:
        """Count the units that could be sold at a price that rounding down would lower."""
        is_exact = self._has_exact_amounts
        can_round = (room > 0) | (not is_exact)
        quantities = self.data.bundles.row_sums(np.where(can_round, 1.0, 0.0))
        if is_exact:
            # A customer who buys only at the floors, and at no loss, pays the same after rounding.
            brings_no_loss = offsets >= 0 if len(offsets) else True
            quantities[(values == 0) & brings_no_loss] = 0
        return self._sum_over_buyers(quantities, values)

    def _loss_spacing(self, values: Ints, binding_caps: Ints, divisor: int) -> float:
        """Return the widest increment at which a customer who brings a loss can be kept out."""
        if not (self._losses and divisor):
            return math.inf
        distance = divisor
        if not self._has_exact_amounts:
            # Computed floats share no divisor, and meet in their last digits only by chance.
            amounts = np.concatenate([values, binding_caps])
            distance = int(amounts[amounts > 0].min())
        return distance / (_PARAMS.increments_between_amounts * self.data.bundles.max_units)

    def _at_stake(self, values: Ints, room: Ints, binds: Bools) -> float:
        """Return what all customers would bring if each paid the most that the rules allow."""
        bundles = self.data.bundles
        floor_margins = self.floors - self.data.grid.costs
        margins = values
        if binds.any():
            margins = np.minimum(values, bundles.row_sums(room.astype(np.float64)))
        if floor_margins.any():
            margins = margins + bundles.row_sums(floor_margins.astype(np.float64))
        return self._sum_over_buyers(np.maximum(margins, 0.0), values)

    def _merge_equal_bundles(
        self, values: Ints, offsets: Ints, caps: Ints, top_value: int
    ) -> tuple[BundleProblem, Bools]:
        """Return the problem in increments, and by item whether it is in any of its bundles."""
        increment = self.increment
        # A cap binds if its last whole increment is within a value, even where the cap is not.
        binds = caps < (top_value // increment + 1) * increment
        markup_caps = np.where(binds, caps // increment, _core.MAX_VALUE + 1)
        curves = _core.merge_rows(
            self.data.bundles,
            values // increment,
            self.data.counts,
            offsets / increment,
            markup_caps,
        )
        wanted = curves.bundles.item_sums(np.ones(curves.bundles.n_rows, dtype=np.int64)) > 0
        # Merging lowers a cap that prices out all of the item's own customers. It does not bind.
        is_capped = binds & wanted & (curves.caps == markup_caps)
        return BundleProblem(curves, is_capped), wanted

    def rounding_loss(self, is_unimodular: bool = False) -> float:
        """In money, how much more allowed prices could earn than the best whole markups.

        Whole values are not enough to lose nothing. The best prices may be halves or thirds of
        them, unless the matrix of the bundles is totally unimodular.
        """
        has_whole_optimum = (
            self._has_whole_values
            and is_unimodular
            and not self._losses
            and not self.data.bundles.has_quantities
        )
        if self._has_all_prices or has_whole_optimum:
            return self.to_money(self._cancellation_error)
        let_in = self._losses * self._may_let_in_losses / self.increment
        return self.to_money(
            self._cancellation_error + self._units_at_risk + let_in + self._lost_to_rounded_floors
        )

    @cached_property
    def trivial_bound(self) -> float:
        """The sum over distinct bundles of what each brings at its own best allowed price."""
        bounds = self.problem.bundle_bounds
        is_exact_sum = self._has_whole_offsets and not (bounds < 0).any()
        error = 0 if is_exact_sum else self._cancellation_error
        if self._has_all_prices or self._has_whole_values:
            return self.to_money(float(bounds.sum()) + error)
        rounded_away = self._units_at_risk + self._lost_to_rounded_floors
        return self.to_money(float(np.maximum(bounds, 0).sum()) + rounded_away + error)

    @property
    def grid_loss(self) -> float:
        """In money, how much more real prices could earn if the grid had rounded no amount."""
        if self.is_ticked or self._has_exact_amounts:
            return 0.0
        rounded_away = self._units_at_risk * self.tick_units / self.increment
        return self.to_money(rounded_away + self._lost_to_rounded_floors)

    @cached_property
    def _cancellation_error(self) -> float:
        """In increments, what doubles can lose where gains and losses are added up."""
        curves = self.problem.curves
        if not (curves.offsets < 0).any():
            return 0.0
        below_cost = np.maximum(-curves.offsets, 0) * curves.demands[curves.starts[:-1]]
        return _DOUBLE_ERROR * float(below_cost.sum())

    @cached_property
    def _lost_to_rounded_floors(self) -> float:
        """In increments, what those could bring whom only rounding up the floors shut out."""
        data = self.data
        grid = data.grid
        if grid.exact and self.tick_units == 1:
            return 0.0
        true_floors = np.minimum(round_down(data.rules.floors(), grid.decimals), self.floors)
        if (true_floors == self.floors).all():
            return 0.0
        totals = data.bundles.row_sums
        is_shut_out = (totals(true_floors) <= grid.values) & (grid.values < totals(self.floors))
        margins = np.maximum(grid.values - totals(grid.costs) + 1.0, 0)
        return float((margins * data.counts)[is_shut_out].sum()) / self.increment

    def ticks_to_prices(self, ticks: Ints) -> Floats:
        """Also raise the items that `_price_out_losing_items` chose above every value."""
        prices = super().ticks_to_prices(ticks)
        items = self._priced_out_items
        units = self.floors[items] + self._priced_out_ticks * self.tick_units
        prices[items] = np.maximum(prices[items], self.data.grid.to_prices(units))
        return prices


def _fine_increment(at_stake: float, units_at_risk: float, divisor: int, widest: float) -> int:
    """Return the largest power of ten, up to `widest`, that loses next to nothing.

    Round values, whose `divisor` is a multiple of ten, must also stay whole increments.
    """
    increment = 1
    while True:
        wider = 10 * increment
        loses_little = 0 < wider * units_at_risk < _PARAMS.max_loss * at_stake
        keeps_round_values = divisor % 10 != 0 or divisor % wider == 0
        if not (loses_little and keeps_round_values and wider <= widest):
            return increment
        increment = wider
