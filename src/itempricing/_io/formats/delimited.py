"""CSV through pyarrow, with every cell kept as text, so that `007` and `NA` stay as they are.

Arrow is fast but strict, and exports are untidy. So the first lines are split in Python, to find
the header and its separator. The bytes from the header on are then mended where Arrow would misread
them, without changing the number of any line, and parsed in one call.
"""

import codecs
import csv as stdlib_csv
import io
import re
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from itempricing._io.formats import arrow, pages, repeats, split_amounts
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.numerals import Notation
from itempricing._io.formats.params import DETECTION
from itempricing._io.formats.table import Table, column_key
from itempricing._io.formats.text import Text
from itempricing._market.errors import InputError

_OPEN_QUOTE = 'a quote is not closed; close it, and write "" for a quote inside a quoted cell'
# Excel lets a first line such as "sep=;" declare the separator.
_DECLARED = re.compile(rb'"?sep=([\t,;|:^~])"?[,;]*\n', re.IGNORECASE)
# A record ends at the first line break outside a quoted cell.
_RECORD = re.compile(rb'(?:(?<![^\t,;|\n]) *"(?:[^"]|"")*+"(?= *[\t,;|\n])|[^\n])*+\n')


def csv_table(
    text: Text, dialect: Dialect | None = None, is_header: pages.IsHeader | None = None
) -> Table:
    """Parse delimited text with a header. Titles, empty rows and totals are left out."""
    lines = _first_records(text.data)
    top, header_at, separator = _header_and_separator(lines, is_header)
    header_rows, header = pages.whole_header(top, header_at, is_header)
    header_at = header_rows.start
    title_lines = lines[:header_at]
    written_header = b"".join(lines[header_at : header_rows.stop])
    opening = [*title_lines, written_header]
    is_wrapped = b"\n" in written_header[:-1] and not any("\n" in name for name in header)
    first_rows = [header if is_wrapped else top[header_at], *top[header_rows.stop :]]
    first_line = text.first_line + b"".join(title_lines).count(b"\n")
    may_be_split = separator == "," and not (dialect and dialect.decimal == ".")
    body = _without_byte_order_marks(text.data[sum(map(len, title_lines)) :])
    body = _without_footer(text.source, body, separator, first_rows)

    def parse(data: bytes) -> tuple[Text, Any, list[int]]:
        if is_wrapped:
            data = _on_one_line(header, separator, written_header) + data[len(written_header) :]
        rows = Text(text.source, _without_padding(data, separator), first_line)
        whole = split_amounts.checked(rows, first_rows) if may_be_split else rows
        if whole is rows:
            whole = replace(rows, data=_with_matching_line_ends(rows.data, separator, first_rows))
        try:
            return whole, *_parse_rows(whole, separator, title_lines, header)
        except InputError:
            if not may_be_split or (joined := split_amounts.mended(rows)) is None:
                raise
            return joined, *_parse_rows(joined, separator, title_lines, header)

    try:
        # Where files were joined, the next one's title may run on from a row's last cell. That
        # causes no parse error, so it is looked for. Other repeats are sought only after an error.
        is_joined = (header_at > 0 or is_wrapped) and body.find(b"".join(opening), 1) > 0
        text, parsed, skipped = parse(_without_repeats(body, opening) if is_joined else body)
    except InputError:
        if (mended := _without_repeats(body, opening)) == body:
            raise
        text, parsed, skipped = parse(mended)
    columns = [arrow.plain(column) for column in parsed.columns]
    headers = [column[0].as_py().strip() for column in columns]

    def line_of(row: int) -> int:
        # Arrow has the header as its row 0. Skipped records and line breaks in cells add lines.
        record = np.delete(np.arange(parsed.num_rows + len(skipped)), skipped)[row + 1]
        breaks = sum(pc.sum(pc.count_substring(c[: row + 1], "\n")).as_py() or 0 for c in columns)
        return int(text.first_line + record + breaks)

    table = Table(
        text.source,
        list(map(column_key, headers)),
        [column[1:] for column in columns],
        line_of,
        notation=Notation(dialect.decimal if dialect else None, point_is_usual=separator == ","),
        headers=headers,
    )
    # Arrow lets an open quote in the last column swallow the rest of the file.
    if columns[-1][-1].as_py().endswith("\n") and not text.data.rstrip().endswith(b'\n"'):
        raise table.error(_OPEN_QUOTE, parsed.num_rows - 2, table.names[-1])
    pages.warn_of_data_above(table, top, header_at)
    return pages.tidied(table, top[:header_at])


