"""Reads files of customers into a market, with the files that may go with them.

The stations, the network and the counts are read first and added to the `Hints`, since they help to
recognize the customers' layout. The items' rules are applied to the market last.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from itempricing._io.formats.frames import frame_table
from itempricing._io.formats.joined import joined
from itempricing._io.formats.smbpp import is_smbpp, smbpp_tables
from itempricing._io.formats.sources import Dialect, load, open_table, table_of
from itempricing._io.formats.table import Table
from itempricing._io.formats.text import Text
from itempricing._io.formats.tntp import is_tntp, trip_table
from itempricing._io.layouts.bundle_rows import numbered_market
from itempricing._io.layouts.detection import (
    checked_hints,
    is_header,
    is_matrix_header,
    is_sales_table,
    read_table,
)
from itempricing._io.layouts.network import GIVE_NETWORK
from itempricing._io.layouts.reading import Hints, Reading
from itempricing._io.layouts.roles import RULES
from itempricing._io.layouts.rules import RuleTable, is_rule_header
from itempricing._io.network_files import NetworkFiles
from itempricing._io.paths import FilePath
from itempricing._io.station_files import read_stations
from itempricing._market.errors import InputError
from itempricing._market.market import Market, with_source


def read_files(
    paths: Sequence[FilePath],
    dialect: Dialect,
    hints: Hints,
    *,
    items: FilePath | None,
    stations: FilePath | Iterable[object] | None,
    counts: FilePath | None,
    network: NetworkFiles,
) -> Reading:
    """Do the work of `itempricing.read`, and also return how the files were understood."""
    hints = with_side_files(hints, dialect, stations, counts, network)
    customers = open_customers(paths, dialect, hints)
    return read_market(customers, *with_rule_table(customers, hints, items, dialect), paths)


def with_side_files(
    hints: Hints,
    dialect: Dialect,
    stations: FilePath | Iterable[object] | None,
    counts: FilePath | None,
    network: NetworkFiles,
) -> Hints:
    """Check the hints, and add the stations, the network and the counts to them."""
    dialect = replace(dialect, sheet=None)  # The named sheet is that of the customers.
    hints = replace(checked_hints(hints), stations=read_stations(stations, dialect))
    hints = network.added_to(hints, dialect)
    if hints.network is not None:
        hints = replace(hints, network=replace(hints.network, value_of_time=hints.value_of_time))
    elif hints.value_of_time.mean is not None:
        raise InputError(f"a value of time is for a network; {GIVE_NETWORK}")
    if counts is None:
        return hints
    return replace(hints, counts=open_table(counts, dialect, is_matrix_header))


def with_rule_table(
    customers: Table | Market, hints: Hints, items: FilePath | None, dialect: Dialect
) -> tuple[Hints, RuleTable | None]:
    """Open the file of items. The hints gain its items, and lose the roles that are for it."""
    names = customers.names if isinstance(customers, Table) else ()
    roles = _without_rule_roles(hints).columns
    rule_roles = dict(hints.columns)
    if (
        isinstance(customers, Table)
        and rule_roles.get("cost") in (*names, "none")
        and is_sales_table(customers, replace(hints, columns=roles))
    ):
        roles = {**roles, "cost": rule_roles.pop("cost")}
    if items is None:
        if unused := [role for role in RULES if role in rule_roles]:
            raise InputError(f"the role {unused[0]} is for a file of items; give one with --items")
        return replace(hints, columns=roles), None
    rules = RuleTable.of(open_items(items, dialect, rule_roles), rule_roles)
    if roles.get("item") == rules.used["item"] and roles["item"] not in names:
        # The user named this header for the file of items alone.
        roles = {role: name for role, name in roles.items() if role != "item"}
    return replace(hints, columns=roles, catalogue=rules.names), rules


def open_items(items: object, dialect: Dialect, given: Mapping[str, str]) -> Table:
    """Open a table of items from a path or a frame. `given` has the headers that the user named."""
    if not isinstance(items, str | bytes | os.PathLike):
        return frame_table(items, with_index=True)
    accepts_header = partial(is_rule_header, given=given)
    return open_table(os.fsdecode(items), replace(dialect, sheet=None), accepts_header)


def _without_rule_roles(hints: Hints) -> Hints:
    return replace(hints, columns={r: name for r, name in hints.columns.items() if r not in RULES})


def read_market(
    customers: Table | Market, hints: Hints, rules: RuleTable | None, paths: Sequence[FilePath]
) -> Reading:
    """Read what `open_customers` gave for these paths, and apply the rules."""
    if isinstance(customers, Table):
        reading = read_table(customers, hints)
    elif hints.columns or hints.stations or hints.counts or hints.network:
        cause = "SMBPP text has no columns, stations or counts, and no network; leave them out"
        raise InputError(f"{paths[0]}: {cause}")
    else:
        reading = Reading(with_source(customers, "SMBPP text"), "SMBPP text")
    if rules is None:
        return reading
    return replace(reading, market=rules.applied_to(reading.market))


def check_paths(paths: Sequence[FilePath]) -> None:
    if not paths:
        raise InputError("no file was given")
    seen = set()
    for path in paths:
        if (real_path := os.path.realpath(path)) in seen:
            raise InputError(f"{path}: this file is given twice; give it once")
        seen.add(real_path)


def open_customers(paths: Sequence[FilePath], dialect: Dialect, hints: Hints) -> Table | Market:
    """Join the files into one table. SMBPP text has no layout to find, and gives its market."""
    check_paths(paths)
    tables = []
    accepts_header = partial(is_header, hints=_without_rule_roles(hints))
    for path in paths:
        content = load(path, dialect)
        if isinstance(content, Text) and hints.layout is None and is_smbpp(content):
            if len(paths) > 1:
                raise InputError(f"{path}: SMBPP text cannot be joined with other files")
            return numbered_market(*smbpp_tables(content))
        if isinstance(content, Text) and is_tntp(content):
            tables.append(trip_table(content))
        else:
            tables.append(table_of(content, dialect, accepts_header))
    return joined(tables, accepts_header)
