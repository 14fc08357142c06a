"""Between a market's prices and a problem's markups, for any kind of market."""

import math
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.market import Market, data_of
from itempricing._market.money import Grid, round_down
from itempricing._problem.problem import Problem

P = TypeVar("P", bound=Problem)

_MOST_UNITS_FOR_FINE_TICK = 100  # A tick finer than the grid is widened to a multiple, this far.
_NEGLIGIBLE_TICK = 1e-9  # Or up to this share of the highest value.


class Formulation(Generic[P]):
    """Price = floor + markup * increment, in the units of the market's grid.

    A formulation is a subclass that sets these from a market.

    Attributes
    ----------
    problem : Problem
    increment : int
    wanted : ndarray of bool
        By item: whether some customer could buy it.
    floors : ndarray of int
        By item, in units of the grid.
    tick_units : int
        The units in a tick, or 1.
    is_ticked : bool
        Whether the floors plus multiples of `tick_units` are all the allowed prices.
    """

    problem: P
    increment: int
    wanted: Bools

    def _set_floors(self, market: Market, tick: float | None) -> None:
        """Raise them to the tick."""
        self._market = data = data_of(market)
        data.grid.check_holds_all()
        self.tick_units, self.is_ticked = _tick_units(tick, data.grid)
        self.floors = -(-data.grid.floors // self.tick_units) * self.tick_units
        data.items.refuse(
            self.floors > data.grid.caps,
            f"has no multiple of the tick {tick} in its range of prices",
        )

    # What `_solve/claims.py` is told, in money. A formulation that rounds overrides the first two.

    def slack(self, is_unimodular: bool = False) -> float:
        """How much more allowed prices could earn than a method's bound."""
        return 0.0

    @cached_property
    def ceiling(self) -> float:
        """A bound for all allowed prices that rests on no method."""
        return self.to_money(float(self.problem.bundle_bounds.sum()))

    @cached_property
    def quantum(self) -> float:
        """What divides the profit of all allowed prices, or 0."""
        if not self.is_ticked:
            return 0.0
        grid = self._market.grid
        return grid.to_money(math.gcd(self.tick_units, int(np.gcd.reduce(grid.costs))))

    @property
    def data(self) -> MarketData:
        """What was formulated. A network with fixed routes has become a market of bundles."""
        return self._market

    def to_money(self, profit: float) -> float:
        return self.to_total(profit) / self._market.count_scale

    def to_total(self, total: float) -> float:
        """What a total of markups adds to a bundle's price."""
        return self.to_price(total) / self._market.quantity_scale

    def to_price(self, markup: float) -> float:
        """What a markup adds to a price."""
        return markup * self.increment / 10.0**self._market.grid.decimals

    def floor_totals(self) -> Floats:
        """What each of the problem's bundles costs at the floor prices, in increments."""
        return self.problem.bundles.row_sums(self.floors) / self.increment

    def to_prices(self, markups: Ints) -> Floats:
        return self.ticks_to_prices(markups * self.ticks_per_increment)

    # Ticks above the floors can be finer than markups. Without a tick they are units of the grid.

    @property
    def ticks_per_increment(self) -> int:
        return self.increment // self.tick_units

    @property
    def cap_ticks(self) -> Ints:
        return (self._market.grid.caps - self.floors) // self.tick_units

    def to_ticks(self, prices: Floats) -> Ints:
        """Of the nearest allowed prices below."""
        return (self._allowed_units(prices) - self.floors) // self.tick_units

    def ticks_to_prices(self, ticks: Ints) -> Floats:
        """An item that nobody wants keeps its usual price."""
        # A cap that prices out everyone binds no solver, so a markup may have passed it.
        units = self.floors + np.minimum(ticks, self.cap_ticks) * self.tick_units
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
        markups = (self._allowed_units(prices) - self.floors) // self.increment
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
            units % self.tick_units != 0, "has an initial price that is no multiple of the tick"
        )

    def _allowed_units(self, prices: Floats) -> Ints:
        grid = self._market.grid
        units = np.clip(round_down(prices, grid.decimals), self.floors, grid.caps)
        return units // self.tick_units * self.tick_units


def check_tick(tick: float | None) -> None:
    if tick is not None and not 0 < tick < math.inf:
        raise ValueError(f"tick must be a positive number, got {tick}")


def _tick_units(tick: float | None, grid: Grid) -> tuple[int, bool]:
    """The fewest units that make a multiple of the tick, and whether they are the tick."""
    if tick is None:
        return 1, False
    check_tick(tick)
    decimals = grid.decimals
    digits, exponent = f"{tick:.14e}".replace(".", "").split("e")
    shift = int(exponent) - 14 + decimals
    numerator, denominator = int(digits) * 10 ** max(shift, 0), 10 ** max(-shift, 0)
    common = math.gcd(numerator, denominator)
    units, tick_is_on_grid = numerator // common, common == denominator
    most = max(_MOST_UNITS_FOR_FINE_TICK, _NEGLIGIBLE_TICK * grid.values.max(initial=0))
    if not tick_is_on_grid and units > most:
        raise ValueError(
            f"tick {tick} has more than the {decimals} decimals that this market holds"
        )
    if units >= 2**61:
        raise ValueError(f"tick {tick} is far above every amount in this market")
    return units, tick_is_on_grid
