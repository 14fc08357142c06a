"""Arrow columns for the tables that are written.

They are built from buffers because `pa.array` imports pandas; see `formats/arrow.py`.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._market.errors import InputError


def numbers(amounts: np.ndarray[Any, Any]) -> arrow.Array:
    """Make a numeric column, in which NaN becomes null."""
    known = pa.py_buffer(np.packbits(~np.isnan(amounts), bitorder="little"))
    buffers = [known, pa.py_buffer(amounts.copy())]
    return pa.Array.from_buffers(pa.from_numpy_dtype(amounts.dtype), len(amounts), buffers)


def texts(cells: list[str]) -> arrow.Array:
    encoded = list(map(str.encode, cells))
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(cells), buffers)


def distinct_texts(labels: Iterable[object], what: str) -> list[str]:
    """Return the labels as text, and refuse two that would look alike, such as 1 and "1"."""
    names = list(map(str, labels))
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise InputError(f"two {what} would both be written as {twice!r}; rename one")
    return names
