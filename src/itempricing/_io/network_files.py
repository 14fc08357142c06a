"""Opens the files that describe a network."""

from itempricing._io.formats.sources import Dialect, open_table
from itempricing._io.layouts.links import link_network
from itempricing._io.layouts.network import Network
from itempricing._io.paths import FilePath


def read_network(path: FilePath | None, dialect: Dialect) -> Network | None:
    return None if path is None else link_network(open_table(path, dialect))
