"""The decimal grid on which a market's money is exact.

In floats 0.1 + 0.2 exceeds 0.3, and optimal prices sit exactly on such ties. So all money is held
as whole units of 10**-decimals, where `decimals` is chosen for each market: fine enough to hold its
amounts and to lose next to no profit, and coarse enough for its sums to fit 64 bits.

A float stands for the decimal of up to 15 digits nearest to it. An amount with digits beyond the
grid is rounded down, which for a value changes nothing about who buys at prices on the grid.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints, refuse_rows, significant
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.rules import Rules

if TYPE_CHECKING:
    from fractions import Fraction

MAX_AMOUNT = 1e18  # A larger amount would not fit the kernels' integers even with no decimals.
MAX_DECIMALS = 22  # 10**22 is the highest power of ten that a double holds exactly.
SAFE_INT64 = 4e18  # A sum whose estimate in floats is below this surely fits a 64-bit integer.
_MAX_UNITS = 2e18  # A value of this many units, less a negative floor total, still fits 62 bits.


@dataclass(frozen=True)
class GridParams:
    """How the grid trades precision against room in 64 bits."""

    largest_units: float = 1e13
    """The units that the largest amount spans unless precision needs more. Fewer leave the
    evaluator more room to add up long bundles."""

    typical_units: float = 1e9
    """The units that the average amount for one item should span. More lose less profit to the
    grid, and push more markets into the evaluator's slower, wider sums."""

    coarse_units: int = 1000
    """A grid is coarse if some value spans fewer units. Prices are then checked for lost digits."""

    smallest_accepted: float = 1e-6
    """A market takes any value from here up, however large its others are."""

    short_decimal_units: float = 1e14
    """An amount that spans more units and is still not whole is taken for a computed float."""

    computed_units: float = 1e5
    """The units that the smallest computed float should span, so that it does not vanish."""


_PARAMS = GridParams()


@dataclass(frozen=True, eq=False)
class Grid:
    """A market's amounts in whole units of 10**-decimals: values by row, and the others by item."""

    decimals: int
    values: Ints
    costs: Ints
    floors: Ints
    caps: Ints
    coarse: bool
    """Whether some value spans so few units that a fraction of one would matter."""
    scale: int
    """The scale of the quantities: a row's value and its price are held this many times over."""
    count_scale: int
    """The counts are this many times the customers."""
    exact: bool
    """Whether no value, floor or cap was rounded."""
    vanished: str
    """The error if a value was rounded to 0. Only the auction can go on, as it splits the rows."""

    def check_holds_all(self) -> None:
        if self.vanished:
            raise InputError(self.vanished)

    def to_money(self, units: "int | Fraction") -> float:
        """An exact profit, as the evaluator counts it, in money."""
        return float(units / (10**self.decimals * self.scale * self.count_scale))

    def to_prices(self, units: Ints) -> Floats:
        """Floats that read back as `units`, cut to the 15 digits that a float can carry."""
        if np.abs(units).max(initial=0) < 10**15:
            return units / 10.0**self.decimals
        # `extra` counts each amount's digits beyond the 15th, which are dropped.
        extra = np.searchsorted(10 ** np.arange(15, 19), np.abs(units), side="right")
        exponents = extra - self.decimals
        digits = units // 10**extra
        powers = 10.0 ** np.abs(exponents)
        return np.where(exponents < 0, digits / powers, digits * powers)


def round_down(amounts: Floats, decimals: int) -> Ints:
    """The amounts in whole units of 10**-decimals."""
    return _core.to_units(amounts, decimals)[0]


def round_up(amounts: Floats, decimals: int) -> Ints:
    return -round_down(-amounts, decimals)


