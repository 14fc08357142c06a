"""A column of a survey as its few distinct texts, whatever type it was stored in."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow, numerals
from itempricing._io.formats.table import Table
from itempricing._io.layouts.vocabulary.conjoint import MISSING, NO, YES
from itempricing._market.arrays import Bools, Floats, Ints

FLAG_LEVELS = ("no", "yes")
NUMBER = r"[-+\u2212]?[\d.,]*\d(e[-+]?\d+)?"


@dataclass(frozen=True, eq=False)
class Cells:
    """The cell of row r is ``texts[codes[r]]``. Each text is that of some row."""

    texts: list[str]
    """These are sorted, with whole numbers by size, so the order of the rows does not matter."""
    codes: Ints

    @classmethod
    def of(cls, table: Table, name: str) -> Self:
        column = table.column(name)
        if pa.types.is_nested(column.type):
            raise table.error(f"it holds {column.type}; make it text or numbers", column=name)
        encoded = column.dictionary_encode(null_encoding="encode")
        written = [_text(cell) for cell in encoded.dictionary.to_pylist()]
        texts = sorted(set(written), key=lambda text: (text.isdigit() * len(text), text))
        positions = {text: at for at, text in enumerate(texts)}
        codes = np.array([positions[text] for text in written], dtype=np.int64)
        return cls(texts, codes[arrow.to_numpy(encoded.indices)])

    def at(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def select(self, rows: Bools) -> Self:
        present, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, texts=[self.texts[at] for at in present], codes=codes)

    def match(self, pattern: str) -> Bools:
        """By row, whether the whole cell matches, without regard to case."""
        compiled = re.compile(pattern)
        found = [bool(compiled.fullmatch(text.casefold())) for text in self.texts]
        return np.array(found, dtype=bool)[self.codes]

    def are_flags(self) -> bool:
        return bool(self.match(f"{YES}|{NO}").all())

    def differ_within(self, groups: Ints) -> Bools:
        """By row, whether the cell differs from the first of its group. Groups count from 0."""
        firsts = np.unique(groups, return_index=True)[1]
        return np.asarray(self.codes != self.codes[firsts][groups])


def _text(cell: object) -> str:
    """A cell as text. A whole number is the same whether it was stored as a float or not."""
    text = "" if cell is None else str(cell).removesuffix(numerals.STORED)
    return re.sub(r"^(-?\d+)\.0$", r"\1", unicodedata.normalize("NFC", text).strip())


def flags(table: Table, name: str) -> Bools:
    """A column of yes and no, in which an empty cell means no."""
    cells = Cells.of(table, name)
    is_set = cells.match(YES)
    is_known = is_set | cells.match(f"{NO}|{MISSING}")
    table.refuse(~is_known, name, "{} is neither yes nor no; write 1 or 0")
    return is_set


def numbers_in(table: Table, name: str, rows: Bools, *, signed: bool = True) -> Floats:
    """The numbers of some rows, and NaN for the others, whose cells may hold anything."""
    validity = pa.py_buffer(np.packbits(rows, bitorder="little"))
    positions = pa.py_buffer(np.arange(len(rows), dtype=np.int64))
    cells = table.column(name).take(
        pa.Array.from_buffers(pa.int64(), len(rows), [validity, positions])
    )
    masked = replace(table, names=[name], headers=[table.written(name)], arrays=[cells])
    numbers = masked.numbers(name, optional=True, signed=signed)
    table.refuse(rows & np.isnan(numbers), name, "the number is missing; fill it in")
    table.refuse(np.isinf(numbers), name, "{} is infinite; write a finite number")
    return numbers
