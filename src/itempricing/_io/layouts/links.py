"""Tables with a link in each row, which of the links are tolled, and where the places are.

The result is a directed graph, so a two-way row becomes two links. Each toll is an item to be
priced, and links that name the same item share one price.
"""

import re
import unicodedata
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.names import DASH_IS_ITEM, is_dash
from itempricing._io.formats.table import Table, column_key, listed, quoted
from itempricing._io.layouts.by_item import item_names, warn_of_lookalikes
from itempricing._io.layouts.link_measures import MEASURE_ROLES, read_measures
from itempricing._io.layouts.network import Network
from itempricing._io.layouts.roles import LINK_ROLES, Header, assign, missing, naming, squeezed
from itempricing._market.arrays import Bools, Indexes, Ints
from itempricing._market.network import Links

_ENDS = ("link_from", "link_to")
_SAY_TOLLED = (
    "say which links are tolled with --tolled all, COLUMN, COLUMN=VALUE or FILE (in Python, "
    "tolled=)"
)
_YES = ("1", "true", "t", "yes", "y", "x")
_NO = ("0", "false", "f", "no", "n")
# These are the codes for the direction in which a row's link may be travelled.
_FORWARD = 1
_BOTH = 0
_BACK = -1
_DIRECTIONS = {
    **dict.fromkeys(("1", "oneway", "one", "forward", "ab", "ft"), _FORWARD),
    **dict.fromkeys(("0", "2", "twoway", "two", "both", "b", "bidirectional"), _BOTH),
    **dict.fromkeys(("-1", "backward", "reverse", "ba", "tf"), _BACK),
    **dict.fromkeys((">", "\N{RIGHTWARDS ARROW}"), _FORWARD),
    **dict.fromkeys(("<>", "\N{LEFT RIGHT ARROW}"), _BOTH),
    **dict.fromkeys(("<", "\N{LEFTWARDS ARROW}"), _BACK),
}
_PLACE_COLUMNS = {
    "place": "place node nodeid station stop stopid id name town city location",
    "x": "x xcoord lon lng long longitude stoplon easting",
    "y": "y ycoord lat latitude stoplat northing",
}


def is_link_header(cells: list[str], given: Mapping[str, str]) -> bool:
    return Header(cells, given).has(*_ENDS)


