"""Tells the layout of a table of customers, whatever file or frame it came from, and reads it.

A layout is what a row stands for: a bundle, an interval, a trip, an option or an order line. Each
is marked by the roles that its columns have. Matrices and surveys have labels for headers, so they
are tried when no layout is marked. The user's hints override every guess, and a hint that the
layout cannot use is an error.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

from itempricing._io.formats.table import Table, column_key, quoted
from itempricing._io.layouts.bundle_rows import bundle_market, interval_market
from itempricing._io.layouts.choices import choice_market, names_respondents
from itempricing._io.layouts.conjoint.columns import (
    PART_WORTHS,
    TASKS,
    has_part_worths,
    is_part_worth_header,
    is_task_header,
)
from itempricing._io.layouts.matrices import (
    is_matrix,
    is_numbered,
    looks_like_fares,
    matrix_market,
    network_matrix_market,
)
from itempricing._io.layouts.network import Network
from itempricing._io.layouts.orders.exports import export_of
from itempricing._io.layouts.orders.inference import inferred_columns
from itempricing._io.layouts.orders.market import read_orders
from itempricing._io.layouts.reading import Hints, Reading
from itempricing._io.layouts.roles import (
    ORDER_ROLES,
    Header,
    assign,
    check_given,
    checked_columns,
    described,
    missing,
    naming,
    squeezed,
)
from itempricing._io.layouts.sales.columns import is_sales_header, refuse_summary
from itempricing._io.layouts.surveys.market import asks_directly, is_survey_header, read_survey
from itempricing._io.layouts.trips import GIVE_STATIONS, network_market, trip_market
from itempricing._io.layouts.vocabulary.platforms import EXPORTS
from itempricing._market.errors import InputError
from itempricing._market.market import data_of, with_source
from itempricing._market.network import Routes

# Each layout has the roles that mark it, and then the other roles that it takes.
_LAYOUTS = {
    "choices": (("choice_set", "bundle"), ("value", "count")),
    "bundles": (("bundle",), ("value", "count")),
    "intervals": (("first", "last"), ("value", "count")),
    "trips": (("entry", "exit"), ("value", "count")),
    "order lines": (ORDER_ROLES[:2], ORDER_ROLES[2:]),
}
_EXPORTS = [export.name.casefold() for export in EXPORTS]
# These headers mean a count, but only for trips over a network.
_FLOWS = ("demand", "flow", "volume", "riders", "ridership", "total")
_REMEDY = (
    "a table has bundle,value or first,last,value or entry,exit,value or "
    "order,item,unit_price or week,item,price,units; for a survey with a product in each column, "
    "say --takes one or --takes any"
)


def checked_hints(hints: Hints) -> Hints:
    """Check the hints, and return them with the layout and the headers in standard spelling."""
    if hints.takes not in (None, "one", "any"):
        raise InputError(f"a respondent takes 'one' product or 'any'; got {hints.takes!r}")
    return replace(
        hints, columns=checked_columns(hints.columns), layout=_checked_layout(hints.layout)
    )


def _checked_layout(name: str | None) -> str | None:
    if name is None:
        return None
    known = {
        x.replace(" ", "-"): x
        for x in (*_LAYOUTS, "survey", "matrix", "sales", TASKS, PART_WORTHS, *_EXPORTS)
    }
    if (key := column_key(name).replace(" ", "-").replace("_", "-")) not in known:
        raise InputError(f"{quoted(name)} is not a layout; use {', '.join(known)}")
    return known[key]


def layout_of(names: Sequence[str], hints: Hints) -> str | None:
    """Return the layout that the header marks, if any. Matrices are told by their first column.

    If several are marked, the best takes all the roles that the user gave; after that it has a
    value, and after that its marks have their exact names.
    """
    header = Header(names, hints.columns)
    loose = Header(names, hints.columns, is_loose=True)
    if header.has("choice_set") and hints.layout in (None, "choices") and loose.has("item"):
        return "choices"
    if hints.layout not in (None, *_EXPORTS, "order lines"):
        is_marked = hints.layout in _LAYOUTS and header.has(*_LAYOUTS[hints.layout][0])
        return hints.layout if is_marked else None
    if export_of(names, None) and header.given.keys() <= set(ORDER_ROLES):
        return "order lines"

    def claim(layout: str) -> tuple[bool, bool, bool]:
        marks, others = _LAYOUTS[layout]
        return (
            header.given.keys() <= {*marks, *others},
            header.has("value") or layout == "order lines",
            # An export of orders may also have `origin` and `destination`, or count its `items`.
            layout in ("order lines", "choices") or set(marks) <= set(names),
        )

    marked = [layout for layout, (marks, _) in _LAYOUTS.items() if header.has(*marks)]
    if not (marked and header.has("value")) and loose.has("order", "item"):
        marked.append("order lines")
    return max(marked, key=claim, default=None)


def is_header(cells: list[str], hints: Hints) -> bool:
    """Whether a row names the columns of a layout, and so is no title."""
    names = list(map(column_key, cells))
    if not hints.columns:  # No role has a number for a name, and a wide row has thousands.
        names = list(dict.fromkeys("0" if x.replace(".", "").isdigit() else x for x in names))
    if is_task_header(names, hints.columns) or is_part_worth_header(names):
        return True
    layout = layout_of(names, hints)
    if layout is None:
        return (
            is_matrix_header(cells)
            or is_sales_header(names, hints.columns)
            or is_survey_header(names)
        )
    return sum(bool(cell.strip()) for cell in cells) > 1


def is_sales_table(table: Table, hints: Hints) -> bool:
    """Whether the table is one of sales, which is so only if it can be no market."""
    if hints.layout is not None:
        return hints.layout == "sales"
    return (
        not (hints.takes or hints.network or hints.counts or hints.stations)
        and is_sales_header(table.names, hints.columns)
        and layout_of(table.names, hints) is None
        and not (_is_survey(table, hints) or is_matrix(table))
    )


def conjoint_layout(table: Table, hints: Hints) -> str | None:
    """Return the layout of a conjoint survey, if the table is one."""
    if hints.layout is not None:
        return hints.layout if hints.layout in (TASKS, PART_WORTHS) else None
    if is_task_header(table.names, hints.columns):
        return TASKS
    return PART_WORTHS if has_part_worths(table) else None


def is_matrix_header(cells: list[str]) -> bool:
    return len(cells) > 2 and not cells[0].strip() and all(cell.strip() for cell in cells[1:])


def read_table(table: Table, hints: Hints) -> Reading:
    """Read a table in the layout that the user named, or else in the one that it shows."""
    given = hints.columns
    check_given(table, given)
    if conjoint := conjoint_layout(table, hints):
        raise table.error(
            f"these are {conjoint} of a conjoint survey, which state no customer's value: give "
            "them to `itempricing recommend`, with the products in --items (in Python, fit_demand)"
        )
    if is_sales_table(table, hints):
        refuse_summary(table, given)
        raise table.error(
            "this is a table of sales, which states no customer's value: give it to `itempricing "
            "recommend` (in Python, fit_demand); if these are order lines, there is no column "
            f"'order' (found {table.all_columns()}), so name it with {naming('order')}"
        )
    if hints.network is not None:
        return _over_network(table, hints, hints.network)
    layout = "order lines" if hints.layout in _EXPORTS else hints.layout
    layout = layout or layout_of(table.names, hints)
    if (
        layout == "survey"
        or (layout is None and _is_survey(table, hints))
        or (hints.takes and not hints.layout and layout != "choices")
    ):
        refuse_unused_hints(table, hints, ("choice_set", "value", "count"), "a survey")
        return read_survey(table, hints)
    if hints.counts is not None or layout == "matrix" or (layout is None and is_matrix(table)):
        refuse_unused_hints(table, hints, (), "a matrix")
        market, how = matrix_market(table, hints.counts, hints.stations)
        cells = "values" if hints.counts is None else "values and counts"
        source = f"matrix of {cells}: {how}"
        return Reading(with_source(market, source), source)
    may_be_orders = layout == "order lines" or (layout is None and hints.stations is None)
    is_export = export_of(table.names, hints.layout) is not None
    if may_be_orders and not is_export and (inferred := inferred_columns(table, given)):
        hints = replace(hints, columns={**given, **inferred})
        layout = "order lines"
    if layout is None:
        raise _no_layout(table, given)
    marks, others = _LAYOUTS[layout]
    refuse_unused_hints(table, hints, marks + others, layout)
    if hints.stations is not None and layout != "trips":
        remedy = f"leave them out, or name the entry and the exit with {naming('ROLE')}"
        raise table.error(f"these are {layout}, and stations are for trips; {remedy}")
    if layout == "order lines":
        return read_orders(table, hints, export_of(table.names, hints.layout))
    return _read_rows(table, hints, layout)


def _read_rows(table: Table, hints: Hints, layout: str) -> Reading:
    """Read a layout in which each row has a value: bundles, intervals, trips or choices."""
    given = hints.columns
    marks, others = _LAYOUTS[layout]
    used = assign(table, given, marks + others)
    if layout == "choices":  # An option is often one product, and a count a weight.
        header = Header(table.names, given, is_loose=True)
        for role, names in (
            ("bundle", header.candidates("item")),
            ("count", [x for x in table.names if x == "weight" and x not in header.taken]),
        ):
            if names and role not in used and role not in given:
                used[role] = names[0]
        if "respondent" in table and "respondent" not in used.values():
            used["respondent"] = "respondent"
    if layout == "trips" and hints.stations is None:
        raise table.error(f"these are trips between stations; {GIVE_STATIONS}")
    for role in (*marks, "value"):
        if role not in used:
            raise missing(table, role, f"name it with {naming(role)}")
    if hints.stations is not None:
        market = trip_market(table, used, hints.stations)
    else:
        build = {"bundles": bundle_market, "choices": choice_market}.get(layout, interval_market)
        market = build(table, used, hints.catalogue)
    table.warn_of_unused(list(({role: role for role in marks + others} | used).values()))
    roles = table.with_roles({name: role for role, name in used.items()})
    return Reading(with_source(market, described(table, layout, used.items())), layout, roles)


def _over_network(table: Table, hints: Hints, network: Network) -> Reading:
    """Read the trips over a network, from a matrix or from a table with a trip in each row."""
    if hints.layout not in (None, "trips", "matrix"):
        raise table.error(f"a network is for trips or a matrix, not {hints.layout}; leave it out")
    marks, others = _LAYOUTS["trips"]
    others = (*others, "value_of_time")
    header = Header(table.names, hints.columns)
    roles = []
    layout = hints.layout or ("matrix" if not header.has(*marks) and is_matrix(table) else "trips")
    if any("zone" in name for name in header.candidates("entry") or table.names[:1]):
        network = network.by_zone(table.source)
    if hints.counts is not None or layout == "matrix":
        refuse_unused_hints(table, hints, (), "a matrix")
        market, how = network_matrix_market(table, hints.counts, network)
        cells = "counts" if hints.counts is None else "values and counts"
        layout = source = f"matrix of {cells}: {how}"
    else:
        refuse_unused_hints(table, hints, marks + others, layout)
        used = assign(table, hints.columns, marks + others)
        for role, usual in zip(marks, ("origin", "destination"), strict=True):
            if role not in used:
                remedy = f"trips have origin,destination,count, or name it with {naming(role)}"
                raise missing(table, usual, remedy)
        if "count" not in used and "count" not in hints.columns:
            found = [x for x in table.names if squeezed(x) in _FLOWS and x not in used.values()]
            found = [x for x in found if squeezed(x) != "total"] or found
            if len(found) == 1:
                used["count"] = found[0]
        market = network_market(table, used, network)
        table.warn_of_unused([used.get(role, role) for role in marks + others])
        roles = table.with_roles({name: role for role, name in used.items()})
        source = described(table, layout, used.items())
    units = cast(Routes, data_of(market).response).units()
    description = "; ".join(filter(None, [network.description, market.source, units]))
    market = with_source(market, f"{source}; network: {description}")
    return Reading(market, layout, [*roles, *network.columns], network=description)


def _is_survey(table: Table, hints: Hints) -> bool:
    """Whether it asks about prices or names respondents, or a matrix cannot be a road's fares."""
    if hints.counts is not None or hints.stations is not None or not table.names:
        return False
    if is_matrix(table) and not is_survey_header(table.names):
        return is_numbered(table) and (
            names_respondents(table.names[0]) or not looks_like_fares(table)
        )
    if asks_directly(table, hints.columns):
        return True
    if len(table.names) < 3 and (not table.names[1:] or Header(table.names, {}).has("cost")):
        return False
    return names_respondents(table.names[0]) and not any(
        Header(table.names, hints.columns).has(role)
        for role in ("value", "bundle", "order", "item", "quantity")
    )


