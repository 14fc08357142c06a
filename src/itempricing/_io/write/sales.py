"""What prices sell, as Arrow tables: by item, by customer, and from entry to exit."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.names import as_read
from itempricing._io.formats.table import quoted
from itempricing._io.paths import FilePath
from itempricing._io.write.columns import distinct_texts, numbers, texts
from itempricing._io.write.tables import check_last_row, ending, first_match, write_table
from itempricing._market.arrays import Bools, Floats
from itempricing._market.errors import InputError
from itempricing._market.fares import checked_fare_places, fares
from itempricing._market.market import Market, data_of
from itempricing._market.network import Routes
from itempricing._market.rules import Rules
from itempricing._market.scoring import Sales

_JSON_KEYS = {"price": "prices", "profit": "item_profit"}


def by_item(
    market: Market, prices: Floats, sold: Sales, more: Mapping[str, Any] | None = None
) -> Any:
    """The columns item, price, units and profit, any name and code, `more`, and the rules."""
    whole = sold.units.max(initial=0) < 2.0**63 and not (sold.units % 1).any()
    columns = {
        "price": prices,
        "units": sold.units.astype(np.int64) if whole else sold.units,
        "profit": sold.item_profit + 0.0,  # No sales at a loss would show as -0.0.
        **data_of(market).names.columns(),
        **(more or {}),
        **rule_columns(data_of(market).rules),
    }
    return item_table(market.items, columns)


def rule_columns(rules: Rules) -> dict[str, Floats]:
    """The columns cost, current and tax_rate, each only if some item has one."""
    columns = {"cost": rules.cost, "current": rules.current, "tax_rate": rules.tax}
    return {name: amounts for name, amounts in columns.items() if not np.isnan(amounts).all()}


def item_table(labels: Sequence[Any], columns: Mapping[str, Any]) -> Any:
    """The column item, and then `columns`. Each is an array of numbers or flags, or a text list."""

    def column(cells: Any) -> arrow.Array:
        if isinstance(cells, list):
            return texts(cells)
        return _flags(cells) if cells.dtype == np.bool_ else numbers(cells)

    items = texts(distinct_texts(labels, "items"))
    return pa.table({"item": items} | {name: column(cells) for name, cells in columns.items()})


def by_customer(market: Market, sold: Sales) -> Any:
    """For each row of the market: what it wants, its bundle's price, and whether it buys."""
    return _BY_CUSTOMER[data_of(market).response.kind](market, sold)


def _by_bundle(market: Market, sold: Sales) -> Any:
    return pa.table(
        {
            "row": numbers(np.arange(market.n_rows)),
            **bundle_columns(market),
            "value": numbers(market.values),
            "count": numbers(market.counts),
            "price": numbers(sold.paid),
            "buys": _flags(sold.buys),
        }
    )


def _by_option(market: Market, sold: Sales) -> Any:
    return _by_bundle(market, sold).add_column(1, "choice_set", numbers(market.choice_sets))


def _by_trip(market: Market, sold: Sales) -> Any:
    """A trip's row has the places and the tolls on its route, which are empty if it is not made."""
    routes = cast(Routes, data_of(market).response)
    paths = sold._paths  # noqa: SLF001
    assert paths is not None
    names = texts(list(map(str, routes.links.places)))
    origins = names.take(numbers(routes.origins))
    # A route's stops are its origin and the head of each link, so it has one more than links.
    stops = np.insert(routes.links.heads[paths.links], paths.starts[:-1], routes.origins)
    stop_starts = numbers(paths.starts + np.arange(len(paths.starts)))
    items = routes.links.items[paths.links]
    toll_starts = numbers(np.append(0, np.cumsum(items >= 0))[paths.starts])
    tolls = texts(item_texts(market)).take(numbers(items[items >= 0]))
    travels = _flags(sold.buys)
    bar, nothing = texts(["|", ""])

    def joined(starts: arrow.Array, names: arrow.Array) -> arrow.Array:
        lists = pa.LargeListArray.from_arrays(starts, names)
        return pc.if_else(travels, pc.binary_join(lists, bar), nothing)

    return pa.table(
        {
            "row": numbers(np.arange(market.n_rows)),
            "origin": origins,
            "destination": names.take(numbers(routes.destinations)),
            "count": numbers(market.counts),
            "toll": numbers(np.where(sold.buys, sold.paid, 0.0)),
            "travels": travels,
            "route": joined(stop_starts, names.take(numbers(stops))),
            "items": joined(toll_starts, tolls),
        }
    )


