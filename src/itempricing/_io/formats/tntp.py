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

# The format fixes the order of the columns. The comment that names them differs from file to file.
_LINK_COLUMNS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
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
    table = _records(text, _LINK_COLUMNS, min_width=5)
    stated = _metadata(text, "NUMBER OF LINKS")
    if stated is not None and stated != table.n_rows:
        cause = f"<NUMBER OF LINKS> is {stated:,.0f}, but there are {table.n_rows:,}"
        warnings.warn(f"{text.source}: {cause}; is the file whole?", stacklevel=2)
    return table, int(_metadata(text, "FIRST THRU NODE") or 1)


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
    origin_or_trip = r"(?i)^(?:origin\s*(?P<origin>\w+)|(?P<to>\w+)\s*:\s*(?P<count>\S+))$"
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
