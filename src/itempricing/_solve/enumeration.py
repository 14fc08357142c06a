"""Solves a market of small components exactly, by enumerating vertices in fractions.

Methods hold amounts in doubles and in increments. Where amounts span many powers of ten, that can
leave even two items without a proof, or without their best prices. This works on the market's own
amounts, which no method sees. It is for customers who each want one bundle.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._market.money import round_down
from itempricing._methods.bounds.vertices import Customers, Vertices
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.run import Run


@dataclass(frozen=True)
class EnumerationParams:
    """How large a market is enumerated. Larger limits prove more markets, and fail more slowly."""

    max_steps: float = 3e6
    """This takes a second or two, and covers 2 items with 100 rows, 3 with 35, or 4 with 15."""
    steps_per_iteration: float = 3e4
    """The steps allowed for each of the run's `iterations`, where those are given."""
    max_entries: int = 10_000
    """A market with more bundle entries would not fit the steps, so it is not even read."""
    max_items: int = 6
    """A component with more items would not fit the steps either."""


_PARAMS = EnumerationParams()

# For real prices, a unit of money is cut into this many parts. No double can tell one from nothing.
_PARTS_OF_UNIT = 2**80
# A price that passes a value by one part in this many still does so when it is written as a float.
_FLOAT_RESOLUTION = 10**13


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best prices on the grid, and a bound on the profit of all allowed prices."""

    prices: Floats
    bound: float


def enumerate_vertices(formulation: BundleFormulation, prices: Floats, run: Run) -> Optimum | None:
    """Find the best prices of each component, or return None if that takes too long.

    An item that nobody can buy keeps the price that it has in `prices`.
    """
    data = formulation.data
    grid = data.grid
    if max(data.bundles.n_rows, _count_entries(data.bundles)) > _PARAMS.max_entries:
        return None
    values = grid.values - data.bundles.row_sums(formulation.floors)
    offsets = data.bundles.row_sums(formulation.floors - grid.costs)

    # Only the rows of customers who can buy at the floor prices link items into components.
    rows, items, amounts = data.entries()
    can_buy = ((values >= 0) & (data.counts > 0))[rows]
    rows = rows[can_buy]
    items = items[can_buy]
    quantities = np.rint(amounts * grid.scale).astype(np.int64)[can_buy]
    every_item = np.arange(len(data.items), dtype=np.int32)
    item_component = data.bundles.project(np.unique(rows).astype(np.int32), every_item).components()
    sizes = np.bincount(item_component)
    if sizes.max(initial=0) > _PARAMS.max_items:
        return None

    steps = min(_PARAMS.max_steps, _PARAMS.steps_per_iteration * (run.iterations or math.inf))
    solver = Vertices(steps, run.control)
    bound = Fraction(0)
    units = round_down(prices, grid.decimals)
    entry_component = item_component[items]
    # The largest component goes first, since it is the likeliest to use up the steps.
    for component in sorted(np.unique(entry_component), key=lambda index: -sizes[index]):
        inside = entry_component == component
        own_rows, entry_row = np.unique(rows[inside], return_inverse=True)
        own_items, entry_item = np.unique(items[inside], return_inverse=True)
        matrix = np.zeros((len(own_rows), len(own_items)), dtype=np.int64)
        matrix[entry_row, entry_item] = quantities[inside]
        customers = _customers(formulation, own_rows, matrix, values, offsets)
        try:
            ticks, component_bound = _solve_component(formulation, solver, customers, own_items)
        except _core.Stopped:
            run.control.raise_pending()
            return None
        bound += component_bound
        units[own_items] = formulation.floors[own_items] + ticks * formulation.tick_units
    return Optimum(grid.to_prices(units), grid.to_money(bound) + formulation.grid_loss)


def _count_entries(bundles: _core.Bundles) -> int:
    if bundles.is_intervals:
        return int((bundles.last - bundles.first + 1).sum())
    return len(bundles.items)


def _customers(
    formulation: BundleFormulation, rows: Ints, matrix: Ints, values: Ints, offsets: Ints
) -> list[Customers]:
    """Describe some rows in Python's unbounded integers. `matrix` has their quantities."""
    data = formulation.data
    customers = []
    for row, quantities in zip(rows.tolist(), matrix.tolist(), strict=True):
        value = int(values[row])
        turns_away = value + 1
        if not formulation.is_ticked:
            turns_away += int(data.grid.values[row]) // _FLOAT_RESOLUTION
        per_tick = tuple(formulation.tick_units * quantity for quantity in quantities)
        offset = int(offsets[row])
        customers.append(Customers(per_tick, value, turns_away, offset, int(data.counts[row])))
    return customers


def _solve_component(
    formulation: BundleFormulation, solver: Vertices, customers: list[Customers], items: Ints
) -> tuple[Ints, Fraction | int]:
    """Return the items' best whole ticks above their floors, and a bound for all allowed prices."""
    turns_all_away = max(row.away for row in customers) // formulation.tick_units + 1
    caps = tuple(min(cap, turns_all_away) for cap in formulation.cap_ticks[items].tolist())
    best_real = None if formulation.is_ticked else _best_real(solver, customers, caps)
    ticks, best_whole = solver.best_whole(customers, caps)
    return np.array(ticks), best_whole if best_real is None else best_real


def _best_real(solver: Vertices, customers: list[Customers], caps: tuple[int, ...]) -> Fraction:
    """Bound the profit of real prices, at which any excess over a value turns a customer away."""
    finer = [
        row._replace(
            value=row.value * _PARTS_OF_UNIT,
            away=row.value * _PARTS_OF_UNIT + 1,
            offset=row.offset * _PARTS_OF_UNIT,
        )
        for row in customers
    ]
    return solver.best_real(finer, tuple(cap * _PARTS_OF_UNIT for cap in caps)) / _PARTS_OF_UNIT
