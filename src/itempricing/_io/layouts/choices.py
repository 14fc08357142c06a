"""Customers with a choice: a row for each option, or a survey with a row for each respondent.

A customer buys at most one option of a choice set. A survey has a product in each column, and a
respondent's value for it in each cell. One who takes one product has a single choice set, which is
unit demand. One who takes any has a choice set for each group of columns that share goods, with an
option for each way to combine them.
"""

import itertools
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from itempricing import _core
from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, listed, quoted
from itempricing._io.layouts.bundle_rows import index_bundles
from itempricing._io.layouts.by_item import with_catalogue
from itempricing._io.layouts.reading import Hints
from itempricing._io.layouts.roles import Header, naming, squeezed
from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of, market_from

_SAY_WHAT_IS_TAKEN = (
    "say --takes one if each respondent buys at most one product, or --takes any if they may buy "
    "several (in Python, takes=)"
)
_RESPONDENT = re.compile(
    r"(respondent|resp|response|participant|person|subject|customer|consumer|user|buyer|case"
    r"|panelist|household|interview|record|segment|persona|sysrespnum)(id|no|num|number|name)?|id|name"
)
_TRAIT = re.compile(
    r"age|birthyear|yearofbirth|gender|sex|(household)?(income|size)|children|zip(code)?"
    r"|post(al)?code|duration|progress"
)
_WEIGHT = re.compile(r"\w*weight|wt|wgt")
_DATE_OR_TIME = r"\d[-/]\d+[-/]\d|\d:\d\d|^\s*\d\d?\.\d\d?\.\d\d"


@dataclass(frozen=True)
class SurveyParams:
    """The limit on the size of the market that a survey becomes."""

    max_linked_columns: int = 10
    """The most columns that bundles may link into one group. Each further one may double the
    options of every respondent."""


_PARAMS = SurveyParams()


def choice_market(table: Table, used: Mapping[str, str], catalogue: Sequence[str]) -> Market:
    sets = arrow.to_numpy(table.texts(used["choice_set"]).dictionary_encode().indices)
    starts, columns, labels = index_bundles(table, used["bundle"])
    values = table.numbers(used["value"])
    counts = table.numbers(used["count"]) if "count" in used else None
    with table.locating_errors():
        items = with_catalogue(labels, catalogue)
        market = Market.from_csr((starts, columns), values, counts, items=items, choice_sets=sets)
    data = data_of(market)
    respondents = _respondents(table, used["respondent"], data) if "respondent" in used else None
    are_weights = _names_weights(used.get("count", ""))
    return market_from(data.with_respondents(respondents, are_weights=are_weights))


def _respondents(table: Table, column: str, data: MarketData) -> Ints | None:
    """Number each row's respondent, or warn if the column does not give each choice set one."""
    names = table.texts(column, optional=True)
    codes: Ints = arrow.to_numpy(names.dictionary_encode().indices).astype(np.int64)
    is_bad = arrow.blanks(names) | (codes != data.response.of_customers(codes)[data.choice_sets])
    if not is_bad.any():
        return codes
    cause = "a choice set must have one respondent, so this column is ignored"
    warnings.warn(str(table.error(cause, int(is_bad.argmax()), column)), stacklevel=2)
    return None


def _names_weights(header: str) -> bool:
    return bool(_WEIGHT.fullmatch(squeezed(header)))


def names_respondents(header: str) -> bool:
    return bool(_RESPONDENT.fullmatch(squeezed(header)))


@dataclass(frozen=True)
class _Column:
    """A header such as "tea", "tea|cake" for both at their own prices, or "tea+cake" at one."""

    name: str
    items: tuple[str, ...]
    """The items whose prices the buyer pays."""
    goods: frozenset[str]
    """The products that the buyer gets."""