def refuse_unused_hints(table: Table, hints: Hints, roles: Sequence[str], layout: str) -> None:
    if layout != "order lines" and (hints.currency or hints.statuses):
        raise table.error(f"a currency or a status has no use in {layout}; leave it out")
    if layout != "a survey" and hints.takes:
        raise table.error(f"--takes is for a survey, and has no use in {layout}; leave it out")
    if unused := [role for role in hints.columns if role not in roles]:
        remedy = f"the roles there are {', '.join(roles)}" if roles else "leave it out"
        raise table.error(f"the role {unused[0]} has no use in {layout}; {remedy}")


def _no_layout(table: Table, given: Mapping[str, str]) -> InputError:
    """Name the column that the nearest layout lacks."""
    header = Header(table.names, given, is_loose=True)

    def nearness(layout: str) -> tuple[int, int, int, bool]:
        marks, others = _LAYOUTS[layout]
        roles = marks + others
        exact = sum(role in table.names for role in roles)
        stated = sum(role in given for role in marks)
        return stated, exact, sum(map(header.has, roles)), layout != "choices"

    marks, _ = _LAYOUTS[
        max((x for x in _LAYOUTS if x != "choices" or header.has("choice_set")), key=nearness)
    ]
    role = next((role for role in marks if not header.has(role)), marks[0])
    return missing(table, role, f"name it with {naming(role)}; {_REMEDY}")
