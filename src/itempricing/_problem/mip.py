"""The problem as a mixed-integer program, in the market's own money, for other solvers."""

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._market.market import Market, data_of
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.choice_formulation import ChoiceFormulation
from itempricing._problem.choice_mip import add_choices
from itempricing._problem.kinds import formulate
from itempricing._problem.model import Column, Model, Row
from itempricing._problem.route_formulation import RouteFormulation
from itempricing._problem.route_mip import add_routes

_MAX_ENTRIES = 20_000_000
_ENTRIES_PER_LINK = 6  # Of a network, for each trip.


def build_model(market: Market, tick: float | None) -> Model:
    formulation, data = formulate(market, tick), data_of(market)
    problem = formulation.problem
    curves = problem.curves
    entries = problem.sizes.sum() + len(curves.values)
    if isinstance(formulation, RouteFormulation):
        entries = _ENTRIES_PER_LINK * len(formulation.trips) * len(formulation.link_costs)
    if entries > _MAX_ENTRIES:
        raise ValueError(f"the model would have over {_MAX_ENTRIES:,} entries")
    floors = formulation.to_prices(np.zeros(problem.n_items, dtype=np.int64))
    caps = formulation.to_prices(curves.caps)

    model = Model()
    for item, (low, high) in enumerate(zip(floors.tolist(), caps.tolist(), strict=True)):
        model.columns.append(Column(f"p{item}", low, high))
    if tick:
        for item, price in enumerate(list(model.columns)):
            ticks = Column(
                f"ticks{item}", round(price.low / tick), round(price.high / tick), 0, True
            )
            model.columns.append(ticks)
            model.rows.append(Row(f"tick{item}", {price.name: 1, ticks.name: -tick}, "=", 0))

    if isinstance(formulation, ChoiceFormulation):
        add_choices(model, data, formulation)
    elif isinstance(formulation, RouteFormulation):
        add_routes(model, data, formulation)
    elif isinstance(formulation, BundleFormulation):
        _add_curves(model, data, formulation, floors)
    return model


def _add_curves(
    model: Model, market: MarketData, formulation: BundleFormulation, floors: Floats
) -> None:
    """Each distinct bundle's price lies in one piece of its revenue curve.

    Flag z_b_s chooses piece s of bundle b, and t_b_s is then its price above the floors. This is
    the curve's convex hull, and its only big number is the most that the bundle can cost.
    """
    curves, lists = formulation.problem.curves, formulation.problem.bundles.expanded()
    scale, money = market.quantity_scale, formulation.to_total
    bases, most = (lists.row_sums(floors) / scale).tolist(), lists.row_sums(curves.caps).tolist()
    starts, items, quantities = (
        lists.starts.tolist(),
        lists.items.tolist(),
        lists.quantities.tolist(),
    )
    curve_starts, offsets = curves.starts.tolist(), curves.offsets.tolist()
    for bundle, offset in enumerate(offsets):
        own = slice(curve_starts[bundle], curve_starts[bundle + 1])
        total: dict[str, float] = {
            f"p{items[at]}": (quantities[at] if quantities else 1) / scale
            for at in range(starts[bundle], starts[bundle + 1])
        }
        flags: dict[str, float] = {}
        low = 0
        pieces = zip(
            [*curves.values[own].tolist(), most[bundle]],
            [*(curves.demands[own] / market.count_scale).tolist(), 0],
            strict=True,
        )
        for piece, (value, buyers) in enumerate(pieces):
            high = min(value, most[bundle])
            if low > high:
                break
            name = f"{bundle}_{piece}"
            markup, flag = f"t{name}", f"z{name}"
            model.columns.append(Column(markup, 0, money(high), buyers))
            model.columns.append(Column(flag, 0, 1, buyers * money(offset), is_whole=True))
            model.rows.append(Row(f"high{name}", {markup: 1, flag: -money(high)}, "<=", 0))
            if low:
                model.rows.append(Row(f"low{name}", {markup: 1, flag: -money(low)}, ">=", 0))
            total[markup], flags[flag] = -1, 1
            low = value + (value + offset < 0)  # A customer who brings a loss still buys at a tie.
        model.rows.append(Row(f"total{bundle}", total, "=", bases[bundle]))
        model.rows.append(Row(f"piece{bundle}", flags, "=", 1))
