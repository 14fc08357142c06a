"""Reads several tables as one, such as a shop's exports for several months.

Columns are matched by name, and joined on first use. Each row remembers its file, so that an error
names the right file and line, and numbers are parsed with their own file's decimal mark.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow, numerals
from itempricing._io.formats.pages import IsHeader
from itempricing._io.formats.params import MESSAGES
from itempricing._io.formats.table import LazyColumns, Table, listed
from itempricing._io.formats.workbooks import SheetTable
from itempricing._market.arrays import Floats, Ints
from itempricing._market.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Joined(SheetTable):
    """The rows of `files`, any of which may be a sheet.

    `line_of` counts through all their rows from 1. The file and its line follow from that number,
    so they stay right in a copy that has only some of the rows.
    """

    line_of: Callable[[int], int]
    files: Sequence[Table]
    starts: Ints
    """The number of rows before each file, and then the number of all rows."""

    @cached_property
    def origins(self) -> Ints:
        """For each row, the position of its file."""
        return np.repeat(np.arange(len(self.files)), np.diff(self.starts))[: self.n_rows]

    def error(self, cause: str, row: int = -1, column: str | None = None) -> InputError:
        """Let the file that holds the row make the error, or say that it lacks the column."""
        if row < 0:
            return Table(self.source, (), ()).error(cause, column=column)
        number = self.line_of(row)
        file_at = int(np.searchsorted(self.starts, number)) - 1
        if column is not None and column not in self.files[file_at]:
            source_with_column = next((file.source for file in self.files if column in file), None)
            if source_with_column is not None:
                return self.files[file_at].error(
                    f"no column {column!r}, which {source_with_column} has; add it"
                )
        return self.files[file_at].error(cause, number - 1 - int(self.starts[file_at]), column)

    def texts(self, name: str, *, optional: bool = False) -> arrow.Array:
        if arrow.is_text(cells := self.column(name)):
            self._refuse_inexact_floats(cells, name)
        return super().texts(name, optional=optional)

    def _refuse_inexact_floats(self, cells: arrow.Array, name: str) -> None:
        """Refuse the floats that `Table.texts` would refuse, had joining not made them text."""
        for at, file in enumerate(self.files):
            if name in file and pa.types.is_floating(file.column(name).type):
                inexact = arrow.matches(cells, f"{numerals.STORED}$") & (self.origins == at)
                self.refuse(inexact, name, "{} is a float that may have lost digits; make it text")

    def numbers(self, name: str, *, optional: bool = False, signed: bool = False) -> Floats:
        """Each file's cells are read apart, since each file has its own decimal mark."""
        cells = self.column(name)
        if not arrow.is_text(cells):
            return super().numbers(name, optional=optional, signed=signed)
        numbers = np.empty(len(cells))
        first_currency = None
        first_source = ""
        for at, file in enumerate(self.files):
            rows = np.flatnonzero(self.origins == at)
            part = self._of_one_file(file, name, rows)
            numbers[rows] = Table.numbers(part, name, optional=optional, signed=signed)
            found = numerals.first_currency(part.column(name))
            if found is None:
                continue
            currency, row = found
            if first_currency is None:
                first_currency = currency
                first_source = file.source
            elif currency != first_currency:
                cause = f"is not in {first_currency} like the amounts in {first_source}"
                raise part.error(f"{part.shown(name, row)} {cause}; use one currency", row, name)
        return numbers

    def _of_one_file(self, file: Table, name: str, rows: Ints) -> Table:
        """Return one column's `rows`, which came from `file`, with that file's notation."""
        return replace(
            self,
            names=[name],
            headers=(),
            arrays=[arrow.take(self.column(name), rows)],
            line_of=lambda row: self.line_of(int(rows[row])),
            notation=file.notation,
        )


