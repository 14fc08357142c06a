"""Reads large Parquet files as a sequence of tables, so that only one is in memory at a time."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.numerals import Notation
from itempricing._io.formats.table import LazyColumns, Table, column_key
from itempricing._io.paths import FilePath
from itempricing._market.arrays import Ints
from itempricing._market.errors import InputError


@dataclass(frozen=True)
class BatchParams:
    """How much of a file is in memory at once."""

    rows: int = 250_000
    """The rows of a batch. More take more memory, and spread the cost of each batch's checks."""
    buffer_bytes: int = 2**20
    """What is read of a column at once. Without a buffer, a whole row group would be."""


BATCHES = BatchParams()


@dataclass(frozen=True, kw_only=True)
class Batch(Table):
    """Consecutive rows of the files. `line_of` counts through the rows of all files from 1."""

    files: "ParquetBatches"

    def error(self, cause: str, row: int = -1, column: str | None = None) -> InputError:
        if row < 0 or self.line_of is None:
            return Table(self.source, self.names, (), headers=self.headers).error(cause, -1, column)
        number = self.line_of(row)
        at = int(np.searchsorted(self.files.starts, number)) - 1
        line = number - int(self.files.starts[at])
        place = Table(
            self.files.paths[at], self.names, (), lambda _: line, "row", headers=self.headers
        )
        return place.error(cause, row, column)


@dataclass(frozen=True)
class ParquetBatches:
    """Parquet files with the same columns, whose rows are read in order."""

    paths: Sequence[str]
    headers: list[str]
    starts: Ints
    """The number of rows before each file, and then the number of all rows."""
    notation: Notation

    @classmethod
    def of(cls, paths: Sequence[FilePath], dialect: Dialect) -> Self | None:
        """The files, if all are Parquet of one schema and they hold more rows than one batch."""
        if not all(map(_is_parquet, paths)):
            return None
        from itempricing._io.formats.parquet import find_range_index, headers_of

        sizes = []
        schemas = []
        for path in paths:
            try:
                with _opened(os.fspath(path)) as file:
                    headers = headers_of(file)
                    if find_range_index(file, headers) or len(set(headers)) < len(headers):
                        return None
                    sizes.append(file.metadata.num_rows)
                    schemas.append({x.name: x.type for x in file.schema_arrow if x.name in headers})
            except (pa.ArrowException, OSError, UnicodeError):
                return None  # The reader of whole files mends this, or says what is wrong.
        if sum(sizes) <= BATCHES.rows or any(schema != schemas[0] for schema in schemas):
            return None
        sources = [os.fspath(path) for path in paths]
        return cls(sources, list(schemas[0]), np.cumsum([0, *sizes]), Notation(dialect.decimal))

    def first(self) -> Table:
        return next(self.tables())

    def tables(self, together: Sequence[str] = ()) -> Iterator[Table]:
        """Yield all rows in batches. Neighbours that agree in the columns `together` share one."""
        start = 0
        waiting: list[Any] = []
        for piece in self._pieces(self.headers):
            waiting.append(piece)
            if sum(map(len, waiting)) < BATCHES.rows:
                continue
            rows = pa.concat_tables(waiting, promote_options="default")
            end = _last_run(self._table(rows, start), together) if together else len(rows)
            waiting = [rows.slice(end)]
            if end:
                yield self._table(rows.slice(0, end), start)
            start += end
        if sum(map(len, waiting)):
            yield self._table(pa.concat_tables(waiting, promote_options="default"), start)

    def texts(self, name: str) -> Iterator[arrow.Array]:
        """Yield the distinct cells of each part of a column, for as long as they are text."""
        header = next(header for header in self.headers if column_key(header) == name)
        for piece in self._pieces([header]):
            if not arrow.is_text(cells := arrow.plain(piece.column(0))):
                return
            yield cells.unique()

    def opening_rows(self) -> Iterator[tuple[int, Table]]:
        """Yield the first row of each file that has one, after its position among all rows."""
        for path, start in zip(self.paths, self.starts.tolist(), strict=False):
            if (piece := next(_pieces_of(path, self.headers, 1), None)) is not None:
                yield start, self._table(piece, start)

    def _pieces(self, headers: list[str]) -> Iterator[Any]:
        for path in self.paths:
            yield from _pieces_of(path, headers, BATCHES.rows)

    def _table(self, rows: Any, start: int) -> Table:
        from itempricing._io.formats.parquet import checked_column, damaged

        others = len(self.paths) - 1
        source = self.paths[0] + f" and {others:,} other file{'s' * (others > 1)}" * bool(others)

        def convert(at: int) -> arrow.Array:
            try:
                return checked_column(rows.column(self.headers[at]))
            except pa.ArrowException as error:
                raise damaged(source, error) from None

        return Batch(
            source,
            list(map(column_key, self.headers)),
            LazyColumns(len(self.headers), convert),
            lambda row: start + row + 1,
            "row",
            self.notation,
            self.headers,
            files=self,
        )


def _is_parquet(path: FilePath) -> bool:
    """A pipe is not looked into, since it can be read only once."""
    if path == "-" or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"


def _opened(path: str) -> Any:
    from pyarrow import parquet  # This is slow to import.

    return parquet.ParquetFile(pa.OSFile(path), buffer_size=BATCHES.buffer_bytes, pre_buffer=False)


def _pieces_of(path: str, headers: list[str], n_rows: int) -> Iterator[Any]:
    from itempricing._io.formats.parquet import damaged

    try:
        with _opened(path) as file:
            for piece in file.iter_batches(n_rows, columns=headers, use_threads=False):
                yield pa.Table.from_batches([piece])
    except (pa.ArrowException, OSError) as error:
        raise damaged(path, error) from None


def _last_run(table: Table, names: Sequence[str]) -> int:
    """The row from which on all rows agree in these columns."""
    start = 0
    for name in names:
        cells = table.column(name)
        differs = arrow.to_mask(pc.not_equal(cells[1:], cells[:-1]))
        start = max(start, int(np.flatnonzero(differs).max(initial=-1)) + 1)
    return start