def link_network(
    table: Table,
    given: Mapping[str, str],
    two_way: bool,
    tolled: Table | str | None,
    first_thru: int = 0,
    standard: Collection[str] = (),
) -> Network:
    """Read a table of links, with the roles that the user has `given` to its columns.

    `tolled` is a table of the tolled links, or a choice such as "all" or "COLUMN=VALUE". Without
    it, the links that name an item are tolled. A toll with no name is called after its ends. No
    route passes through a place whose number is below `first_thru`, as in TNTP files.
    `standard` has the columns that the table's format defines, if it has one.
    """
    used = assign(table, given, [role for role in LINK_ROLES if role not in MEASURE_ROLES])
    places, ends = _places(table, used)
    if not len(ends):
        raise table.error("there are no links; add a row for each")
    directions = _directions(table, used.get("link_direction"), two_way)
    ends = np.where((directions == _BACK)[:, None], ends[:, ::-1], ends)
    is_two_way = directions == _BOTH
    if tolled is None and "link_item" in used and DASH_IS_ITEM in table:
        used |= {DASH_IS_ITEM: DASH_IS_ITEM}
    names = _item_cells(table, used)
    if isinstance(tolled, Table):
        is_tolled, stated = _listed_links(tolled, places, ends, is_two_way)
        names = [new or old for new, old in zip(stated, names, strict=True)]
    elif tolled is not None:
        is_tolled, column = _chosen_links(table, tolled)
        used |= {"tolled": column} if column else {}
    else:
        is_tolled = np.array(list(map(bool, names)))
    measures = read_measures(table, given, has_toll_amounts="toll" in standard)
    used = {**measures.used, **used}
    is_tolled &= measures.is_open
    if not is_tolled.any():
        raise table.error(f"no link has a toll; fill in a column 'item', or {_SAY_TOLLED}")
    items: dict[str, int] = {}
    tolls = np.full(len(ends), -1, dtype=np.int32)
    for row in np.flatnonzero(is_tolled).tolist():
        name = names[row] or (" - " if is_two_way[row] else " > ").join(
            places[place] for place in ends[row]
        )
        tolls[row] = items.setdefault(name, len(items))
    with table.locating_errors():
        links = Links(
            places,
            ends[:, 0].copy(),
            ends[:, 1].copy(),
            measures.costs,
            tolls,
            times=measures.times,
            capacities=measures.capacities,
            tolls=measures.tolls,
            cost_is_time=measures.cost_is_time,
        )
    open_rows = np.flatnonzero(measures.is_open)
    links = _with_reverses(_taken(links, open_rows), is_two_way[open_rows])
    links, arrivals = _with_closed_zones(links, first_thru)
    table.warn_of_unused(
        list(dict.fromkeys([*used.values(), *(x for x in standard if x in table)]))
    )
    cost = quoted(table.written(used["link_cost"])) if "link_cost" in used else "0"
    description = (
        f"{len(links.tails):,} one-way links, {(links.items >= 0).sum():,} tolled, cost={cost}"
    )
    has_own_times = "link_time" in used and not measures.cost_is_time
    if has_own_times:
        description += f", time={quoted(table.written(used['link_time']))}"
    roles = table.with_roles({name: role for role, name in used.items()})
    return Network(
        links,
        list(items),
        description,
        roles,
        arrivals=arrivals,
        needs_value_of_time=has_own_times and "link_cost" not in given,
    )


def _places(table: Table, used: Mapping[str, str]) -> tuple[list[str], Indexes]:
    """Return the places' names in order of appearance, and the numbers of each row's two ends."""
    for role in _ENDS:
        if role not in used:
            remedy = f"links have from,to,cost,item, or name it with {naming(role)}"
            raise missing(table, role.removeprefix("link_"), remedy)
    names = pa.concat_arrays([table.texts(used[role]) for role in _ENDS])
    by_row = np.arange(len(names)).reshape(2, -1).T.ravel()
    encoded = arrow.take(names, by_row).dictionary_encode()
    warn_of_lookalikes(table, encoded.dictionary, "places")
    return encoded.dictionary.to_pylist(), arrow.to_numpy(encoded.indices).reshape(-1, 2)


def _item_cells(table: Table, used: Mapping[str, str]) -> list[str]:
    """Return the item that each row names, or "" for none.

    A dash stands for none, unless the row says yes in the column `DASH_IS_ITEM`.
    """
    if "link_item" not in used:
        return [""] * table.n_rows
    cells = table.texts(used["link_item"], optional=True)
    warn_of_lookalikes(table, cells.unique())
    is_name = np.zeros(table.n_rows, dtype=bool)
    if DASH_IS_ITEM in used:
        words, codes = _words(table, DASH_IS_ITEM)
        is_name = np.array([word in _YES for word in words])[codes]
    rows = zip(cells.to_pylist(), is_name.tolist(), strict=True)
    return ["" if is_dash(cell) and not is_kept else cell for cell, is_kept in rows]


def _words(table: Table, column: str) -> tuple[list[str], Indexes]:
    """Return a column's distinct cells as lower-case text, and each row's position among them."""
    encoded = table.column(column).cast(pa.large_string()).dictionary_encode("encode")
    words = [column_key(cell or "").removesuffix(".0") for cell in encoded.dictionary.to_pylist()]
    return words, arrow.to_numpy(encoded.indices)


