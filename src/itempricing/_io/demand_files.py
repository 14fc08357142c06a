"""Reads files or a frame once, and gives a sales history, a conjoint study or a market."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from itempricing._demand.orders import history_of
from itempricing._io.conjoint_reading import ConjointReading, read_conjoint
from itempricing._io.demand_reading import DemandReading
from itempricing._io.formats.arrow import release_memory
from itempricing._io.formats.batches import ParquetBatches
from itempricing._io.formats.dates import order_shown
from itempricing._io.formats.frames import frame_table
from itempricing._io.formats.sources import Dialect
from itempricing._io.formats.table import Table, column_key
from itempricing._io.layouts.detection import (
    checked_hints,
    conjoint_layout,
    is_sales_table,
    layout_of,
)
from itempricing._io.layouts.reading import Hints, Reading
from itempricing._io.layouts.rules import RuleTable
from itempricing._io.layouts.sales.columns import date_columns
from itempricing._io.layouts.sales.history import read_sales
from itempricing._io.market_files import (
    check_paths,
    open_customers,
    read_market,
    with_rule_table,
    with_side_files,
)
from itempricing._io.network_files import NetworkFiles
from itempricing._io.order_batches import read_order_batches, unpriced_lines
from itempricing._io.paths import FilePath
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of


def read_any(
    paths: Sequence[FilePath],
    dialect: Dialect,
    hints: Hints,
    *,
    items: FilePath | None,
    stations: FilePath | Iterable[object] | None,
    counts: FilePath | None,
    network: NetworkFiles,
) -> Reading | DemandReading | ConjointReading:
    """Like `read_files`, but sales give their history, and a conjoint survey its study."""
    hints = with_side_files(hints, dialect, stations, counts, network)
    return _read_paths(paths, dialect, hints, items)


def read_history(
    data: Any, dialect: Dialect, hints: Hints, items: FilePath | None
) -> DemandReading | ConjointReading:
    """Read what `fit_demand` takes: a path, several paths, a frame, or a market of order lines."""
    hints = checked_hints(hints)
    reading: Reading | DemandReading | ConjointReading
    if isinstance(data, Market):
        if items is not None or hints != Hints():
            raise InputError("a market is already read; give these arguments to `read`")
        reading = _with_history(Reading(data, "order lines"))
    elif isinstance(data, str | bytes | os.PathLike):
        reading = _read_paths([data], dialect, hints, items)  # type: ignore[list-item]
    elif isinstance(data, Iterable) and not any(
        hasattr(data, x) for x in ("columns", "schema", "keys")
    ):
        reading = _read_paths(list(data), dialect, hints, items)
    else:
        table = frame_table(data, with_index=True)
        if layout := conjoint_layout(table, hints):
            return read_conjoint(table, layout, hints, items, dialect)
        reading = _read_whole(table, *with_rule_table(table, hints, items, dialect), ())
    if isinstance(reading, Reading):
        raise InputError(
            f"this is a market with stated values ({reading.market.source}), which `recommend` and "
            "`solve` take as it is; a demand is fitted to order lines, to week,item,price,units, "
            "or to respondent,task,option,chosen,price and attributes"
        )
    return reading


def _read_paths(
    paths: Sequence[FilePath], dialect: Dialect, hints: Hints, items: FilePath | None
) -> Reading | DemandReading | ConjointReading:
    check_paths(paths)
    reading: Reading | DemandReading | None = None
    batches = ParquetBatches.of(paths, dialect)
    customers = batches.first() if batches else open_customers(paths, dialect, hints)
    if isinstance(customers, Table) and (layout := conjoint_layout(customers, hints)):
        whole = open_customers(paths, dialect, hints) if batches else customers
        assert isinstance(whole, Table)
        return read_conjoint(whole, layout, hints, items, dialect)
    hints, rules = with_rule_table(customers, hints, items, dialect)
    if batches and isinstance(customers, Table):
        reading = _read_batches(batches, customers, hints, rules)
        if reading is None:
            customers = open_customers(paths, dialect, hints)
    reading = reading or _read_whole(customers, hints, rules, paths)
    del customers
    release_memory()
    return reading


def _read_whole(
    customers: Table | Market, hints: Hints, rules: RuleTable | None, paths: Sequence[FilePath]
) -> Reading | DemandReading:
    if not isinstance(customers, Table):
        return read_market(customers, hints, rules, paths)
    if is_sales_table(customers, hints):
        reading = _ruled(DemandReading(*read_sales([customers], hints)), rules)
    else:
        of_market = _with_history(read_market(customers, hints, rules, paths))
        if isinstance(of_market, Reading):
            return of_market
        reading = of_market
    dated = [column_key(header) for header, role in reading.columns if role in ("date", "week")]
    shown = order_shown(customers.column(dated[0])) if dated else None
    return replace(reading, dates=hints.dates or shown)


def _with_history(reading: Reading) -> Reading | DemandReading:
    """Add the history to a reading of order lines."""
    data = data_of(reading.market)
    if data.orders is None:
        return reading
    left_out = [*reading.left_out, *unpriced_lines(data.orders)]
    history = history_of(data)
    return DemandReading(
        history, reading.layout, reading.columns, left_out, reading.checks, reading
    )


def _read_batches(
    batches: ParquetBatches, first: Table, hints: Hints, rules: RuleTable | None
) -> DemandReading | None:
    """Read a history in batches, or return None if the files must be read whole."""
    is_sales = is_sales_table(first, hints)
    is_other = hints.takes or hints.network or hints.counts or hints.stations
    if not is_sales and (is_other or layout_of(first.names, hints) != "order lines"):
        return None
    dates = hints.dates
    # One batch may span too few days to show whether the day or the month comes first.
    for name in [] if dates else date_columns(first.names, hints.columns):
        dates = dates or next(filter(None, map(order_shown, batches.texts(name))), None)
    hints = replace(hints, dates=dates)
    if is_sales:
        reading = DemandReading(*read_sales(batches.tables(), hints))
    elif (of_orders := read_order_batches(batches, first, hints)) is not None:
        reading = of_orders
    else:
        return None
    return _ruled(replace(reading, dates=dates), rules)


def _ruled(reading: DemandReading, rules: RuleTable | None) -> DemandReading:
    if rules is None:
        return reading
    return replace(reading, history=rules.applied_to_history(reading.history))
