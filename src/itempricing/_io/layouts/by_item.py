"""Tables with one row for each item. A name matches the label that has the same text."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, quoted
from itempricing._market.arrays import Floats, Ints

_INT_TEXT = re.compile(r"0|-?[1-9][0-9]{0,17}")


def as_int_label(name: str) -> int | None:
    """The int whose text is `name`, if there is one."""
    return int(name) if _INT_TEXT.fullmatch(name) else None


def with_catalogue(labels: list[Any], catalogue: Sequence[str]) -> list[Any]:
    """The labels, then the names in `catalogue` that match none of them."""
    known = set(map(str, labels)) if catalogue else set()
    return labels + [name for name in catalogue if name not in known]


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
