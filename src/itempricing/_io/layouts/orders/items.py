"""Which columns name the item. A name is not enough: "Item #" may only number an order's lines."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.layouts.orders.lines import SAMPLING, Lines, close
from itempricing._io.layouts.roles import ambiguous, missing, naming
from itempricing._market.arrays import Floats, Ints
from itempricing._market.errors import InputError

_NAME = r"^((item|product|lineitem|article|menu item) ?)?(name|title|description)$|^(product|item)$"
_MAY_NUMBER_LINES = r"^(line ?)?item( ?(id|no|number))?$"
_VARIANT = (
    r"\b(size|variant|variation|option|colou?r|flavou?r|portion|pack|format|tier|price point"
    r"|größe|groesse|taille|talla|variante)s?\b"
)


@dataclass(frozen=True)
class ItemParams:
    """How much evidence it takes to doubt that a column names the item."""

    min_serial_lines: int = 10
    """Codes that never repeat are serial numbers only in this many lines. In fewer, it may be
    chance that no item comes twice."""

    max_renamed_share: float = 0.1
    """The share of items that may have several names without a warning. A lower one catches more
    wrong columns, but also warns of names that were merely corrected."""


_PARAMS = ItemParams()


def item_column(lines: Lines) -> list[str]:
    """The best column that is filled in on every sale, and does not number the lines."""
    if stated := lines.stated("item"):
        return stated
    # Numbers under "Items" count an order's products, and do not name them.
    counts = [x for x in lines.unassigned("^(items|products)$") if lines.sample(x) is not None]
    ranks = [free for rank in lines.ranks("item") if (free := [x for x in rank if x not in counts])]
    if not ranks:
        raise missing(lines.table, "item", f"name it with {naming('item')}")
    needed = lines.is_sale
    for rank in ranks:
        full = [name for name in rank if not (lines.blanks(name) & needed).any()]
        others = [x for r in ranks for x in r if not (lines.blanks(x) & needed).any()]
        fitting = [name for name in full if not _numbers_lines(lines, name, others)]
        if len(fitting) > 1:
            raise ambiguous(lines.table, "item", fitting)
        if fitting:
            return fitting
    names = [name for rank in ranks for name in rank]
    return [min(names, key=lambda name: int((lines.blanks(name) & needed).sum()))]


def _numbers_lines(lines: Lines, name: str, others: list[str]) -> bool:
    """Whether a column counts 1, 2, 3 in each order, or never repeats while the products do.

    Only numbers under a header such as "Item #" are suspected, and only if one of the `others`
    could name the item instead.
    """
    others = [x for x in others if not lines.says(x, _MAY_NUMBER_LINES) or lines.sample(x) is None]
    if lines.exported("item") or not others or name in others:
        return False
    numbers = lines.sample(name)
    orders = lines.orders[: SAMPLING.lines]
    assert numbers is not None
    by_order = np.argsort(orders, kind="stable")
    position_in_order = np.arange(len(orders)) - np.searchsorted(orders[by_order], orders[by_order])
    n_products = len(lines.table.column(others[0])[: SAMPLING.lines].unique())
    is_position = (numbers[by_order] == position_in_order + 1).all() and not _pairs_up(
        lines, name, others[0]
    )
    is_serial = (
        len(np.unique(numbers)) == len(numbers) >= max(_PARAMS.min_serial_lines, 2 * n_products)
    )
    if is_position or is_serial:
        lines.checks.append(f"{lines.name(name)} numbers the lines, so it is not the item")
    return bool(is_position or is_serial)


def _pairs_up(lines: Lines, one: str, other: str) -> bool:
    """Whether each cell of the one column goes with a single cell of the other, and in reverse."""
    ones, others = (lines.table.column(name)[: SAMPLING.lines].to_pylist() for name in (one, other))
    return len(set(zip(ones, others, strict=True))) == len(set(ones)) == len(set(others))


def variant_columns(lines: Lines, items: Ints, unit_prices: Floats) -> list[str]:
    """A size or the like is part of the item, if one item has several at different prices.

    A known export's is part of any item that is given by name, so that labels stay the same from
    one file to the next.
    """
    if (stated := lines.stated("variant")) is not None:
        return stated
    (item, *_) = (name for name, role in lines.roles.items() if role == "item")
    if exported := lines.exported("variant"):
        is_code = lines.says(item, "sku|label")
        return [name for name in exported if lines.is_in_use(name) and not is_code]
    found = []
    sales = np.flatnonzero(lines.is_sale)
    for name in lines.unassigned(_VARIANT, but=r"\b(order|basket|party|ship\w*|payment|dining)\b"):
        with suppress(InputError):
            variants = _codes(lines, name)[sales]
            order = np.lexsort((variants, items[sales]))
            item_of = items[sales][order]
            variant_of = variants[order]
            price = unit_prices[sales][order]
            is_next_variant = (np.diff(item_of) == 0) & (np.diff(variant_of) != 0)
            if (is_next_variant & ~close(price[1:], price[:-1])).any():
                found.append(name)
    return found


def check_names(lines: Lines, items: Ints) -> None:
    """Warn if many items have several names, which suggests that the wrong column is the item."""
    (item, *_) = (name for name, role in lines.roles.items() if role == "item")
    names = [x for x in lines.unassigned(_NAME) if lines.table.written(x).casefold() != "name"]
    if not names or (lines.says(item, _NAME) and lines.sample(item) is None):
        return
    with suppress(InputError):
        named = lines.is_sale & ~lines.blanks(names[0])
        items = items[named]
        codes = _codes(lines, names[0])[named]
        some_name = np.zeros(int(items.max(initial=-1)) + 1, dtype=np.int64)
        some_name[items] = codes
        n_renamed = len(np.unique(items[some_name[items] != codes]))
        n_items = np.count_nonzero(np.bincount(items))
        column = lines.name(names[0])
        lines.checks.append(f"{n_items - n_renamed:,} of {n_items:,} items keep one {column}")
        if n_renamed > _PARAMS.max_renamed_share * n_items and not lines.stated("item"):
            lines.warn(
                f"{n_renamed:,} of {n_items:,} items in {lines.name(item)} have more than one "
                f"{column}; if that is the item, say {lines.flag('item', names[0])}"
            )


def _codes(lines: Lines, name: str) -> Ints:
    codes: Ints = arrow.to_numpy(lines.table.texts(name, optional=True).dictionary_encode().indices)
    return codes
