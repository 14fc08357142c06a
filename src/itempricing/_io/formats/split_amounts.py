"""Finds amounts that an unquoted decimal comma has split over two cells, as in `Mug,11,50`.

Such a row is too long for its header, unless it lacks its last cell or seems to end in a separator.
Then it parses, with the cents lost and the later cells under the wrong names. Digits alone cannot
tell this from two whole numbers, so only a column that is named for money is suspected.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from itempricing._io.formats.params import DETECTION
from itempricing._io.formats.text import Text

Row = Sequence[str]

_MONEY = re.compile(
    r"(?i)pri[cxj]|pris|preis|pre[cçz]|hinta|total|totaal|amount|cost|kost|co[uû]t|custo|sales|"
    r"revenue|paid|tax|discount|rabat|shipping|fee\b|betrag|montant|import[eo]|valor|bedrag|"
    r"bel[oø][pb]|summ[ae]"
)
_NOTE = re.compile(r"(?i)$|not[aei]|[ck]omm?ent|remar|bemerk|opmerk|observa")
_SIGN = r"(?:[A-Z]{0,2}[$€£]|[Kk]r\.?|EUR|USD|GBP|CHF|[DNS][EKO]K|BRL|zł)"
_WHOLE = re.compile(rf"-?(?:{_SIGN}\s?)?-?(?:\d+|\d{{1,3}}(?:[.\s]\d{{3}})+)")
_CENTS = re.compile(rf"(?P<digits>\d\d?)(?P<sign>\s?{_SIGN})?")
_REMEDY = "quote such amounts or use a decimal point; if the cells are right, say --decimal ."


def checked(text: Text, top: Sequence[Row]) -> Text:
    """Mend, refuse or warn of a text whose first rows, from the header on, show split amounts."""
    header = _named(top[0])
    for at in (at for at, name in enumerate(header) if _MONEY.search(name)):
        rows = [row for row in top[1:] if len(row) > at + 1 and row[at] and row[at + 1]]
        split = [(row, found) for row in rows if (found := _CENTS.fullmatch(row[at + 1]))]
        if not split or not all(_WHOLE.fullmatch(row[at]) for row in rows):
            continue
        following = header[at + 1] if at + 1 < len(header) else ""
        is_money = bool(_MONEY.search(following))
        digits = [found["digits"] for _, found in split]
        all_split = len(split) == len(rows)
        amount = ",".join(split[0][0][at : at + 2])
        offset = max(text.data.find(amount.encode(), len(text.head)), 0)
        cause = f"{amount!r} may be one amount, split at its decimal comma; {_REMEDY}"
        has_sign = not is_money and any(found["sign"] for _, found in split)
        if has_sign or (all_split and _NOTE.match(following) and max(map(len, digits)) == 2):
            if (whole := mended(text)) is None:
                raise text.error(cause, offset)
            return whole
        is_too_long = all(len(row) > len(header) for row in rows) and at + 2 < len(header)
        if all_split and min(map(len, digits)) == 2 and (is_too_long or "00" in digits):
            # Rows whose last cell is filled in do not parse, and are mended or refused then.
            if all(len(row) <= len(top[0]) or not row[-1] for row in rows):
                warnings.warn(str(text.error(cause, offset)), stacklevel=2)
            break
    return text


def mended(text: Text) -> Text | None:
    """Join the split amounts, with a warning, if only one reading fits the header. Else None."""
    try:
        first, *rows = csv.reader(io.StringIO(text.data.decode()), strict=True)
    except csv.Error:
        return None
    header = _named(first)
    money = [at for at, name in enumerate(header) if _MONEY.search(name)]
    if not money:
        return None
    joined = _with_cents_throughout(rows, money, len(header))
    joined = joined or _only_readings(rows, money, len(header))
    if not joined:
        return None
    changes = (
        (row, cell)
        for row, (old, new) in enumerate(zip(rows, joined, strict=True))
        for cell, before in zip(new, old, strict=False)
        if cell != before
    )
    if (change := next(changes, None)) is None:
        return None
    row, amount = change
    line = text.first_line + sum(1 + "".join(x).count("\n") for x in (first, *rows[:row]))
    warnings.warn(
        f"{text.source}, line {line}: read {amount!r} and its like as one amount, which a decimal "
        "comma had split over two cells",
        stacklevel=2,
    )
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows([header, *joined])
    return replace(text, data=file.getvalue().encode())


def _named(header: Row) -> Row:
    """The header without the empty cells that a spreadsheet adds above rows that are too long."""
    return header[: max((at + 1 for at, name in enumerate(header) if name.strip()), default=0)]


def _is_split(row: Row, at: int) -> bool:
    return at + 1 < len(row) and bool(_WHOLE.fullmatch(row[at]) and _CENTS.fullmatch(row[at + 1]))


def _joined(row: Row, at: int) -> Row:
    return [*row[:at], f"{row[at]},{row[at + 1]}", *row[at + 2 :]]


def _with_cents_throughout(rows: Sequence[Row], money: list[int], width: int) -> list[Row] | None:
    """The reading in which every amount of the file has two decimals, if that fits."""
    joined = []
    for row in rows:
        for at in money:
            if _is_split(row, at) and re.match(r"\d\d", row[at + 1]):
                row = _joined(row, at)
            elif at < len(row) and row[at]:
                return None
        if any(row) and (len(row) < width or any(row[width:])):
            return None
        joined.append(row[:width])
    return joined


def _only_readings(rows: Sequence[Row], money: list[int], width: int) -> list[Row] | None:
    """Each row's only reading, if all have just one and it joins nothing but money."""
    joined = []
    for row in rows:
        if not any(row):
            joined.append(row[:width])
            continue
        if len(row) > width and any(cell.startswith(" ") for cell in row):
            return None  # A comma before a space is one of text.
        readings = list(islice(_readings(row, 0, width), 2))
        if len(readings) != 1:
            return None
        reading, columns = readings[0]
        has_points = any(re.search(r"\.\d\d?\b", reading[at]) for at in money)
        if has_points or not columns.issubset(money):
            return None
        joined.append(reading)
    return joined


def _readings(row: Row, start: int, width: int) -> Iterator[tuple[Row, set[int]]]:
    """Each way to make the row `width` long by joining cells from `start` on, with its columns."""
    if len(row) == width:
        yield row, set()
    places = [at for at in range(start, width) if _is_split(row, at)]
    # The bound keeps the search short: a row that needs many joins is not worth a guess.
    if 0 < len(row) - width <= DETECTION.split_amounts_in_row:
        for at in places:
            for reading, columns in _readings(_joined(row, at), at + 1, width):
                yield reading, columns | {at}