def _directions(table: Table, column: str | None, two_way: bool) -> Ints:
    """Return the code of each row's direction. An empty cell follows `two_way`.

    A yes means one-way under a header such as "oneway", and two-way under one such as "both ways".
    """
    usual = _BOTH if two_way else _FORWARD
    if column is None:
        return np.full(table.n_rows, usual)
    meanings = {"": usual, **_DIRECTIONS}
    remedy = "write one-way, two-way or reverse"
    for pattern, yes, no in (
        ("oneway|directed", _FORWARD, _BOTH),
        ("two|both|bidi", _BOTH, _FORWARD),
    ):
        if re.search(pattern, squeezed(column)):
            meanings |= dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
            remedy = "write yes or no"
    words, codes = _words(table, column)
    keys = list(map(_direction_key, words))
    remedy += f", or leave the column out with {naming('link_direction', 'none')}"
    is_unknown = np.array([key not in meanings for key in keys])
    table.refuse(is_unknown[codes], column, f"{{}} is not a direction; {remedy}")
    return np.array([meanings[key] for key in keys], dtype=np.int64)[codes]


def _direction_key(word: str) -> str:
    """Drop a cell's spaces, brackets and hyphens, but keep a number's sign and an arrow's heads.

    Any other symbol stays too, so that a cell which is not understood is refused.
    """
    word = re.sub(r"[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", word))
    word = re.sub(r"\s", "", word)
    if re.fullmatch(r"\W*\d\W*", word):  # Accountants write -1 as (1), so brackets stay here.
        return word.removeprefix("+")
    return re.sub(r"[-=_.()\[\]]", "", word) or word.strip("-")


def _chosen_links(table: Table, choice: str) -> tuple[Bools, str | None]:
    """Return the links that "all", "COLUMN" or "COLUMN=A,B" picks, and that column.

    A column without values picks the links where it says yes, or has a positive number.
    """
    if column_key(choice) == "all":
        return np.ones(table.n_rows, dtype=bool), None
    header, has_values, values = choice.partition("=")
    column = next((name for name in table.names if squeezed(name) == squeezed(header)), None)
    if column is None:
        raise missing(table, header, f"nor is it a file; {_SAY_TOLLED}")
    words, codes = _words(table, column)
    if has_values:
        wanted = [column_key(value).removesuffix(".0") for value in values.split(",")]
        if absent := [value for value in wanted if value not in words]:
            cause = f"no link has {listed(absent)}; choose from {listed(words)}"
            raise table.error(cause, column=column)
        return np.array([word in wanted for word in words])[codes], column
    if set(words) <= {"", *_YES, *_NO}:
        return np.array([word in _YES for word in words])[codes], column
    return table.numbers(column, optional=True) > 0, column


def _listed_links(
    table: Table, places: Sequence[str], ends: Indexes, is_two_way: Bools
) -> tuple[Bools, list[str]]:
    """Return which links a table from,to[,item] lists, and the item that it gives each link."""
    used = assign(table, {}, (*_ENDS, "link_item"))
    names, pairs = _places(table, used)
    table.warn_of_unused(list(used.values()))
    links: dict[tuple[str, str], list[int]] = {}
    for link, (tail, head) in enumerate(ends.tolist()):
        links.setdefault((places[tail], places[head]), []).append(link)
        if is_two_way[link]:
            links.setdefault((places[head], places[tail]), []).append(link)
    is_tolled = np.zeros(len(ends), dtype=bool)
    items = [""] * len(ends)
    for row, item in enumerate(_item_cells(table, used)):
        start, stop = (names[place] for place in pairs[row])
        between = f"from {quoted(start)} to {quoted(stop)}"
        if (start, stop) not in links:
            raise table.error(f"no link leads {between}; correct it, or remove the row", row)
        for link in links[start, stop]:
            if is_tolled[link] and items[link] != item:
                raise table.error(f"the link {between} is given two items; keep one", row)
            is_tolled[link] = True
            items[link] = item
    return is_tolled, items


