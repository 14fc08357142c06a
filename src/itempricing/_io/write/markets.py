"""A market as the tables and the text that the readers take.

The aim is that what is written reads back as an equal market. A name that would not is refused, and
a warning lists whatever the files cannot hold.
"""

import json
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.names import DASH_IS_ITEM, is_dash
from itempricing._io.formats.table import quoted
from itempricing._io.paths import FilePath
from itempricing._io.write.atomic import check_writable, replacing
from itempricing._io.write.columns import distinct_texts, numbers, texts
from itempricing._io.write.tables import (
    check_last_row,
    check_table_path,
    ending,
    first_formula,
    first_match,
    write_table,
)
from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.network import Routes

_HOLD_LISTS = ".parquet", ".json"  # Other formats get a bundle as one text.
# Readers of CSV refuse a NUL, change a carriage return, and drop a byte order mark from a line.
_LOST_IN_CSV = r"[\x00\r]|^\x{feff}"


class _Tables(Protocol):
    """What one kind of market writes."""

    has_links: bool

    def rows(self) -> Any:
        """The table of the customers."""

    def links(self) -> Any:
        """The table of the links, if the kind has any."""

    def names_every_item(self) -> bool:
        """Whether those two tables name all the items."""

    def left_out(self) -> list[str]:
        """What the market has that no table holds, in words."""


class _BundleTables:
    """The tables of a market whose rows name their bundles."""

    has_links = False

    def __init__(self, data: MarketData) -> None:
        self._data = data

    def rows(self) -> Any:
        """The simplest layout that holds the rows: intervals, order lines or lists of items."""
        data = self._data
        labels = data.items.labels
        bundles = data.bundles
        amounts = {"value": numbers(data.values)}
        amounts["weight" if data.is_weighted else "count"] = _counts(data)
        if data.respondent_codes is not None:
            amounts["respondent"] = numbers(data.respondent_codes)
        # Only the layout with choice sets reads weights and respondents.
        needs_sets = data.response.has_choice_sets or data.is_weighted or "respondent" in amounts
        if (
            bundles.is_intervals
            and not needs_sets
            and isinstance(labels, range)
            and labels.step == 1
        ):
            first = numbers(bundles.first.astype(np.int64) + labels.start)
            last = numbers(bundles.last.astype(np.int64) + labels.start)
            return pa.table({"first": first, "last": last} | amounts)
        if not data.has_whole_quantities:  # Only order lines have decimal quantities.
            return self._order_lines()
        sets = {"choice_set": numbers(data.choice_sets)} if needs_sets else {}
        return pa.table(sets | {"bundle": self._lists()} | amounts)

    def _order_lines(self) -> Any:
        rows, items, quantities = self._data.entries()
        return pa.table(
            {
                "order": numbers(rows),
                "item": _labels(self._data.items.labels, "items").take(numbers(items)),
                "quantity": numbers(quantities),
                "order_value": numbers(self._data.values[rows]),
            }
        )

    def _lists(self, max_units: int = 500_000_000) -> arrow.Array:
        """Each bundle as a list that repeats an item for each unit. `max_units` bounds memory."""
        rows, items, quantities = self._data.entries()
        names = _labels(self._data.items.labels, "items")
        if quantities.sum() > max_units:
            raise InputError(f"the bundles hold over {max_units:,} units, too many to write out")
        repeats = quantities.astype(np.int64)
        first_entries = np.searchsorted(rows, np.arange(self._data.bundles.n_rows + 1))
        starts = np.append(0, np.cumsum(repeats))[first_entries]
        units = names.take(numbers(np.repeat(items, repeats)))
        return pa.LargeListArray.from_arrays(numbers(starts), units)

    def links(self) -> None:
        return None

    def names_every_item(self) -> bool:
        return bool(self._data.units(np.ones(len(self._data.values))).all())

    def left_out(self) -> list[str]:
        orders = self._data.orders
        dates = ["the orders' dates"] if orders and orders.times is not None else []
        return dates + ["the tax inside prices"] * self._data.rules.has_tax


class _NetworkTables:
    """The tables of a network: its trips, and in a second file its links."""

    has_links = True

    def __init__(self, data: MarketData) -> None:
        self._data = data
        self._routes = cast(Routes, data.response)

    def rows(self) -> Any:
        routes = self._routes
        places = _labels(routes.links.places, "places")
        return pa.table(
            {
                "origin": places.take(numbers(routes.origins)),
                "destination": places.take(numbers(routes.destinations)),
                "count": _counts(self._data),
                "value": numbers(routes.limits),
            }
            | _given(value_of_time=routes.values_of_time)
        )

    def links(self) -> Any:
        links = self._routes.links
        places = _labels(links.places, "places")
        tolls = numbers(np.where(links.items < 0, np.nan, links.items)).cast(pa.int64())
        labels = self._data.items.labels
        times = (
            None if links.cost_is_time else links.times
        )  # Beside the cost, it would count twice.
        table = pa.table(
            {
                "from": places.take(numbers(links.tails)),
                "to": places.take(numbers(links.heads)),
                "cost": numbers(links.costs),
                "item": _labels(labels, "items").take(tolls),
            }
            | _given(time=times, capacity=links.capacities, toll=links.tolls)
        )
        dashes = np.array([is_dash(str(label)) for label in labels], dtype=np.int64)
        return (
            table.append_column(DASH_IS_ITEM, numbers(dashes).take(tolls))
            if dashes.any()
            else table
        )

    def names_every_item(self) -> bool:
        return True

    def left_out(self) -> list[str]:
        return [] if self._routes.links.coordinates is None else ["the places' coordinates"]


