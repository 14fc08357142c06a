"""Between a market's prices and a problem's markups, for any kind of market.

There are three scales of money, each a whole multiple of the one before:

- A *unit* of the market's grid, in which all its amounts are whole.
- A *tick*, of which every price must be a multiple. Without a tick it is one unit.
- An *increment*, the least change that a method can make.

A price is its floor plus its markup times the increment. So every rule on a price becomes a range
from 0 to a cap for its markup, and a method needs to know nothing else of the rules.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.market import Market, data_of
from itempricing._market.money import Grid, round_down
from itempricing._problem.problem import Problem

P = TypeVar("P", bound=Problem)


@dataclass(frozen=True)
class TickParams:
    """A tick that is off the grid is widened to a multiple that is on it, within these limits."""

    max_units: int = 100
    """The widened tick may be this many units of the grid."""
    max_share: float = 1e-9
    """It may also be this share of the highest value, if that is more."""


_TICKS = TickParams()


class Formulation(Generic[P]):
    """A market as a problem. The subclass for each kind sets the first three attributes.

    Attributes
    ----------
    problem : Problem
    increment : int
        The units of the grid in one step of a markup.
    wanted : ndarray of bool
        By item, whether some customer could buy it.
    data : MarketData
        What was formulated. A network with fixed routes has become a market of bundles.
    floors : ndarray of int
        By item, the lowest allowed price that is on a tick, in units of the grid.
    tick_units : int
        The units in a tick, or 1.
    is_ticked : bool
        Whether the floors plus multiples of `tick_units` are all the allowed prices.
    """

    problem: P
    increment: int
    wanted: Bools

    def __init__(self, market: Market, tick: float | None) -> None:
        self.data: MarketData = data_of(market)
        grid = self.data.grid
        grid.check_holds_all()
        self.tick_units, self.is_ticked = _tick_units(tick, grid)
        # Negating twice makes the division round up.
        self.floors = -(-grid.floors // self.tick_units) * self.tick_units
        self.data.items.refuse(
            self.floors > grid.caps,
            f"has no multiple of the tick {tick} in its range of prices",
        )

    def rounding_loss(self, is_unimodular: bool = False) -> float:
        """In money, how much more allowed prices could earn than the best whole markups."""
        return 0.0

    @cached_property
    def trivial_bound(self) -> float:
        """In money, a bound for all allowed prices that rests on no method."""
        return self.to_money(float(self.problem.bundle_bounds.sum()))

    @cached_property
    def quantum(self) -> float:
        """The amount of money that divides the profit of all allowed prices, or 0 if none does."""
        if not self.is_ticked:
            return 0.0
        grid = self.data.grid
        return grid.to_money(math.gcd(self.tick_units, int(np.gcd.reduce(grid.costs))))

    def to_money(self, profit: float) -> float:
        """Convert a profit of the problem."""
        return self.data.to_customers(self.to_total(profit))

    def to_total(self, total: float) -> float:
        """Return what a sum of markups adds to a bundle's price."""
        return self.data.to_quantities(self.to_price(total))

    def to_price(self, markup: float) -> float:
        """Return what a markup adds to an item's price."""
        return markup * self.increment / 10.0**self.data.grid.decimals

    def floor_totals(self) -> Floats:
        """Return what each of the problem's bundles costs at the floor prices, in increments."""
        return self.problem.bundles.row_sums(self.floors) / self.increment

    def to_prices(self, markups: Ints) -> Floats:
        return self.ticks_to_prices(markups * self.ticks_per_increment)

    def to_markups(self, prices: Floats) -> Ints:
        """Return the highest markups whose prices are at most these."""
        markups = (self._allowed_units(prices) - self.floors) // self.increment
        return np.minimum(markups, self.problem.curves.caps)

    @property
    def ticks_per_increment(self) -> int:
        return self.increment // self.tick_units

    @property
    def cap_ticks(self) -> Ints:
        """By item, the most ticks by which its price may be above its floor."""
        return (self.data.grid.caps - self.floors) // self.tick_units

    def to_ticks(self, prices: Floats) -> Ints:
        """Return the ticks above the floors of the nearest allowed prices below these."""
        return (self._allowed_units(prices) - self.floors) // self.tick_units

    def ticks_to_prices(self, ticks: Ints) -> Floats:
        """Convert ticks above the floors. An item that nobody could buy keeps its usual price."""
        # A method is not told of a cap that is above every value, so a markup may have passed it.
        units = self.floors + np.minimum(ticks, self.cap_ticks) * self.tick_units
        if not self.wanted.all():
            usual = self.data.usual
            usual_units = self._allowed_units(np.nan_to_num(usual))
            units = np.where(self.wanted | np.isnan(usual), units, usual_units)
        return self.data.grid.to_prices(units)

    def allowed(self, prices: Floats) -> Floats:
        """Return the nearest allowed prices below these, or the floors where those are higher."""
        return self.data.grid.to_prices(self._allowed_units(prices))

    def check_allowed(self, prices: Floats) -> None:
        """Raise unless the initial prices keep the market's rules and the tick."""
        items = self.data.items
        grid = self.data.grid
        items.refuse(~np.isfinite(prices), "has no finite initial price")
        units = round_down(prices, grid.decimals)
        # Floors were rounded up and prices are rounded down, so a price at its floor may be 1 less.
        items.refuse(
            (units < grid.floors - 1) | (units > grid.caps),
            "has an initial price outside its allowed range",
        )
        items.refuse(
            units % self.tick_units != 0, "has an initial price that is no multiple of the tick"
        )

    def _allowed_units(self, prices: Floats) -> Ints:
        grid = self.data.grid
        units = np.clip(round_down(prices, grid.decimals), self.floors, grid.caps)
        return units // self.tick_units * self.tick_units


def check_tick(tick: float | None) -> None:
    if tick is not None and not 0 < tick < math.inf:
        raise ValueError(f"tick must be a positive number, got {tick}")


def _tick_units(tick: float | None, grid: Grid) -> tuple[int, bool]:
    """Return the fewest units that make a multiple of the tick, and whether they are the tick."""
    if tick is None:
        return 1, False
    check_tick(tick)
    # The tick is the decimal of 15 digits nearest to the float, here as a fraction of units.
    digits, exponent = f"{tick:.14e}".replace(".", "").split("e")
    shift = int(exponent) - 14 + grid.decimals
    numerator = int(digits) * 10 ** max(shift, 0)
    denominator = 10 ** max(-shift, 0)
    common = math.gcd(numerator, denominator)
    units = numerator // common
    is_on_grid = common == denominator
    widest = max(_TICKS.max_units, _TICKS.max_share * grid.values.max(initial=0))
    if not is_on_grid and units > widest:
        raise ValueError(
            f"tick {tick} has more than the {grid.decimals} decimals that this market holds"
        )
    if units >= 2**61:
        raise ValueError(f"tick {tick} is far above every amount in this market")
    return units, is_on_grid
