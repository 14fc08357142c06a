"""Tables with one row for each item. A name matches the label that has the same text."""

import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.names import as_read
from itempricing._io.formats.table import Table, quoted
from itempricing._market.arrays import Floats, Indexes, Ints

_INT_TEXT = re.compile(r"0|-?[1-9][0-9]{0,17}")
# A market's `source` lists the roles of its columns, and so says whether sizes joined the names.
_HAS_VARIANTS = re.compile(r"[:,] variant(?:[=,;]|$)")


def as_int_label(name: str) -> int | None:
    """The int whose text is `name`, if there is one."""
    return int(name) if _INT_TEXT.fullmatch(name) else None


def with_catalogue(
    labels: list[Any], catalogue: Sequence[str], *, has_variants: bool = False
) -> list[Any]:
    """The labels, then the names in `catalogue` that match none of them.

    If the labels have variants, a product's name matches them. Among ints, a number is an int.
    """
    known = set(map(str, labels)) if catalogue else set()
    if has_variants:
        known |= {product for label in known for product in _products(label)}
    others: list[Any] = [name for name in catalogue if name not in known]
    if others and labels and all(type(label) is int for label in labels):
        others = [name if as_int_label(name) is None else int(name) for name in others]
    return labels + others


def _products(label: str) -> list[str]:
    """What an item may be a variant of, longest first: "tea - L" and "tea" for "tea - L - hot"."""
    parts = label.split(" - ")
    return [" - ".join(parts[:end]) for end in range(len(parts) - 1, 0, -1)]


def with_variants(
    names: Sequence[str], labels: Sequence[Any], source: str
) -> tuple[list[str], Ints]:
    """Let a product's name stand for each of its variants that has no row of its own.

    Returns the names, with those variants in place of their products, and the row of each.
    """
    if not _HAS_VARIANTS.search(source):
        return list(names), np.arange(len(names))
    given = {name: row for row, name in enumerate(names)}
    rows: dict[str, int] = {}
    matched = set()
    for label in map(str, labels):
        if found := [name for name in (label, *_products(label)) if name in given]:
            rows[label] = given[found[0]]
            matched.update(found)
    rows |= {name: row for name, row in given.items() if name not in matched}
    in_order = sorted(rows, key=rows.__getitem__)
    return in_order, np.array([rows[name] for name in in_order], dtype=np.int64)


class Numbering:
    """Numbers labels from 0 as they first appear, over several batches of rows."""

    def __init__(self) -> None:
        self._numbers: dict[Any, int] = {}

    @property
    def labels(self) -> list[Any]:
        return list(self._numbers)

    def of(self, labels: Sequence[Any]) -> Indexes:
        numbers = self._numbers
        return np.array([numbers.setdefault(x, len(numbers)) for x in labels], dtype=np.int32)


def texts_by_item(table: Table, column: str, rows: Ints, items: Indexes) -> dict[int, str]:
    """Each item's last cell that is filled in. `items` has the item of each of the `rows`."""
    cells = table.column(column)
    is_filled = ~arrow.blanks(cells)[rows]
    last = np.full(int(items.max(initial=-1)) + 1, -1)
    last[items[is_filled]] = rows[is_filled]
    known = np.flatnonzero(last >= 0)
    texts = pc.utf8_trim_whitespace(arrow.take(cells, last[known]).cast(pa.large_string()))
    return dict(zip(known.tolist(), arrow.composed(texts).to_pylist(), strict=True))


def in_item_order(texts: Mapping[int, str], n_items: int) -> list[str] | None:
    """A text for each item, which may be empty, or None if no item has one."""
    return [texts.get(item, "") for item in range(n_items)] if texts else None


def warn_of_lookalikes(table: Table, labels: arrow.Array, kind: str = "items") -> None:
    """Warn of labels that differ only in case or Unicode form, since each gets its own price."""
    if not arrow.is_text(labels):
        return
    is_ascii = pc.all(pc.string_is_ascii(labels)).as_py()
    if is_ascii and len(pc.ascii_lower(labels).unique()) == len(labels):
        return
    seen: dict[str, str] = {}
    for label in labels.to_pylist():
        earlier = seen.setdefault(unicodedata.normalize("NFKC", label).casefold(), label)
        if earlier != label:
            warnings.warn(
                f"{table.source}: {quoted(earlier)} and {quoted(label)} differ only in case or "
                f"Unicode form, and are read as two {kind}; if they are one, spell them alike",
                stacklevel=2,
            )
            return


def item_names(table: Table, column: str = "item", names: list[str] | None = None) -> list[str]:
    """The column of items, or the `names` that stand for it. None may be empty or repeated."""
    if names is None:
        names = table.texts(column).to_pylist()
    elif "" in names:
        table.refuse_empty(np.array([not name for name in names]), column)
    if len(set(names)) < len(names):
        seen: dict[str, int] = {}
        row = next(row for row, name in enumerate(names) if seen.setdefault(name, row) != row)
        raise table.error(f"{quoted(names[row])} is listed twice; keep one row", row, column)
    return names


def positions_of(names: Sequence[str], labels: Sequence[Any]) -> Ints:
    """Each name's position among the labels, or -1.

    A name that equals no label matches the one that reads the same, if there is only one.
    """
    if isinstance(labels, range):
        numbers = map(as_int_label, names)
        found = [labels.index(n) if n is not None and n in labels else -1 for n in numbers]
    else:
        index = {str(label): position for position, label in enumerate(labels)}
        found = [index.get(name, -1) for name in names]
        if -1 in found:
            alike: dict[str, int] = {}
            for label in index.keys() - set(names):
                key = as_read(label)
                alike[key] = -1 if key in alike else index[label]
            pairs = zip(names, found, strict=True)
            found = [alike.pop(as_read(name), -1) if at < 0 else at for name, at in pairs]
    return np.array(found, dtype=np.int64)


def spread(amounts: Floats, positions: Ints, n_items: int) -> Floats:
    """The amounts in the order of the items, with NaN for an item that has none."""
    vector = np.full(n_items, np.nan)
    vector[positions[positions >= 0]] = amounts[positions >= 0]
    return vector
