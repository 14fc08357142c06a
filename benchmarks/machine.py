"""What one core of this machine can do at best, measured by compiled loops that do nothing else.

A sparse product streams its columns and looks up an amount for each. So it is bound by the
bandwidth at its size, or by the rate of those lookups, whichever is slower.
"""

import timeit

import numba
import numpy as np

_UNROLLED = 8  # Independent sums, which hide the latency of a load.
_HALF, _LOW = np.uint64(32), np.uint64(2**32 - 1)


@numba.njit
def _stream(words):
    total = 0
    for word in words:
        total += word
    return total


@numba.njit
def _look_up(table, pairs):
    """One load fetches two columns. Floats may not be reordered, so no slow gather is used."""
    a = b = c = d = e = f = g = h = table[0]
    for row in range(len(pairs)):
        p, q, r, s = pairs[row, 0], pairs[row, 1], pairs[row, 2], pairs[row, 3]
        a, b, c, d = (
            a + table[p & _LOW],
            b + table[p >> _HALF],
            c + table[q & _LOW],
            d + table[q >> _HALF],
        )
        e, f, g, h = (
            e + table[r & _LOW],
            f + table[r >> _HALF],
            g + table[s & _LOW],
            h + table[s >> _HALF],
        )
    return a + b + c + d + e + f + g + h


@numba.njit
def _scatter(table, columns):
    for column in columns:
        table[column] += np.float32(1)


def _best_seconds(loop):
    loop()
    return min(timeit.repeat(loop, number=1, repeat=200))


def streaming_seconds(n_bytes):
    """To read this much, from whichever cache holds it."""
    words = np.ones(n_bytes // 8, dtype=np.int64)
    return _best_seconds(lambda: _stream(words))


def lookup_seconds(columns, dtype):
    """To add up one amount for each of these columns."""
    table = np.ones(columns.max() + 1, dtype)
    whole = columns[: len(columns) // _UNROLLED * _UNROLLED].astype(np.uint32)
    pairs = whole.view(np.uint64).reshape(-1, _UNROLLED // 2)
    return _best_seconds(lambda: _look_up(table, pairs))


def scatter_seconds(columns):
    """To add to one amount for each of these columns."""
    table, unsigned = np.zeros(columns.max() + 1, np.float32), columns.astype(np.uint32)
    return _best_seconds(lambda: _scatter(table, unsigned))
