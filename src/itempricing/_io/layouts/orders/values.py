"""Each order's value, as decimal arithmetic would give it.

In floating point, 0.1 + 0.2 is not 0.3, and a market would take the noise for digits of the value.
So amounts are added as whole numbers of a small decimal unit where that is exact, and are otherwise
rounded to the digits that are sure.
"""

import numpy as np

from itempricing._io.formats.table import Table
from itempricing._io.layouts.roles import naming
from itempricing._market.arrays import Floats, Ints

# A double holds the powers of ten exactly up to 10**22.
_POWERS_OF_TEN = np.array([float(10**n) for n in range(23)])
# Of a double's 15 decimal digits, this many survive a few products and sums.
_SURE_DIGITS = 13


def cleaned(amounts: Floats, sizes: Floats) -> Floats:
    """Round amounts to the digits that are sure, given the `sizes` of what they were found from."""
    scales = _scales(sizes, _SURE_DIGITS)
    with np.errstate(all="ignore"):
        return np.asarray(np.rint(amounts * scales) / scales + 0.0)


def _scales(sizes: Floats, digits: int) -> Floats:
    """Return the powers of ten that give each size this many digits before the decimal point."""
    with np.errstate(all="ignore"):
        decimals = np.nan_to_num(digits - 1 - np.floor(np.log10(sizes)))
    return np.asarray(
        _POWERS_OF_TEN[np.clip(decimals, 0, len(_POWERS_OF_TEN) - 1).astype(np.int64)]
    )


def exact_sums(amounts: Floats, quantities: Floats | float, starts: Ints) -> Floats:
    """Each order's total as decimal arithmetic gives it, if that has at most 15 digits."""
    firsts = starts[:-1]
    with np.errstate(all="ignore"):  # Market refuses a total that overflows.
        rough = np.add.reduceat(amounts * quantities, firsts)
        # Whole units of an order's 15th digit add up in doubles without rounding.
        scales = _scales(rough, 15)
        by_line = np.repeat(scales, np.diff(starts))
        units = np.rint(amounts * by_line)
        exact = np.logical_and.reduceat(units / by_line == amounts, firsts)
        return np.where(exact, np.add.reduceat(units * quantities, firsts) / scales, rough)


def stated_values(table: Table, column: str, paid: Floats, lines: Ints, starts: Ints) -> Floats:
    """Return each order's stated value. It may be on any of its lines, but these must agree."""
    stated = np.where(np.isnan(paid), len(paid), np.arange(len(paid)))
    first_stated = np.minimum.reduceat(stated, starts[:-1])
    if (unvalued := first_stated == len(paid)).any():
        line = int(lines[starts[unvalued.argmax()]])
        raise table.error("no line of this order has its value; fill it in", line, column)
    values = paid[first_stated]
    expected = np.repeat(values, np.diff(starts))
    if (differs := (paid != expected) & ~np.isnan(paid)).any():
        at = int(differs.argmax())
        raise table.error(
            f"this order's value is {paid[at]:.15g} here and {expected[at]:.15g} on an earlier "
            "line; make them agree, or if each is for its line use "
            f"{naming('line_total', table.written(column))}",
            int(lines[at]),
            column,
        )
    return values
