"""The account of a file's money: its total, less all that was left out, is the total used."""

import numpy as np

from itempricing._io.layouts.orders.lines import Lines
from itempricing._io.layouts.orders.values import cleaned
from itempricing._io.layouts.reading import LeftOut
from itempricing._market.arrays import Floats


def once_per_order(lines: Lines, values: Floats) -> Floats:
    """Put each order's value on its first sale, or if it has none on its first line."""
    rows = np.arange(len(values), dtype=np.float64)
    is_valued = ~np.isnan(values)
    first_sales = lines.first_stated(np.where(lines.is_sale & is_valued, rows, np.nan))
    firsts = lines.first_stated(np.where(is_valued, rows, np.nan))
    return np.where(
        rows == np.where(np.isnan(first_sales), firsts, first_sales)[lines.orders], values, 0
    )


def file_total(amounts: Floats, quantities: Floats) -> float:
    """The sum of all lines, in which one with a negative quantity counts as negative."""
    signed = np.where(quantities < 0, -np.abs(amounts), amounts)
    return _sum(signed[np.isfinite(signed)])


def deductions(
    lines: Lines, stated: Floats, undiscounted: Floats, paid: Floats, net: Floats
) -> list[LeftOut]:
    """The discounts and the tax that came off the sales, with the number of lines that had each.

    The amounts are those of each step: as `stated` in the file, without a tax that was added, after
    the discounts, and without a tax that the prices include.
    """
    steps = {"discounts": [(undiscounted, paid)], "tax": [(stated, undiscounted), (paid, net)]}
    sales = lines.is_sale
    found = []
    for kind, pairs in steps.items():
        for before, after in pairs:
            if before is not after and (is_lower := sales & (after < before)).any():
                amount = _sum(np.concatenate([before[is_lower], -after[is_lower]]))
                found.append(LeftOut(kind, int(is_lower.sum()), amount))
    return found


def _sum(amounts: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(cleaned(amounts.sum(keepdims=True), np.abs(amounts).sum(keepdims=True))[0])
