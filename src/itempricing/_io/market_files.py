"""Reads a file of customers, with the files that may go with it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from itempricing._io.formats.smbpp import is_smbpp, smbpp_tables
from itempricing._io.formats.sources import Dialect, load, open_table, table_of
from itempricing._io.formats.table import Table
from itempricing._io.formats.text import Text
from itempricing._io.layouts.bundle_rows import numbered_market
from itempricing._io.layouts.detection import is_header, is_matrix_header, market_from_table
from itempricing._io.layouts.roles import RULES, checked_columns
from itempricing._io.layouts.rules import RuleTable, is_rule_header
from itempricing._io.paths import FilePath
from itempricing._io.station_files import read_stations
from itempricing._market.errors import InputError
from itempricing._market.market import Market, with_source


def read_market(
    path: FilePath,
    dialect: Dialect,
    *,
    items: FilePath | None,
    columns: Mapping[str, str] | None,
    stations: FilePath | Iterable[object] | None,
    counts: FilePath | None,
) -> Market:
    given, beside = checked_columns(columns), replace(dialect, sheet=None)
    rules = None
    if items is not None:
        rules = RuleTable.of(open_table(items, beside, partial(is_rule_header, given=given)), given)
    if rules is None and (stray := [role for role in RULES if role in given]):
        raise InputError(f"the role {stray[0]} is for a file of items; give one with --items")
    given = {role: name for role, name in given.items() if role not in RULES}
    places = read_stations(stations, beside)
    count_table = None if counts is None else open_table(counts, beside, is_matrix_header)

    customers = _open_customers(path, dialect, given)
    names = customers.names if isinstance(customers, Table) else ()
    if rules is not None and given.get("item") == rules.used["item"] and given["item"] not in names:
        del given["item"]  # It was meant for the file of items alone.
    if isinstance(customers, Table):
        catalogue = () if rules is None else rules.names
        market = market_from_table(customers, given, places, count_table, catalogue, dialect.dates)
    elif given or places or count_table:
        raise InputError(f"{path}: SMBPP text has no columns, stations or counts; leave them out")
    else:
        market = with_source(customers, "SMBPP text")
    return market if rules is None else rules.applied_to(market)


def _open_customers(path: FilePath, dialect: Dialect, given: Mapping[str, str]) -> Table | Market:
    content = load(path, dialect)
    if isinstance(content, Text) and is_smbpp(content):
        return numbered_market(*smbpp_tables(content))
    return table_of(content, dialect, lambda cells: is_header(cells, given))
