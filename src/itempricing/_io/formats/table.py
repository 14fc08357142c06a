"""Columns from any source, read as text or numbers, with errors that say where to look.

Every format's reader gives a `Table`, and every layout takes one. A column is checked and converted
only when a layout asks for it as text or numbers. The table knows the line of each row, so that a
bad cell is reported by its file, line and column.
"""

import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow, numerals
from itempricing._io.formats.params import MESSAGES
from itempricing._market.arrays import Bools, Floats, Ints, as_floats
from itempricing._market.errors import InputError

_PERCENT = r"(\d)[\s\pZ]*%\s*$"


def column_key(header: object) -> str:
    """Return the form in which headers are compared, without case and surrounding spaces."""
    return unicodedata.normalize("NFC", str(header)).strip().casefold()


def quoted(text: object) -> str:
    """The user's text for a message: short, and with control characters escaped."""
    shown = str(text)
    limit = MESSAGES.quote_length
    return repr(shown if len(shown) <= limit else shown[:limit] + "...")


def listed(
    names: Sequence[object], show: Callable[[Any], str] = quoted, most: int = MESSAGES.listed_names
) -> str:
    """Join the first `most` names for a message, and count the others."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + more


class LazyColumns(Sequence[arrow.Array]):
    """Converts a column on first use. The others cost nothing, and may hold anything."""

    def __init__(self, count: int, convert: Callable[[int], arrow.Array]) -> None:
        self._positions = range(count)
        self._convert = cache(convert)

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, index: Any) -> Any:
        chosen: int | range = self._positions[index]
        return self._convert(chosen) if isinstance(chosen, int) else [*map(self._convert, chosen)]


@dataclass(frozen=True)
class Table:
    """Named columns, and where their rows came from."""

    source: str
    """A file's path, or what to call a frame."""

    names: Sequence[str]
    """The columns' names, as `column_key` gives them."""

    arrays: Sequence[arrow.Array]

    line_of: Callable[[int], int] | None = None
    """Gives a row's line, from 1. Row -1 is the header, whose line is 0 if the format has no such
    line. This is None for a frame."""

    unit: str = "line"
    """What `line_of` counts, such as the rows of a sheet."""

    notation: numerals.Notation = field(default_factory=numerals.Notation)

    headers: Sequence[str] = ()
    """The names as they are written, where the source has a header."""

    titles: Sequence[str] = ()
    """The lines above the header."""

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def written(self, name: str) -> str:
        """A column's name as the source spells it."""
        return (self.headers or self.names)[self.names.index(name)]

    def all_columns(self) -> str:
        return listed(self.headers or self.names, repr, MESSAGES.listed_columns) or "no columns"

    def with_roles(self, roles: Mapping[str, str]) -> list[tuple[str, str]]:
        """Each header, with the role of its column or ""."""
        pairs = zip(self.headers or self.names, self.names, strict=True)
        return [(header, roles.get(name, "")) for header, name in pairs]

    @property
    def n_rows(self) -> int:
        """The length of the first column that can be converted. An unused one may not be."""
        for at in range(len(self.names) - 1):
            with suppress(InputError):
                return len(self.arrays[at])
        return len(self.arrays[-1]) if self.names else 0

    @property
    def origins(self) -> Ints | None:
        """For each row, the position of its file, if several were joined."""
        return None

    def top(self, n_rows: int) -> Self:
        """The first rows."""
        return replace(
            self, arrays=LazyColumns(len(self.names), lambda at: self.arrays[at][:n_rows])
        )

    def error(self, cause: str, row: int = -1, column: str | None = None) -> InputError:
        """Make an error at a row, or by default at the header.

        A frame has no lines, so there the row is passed to `InputError`, which reports it.
        """
        where = []
        if self.line_of is not None:
            where.append(self.source)
            if line := self.line_of(row):
                where.append(f"{self.unit} {line}")
        elif row < 0:
            where.append(self.source)
        if column is not None:
            where.append(f"column {self.written(column) if column in self else column!r}")
        message = f"{', '.join(where)}: {cause}" if where else cause
        return InputError(message, row if self.line_of is None and row >= 0 else None)

    def refuse(self, bad: Bools, column: str, cause: str) -> None:
        """Raise for the first bad row, if there is one. ``{}`` in `cause` stands for its cell."""
        if bad.any():
            row = int(bad.argmax())
            raise self.error(cause.format(self.shown(column, row)), row, column)

    def shown(self, column: str, row: int) -> str:
        """Quote a cell for a message."""
        return quoted(str(self.column(column)[row].as_py()).removesuffix(numerals.STORED))

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Turn the row of an error from `Market` into a place in the source."""
        try:
            yield
        except InputError as error:
            if error.row is None:
                raise InputError(f"{self.source}: {error.cause}") from None
            raise self.error(error.cause, error.row) from None

    def require(self, *names: str, layout: str) -> None:
        """Check that the columns exist. `layout` says what the header should be."""
        for name in names:
            if name not in self:
                raise self.error(f"no column {name!r} (found {self.all_columns()}); use {layout}")

    def warn_of_unused(self, used: Collection[str]) -> None:
        """Warn of ignored columns, since a misspelt optional one would change the answer."""
        if unused := [self.written(name) for name in self.names if name and name not in used]:
            message = f"{self.source}: ignored {listed(unused)}; columns read are {', '.join(used)}"
            warnings.warn(message, stacklevel=2)

    def column(self, name: str) -> arrow.Array:
        if self.names.count(name) > 1:
            raise self.error("there are two columns of this name; remove one", column=name)
        return self.arrays[self.names.index(name)]

    def refuse_empty(self, empty: Bools, name: str) -> None:
        what = name.replace("{", "{{").replace("}", "}}") or "name"  # `refuse` formats it.
        self.refuse(empty, name, f"the {what} is empty; fill it in or remove the row")

    def texts(self, name: str, *, optional: bool = False) -> arrow.Array:
        """A column of text without surrounding spaces. If it is `optional`, a cell may be ""."""
        cells = self.column(name)
        if pa.types.is_floating(cells.type):  # pandas makes floats of ids if one is missing.
            ids = np.where(arrow.blanks(cells), 0, arrow.to_numpy(cells))
            exact_below = 2.0 ** (np.finfo(ids.dtype).nmant + 1)
            inexact = (ids != np.floor(ids)) | (np.abs(ids) >= exact_below)
            self.refuse(inexact, name, "{} is a float that may have lost digits; make it text")
            cells = cells.cast(pa.int64())
        elif pa.types.is_decimal(cells.type):
            cells = cells.cast(pa.large_string())
        if not (arrow.is_text(cells) or pa.types.is_integer(cells.type)):
            raise self.error(f"it holds {cells.type}; make it text", column=name)
        cells = pc.utf8_trim_whitespace(cells.cast(pa.large_string()))
        if not optional:
            self.refuse_empty(arrow.blanks(cells), name)
        elif cells.null_count:
            cells = pc.coalesce(cells, arrow.single_text(b"")[0])
        self._warn_of_rounded_codes(cells, name)
        return arrow.composed(cells)

    def cells(self, name: str) -> list[str]:
        """The text of an optional column, which is all empty if the table leaves it out."""
        cells: list[str] = [""] * self.n_rows
        return self.texts(name, optional=True).to_pylist() if name in self else cells

    def _warn_of_rounded_codes(self, cells: arrow.Array, name: str) -> None:
        """Excel saves a barcode as 4.00638E+12, which would merge different items or orders."""
        if not (arrow.text_bytes(cells) == ord("+")).any():
            return
        if (rounded := arrow.matches(cells, r"^\d([.,]\d+)?[Ee]\+\d\d$")).any():
            row = int(rounded.argmax())
            cause = "looks like a code that a spreadsheet has rounded; export the column as text"
            message = self.error(f"{self.shown(name, row)} {cause}", row, name)
            warnings.warn(str(message), stacklevel=2)

    def numbers(self, name: str, *, optional: bool = False, signed: bool = False) -> Floats:
        """A column of numbers. If it is `optional`, an empty cell gives NaN."""
        cells = self.column(name)
        if pa.types.is_decimal(cells.type):  # Arrow's direct cast to float can be an ulp off.
            cells = cells.cast(pa.large_string()).cast(pa.float64())
        blank = arrow.empties(cells)
        is_numeric = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
        if not (is_numeric or arrow.is_text(cells)):
            raise self.error(f"it holds {cells.type}; make it numbers", column=name)
        if not optional:
            self.refuse(blank, name, "the number is missing; fill it in or remove the row")
        if blank.any():
            rows = np.flatnonzero(~blank)
            numbers = np.full(len(blank), np.nan)
            numbers[rows] = self._floats(arrow.take(cells, rows), rows, name)
        else:
            numbers = self._floats(cells, range(len(cells)), name)
        self.refuse(np.isnan(numbers) & ~blank, name, "{} is NaN; write a number")
        if not optional:
            self.refuse(np.isinf(numbers), name, "{} is infinite; write a finite number")
        if not signed:
            self.refuse(numbers < 0, name, "{} is negative; write 0 or more")
        return numbers

    def percentages(self, name: str) -> tuple[Floats, Bools]:
        """Optional numbers, and which of them are written with %."""
        cells = self.column(name)
        if not arrow.is_text(cells) or not (arrow.text_bytes(cells) == ord("%")).any():
            return self.numbers(name, optional=True, signed=True), np.zeros(len(cells), dtype=bool)
        without_sign = pc.replace_substring_regex(cells, _PERCENT, r"\1")
        one_column = replace(
            self, names=[name], headers=[self.written(name)], arrays=[without_sign]
        )
        return one_column.numbers(name, optional=True, signed=True), arrow.matches(cells, _PERCENT)

    def whole_numbers(self, name: str, *, signed: bool = False) -> Ints:
        numbers = self.numbers(name, signed=signed)
        self.refuse(numbers != np.floor(numbers), name, "{} is not a whole number; round it")
        self.refuse(np.abs(numbers) >= 2.0**53, name, "{} is too large (overflow); stay below 9e15")
        return numbers.astype(np.int64)

    def _floats(self, cells: arrow.Array, rows: Ints | range, name: str) -> Floats:
        """Convert cells that are not blank. `rows` gives the row of each, for messages."""
        if not arrow.is_text(cells):
            return as_floats(arrow.to_numpy(cells), name).copy()  # Callers may write to it.

        def cell_error(cause: str, at: int) -> InputError:
            row = int(rows[at])
            return self.error(f"{self.shown(name, row)} {cause}", row, name)

        return numerals.parse(cells, self.notation, cell_error)
