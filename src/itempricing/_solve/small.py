"""Finishes a market of small components on the market's own amounts, which no method sees.

Methods hold amounts in doubles and in increments. Where amounts span many powers of ten, that can
leave even two items without a proof, or without their best prices.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._market.money import round_down
from itempricing._methods.bounds.vertices import Customers, Vertices
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.formulation import Formulation
from itempricing._problem.run import Run

_STEPS = 3e6  # A second or two: 2 items with 100 rows, 3 with 35, or 4 with 15.
_STEPS_PER_ITERATION = 3e4  # Where the work is limited. It is dearer than search's, and rare.
_MOST_ENTRIES = 10_000  # A larger market would not fit those steps, and is not even read.
_MOST_ITEMS = 6  # Nor would a larger component.
_FINE = 2**80  # Real prices pass a value by a unit over this, which no double tells from nothing.
_FLOAT_DIGITS = 10**13  # A price that passes a value by this share still does so as a float.


@dataclass(frozen=True, eq=False)
class Solved:
    prices: Floats
    bound: float  # For all allowed prices.


def solve_small(formulation: Formulation[Any], prices: Floats, run: Run) -> Solved | None:
    """The best prices, or None if they take too long or customers have a choice.

    An item that nobody wants keeps its price.
    """
    data, grid, tick = formulation.data, formulation.data.grid, formulation.tick_units
    if not isinstance(formulation, BundleFormulation):
        return None
    if data.bundles.n_rows > _MOST_ENTRIES or _entries(data.bundles) > _MOST_ENTRIES:
        return None
    rows, items, quantities = data.entries()
    sums = data.bundles.row_sums
    values, offsets = grid.values - sums(formulation.floors), sums(formulation.floors - grid.costs)
    wants = np.rint(quantities * grid.scale).astype(np.int64)
    is_live = ((values >= 0) & (data.counts > 0))[rows]
    rows, items, wants = rows[is_live], items[is_live], wants[is_live]
    live = np.unique(rows)
    labels = data.bundles.project(
        live.astype(np.int32), np.arange(len(data.items), dtype=np.int32)
    ).components()
    components, sizes = labels[items], np.bincount(labels)
    if sizes.max(initial=0) > _MOST_ITEMS:
        return None

    steps = min(_STEPS, _STEPS_PER_ITERATION * (run.iterations or math.inf))
    solver, bound = Vertices(steps, run.control), Fraction(0)
    units = round_down(prices, grid.decimals)
    for component in sorted(np.unique(components), key=lambda k: -sizes[k]):  # Fail early.
        own = components == component
        own_rows, at_row = np.unique(rows[own], return_inverse=True)
        own_items, at_item = np.unique(items[own], return_inverse=True)
        matrix = np.zeros((len(own_rows), len(own_items)), dtype=np.int64)
        matrix[at_row, at_item] = wants[own]
        customers = []
        for row, bundle in zip(own_rows.tolist(), matrix.tolist(), strict=True):
            value, margin = int(values[row]), int(grid.values[row]) // _FLOAT_DIGITS
            away = value + 1 + (0 if formulation.is_ticked else margin)
            by_tick = tuple(tick * quantity for quantity in bundle)
            customers.append(
                Customers(by_tick, value, away, int(offsets[row]), int(data.counts[row]))
            )
        enough = max(row.away for row in customers) // tick + 1
        caps = tuple(min(cap, enough) for cap in formulation.cap_ticks[own_items].tolist())
        try:
            real = None if formulation.is_ticked else _best_real(solver, customers, caps)
            ticks, whole = solver.best_whole(customers, caps)
        except _core.Stopped:
            run.control.raise_pending()
            return None
        bound += whole if real is None else real
        units[own_items] = formulation.floors[own_items] + np.array(ticks) * tick
    money = float(bound / (10**grid.decimals * grid.scale * grid.count_scale))
    return Solved(grid.to_prices(units), money + formulation.grid_slack)


def _entries(bundles: _core.Bundles) -> int:
    if bundles.is_intervals:
        return int((bundles.last - bundles.first + 1).sum())
    return len(bundles.items)


def _best_real(solver: Vertices, customers: list[Customers], caps: tuple[int, ...]) -> Fraction:
    """With real prices, any margin keeps a customer away."""
    finer = [
        row._replace(value=row.value * _FINE, away=row.value * _FINE + 1, offset=row.offset * _FINE)
        for row in customers
    ]
    return solver.best_real(finer, tuple(cap * _FINE for cap in caps)) / _FINE
