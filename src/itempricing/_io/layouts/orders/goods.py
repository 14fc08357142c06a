"""Rows that are no goods sold: charges, voided lines, and the second row of one sale."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import column_key, listed, quoted
from itempricing._io.layouts.orders.exports import among
from itempricing._io.layouts.orders.identity import is_rounded
from itempricing._io.layouts.orders.lines import Lines, close
from itempricing._io.layouts.roles import Header
from itempricing._io.layouts.translation import folded
from itempricing._io.layouts.vocabulary import words
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError

# These patterns match headers.
_LINE_TYPE = r"^(line|line ?item|order item|item|itemization|row) type$"
_PARENT = r"^parent( (order )?(item|line|row))?( (id|no|number))?$"
_LINE_ID = r"^((order )?(item|line|line ?item|row|entity|item selection) )?(id|no|number)$|^line$"


def leave_out_other_rows(lines: Lines) -> None:
    """Leave out the rows that a known export, their name or their type shows to be no goods."""
    if lines.export and lines.export.goods:
        header, wanted = lines.export.goods
        for name in among(header, lines.table.names):
            lines.use("status", name)
            codes, cells = lines.distinct(name)
            for code, cell in enumerate(cells):
                if cell.casefold() != wanted.casefold():
                    kind = f"of the type {quoted(cell)}"
                    lines.leave_out(codes == code, f"row {kind}", f"rows {kind}")
    if lines.export and lines.export.summary_lacks:
        for name in among(lines.export.summary_lacks, lines.table.names):
            lines.leave_out(lines.blanks(name), "summary row")
    for name in _naming_columns(lines):
        _leave_out_by_name(lines, name)


def _naming_columns(lines: Lines) -> list[str]:
    """Return the columns of text that say what a line is: its item, its name and its type."""
    usual = Header(lines.table.names, {}, is_loose=True)
    items = [name for rank in lines.ranks("item") for name in rank]
    names = lines.stated("name") or [name for rank in usual.ranks("name") for name in rank]
    best = [next(filter(lines.is_in_use, x), None) for x in (items, names)]
    found = []
    for name in dict.fromkeys([*best, *lines.exported("item"), *lines.unassigned(_LINE_TYPE)]):
        with suppress(InputError):
            if name is not None and arrow.is_text(lines.table.column(name)):
                found.append(name)
    return found


def _leave_out_by_name(lines: Lines, column: str) -> None:
    """Leave out voided lines and charges, but for the names that the user said to keep."""
    cells = lines.table.column(column)
    distinct = cells.unique().drop_null().to_pylist()
    texts = arrow.from_texts(list(map(folded, distinct)))
    kept = {column_key(x) for x, verdict in lines.hints.statuses.items() if verdict == "keep"}
    patterns = {kind: f"^({pattern})$" for kind, pattern in words.NOT_GOODS.items()}
    charges = []
    for kind, pattern in {"voided line": words.VOID_MARK, **patterns}.items():
        names = [distinct[at] for at in np.flatnonzero(arrow.matches(texts, pattern))]
        lines.kept_names.update(kept.intersection(map(column_key, names)))
        # A shop that sells nothing but gift cards or deliveries has them for its goods.
        is_all = kind in patterns and len(names) == len(distinct)
        if (names := [x for x in names if column_key(x) not in kept]) and not is_all:
            is_named = arrow.to_mask(pc.is_in(cells, arrow.from_texts(names).cast(cells.type)))
            if kind in patterns and (is_named & lines.is_sale).any():
                charges += names
            lines.leave_out(is_named, kind)
    if charges:
        lines.checks.append(
            f"{listed(charges)} in {lines.name(column)} are no goods; to price one, say "
            f"--status {quoted(charges[0].strip() + '=keep')}"
        )


def leave_out_second_rows(lines: Lines, amounts: Floats) -> None:
    """Count a sale once that is listed both as a parent row and as its child rows.

    The children go if they are free, or if a single one repeats the parent's amount. The parent
    goes if it is free, or is the sum of several children. Otherwise the children are extras that
    were paid for, and all stay.
    """
    parents = _parents_by_id(lines)
    if parents is None:
        parents = _parents_by_type(lines, amounts)
    if parents is None:
        return
    is_child = (parents >= 0) & lines.is_sale & lines.is_sale[parents]
    amounts = np.nan_to_num(amounts)
    n_children = np.bincount(parents[is_child], minlength=len(parents))
    sums = np.bincount(parents[is_child], amounts[is_child], len(parents)).astype(np.float64)
    is_sum = close(sums, amounts)
    stays_alone = (sums == 0) | (is_sum & (n_children == 1))
    gives_way = (n_children > 0) & ~stays_alone & (is_sum | (amounts == 0))
    lines.leave_out(is_child & stays_alone[parents], "child row")
    lines.leave_out(gives_way, "parent row")


def _parents_by_id(lines: Lines) -> Ints | None:
    """Return the row of its own order that each line names as its parent, or -1."""
    for parent in lines.unassigned(_PARENT):
        if is_rounded(lines.table, parent):
            continue
        for name in (x for x in lines.table.names if lines.says(x, _LINE_ID)):
            with suppress(InputError, pa.ArrowException):
                ids, wanted = (lines.table.texts(x, optional=True) for x in (name, parent))
                keys = list(zip(lines.orders.tolist(), ids.to_pylist(), strict=True))
                rows = {key: row for row, key in enumerate(keys) if key[1]}
                pairs = zip(lines.orders.tolist(), wanted.to_pylist(), strict=True)
                found = np.array([rows.get(pair, -1) for pair in pairs], dtype=np.int64)
                found[found == np.arange(len(found))] = -1
                if (found >= 0).any():
                    lines.use("parent", parent)
                    return found
    return None


def _parents_by_type(lines: Lines, amounts: Floats) -> Ints | None:
    """Give the free lines of an order to its line whose type says that it has children."""
    for name in (x for x in lines.table.names if lines.says(x, "^product type$")):
        with suppress(InputError):
            codes, cells = lines.distinct(name)
            is_parent, is_part = (
                np.array([bool(re.fullmatch(pattern, x.casefold())) for x in cells], bool)[codes]
                for pattern in (words.PARENT_TYPE, words.CHILD_TYPE)
            )
            if is_parent.any():
                rows = lines.first_stated(np.where(is_parent, np.arange(len(codes)), np.nan))
                parents = np.nan_to_num(rows, nan=-1).astype(np.int64)[lines.orders]
                is_free: Bools = np.nan_to_num(amounts) == 0
                return np.where(is_part & is_free, parents, -1)
    return None