def _first_records(data: bytes) -> list[bytes]:
    """The first lines, with those that a quoted cell runs over joined into one."""
    lines = list(islice(io.BytesIO(data), DETECTION.top_rows))
    return _RECORD.findall(b"".join(lines)) if any(x.count(b'"') % 2 for x in lines) else lines


def _on_one_line(header: list[str], separator: str, written: bytes) -> bytes:
    """Write a wrapped header on one line. Empty lines after it keep the rows' line numbers."""
    line = separator.join('"{}"'.format(name.replace('"', '""')) if name else "" for name in header)
    return line.encode() + b"\n" * written.count(b"\n")


def _without_footer(source: str, body: bytes, separator: str, first_rows: pages.Rows) -> bytes:
    """Cut off the notes below the rows. A line with an odd quote may be part of a cell."""
    lines = body[-DETECTION.header_bytes :].split(b"\n")[1:-1][-DETECTION.footer_rows :]
    lines = list(takewhile(lambda line: line.count(b'"') % 2 == 0, reversed(lines)))[::-1]
    last_rows = [_split(line + b"\n", separator)[1] for line in lines]
    length = pages.footer_length(source, first_rows, last_rows)
    return body[: -sum(len(line) + 1 for line in lines[-length:])] if length else body


def _header_and_separator(
    lines: list[bytes], is_header: pages.IsHeader | None
) -> tuple[list[list[str]], int, str]:
    """Return the cells of the first lines, the header's position among them, and its separator."""
    declared = _DECLARED.fullmatch(lines[0])
    splits = [_split(line, declared[1].decode() if declared else "\t;,") for line in lines]
    top = [cells for _, cells in splits]
    header_at = pages.find_header(top, is_header)
    if header_at and lines[header_at - 1].count(b'"') % 2 and repeats.has_number(top[header_at]):
        header_at -= 1  # An open quote made the header look like a title.
    return top, header_at, splits[header_at][0]


def _split(line: bytes, separators: str) -> tuple[str, list[str]]:
    """The separator that gives the line the most cells, and those cells."""
    start = line[: DETECTION.header_bytes].decode(errors="ignore")

    def split(separator: str) -> tuple[str, list[str]]:
        rows = stdlib_csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True)
        return separator, next(rows, [])

    best = max(map(split, separators), key=lambda found: len(found[1]))
    if len(best[1]) > 1 or len(separators) == 1:
        return best
    # A bar usually joins the items of a bundle, so it separates cells only if nothing else does.
    return split("|" if b"|" in line else ",")


def _without_byte_order_marks(data: bytes) -> bytes:
    """Remove the marks that joined files leave at the start of lines."""
    return data.replace(b"\n" + codecs.BOM_UTF8, b"\n") if codecs.BOM_UTF8[:1] in data else data


def _without_repeats(body: bytes, opening: list[bytes]) -> bytes:
    """Blank each repeat of the titles and header, even one that runs on from the row before.

    This searches all the text, so it is only for files that are known to need it.
    """
    header = opening[-1]
    if len(opening) == 1 and not re.search(rb"[\t,;|]", header):
        return body
    titles = re.escape(b"".join(opening[:-1]))
    pattern = re.compile(b"(?i)(?:%b)?(?:%b)?%b" % (codecs.BOM_UTF8, titles, re.escape(header)))
    return header + pattern.sub(lambda found: b"\n" * found[0].count(b"\n"), body[len(header) :])


def _without_padding(data: bytes, separator: str) -> bytes:
    """Remove spaces around quoted cells, since Arrow takes a quote after a space for text."""
    if b'"' not in data or f'{separator} "'.encode() not in data:
        return data
    edge = rb"[%b\n]" % re.escape(separator.encode())
    return re.sub(rb'(?:^|(?<=%b)) *("(?:[^"]|"")*+") *(?=%b)' % (edge, edge), rb"\1", data)


