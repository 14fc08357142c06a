"""A market as plain data for pickle, in numbered formats.

Plain arrays are used because pybind11 aborts when its objects meet pickle protocols 0 and 1.
"""

from dataclasses import fields, replace
from typing import Any

from itempricing import _core
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.network import Links, Routes
from itempricing._market.orders import Orders
from itempricing._market.rules import Rules

_FORMAT = 2


def to_state(market: MarketData) -> tuple[Any, ...]:
    """It names no class of the package, so that those are free to move."""
    held = market.bundles
    names = ("first", "last") if held.is_intervals else ("starts", "items", "quantities")
    return _FORMAT, {
        "bundles": [getattr(held, name) for name in names],
        "values": market.values,
        "counts": market.counts,
        "items": market.items.labels,
        "rules": _members(market.rules),
        "source": market.source,
        "orders": market.orders and _members(market.orders),
        "quantity_scale": market.quantity_scale,
        "count_scale": market.count_scale,
        "response": market.response.saved(),
    }


def from_state(state: tuple[Any, ...]) -> MarketData:
    if state[0] not in (1, _FORMAT):
        raise InputError(f"this market was pickled in format {state[0]}: upgrade itempricing")
    saved = _from_format_1(*state[1:]) if state[0] == 1 else state[1]
    items, arrays = Items(saved["items"]), saved["bundles"]
    response = dict(saved.get("response", {}))
    routes = None
    if response.pop("kind", None) == Routes.kind:
        routes = Routes(Links(**response.pop("links")), **response)
    if len(arrays) == 2:
        bundles = _core.Bundles.from_intervals(len(items), *arrays)
    else:
        bundles = _core.Bundles.from_lists(
            len(items), arrays[0], arrays[1], arrays[2], routes is not None
        )
    market = MarketData.checked(
        bundles,
        saved["values"],
        saved["counts"],
        items,
        replace(Rules.none(len(items)), **saved["rules"]),
        saved["source"],
        saved["orders"] and Orders(**saved["orders"]),
        saved.get("quantity_scale", 1),
        saved.get("count_scale", 1),
        routes,
    )
    return market.with_choice_sets(response["of_row"]) if "of_row" in response else market


def _from_format_1(
    bundles: list[Any], values: Any, counts: Any, items: Items, rules: Rules, source: str = ""
) -> dict[str, Any]:
    """It held `Items` and `Rules` as objects, and nothing of order lines."""
    parts = {"bundles": bundles, "values": values, "counts": counts, "items": items.labels}
    return parts | {"rules": vars(rules), "source": source, "orders": None}


def _members(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}
