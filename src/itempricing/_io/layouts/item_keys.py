"""Finds the item that each row of a catalogue or a price list means, by its code or its name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from itempricing._io.formats.names import as_read
from itempricing._io.formats.table import Table, listed, quoted
from itempricing._io.layouts.by_item import item_names, positions_of
from itempricing._io.layouts.roles import Header, is_code_header
from itempricing._market.errors import InputError
from itempricing._market.names import Names


def item_role(header: Header) -> str:
    """The role of the column that stands for the items: "item", or "name" if there is only that."""
    return "name" if not header.has("item") and header.has("name") else "item"


def key_columns(table: Table, item: str, given: Mapping[str, str]) -> dict[str, str]:
    """The columns `code` and `name` that a table has beside its column of items."""
    header = Header([name for name in table.names if name != item], given, is_loose=True)
    others = [name for rank in header.ranks("item") for name in rank]
    codes = [name for name in header.names if name == "code"]
    codes += [name for name in others if is_code_header(table.written(name))]
    found = {"code": codes, "name": header.candidates("name")}
    return {role: names[0] for role, names in found.items() if names}


@dataclass(frozen=True)
class ItemKeys:
    """By row, the cell that stands for its item, and its code and name, which may be empty."""

    keys: list[str]
    codes: list[str]
    names: list[str]

    @classmethod
    def alone(cls, keys: list[str]) -> Self:
        return cls(keys, [""] * len(keys), [""] * len(keys))

    @classmethod
    def of(cls, table: Table, used: Mapping[str, str]) -> Self:
        """Read the columns item, code and name. A row with no item goes by one of the others."""
        if "code" not in used and "name" not in used:
            return cls.alone(item_names(table, used["item"]))
        items = table.texts(used["item"], optional=True).to_pylist()
        codes, names = (
            table.texts(used[role], optional=True).to_pylist() if role in used else items
            for role in ("code", "name")
        )
        keys = [next(filter(None, cells), "") for cells in zip(items, codes, names, strict=True)]
        return cls(item_names(table, used["item"], keys), codes, names)

    def matched(self, known: Names, source: str) -> tuple[list[str], list[int]]:
        """Return the labels that the rows mean, as text, and the row of each.

        A row goes by a label if it has one, else by a code, else by a name. One that fits no item
        keeps its key. A code may stand for several items, as it does for a renamed product.
        """
        by_label = positions_of(self.keys, known.labels).tolist()
        if -1 not in by_label:
            return list(self.keys), list(range(len(self.keys)))
        items = range(len(known.labels))
        by_code = _positions([known.code(item) for item in items])
        by_name = _positions([known.name(item) for item in items])
        found = [
            [at] if at >= 0 else by_code.get(as_read(code or key), [])
            for at, key, code in zip(by_label, self.keys, self.codes, strict=True)
        ]
        # Once the two files are seen to share their codes, another code means another product.
        shares_codes = any(
            as_read(code) in by_code and code != name
            for code, name in zip(self.codes, self.names, strict=True)
        )
        rows: dict[str, int] = {}
        for row, key in enumerate(self.keys):
            name = self.names[row] or key
            named = [] if found[row] else by_name.get(as_read(name), [])
            if shares_codes and self.codes[row] not in ("", name):
                named = [item for item in named if known.code(item) == known.name(item)]
            if len(named) > 1:
                codes = listed([known.code(item) for item in named])
                raise InputError(f"{source}: {quoted(name)} is the name of {codes}; give its code")
            labels = [str(known.labels[item]) for item in found[row] or named]
            for label in [key] if by_label[row] >= 0 or not labels else labels:
                if rows.setdefault(label, row) != row:
                    both = listed([self.keys[rows[label]], key])
                    raise InputError(f"{source}: {both} both mean {quoted(label)}; keep one row")
        return list(rows), list(rows.values())


def _positions(texts: Sequence[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for at, text in enumerate(texts):
        positions.setdefault(as_read(text), []).append(at)
    return positions
