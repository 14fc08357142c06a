"""Tables with a link in each row."""

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table
from itempricing._io.layouts.network import Network
from itempricing._market.network import Links


def link_network(table: Table) -> Network:
    table.require("from", "to", "cost", "item", layout="from,to,cost,item")
    ends = pa.concat_arrays([table.texts("from"), table.texts("to")]).dictionary_encode()
    tails, heads = np.split(arrow.to_numpy(ends.indices), 2)
    names = table.texts("item", optional=True).to_pylist()
    items = {name: at for at, name in enumerate(filter(None, dict.fromkeys(names)))}
    tolls = np.array([items.get(name, -1) for name in names], dtype=np.int32)
    links = Links(ends.dictionary.to_pylist(), tails, heads, table.numbers("cost"), tolls)
    return Network(links, list(items), f"{len(tails):,} links")
