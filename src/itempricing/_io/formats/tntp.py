"""TNTP, the text format of traffic assignment: networks, trip tables and node files.

Lines such as ``<FIRST THRU NODE> 39`` are metadata, ``~`` starts a comment, white space parts the
cells, and ``;`` ends a record.
"""

import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.numerals import Notation
from itempricing._io.formats.params import DETECTION
from itempricing._io.formats.table import Table, quoted
from itempricing._io.formats.text import Text
from itempricing._market.arrays import Ints

# These are the columns of a network in their standard order, each with a pattern for its names.
LINK_COLUMNS = {
    "init_node": r"(?:init(?:ial)?|from|tail|start)(?:[ _]?node)?(?:_id)?|a[ _]?node",
    "term_node": r"(?:term(?:inal)?|to|head|end)(?:[ _]?node)?(?:_id)?|b[ _]?node",
    "capacity": r"cap(?:acity)?",
    "length": r"length|dist(?:ance)?",
    "free_flow_time": r"free[ _-]?flow(?:[ _]?(?:travel[ _]?)?time)?|ff?[ _]?tt?(?:ime)?",
    "b": r"b|alpha",
    "power": r"power|beta",
    "speed": r"speed(?:[ _]?limit)?",
    "toll": r"tolls?",
    "link_type": r"(?:link[ _]?)?type",
}
_START = re.compile(rb"(?:\s*+~.*+\n)*+\s*<[A-Z][A-Z ]+>")
_NODES = re.compile(rb"(?i)(?:\s*+~.*+\n)*+[\s~]*node\w*[ \t]+x\w*[ \t]+y\w*[ \t]*;?[ \t]*\n")


@dataclass(frozen=True)
class _FixedTable(Table):
    def warn_of_unused(self, used: Collection[str]) -> None:
        """Warn of nothing, since the format fixes the columns and none can be misspelt."""


def is_tntp(text: Text) -> bool:
    return _START.match(text.data) is not None


def is_node_file(text: Text) -> bool:
    return _NODES.match(text.data) is not None


def link_table(text: Text) -> tuple[Table, int]:
    """Return the links, and the number of the first node that routes may pass through."""
    if _has_origins(text):
        raise text.error("this is a TNTP trip table; give it as FILE, and the links as --network")
    names = _link_names(text)
    needed = [at for at, name in enumerate(names) if name in ("free_flow_time", "time")]
    table = _records(text, names, min_width=needed[0] + 1)
    stated = _metadata(text, "NUMBER OF LINKS")
    if stated is not None and stated != table.n_rows:
        cause = f"<NUMBER OF LINKS> is {stated:,.0f}, but there are {table.n_rows:,}"
        warnings.warn(f"{text.source}: {cause}; is the file whole?", stacklevel=2)
    return table, int(_metadata(text, "FIRST THRU NODE") or 1)


def _link_names(text: Text) -> list[str]:
    """Return the names on the ``~`` line above the links, or else the standard ones.

    That line is the last comment before the first link that names both ends of a link.
    """
    first_link = re.search(rb"(?m)^[ \t]*[^\s~<]", text.data)
    top = text.data[: first_link.start() if first_link else None].decode(errors="replace")
    standard = list(LINK_COLUMNS)
    for comment in reversed(re.findall(r"(?m)^[ \t]*~(.*)", top)):
        names = _names_in(comment)
        if names.count("init_node") != 1 or names.count("term_node") != 1:
            continue
        if names == standard[: len(names)]:
            break
        if "free_flow_time" in names or "time" in names:
            return names
        cause = "the ~ line names no free_flow_time, so the columns are taken in the standard order"
        warnings.warn(f"{text.source}: {cause}", stacklevel=2)
        break
    return standard


def _names_in(comment: str) -> list[str]:
    """Split a comment into names without their units, and spell the standard ones in one way.

    If tabs part the names, any of them may have spaces. Otherwise only the standard ones may.
    """
    comment = re.sub(r"\([^()]*\)|\[[^][]*\]|;", " ", comment.casefold()).strip()
    if "\t" in comment and "  " not in re.sub(r" *\t *", "\t", comment):
        cells = [cell.strip() for cell in comment.split("\t") if cell.strip()]
    else:
        cells = re.findall(rf"(?:{'|'.join(LINK_COLUMNS.values())})(?!\S)|\S+", comment)
    names = [
        next((name for name, usual in LINK_COLUMNS.items() if re.fullmatch(usual, cell)), cell)
        for cell in cells
    ]
    return ["time" if re.fullmatch("(travel|congested)[ _]?time", x) else x for x in names]


def node_table(text: Text) -> Table:
    return _records(text, ("node", "x", "y"), min_width=3)


