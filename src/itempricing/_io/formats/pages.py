"""Finds the table in a page: the grid of text cells that a CSV file or a sheet holds.

Reports are laid out for people, with titles above the header, empty rows, headers that repeat, and
a row of totals or a footer. `find_header` locates the header, `footer_length` the footer, and
`tidied` removes the rest. Whatever might have been data is left out only with a warning.
"""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow, margins, numerals, placeholders
from itempricing._io.formats.params import DETECTION
from itempricing._io.formats.repeats import has_number, repeated_openings
from itempricing._io.formats.table import Table, column_key, listed, quoted
from itempricing._market.arrays import Ints
from itempricing._market.errors import InputError

# This says whether a row is a header. It is given the row's cells as `column_key` writes them.
IsHeader = Callable[[list[str]], bool]
Rows = Sequence[Sequence[str]]

TOTAL = re.compile(
    r"(grand |sub-?)?totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal|total g[eé]n[eé]ral"
)
# Programs end their reports with lines like these, the first two of which are eBay's.
_SIGN_OFF = re.compile(
    r"(?i)\d+ record\(s\) downloaded|seller id ?:|end of report|"
    r"(report )?(generated|exported|printed|downloaded)( on| at| by|:)"
)


def recognized_header(rows: Rows, is_header: IsHeader | None) -> int | None:
    """The first row that `is_header` accepts. A lone cell is a title, whatever it says."""
    for at, row in enumerate(rows):
        if is_header and _filled(row) > 1 and is_header(list(map(column_key, row))):
            return at
    return None


def find_header(rows: Rows, is_header: IsHeader | None) -> int:
    """Return the position of the header among the first rows.

    It is the row that `is_header` accepts, or else the head of a matrix. Failing both, it is the
    first row with several cells, or a fuller row without numbers that comes before the data. The
    data starts at the first row that has a number and is as full as the best header so far.
    """
    best = recognized_header(rows, is_header)
    if best is None:
        best = margins.matrix_header(rows)
    if best is not None:
        return best
    best = next((at for at, row in enumerate(rows) if _filled(row) > 1), 0)
    for at in range(best + 1, len(rows)):
        if not has_number(rows[at]):
            best = at if _filled(rows[at]) > _filled(rows[best]) else best
        elif _filled(rows[at]) >= _filled(rows[best]):
            break
    return best


def whole_header(rows: Rows, at: int, is_header: IsHeader | None) -> tuple[range, list[str]]:
    """Return the rows of the header that was found `at` a row, and its names, each on one line.

    A header takes two rows if neither has a number, the lower one has words above a column of
    numbers, and `is_header` accepts the names that they make together.
    """

    def accepts(names: Sequence[str]) -> bool:
        # A matrix has labels for names, which must stay like those down its side.
        return bool(is_header and any(names[:1]) and is_header(list(map(column_key, names))))

    own = [cell.strip() for cell in rows[at]]
    names = [re.sub(r"\s*\n\s*", " ", cell) for cell in own]
    is_complete = accepts(names) and len(set(filter(None, names))) == _filled(names)
    for start in (at,) if is_complete or at == 0 else (at, at - 1):
        if _is_wrapped(rows[start:]):
            pairs = zip(rows[start], rows[start + 1], strict=True)
            joined = [" ".join(f"{upper} {lower}".split()) for upper, lower in pairs]
            if accepts(joined):
                return range(start, start + 2), joined
    return range(at, at + 1), names if accepts(names) else own


def _is_wrapped(rows: Rows) -> bool:
    """Whether the first two rows may be one header."""
    if len(rows) < 3:
        return False
    upper, lower, *below = rows
    if len(upper) != len(lower) or not _filled(upper) or has_number([*upper, *lower]):
        return False
    if list(map(column_key, upper)) == list(map(column_key, lower)):
        return False
    # A lone word in the first column is the heading of a section.
    for at in range(0 if _filled(lower) > 1 else 1, len(lower)):
        cells = [row[at] for row in below if at < len(row) and _filled([row[at]])]
        if _filled([lower[at]]) and cells and all(has_number([cell]) for cell in cells):
            return True
    return False


def footer_length(source: str, first_rows: Rows, last_rows: Rows) -> int:
    """Count the last rows that are a footer, and warn of any but a program's usual lines.

    A footer is notes, which are rows with few cells, some words and no amount. It starts after an
    empty row, or with one of the usual lines. `first_rows` start at the header. The notes below a
    matrix are left to `margins`.
    """
    if len(first_rows[0]) < DETECTION.report_columns or margins.matrix_header(first_rows) == 0:
        return 0
    length = 0
    notes: list[str] = []
    footer: list[str] = []
    for count, row in enumerate(reversed(last_rows), start=1):
        cells = [cell.strip() for cell in row if cell.strip()]
        if cells and not _is_note(cells):
            break
        if cells:
            notes.insert(0, " ".join(cells))
        if notes and (not cells or _SIGN_OFF.match(notes[0])):
            length = count
            footer = notes.copy()
    if unusual := [note for note in footer if not _SIGN_OFF.match(note)]:
        warnings.warn(f"{source}: left out the footer {listed(unusual)}", stacklevel=2)
    return length


def _is_note(cells: list[str]) -> bool:
    if len(cells) > DETECTION.footer_cells:
        return False
    if cells[0].endswith(":") or _SIGN_OFF.match(" ".join(cells)):
        return True
    return not has_number(cells[1:]) and any(re.search(r"[^\W\d]\S* ", cell) for cell in cells)


