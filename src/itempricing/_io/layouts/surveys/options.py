"""Turns respondents' values for products into their options.

One who takes one product has a single choice set, which is unit demand. One who takes any has a
choice set for each group of columns that share goods, with an option for each way to combine them.
"""

import itertools
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._io.formats.table import Table, listed, quoted
from itempricing._io.layouts.by_item import with_catalogue
from itempricing._io.layouts.reading import Hints
from itempricing._io.layouts.roles import naming
from itempricing._market.arrays import Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of, market_from


@dataclass(frozen=True)
class SurveyParams:
    """The limit on the size of the market that a survey becomes."""

    max_linked_columns: int = 10
    """The most columns that bundles may link into one group. Each further one may double the
    options of every respondent."""


_PARAMS = SurveyParams()


@dataclass(frozen=True)
class _Column:
    """A header such as "tea", "tea|cake" for both at their own prices, or "tea+cake" at one."""

    name: str
    items: tuple[str, ...]
    """The items whose prices the buyer pays."""
    goods: frozenset[str]
    """The products that the buyer gets."""


def market_of_values(
    table: Table, rows: Ints, values: Mapping[str, Floats], counts: Floats | None, hints: Hints
) -> Market:
    """Return the market of the respondents in these rows, who have `values` by product."""
    products = set(values)
    columns = [_column(header, products) for header in values]
    if hints.takes == "any":
        groups = [list(_combinations(table, linked, values)) for linked in _linked(columns)]
    else:
        groups = [[(column.items, values[column.name]) for column in columns]]
    labels = list(dict.fromkeys(item for column in columns for item in column.items))
    if "value" not in hints.columns:
        _warn_of_unlisted(table, labels, hints.catalogue)
    return _market(table, groups, rows, counts, with_catalogue(labels, hints.catalogue))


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


def _column(header: str, headers: set[str]) -> _Column:
    """Parse a header. A plus joins products only if each has a column, so "Pro+" is one product."""
    items = tuple(part.strip() for part in header.split("|"))
    if not all(items):
        raise InputError(f"the column {quoted(header)} has an item with no name")
    parts = [part.strip() for part in header.split("+")]
    return _Column(header, items, frozenset(parts if set(parts) <= headers else items))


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
        names = listed([column.name for column in columns])
        raise table.error(f"bundles link over {limit} columns ({names}); offer fewer")
    stated = {column.goods: values[column.name] for column in columns}

    def worth(goods: frozenset[str], parts: Sequence[frozenset[str]]) -> Floats:
        stated_value = stated.get(goods, np.nan)
        parts = [frozenset([x]) for x in goods] if len(parts) == 1 else parts
        if len(parts) == 1:
            return np.asarray(stated_value + np.zeros(len(values[columns[0].name])))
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
    rows: Ints,
    counts: Floats | None,
    items: list[str],
) -> Market:
    """Build the market with a choice set for each respondent and each group of options.

    An option with an empty or a negative value is left out. A respondent who wants nothing of a
    group stays a customer, with its first option at the value 0.
    """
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
    bundles = distinct.project(chosen.astype(np.int32), np.arange(len(items), dtype=np.int32))
    try:
        market = Market.from_csr(
            (bundles.starts, bundles.items),
            np.fmax(values[respondents, chosen], 0),
            None if counts is None else counts[respondents],
            quantities=bundles.quantities if bundles.has_quantities else None,
            items=items,
            choice_sets=respondents * len(groups) + group_of[chosen],
        )
    except InputError as error:
        raise table.error(
            error.cause, -1 if error.row is None else int(rows[respondents[error.row]])
        ) from None
    return market_from(data_of(market).with_respondents(respondents, are_weights=False))
