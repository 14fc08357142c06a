"""Cells that list several products, such as "2x Mug, 1x Lamp" or "Mug x 2; Lamp".

A product's own name may hold a comma or a count, as in "Candle, small" and "Frame 8 x 10". So a
column is taken for lists only if its cells, seen together, show it. The amount of such a row is for
all of its products.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.layouts.orders.lines import SAMPLING, Lines, close, is_majority
from itempricing._market.arrays import Floats, Indexes, Ints

_COUNT = r"(?P<count>[1-9]\d{0,5}(?:\.\d+)?|0\.\d*[1-9])"
# The code xd7 is the multiplication sign.
_COUNTED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_COUNT}\s*(?:\xd7\s*|[x*]\s+)(?P<name>.+)",
        rf"(?P<name>.+?)\s*[(\[](?:[x\xd7]|qty:?|quantity:?)\s*{_COUNT}[)\]]",
        rf"(?P<name>.+?)(?:\s*\xd7|\s[x*])\s*{_COUNT}",
        rf"(?P<name>.+?)\s*\({_COUNT}\s*[x\xd7]?\)",
    )
]
_SEPARATORS = (r"[;|\n]", r",(?!\d+\b(?!\s*[x\xd7*]))", r"\s\+\s")
_MAY_LIST = r"[;|\n,\xd7*+(\[]|(?i:\d\s*x\s|\sx\s*\d)"
_PLURAL = r"\b(items|products|articles|\w+ s)\b"  # The words of "Product(s)" are "product s".

_Products = list[tuple[str, float | None]]  # Each has a name, and a count if one is written.


@dataclass(frozen=True, eq=False)
class ProductLists:
    """The products of each distinct cell: cell k has entries `starts[k]` to `starts[k + 1] - 1`."""

    cells: Ints
    """For each row of the table, the number of its cell."""
    starts: Ints
    products: arrow.Array
    """The name of each entry, dictionary-encoded."""
    counts: Floats

    def entries(self, rows: Ints) -> tuple[Ints, Ints]:
        """Repeat each row once for each of its products, and give the entry of each repeat."""
        cells = self.cells[rows]
        sizes = np.diff(self.starts)[cells]
        offsets = self.starts[cells] - (np.cumsum(sizes) - sizes)
        return np.repeat(rows, sizes), np.arange(sizes.sum()) + np.repeat(offsets, sizes)


def product_lists(
    lines: Lines, column: str, items: arrow.Array, quantities: Floats
) -> ProductLists | None:
    """Split the dictionary-encoded `items`, or return None if each cell is one product."""
    if lines.stated("quantity") is not None:
        return None
    rows = np.flatnonzero(lines.is_sale[: SAMPLING.lines])
    sample = arrow.take(items, rows).dictionary_decode()
    has_row_per_order = is_majority(np.bincount(lines.orders[rows])[lines.orders[rows]] == 1)
    if not has_row_per_order or not arrow.matches(sample, _MAY_LIST).any():
        return None
    cells = sample.to_pylist()
    totals = quantities[rows] if "quantity" in lines.roles.values() else None
    is_plural = lines.says(column, _PLURAL)
    # A separator that few cells have may be part of a name, so the commonest is tried first.
    for separator in sorted(_SEPARATORS, key=lambda x: -sum(bool(re.search(x, c)) for c in cells)):
        style = _style(cells, separator)
        sampled = [_split(cell, separator, style) for cell in cells]
        if _are_lists(sampled, totals, is_plural and separator == _SEPARATORS[0]):
            break
    else:
        return None
    lists = [_split(cell, separator, style) for cell in items.dictionary.to_pylist()]
    entries = [entry for products in lists for entry in products]
    lines.warn(
        f"{lines.name(column)} was read as lists of products, and each amount as that of its whole "
        f"list; if each cell is one product, name the quantity or say "
        f"{lines.flag('quantity', None)}"
    )
    return ProductLists(
        arrow.to_numpy(items.indices),
        np.cumsum([0, *map(len, lists)]),
        arrow.from_texts([name for name, _ in entries]).dictionary_encode(),
        np.array([count or 1.0 for _, count in entries]),
    )


@dataclass(frozen=True)
class _Style:
    """How a column writes its counts."""

    pattern: re.Pattern[str]
    is_always_written: bool
    """If so, a part with no count is a piece of its neighbour's name."""

    @property
    def is_before_name(self) -> bool:
        return self.pattern is _COUNTED[0]