def make_grid(
    bundles: _core.Bundles,
    values: Floats,
    counts: Ints,
    items: Items,
    rules: Rules,
    scale: int,
    count_scale: int,
    others: Floats,
) -> Grid:
    """Choose the grid and put the market on it.

    The bundles hold `scale` times each quantity, so the values are scaled to match. `others` are
    further amounts that the grid should hold, such as the costs of links. The decimals first follow
    from the sizes of the amounts, and are then raised if a few more would hold them all exactly.
    """
    values = values if scale == 1 else significant(values * scale, 15)
    costs = rules.costs()
    floors = rules.floors()
    caps = rules.caps()
    # These are the largest amounts that each item and each row bring into a sum.
    by_item = np.fmax(np.maximum(costs, np.abs(floors)), np.abs(rules.centres()))
    items.refuse(by_item > MAX_AMOUNT, f"has an amount above {MAX_AMOUNT:g} (overflow)")
    by_row = np.maximum(values, bundles.row_sums(by_item)) if by_item.any() else values
    refuse_rows(
        by_row > MAX_AMOUNT, lambda row: f"overflow: {by_row[row]:g} is above {MAX_AMOUNT:g}"
    )
    largest = max(by_row.max(initial=0), by_item.max(initial=0), others.max(initial=0)) or 1.0

    decimals = _decimals_to_fit(largest, _PARAMS.largest_units)
    finest = _decimals_to_fit(largest, _MAX_UNITS)
    if total := float((counts * by_row).sum()):
        # The evaluator is fastest when the profit fits 64 bits, but precision comes first.
        quantity_wanted = float((counts * bundles.row_sums(np.ones(len(items)))).sum())
        precise = _decimals_to_fit(total / quantity_wanted, 10 * _PARAMS.typical_units)
        decimals = min(decimals, max(_decimals_to_fit(total, SAFE_INT64), precise))
        # Large amounts that can earn little must not make the grid coarse for what can be earned.
        if at_stake := float((counts * _best_margins(bundles, values, costs, caps)).sum()):
            needed = _decimals_to_fit(at_stake / quantity_wanted, _PARAMS.typical_units)
            decimals = max(decimals, min(needed, finest))

    units, exact = _core.to_units(values, decimals)
    limits = np.concatenate([others, floors, caps[np.abs(caps) <= largest]])
    finer = _decimals_to_hold(np.concatenate([values[~exact], costs, limits]), decimals, finest)
    if finer > decimals:
        decimals = finer
        units, exact = _core.to_units(values, decimals)

    def too_small(row: int) -> str:
        return f"overflow: value {values[row]:g} is too small to hold beside {largest:g}"

    vanished = (units == 0) & (values > 0)
    refuse_rows(vanished & (values < _PARAMS.smallest_accepted * scale), too_small)
    return Grid(
        decimals,
        units,
        round_down(costs, decimals),
        # A fixed price with more digits than the grid must not round to an empty range.
        np.minimum(round_up(floors, decimals), round_down(caps, decimals)),
        round_down(caps, decimals),
        coarse=bool(((units > 0) & (units < _PARAMS.coarse_units)).any()),
        scale=scale,
        count_scale=count_scale,
        exact=bool(exact.all() and _core.to_units(limits, decimals)[1].all()),
        vanished=too_small(int(vanished.argmax())) if vanished.any() else "",
    )


def _best_margins(bundles: _core.Bundles, values: Floats, costs: Floats, caps: Floats) -> Floats:
    """For each row, about the most that a customer can bring: the value or caps, less costs."""
    if np.isfinite(caps).any():
        values = np.minimum(values, bundles.row_sums(np.minimum(caps, values.max())))
    return np.maximum(values - bundles.row_sums(costs) if costs.any() else values, 0)


def _decimals_to_fit(amount: float, units: float) -> int:
    """The most decimals with which `amount` spans at most `units` units, within their range."""
    return min(max(math.floor(math.log10(units) - math.log10(amount)), 0), MAX_DECIMALS)


def _decimals_to_hold(amounts: Floats, coarsest: int, finest: int) -> int:
    """The fewest decimals that hold every amount exactly, if the amounts are short decimals."""
    pending = amounts[amounts != 0]
    for decimals in range(coarsest, finest + 1):
        pending = pending[~_core.to_units(pending, decimals)[1]]
        if not pending.size:
            return decimals
        if np.abs(pending).max() * 10.0**decimals > _PARAMS.short_decimal_units:
            break
    # What is left are computed floats, which no grid holds. They are only kept from vanishing.
    smallest = float(np.abs(pending).min())
    return min(max(coarsest, _decimals_to_fit(smallest, _PARAMS.computed_units)), finest)
