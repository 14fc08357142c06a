"""Which lines are no sales: the cancelled, voided and refunded, and those in another currency.

A status column holds words, such as "paid" or "cancelled". A flag column has the word in its
header, such as "Cancelled at", and any cell but an empty or a false one marks its line. A status
that is not known counts as a sale, with a warning.
"""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.formats.numerals import CURRENCY
from itempricing._io.formats.table import column_key, listed, quoted
from itempricing._io.layouts.orders.exports import among
from itempricing._io.layouts.orders.lines import SAMPLING, Lines, close
from itempricing._io.layouts.translation import folded
from itempricing._io.layouts.vocabulary import words
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError

# These patterns match headers.
_OF_CUSTOMER = r"(customer|client|buyer|member(ship)?|loyalty|account|marital|tax|stock)"
_STATUS = (
    rf"^(?!{_OF_CUSTOMER} ?status$).*status|(order|payment) state|(event|transaction|receipt) type"
)
_UNDONE = r"(void(ed)?|cancell?(ed|ation)?|refund(ed|s)?|return(ed|s)?|deleted)"
_BESIDE = r"(is|was|flag|at|on|date|time|reason|order|line|item|amount|total|value|sum|y|n)"
_FLAG = rf"^({_BESIDE} ?)*{_UNDONE}( ?{_BESIDE})*$"
_CURRENCY = r"currency|\b(curr|ccy)\b"
LOOKALIKES = rf"{_STATUS}|\b{_UNDONE}\b|returnflag|{_CURRENCY}"


@dataclass(frozen=True)
class StatusParams:
    """How a column of statuses is told from other text."""

    max_distinct: int = 30
    """The most distinct cells that it has. More admit richer statuses, but also notes and names."""


_PARAMS = StatusParams()


def leave_out_by_status(lines: Lines) -> Bools:
    """Leave out the lines whose status or flag says that they were undone, and return them.

    The user's verdict on a status, keep or drop, overrides what its words say.
    """
    stated = lines.stated("status")
    marked = np.zeros(len(lines.is_sale), dtype=bool)
    unused_verdicts = {
        column_key(status): verdict for status, verdict in lines.hints.statuses.items()
    }
    for status, verdict in unused_verdicts.items():
        if verdict not in ("keep", "drop"):
            raise InputError(f"say keep or drop for the status {quoted(status)}; got {verdict!r}")
    verdicts = dict(unused_verdicts)
    for name in _status_columns(lines) if stated is None else stated:
        codes, cells = lines.distinct(name)
        lines.use("status", name)
        is_flag = lines.says(name, _FLAG)
        unknown = []
        if not is_flag or _flags_order(lines, name):
            is_of_order = is_flag or lines.has_id_once
            codes = _spread(lines, codes, np.array([not cell for cell in cells]), is_of_order)
        undone_codes = []
        for code, cell in enumerate(cells):
            status = cell.casefold()
            unused_verdicts.pop(status, None)
            is_undone = _is_undone(folded(cell), is_flag, verdicts.get(status))
            if is_undone is None:
                unknown.append(cell)
            if not is_undone:
                continue
            if is_flag:
                undone_codes.append(code)
            else:
                marked |= codes == code
                lines.leave_out(codes == code, *_kinds(f"with the status {quoted(cell)}"))
        if undone_codes:
            flagged = np.isin(codes, undone_codes)
            marked |= flagged
            lines.leave_out(flagged, *_kinds(f"marked in {lines.name(name)}"))
        if unknown:
            lines.warn(
                f"lines with {listed(unknown)} in {lines.name(name)} were taken for sales; if they "
                f"are not, say --status {quoted(unknown[0] + '=drop')} (in Python, statuses=)"
            )
    if unused := [status for status in unused_verdicts if status not in lines.kept_names]:
        lines.warn(f"no line has the status {listed(unused)}")
    return marked


def _kinds(what: str) -> tuple[str, str]:
    return f"line {what}", f"lines {what}"


def _is_undone(status: str, is_flag: bool, verdict: str | None) -> bool | None:
    """Whether a cell says that its line is no sale, or None if its words do not tell."""
    if verdict is not None:
        return verdict == "drop"
    if re.search(words.STILL_A_SALE, status) or not status:
        return False
    if re.fullmatch(words.NOT_SET, status):
        # Under "Status", a 0 or a "no" may well mean that the order did not go through.
        return False if is_flag or re.fullmatch(words.NOT_APPLICABLE, status) else None
    if is_flag or re.search(words.NO_SALE, status):
        return True
    return False if re.search(words.SALE, status) else None


def _status_columns(lines: Lines) -> list[str]:
    """Return the unassigned columns that hold statuses or flags."""
    found = []
    for name in lines.unassigned():
        with suppress(InputError):
            if _holds_statuses(lines, name):
                found.append(name)
    return found


def _holds_statuses(lines: Lines, name: str) -> bool:
    """Whether the header says so, or the cells are a few words with "cancelled" or the like."""
    cells = lines.table.column(name)
    if lines.says(name, _FLAG):
        return not _is_amount(lines, name)
    if lines.says(name, _STATUS):
        return len(lines.distinct(name)[1]) <= _PARAMS.max_distinct
    if not arrow.is_text(cells) or lines.says(name, rf"^{_OF_CUSTOMER} ?status$"):
        return False
    sample = cells[: SAMPLING.lines].unique()
    if len(sample) > _PARAMS.max_distinct or arrow.matches(sample, r"\d").any():
        return False
    distinct = cells.unique().drop_null().to_pylist()
    return any(re.fullmatch(words.PLAINLY_NO_SALE, folded(cell)) for cell in distinct)