def survey_market(table: Table, hints: Hints) -> tuple[Market, dict[str, str]]:
    """Return a survey's market and its columns' roles. An empty cell is a product not wanted."""
    if hints.takes is None:
        raise table.error(
            f"this looks like a survey, with a respondent in each row; {_SAY_WHAT_IS_TAKEN}, "
            "or name another layout with --layout"
        )
    roles = _roles(table, hints)
    headers = {name: table.written(name).strip() for name, role in roles.items() if role == "value"}
    products = set(headers.values())
    columns = [_column(name, header, products) for name, header in headers.items()]
    values = {x.name: table.numbers(x.name, optional=True, signed=True) for x in columns}
    for name, amounts in values.items():
        table.refuse(np.isinf(amounts), name, "{} is infinite; write a finite number")
    count_column = next((x for x, role in roles.items() if role == "count"), None)
    if hints.takes == "one":
        groups = [[(column.items, values[column.name]) for column in columns]]
    else:
        groups = [list(_combinations(table, linked, values)) for linked in _linked(columns)]
    labels = list(dict.fromkeys(item for column in columns for item in column.items))
    if "value" not in hints.columns:
        _warn_of_unlisted(table, labels, hints.catalogue)
    return _market(table, groups, count_column, with_catalogue(labels, hints.catalogue)), roles


def _warn_of_unlisted(table: Table, products: list[str], catalogue: Sequence[str]) -> None:
    """If the file of items has most of the columns, the others may answer other questions."""
    known = set(catalogue)
    unlisted = [name for name in products if name not in known]
    if 0 < 2 * len(unlisted) < len(products):
        warnings.warn(
            f"{table.source}: the file of items lacks {listed(unlisted)}, so that is priced with "
            f"no cost; add it there, or name the products with {naming('value', 'A+B')}",
            stacklevel=2,
        )


def _roles(table: Table, hints: Hints) -> dict[str, str]:
    """Find a survey's columns of ids, of weights and of products.

    Unless the user names them, the products are the other columns of numbers, without traits of the
    respondent such as age.
    """
    header = Header(table.names, hints.columns)
    first = table.names[0]
    counts = header.stated("count")
    if counts is None:
        counts = header.candidates("count") or list(filter(_names_weights, table.names))
    ids = header.stated("choice_set")
    if ids is None:
        is_unnamed = not first or first.startswith("unnamed")
        ids = [x for x in table.names if names_respondents(x)] or [first] * (
            is_unnamed or not _holds_numbers(table, first)
        )
    others = [x for x in table.names if x not in ids and x not in counts[:1]]
    products = header.stated("value") or [
        x for x in others if x and not _TRAIT.fullmatch(squeezed(x)) and _holds_numbers(table, x)
    ]
    if not products:
        raise table.error(f"no column holds values (found {table.all_columns()})")
    roles = dict.fromkeys(ids, "choice_set") | dict.fromkeys(counts[:1], "count")
    roles |= dict.fromkeys(products, "value")
    if header.stated("value") is None:
        table.warn_of_unused(roles)
    return roles


def _holds_numbers(table: Table, name: str) -> bool:
    """Whether at least half of the filled cells are numbers.

    A stray word among them thus becomes an error later, rather than drop the product.
    """
    cells = table.column(name)
    if not arrow.is_text(cells):
        return bool(
            pa.types.is_integer(cells.type)
            or pa.types.is_floating(cells.type)
            or pa.types.is_decimal(cells.type)
        )
    n_filled = int((~arrow.empties(cells)).sum())
    # Plain numbers are tried first, since Unicode's classes take milliseconds to compile.
    if 2 * int(arrow.matches(cells, r"^ *[-$€£]?\d+([.,]\d+)? *$").sum()) >= n_filled:
        return True
    numeric = arrow.matches(cells, r"^\PL*\d\PL*$|^\s*\S{0,3}\s+\d\PL*$|^\PL*\d\s*\pL{1,3}\.?\s*$")
    numeric &= ~arrow.matches(cells, _DATE_OR_TIME)
    return 2 * int(numeric.sum()) >= n_filled


def _column(name: str, header: str, headers: set[str]) -> _Column:
    """Parse a header. A plus joins products only if each has a column, so "Pro+" is one product."""
    items = tuple(part.strip() for part in header.split("|"))
    if not all(items):
        raise InputError(f"the column {quoted(header)} has an item with no name")
    parts = [part.strip() for part in header.split("+")]
    return _Column(name, items, frozenset(parts if set(parts) <= headers else items))


