"""Opens the files or frames that describe a network."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from itempricing._io.formats import feeds, tntp
from itempricing._io.formats.frames import frame_table
from itempricing._io.formats.pages import IsHeader
from itempricing._io.formats.sources import Dialect, content_of, load, table_of
from itempricing._io.formats.table import Table
from itempricing._io.formats.text import Text, load_bytes
from itempricing._io.layouts import gtfs
from itempricing._io.layouts.links import (
    is_link_header,
    is_place_header,
    link_network,
    with_coordinates,
)
from itempricing._io.layouts.network import GIVE_NETWORK, Network
from itempricing._io.layouts.reading import Hints
from itempricing._io.layouts.roles import LINK_ROLES
from itempricing._market.errors import InputError


@dataclass(frozen=True)
class NetworkFiles:
    """What the user said of the network. Each table is a path or a frame."""

    links: Any = None
    two_way: bool = False
    tolled: Any = None
    places: Any = None

    def added_to(self, hints: Hints, dialect: Dialect) -> Hints:
        """The hints with the network, and without the roles of its columns."""
        given = {role: name for role, name in hints.columns.items() if role in LINK_ROLES}
        if self.links is None:
            if given or self.two_way or self.tolled is not None or self.places is not None:
                what = "--two-way, --tolled, --places and the roles of links"
                raise InputError(f"{what} are for a network; {GIVE_NETWORK}")
            return hints
        if hints.stations is not None:
            raise InputError("--stations gives a line, and --network a network; keep one")
        network = self._network(given, dialect)
        if self.places is not None:
            places = _table(self.places, "the places", dialect, is_place_header)
            network = with_coordinates(network, places)
        others = {role: name for role, name in hints.columns.items() if role not in given}
        return replace(hints, columns=others, network=network)

    def _network(self, given: Mapping[str, str], dialect: Dialect) -> Network:
        fits, first_thru = partial(is_link_header, given=given), 0
        names = gtfs.NEEDED + gtfs.OPTIONAL
        if not _is_path(self.links):
            table = _table(self.links, "the links", dialect, fits)
        elif os.path.isdir(self.links):
            files = feeds.folder_files(Path(self.links), names)
            return self._feed(os.fspath(self.links), files, given, dialect)
        else:
            source, data = load_bytes(self.links)
            if (zipped := feeds.zip_files(source, data, names)) is not None:
                return self._feed(source, zipped, given, dialect)
            content = content_of(source, data, dialect)
            if isinstance(content, Text) and tntp.is_tntp(content):
                table, first_thru = tntp.link_table(content)
            else:
                table = table_of(content, dialect, fits)
        return link_network(table, given, self.two_way, self._tolled(dialect), first_thru)

    def _tolled(self, dialect: Dialect) -> Table | str | None:
        tolled = self.tolled
        if tolled is None or (isinstance(tolled, str) and not os.path.isfile(tolled)):
            return tolled
        return _table(tolled, "the tolled links", dialect, partial(is_link_header, given={}))

    def _feed(
        self, source: str, files: dict[str, bytes], given: Mapping[str, str], dialect: Dialect
    ) -> Network:
        tables = feeds.feed_tables(source, files, dialect.encoding)
        for name in gtfs.NEEDED:
            if name not in tables:
                raise InputError(f"{source}: no {name}.txt; give a GTFS feed, or a table of links")
        if given or self.tolled is not None:
            remedy = "leave out --tolled and the roles of links"
            raise InputError(f"{source}: each segment of a GTFS feed is an item; {remedy}")
        return gtfs.feed_network(tables)


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _table(given: Any, what: str, dialect: Dialect, is_header: IsHeader) -> Table:
    if not _is_path(given):
        return replace(frame_table(given, with_index=True), source=what)
    content = load(given, dialect)
    if isinstance(content, Text) and tntp.is_node_file(content):
        return tntp.node_table(content)
    return table_of(content, dialect, is_header)
