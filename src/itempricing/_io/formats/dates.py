"""Dates as people and programs write them: 2025-03-04T10:00Z, 4/3/25 2:05 PM and 4 March 2025.

Arrow parses ISO 8601 and plain numbers, whose size tells what they count. Other text is split by
one pattern into three parts and a time, and the column as a whole decides whether the day
or the month comes first. A sale belongs to the day on the shop's own clock, so a time's zone is
not applied.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError

_OR_IGNORE = "or do without dates with --dates ignore (in Python, dates=)"
_UNREADABLE = f"{{}} is not a date; write it as 2025-03-04 or 2025-W10, {_OR_IGNORE}"
_SECONDS_IN_DAY = 86400
_SPREADSHEET_1970 = 25569  # This is the number that spreadsheets give to 1 January 1970.

# Months' names start like this in English, German, French, Spanish, Italian, Dutch, Portuguese and
# the Nordic languages. Of two that fit the later counts, so Finnish "marraskuu" is November.
_MONTHS = (
    "jan|jän|jaen|ene|gen|tammi",
    "feb|fév|fev|helmi",
    "mar|mär|maer|mrz|mrt|maa",
    "apr|avr|abr|huhti",
    "ma[yiíjg]|mei|touko",
    "j[uú]n|juin|giu|kesä",
    "j[uú]l|juil|lug|heinä",
    "aug|aoû|aou|ago|ágú|elo",
    "sep|set|syys",
    "oct|okt|ott|out|loka",
    "n[oó]v|marras",
    "de[czs]|déc|dic|joulu",
)
# A weekday's name starts like this in the same languages. Since "mar" may also be March, a word is
# taken for a weekday only if the date cannot start with it.
_WEEKDAY = (
    r"(?:(?:m[aáåeio]|t[ehiouü]|w[eo]|f[iorö]|s[aáeouøö]|d[io]|l[aeuøö]|j[eu]|v[eir]|z[ao]|on|gi|qu"
    r"|ke|pe|þr)[\pL-]*\.?,? +)??"
)
_ARTICLE = r"(?:(?:den|d\.|le|el|il|am|op) )?"
_GAP = r"(?:[-./, ]| del? | of )+"
_ORDINAL = r"(?:st|nd|rd|th|er|\.?[º°]|:[ae])?"
# The groups a, b and c are the three parts of a date, in the order in which they are written.
_DATE = (
    rf"(?P<a>\d{{1,4}}|\pL+){_ORDINAL}{_GAP}(?P<b>\d{{1,2}}|\pL+){_ORDINAL}{_GAP}"
    r"(?P<c>\d{1,4})\.?"
)
_AT = r"(?:at|a las?|[aà]s?|um|om|alle(?: ore)?|ore|kl\.?|klo|klokk[ae]n|klockan|-)"
_HALF_DAY = r"(?:[ap]\.? ?m|[fe]\.?m|vorm|nachm|[ai]p)\.?"
_CLOCK = r"\d{1,2}(?:[:.]| ?[hu] ?)\d\d(?:[:.]\d\d(?:[.,]\d+)?)?"
_TIME = rf"(?:{_CLOCK}(?: ?{_HALF_DAY})?|\d{{1,2}} ?(?:{_HALF_DAY}|h|uhr|uur))"
_ZONE = r" ?(?:[a-z]{1,5}\.? ?)?(?:[-+]\d\d?:?(?:\d\d)?)?"
_PATTERN = (
    rf"^(?:{_TIME},? )??{_WEEKDAY}{_ARTICLE}{_DATE}(?:(?:t|,? +(?:{_AT} ?)?){_TIME}{_ZONE})?$"
)
_WEEK = r"(?:week|wk|kw|cw|w)\.? ?"
# These match a numbered week: with its year first, with its year last, and alone.
_WEEKS = (
    rf"^(?P<year>\d{{4}})(?:[-/_ ]*{_WEEK}|[-/_ ])(?P<week>\d\d?)$",
    rf"^(?:{_WEEK})?(?P<week>\d\d?)[-/_, ]+(?P<year>\d{{4}})$",
    rf"^{_WEEK}(?P<year>)(?P<week>\d{{1,4}})$",
)
_LAST_SHORT_YEAR = 68  # As in POSIX, 68 is 2068 and 69 is 1969.

# This makes the error for a cell from its position and a cause, in which {} stands for the cell.
Failure = Callable[[int, str], InputError]


@dataclass(frozen=True)
class DateParams:
    """Which dates are believed. Wider limits let a typing error stretch a history over decades."""

    first_year: int = 1950
    last_year: int = 2100
    max_gap_days: int = 3 * 365
    """The longest time without any sale that a history may hold."""
    min_spreadsheet_day: int = 20_000
    """Smaller numbers count days or weeks from some start. This one is in 1954 to a spreadsheet."""


_PARAMS = DateParams()


class Days(NamedTuple):
    """The day of each row."""

    numbers: Floats
    """Whole days since 1970, or since some other start. A week has its Monday."""
    are_dates: bool
    """Whether they count from 1970."""


def read_days(
    table: Table,
    column: str,
    rows: Ints,
    order: str | None,
    *,
    is_week: bool = False,
    years: Floats | None = None,
) -> Days:
    """Read the dates on some rows. With `is_week`, numbers are weeks, of these `years` if given.

    `order` is "day-first", "month-first", or None to tell the two apart from the column as a whole.
    """
    cells = arrow.take(table.column(column), rows)

    def failure(at: int, cause: str) -> InputError:
        return table.error(cause.format(table.shown(column, int(rows[at]))), int(rows[at]), column)

    if arrow.is_text(cells):
        cells = pc.utf8_trim_whitespace(cells)
    _refuse(arrow.blanks(cells), failure, f"the date is missing; fill it in, {_OR_IGNORE}")
    if not len(cells):
        return Days(np.zeros(0), True)
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
        days = _from_timestamps(cells)
    elif arrow.is_text(cells):
        days = _from_any_texts(cells, order, is_week, years, failure)
    elif pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        days = _from_numbers(arrow.to_numpy(cells).astype(np.float64), is_week, years, failure)
    else:
        raise table.error(f"it holds {cells.type}; make it dates, {_OR_IGNORE}", column=column)
    if days.are_dates:
        first, last = _new_years_days(np.array([_PARAMS.first_year, _PARAMS.last_year + 1]))
        cause = f"{{}} is not from {_PARAMS.first_year} to {_PARAMS.last_year}; correct it"
        _refuse((days.numbers < first) | (days.numbers >= last), failure, f"{cause}, {_OR_IGNORE}")
    if (stray := stray_day(days.numbers)) is not None:
        raise failure(stray, f"{{}} is years away from the other dates; correct it, {_OR_IGNORE}")
    return days


def stray_day(days: Floats) -> int | None:
    """The position of a day that a gap of years parts from most others, if there is one."""
    if np.ptp(days) <= _PARAMS.max_gap_days:
        return None
    distinct = np.unique(days)
    gaps = np.diff(distinct)
    if gaps.max() <= _PARAMS.max_gap_days:
        return None
    is_later = days > distinct[gaps.argmax()]
    return int(is_later.argmin() if is_later.mean() > 0.5 else is_later.argmax())


def order_shown(cells: arrow.Array) -> str | None:
    """Whether the cells prove to be "day-first" or "month-first", for reading others like them."""
    above_12 = r"(?:1[3-9]|2\d|3[01])"
    for order, start in (
        ("day-first", rf"{above_12}[-./]\d\d?"),
        ("month-first", rf"\d\d?[-./]{above_12}"),
    ):
        if arrow.is_text(cells) and arrow.matches(cells, rf"^\D*{start}[-./]\d").any():
            return order
    return None


def _from_timestamps(cells: arrow.Array) -> Days:
    if getattr(cells.type, "tz", None):
        cells = pc.local_timestamp(cells)
    if cells.type == pa.date32():
        return Days(arrow.to_numpy(cells).astype(np.float64), True)
    unit: Any = getattr(cells.type, "unit", "ms")
    ticks_in_day = np.timedelta64(1, "D") // np.timedelta64(1, unit)
    return Days((arrow.to_numpy(cells) // ticks_in_day).astype(np.float64), True)


def _from_any_texts(
    cells: arrow.Array, order: str | None, is_week: bool, years: Floats | None, failure: Failure
) -> Days:
    """Try the forms that are quick to parse first. A cast that fails is slow, so one cell leads."""
    with suppress(pa.ArrowException):
        cells[:1].cast(pa.timestamp("us"))
        return _from_timestamps(cells.cast(pa.timestamp("us")))
    with suppress(pa.ArrowException):
        cells[:1].cast(pa.timestamp("us", "UTC"))
        cells.cast(pa.timestamp("us", "UTC"))
        return _from_timestamps(pc.utf8_slice_codeunits(cells, 0, 10).cast(pa.date32()))
    with suppress(pa.ArrowException):
        cells[:1].cast(pa.float64())
        return _from_numbers(arrow.to_numpy(cells.cast(pa.float64())), is_week, years, failure)
    cells = pc.replace_substring_regex(pc.utf8_lower(cells), r"\pZ+", " ")
    # Without a W, 2024-05 is a week only in a column of weeks.
    for pattern in _WEEKS if is_week or arrow.matches(cells[:1], "w")[0] else ():
        if arrow.matches(cells[:1], pattern)[0]:
            found = pc.extract_regex(cells, pattern)
            _refuse(arrow.to_mask(found.is_null()), failure, _UNREADABLE)
            year, week = (_numbers(found.field(name))[0] for name in ("year", "week"))
            return _from_numbers(100.0 * year + week, True, years, failure)
    return Days(_from_texts(cells, order, failure), True)


def _from_numbers(numbers: Floats, is_week: bool, years: Floats | None, failure: Failure) -> Days:
    """Read counts of days or weeks, 202405, 20240131, a spreadsheet's days, or Unix times."""
    _refuse(~(np.abs(numbers) < 2.0**63), failure, _UNREADABLE)
    if years is not None and numbers.max() <= 53:
        numbers = 100 * years + numbers
    typical = float(np.median(numbers))
    whole = np.floor(numbers).astype(np.int64)

    def starts_with_year(other_digits: int) -> bool:
        return bool(_PARAMS.first_year <= typical // 10**other_digits <= _PARAMS.last_year)

    if typical < _PARAMS.min_spreadsheet_day:
        if is_week:
            _refuse(numbers != whole, failure, "{} is not a whole number of weeks; correct it")
        return Days(np.asarray(whole * (7 if is_week else 1), dtype=np.float64), False)
    if starts_with_year(2):
        if not is_week and (whole % 100).max() <= 12:
            raise failure(0, "{} may be a month or a week; if a week, call the column week")
        return Days(_mondays(whole // 100, whole % 100, failure), True)
    for time_digits in (0, 4, 6):
        if starts_with_year(4 + time_digits):
            date = whole // 10**time_digits
            return Days(_days_of(date // 10000, date // 100 % 100, date % 100, failure), True)
    if typical < 1e6:
        return Days((whole - _SPREADSHEET_1970).astype(np.float64), True)
    # A Unix time has 9 or 10 digits in seconds, and three more for each finer unit.
    ticks_in_second = 1000 ** max(0, int(np.log10(typical) - 8) // 3)
    return Days(np.floor(numbers / ticks_in_second / _SECONDS_IN_DAY), True)


def _new_years_days(years: Ints) -> Ints:
    return _days_since_1970(12 * (years - 1970))


def _mondays(years: Ints, weeks: Ints, failure: Failure) -> Floats:
    """The first days of ISO weeks. Week 1 holds 4 January, and 1970 began on a Thursday."""
    _refuse(weeks > 53, failure, "{} is not a week of a year, which has at most 53; correct it")
    january_4 = _new_years_days(years) + 3
    return np.asarray(january_4 - (january_4 + 3) % 7 + 7.0 * (weeks - 1))


def _refuse(bad: Bools, failure: Failure, cause: str) -> None:
    if bad.any():
        raise failure(int(bad.argmax()), cause)


def _from_texts(cells: arrow.Array, order: str | None, failure: Failure) -> Floats:
    """Parse written dates, in small letters, into days since 1970."""
    found = pc.extract_regex(arrow.composed(cells), _PATTERN)
    _refuse(arrow.to_mask(found.is_null()), failure, _UNREADABLE)
    return _days_of(*_calendar_dates(found, order, failure), failure)


def _days_of(year: Ints, month: Ints, day: Ints, failure: Failure) -> Floats:
    months_since_1970 = 12 * (year - 1970) + month - 1
    month_start = _days_since_1970(months_since_1970)
    month_length = _days_since_1970(months_since_1970 + 1) - month_start
    _refuse((month < 1) | (month > 12) | (day < 1) | (day > month_length), failure, _UNREADABLE)
    return np.asarray(month_start + day - 1, dtype=np.float64)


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