def joined(tables: Sequence[Table], is_header: IsHeader | None = None) -> Table:
    """The rows of all the tables, in order. A column that a table lacks is empty in its rows.

    The columns that all have must be two or more, and `is_header` must accept their names.
    """
    if len(tables) == 1:
        return tables[0]
    _check_shared(tables, is_header)
    positions = list(map(_positions, tables))
    header_of: dict[tuple[str, int], str] = {}
    for table, position_of in zip(tables, positions, strict=True):
        for key, at in position_of.items():
            header_of.setdefault(key, (table.headers or table.names)[at])
    keys = list(header_of)
    sizes = [table.n_rows for table in tables]

    def convert(at: int) -> arrow.Array:
        key = keys[at]
        columns = [
            table.arrays[position_of[key]] if key in position_of else pa.nulls(size)
            for table, position_of, size in zip(tables, positions, sizes, strict=True)
        ]
        return _concatenated(columns, tables, key[0])

    def number(row: int) -> int:
        return row + 1

    sources = [table.source for table in tables]
    if len(sources) > MESSAGES.named_files:
        sources[1:] = [f"{len(sources) - 1:,} other files"]
    return Joined(
        " and ".join(sources),
        [name for name, _ in keys],
        LazyColumns(len(keys), convert),
        unit="row",
        headers=list(header_of.values()),
        line_of=number,
        files=tables,
        starts=np.cumsum([0, *sizes]),
    )


def _check_shared(tables: Sequence[Table], is_header: IsHeader | None) -> None:
    """Refuse the first table after which the columns common to all no longer make a header."""
    shared = list(filter(None, dict.fromkeys(tables[0].names)))
    if is_header and not is_header(shared):
        # The first table has a wrong header even alone, which the layout will explain better.
        is_header = None
    for at, table in enumerate(tables[1:], 1):
        still_shared = [name for name in shared if name in table]
        if len(still_shared) < 2 or (is_header and not is_header(still_shared)):
            before = ", ".join(other.source for other in tables[:at])
            raise InputError(
                f"{table.source} has too few columns in common with {before} "
                f"({listed(table.names)} against {listed(shared)}); "
                "give the same names to the same columns"
            )
        shared = still_shared


def _positions(table: Table) -> dict[tuple[str, int], int]:
    """Return each column's position, by its name and its number among the columns of that name.

    Two columns of one name thus stay two, and are refused if they are used.
    """
    seen = Counter[str]()
    positions = {}
    for at, name in enumerate(table.names):
        seen[name] += 1
        positions[name, seen[name]] = at
    return positions


def _concatenated(columns: list[arrow.Array], tables: Sequence[Table], name: str) -> arrow.Array:
    """Join the tables' columns of one name end to end.

    Columns of one type keep it, and a column of nulls takes any type. Columns of different types
    become text, or lists of text if any of them has lists.
    """
    filled = [cells for cells in columns if cells.null_count < len(cells)]
    kinds = {cells.type for cells in filled} or {pa.large_string()}
    if len(kinds) > 1:
        as_common = _as_lists if any(map(arrow.is_list, filled)) else _as_text
        for at, table in enumerate(tables):
            try:
                columns[at] = as_common(columns[at])
            except pa.ArrowException:
                cause = f"it holds {columns[at].type}, unlike the other files; make them agree"
                raise table.error(cause, column=name) from None
        kinds = {columns[0].type}
    (kind,) = kinds
    return pa.concat_arrays([c if c.type == kind else pa.nulls(len(c), kind) for c in columns])


def _as_text(cells: arrow.Array) -> arrow.Array:
    """Write numbers as a workbook's reader does, and times in ISO 8601 and UTC."""
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.timestamp(cells.type.unit))
    if not (pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)):
        return cells.cast(pa.large_string())
    encoded = cells.dictionary_encode()  # Each distinct amount is converted only once.
    texts = encoded.dictionary.cast(pa.large_string()).to_pylist()
    if pa.types.is_decimal(cells.type):
        texts = [text + numerals.STORED for text in texts]
    else:
        exact_below = 2.0 ** (np.finfo(f"f{cells.type.byte_width}").nmant + 1)
        texts = [
            str(int(x)) if x.is_integer() and abs(x) < exact_below else f"{x!r}{numerals.STORED}"
            for x in map(float, texts)
        ]
    return arrow.from_texts(texts).take(encoded.indices)


def _as_lists(cells: arrow.Array) -> arrow.Array:
    """Convert to lists of text. A cell that is no list is split at each bar."""
    kind = pa.large_list(pa.large_string())
    if not arrow.is_list(cells):
        return pc.split_pattern(_as_text(cells), "|").cast(kind)
    entries = _as_text(arrow.plain(cells.flatten()))
    sizes = arrow.to_numpy(pc.list_value_length(cells)) * ~arrow.blanks(cells)
    offsets = pa.py_buffer(np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]))
    valid = cells.is_valid().buffers()[1]
    return pa.Array.from_buffers(kind, len(cells), [valid, offsets], children=[entries])