def warn_of_data_above(table: Table, rows: Rows, header: int) -> None:
    """Titles are skipped in silence, but not a row that looks like the rows below."""
    width = _filled(rows[header])
    for row in rows[:header]:
        if _filled(row) >= width and has_number(row) and not row[0].strip().endswith(":"):
            cause = f"this is the header, so the row {quoted(' '.join(row))} above it was left out"
            warnings.warn(str(table.error(cause)), stacklevel=2)
            return


def _filled(row: Sequence[str]) -> int:
    return sum(cell.strip() not in ("", "--") for cell in row)


def tidied(table: Table, titles: Rows) -> Table:
    """Remove a text table's side tables, empty rows and columns, repeated headers, and totals."""
    table = margins.without_side_tables(replace(table, titles=[" ".join(row) for row in titles]))
    table = _without_empty_columns(placeholders.emptied(table))
    table = _without(table, _empty_rows(table))
    openings = repeated_openings(table, titles)
    repeats = [row for opening in openings for row in opening]
    table = _with_notation_from_columns(table)
    # Each of the files that were joined may end in its own total.
    starts = [0, *(opening.stop for opening in openings)]
    stops = [*(opening.start for opening in openings), len(table.arrays[0])]
    files = [range(start, stop) for start, stop in zip(starts, stops, strict=True)]
    totals = [rows[-1] for rows in files if _ends_in_a_total(table, rows, files)]
    table = _without(table, np.array(repeats + totals, dtype=np.int64))
    return _with_notation_from_columns(table)


def _with_notation_from_columns(table: Table) -> Table:
    """Let the rows that the table now has serve as proof of its decimal mark."""
    return replace(table, notation=replace(table.notation, columns=table.arrays))


def _without_empty_columns(table: Table) -> Table:
    """Remove the columns that have neither a name nor a cell, but leave at least one column."""
    used = [
        at
        for at, name in enumerate(table.names)
        if name or not arrow.blanks(table.arrays[at]).all()
    ] or [0]
    return replace(
        table,
        names=[table.names[at] for at in used],
        headers=[table.headers[at] for at in used],
        arrays=[table.arrays[at] for at in used],
    )


def _empty_rows(table: Table) -> Ints:
    """Find the blank rows. Each column is examined only in the rows that are blank so far."""
    n_rows = len(table.arrays[0])
    empty = np.arange(n_rows)
    for column in table.arrays:
        cells = column if len(empty) == n_rows else arrow.take(column, empty)
        empty = empty[arrow.blanks(cells) | arrow.to_mask(pc.utf8_is_space(cells))]
    return empty


def _without(table: Table, rows: Ints) -> Table:
    """Remove some distinct rows. The others keep their line numbers for messages."""
    n_rows = len(table.arrays[0])
    line_of = table.line_of
    if not len(rows) or line_of is None:
        return table
    if rows.min() == n_rows - len(rows):  # The last rows go without a copy.
        return replace(table, arrays=[column[: n_rows - len(rows)] for column in table.arrays])
    remaining = np.delete(np.arange(n_rows), rows)
    return replace(
        table,
        arrays=[arrow.take(column, remaining) for column in table.arrays],
        line_of=lambda row: line_of(int(remaining[row]) if row >= 0 else row),
    )


def _ends_in_a_total(table: Table, rows: range, files: Sequence[range]) -> bool:
    """Say whether the last of `rows`, which are one of the joined `files`, is a row of totals.

    It needs a label such as Total, and a number that is the sum of those above it, since an item
    may be called Total too. A row with such a label gets a warning either way.
    """
    if not rows or rows[-1] == 0:
        return False
    last = rows[-1]
    cells = [column[last].as_py().strip() for column in table.arrays]
    label = next((cell for cell in cells if TOTAL.fullmatch(cell.casefold().rstrip(": "))), None)
    if label is None:
        return False
    # A report that repeats its header on each page has one total for them all.
    spans = [[rows], files] if rows is files[-1] and len(files) > 1 else [[rows]]
    columns = (
        pa.concat_arrays([column[part.start : part.stop] for part in span])
        for span in spans
        for column, cell in zip(table.arrays, cells, strict=True)
        if cell
    )
    if any(_ends_in_its_sum(column, table.notation) for column in columns):
        cause = f"left out the row {quoted(label)}, which adds up the rows above"
        warnings.warn(str(table.error(cause, last)), stacklevel=2)
        return True
    cause = f"read the row {quoted(label)} as data, as it is not the sum of the rows above"
    warnings.warn(str(table.error(f"{cause}; remove it if it is a total", last)), stacklevel=2)
    return False


def _ends_in_its_sum(column: arrow.Array, notation: numerals.Notation) -> bool:
    """Say whether the column holds numbers, of which the last is not 0 and adds up the others."""
    cells = arrow.take(
        column, np.flatnonzero(~arrow.blanks(column) & ~arrow.matches(column, numerals.DASH))
    )
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            numbers = numerals.parse(cells, notation, lambda cause, _: InputError(cause))
            close = np.isclose(
                numbers[:-1].sum(),
                numbers[-1],
                rtol=DETECTION.total_relative_tolerance,
                atol=DETECTION.total_absolute_tolerance,
            )
    except InputError:
        return False
    return bool(close and numbers[-1] != 0)
