"""Tells the layout of a table of customers, whatever file or frame it came from."""

from collections.abc import Mapping, Sequence

from itempricing._io.formats.table import Table, column_key
from itempricing._io.layouts.bundle_rows import bundle_market, interval_market
from itempricing._io.layouts.matrices import is_matrix, matrix_market
from itempricing._io.layouts.orders import AMOUNTS, order_columns, order_market
from itempricing._io.layouts.roles import Header, assign, described, missing, naming
from itempricing._io.layouts.trips import Stations, trip_market
from itempricing._market.errors import InputError
from itempricing._market.market import Market, with_source

# The roles that mark each layout, then the others that it takes.
_LAYOUTS = {
    "bundles": (("bundle",), ("value", "count")),
    "intervals": (("first", "last"), ("value", "count")),
    "trips": (("entry", "exit"), ("value", "count")),
    "order lines": (("order", "item"), ("quantity", "date", *AMOUNTS)),
}
_REMEDY = (
    "use bundle,value or first,last,value or entry,exit,value or order,item,unit_price, "
    f"or name a column with {naming('ROLE')}"
)


def layout_of(header: Header) -> str | None:
    """The layout that the header marks, if any. Matrices are told by their first column."""

    def claim(layout: str) -> tuple[bool, bool, bool]:
        marks, others = _LAYOUTS[layout]
        return (
            header.given.keys() <= {*marks, *others},
            header.has("value") or layout == "order lines",
            # An export of orders may also have `origin` and `destination`, or count its `items`.
            layout == "order lines" or set(marks) <= set(header.names),
        )

    marked = [layout for layout, (marks, _) in _LAYOUTS.items() if header.has(*marks)]
    return max(marked, key=claim, default=None)


def is_header(cells: list[str], given: Mapping[str, str]) -> bool:
    """Whether a row names the columns of a layout, and so is no title."""
    names = list(map(column_key, cells))
    layout = layout_of(Header(names, given))
    return is_matrix_header(cells) if layout is None else sum(map(bool, names)) > 1


def is_matrix_header(cells: list[str]) -> bool:
    return len(cells) > 2 and not cells[0].strip() and all(cell.strip() for cell in cells[1:])


def market_from_table(
    table: Table,
    given: Mapping[str, str],
    stations: Stations | None = None,
    counts: Table | None = None,
    catalogue: Sequence[str] = (),
    dates: str | None = None,
) -> Market:
    """Build the market. Names in `catalogue` become items even if no customer wants them."""
    assign(table, given, given)
    layout = layout_of(Header(table.names, given))
    if counts is not None or (layout is None and is_matrix(table)):
        _refuse_unused_roles(table, given, (), "a matrix")
        market, how = matrix_market(table, counts, stations)
        cells = "values" if counts is None else "values and counts"
        return with_source(market, f"matrix of {cells}: {how}")
    if layout is None:
        raise _no_layout(table, given)
    marks, others = _LAYOUTS[layout]
    _refuse_unused_roles(table, given, marks + others, layout)
    if stations is not None and layout != "trips":
        remedy = f"leave them out, or name the entry and the exit with {naming('ROLE')}"
        raise table.error(f"these are {layout}, and stations are for trips; {remedy}")
    if layout == "order lines":
        used = order_columns(table, given)
        return with_source(
            order_market(table, used, given, catalogue, dates), described(table, layout, used)
        )

    used = assign(table, given, marks + others)
    if "value" not in used:
        raise missing(table, "value", f"name it with {naming('value')}")
    if layout == "trips":
        market = trip_market(table, used, stations)
    else:
        market = (bundle_market if layout == "bundles" else interval_market)(table, used, catalogue)
    table.warn_of_unused([used.get(role, role) for role in marks + others])
    return with_source(market, described(table, layout, used))


def _refuse_unused_roles(
    table: Table, given: Mapping[str, str], roles: Sequence[str], layout: str
) -> None:
    if unused := [role for role in given if role not in roles]:
        remedy = f"the roles there are {', '.join(roles)}" if roles else "leave it out"
        raise table.error(f"the role {unused[0]} has no use in {layout}; {remedy}")


def _no_layout(table: Table, given: Mapping[str, str]) -> InputError:
    """Name the column that the nearest layout lacks."""
    header = Header(table.names, given)

    def nearness(layout: str) -> tuple[int, int, int]:
        marks, others = _LAYOUTS[layout]
        roles = marks + others
        exact = sum(role in table.names for role in roles)
        return sum(role in given for role in marks), exact, sum(map(header.has, roles))

    marks, _ = _LAYOUTS[max(_LAYOUTS, key=nearness)]
    return missing(table, next(role for role in marks if not header.has(role)), _REMEDY)
