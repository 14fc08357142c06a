"""The tables of GMNS, the General Modeling Network Specification.

Its link.csv becomes an ordinary table of links, with times in hours and capacities for all lanes
together. config.csv has the units, and node.csv says which node stands for each zone.
"""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import LazyColumns, Table, column_key, listed, quoted
from itempricing._io.layouts.network import UNKNOWN, Network, by_name
from itempricing._io.layouts.roles import Header
from itempricing._market.arrays import Bools, Floats

# The specification defines these columns, so none of them is a misspelling to warn of.
LINK_COLUMNS = (
    *("link_id", "name", "geometry_id", "geometry", "parent_link_id", "dir_flag", "length"),
    *("grade", "facility_type", "capacity", "free_speed", "lanes", "bike_facility"),
    *("ped_facility", "parking", "allowed_uses", "toll", "jurisdiction", "row_width"),
)
# These are the metres in each unit of length.
_METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("yd", "yard", "yards"), 0.9144),
}
# These are the metres that each unit of speed covers in an hour.
_METRES_PER_HOUR = {
    **{
        f"{length}{per}{period}": metres * per_hour
        for length, metres in _METRES.items()
        for per in ("/", "per")
        for period, per_hour in {"h": 1, "hr": 1, "hour": 1, "s": 3600, "second": 3600}.items()
    },
    **dict.fromkeys(("kph", "kmph", "kmh"), _METRES["km"]),
    "mph": _METRES["mile"],
    "mps": 3600.0,
    "fps": 3600 * _METRES["foot"],
}
_NOT_FOR_CARS = {"walk", "bike", "bicycle", "ped", "pedestrian", "bus", "rail", "transit", "none"}


def is_link_table(table: Table) -> bool:
    has_ends = "from_node_id" in table and "to_node_id" in table
    return has_ends and ("link_id" in table or "free_speed" in table)


def link_table(table: Table, config: Table | None, given: Mapping[str, str]) -> Table:
    """Multiply capacities by lanes, and add the free-flow time if the table has no time."""
    for name in "length", "free_speed", "capacity", "lanes", "toll":
        if name in table and arrow.is_text(cells := table.column(name)):
            # GMNS allows NaN for a missing number.
            table = _with_column(table, name, pc.replace_substring_regex(cells, "^NaN$", ""))
    if "capacity" in table and "lanes" in table:
        capacities = table.numbers("capacity", optional=True)
        lanes = table.numbers("lanes", optional=True)
        capacities *= np.where(lanes > 0, lanes, 1)
        table = _with_column(table, "capacity", _as_column(capacities))
    has_time = "link_time" in given or Header(table.names, {}).has("link_time")
    if has_time or "length" not in table or "free_speed" not in table:
        return table
    lengths = table.numbers("length", optional=True)
    speeds = table.numbers("free_speed", optional=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        hours = np.where(lengths == 0, 0.0, lengths / speeds)
    is_barred = _is_barred(table)
    hours[is_barred] = np.inf
    if "cost" not in table and "link_cost" not in given:
        cause = "the link's time needs this number; fill it in, or add a column 'time'"
        for column, numbers in ("length", lengths), ("free_speed", speeds):
            table.refuse(np.isnan(hours) & np.isnan(numbers), column, cause)
    hours *= _hours_per_unit(table.source, config)
    return _with_column(table, "free_flow_time", _as_column(hours), "length / free_speed, in hours")


def with_zones(network: Network, nodes: Table | None) -> Network:
    """Let each zone stand for its node: its centroid if it has one, or else its only node."""
    if nodes is None or "node_id" not in nodes or "zone_id" not in nodes:
        return replace(network, zones={})
    zones = _ids(nodes.cells("zone_id"))
    place_of = {node: place for place, node in enumerate(_ids(network.links.places))}
    places = [place_of.get(node, UNKNOWN) for node in _ids(nodes.cells("node_id"))]
    centroids = [
        zone if "centroid" in column_key(kind) else ""
        for zone, kind in zip(zones, nodes.cells("node_type"), strict=True)
    ]
    unlinked = dict.fromkeys(filter(None, zones), UNKNOWN)
    return replace(network, zones=unlinked | by_name(zones, places) | by_name(centroids, places))


def _ids(cells: Sequence[str]) -> list[str]:
    """Undo the 12.0 that pandas writes for the id 12 in a column with empty cells."""
    return [re.sub(r"^(\d+)\.0+$", r"\1", cell) for cell in cells]


def _is_barred(table: Table) -> Bools:
    """Return which links allow only uses other than driving, such as a footpath."""
    uses = [set(re.findall(r"\w+", cell.casefold())) for cell in table.cells("allowed_uses")]
    return np.array([bool(x) and x <= _NOT_FOR_CARS for x in uses], dtype=bool)


def _hours_per_unit(source: str, config: Table | None) -> float:
    """Return the hours that one unit of length takes at one unit of speed."""
    if config is None or not all(any(config.cells(x)) for x in ("long_length", "speed")):
        warnings.warn(
            f"{source}: free_speed is taken to be in units of length per hour; if it is not, put a "
            "config.csv with long_length and speed beside this file",
            stacklevel=2,
        )
        return 1.0
    return _unit(config, "long_length", _METRES) / _unit(config, "speed", _METRES_PER_HOUR)


def _unit(config: Table, column: str, sizes: Mapping[str, float]) -> float:
    cell = config.cells(column)[0]
    if (size := sizes.get(re.sub(r"[\s_.]", "", cell.casefold()))) is None:
        usual = listed([x for x in ("meter", "km", "mile", "foot", "kph", "mph") if x in sizes])
        raise config.error(f"{quoted(cell)} is not a known unit; write one of {usual}", 0, column)
    return size


def _as_column(numbers: Floats) -> arrow.Array:
    """Make a column in which NaN is an empty cell."""
    is_filled = np.packbits(~np.isnan(numbers), bitorder="little")
    buffers = [pa.py_buffer(is_filled), pa.py_buffer(numbers)]
    return pa.Array.from_buffers(pa.float64(), len(numbers), buffers)


def _with_column(table: Table, name: str, column: arrow.Array, header: str = "") -> Table:
    """Replace a column, or add it at the end under `header`."""
    names = list(table.names)
    headers = list(table.headers or names)
    if name not in names:
        names.append(name)
        headers.append(header)
    arrays = LazyColumns(len(names), lambda at: column if names[at] == name else table.arrays[at])
    return replace(table, names=names, headers=headers, arrays=arrays)