def _is_amount(lines: Lines, name: str) -> bool:
    """Whether a column with a header such as "Refunded" holds money, and so is no flag."""
    numbers = lines.numbers_if_any(name)
    if numbers is None or lines.says(name, r"\b(at|on|date|time|reason|is|flag)\b"):
        return False
    return (
        lines.says(name, "amount|total|value|sum")
        or not np.isin(numbers[numbers == numbers], (0, 1)).all()
    )


def _flags_order(lines: Lines, name: str) -> bool:
    """Whether a flag is for the whole order, rather than for its own line."""
    of_order = among(lines.export.of_order, [name]) if lines.export else []
    return bool(of_order) or lines.says(name, r"\border\b")


def _spread(lines: Lines, codes: Ints, is_empty: Bools, is_of_order: bool) -> Ints:
    """Fill each empty cell with the first filled one of its order, if the column is the order's.

    It is if the caller says so, or if exactly the first lines of the orders are filled in.
    """
    blank = is_empty[codes] if len(codes) else np.zeros(0, dtype=bool)
    if not blank.any() or not (is_of_order or (blank != lines.is_first).all()):
        return codes
    first = lines.first_stated(np.where(blank, np.nan, codes))[lines.orders]
    return np.where(blank & ~np.isnan(first), first, codes).astype(np.int64)


def keep_one_currency(lines: Lines) -> None:
    """Keep the lines in the currency that the user chose. With no choice, several are an error."""
    wanted = lines.hints.currency
    names = lines.stated("currency")
    if names is None:
        names = [x for x in lines.unassigned(_CURRENCY, but="rate") if lines.sample(x) is None]
        names = names or list(
            filter(lambda name: _holds_currencies(lines, name), lines.unassigned())
        )
        names = names or [
            x for x in lines.unassigned(_CURRENCY) if lines.says(x, r"\b(id|key|code)$")
        ]
    if wanted and not names:
        raise lines.table.error(f"no column gives the currency; {lines.flag('currency', 'NAME')}")
    for name in names:
        lines.use("currency", name)
        codes, cells = lines.distinct(name)
        codes = _spread(lines, codes, np.array([not cell for cell in cells]), is_of_order=True)
        counts: dict[str, int] = {}
        for cell, count in zip(
            cells, np.bincount(codes[lines.is_sale], None, len(cells)), strict=True
        ):
            if cell and count:
                counts[cell.upper()] = counts.get(cell.upper(), 0) + int(count)
        shown = listed([f"{cell} on {n:,} line{'s' * (n > 1)}" for cell, n in counts.items()], str)
        if wanted and wanted.upper() in counts:
            others = [at for at, cell in enumerate(cells) if cell.upper() != wanted.upper()]
            lines.leave_out(np.isin(codes, others), *_kinds(f"not in {wanted.upper()}"))
        elif wanted:
            raise lines.table.error(f"no line is in {quoted(wanted)}; it has {shown}", column=name)
        elif len(counts) > 1:
            raise lines.table.error(
                f"amounts in several currencies cannot be added up: {shown}; keep one with "
                f"--currency {quoted(max(counts, key=counts.__getitem__))} (in Python, currency=), "
                f"or if the amounts are all in one, say {lines.flag('currency', None)}",
                column=name,
            )


def _holds_currencies(lines: Lines, name: str) -> bool:
    with suppress(InputError):
        cells = lines.table.column(name)[: SAMPLING.lines]
        return arrow.is_text(cells) and bool(
            (arrow.matches(cells, rf"^\s*({CURRENCY})?\s*$")).all()
            and not arrow.blanks(cells).all()
        )
    return False


def leave_out_refunds(lines: Lines, paid: Floats) -> None:
    """Leave out the lines that were refunded in full. One refunded in part stays a sale."""
    names = lines.stated("refund")
    if names is None:
        names = [
            x for x in lines.unassigned(_FLAG) if lines.says(x, "refund") and _is_amount(lines, x)
        ]
    for name in names:
        lines.use("refund", name)
        refunds = np.abs(lines.numbers(name))
        is_of_order = lines.says(name, r"\border\b") or lines.repeats(refunds).all()
        if is_of_order and not lines.says(name, r"\b(line|item)\b"):
            refunds = lines.first_stated(refunds)[lines.orders]
            full_amounts = lines.sums(paid)[lines.orders]
        else:
            full_amounts = paid
        is_full = (refunds > 0) & ((refunds >= full_amounts) | close(refunds, full_amounts))
        lines.leave_out(is_full, *_kinds(f"refunded in full, by {lines.name(name)}"))
        if count := int((lines.sums(refunds > 0) > 0).sum()):
            lines.warn(
                f"{lines.name(name)} shows that {count:,} order{'s were' if count > 1 else ' was'} "
                "refunded in part; the amount first paid is used"
            )


def leave_out_reversed(lines: Lines, reversals: Bools, items: Ints, quantities: Floats) -> None:
    """A negative line that is marked as a refund undoes an equal line of its own order."""
    suspects = np.flatnonzero(lines.in_order_of(reversals) & (lines.is_sale | reversals))
    sales: dict[tuple[int, int, float], list[int]] = {}
    undone = np.zeros(len(reversals), dtype=bool)
    # The sales come first, so that a reversal finds its sale wherever the table has it.
    for line in sorted(suspects.tolist(), key=lambda line: reversals[line]):
        equal = sales.setdefault((lines.orders[line], items[line], abs(quantities[line])), [])
        if not reversals[line]:
            equal.append(line)
        elif equal:
            undone[equal.pop()] = True
    lines.leave_out(undone, *_kinds("that a later one undoes"))