_TABLES_BY_KIND: dict[str, Callable[[MarketData], _Tables]] = {
    "bundles": _BundleTables,
    "choices": _BundleTables,
    "routes": _NetworkTables,
}


def rows_table(data: MarketData) -> Any:
    """The market's rows, in the simplest layout that holds them."""
    return _TABLES_BY_KIND[data.response.kind](data).rows()


def write_market_files(
    data: MarketData, path: FilePath, items: FilePath | None, network: FilePath | None
) -> None:
    """Write the rows to `path`, the rules to `items` and the links to `network`.

    Every table is made and checked before the first is written.
    """
    source = _TABLES_BY_KIND[data.response.kind](data)
    if source.has_links != (network is not None):
        raise InputError(
            "give network=, a path for the links, if the market is a network, and only then"
        )
    is_smbpp = ending(path) == ".txt"
    tables = [] if is_smbpp else [(source.rows(), path, "customers")]
    if network is not None:
        tables.append((source.links(), network, "links"))
    if items is not None:
        tables.append((_rules_table(data), items, "items"))
    tables = [(_for_format(table, target), target, name) for table, target, name in tables]
    if is_smbpp:
        _write_smbpp(data, path)
    for table, target, name in tables:
        write_table(table, target, name, partial(_json_rows, table))

    left_out = []
    if items is None and _stated_rules(data):
        left_out.append("the rules and usual prices (give items= a path for them)")
    if items is None and not is_smbpp and not source.names_every_item():
        left_out.append("the items that nobody wants (give items= a path for them)")
    left_out += source.left_out()
    if left_out:
        warnings.warn(f"{path} is without {' and '.join(left_out)}", stacklevel=3)


def _given(**columns: Floats | None) -> dict[str, arrow.Array]:
    """Those of the optional columns that the market has."""
    return {name: numbers(amounts) for name, amounts in columns.items() if amounts is not None}


def _json_rows(table: Any) -> dict[str, str]:
    return {"rows": json.dumps(table.to_pylist())}


def _counts(data: MarketData) -> arrow.Array:
    return numbers(data.counts if data.has_whole_counts else data.weights)


def _labels(labels: Sequence[Any], what: str) -> arrow.Array:
    """The labels as a column of integers if they all are, and else of texts that read back."""
    if all(type(label) is int and abs(label) < 2**63 for label in labels):
        return numbers(np.array(labels, dtype=np.int64))
    names = distinct_texts(labels, what)
    if bad := [name for name in names if not name or name != name.strip()]:
        raise InputError(
            f"the name {quoted(bad[0])} would lose its spaces or be missing; rename it"
        )
    if bad := [name for name in names if not unicodedata.is_normalized("NFC", name)]:
        raise InputError(
            f"the name {bad[0]!a} would be read in Unicode's composed form (NFC); rename it"
        )
    return texts(names)


def _stated_rules(data: MarketData) -> dict[str, Any]:
    """The rules that some item has. The usual prices of order lines become current ones."""
    rules = data.rules
    caps = np.where(np.isinf(rules.max), np.nan, rules.max)  # No cap is an empty cell.
    columns = {
        "cost": rules.cost,
        "min": rules.min,
        "max": caps,
        "current": data.usual,
        "within": rules.within,
    }
    return {name: amounts for name, amounts in columns.items() if not np.isnan(amounts).all()}


def _rules_table(data: MarketData) -> Any:
    rules = _stated_rules(data) or {"cost": data.rules.cost}
    columns = {name: numbers(np.ascontiguousarray(amounts)) for name, amounts in rules.items()}
    return pa.table({"item": _labels(data.items.labels, "items")} | columns)


def _for_format(table: Any, path: FilePath) -> Any:
    """The table as the path's format holds it. Raises if a name would be misread from there."""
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
    if ending(path) != ".xlsx" and (lost := first_match(table, _LOST_IN_CSV)):
        raise InputError(f"{path}: {quoted(lost)} has a character that CSV loses; {remedy}")
    check_last_row(table, path)
    return table


def _write_smbpp(data: MarketData, path: FilePath) -> None:
    """A line with the numbers of items and rows, and then each row's value and items."""
    check_writable(path)
    lists = data.bundles.expanded()
    is_plain = data.response.is_single_minded and (data.weights == 1).all()
    is_numbered = list(data.items.labels) == list(range(lists.n_items))
    if not is_plain or not is_numbered or lists.has_quantities or not data.has_whole_quantities:
        raise InputError(
            f"{path}: SMBPP text has items numbered from 0, and no counts, quantities or choices; "
            "write .csv or .parquet"
        )
    starts = lists.starts.tolist()
    items = list(map(str, lists.items.tolist()))
    with replacing(path) as file:
        file.write(f"{lists.n_items} {lists.n_rows}\n")
        for row, value in enumerate(data.values):
            digits = np.format_float_positional(value, trim="-")
            file.write(f"{digits} {' '.join(items[starts[row] : starts[row + 1]])}\n")
