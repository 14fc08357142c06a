"""Several tables as one. Columns are matched by name, and each row remembers its file."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow, numerals
from itempricing._io.formats.pages import IsHeader
from itempricing._io.formats.table import LazyColumns, Table, listed
from itempricing._io.formats.workbooks import SheetTable
from itempricing._market.arrays import Floats, Ints
from itempricing._market.errors import InputError

_MOST_NAMED = 3  # More files than this would bury a message that is about all of them.


@dataclass(frozen=True, kw_only=True)
class Joined(SheetTable):
    """The rows of `files`, any of which may be a sheet.

    `line_of` counts through all their rows from 1. The file and its line follow from that number,
    so they stay right in a copy that has only some of the rows.
    """

    line_of: Callable[[int], int]
    files: Sequence[Table]
    starts: Ints  # The rows before each file, and then the number of all rows.

    @cached_property
    def origins(self) -> Ints:
        """For each row, the position of its file."""
        return np.repeat(np.arange(len(self.files)), np.diff(self.starts))[: self.n_rows]

    def error(self, cause: str, row: int = -1, column: str | None = None) -> InputError:
        if row < 0:
            return Table(self.source, (), ()).error(cause, column=column)
        number = self.line_of(row)
        at = int(np.searchsorted(self.starts, number)) - 1
        if column is not None and column not in self.files[at]:
            having = next((file.source for file in self.files if column in file), None)
            if having is not None:
                return self.files[at].error(f"no column {column!r}, which {having} has; add it")
        return self.files[at].error(cause, number - 1 - int(self.starts[at]), column)

    def texts(self, name: str, *, optional: bool = False) -> arrow.Array:
        if arrow.is_text(cells := self.column(name)):
            self._refuse_inexact_floats(cells, name)
        return super().texts(name, optional=optional)

    def _refuse_inexact_floats(self, cells: arrow.Array, name: str) -> None:
        """As a file's own column of floats would be, had it not become text."""
        for at, file in enumerate(self.files):
            if name in file and pa.types.is_floating(file.column(name).type):
                inexact = arrow.matches(cells, f"{numerals.STORED}$") & (self.origins == at)
                self.refuse(inexact, name, "{} is a float that may have lost digits; make it text")

    def numbers(self, name: str, *, optional: bool = False, signed: bool = False) -> Floats:
        """Each file's cells are read apart, since each file has its own decimal mark."""
        cells = self.column(name)
        if not arrow.is_text(cells):
            return super().numbers(name, optional=optional, signed=signed)
        numbers, first_sign = np.empty(len(cells)), None
        for at, file in enumerate(self.files):
            rows = np.flatnonzero(self.origins == at)
            own = self._of_one_file(file, name, rows)
            numbers[rows] = Table.numbers(own, name, optional=optional, signed=signed)
            if found := numerals.first_currency(own.column(name)):
                first_sign = first_sign or (found[0], file.source)
                if found[0] != first_sign[0]:
                    cause = f"is not in {first_sign[0]} like the amounts in {first_sign[1]}"
                    shown = own.shown(name, found[1])
                    raise own.error(f"{shown} {cause}; use one currency", found[1], name)
        return numbers

    def _of_one_file(self, file: Table, name: str, rows: Ints) -> Table:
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
    written: dict[tuple[str, int], str] = {}
    for table, own in zip(tables, positions, strict=True):
        for key, at in own.items():
            written.setdefault(key, (table.headers or table.names)[at])
    keys, sizes = list(written), [table.n_rows for table in tables]

    def convert(at: int) -> arrow.Array:
        key = keys[at]
        columns = [
            table.arrays[own[key]] if key in own else pa.nulls(size)
            for table, own, size in zip(tables, positions, sizes, strict=True)
        ]
        return _concatenated(columns, tables, key[0])

    def number(row: int) -> int:
        return row + 1

    sources = [table.source for table in tables]
    if len(sources) > _MOST_NAMED:
        sources[1:] = [f"{len(sources) - 1:,} other files"]
    return Joined(
        " and ".join(sources),
        [name for name, _ in keys],
        LazyColumns(len(keys), convert),
        unit="row",
        headers=list(written.values()),
        line_of=number,
        files=tables,
        starts=np.cumsum([0, *sizes]),
    )


def _check_shared(tables: Sequence[Table], is_header: IsHeader | None) -> None:
    shared = list(filter(None, dict.fromkeys(tables[0].names)))
    if is_header and not is_header(shared):
        is_header = None  # What is wrong is no matter of joining, and the layout will say it.
    for at, table in enumerate(tables[1:], 1):
        left = [name for name in shared if name in table]
        if len(left) < 2 or (is_header and not is_header(left)):
            before = ", ".join(other.source for other in tables[:at])
            raise InputError(
                f"{table.source} has too few columns in common with {before} "
                f"({listed(table.names)} against {listed(shared)}); "
                "give the same names to the same columns"
            )
        shared = left


def _positions(table: Table) -> dict[tuple[str, int], int]:
    """By name and its repeat, so that two columns of one name stay two, and are refused if used."""
    seen, positions = Counter[str](), {}
    for at, name in enumerate(table.names):
        seen[name] += 1
        positions[name, seen[name]] = at
    return positions


def _concatenated(columns: list[arrow.Array], tables: Sequence[Table], name: str) -> arrow.Array:
    """Columns of one type keep it. Any others become text, or lists of text if one has lists."""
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
    """Numbers as a workbook's reader writes them, and times in ISO 8601 and UTC."""
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.timestamp(cells.type.unit))
    if not (pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)):
        return cells.cast(pa.large_string())
    encoded = cells.dictionary_encode()  # Amounts repeat, and Python is slow.
    texts = encoded.dictionary.cast(pa.large_string()).to_pylist()
    if pa.types.is_decimal(cells.type):
        texts = [text + numerals.STORED for text in texts]
    else:
        exact = 2.0 ** (np.finfo(f"f{cells.type.byte_width}").nmant + 1)
        texts = [
            str(int(x)) if x.is_integer() and abs(x) < exact else f"{x!r}{numerals.STORED}"
            for x in map(float, texts)
        ]
    return arrow.from_texts(texts).take(encoded.indices)


def _as_lists(cells: arrow.Array) -> arrow.Array:
    kind = pa.large_list(pa.large_string())
    if not arrow.is_list(cells):
        return pc.split_pattern(_as_text(cells), "|").cast(kind)
    entries = _as_text(arrow.plain(cells.flatten()))
    sizes = arrow.to_numpy(pc.list_value_length(cells)) * ~arrow.blanks(cells)
    offsets = pa.py_buffer(np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]))
    valid = cells.is_valid().buffers()[1]
    return pa.Array.from_buffers(kind, len(cells), [valid, offsets], children=[entries])
