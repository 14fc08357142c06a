"""From a market to the problem that solvers see, and from their markups back to prices."""

import math

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.money import round_down
from itempricing._problem.problem import Problem

# Without a tick, rounding all prices down by a step costs at most this share of what all
# customers could bring. The best profit is a logarithmic factor below that at worst, so it
# loses far less than 1e-6.
_ROUNDING_LOSS = 5e-9


class Formulation:
    """Price = floor + markup * step, in the units of the market's grid.

    With a `reach` above 1 the problem's values are that many times the market's, so that it keeps
    the customers and prices that matter only if values are uncertain.
    """

    def __init__(self, given: Market, tick: float | None, reach: float = 1) -> None:
        self._market = market = data_of(given)
        grid, bundles = market.grid, market.bundles
        tick_units, is_tick = _tick_units(tick, grid.decimals)
        self._floors = -(-grid.floors // tick_units) * tick_units
        market.items.refuse(
            self._floors > grid.caps, f"has no multiple of the tick {tick} in its range of prices"
        )

        values = grid.values
        if reach != 1:
            values = np.ceil(np.minimum(values * reach, 4e18)).astype(np.int64)
        if self._floors.any():
            values = values - bundles.row_sums(self._floors)
        room = np.minimum(grid.caps - self._floors, values.max(initial=0) + tick_units)
        limited = room <= values.max(initial=0)
        divisor = math.gcd(
            int(np.gcd.reduce(np.maximum(values, 0))), int(np.gcd.reduce(room[limited]))
        )
        units = np.where(values >= 0, bundles.row_sums(np.where(room > 0, 1.0, 0.0)), 0)
        units_wanted = float((units * market.counts).sum())
        margins = self._floors - grid.costs
        most = (
            np.minimum(values, bundles.row_sums(room.astype(np.float64)))
            if limited.any()
            else values
        )
        if margins.any():
            most = most + bundles.row_sums(margins.astype(np.float64))
        at_stake = float((np.where(values >= 0, np.maximum(most, 0.0), 0) * market.counts).sum())
        self.step = tick_units if tick else _fine_step(at_stake, units_wanted, divisor)
        # The kernels hold values in doubles and add up a bundle's caps in 64 bits.
        largest = min(_core.MAX_VALUE, 2**61 // max(bundles.max_units, 1))
        while values.max(initial=0) // self.step > largest:
            self.step *= 10

        # What allowed prices between the steps could earn on top of the problem's optimum.
        on_steps = divisor % self.step == 0 and not bundles.has_quantities
        self.slack = 0.0 if on_steps or (is_tick and self.step == tick_units) else units_wanted

        offsets = bundles.row_sums(margins) / self.step if margins.any() else np.zeros(0)
        caps = np.where(limited, room // self.step, _core.MAX_VALUE + 1)
        curves = _core.merge_rows(bundles, values // self.step, market.counts, offsets, caps)
        self.wanted = curves.bundles.item_sums(np.ones(curves.bundles.n_rows, dtype=np.int64)) > 0
        self.problem = Problem(curves, limited & self.wanted & (curves.caps == caps))
        self._tick_units = tick_units

    def to_money(self, amount: float) -> float:
        return amount * self.step / 10.0**self._market.grid.decimals

    def floor_totals(self) -> Floats:
        """What each of the problem's bundles costs at the floor prices, in steps."""
        return self.problem.bundles.row_sums(self._floors) / self.step

    def to_prices(self, markups: Ints) -> Floats:
        # A cap that prices out everyone binds no solver, so a markup may have passed it.
        highest = self._market.grid.caps // self._tick_units * self._tick_units
        units = np.minimum(self._floors + markups * self.step, highest)
        current = self._market.rules.current
        keeps_current = ~self.wanted & ~np.isnan(current)
        if keeps_current.any():
            units = np.where(keeps_current, self._allowed_units(np.nan_to_num(current)), units)
        return self._market.grid.to_prices(units)

    def to_markups(self, prices: Floats) -> Ints:
        """The nearest markups below the prices."""
        markups = (self._allowed_units(prices) - self._floors) // self.step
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
    units, is_tick = numerator // common, common == denominator
    if not is_tick and units > 100:
        raise ValueError(
            f"tick {tick} has more than the {decimals} decimals that this market holds"
        )
    if units >= 2**61:
        raise ValueError(f"tick {tick} is far above every amount in this market")
    return units, is_tick


def _fine_step(at_stake: float, units_wanted: float, divisor: int) -> int:
    """The largest power of ten that loses next to nothing and, if it can, divides the values."""
    step = 1
    while 10 * step * units_wanted < _ROUNDING_LOSS * at_stake and (
        divisor % 10 or divisor % (10 * step) == 0
    ):
        step *= 10
    return step
