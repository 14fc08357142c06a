"""Reads files of customers into a market, with the files that may go with them.

The side files (stations, network, items and counts) are read first and added to the `Hints`, since
they help to recognize the customers' layout. The items' rules are applied to the market last.
"""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from itempricing._io.formats.joined import joined
from itempricing._io.formats.smbpp import is_smbpp, smbpp_tables
from itempricing._io.formats.sources import Dialect, load, open_table, table_of
from itempricing._io.formats.table import Table
from itempricing._io.formats.text import Text
from itempricing._io.formats.tntp import is_tntp, trip_table
from itempricing._io.layouts.bundle_rows import numbered_market
from itempricing._io.layouts.detection import checked_hints, is_header, is_matrix_header, read_table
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
    hints = checked_hints(hints)
    side_dialect = replace(dialect, sheet=None)  # The named sheet is that of the customers.
    rules = None
    hints = replace(hints, stations=read_stations(stations, side_dialect))
    hints = network.added_to(hints, side_dialect)
    roles = hints.columns
    if items is not None:
        rules = RuleTable.of(
            open_table(items, side_dialect, partial(is_rule_header, given=roles)), roles
        )
    if rules is None and (rule_roles := [role for role in RULES if role in roles]):
        raise InputError(f"the role {rule_roles[0]} is for a file of items; give one with --items")
    roles = {role: name for role, name in roles.items() if role not in RULES}
    hints = replace(
        hints,
        columns=roles,
        counts=None if counts is None else open_table(counts, side_dialect, is_matrix_header),
        catalogue=() if rules is None else rules.names,
    )

    customers = _open_customers(paths, dialect, hints)
    names = customers.names if isinstance(customers, Table) else ()
    if rules is not None and roles.get("item") == rules.used["item"] and roles["item"] not in names:
        # The user named this header for the file of items alone.
        roles = {role: name for role, name in roles.items() if role != "item"}
        hints = replace(hints, columns=roles)
    if isinstance(customers, Table):
        reading = read_table(customers, hints)
    elif roles or hints.stations or hints.counts or hints.network:
        cause = "SMBPP text has no columns, stations or counts, and no network; leave them out"
        raise InputError(f"{paths[0]}: {cause}")
    else:
        reading = Reading(with_source(customers, "SMBPP text"), "SMBPP text")
    return reading if rules is None else replace(reading, market=rules.applied_to(reading.market))


def _open_customers(paths: Sequence[FilePath], dialect: Dialect, hints: Hints) -> Table | Market:
    """Join the files into one table. SMBPP text has no layout to find, and gives its market."""
    if not paths:
        raise InputError("no file was given")
    tables = []
    accepts_header = partial(is_header, hints=hints)
    for at, path in enumerate(paths):
        if os.path.realpath(path) in map(os.path.realpath, paths[:at]):
            raise InputError(f"{path}: this file is given twice; give it once")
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
