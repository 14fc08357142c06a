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
from itempricing._io.formats.table import Table, quoted
from itempricing._io.formats.text import Text
from itempricing._market.arrays import Ints

# The format fixes their order. The comment that names them differs from file to file.
_LINK_COLUMNS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
_START = re.compile(rb"(?:\s*+~.*+\n)*+\s*<[A-Z][A-Z ]+>")
_NODES = re.compile(rb"(?i)(?:\s*+~.*+\n)*+[\s~]*node\w*[ \t]+x\w*[ \t]+y\w*[ \t]*;?[ \t]*\n")
_TOTAL_SLACK = 1e-3  # The stated total is often of cells that were rounded afterwards.


@dataclass(frozen=True)
class _FixedTable(Table):
    def warn_of_unused(self, used: Collection[str]) -> None:
        """No column can be misspelt."""


def is_tntp(text: Text) -> bool:
    return _START.match(text.data) is not None


def is_node_file(text: Text) -> bool:
    return _NODES.match(text.data) is not None


def link_table(text: Text) -> tuple[Table, int]:
    """With the number of the first node that routes may pass through."""
    if _has_origins(text):
        raise text.error("this is a TNTP trip table; give it as FILE, and the links as --network")
    table = _records(text, _LINK_COLUMNS, 5)
    stated = _metadata(text, "NUMBER OF LINKS")
    if stated is not None and stated != table.n_rows:
        cause = f"<NUMBER OF LINKS> is {stated:,.0f}, but there are {table.n_rows:,}"
        warnings.warn(f"{text.source}: {cause}; is the file whole?", stacklevel=2)
    return table, int(_metadata(text, "FIRST THRU NODE") or 1)


def node_table(text: Text) -> Table:
    return _records(text, ("node", "x", "y"), 3)


def trip_table(text: Text) -> Table:
    """Blocks of ``Origin 1`` and then ``2 : 100.0;``, without the cells that are 0."""
    if not _has_origins(text):
        raise text.error("this TNTP file has no trips; give a network with --network")
    lines = pc.replace_substring_regex(_lines(text), r"(?i)(origin\s*\w+)", r"\1;")
    parts = pc.split_pattern(lines, ";")
    cells, at = _filled(parts.flatten(), arrow.to_numpy(pc.list_parent_indices(parts)))
    at = at + text.first_line
    found = pc.extract_regex(cells, r"(?i)^(?:origin\s*(?P<o>\w+)|(?P<d>\w+)\s*:\s*(?P<n>\S+))$")
    is_origin = arrow.matches(cells, "(?i)^origin")
    blocks = np.cumsum(is_origin) - 1
    if (wrong := arrow.blanks(found) | (blocks < 0)).any():
        cell = int(wrong.argmax())
        cause = f"{quoted(cells[cell].as_py())} is not like 'Origin 1', or '2 : 100.0;' below one"
        raise _table(text, (), [], at).error(cause, cell)

    def table_of(rows: Ints) -> Table:
        origins = arrow.take(found.field("o"), np.flatnonzero(is_origin)[blocks[rows]])
        columns = [origins, *(arrow.take(found.field(name), rows) for name in "dn")]
        return _table(text, ("origin", "destination", "count"), columns, at[rows])

    rows = np.flatnonzero(~is_origin)
    counts, stated = table_of(rows).numbers("count"), _metadata(text, "TOTAL OD FLOW")
    if stated is not None and abs(counts.sum() - stated) > _TOTAL_SLACK * stated:
        cause = f"<TOTAL OD FLOW> is {stated:,.10g}, but the trips add up to {counts.sum():,.10g}"
        warnings.warn(f"{text.source}: {cause}; is the file whole?", stacklevel=2)
    return table_of(rows[counts > 0])


def _has_origins(text: Text) -> bool:
    return re.search(rb"(?im)^[ \t]*origin[ \t]*\d", text.data) is not None


def _metadata(text: Text, name: str) -> float | None:
    if not (found := re.search(rb"(?im)^[ \t]*<%b>[ \t]*([^\s~;]*)" % name.encode(), text.data)):
        return None
    if not re.fullmatch(rb"\d+\.?\d*([eE][-+]?\d\d?\d?)?", found[1]):
        raise text.error(f"<{name}> is not a number; correct it", found.start())
    return float(found[1])


def _lines(text: Text) -> arrow.Array:
    """With metadata, comments and a node file's header blanked."""
    lines = pc.split_pattern(arrow.single_text(text.data), "\n").flatten()
    return pc.replace_substring_regex(lines, r"(?i)^\s*(<|node).*|~.*", "")


def _filled(cells: arrow.Array, lines: Ints) -> tuple[arrow.Array, Ints]:
    cells = pc.utf8_trim(cells, " \t;")
    kept = np.flatnonzero(~arrow.blanks(cells))
    return arrow.take(cells, kept), lines[kept]


def _records(text: Text, names: Sequence[str], fewest: int) -> Table:
    lines = _lines(text)
    lines, at = _filled(lines, np.arange(len(lines)) + text.first_line)
    cells = pc.utf8_split_whitespace(lines)
    starts = arrow.list_starts(cells)
    widths = np.diff(starts)
    width = max(int(np.bincount(widths, minlength=1).argmax()), fewest)
    if (widths != width).any():
        row = int((widths != width).argmax())
        cause = f"this line has {widths[row]} cells, not {width} ({', '.join(names[:width])})"
        raise _table(text, (), [], at).error(cause, row)
    names = names[:width]
    columns = [arrow.take(cells.flatten(), starts[:-1] + k) for k in range(len(names))]
    return _table(text, names, columns, at)


def _table(text: Text, names: Sequence[str], columns: list[arrow.Array], lines: Ints) -> Table:
    def line_of(row: int) -> int:
        return int(lines[row]) if row >= 0 else 0

    return _FixedTable(text.source, names, columns, line_of, notation=Notation("."))
