"""A market as the tables and the text that the readers take."""

import json
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import quoted
from itempricing._io.paths import FilePath
from itempricing._io.write.atomic import check_writable, replacing
from itempricing._io.write.columns import distinct_texts, numbers, texts
from itempricing._io.write.tables import check_table_path, ending, first_formula, write_table
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.network import Routes

_MOST_UNITS = 500_000_000  # A bundle repeats an item for each unit.
_HOLD_LISTS = ".parquet", ".json"


def rows_table(data: MarketData) -> Any:
    """In the simplest layout that holds the rows."""
    amounts = {"value": numbers(data.values), "count": numbers(data.counts)}
    if data.count_scale > 1:
        amounts["count"] = numbers(data.weights)
    if isinstance(routes := data.response, Routes):
        places = _labels(routes.links.places, "places")
        origins, destinations = (
            places.take(numbers(x)) for x in (routes.origins, routes.destinations)
        )
        trips = {"origin": origins, "destination": destinations, "count": amounts["count"]}
        return pa.table(trips | {"value": numbers(routes.limits)})
    labels, bundles = data.items.labels, data.bundles
    is_plain = data.response.kind == "bundles" and data.count_scale == 1
    if bundles.is_intervals and is_plain and isinstance(labels, range) and labels.step == 1:
        first, last = (x.astype(np.int64) + labels.start for x in (bundles.first, bundles.last))
        return pa.table({"first": numbers(first), "last": numbers(last)} | amounts)
    rows, items, quantities = data.entries()
    names = _labels(labels, "items")
    if data.quantity_scale > 1:  # Only order lines have decimal quantities.
        lines = {"order": numbers(rows), "item": names.take(numbers(items))}
        paid = numbers(data.values[rows])
        return pa.table(lines | {"quantity": numbers(quantities), "order_value": paid})
    if quantities.sum() > _MOST_UNITS:
        raise InputError(f"the bundles hold over {_MOST_UNITS:,} units, too many to write out")
    repeats = quantities.astype(np.int64)
    starts = np.append(0, np.cumsum(repeats))[np.searchsorted(rows, np.arange(bundles.n_rows + 1))]
    units = names.take(numbers(np.repeat(items, repeats)))
    columns = {"bundle": pa.LargeListArray.from_arrays(numbers(starts), units)} | amounts
    if not is_plain:
        sets = data.response.of_rows(np.arange(len(data.people)))
        columns = {"choice_set": numbers(sets)} | columns
    return pa.table(columns)


def write_market_files(
    data: MarketData, path: FilePath, items: FilePath | None, network: FilePath | None
) -> None:
    """Every table is made and checked before the first is written."""
    routes = data.response if isinstance(data.response, Routes) else None
    if (routes is None) != (network is None):
        raise InputError(
            "give network=, a path for the links, if the market is a network, and only then"
        )
    is_smbpp = ending(path) == ".txt"
    tables = [] if is_smbpp else [(rows_table(data), path, "customers")]
    if routes and network is not None:
        tables.append((_links_table(data, routes), network, "links"))
    if items is not None:
        tables.append((_rules_table(data), items, "items"))
    tables = [(_fitted(table, target), target, name) for table, target, name in tables]
    if is_smbpp:
        _write_smbpp(data, path)
    for table, target, name in tables:
        write_table(table, target, name, lambda own=table: {"rows": json.dumps(own.to_pylist())})  # type: ignore[misc]
    if left_out := _left_out(data, items is not None, is_smbpp):
        warnings.warn(f"{path} is without {' and '.join(left_out)}", stacklevel=3)


def _labels(labels: Sequence[Any], what: str) -> arrow.Array:
    if all(type(label) is int and abs(label) < 2**63 for label in labels):
        return numbers(np.array(labels, dtype=np.int64))
    names = distinct_texts(labels, what)
    if bad := [name for name in names if not name or name != name.strip()]:
        raise InputError(
            f"the name {quoted(bad[0])} would lose its spaces or be missing; rename it"
        )
    return texts(names)


def _links_table(data: MarketData, routes: Routes) -> Any:
    links = routes.links
    places = _labels(links.places, "places")
    tolls = numbers(np.where(links.items < 0, np.nan, links.items)).cast(pa.int64())
    return pa.table(
        {
            "from": places.take(numbers(links.tails)),
            "to": places.take(numbers(links.heads)),
            "cost": numbers(links.costs),
            "item": _labels(data.items.labels, "items").take(tolls),
        }
    )


def _stated_rules(data: MarketData) -> dict[str, Any]:
    """The usual prices of order lines become current ones. No cap is an empty cell."""
    rules = data.rules
    caps = np.where(np.isinf(rules.max), np.nan, rules.max)
    columns = {"cost": rules.cost, "min": rules.min, "max": caps, "current": data.usual}
    return {k: x for k, x in (columns | {"within": rules.within}).items() if not np.isnan(x).all()}


def _rules_table(data: MarketData) -> Any:
    rules = _stated_rules(data) or {"cost": data.rules.cost}
    columns = {name: numbers(np.ascontiguousarray(amounts)) for name, amounts in rules.items()}
    return pa.table({"item": _labels(data.items.labels, "items")} | columns)


def _fitted(table: Any, path: FilePath) -> Any:
    """The table as this format holds it, unless a name would then read back as another."""
    check_table_path(path)
    if ending(path) in _HOLD_LISTS:
        return table
    remedy = "write .parquet or .json"
    if "bundle" in table.column_names:
        lists = table["bundle"].cast(pa.large_list(pa.large_string()))
        names = pc.list_flatten(lists).unique()
        if barred := names.filter(pc.match_substring(names, "|")).to_pylist():
            raise InputError(f"{path}: {quoted(barred[0])} would be read as two items; {remedy}")
        joined = pc.binary_join(lists, texts(["|"])[0])
        table = table.set_column(table.column_names.index("bundle"), "bundle", joined)
    if ending(path) != ".xlsx" and (formula := first_formula(table)):
        raise InputError(f"{path}: a spreadsheet would run {quoted(formula)}; {remedy}")
    return table


def _write_smbpp(data: MarketData, path: FilePath) -> None:
    check_writable(path)
    lists = data.bundles.expanded()
    is_plain = data.response.kind == "bundles" and (data.weights == 1).all()
    is_numbered = list(data.items.labels) == list(range(lists.n_items))
    if not is_plain or not is_numbered or lists.has_quantities or data.quantity_scale > 1:
        raise InputError(
            f"{path}: SMBPP text has items numbered from 0, and no counts, quantities or choices; "
            "write .csv or .parquet"
        )
    starts, items = lists.starts.tolist(), list(map(str, lists.items.tolist()))
    with replacing(path) as file:
        file.write(f"{lists.n_items} {lists.n_rows}\n")
        for row, value in enumerate(data.values):
            digits = np.format_float_positional(value, trim="-")
            file.write(f"{digits} {' '.join(items[starts[row] : starts[row + 1]])}\n")


def _left_out(data: MarketData, has_items: bool, is_smbpp: bool) -> list[str]:
    lost = []
    routes = data.response if isinstance(data.response, Routes) else None
    if not has_items and _stated_rules(data):
        lost.append("the rules and usual prices (give items= a path for them)")
    if not (has_items or is_smbpp or routes or data.units(np.ones(len(data.values))).all()):
        lost.append("the items that nobody wants (give items= a path for them)")
    if data.orders and data.orders.times is not None:
        lost.append("the orders' dates")
    if routes and routes.links.coordinates is not None:
        lost.append("the places' coordinates")
    return lost
