"""A table of order lines while it is read: its orders, its columns' roles, and what is left out.

A column gets its role from the user, or else from a known export, or else from its name and its
contents. Judging by contents looks at a sample where it can, so a wide table costs little more.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import LazyColumns, Table, quoted
from itempricing._io.layouts.orders import identity
from itempricing._io.layouts.orders.exports import among
from itempricing._io.layouts.reading import Hints
from itempricing._io.layouts.roles import Header, ambiguous, header_words, missing, naming
from itempricing._io.layouts.vocabulary.platforms import Export
from itempricing._market.arrays import Bools, Floats, Ints, by_first_appearance
from itempricing._market.errors import InputError


@dataclass(frozen=True)
class SamplingParams:
    """How much of a column is looked at to guess its role."""

    lines: int = 5000
    """The size of the sample. A larger one sees rarer cells, but slows reading a wide table."""


SAMPLING = SamplingParams()


def close(one: Floats, other: Floats) -> Bools:
    """Whether amounts agree to within a cent and a ten-thousandth, which rounding explains."""
    return np.asarray(np.abs(one - other) <= 0.0101 + 1e-4 * np.abs(other))


def is_majority(flags: Bools) -> bool:
    return 2 * int(flags.sum()) > len(flags)


class Lines:
    """The state that the steps of reading order lines share.

    `orders` gives each line the number of its order. `is_sale` marks the lines that still count as
    sales, and `left_out` has the others by kind. `roles` maps each column that is used to its role,
    and `checks` collects what the table's own numbers say of the reading. `kept_names` has the
    items that look like charges, but that the user said to keep.
    """

    def __init__(self, table: Table, hints: Hints, export: Export | None) -> None:
        if export and export.empty_cell:
            table = _emptied(table, export.empty_cell)
        self.table = table
        self.hints = hints
        self.export = export
        self._header = Header(table.names, hints.columns, is_loose=True)
        self.roles: dict[str, str] = {}
        self.checks: list[str] = []
        self.left_out: list[tuple[tuple[str, str], Bools]] = []
        # Caches of bound methods would make a cycle, which keeps a batch alive after it is read.
        self.numbers = cache(partial(table.numbers, optional=True, signed=True))
        self.blanks = cache(partial(_blanks, table))
        self._is_rounded = cache(partial(identity.is_rounded, table))
        self.is_sale: Bools = np.ones(table.n_rows, dtype=bool)
        self.kept_names: set[str] = set()
        self.order_columns = self.stated("order") or self._order_column()
        self.use("order", *self.order_columns)
        self.has_id_once = self._fill_in_ids()
        self.order_ids = self.joined_texts(self.order_columns)
        self.orders = self._order_numbers()
        self.n_orders = int(self.orders.max(initial=-1)) + 1

    def stated(self, role: str) -> list[str] | None:
        """The columns that the user gave a role; none if they said that it has none."""
        return self._header.stated(role)

    def exported(self, role: str) -> list[str]:
        """The columns that a known export has for a role, even if they are empty."""
        headers = self.export.roles.get(role, "") if self.export else ""
        return [name for name in among(headers, self.table.names) if self._is_unassigned(name)]

    def ranks(self, role: str) -> list[list[str]]:
        """Return the columns that may have a role, in groups of equal claim, the best first."""
        if (stated := self.stated(role)) is not None:
            return [stated] if stated else []
        ranks = [[name] for name in self.exported(role)] or list(self._header.ranks(role))
        ranks = [free for rank in ranks if (free := list(filter(self._is_unassigned, rank)))]
        if role not in ("order", "item") or sum(map(len, ranks)) < 2:
            return ranks
        # Codes that a spreadsheet has rounded are the last resort, since they merge different ones.
        sound = [[x for x in rank if not self._is_rounded(x)] for rank in ranks]
        return list(filter(None, sound)) if any(map(self.is_in_use, chain(*sound))) else ranks

    def choose(self, role: str, needed: Bools | None = None) -> str | None:
        """The best column that is filled in where `needed`, or else the best that is not empty."""
        ranks = self.ranks(role)
        tests: list[Callable[[str], bool]] = [self.is_in_use, lambda _: not len(self.is_sale)]
        if needed is not None:
            tests.insert(0, lambda name: not (self.blanks(name) & needed).any())
        for test in tests:
            for rank in ranks:
                if len(found := list(filter(test, rank))) > 1:
                    raise ambiguous(self.table, role, found)
                if found:
                    return found[0]
        return None

    def unassigned(self, pattern: str = "", but: str = "^$") -> Iterator[str]:
        """Yield the non-empty columns with no role whose header matches `pattern` and not `but`."""
        explained = among(self.export.explained, self.table.names) if self.export else []
        for name in self.table.names:
            if (
                self._is_unassigned(name)
                and name not in explained
                and self.table.names.count(name) == 1
            ):
                is_like = self.says(name, pattern) and not self.says(name, but)
                if is_like and self.is_in_use(name):
                    yield name

    def says(self, name: str, pattern: str) -> bool:
        """Whether a header's words, parted by single spaces and in small letters, match."""
        return bool(re.search(pattern, header_words(self.table.written(name))))

    def use(self, role: str, *names: str) -> None:
        """Record the role of these columns."""
        self.roles |= dict.fromkeys(names, role)

    def is_in_use(self, name: str) -> bool:
        """Whether any cell of the column is filled in."""
        return not self.blanks(name).all()

    def sample(self, name: str) -> Floats | None:
        """A column's first numbers, or None if it holds something else."""
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            return self.table.top(SAMPLING.lines).numbers(name, optional=True, signed=True)
        return None

    def numbers_if_any(self, name: str) -> Floats | None:
        """Return a whole column as numbers, or None if it holds something else."""
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            if self.sample(name) is not None:
                return self.table.numbers(name, optional=True, signed=True)
        return None

    def distinct(self, name: str) -> tuple[Ints, list[str]]:
        """Each line's number among a column's distinct cells, and those cells as text."""
        try:
            cells = pc.utf8_trim_whitespace(self.table.column(name).cast(pa.large_string()))
        except pa.ArrowException:
            raise self.table.error("it holds no text; make it text", column=name) from None
        encoded = pc.coalesce(cells, arrow.single_text(b"")[0]).dictionary_encode()
        return arrow.to_numpy(encoded.indices), encoded.dictionary.to_pylist()

    def joined_texts(self, names: Sequence[str]) -> arrow.Array:
        """Join the columns' cells, as in "Margherita - L". An empty first cell stays empty."""
        first, *others = (self.table.texts(name, optional=True) for name in names)
        dash = arrow.single_text(b" - ")[0]
        for other in others:
            both = pc.and_(*(pc.binary_length(x).cast("bool") for x in (first, other)))
            first = pc.if_else(both, pc.binary_join_element_wise(first, other, dash), first)
        return first

    def leave_out(self, lines: Bools, singular: str, plural: str | None = None) -> None:
        """Stop counting these lines as sales, and record their kind for the report."""
        if (lines := lines & self.is_sale).any():
            self.left_out.append(((singular, plural or f"{singular}s"), lines))
            self.is_sale = self.is_sale & ~lines

    def sums(self, by_line: Floats | Bools) -> Floats:
        """Return each order's sum over its sales."""
        amounts = np.where(self.is_sale, by_line, 0)
        return np.bincount(self.orders, amounts, self.n_orders).astype(np.float64)

    def in_order_of(self, lines: Bools) -> Bools:
        """The lines whose order has one of these."""
        return np.asarray(
            (np.bincount(self.orders[lines], minlength=self.n_orders) > 0)[self.orders]
        )

    def first_stated(self, by_line: Floats) -> Floats:
        """Return each order's first number that is not NaN, or NaN if it has none."""
        stated = np.flatnonzero(~np.isnan(by_line))[::-1]
        result = np.full(self.n_orders, np.nan)
        # The lines are in reverse, so an order's first is assigned last and stays.
        result[self.orders[stated]] = by_line[stated]
        return result

    def repeats(self, by_line: Floats) -> Bools:
        """Return whether the sales of an order all have the same number, where they have one.

        Only orders with several sales and a first number other than 0 can tell, so the result has
        an entry for these alone, and may be empty.
        """
        first = self.first_stated(by_line)
        differs = self.sums((by_line != first[self.orders]) & ~np.isnan(by_line)) > 0
        return np.asarray(~differs[(self.sums(self.is_sale) > 1) & (np.nan_to_num(first) != 0)])

    @cached_property
    def is_first(self) -> Bools:
        """Which lines open their order."""
        flags = np.zeros(len(self.orders), dtype=bool)
        flags[by_first_appearance(self.orders)[1]] = True
        return flags

    def name(self, column: str) -> str:
        """Return a column's header as the file has it, quoted for a message."""
        return quoted(self.table.written(column))

    def flag(self, role: str, column: str | None) -> str:
        """Return the option that gives the role to a column, or with None to no column."""
        return naming(role, "none" if column is None else self.table.written(column))

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.table.source}: {message}", stacklevel=2)

    def _is_unassigned(self, name: str) -> bool:
        return name not in self.roles and name not in self._header.taken

    def _order_column(self) -> list[str]:
        name = self.choose("order", self.is_sale) or next(iter(self.ranks("order")), [None])[0]
        if name is None:
            raise missing(self.table, "order", f"name it with {naming('order')}")
        return [name]

    def _fill_in_ids(self) -> bool:
        """Repeat an id and a store that are only on each order's first line, and say if so."""
        name = self.order_columns[0]
        blank = self.blanks(name)
        is_usual = bool(self.export and self.export.has_id_once)
        # Where other rows than goods are listed, such as payouts, they belong to no order.
        if (self.export and self.export.goods) or not identity.continues_orders(
            self.table, name, blank, is_usual=is_usual
        ):
            return False
        stores = [x for x in chain(*self.ranks("store")) if self.blanks(x)[blank].all()]
        self.table = identity.filled_down(self.table, [name, *stores], blank)
        if not is_usual:
            self.warn(f"lines with no {self.name(name)} were taken as part of the order above them")
        return True

    def _order_numbers(self) -> Ints:
        """Number the orders by their ids, and by their dates too if the ids are not enough."""
        orders = identity.order_numbers(self.order_ids)
        name, *others = self.order_columns
        dates = [] if others or self.has_id_once else list(chain(*self.ranks("date")))
        if not dates:
            return orders
        date = next(filter(self.is_in_use, dates), dates[0])
        if self._is_rounded(name) and not self.blanks(date).any():
            times = self.distinct(date)[0]
            numbers = np.unique(orders * len(times) + times, return_inverse=True)[1]
            cause = "is rounded"
        elif (daily := identity.daily_orders(self.table, date, self.order_ids, orders)) is not None:
            numbers = daily
            cause = "starts again each day"
        else:
            return orders
        self.warn(
            f"{self.name(name)} {cause}, so orders are told apart by {self.name(date)} too; to go "
            f"by the id alone, say {self.flag('date', None)}"
        )
        return by_first_appearance(numbers)[0].astype(np.int64)


def _emptied(table: Table, placeholder: str) -> Table:
    """Return the table in which the cells that hold only the placeholder are empty."""

    def column(at: int) -> arrow.Array:
        cells = table.arrays[at]
        if not arrow.is_text(cells):
            return cells
        return pc.replace_substring_regex(cells, rf"^\s*{re.escape(placeholder)}\s*$", "")

    return replace(table, arrays=LazyColumns(len(table.names), column))


def _blanks(table: Table, name: str) -> Bools:
    if table.names.count(name) == 1:
        with suppress(InputError):  # A column that is not used may hold anything.
            return arrow.empties(table.column(name))
    return np.zeros(table.n_rows, dtype=bool)