def _taken(links: Links, rows: Ints) -> Links:
    """Return the links in these rows, with all that is known of each."""
    names = ("tails", "heads", "costs", "items", "times", "capacities", "tolls")
    columns = {name: getattr(links, name) for name in names}
    return replace(links, **{name: x[rows] for name, x in columns.items() if x is not None})


def _with_reverses(links: Links, is_two_way: Bools) -> Links:
    """Each two-way link is followed by its reverse, unless the table has that too."""
    if not is_two_way.any():
        return links
    n_rows = len(links.tails)
    source_rows = np.concatenate([np.arange(n_rows), np.flatnonzero(is_two_way)])
    both = replace(
        _taken(links, source_rows),
        tails=np.concatenate([links.tails, links.heads[is_two_way]]),
        heads=np.concatenate([links.heads, links.tails[is_two_way]]),
    )
    times = both.costs if both.times is None else both.times
    keys = np.column_stack([both.tails, both.heads, both.costs, both.items, times])
    distinct = np.union1d(np.arange(n_rows), np.unique(keys, axis=0, return_index=True)[1])
    return _taken(both, distinct[np.argsort(source_rows[distinct], kind="stable")])


def _with_closed_zones(links: Links, first_thru: int) -> tuple[Links, dict[int, int]]:
    """Keep routes from passing through zones, the places numbered below `first_thru`.

    Each zone is split in two: the links into it end at a new arrival place, which has no way out. A
    zone with one neighbour is on no way to elsewhere, and stays whole. The mapping that is returned
    gives the arrival place of each zone that was split.
    """
    if first_thru <= 1:
        return links, {}
    pairs = np.unique(np.sort(np.column_stack([links.tails, links.heads])), axis=0)
    is_passable = np.bincount(pairs.ravel()) > 1
    zones = [
        place
        for place in np.intersect1d(links.tails, links.heads).tolist()
        if is_passable[place]
        and links.places[place].isdecimal()
        and int(links.places[place]) < first_thru
    ]
    arrival_of = np.arange(len(links.places), dtype=np.int32)
    arrival_of[zones] = len(arrival_of) + np.arange(len(zones))
    places = [*links.places, *(f"{links.places[zone]} (arrival)" for zone in zones)]
    arrivals = {zone: int(arrival_of[zone]) for zone in zones}
    return replace(links, places=places, heads=arrival_of[links.heads]), arrivals


def _place_columns(names: Sequence[str]) -> dict[str, str | None]:
    keys = {squeezed(name): name for name in names}
    return {
        role: next((keys[key] for key in usual.split() if key in keys), None)
        for role, usual in _PLACE_COLUMNS.items()
    }


def is_place_header(cells: list[str]) -> bool:
    return all(_place_columns(cells).values())


def with_coordinates(network: Network, table: Table) -> Network:
    """Add coordinates from a table place,x,y. It may also list places that no link has."""
    used = []
    for role, column in _place_columns(table.names).items():
        if column is None:
            raise missing(table, role, "use place,x,y or place,lon,lat")
        used.append(column)
    if "x_coord" not in table:  # The nodes of GMNS have many other columns.
        table.warn_of_unused(used)
    points = np.column_stack([table.numbers(x, optional=True, signed=True) for x in used[1:]])
    for column, numbers in zip(used[1:], points.T, strict=True):
        table.refuse(np.isinf(numbers), column, "{} is infinite; write a finite number")
    places = network.links.places
    positions = network.positions(item_names(table, used[0]))
    known = network.links.coordinates
    coordinates = np.full((len(places), 2), np.nan) if known is None else known.copy()
    coordinates[positions[positions >= 0]] = points[positions >= 0]
    coordinates[list(network.arrivals.values())] = coordinates[list(network.arrivals)]
    if unplaced := [
        places[at] for at in np.flatnonzero(np.isnan(coordinates).any(axis=1)).tolist()
    ]:
        warnings.warn(f"{table.source}: no coordinates for {listed(unplaced)}", stacklevel=2)
    return replace(network, links=replace(network.links, coordinates=coordinates))
