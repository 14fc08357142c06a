"""Dates as people and programs write them: 2025-03-04T10:00Z, 4/3/25 2:05 PM and 4 March 2025.

Dates serve to put orders in sequence, so that the latest can be held out. Arrow parses ISO 8601 and
plain numbers. Other text is split by one pattern into three parts and a time of day, and the column
as a whole decides whether the day or the month comes first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError

_OR_IGNORE = "or hold out a random share with --dates ignore (in Python, dates=)"

# Months' names start like this in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
_GAP = r"(?:[-./, ]| de )+"
_ORDINAL = "(?:st|nd|rd|th)?"
# The groups a, b and c are the three parts of a date, in the order in which they are written.
_DATE = (
    rf"(?P<a>\d{{1,4}}|\pL+){_ORDINAL}{_GAP}(?P<b>\d{{1,2}}|\pL+){_ORDINAL}{_GAP}"
    r"(?P<c>\d{1,4})\.?"
)
_TIME = r"(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
_ZONE = r" ?(?:[a-z]{1,5} ?)?(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
_PATTERN = rf"^{_DATE}(?:(?:t|,? +(?:at )?){_TIME} ?(?:(?P<half>[ap])\.?m\.?)?{_ZONE})?$"
_LAST_SHORT_YEAR = 68  # As in POSIX, 68 is 2068 and 69 is 1969.

# This makes the error for a cell from its position and a cause, in which {} stands for the cell.
Failure = Callable[[int, str], InputError]


def times(table: Table, column: str, rows: Ints, order: str | None) -> Floats:
    """Numbers that put the dates on some rows in order.

    `order` is "day-first", "month-first", or None to tell the two apart from the column as a whole.
    """
    cells = arrow.take(table.column(column), rows)

    def failure(at: int, cause: str) -> InputError:
        return table.error(cause.format(table.shown(column, int(rows[at]))), int(rows[at]), column)

    if arrow.is_text(cells):
        cells = pc.utf8_trim_whitespace(cells)
    _refuse(arrow.blanks(cells), failure, f"the date is missing; fill it in, {_OR_IGNORE}")
    if pa.types.is_temporal(cells.type):
        cells = cells.view(pa.int32() if cells.type.bit_width == 32 else pa.int64())
    if not (arrow.is_text(cells) or pa.types.is_primitive(cells.type)):
        raise table.error(f"it holds {cells.type}; make it dates, {_OR_IGNORE}", column=column)
    # Arrow reads ISO 8601 quickly. Plain numbers, such as 20250304 or a spreadsheet's count of
    # days, already sort as their dates do.
    for kind in pa.timestamp("us"), pa.timestamp("us", "UTC"), pa.float64():
        try:
            cast = cells.cast(kind, safe=arrow.is_text(cells))
        except pa.ArrowException:
            continue
        numbers = arrow.to_numpy(cast if kind == pa.float64() else cast.view(pa.int64()))
        if np.isfinite(numbers).all():
            return numbers.astype(np.float64)
    return _from_texts(cells.cast(pa.large_string()), order, failure)


def _refuse(bad: Bools, failure: Failure, cause: str) -> None:
    if bad.any():
        raise failure(int(bad.argmax()), cause)


def _from_texts(cells: arrow.Array, order: str | None, failure: Failure) -> Floats:
    """Parse written dates into seconds since 1970."""
    unreadable = f"{{}} is not a date; write it as 2025-03-04, {_OR_IGNORE}"
    cells = pc.replace_substring_regex(pc.utf8_lower(cells), r"\pZ+", " ")
    found = pc.extract_regex(pc.replace_substring_regex(cells, _WEEKDAY, ""), _PATTERN)
    _refuse(arrow.to_mask(found.is_null()), failure, unreadable)
    year, month, day = _calendar_dates(found, order, failure)
    months_since_1970 = 12 * (year - 1970) + month - 1
    month_start = _days_since_1970(months_since_1970)
    month_length = _days_since_1970(months_since_1970 + 1) - month_start
    _refuse((month < 1) | (month > 12) | (day < 1) | (day > month_length), failure, unreadable)
    return np.asarray(86400 * (month_start + day - 1) + _seconds_of_day(found), dtype=np.float64)


def _calendar_dates(found: Any, order: str | None, failure: Failure) -> tuple[Ints, Ints, Ints]:
    """Return the year, month and day of each match of `_PATTERN`.

    A first part above 31 is a year, and a part in letters is a month. Other dates are ambiguous,
    and are all read in the same order.
    """
    a, a_is_name = _numbers(found.field("a"))
    b, b_is_name = _numbers(found.field("b"))
    c, _ = _numbers(found.field("c"))
    year_first = ~a_is_name & (a > 31)
    ambiguous = ~(year_first | a_is_name | b_is_name)
    month_first = a_is_name | (ambiguous & _is_month_first(a, b, c, ambiguous, order, failure))
    year = np.where(year_first, a, c)
    year += np.where(year > 99, 0, np.where(year > _LAST_SHORT_YEAR, 1900, 2000))
    month = np.where(month_first, a, b)
    day = np.where(year_first, c, np.where(month_first, b, a))
    return year, month, day


def _days_since_1970(months_since_1970: Ints) -> Ints:
    """Return the day on which each month starts."""
    return months_since_1970.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _numbers(parts: arrow.Array) -> tuple[Ints, Bools]:
    """Each part as a number, and whether it is a name. An empty part or an unknown name is 0."""
    is_name = arrow.matches(parts, r"^\pL")
    digits = pc.replace_substring_regex(parts, r"^\D*$", "0")
    numbers: Ints = arrow.to_numpy(digits.cast(pa.int64())).copy()
    for month, names in enumerate(_MONTHS if is_name.any() else (), start=1):
        numbers[arrow.matches(parts, f"^(?:{names})")] = month
    return numbers, is_name


def _is_month_first(
    a: Ints, b: Ints, c: Ints, ambiguous: Bools, order: str | None, failure: Failure
) -> bool:
    """Decide whether the ambiguous dates, such as 03/04/2025, have the month first.

    The user's `order` decides, or else any date with a number above 12, which must be its day. With
    neither, the column is refused, unless all dates are the same or each reads alike both ways.
    """
    if order is not None:
        return order == "month-first"
    day_leads = ambiguous & (a > 12)
    day_follows = ambiguous & (b > 12)
    if day_leads.any() and day_follows.any():
        at = int(max(day_leads.argmax(), day_follows.argmax()))
        cause = "has its day and month the other way round from an earlier date"
        raise failure(at, f"{{}} {cause}; write all dates alike, {_OR_IGNORE}")
    is_one_day = all((part == part[0]).all() for part in (a, b, c))
    if not (day_leads.any() or day_follows.any() or is_one_day):
        cause = "{} may have the day or the month first, and no other date tells which; say so with"
        remedy = "--dates day-first or --dates month-first (in Python, dates=)"
        _refuse(ambiguous & (a != b), failure, f"{cause} {remedy}")
    return bool(day_follows.any())


def _seconds_of_day(found: Any) -> Ints:
    """Return each time in seconds after its date's midnight in UTC. A missing time gives 0."""
    hour, minute, second, zone_hour, zone_minute = (
        _numbers(found.field(name))[0]
        for name in ("hour", "minute", "second", "zone_hour", "zone_minute")
    )
    am_or_pm = found.field("half")
    from_12_hour_clock = hour % 12 + 12 * arrow.matches(am_or_pm, "p")
    hour = np.where(arrow.matches(am_or_pm, "."), from_12_hour_clock, hour)
    zone_sign = np.where(arrow.matches(found.field("sign"), "-"), -1, 1)
    minutes_ahead_of_utc = (60 * zone_hour + zone_minute) * zone_sign
    return np.asarray(60 * (60 * hour + minute - minutes_ahead_of_utc) + second)