def _with_matching_line_ends(data: bytes, separator: str, top: pages.Rows) -> bytes:
    """Make the header end in a separator if, and only if, the rows do.

    Some programs end each row with one and not the header, or the other way round. `top` has the
    cells of the first lines, from the header on.
    """
    if len(top) < 2:
        return data
    separator_at_end = separator.encode() + b"\n"
    extra_cells = len(top[1]) - len(top[0])
    if extra_cells == -1 and data[: data.index(b"\n") + 1].endswith(separator_at_end):
        return data.replace(separator_at_end, b"\n", 1)
    if extra_cells == 1 and not top[1][-1]:
        without_empty_lines = re.sub(rb"\n\n+", b"\n", data) if b"\n\n" in data else data
        if data.count(separator_at_end) == without_empty_lines.count(b"\n") - 1:
            return data.replace(b"\n", separator_at_end, 1)
    return data


def _width(text: Text, separator: str) -> int:
    """The number of cells in the header, which may have line breaks inside quotes."""
    end = 0
    for line in islice(io.BytesIO(text.data), DETECTION.top_rows):
        end += len(line)
        try:
            options = csv.ReadOptions(use_threads=False, block_size=end + 1)
            parsing = csv.ParseOptions(delimiter=separator, newlines_in_values=True)
            return int(csv.read_csv(pa.BufferReader(text.data[:end]), options, parsing).num_columns)
        except pa.ArrowInvalid:
            continue
    raise text.error(_OPEN_QUOTE)


def _parse_rows(
    text: Text, separator: str, titles: list[bytes], header: list[str]
) -> tuple[Any, list[int]]:
    """Return the rows from the header on, and the positions of the records that were skipped.

    A record with the wrong number of cells is skipped if it is blank or repeats a title, and is an
    error otherwise.
    """
    title_keys = {column_key(title.decode()) for title in titles} | {f"sep={separator}"}
    skipped: list[int] = []
    ragged: list[Any] = []

    def on_ragged_row(row: Any) -> str:
        if not row.text.replace(separator, "").strip() or column_key(row.text) in title_keys:
            skipped.append(row.number - 1)
            return "skip"
        ragged.append(row)
        return "error"

    names = list(map(str, range(_width(text, separator))))
    block_size = min(len(text.data) + 1, DETECTION.csv_block_bytes)
    try:
        return csv.read_csv(
            pa.BufferReader(text.data),
            # With threads Arrow does not number the ragged rows.
            csv.ReadOptions(use_threads=False, block_size=block_size, column_names=names),
            csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=on_ragged_row,
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()),
                strings_can_be_null=False,
                check_utf8=False,  # A `Text` is valid UTF-8.
            ),
        ), skipped
    except pa.ArrowInvalid as error:
        if not ragged:
            raise text.error(f"this cannot be read as CSV ({error})") from None
    raise _ragged_error(text, separator, ragged[0], header)


def _ragged_error(text: Text, separator: str, row: Any, header: list[str]) -> Exception:
    """Explain a row with the wrong number of cells by its most likely cause."""
    cause = f"the header has {row.expected_columns} cells and this row has {row.actual_columns}; "
    if row.text.count('"') % 2:
        cause = _OPEN_QUOTE
    elif repeats.is_like_header(_split(row.text.encode(), "\t;,")[1], [*map(column_key, header)]):
        cause += f"it looks like a second header, so {repeats.SEPARATELY}"
    elif row.text.startswith("```"):
        cause = "this is the end of a Markdown code fence; remove the line"
    elif row.actual_columns < row.expected_columns:
        cause += "add the missing cells, or remove the line if it is a note"
    elif separator == ",":
        cause += "join items with |, use a decimal point, and quote a cell that holds a comma"
    else:
        cause += f"quote a cell that holds {separator!r}"
    # Arrow counts records, which are not lines once a cell holds a line break.
    return text.error(cause, text.data.find(b"\n" + row.text.rstrip("\n").encode() + b"\n") + 1)
