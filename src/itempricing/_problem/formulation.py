"""From a market to the problem that solvers see, and from their markups back to prices."""

import math

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.money import round_down
from itempricing._problem.problem import Problem

# Without a tick, rounding all prices down by an increment costs at most this share of what all
# customers could bring. The best profit is a logarithmic factor below that at worst, so it
# loses far less than 1e-6.
_ROUNDING_LOSS = 5e-9
_MAX_UNITS = 4e18  # Fits 64 bits, with room to subtract a bundle's floors.
_MOST_UNITS_FOR_FINE_TICK = 100  # A tick finer than the grid is widened to a multiple, this far.


class Formulation:
    """Price = floor + markup * increment, in the units of the market's grid.

    Measuring prices from their floors leaves a method only markups from 0 to a cap. The floors come
    off the values, and what they earn over the costs becomes each bundle's offset. Values are
    rounded down to increments, which changes nothing about who buys.

    With a `reach` above 1 the problem's values are that many times the market's, so that it keeps
    the customers and prices that matter only if values are uncertain.

    Attributes
    ----------
    problem : Problem
    increment : int
    wanted : ndarray of bool
        By item: whether some customer could buy it.
    slack : float
        How much more than the problem's optimum prices could earn that are not whole increments.
    """

    def __init__(self, market: Market, tick: float | None, reach: float = 1) -> None:
        self._market = data = data_of(market)
        self._tick_units, tick_is_on_grid = _tick_units(tick, data.grid.decimals)
        self._floors = -(-data.grid.floors // self._tick_units) * self._tick_units
        data.items.refuse(
            self._floors > data.grid.caps,
            f"has no multiple of the tick {tick} in its range of prices",
        )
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

    def to_money(self, amount: float) -> float:
        """Of a profit, or of a bundle's total."""
        return self.to_price(amount) / self._market.grid.scale

    def to_price(self, markup: float) -> float:
        """What a markup adds to a price."""
        return markup * self.increment / 10.0**self._market.grid.decimals

    def floor_totals(self) -> Floats:
        """What each of the problem's bundles costs at the floor prices, in increments."""
        return self.problem.bundles.row_sums(self._floors) / self.increment

    def to_prices(self, markups: Ints) -> Floats:
        return self.ticks_to_prices(markups * self.ticks_per_increment)

    # Ticks above the floors can be finer than markups. Without a tick they are units of the grid.

    @property
    def ticks_per_increment(self) -> int:
        return self.increment // self._tick_units

    @property
    def cap_ticks(self) -> Ints:
        return (self._market.grid.caps - self._floors) // self._tick_units

    def to_ticks(self, prices: Floats) -> Ints:
        """Of the nearest allowed prices below."""
        return (self._allowed_units(prices) - self._floors) // self._tick_units

    def ticks_to_prices(self, ticks: Ints) -> Floats:
        """An item that nobody wants keeps its usual price."""
        # A cap that prices out everyone binds no solver, so a markup may have passed it.
        units = self._floors + np.minimum(ticks, self.cap_ticks) * self._tick_units
        if not self.wanted.all():
            usual = self._market.usual
            kept = self._allowed_units(np.nan_to_num(usual))
            units = np.where(self.wanted | np.isnan(usual), units, kept)
        return self._market.grid.to_prices(units)

    def allowed(self, prices: Floats) -> Floats:
        """The nearest allowed prices below."""
        return self._market.grid.to_prices(self._allowed_units(prices))

    def to_markups(self, prices: Floats) -> Ints:
        """The nearest markups below the prices."""
        markups = (self._allowed_units(prices) - self._floors) // self.increment
        return np.minimum(markups, self.problem.curves.caps)

    def check_allowed(self, prices: Floats) -> None:
        """Raise unless the prices keep the market's rules and the tick."""
        items = self._market.items
        items.refuse(~np.isfinite(prices), "has no finite initial price")
        units, grid = (
            round_down(prices, self._market.grid.decimals),
            self._market.grid,
        )
        items.refuse(
            (units < grid.floors - 1) | (units > grid.caps),
            "has an initial price outside its allowed range",
        )
        items.refuse(
            units % self._tick_units != 0, "has an initial price that is no multiple of the tick"
        )

    def _allowed_units(self, prices: Floats) -> Ints:
        grid = self._market.grid
        units = np.clip(round_down(prices, grid.decimals), self._floors, grid.caps)
        return units // self._tick_units * self._tick_units


def _tick_units(tick: float | None, decimals: int) -> tuple[int, bool]:
    """The fewest units that make a multiple of the tick, and whether they are the tick."""
    if tick is None:
        return 1, False
    if not 0 < tick < math.inf:
        raise ValueError(f"tick must be a positive number, got {tick}")
    digits, exponent = f"{tick:.14e}".replace(".", "").split("e")
    shift = int(exponent) - 14 + decimals
    numerator, denominator = int(digits) * 10 ** max(shift, 0), 10 ** max(-shift, 0)
    common = math.gcd(numerator, denominator)
    units, tick_is_on_grid = numerator // common, common == denominator
    if not tick_is_on_grid and units > _MOST_UNITS_FOR_FINE_TICK:
        raise ValueError(
            f"tick {tick} has more than the {decimals} decimals that this market holds"
        )
    if units >= 2**61:
        raise ValueError(f"tick {tick} is far above every amount in this market")
    return units, tick_is_on_grid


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
