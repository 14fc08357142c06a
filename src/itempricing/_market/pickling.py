"""A market as plain data for pickle, in numbered formats.

Plain arrays are used because pybind11 aborts when its objects meet pickle protocols 0 and 1.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.choices import Choices
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.network import Routes
from itempricing._market.orders import Orders
from itempricing._market.price_sensitivity import PriceSensitivity
from itempricing._market.response import Response
from itempricing._market.rules import Rules

_FORMAT = 3  # This is the format that is written. All earlier ones are still read.
_RESPONSES: dict[str, type[Response]] = {
    response.kind: response for response in (Response, Choices, Routes)
}


def to_state(market: MarketData) -> tuple[Any, ...]:
    """The format's number and the data, which names no class, so that those are free to move."""
    bundles = market.bundles
    names = ("first", "last") if bundles.is_intervals else ("starts", "items", "quantities")
    return _FORMAT, {
        "bundles": [getattr(bundles, name) for name in names],
        "values": market.values,
        "counts": market.counts,
        "items": market.items.labels,
        "rules": _members(market.rules),
        "source": market.source,
        "orders": market.orders and _members(market.orders),
        "quantity_scale": market.quantity_scale,
        "count_scale": market.count_scale,
        "are_weights": market.has_stated_weights,
        "respondents": market.respondent_codes,
        "sensitivity": market.sensitivity and _members(market.sensitivity),
        "response": market.response.saved(),
    }


def from_state(state: tuple[Any, ...]) -> MarketData:
    """Rebuild a market, with all the checks of a new one."""
    if state[0] not in range(1, _FORMAT + 1):
        raise InputError(f"this market was pickled in format {state[0]}: upgrade itempricing")
    saved = _from_format_1(*state[1:]) if state[0] == 1 else state[1]
    items = Items(saved["items"])
    saved_response = saved.get("response", {})
    response_class = _RESPONSES[saved_response.get("kind", Response.kind)]
    if len(saved["bundles"]) == 2:
        bundles = _core.Bundles.from_intervals(len(items), *saved["bundles"])
    else:
        starts, columns, quantities = saved["bundles"]
        may_be_empty = not response_class.has_fixed_bundles  # A route may have no toll.
        bundles = _core.Bundles.from_lists(len(items), starts, columns, quantities, may_be_empty)
    orders = saved["orders"]
    if orders and state[0] == 2:
        orders = _orders_from_format_2(orders, bundles, saved.get("quantity_scale", 1))
    market = MarketData.checked(
        bundles,
        saved["values"],
        saved["counts"],
        items,
        replace(Rules.none(len(items)), **saved["rules"]),
        saved["source"],
        orders and Orders(**orders),
        saved.get("quantity_scale", 1),
        saved.get("count_scale", 1),
        response_class.restored(saved_response, bundles),
    )
    if sensitivity := saved.get("sensitivity"):
        market = replace(market, sensitivity=PriceSensitivity(**sensitivity))
    are_weights = saved.get("are_weights", False)
    return market.with_respondents(saved.get("respondents"), are_weights=are_weights)


def _from_format_1(
    bundles: list[Any], values: Any, counts: Any, items: Items, rules: Rules, source: str = ""
) -> dict[str, Any]:
    """Format 1 held `Items` and `Rules` as objects, and nothing of order lines."""
    parts = {"bundles": bundles, "values": values, "counts": counts, "items": items.labels}
    return parts | {"rules": vars(rules), "source": source, "orders": None}


def _orders_from_format_2(
    saved: dict[str, Any], bundles: _core.Bundles, quantity_scale: int
) -> dict[str, Any]:
    """Format 2 held times that were no dates, which are dropped, and no line's quantity.

    An order's quantity of an item is in its bundle, and is shared equally among the item's lines.
    """

    def pairs(starts: Any, items: Any) -> Any:
        return np.repeat(np.arange(bundles.n_rows), np.diff(starts)) * bundles.n_items + items

    of_lines = pairs(saved["starts"], saved["items"])
    _, pair, n_lines = np.unique(of_lines, return_inverse=True, return_counts=True)
    totals: Any = np.ones(len(n_lines))
    if bundles.quantities is not None and len(bundles.quantities):
        totals = bundles.quantities[np.argsort(pairs(bundles.starts, bundles.items))]
    kept = {name: part for name, part in saved.items() if name != "times"}
    return kept | {"quantities": (totals / n_lines / quantity_scale)[pair]}


def _members(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}
