"""The decimal grid on which a market's money is exact.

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

MAX_AMOUNT = 1e18
_MAX_DECIMALS = 22
_MAX_UNITS = 2e18  # A value less a negative floor total still fits 62 bits.
_USUAL_UNITS = 1e13  # Leaves the evaluator room to add up long bundles in 64 bits.
_TYPICAL_UNITS = 1e9  # The least that the value of an average item should span.
_SMALLEST_SURE = 1e-6  # A market takes any value from here up, however large its others are.


@dataclass(frozen=True, eq=False)
class Grid:
    """A market's amounts in whole units of 10**-decimals."""

    decimals: int
    values: Ints  # By row.
    costs: Ints  # By item, as are the next two.
    floors: Ints
    caps: Ints
    coarse: bool  # Whether some value spans so few units that a fraction of one would matter.
    scale: int  # A row's value and its price are held as this many times what they are.
    count_scale: int  # The same for its count.
    exact: bool  # Whether no value, floor or cap was rounded.
    vanished: str  # Which value became 0, if any. Only the auction, which splits it, can go on.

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
        extra = np.searchsorted(10 ** np.arange(15, 19), np.abs(units), side="right")
        exponents = extra - self.decimals
        digits, powers = units // 10**extra, 10.0 ** np.abs(exponents)
        return np.where(exponents < 0, digits / powers, digits * powers)


def round_down(amounts: Floats, decimals: int) -> Ints:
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
    """Choose the grid and put the market on it. The bundles hold `scale` times each quantity."""
    values = values if scale == 1 else significant(values * scale, 15)
    costs, floors, caps = rules.costs(), rules.floors(), rules.caps()
    by_item = np.fmax(np.maximum(costs, np.abs(floors)), np.abs(rules.centres()))
    items.refuse(by_item > MAX_AMOUNT, f"has an amount above {MAX_AMOUNT:g} (overflow)")
    by_row = np.maximum(values, bundles.row_sums(by_item)) if by_item.any() else values
    refuse_rows(
        by_row > MAX_AMOUNT, lambda row: f"overflow: {by_row[row]:g} is above {MAX_AMOUNT:g}"
    )
    largest = max(by_row.max(initial=0), by_item.max(initial=0), others.max(initial=0)) or 1.0

    decimals = _decimals_to_fit(largest, _USUAL_UNITS)
    finest = _decimals_to_fit(largest, _MAX_UNITS)
    if total := float((counts * by_row).sum()):
        # The evaluator is fastest when the profit fits 64 bits, but precision comes first.
        units_wanted = float((counts * bundles.row_sums(np.ones(len(items)))).sum())
        precise = _decimals_to_fit(total / units_wanted, 10 * _TYPICAL_UNITS)
        decimals = min(decimals, max(_decimals_to_fit(total, 4e18), precise))
        # Large amounts that can earn little must not make the grid coarse for what can be earned.
        if at_stake := float((counts * _best_margins(bundles, values, costs, caps)).sum()):
            needed = _decimals_to_fit(at_stake / units_wanted, _TYPICAL_UNITS)
            decimals = max(decimals, min(needed, finest))

    units, exact = _core.to_units(values, decimals)
    limits = np.concatenate([others, floors, caps[np.abs(caps) <= largest]])
    finer = _decimals_to_hold(np.concatenate([values[~exact], costs, limits]), decimals, finest)
    if finer > decimals:
        decimals, (units, exact) = finer, _core.to_units(values, finer)

    def too_small(row: int) -> str:
        return f"overflow: value {values[row]:g} is too small to hold beside {largest:g}"

    vanished = (units == 0) & (values > 0)
    refuse_rows(vanished & (values < _SMALLEST_SURE * scale), too_small)
    return Grid(
        decimals,
        units,
        round_down(costs, decimals),
        # A fixed price with more digits than the grid must not round to an empty range.
        np.minimum(round_up(floors, decimals), round_down(caps, decimals)),
        round_down(caps, decimals),
        coarse=bool(((units > 0) & (units < 1000)).any()),
        scale=scale,
        count_scale=count_scale,
        exact=bool(exact.all() and _core.to_units(limits, decimals)[1].all()),
        vanished=too_small(int(vanished.argmax())) if vanished.any() else "",
    )


def _best_margins(bundles: _core.Bundles, values: Floats, costs: Floats, caps: Floats) -> Floats:
    """By row, about the most that a customer can bring."""
    if np.isfinite(caps).any():
        values = np.minimum(values, bundles.row_sums(np.minimum(caps, values.max())))
    return np.maximum(values - bundles.row_sums(costs) if costs.any() else values, 0)


def _decimals_to_fit(amount: float, units: float) -> int:
    return min(max(math.floor(math.log10(units) - math.log10(amount)), 0), _MAX_DECIMALS)


def _decimals_to_hold(amounts: Floats, least: int, most: int) -> int:
    """The fewest decimals that hold every amount exactly, if the amounts are short decimals."""
    pending = amounts[amounts != 0]
    for decimals in range(least, most + 1):
        pending = pending[~_core.to_units(pending, decimals)[1]]
        if not pending.size:
            return decimals
        if np.abs(pending).max() * 10.0**decimals > 1e14:
            break
    # These are computed floats. They need only be kept from vanishing.
    smallest = float(np.abs(pending).min())
    return min(max(least, _decimals_to_fit(smallest, 1e5)), most)