_BY_CUSTOMER: dict[str, Callable[[Market, Sales], Any]] = {
    "bundles": _by_bundle,
    "choices": _by_option,
    "routes": _by_trip,
}


def _flags(flags: Bools) -> arrow.Array:
    return numbers(flags.astype(np.uint8)).cast(pa.bool_())


def fare_header(market: Market) -> list[str]:
    return distinct_texts(["from/to", *checked_fare_places(data_of(market))], "places")


def by_entry(market: Market, prices: Floats) -> Any:
    """The fares, with a row for each entry and a column for each exit."""
    header = fare_header(market)
    return pa.table([texts(header[1:]), *map(numbers, fares(data_of(market), prices).T)], header)


def write_by_entry(market: Market, prices: Floats, path: FilePath) -> None:
    table = by_entry(market, prices)

    def as_json() -> dict[str, str]:
        places, *columns = (column.to_pylist() for column in table.columns)
        return {"places": json.dumps(places), "fares": json.dumps(list(zip(*columns, strict=True)))}

    write_table(table, path, "fares", as_json)


def write_by_item(market: Market, prices: Floats, sold: Sales, path: FilePath) -> None:
    write_item_table(by_item(market, prices, sold), sold.profit, path)


def write_item_table(table: Any, profit: float | None, path: FilePath) -> None:
    """Write an `item_table`. The total `profit` is for JSON, which has room for it."""

    def encoded(column: arrow.Array) -> arrow.Array:
        if arrow.is_text(column):
            return texts(list(map(json.JSONEncoder().encode, column.to_pylist())))
        return column.cast(pa.large_string())

    def as_json() -> dict[str, str]:
        # Each column becomes a JSON object by item. Arrow joins its members, which is several
        # times as fast as a dict.
        names = encoded(table["item"])
        colon, null = texts([": ", "null"])
        members = {"profit": json.dumps(profit)}
        for name in table.column_names[1:]:
            cells = pc.coalesce(encoded(table[name]), null)
            pairs = pc.binary_join_element_wise(names, cells, colon).to_pylist()
            members[_JSON_KEYS.get(name, name)] = "{" + ", ".join(pairs) + "}"
        return members

    if ending(path) != ".json":
        _check_told_apart(table.select(["item"]), path)
    check_last_row(table, path)
    write_table(table, path, "prices", as_json)


def _check_told_apart(items: Any, path: FilePath) -> None:
    """Refuse names by which a reader of the table could not find each item."""
    remedy = "rename it, or write .json"
    if ending(path) not in (".parquet", ".xlsx") and (name := first_match(items, r"\x00")):
        raise InputError(f"{path}: CSV cannot hold the NUL in {quoted(name)}; {remedy}")
    if first_match(items, r"^$|^ | $|[^ -~]") is None:  # Trimmed ASCII is read as it is.
        return
    seen = {""}
    for name in items["item"].to_pylist():
        if (key := as_read(name)) in seen:
            cause = "would be read as another item's, or as missing"
            raise InputError(f"{path}: the name {quoted(name)} {cause}; {remedy}")
        seen.add(key)


def write_by_customer(market: Market, sold: Sales, path: FilePath) -> None:
    table = by_customer(market, sold)
    write_table(table, path, "buyers", lambda: {"rows": json.dumps(table.to_pylist())})


def item_texts(market: Market) -> list[str]:
    return distinct_texts(market.items, "items")


def bundle_columns(market: Market) -> dict[str, arrow.Array]:
    """The ends of each run of segments, or else each bundle as in ``2 x coffee|cake``."""
    names = texts(item_texts(market))
    data = data_of(market)
    bundles = data.bundles
    if bundles.is_intervals:
        return {
            "first": names.take(numbers(bundles.first)),
            "last": names.take(numbers(bundles.last)),
        }
    entries = names.take(numbers(bundles.items))
    bar, times = texts(["|", " x "])
    if bundles.has_quantities or not data.has_whole_quantities:
        _, _, quantities = data.entries()
        amounts = numbers(quantities).cast(pa.large_string())
        several = _flags(quantities != 1)
        entries = pc.if_else(several, pc.binary_join_element_wise(amounts, entries, times), entries)
    lists = pa.LargeListArray.from_arrays(numbers(bundles.starts), entries)
    return {"bundle": pc.binary_join(lists, bar)}
