"""How much each line sold: whole units, or a decimal for goods that go by weight."""

import numpy as np

from itempricing._io.formats.table import listed
from itempricing._io.layouts.orders.lines import Lines
from itempricing._io.layouts.roles import naming
from itempricing._market.arrays import Bools, Floats, Ints

_MAX_UNITS = 2**31 - 1  # A bundle stores its quantities as 32-bit integers.
_MAX_DECIMALS = 6  # The smallest unit of a quantity is a millionth.


def read_quantities(lines: Lines) -> Floats:
    name = lines.choose("quantity") or next(iter(lines.ranks("quantity")), [None])[0]
    if name is None:
        return np.ones(len(lines.is_sale))
    lines.use("quantity", name)
    if (origins := lines.table.origins) is not None:
        is_lacking = np.bincount(origins, ~lines.blanks(name)) == 0
        lines.table.refuse(is_lacking[origins], name, "this file has no quantities; add them")
    return lines.numbers(name)


def warn_of_no_quantity(lines: Lines) -> None:
    if "quantity" in lines.roles.values() or lines.stated("quantity") is not None:
        return
    if others := [lines.table.written(x) for x in lines.table.names if x and x not in lines.roles]:
        lines.warn(
            f"each line counts as one unit; if the quantity is among {listed(others)}, name it "
            f"with {naming('quantity')}"
        )


def quantity_scale(lines: Lines, quantities: Floats, rows: Ints) -> int:
    """Return the least power of ten that makes the quantities whole, which are of these rows.

    It stops short, with a warning of the rounding, at the smallest unit or where the largest order
    would overflow a bundle. A quantity that would then round to 0 is an error.
    """
    columns = {role: name for name, role in lines.roles.items()}
    name = columns.get("quantity", columns["item"])

    def refuse(bad: Bools, cause: str) -> None:
        if bad.any():
            lines.table.refuse(np.bincount(rows[bad]) > 0, name, cause)

    cause = "{} is over 2 billion units (overflow); correct it, or count in a larger unit"
    refuse(quantities > _MAX_UNITS, cause)
    fractional = quantities[quantities != np.floor(quantities)]
    largest_order = np.bincount(lines.orders[rows], quantities).max() if len(fractional) else 0
    scale = 1
    while (
        np.abs(fractional * scale - np.rint(fractional * scale)) > 1e-9 * fractional * scale
    ).any():
        if scale == 10**_MAX_DECIMALS or 10 * scale * largest_order > _MAX_UNITS:
            cause = "{} is too small beside the other quantities; count this item in a smaller unit"
            refuse(quantities * scale < 0.5, cause)
            lines.warn(f"{lines.name(name)} was rounded to {len(str(scale)) - 1} decimals")
            break
        scale *= 10
    return scale
