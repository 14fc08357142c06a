"""Array types, and checked conversion of what callers pass as arrays."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from itempricing._market.errors import InputError

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Ints: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]
Indexes: TypeAlias = np.ndarray[Any, np.dtype[np.int32]]
Bools: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
AnyArray = TypeVar("AnyArray", bound=np.ndarray[Any, Any])


def frozen(array: AnyArray) -> AnyArray:
    """Make the array itself read-only, and return it."""
    array.setflags(write=False)
    return array


def sigmoid(x: Floats) -> Floats:
    """1 / (1 + exp(-x)), in a form that cannot overflow."""
    return 0.5 + 0.5 * np.tanh(x / 2)


def significant(amounts: Floats, digits: int = 12) -> Floats:
    """Round to some significant digits, which clears the noise from a sum or a quotient."""
    with np.errstate(all="ignore"):
        decimals = np.clip(digits - 1 - np.floor(np.log10(np.abs(amounts))), 0, 22)
    scales = 10.0 ** np.nan_to_num(decimals)
    return np.asarray(np.rint(amounts * scales) / scales)


def by_first_appearance(codes: Ints | Indexes) -> tuple[Ints, Ints]:
    """Renumber the codes from 0 as they first appear. Also give where each new number does."""
    firsts = np.full(int(codes.max(initial=-1)) + 1, len(codes))
    # Of several writes to one entry the last wins, so writing backwards leaves the first position.
    firsts[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
    order = np.argsort(firsts, kind="stable")[: np.count_nonzero(firsts < len(codes))]
    numbers = np.empty_like(firsts)
    numbers[order] = np.arange(len(order))
    return numbers[codes], firsts[order]


def refuse_rows(bad: Bools, cause: Callable[[int], str]) -> None:
    """Raise for the first bad row, if there is one."""
    if bad.any():
        row = int(bad.argmax())
        raise InputError(cause(row), row)


def as_floats(given: object, what: str) -> Floats:
    """Convert to float64 in any shape, without a copy where none is needed."""
    try:
        array = np.asarray(given)
        if array.dtype.kind in "cmMV":  # Complex numbers, times and records are no amounts.
            raise TypeError(f"got an array of {array.dtype}")
        if hasattr(given, "mask") and np.ma.is_masked(given):
            raise TypeError("some are masked")
        if array.dtype.kind == "f" and array.itemsize < 8:
            return _widened(array)
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers: {error}") from None


def _widened(narrow: np.ndarray[Any, Any]) -> Floats:
    """Read a float32 as the decimal that it shows: 0.1, and not 0.10000000149.

    Each number is rounded to 7 and then to 6 significant digits. The shorter decimal that still
    converts back to the same narrow float is taken, and if neither does, the number stays as it is.
    """
    wide: Floats = narrow.astype(np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (6 - np.floor(np.log10(np.abs(wide))))
        for _ in range(2):
            shown = np.rint(narrow * scale) / scale
            wide = np.where(shown.astype(narrow.dtype) == narrow, shown, wide)
            scale /= 10
    return wide


def _entries(given: object) -> Sequence[Any]:
    """The entries of a vector as Python objects."""
    if isinstance(given, list | tuple):
        return given
    array = np.asarray(given)
    return array.tolist() if array.ndim == 1 else []


def _row_floats(given: object, what: str, row_of: Callable[[int], int] = int) -> Floats:
    """Like `as_floats`, but an error names the row of the first entry that is no number."""
    try:
        return as_floats(given, f"the entries of {what}")
    except InputError:
        for at, entry in enumerate(_entries(given)):
            try:
                float(entry)
            except OverflowError:
                raise InputError(f"overflow: the {what} is too large", row_of(at)) from None
            except (TypeError, ValueError):
                raise InputError(f"the {what} {entry!r} is not a number", row_of(at)) from None
        raise


def float_column(given: object, what: str, rows: int) -> Floats:
    """A private copy with one number for each row."""
    array = _row_floats(given, what)
    if array.shape != (rows,):
        raise InputError(f"expected one {what} for each of {rows} rows, got shape {array.shape}")
    return array.copy()


def whole_numbers(given: object, what: str, row_of: Callable[[int], int] = int) -> Ints:
    """Convert a vector to int64. `row_of` gives the row of a position, for errors."""
    array = given if type(given) is np.ndarray and given.dtype.kind == "i" else None
    if array is None:
        array = _row_floats(given, what, row_of)
    if array.ndim != 1:
        raise InputError(f"{what} must be a vector, got shape {array.shape}")
    if array.dtype.kind == "f":
        for bad, cause in (
            (array != np.floor(array), "is not a whole number"),
            (np.abs(array) >= 2.0**53, "is too large (overflow)"),
        ):
            if bad.any():
                at = int(bad.argmax())
                raise InputError(f"{what} {array[at]:g} {cause}", row_of(at))
    return np.asarray(array, dtype=np.int64)
