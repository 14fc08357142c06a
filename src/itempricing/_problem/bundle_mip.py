"""Single-minded customers as a mixed-integer program.

Each distinct bundle's price lies in one piece of its revenue curve. Flag z_b_s chooses piece s of
bundle b, and t_b_s is then its price above the floors. This is the curve's convex hull, and its
only big number is the most that the bundle can cost.
"""

import numpy as np

from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.model import Column, Model, Row


def add_curves(model: Model, formulation: BundleFormulation) -> None:
    """Add the columns and rows of every bundle to a model that has the prices."""
    market = formulation.data
    curves = formulation.problem.curves
    bundles = formulation.problem.bundles.expanded()
    money = formulation.to_total
    floors = np.array([column.low for column in model.columns[: len(market.items)]])
    floor_totals = market.to_quantities(bundles.row_sums(floors)).tolist()
    max_totals = bundles.row_sums(curves.caps).tolist()
    starts = bundles.starts.tolist()
    items = bundles.items.tolist()
    quantities = bundles.quantities.tolist()
    curve_starts = curves.starts.tolist()

    for bundle, offset in enumerate(curves.offsets.tolist()):
        total: dict[str, float] = {
            f"p{items[entry]}": market.to_quantities(quantities[entry] if quantities else 1)
            for entry in range(starts[bundle], starts[bundle + 1])
        }
        # Each breakpoint ends a piece, and a last piece with no buyers reaches up to the caps.
        breakpoints = slice(curve_starts[bundle], curve_starts[bundle + 1])
        values = [*curves.values[breakpoints].tolist(), max_totals[bundle]]
        demands = [*market.to_customers(curves.demands[breakpoints]).tolist(), 0]
        flags: dict[str, float] = {}
        low = 0
        for piece, (value, buyers) in enumerate(zip(values, demands, strict=True)):
            high = min(value, max_totals[bundle])
            if low > high:
                break
            name = f"{bundle}_{piece}"
            markup = f"t{name}"
            flag = f"z{name}"
            model.columns.append(Column(markup, 0, money(high), buyers))
            model.columns.append(Column(flag, 0, 1, buyers * money(offset), is_whole=True))
            model.rows.append(Row(f"high{name}", {markup: 1, flag: -money(high)}, "<=", 0))
            if low:
                model.rows.append(Row(f"low{name}", {markup: 1, flag: -money(low)}, ">=", 0))
            total[markup] = -1
            flags[flag] = 1
            # A customer who brings a loss still buys at a tie, so the next piece starts above it.
            low = value + (value + offset < 0)
        model.rows.append(Row(f"total{bundle}", total, "=", floor_totals[bundle]))
        model.rows.append(Row(f"piece{bundle}", flags, "=", 1))