def _linked(columns: list[_Column]) -> list[list[_Column]]:
    """Return the connected components of the columns, where two are linked if they share a good.

    A respondent decides on each component independently of the others.
    """
    groups: dict[int, list[_Column]] = {}
    group_of: dict[str, int] = {}
    for at, column in enumerate(columns):
        touching = sorted({group_of[good] for good in column.goods if good in group_of})
        groups[at] = [*itertools.chain(*map(groups.pop, touching)), column]
        group_of |= {good: at for member in groups[at] for good in member.goods}
    return list(groups.values())


def _combinations(
    table: Table, columns: list[_Column], values: Mapping[str, Floats]
) -> Iterator[tuple[tuple[str, ...], Floats]]:
    """Yield the items and the respondents' values of each set of columns that has no good twice.

    A set is worth what the respondent stated for exactly its goods. Where nothing is stated, it is
    worth the sum of its parts, in which an empty or a negative value counts as 0. The parts are its
    columns, or the goods of a single column.
    """
    limit = _PARAMS.max_linked_columns
    if len(columns) > limit:
        names = listed([table.written(column.name) for column in columns])
        raise table.error(f"bundles link over {limit} columns ({names}); offer fewer")
    stated = {column.goods: values[column.name] for column in columns}

    def worth(goods: frozenset[str], parts: Sequence[frozenset[str]]) -> Floats:
        stated_value = stated.get(goods, np.nan)
        parts = [frozenset([x]) for x in goods] if len(parts) == 1 else parts
        if len(parts) == 1:
            return np.asarray(stated_value + np.zeros(table.n_rows))
        summed = sum(np.nan_to_num(worth(part, [part])).clip(0) for part in parts)
        return np.where(np.isnan(stated_value), np.round(summed, 10), stated_value)

    for size in range(1, len(columns) + 1):
        for chosen in itertools.combinations(columns, size):
            goods = [column.goods for column in chosen]
            if len(all_goods := frozenset().union(*goods)) == sum(map(len, goods)):
                yield (
                    tuple(item for column in chosen for item in column.items),
                    worth(all_goods, goods),
                )


def _market(
    table: Table,
    groups: list[list[tuple[tuple[str, ...], Floats]]],
    count_column: str | None,
    items: list[str],
) -> Market:
    """Build the market with a choice set for each respondent and each group of options.

    An option with an empty or a negative value is left out. A respondent who wants nothing of a
    group stays a customer, with its first option at the value 0.
    """
    counts = None if count_column is None else table.numbers(count_column)
    positions = {item: at for at, item in enumerate(items)}
    options = [option for group in groups for option in group]
    group_of = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    values = np.column_stack([amounts for _, amounts in options])
    is_wanted = values >= 0
    firsts = np.searchsorted(group_of, np.arange(len(groups)))
    is_wanted[:, firsts] |= ~np.logical_or.reduceat(is_wanted, firsts, axis=1)
    respondents, chosen = np.nonzero(is_wanted)
    starts: Ints = np.cumsum([0, *(len(bundle) for bundle, _ in options)])
    entries = np.array([positions[item] for bundle, _ in options for item in bundle])
    distinct = _core.Bundles.from_lists(len(items), starts, entries, entries[:0])
    rows = distinct.project(chosen.astype(np.int32), np.arange(len(items), dtype=np.int32))
    try:
        market = Market.from_csr(
            (rows.starts, rows.items),
            np.fmax(values[respondents, chosen], 0),
            None if counts is None else counts[respondents],
            quantities=rows.quantities if rows.has_quantities else None,
            items=items,
            choice_sets=respondents * len(groups) + group_of[chosen],
        )
    except InputError as error:
        raise table.error(
            error.cause, -1 if error.row is None else int(respondents[error.row])
        ) from None
    are_weights = _names_weights(count_column or "")
    return market_from(data_of(market).with_respondents(respondents, are_weights=are_weights))
