"""The problem as a mixed-integer program, in the market's own money, for other solvers.

Every model starts with a column for each item's price. The customers are added by the model of
their kind: `bundle_mip.py`, `choice_mip.py` or `route_mip.py`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from itempricing._market.market import Market
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.bundle_mip import add_curves
from itempricing._problem.choice_formulation import ChoiceFormulation
from itempricing._problem.choice_mip import add_choices
from itempricing._problem.formulation import Formulation
from itempricing._problem.kinds import formulate
from itempricing._problem.model import Column, Model, Row
from itempricing._problem.route_formulation import RouteFormulation
from itempricing._problem.route_mip import add_routes, count_route_entries

# A model is held in Python objects, and one with more entries would take several gigabytes.
_MAX_ENTRIES = 20_000_000


class _Builder(NamedTuple):
    count_entries: Callable[[Any], int]
    add_customers: Callable[[Model, Any], None]


def _count_curve_entries(formulation: Formulation[Any]) -> int:
    problem = formulation.problem
    return int(problem.sizes.sum()) + len(problem.curves.values)


_BUILDERS: dict[type, _Builder] = {
    BundleFormulation: _Builder(_count_curve_entries, add_curves),
    ChoiceFormulation: _Builder(_count_curve_entries, add_choices),
    RouteFormulation: _Builder(count_route_entries, add_routes),
}


def build_model(market: Market, tick: float | None) -> Model:
    """Return a model whose optimum is the market's, and whose first columns are the prices."""
    formulation = formulate(market, tick)
    builder = _BUILDERS[type(formulation)]
    if builder.count_entries(formulation) > _MAX_ENTRIES:
        raise ValueError(f"the model would have over {_MAX_ENTRIES:,} entries")
    problem = formulation.problem
    floors = formulation.to_prices(np.zeros(problem.n_items, dtype=np.int64)).tolist()
    caps = formulation.to_prices(problem.curves.caps).tolist()

    model = Model()
    for item, (low, high) in enumerate(zip(floors, caps, strict=True)):
        model.columns.append(Column(f"p{item}", low, high))
    if tick:
        _add_ticks(model, tick)
    builder.add_customers(model, formulation)
    return model


def _add_ticks(model: Model, tick: float) -> None:
    """Tie each price to a whole number of ticks."""
    for item, price in enumerate(list(model.columns)):
        low = round(price.low / tick)
        high = round(price.high / tick)
        ticks = Column(f"ticks{item}", low, high, is_whole=True)
        model.columns.append(ticks)
        model.rows.append(Row(f"tick{item}", {price.name: 1, ticks.name: -tick}, "=", 0))
