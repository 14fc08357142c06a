"""Reads files of customers, with the files that may go with them."""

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
    hints, beside, rules = checked_hints(hints), replace(dialect, sheet=None), None
    hints = network.added_to(replace(hints, stations=read_stations(stations, beside)), beside)
    given = hints.columns
    if items is not None:
        rules = RuleTable.of(open_table(items, beside, partial(is_rule_header, given=given)), given)
    if rules is None and (stray := [role for role in RULES if role in given]):
        raise InputError(f"the role {stray[0]} is for a file of items; give one with --items")
    given = {role: name for role, name in given.items() if role not in RULES}
    hints = replace(
        hints,
        columns=given,
        counts=None if counts is None else open_table(counts, beside, is_matrix_header),
        catalogue=() if rules is None else rules.names,
    )

    customers = _open_customers(paths, dialect, hints)
    names = customers.names if isinstance(customers, Table) else ()
    if rules is not None and given.get("item") == rules.used["item"] and given["item"] not in names:
        del given["item"]  # It was meant for the file of items alone.
    if isinstance(customers, Table):
        reading = read_table(customers, hints)
    elif given or hints.stations or hints.counts or hints.network:
        cause = "SMBPP text has no columns, stations or counts, and no network; leave them out"
        raise InputError(f"{paths[0]}: {cause}")
    else:
        reading = Reading(with_source(customers, "SMBPP text"), "SMBPP text")
    return reading if rules is None else replace(reading, market=rules.applied_to(reading.market))


def _open_customers(paths: Sequence[FilePath], dialect: Dialect, hints: Hints) -> Table | Market:
    if not paths:
        raise InputError("no file was given")
    tables, fits = [], partial(is_header, hints=hints)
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
            tables.append(table_of(content, dialect, fits))
    return joined(tables, fits)
