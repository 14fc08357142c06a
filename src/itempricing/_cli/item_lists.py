"""Reads the lists of items that the flags for rules take, such as ``--same-price A,B``."""

import csv
from collections.abc import Sequence
from typing import Any

from itempricing._market.names import Names


def item_lists(texts: Sequence[str] | None, flag: str, names: Names) -> list[list[Any]]:
    """Return the labels that each text lists, by their own text or by their names or codes."""
    if not texts:
        return []
    known: dict[str, list[Any]] = {}
    for item, label in enumerate(names.labels):
        for text in {names.name(item), names.code(item)}:
            known.setdefault(text, []).append(label)
    known |= {str(label): [label] for label in names.labels}
    return [_listed(text, flag, known) for text in texts]


def _listed(text: str, flag: str, known: dict[str, list[Any]]) -> list[Any]:
    """Split at commas, or at bars if there are any and commas do not give known items."""
    parts = _split(text, ",")
    if "|" in text and not all(part in known for part in parts):
        parts = _split(text, "|")
    for part in parts:
        if part not in known:
            hint = "; if a name holds a comma, separate the items with |" * ("|" not in text)
            raise ValueError(f"{flag}: there is no item {part!r}{hint}")
        if len(known[part]) > 1:
            codes = " and ".join(repr(str(label)) for label in known[part][:2])
            raise ValueError(f"{flag}: {codes} are both named {part!r}; give the item's code")
    if len(parts) < 2:
        raise ValueError(f"{flag} takes items with commas between them, as in A,B; got {text!r}")
    return [known[part][0] for part in parts]


def _split(text: str, separator: str) -> list[str]:
    rows = csv.reader(text.splitlines(), delimiter=separator, skipinitialspace=True)
    return [part.strip() for row in rows for part in row]
