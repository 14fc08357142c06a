"""What one core of this machine can do at best, measured by compiled loops that do nothing else.

A sparse product streams its columns and looks up an amount for each. So it is bound by the
bandwidth at its size, or by the rate of those lookups, whichever is slower.
"""

import timeit

import numba
import numpy as np

_UNROLLED = 8  # Independent sums, which hide the latency of a load.


@numba.njit
def _stream(words):
    total = 0
    for word in words:
        total += word
    return total


@numba.njit(fastmath=True)
def _look_up(table, columns):
    a = b = c = d = e = f = g = h = table[0]
    for block in range(len(columns) // _UNROLLED):
        own = columns[_UNROLLED * block :]
        a, b, c, d = a + table[own[0]], b + table[own[1]], c + table[own[2]], d + table[own[3]]
        e, f, g, h = e + table[own[4]], f + table[own[5]], g + table[own[6]], h + table[own[7]]
    return a + b + c + d + e + f + g + h


def _best_seconds(loop):
    loop()
    return min(timeit.repeat(loop, number=1, repeat=200))


def streaming_seconds(n_bytes):
    """To read this much, from whichever cache holds it."""
    words = np.ones(n_bytes // 8, dtype=np.int64)
    return _best_seconds(lambda: _stream(words))


def lookup_seconds(columns, dtype):
    """To add up one amount for each of these columns."""
    table, unsigned = np.ones(columns.max() + 1, dtype), columns.astype(np.uint32)
    return _best_seconds(lambda: _look_up(table, unsigned))
