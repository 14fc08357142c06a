"""Moves arrays between Arrow and NumPy.

pyarrow's own conversions (`to_numpy`, `pa.array`, any Python scalar given to a kernel) import
pandas where it is installed, which takes longer than reading a million entries. These
functions work on the buffers instead. A large_string array has three: a bit for each entry that is
not null, the int64 offsets at which the entries start, and all their UTF-8 bytes end to end.
"""

import unicodedata
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._market.arrays import Bools, Ints

Array: TypeAlias = Any  # A pyarrow.Array; pyarrow has no type hints.


def to_numpy(numbers: Array) -> np.ndarray[Any, Any]:
    """A view of a numeric array. What it holds at a null is arbitrary."""
    dtype = _dtype(numbers.type)
    if not len(numbers):
        return np.empty(0, dtype)
    return np.frombuffer(numbers.buffers()[1], dtype, len(numbers), numbers.offset * dtype.itemsize)


def _dtype(kind: Any) -> np.dtype[Any]:
    """Return the NumPy type for an Arrow one. Some versions of pyarrow need pandas for that."""
    if pa.types.is_floating(kind):
        letter = "f"
    elif pa.types.is_unsigned_integer(kind):
        letter = "u"
    else:
        letter = "i"
    return np.dtype(f"{letter}{kind.bit_width // 8}")


def to_mask(flags: Array) -> Bools:
    return to_numpy(flags.cast(pa.uint8())).astype(bool)


def take(array: Array, positions: Ints) -> Array:
    buffer = pa.py_buffer(np.ascontiguousarray(positions, dtype=np.int64))
    return array.take(pa.Array.from_buffers(pa.int64(), len(positions), [None, buffer]))


def single_text(utf8: bytes) -> Array:
    """An array of one string."""
    offsets = pa.py_buffer(np.array([0, len(utf8)], dtype=np.int64))
    return pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(utf8)])


def from_texts(texts: Sequence[str]) -> Array:
    encoded = [text.encode(errors="backslashreplace") for text in texts]
    offsets = np.zeros(len(texts) + 1, dtype=np.int64)
    np.cumsum(np.fromiter(map(len, encoded), np.int64, len(texts)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers)


def from_lists(lists: Sequence[Sequence[str]]) -> Array:
    offsets = pa.py_buffer(np.cumsum([0, *map(len, lists)], dtype=np.int64))
    entries = from_texts([entry for row in lists for entry in row])
    kind = pa.large_list(pa.large_string())
    return pa.Array.from_buffers(kind, len(lists), [None, offsets], children=[entries])


def text_bytes(texts: Array) -> np.ndarray[Any, Any]:
    """A view of all the bytes of a text array, for a quick look at what it may hold."""
    return np.frombuffer(texts.buffers()[2] or b"", np.uint8)


def first_bytes(texts: Array) -> np.ndarray[Any, Any]:
    """The first byte of each entry of a large_string array. That of an empty one is arbitrary."""
    if not len(texts) or not len(raw := text_bytes(texts)):
        return np.zeros(len(texts), np.uint8)
    starts = np.frombuffer(texts.buffers()[1], np.int64, len(texts), 8 * texts.offset)
    return raw.take(starts, mode="clip")


def matches(texts: Array, pattern: str) -> Bools:
    """Which entries hold a match of an RE2 pattern. A null does not."""
    return to_mask(pc.match_substring_regex(texts, pattern)) & to_mask(texts.is_valid())


def composed(texts: Array) -> Array:
    """Join accents to their letters (NFC): macOS stores them apart, and they look the same."""
    if text_bytes(texts).max(initial=0) < 0xCC:  # No combining mark starts with a lower byte.
        return texts
    encoded = texts.dictionary_encode()
    if not matches(encoded.dictionary, r"[\pM\x{1160}-\x{11FF}]").any():
        return texts
    names = [unicodedata.normalize("NFC", name) for name in encoded.dictionary.to_pylist()]
    return from_texts(names).take(encoded.indices)


def is_text(array: Array) -> bool:
    return bool(array.type == pa.large_string())


def is_list(array: Array) -> bool:
    kind = array.type
    return bool(
        pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)
    )


def plain(array: Array) -> Array:
    """Return the array as one chunk, with categories decoded and all strings as large_string."""
    if pa.types.is_dictionary(array.type):
        values = array.type.value_type
        if pa.types.is_string_view(values):  # Arrow cannot decode these directly.
            values = pa.large_string()
            array = array.cast(pa.dictionary(array.type.index_type, values))
        array = array.cast(values)
    if array.type in (pa.string(), pa.string_view(), pa.null()):
        array = array.cast(pa.large_string())
    if isinstance(array, pa.ChunkedArray):
        return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    return array


def blanks(array: Array) -> Bools:
    """Which entries are null or empty text."""
    missing = to_mask(array.is_null()) if array.null_count else np.zeros(len(array), dtype=bool)
    if not (is_text(array) and len(array)):
        return missing
    ends = np.frombuffer(array.buffers()[1], np.int64, len(array) + 1, 8 * array.offset)
    return np.asarray(missing | (ends[1:] == ends[:-1]))


def empties(array: Array) -> Bools:
    """Which entries are blank, or only white space."""
    raw = text_bytes(array) if is_text(array) else np.zeros(0)
    if raw.min(initial=127) > ord(" ") and raw.max(initial=0) <= 127:
        return blanks(array)
    return blanks(array) | (to_mask(pc.utf8_is_space(array)) & to_mask(array.is_valid()))


def list_starts(lists: Array) -> Ints:
    """Where each list starts in `lists.flatten()`, and where the last one ends."""
    starts = np.zeros(len(lists) + 1, dtype=np.int64)
    np.cumsum(to_numpy(pc.list_value_length(lists)), out=starts[1:])
    return starts


def release_memory() -> None:
    """Arrow keeps what it has freed for its next table, where a solve cannot use it."""
    pa.default_memory_pool().release_unused()