def trip_table(text: Text) -> Table:
    """Return the origin, destination and count of each trip whose count is above 0.

    The file has blocks, each of a line like ``Origin 1`` and then cells like ``2 : 100.0;``. With a
    semicolon added after each origin, one split gives both kinds of cell in order, and the number
    of origins so far tells each cell's block.
    """
    if not _has_origins(text):
        raise text.error("this TNTP file has no trips; give a network with --network")
    lines = pc.replace_substring_regex(_lines(text), r"(?i)(origin\s*\w+)", r"\1;")
    parts = pc.split_pattern(lines, ";")
    cells, line_numbers = _filled(parts.flatten(), arrow.to_numpy(pc.list_parent_indices(parts)))
    line_numbers = line_numbers + text.first_line
    origin_or_trip = r"(?i)^(?:origin\s*(?P<origin>\w+)|(?P<to>\w+)\s*[:,]\s*(?P<count>\S+))$"
    found = pc.extract_regex(cells, origin_or_trip)
    is_origin = arrow.matches(cells, "(?i)^origin")
    block_of = np.cumsum(is_origin) - 1
    if (wrong := arrow.blanks(found) | (block_of < 0)).any():
        cell = int(wrong.argmax())
        cause = f"{quoted(cells[cell].as_py())} is not like 'Origin 1', or '2 : 100.0;' below one"
        raise _table(text, (), [], line_numbers).error(cause, cell)

    def table_of(rows: Ints) -> Table:
        origins = arrow.take(found.field("origin"), np.flatnonzero(is_origin)[block_of[rows]])
        columns = [origins, *(arrow.take(found.field(name), rows) for name in ("to", "count"))]
        return _table(text, ("origin", "destination", "count"), columns, line_numbers[rows])

    rows = np.flatnonzero(~is_origin)
    counts = table_of(rows).numbers("count")
    stated = _metadata(text, "TOTAL OD FLOW")
    if stated is not None and abs(counts.sum() - stated) > DETECTION.tntp_total_tolerance * stated:
        cause = f"<TOTAL OD FLOW> is {stated:,.10g}, but the trips add up to {counts.sum():,.10g}"
        warnings.warn(f"{text.source}: {cause}; is the file whole?", stacklevel=2)
    return table_of(rows[counts > 0])


def _has_origins(text: Text) -> bool:
    return re.search(rb"(?im)^[ \t]*origin[ \t]*\d", text.data) is not None


def _metadata(text: Text, name: str) -> float | None:
    """Return the number on the line ``<name> number``, if there is such a line."""
    if not (found := re.search(rb"(?im)^[ \t]*<%b>[ \t]*([^\s~;]*)" % name.encode(), text.data)):
        return None
    if not re.fullmatch(rb"\d+\.?\d*([eE][-+]?\d\d?\d?)?", found[1]):
        raise text.error(f"<{name}> is not a number; correct it", found.start())
    return float(found[1])


def _lines(text: Text) -> arrow.Array:
    """Split the text into lines, with metadata, comments and a node file's header blanked."""
    lines = pc.split_pattern(arrow.single_text(text.data), "\n").flatten()
    return pc.replace_substring_regex(lines, r"(?i)^\s*(<|node).*|~.*", "")


def _filled(cells: arrow.Array, line_numbers: Ints) -> tuple[arrow.Array, Ints]:
    """Trim the cells, and return those that are not empty with their line numbers."""
    cells = pc.utf8_trim(cells, " \t;")
    filled = np.flatnonzero(~arrow.blanks(cells))
    return arrow.take(cells, filled), line_numbers[filled]


def _records(text: Text, names: Sequence[str], min_width: int) -> Table:
    """Read a record from each line, with the first of `names` as its columns.

    Files may lack the last columns. Every line must have as many cells as most lines do, and at
    least `min_width`.
    """
    lines = _lines(text)
    lines, line_numbers = _filled(lines, np.arange(len(lines)) + text.first_line)
    cells = pc.utf8_split_whitespace(lines)
    starts = arrow.list_starts(cells)
    widths = np.diff(starts)
    width = max(int(np.bincount(widths, minlength=1).argmax()), min_width)
    if (widths != width).any():
        row = int((widths != width).argmax())
        cause = f"this line has {widths[row]} cells, not {width} ({', '.join(names[:width])})"
        raise _table(text, (), [], line_numbers).error(cause, row)
    names = names[:width]
    columns = [arrow.take(cells.flatten(), starts[:-1] + k) for k in range(len(names))]
    return _table(text, names, columns, line_numbers)


def _table(text: Text, names: Sequence[str], columns: list[arrow.Array], lines: Ints) -> Table:
    def line_of(row: int) -> int:
        return int(lines[row]) if row >= 0 else 0

    return _FixedTable(text.source, names, columns, line_of, notation=Notation("."))
