"""Opens the files or frames that describe a network.

The links may be a table, a TNTP network, GMNS tables or a GTFS feed. They are read before the
trips, and reach the trips' layout as part of the `Hints`.
"""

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
from itempricing._io.layouts import gmns, gtfs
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
    fare_type: str | None = None

    def added_to(self, hints: Hints, dialect: Dialect) -> Hints:
        """Add the network to the hints, and remove the roles that name columns of its links."""
        link_roles = {role: name for role, name in hints.columns.items() if role in LINK_ROLES}
        if self.links is None:
            self._refuse_fare_type()
            if link_roles or self.two_way or self.tolled is not None or self.places is not None:
                what = "--two-way, --tolled, --places and the roles of links"
                raise InputError(f"{what} are for a network; {GIVE_NETWORK}")
            return hints
        if hints.stations is not None:
            raise InputError("--stations gives a line, and --network a network; keep one")
        places = None
        if self.places is not None:
            places = _table(self.places, "the places", dialect, is_place_header)
        network = self._network(link_roles, places, dialect)
        if places is not None:
            network = with_coordinates(network, places)
        others = {role: name for role, name in hints.columns.items() if role not in link_roles}
        return replace(hints, columns=others, network=network)

    def _network(
        self, link_roles: Mapping[str, str], places: Table | None, dialect: Dialect
    ) -> Network:
        """Read the links from a frame, a folder, a feed's zip file, TNTP text or any table."""
        accepts_header = partial(is_link_header, given=link_roles)
        read = partial(self._from_table, link_roles=link_roles, dialect=dialect)
        folder = None
        if not _is_path(self.links):
            table = _table(self.links, "the links", dialect, accepts_header)
        elif os.path.isdir(self.links):
            folder = Path(self.links)
            if not (folder / "link.csv").is_file():
                files = feeds.folder_files(folder, gtfs.FILES)
                return self._feed(os.fspath(self.links), files, link_roles, dialect)
            table = _table(folder / "link.csv", "the links", dialect, accepts_header)
        else:
            folder = Path(self.links).parent
            path, part = feeds.split_at_zip(Path(self.links)) or (self.links, "")
            source, data = load_bytes(path)
            if (zipped := feeds.zip_files(source, data, gtfs.FILES, part)) is not None:
                return self._feed(source, zipped, link_roles, dialect)
            content = content_of(source, data, dialect)
            if isinstance(content, Text) and tntp.is_tntp(content):
                table, first_thru = tntp.link_table(content)
                return read(table, first_thru=first_thru, standard=tntp.LINK_COLUMNS)
            table = table_of(content, dialect, accepts_header)
        if not gmns.is_link_table(table):
            return read(table)
        table = gmns.link_table(table, _gmns_table(folder, "config", dialect), link_roles)
        network = read(table, standard=gmns.LINK_COLUMNS)
        if places is not None and "zone_id" in places:
            return gmns.with_zones(network, places)
        nodes = _gmns_table(folder, "node", dialect)
        if places is None and nodes is not None and is_place_header(list(nodes.names)):
            network = with_coordinates(network, nodes)
        return gmns.with_zones(network, nodes)

    def _from_table(
        self, table: Table, link_roles: Mapping[str, str], dialect: Dialect, **of_format: Any
    ) -> Network:
        self._refuse_fare_type()
        return link_network(table, link_roles, self.two_way, self._tolled(dialect), **of_format)

    def _refuse_fare_type(self) -> None:
        if self.fare_type is not None:
            raise InputError("--fare-type is for a GTFS feed given with --network; leave it out")

    def _tolled(self, dialect: Dialect) -> Table | str | None:
        """Open the table of tolled links. Text that names no file is a rule, and is passed on."""
        tolled = self.tolled
        if tolled is None or (isinstance(tolled, str) and not os.path.isfile(tolled)):
            return tolled
        return _table(tolled, "the tolled links", dialect, partial(is_link_header, given={}))

    def _feed(
        self, source: str, files: dict[str, bytes], link_roles: Mapping[str, str], dialect: Dialect
    ) -> Network:
        if link_roles or self.tolled is not None:
            remedy = "leave out --tolled and the roles of links"
            raise InputError(f"{source}: each segment of a GTFS feed is an item; {remedy}")
        return gtfs.feed_network(feeds.Feed(source, files, dialect.encoding), self.fare_type)


def _gmns_table(folder: Path | None, name: str, dialect: Dialect) -> Table | None:
    """Open the table of this name that lies beside the links, if there is one."""
    if folder is None or not (path := folder / f"{name}.csv").is_file():
        return None
    keys = {"node_id", "dataset_name", "long_length"}
    return _table(path, name, dialect, lambda cells: not keys.isdisjoint(cells))


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _table(path_or_frame: Any, what: str, dialect: Dialect, is_header: IsHeader) -> Table:
    """Open a path or wrap a frame. Messages call the frame `what`."""
    if not _is_path(path_or_frame):
        return replace(frame_table(path_or_frame, with_index=True), source=what)
    content = load(path_or_frame, dialect)
    if isinstance(content, Text) and tntp.is_node_file(content):
        return tntp.node_table(content)
    return table_of(content, dialect, is_header)
