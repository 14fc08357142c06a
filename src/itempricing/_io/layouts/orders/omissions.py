"""Coupons and copies among the lines, and the account of all that the reading did not use."""

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.table import listed
from itempricing._io.layouts.orders.lines import Lines
from itempricing._io.layouts.orders.statuses import LOOKALIKES
from itempricing._io.layouts.reading import LeftOut
from itempricing._io.layouts.translation import folded
from itempricing._io.layouts.vocabulary import words
from itempricing._io.layouts.vocabulary.amounts import DISCOUNT
from itempricing._market.arrays import Bools, Floats, Ints


def coupon_lines(negative: Bools, items: pa.DictionaryArray) -> Bools:
    """Those of the negative lines whose item is called a discount."""
    if not negative.any():
        return negative
    names = arrow.from_texts([folded(name) for name in items.dictionary.to_pylist()])
    is_coupon = arrow.matches(names, words.COUPON)
    return np.asarray(negative & is_coupon[arrow.to_numpy(items.indices)])


def leave_out_copies(lines: Lines, items: Ints, amounts: Floats) -> None:
    """Leave out the second copy of an order, which exports that overlap in time both hold.

    An order's lines in one file are a copy if an earlier file has the same items and amounts for
    it. Lines that differ are joined into one order, with a warning.
    """
    origins = lines.table.origins
    if origins is None:
        return
    is_later = origins != lines.first_stated(origins.astype(np.float64))[lines.orders]
    in_several_files = np.flatnonzero(lines.in_order_of(is_later) & lines.is_sale)
    by_order: dict[int, dict[int, list[int]]] = {}
    for line in in_several_files.tolist():
        by_order.setdefault(lines.orders[line], {}).setdefault(origins[line], []).append(line)
    copies = np.zeros(len(items), dtype=bool)
    n_joined = 0
    for by_file in by_order.values():
        seen = []
        for rows in by_file.values():
            content = sorted((items[row], np.nan_to_num(amounts[row])) for row in rows)
            copies[rows] = content in seen
            if content not in seen:
                seen.append(content)
        n_joined += len(seen) > 1
    lines.leave_out(copies, "line that an earlier file has", "lines that an earlier file has")
    if n_joined:
        lines.warn(
            f"{n_joined:,} of the orders have other lines in another file, and were joined; if the "
            "files number their orders apart, add a column that tells them apart, and say "
            "--column order=NAME+NAME"
        )


def warn_of_unused(lines: Lines) -> None:
    """Warn of unused columns that look like a discount, a status or a currency.

    Columns of zeros are exempt, and so are those of a role that the user said no column has.
    """
    said_none = [role for role in lines.hints.columns if lines.stated(role) == []]
    has_discount = any("discount" in role for role in [*lines.roles.values(), *said_none])
    names = [] if {"status", "currency"} & set(said_none) else list(lines.unassigned(LOOKALIKES))
    names += list(lines.unassigned(DISCOUNT, but=r"code|\bid\b|name" if has_discount else "^$"))
    unused = []
    for name in dict.fromkeys(names):
        numbers = lines.numbers_if_any(name)
        is_waived = any("discount" in role for role in said_none) and lines.says(name, DISCOUNT)
        if not is_waived and (numbers is None or np.nan_to_num(numbers).any()):
            unused.append(lines.table.written(name))
    if unused:
        lines.warn(
            f"did not use {listed(unused)}, which may be a discount, a status or a currency; "
            "`itempricing inspect` shows the reading, and --column ROLE=NAME changes it"
        )


def reported(
    lines: Lines, amounts: Floats, quantities: Floats, items: pa.DictionaryArray
) -> list[LeftOut]:
    """Return the count and the amount of each kind of line left out, with one warning for all."""
    kinds = []
    for (singular, plural), flags in lines.left_out:
        signed = np.where(quantities[flags] < 0, -np.abs(amounts[flags]), amounts[flags])
        count = int(flags.sum())
        amount = float(signed[np.isfinite(signed)].sum())
        kinds.append(LeftOut(plural if count > 1 else singular, count, amount))
    if kinds:
        counted = [
            f"{x.lines:,} {x.kind}" + f" worth {x.amount:,.2f}" * bool(x.amount) for x in kinds
        ]
        codes = arrow.to_numpy(items.indices)
        blanks = arrow.blanks(lines.order_ids), arrow.blanks(items.dictionary)[codes]
        parts = []
        for noun, numbers, blank in zip(
            ("orders", "items"), (lines.orders, codes), blanks, strict=True
        ):
            n_remaining, n_all = (
                np.count_nonzero(np.bincount(x)) for x in (numbers[lines.is_sale], numbers)
            )
            # Without an id on every line there is no total to give.
            if n_remaining < n_all and not blank.any():
                parts.append(f"{n_remaining:,} of {n_all:,} {noun}")
        remainder = f", which leaves {' and '.join(parts)}" if parts else ""
        lines.warn(f"left out {' and '.join(counted)}{remainder}")
    return kinds
