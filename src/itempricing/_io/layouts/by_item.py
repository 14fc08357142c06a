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
from itempricing._io.formats.table import Table, quoted
from itempricing._market.arrays import Floats, Indexes, Ints

_INT_TEXT = re.compile(r"0|-?[1-9][0-9]{0,17}")


def as_int_label(name: str) -> int | None:
    """The int whose text is `name`, if there is one."""
    return int(name) if _INT_TEXT.fullmatch(name) else None


def with_catalogue(labels: list[Any], catalogue: Sequence[str]) -> list[Any]:
    """The labels, then the names in `catalogue` that match none of them."""
    known = set(map(str, labels)) if catalogue else set()
    return labels + [name for name in catalogue if name not in known]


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


def item_names(table: Table, column: str = "item") -> list[str]:
    """The column of items, which may not repeat a name."""
    names: list[str] = table.texts(column).to_pylist()
    if len(set(names)) < len(names):
        seen: dict[str, int] = {}
        row = next(row for row, name in enumerate(names) if seen.setdefault(name, row) != row)
        raise table.error(f"{quoted(names[row])} is listed twice; keep one row", row, column)
    return names


def positions_of(names: Sequence[str], labels: Sequence[Any]) -> Ints:
    """Each name's position among the labels, or -1."""
    if isinstance(labels, range):
        numbers = map(as_int_label, names)
        found = [labels.index(n) if n is not None and n in labels else -1 for n in numbers]
    else:
        index = {str(label): position for position, label in enumerate(labels)}
        found = [index.get(name, -1) for name in names]
    return np.array(found, dtype=np.int64)


def spread(amounts: Floats, positions: Ints, n_items: int) -> Floats:
    """The amounts in the order of the items, with NaN for an item that has none."""
    vector = np.full(n_items, np.nan)
    vector[positions[positions >= 0]] = amounts[positions >= 0]
    return vector
