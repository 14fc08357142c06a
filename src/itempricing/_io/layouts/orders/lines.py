"""A table of order lines while it is read: its orders, its columns' roles, and what is left out.

A column gets its role from the user, or else from a known export, or else from its name and its
contents. Judging by contents looks at a sample where it can, so a wide table costs little more.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, quoted
from itempricing._io.layouts.orders.exports import Export, among
from itempricing._io.layouts.reading import Hints
from itempricing._io.layouts.roles import Header, ambiguous, missing, naming
from itempricing._market.arrays import Bools, Floats, Ints, by_first_appearance
from itempricing._market.errors import InputError

SAMPLE = 5000  # Lines. More see rarer cells, and slow the reading of a wide table.


def close(one: Floats, other: Floats) -> Bools:
    """Whether amounts agree but for rounding to cents."""
    return np.asarray(np.abs(one - other) <= 0.0101 + 1e-4 * np.abs(other))


def most(flags: Bools) -> bool:
    return 2 * int(flags.sum()) > len(flags)


class Lines:
    """`kept` marks the lines that are still taken for sales."""

    def __init__(self, table: Table, hints: Hints, export: Export | None) -> None:
        self.table, self.hints, self.export = table, hints, export
        self._header = Header(table.names, hints.columns, is_loose=True)
        self.roles: dict[str, str] = {}  # By column.
        self.checks: list[str] = []
        self.left_out: list[tuple[tuple[str, str], Bools]] = []
        self.numbers = cache(self._numbers)
        self.blanks = cache(self._blanks)
        self.kept: Bools = np.ones(table.n_rows, dtype=bool)
        self.order_columns = self.stated("order") or self._order_column()
        self.use("order", *self.order_columns)
        self.order_ids = self.joined_texts(self.order_columns)
        self.orders = _order_numbers(self.order_ids)
        self.n_orders = int(self.orders.max(initial=-1)) + 1

    def stated(self, role: str) -> list[str] | None:
        """The columns that the user gave a role; none if they said that it has none."""
        return self._header.stated(role)

    def exported(self, role: str) -> list[str]:
        """The columns that a known export has for a role, even if they are empty."""
        headers = self.export.roles.get(role, "") if self.export else ""
        return [name for name in among(headers, self.table.names) if self._is_free(name)]

    def ranks(self, role: str) -> list[list[str]]:
        """The columns that may have a role. Those of one rank have the same claim by name."""
        if (stated := self.stated(role)) is not None:
            return [stated] if stated else []
        ranks = [[name] for name in self.exported(role)] or list(self._header.ranks(role))
        return [free for rank in ranks if (free := list(filter(self._is_free, rank)))]

    def choose(self, role: str, needed: Bools | None = None) -> str | None:
        """The best column that is filled in where `needed`, or else the best that is not empty."""
        ranks = self.ranks(role)
        tests: list[Callable[[str], bool]] = [self.is_in_use, lambda _: not len(self.kept)]
        if needed is not None:
            tests.insert(0, lambda name: not (self.blanks(name) & needed).any())
        for test in tests:
            for rank in ranks:
                if len(found := list(filter(test, rank))) > 1:
                    raise ambiguous(self.table, role, found)
                if found:
                    return found[0]
        return None

    def free(self, pattern: str = "", but: str = "^$") -> Iterator[str]:
        """The columns with no role yet that hold something, and whose words match a pattern."""
        explained = among(self.export.explained, self.table.names) if self.export else []
        for name in self.table.names:
            if self._is_free(name) and name not in explained and self.table.names.count(name) == 1:
                is_like = self.says(name, pattern) and not self.says(name, but)
                if is_like and self.is_in_use(name):
                    yield name

    def says(self, name: str, pattern: str) -> bool:
        """Whether a header's words, parted by single spaces and in small letters, match."""
        spaced = re.sub(
            r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", self.table.written(name)
        )
        return bool(re.search(pattern, " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))))

    def use(self, role: str, *names: str) -> None:
        self.roles |= dict.fromkeys(names, role)

    def is_in_use(self, name: str) -> bool:
        return not self.blanks(name).all()

    def sample(self, name: str) -> Floats | None:
        """A column's first numbers, or None if it holds something else."""
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            return self.table.top(SAMPLE).numbers(name, optional=True, signed=True)
        return None

    def numbers_if_any(self, name: str) -> Floats | None:
        """For a column that may not be one of numbers."""
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            if self.sample(name) is not None:
                return self._numbers(name)
        return None

    def joined_texts(self, names: Sequence[str]) -> arrow.Array:
        """As in "Margherita - L". It is empty where the first column is."""
        first, *others = (self.table.texts(name, optional=True) for name in names)
        dash = arrow.single_text(b" - ")[0]
        for other in others:
            both = pc.and_(*(pc.binary_length(x).cast("bool") for x in (first, other)))
            first = pc.if_else(both, pc.binary_join_element_wise(first, other, dash), first)
        return first

    def leave_out(self, lines: Bools, one: str, several: str | None = None) -> None:
        """`one` and `several` say what such lines are."""
        if (lines := lines & self.kept).any():
            self.left_out.append(((one, several or f"{one}s"), lines))
            self.kept = self.kept & ~lines

    def sums(self, by_line: Floats | Bools) -> Floats:
        """By order, over its kept lines."""
        amounts = np.where(self.kept, by_line, 0)
        return np.bincount(self.orders, amounts, self.n_orders).astype(np.float64)

    def in_order_of(self, lines: Bools) -> Bools:
        """The lines whose order has one of these."""
        return np.asarray(
            (np.bincount(self.orders[lines], minlength=self.n_orders) > 0)[self.orders]
        )

    def first_stated(self, by_line: Floats) -> Floats:
        """By order, the first of its numbers that is not NaN."""
        stated, result = np.flatnonzero(~np.isnan(by_line))[::-1], np.full(self.n_orders, np.nan)
        result[self.orders[stated]] = by_line[stated]
        return result

    def repeats(self, by_line: Floats) -> Bools:
        """For each order with several lines and a number other than 0: is that on all of them?"""
        first = self.first_stated(by_line)
        differs = self.sums((by_line != first[self.orders]) & ~np.isnan(by_line)) > 0
        return np.asarray(~differs[(self.sums(self.kept) > 1) & (np.nan_to_num(first) != 0)])

    @cached_property
    def is_first(self) -> Bools:
        """Which lines open their order."""
        flags = np.zeros(len(self.orders), dtype=bool)
        flags[by_first_appearance(self.orders)[1]] = True
        return flags

    def name(self, column: str) -> str:
        return quoted(self.table.written(column))

    def flag(self, role: str, column: str | None) -> str:
        return naming(role, "none" if column is None else self.table.written(column))

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.table.source}: {message}", stacklevel=2)

    def _is_free(self, name: str) -> bool:
        return name not in self.roles and name not in self._header.taken

    def _numbers(self, name: str) -> Floats:
        return self.table.numbers(name, optional=True, signed=True)

    def _blanks(self, name: str) -> Bools:
        if self.table.names.count(name) == 1:
            with suppress(InputError):  # A column that is not used may hold anything.
                return arrow.empties(self.table.column(name))
        return np.zeros(len(self.kept), dtype=bool)

    def _order_column(self) -> list[str]:
        name = self.choose("order", self.kept) or next(iter(self.ranks("order")), [None])[0]
        if name is None:
            raise missing(self.table, "order", f"name it with {naming('order')}")
        return [name]


def _order_numbers(ids: arrow.Array) -> Ints:
    """By line, with the orders numbered by first appearance."""
    # An order's lines are usually adjacent, and comparing neighbours is cheaper than hashing.
    changes = np.ones(len(ids), dtype=bool)
    changes[1:] = arrow.to_mask(pc.not_equal(ids[1:], ids[:-1]))
    starts = np.flatnonzero(changes)
    numbers = arrow.to_numpy(arrow.take(ids, starts).dictionary_encode().indices)
    return np.repeat(numbers.astype(np.int64), np.diff(starts, append=len(ids)))