def _parts(cell: str, separator: str) -> list[str]:
    """Split a cell outside brackets. The separators are at the odd places of the result."""
    return re.split(rf"((?:{separator})(?![^(\[]*[)\]]))", cell)


def _style(cells: Sequence[str], separator: str) -> _Style:
    """The way of writing a count that most parts have."""
    split = [[part.strip() for part in _parts(cell, separator)[::2]] for cell in set(cells)]
    parts = [part for of_cell in split for part in of_cell]
    pattern = max(_COUNTED, key=lambda x: sum(bool(x.fullmatch(part)) for part in parts))
    has_a_one = any(x and x["count"] == "1" for x in map(pattern.fullmatch, parts))
    edge = 0 if pattern is _COUNTED[0] else -1
    return _Style(pattern, has_a_one and all(pattern.fullmatch(x[edge]) for x in split if x[edge]))


def _split(cell: str, separator: str, style: _Style) -> _Products:
    parts = _parts(cell, separator)
    texts = [parts[0]]
    for between, part in zip(parts[1::2], parts[2::2], strict=True):
        counted = part if style.is_before_name else texts[-1]
        if style.is_always_written and part and not style.pattern.fullmatch(counted.strip()):
            texts[-1] += between + part
        else:
            texts.append(part)
    products: _Products = []
    for text in filter(None, map(str.strip, texts)):
        found = style.pattern.fullmatch(text)
        products.append((found["name"], float(found["count"])) if found else (text, None))
    return products or [(cell, None)]


def _are_lists(rows: list[_Products], totals: Floats | None, is_announced: bool) -> bool:
    """Whether the sampled rows, split in one way, are lists of products.

    A column of quantities decides, since it must be each list's sum. Without one, it takes a cell
    with two counts, a count of 1 on cells that all have counts, a header that announces lists, or
    parts that are mostly also sold alone.
    """
    several = [products for products in rows if len(products) > 1]
    counts = [[count for _, count in products if count] for products in rows]
    if totals is not None:
        sums = np.array([sum(count or 1 for _, count in products) for products in rows])
        sizes = np.array(list(map(len, rows)))
        fits = (sums == totals) | ((sizes > 1) & (sizes == totals))
        return is_majority(fits[sums != 1]) and is_majority(fits)
    if any(len(x) > 1 for x in counts) or (all(counts) and any(1 in x for x in counts)):
        return True
    alone = {products[0][0] for products in rows if len(products) == 1}
    is_sold_alone = np.array([name in alone for products in several for name, _ in products])
    has_count = any(count for products in several for _, count in products)
    if has_count and is_sold_alone.any():
        return True
    return bool(several) and (is_announced or is_majority(is_sold_alone))


def listed_prices(rows: Ints, items: Indexes, quantities: Floats, paid: Floats) -> Floats:
    """The unit price of each product of the lists, or NaN. `paid` is by row of the table.

    A list of one product shows its price. A longer list gets the prices at which its products
    were last sold alone, or else next, if those add up to its amount.
    """
    is_alone = np.bincount(rows)[rows] == 1
    order = np.lexsort((rows, items))
    known = np.flatnonzero(is_alone[order])
    prices = np.where(is_alone, paid[rows] / quantities, np.nan)
    if not len(known):
        return prices
    following = np.searchsorted(known, np.arange(len(rows)))
    before = order[known[np.maximum(following - 1, 0)]]
    after = order[known[np.minimum(following, len(known) - 1)]]
    for first, second in (before, after), (after, before):
        source = np.where(items[first] == items[order], first, second)
        guess = np.empty(len(rows))
        guess[order] = np.where(items[source] == items[order], prices[source], np.nan)
        adds_up = close(np.bincount(rows, guess * quantities).astype(np.float64)[rows], paid[rows])
        prices = np.where(np.isnan(prices) & adds_up, guess, prices)
    return prices
