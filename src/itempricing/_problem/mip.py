"""The problem as a mixed-integer program, in the market's own money, for other solvers."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from itempricing._market.market import Market, data_of
from itempricing._problem.formulation import Formulation

_MAX_ENTRIES = 20_000_000


@dataclass(frozen=True)
class Column:
    name: str
    low: float
    high: float
    profit: float = 0
    is_whole: bool = False


@dataclass(frozen=True)
class Row:
    name: str
    terms: dict[str, float]
    sense: Literal["<=", ">=", "="]
    limit: float


@dataclass(frozen=True)
class Model:
    """Maximize the columns' profit. The first columns are the items' prices."""

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def build_model(market: Market, tick: float | None) -> Model:
    """Each distinct bundle's price lies in one piece of its revenue curve.

    Flag z_b_s chooses piece s of bundle b, and t_b_s is then its price above the floors. This is
    the curve's convex hull, and its only big number is the most that the bundle can cost.
    """
    formulation = Formulation(market, tick)
    problem, money = formulation.problem, formulation.to_money
    if problem.sizes.sum() > _MAX_ENTRIES:
        raise ValueError(f"the model would have over {_MAX_ENTRIES:,} entries")
    curves, lists = problem.curves, problem.bundles.expanded()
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

    scale = data_of(market).quantity_scale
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
            [*curves.demands[own].tolist(), 0],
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
    return model
