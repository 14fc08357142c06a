"""Some of a market's rows or items, as a market."""

from dataclasses import replace
from typing import Any

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._market.data import MarketData
from itempricing._market.items import Items


def texts_of(sales: Any, items: Ints) -> dict[str, Any]:
    """The names, codes and categories that order lines or a history have for these items."""
    texts = {field: getattr(sales, field) for field in ("names", "codes", "categories")}
    return {field: x and [x[item] for item in items.tolist()] for field, x in texts.items()}


def with_items(data: MarketData, items: Ints) -> MarketData:
    """The market of order lines with only these items. Those in an order keep their positions."""
    if len(items) == len(data.items):
        return data
    assert data.orders is not None
    old = data.bundles
    amounts: dict[str, Any] = {
        field: getattr(data.orders, field) for field in ("costs", "tax_rates")
    }
    amounts = {field: x[items] for field, x in amounts.items() if x is not None}
    return MarketData.checked(
        _core.Bundles.from_lists(len(items), old.starts, old.items, old.quantities),
        data.values,
        data.counts,
        Items(data.names.of(items.tolist()).labels),
        data.rules.of(items),
        data.source,
        replace(data.orders, **texts_of(data.orders, items), **amounts),
        data.quantity_scale,
    )


def with_rows(data: MarketData, rows: Ints) -> MarketData:
    """The market of these rows, in this order. Its grid of money is chosen anew."""
    bundles, response = data.response.subset(data.bundles, rows)
    part = MarketData.checked(
        bundles,
        data.values[rows],
        data.counts[rows],
        data.items,
        data.rules,
        data.source,
        data.orders and data.orders.of_rows(rows),
        data.quantity_scale,
        data.count_scale,
        response,
    )
    codes = None if data.respondent_codes is None else data.respondent_codes[rows]
    return part.with_respondents(codes, are_weights=data.is_weighted)
