"""Which lines are no sales: the cancelled, voided and refunded, and those in another currency."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.numerals import CURRENCY
from itempricing._io.formats.table import column_key, listed, quoted
from itempricing._io.layouts.orders.exports import among
from itempricing._io.layouts.orders.lines import SAMPLE, Lines, close
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError

# Headers.
_STATUS = (
    r"status|statut|\bstato\b|\bestado\b|(order|payment) state|(event|transaction|receipt) type"
)
_UNDONE = r"(void(ed)?|cancell?(ed|ation)?|refund(ed|s)?|return(ed|s)?|deleted|storno|storniert)"
_BESIDE = r"(is|was|flag|at|on|date|time|reason|order|line|item|amount|total|value|sum|y|n)"
_FLAG = rf"^({_BESIDE} ?)*{_UNDONE}( ?{_BESIDE})*$"
_CURRENCY = r"currency|\b(curr|ccy|währung|devise|moneda|valuta)\b"
LOOKALIKES = rf"{_STATUS}|\b{_UNDONE}\b|returnflag|{_CURRENCY}"

# Cells.
_NO_SALE = re.compile(
    r"cancel|void|refund|\breturn|\bfail|declin|reject|denied|expired|abandon|draft|trash|delet"
    r"|chargeback|fraud|unavailable|storn|ann?ul|rembours|erstattet|reembols"
)
_STILL_A_SALE = re.compile(r"partial|partly|\b(not?|non|un)[ _-]?(cancel|void|refund|return)")
_SALE = re.compile(
    r"paid|complet|deliver|ship|fulfil|process|pending|hold|open|closed|approv|confirm|authori"
    r"|success|invoiced|dispatch|sent|transit|settled|accept|created|placed|payment|sale|sold"
    r"|purchase|order|resolved|done|received|picked|eligible|collected|^(ok|new|active|none)$"
)
_PLAINLY_NO_SALE = r"(?i)^\s*(cancell?ed|voided|void|refunded|returned)\s*$"
_FALSE = re.compile(r"|[0.,]+|f|false|falsch|faux|n|no|non|nein|none|null|na|n/a|-")
_MOST_STATUSES = 30  # A column with more distinct cells holds something else.


def leave_out_by_status(lines: Lines) -> Bools:
    """Returns the lines that are marked as undone, which a negative line may be."""
    stated, marked = lines.stated("status"), np.zeros(len(lines.kept), dtype=bool)
    unmet = {column_key(status): verdict for status, verdict in lines.hints.statuses.items()}
    for status, verdict in unmet.items():
        if verdict not in ("keep", "drop"):
            raise InputError(f"say keep or drop for the status {quoted(status)}; got {verdict!r}")
    verdicts = dict(unmet)
    for name in _status_columns(lines) if stated is None else stated:
        codes, cells = _distinct(lines, name)
        lines.use("status", name)
        is_flag, unknown = lines.says(name, _FLAG), []
        if not is_flag or _flags_order(lines, name):
            codes = _spread(lines, codes, np.array([not cell for cell in cells]), is_flag)
        undone = []
        for code, cell in enumerate(cells):
            status = cell.casefold()
            unmet.pop(status, None)
            if not (is_undone := _is_undone(status, is_flag, verdicts.get(status))):
                unknown += [cell] * (is_undone is None)
            elif is_flag:
                undone.append(code)
            else:
                marked |= codes == code
                lines.leave_out(codes == code, *_kinds(f"with the status {quoted(cell)}"))
        if undone:
            marked |= (flagged := np.isin(codes, undone))
            lines.leave_out(flagged, *_kinds(f"marked in {lines.name(name)}"))
        if unknown:
            lines.warn(
                f"lines with {listed(unknown)} in {lines.name(name)} were taken for sales; if they "
                f"are not, say --status {quoted(unknown[0] + '=drop')} (in Python, statuses=)"
            )
    if unmet:
        lines.warn(f"no line has the status {listed(list(unmet))}")
    return marked


def _kinds(what: str) -> tuple[str, str]:
    return f"line {what}", f"lines {what}"


def _is_undone(status: str, is_flag: bool, verdict: str | None) -> bool | None:
    """None if the words do not tell."""
    if verdict is not None:
        return verdict == "drop"
    if _STILL_A_SALE.search(status) or (_FALSE.fullmatch(status) and (is_flag or not status)):
        return False
    if is_flag or _NO_SALE.search(status):
        return True
    return False if _SALE.search(status) else None


def _status_columns(lines: Lines) -> list[str]:
    """By name, or because cells say "cancelled" and the like. An amount refunded is no flag."""
    found = []
    for name in lines.free():
        with suppress(InputError):
            cells = lines.table.column(name)
            if lines.says(name, _FLAG):
                found += [name] * (not _is_amount(lines, name))
            elif lines.says(name, _STATUS):
                found += [name] * (len(_distinct(lines, name)[1]) <= _MOST_STATUSES)
            elif arrow.is_text(cells) and len(top := cells[:SAMPLE].unique()) <= _MOST_STATUSES:
                is_wordy = not arrow.matches(top, r"\d").any()
                found += [name] * bool(
                    is_wordy and arrow.matches(cells.unique(), _PLAINLY_NO_SALE).any()
                )
    return found


def _is_amount(lines: Lines, name: str) -> bool:
    numbers = lines.numbers_if_any(name)
    if numbers is None or lines.says(name, r"\b(at|on|date|time|reason|is|flag)\b"):
        return False
    return (
        lines.says(name, "amount|total|value|sum")
        or not np.isin(numbers[numbers == numbers], (0, 1)).all()
    )


def _distinct(lines: Lines, name: str) -> tuple[Ints, list[str]]:
    """Each line's number among a column's distinct cells, and those cells as text."""
    try:
        cells = pc.utf8_trim_whitespace(lines.table.column(name).cast(pa.large_string()))
    except pa.ArrowException:
        raise lines.table.error("it holds no text; make it text", column=name) from None
    encoded = pc.coalesce(cells, arrow.single_text(b"")[0]).dictionary_encode()
    return arrow.to_numpy(encoded.indices), encoded.dictionary.to_pylist()


def _flags_order(lines: Lines, name: str) -> bool:
    of_order = among(lines.export.of_order, [name]) if lines.export else []
    return bool(of_order) or lines.says(name, r"\border\b")


def _spread(lines: Lines, codes: Ints, is_empty: Bools, is_of_order: bool) -> Ints:
    """An order's fields may be on its first line alone. Then they hold for its other lines."""
    blank = is_empty[codes] if len(codes) else np.zeros(0, dtype=bool)
    if not blank.any() or not (is_of_order or (blank != lines.is_first).all()):
        return codes
    first = lines.first_stated(np.where(blank, np.nan, codes))[lines.orders]
    return np.where(blank & ~np.isnan(first), first, codes).astype(np.int64)


def keep_one_currency(lines: Lines) -> None:
    """Amounts in several currencies cannot be added up."""
    wanted, names = lines.hints.currency, lines.stated("currency")
    if names is None:
        names = [x for x in lines.free(_CURRENCY, but="rate") if lines.sample(x) is None]
        names = names or list(filter(lambda name: _holds_currencies(lines, name), lines.free()))
        names = names or [x for x in lines.free(_CURRENCY) if lines.says(x, r"\b(id|key|code)$")]
    if wanted and not names:
        raise lines.table.error(f"no column gives the currency; {lines.flag('currency', 'NAME')}")
    for name in names:
        lines.use("currency", name)
        codes, cells = _distinct(lines, name)
        codes = _spread(lines, codes, np.array([not cell for cell in cells]), is_of_order=True)
        counts: dict[str, int] = {}
        for cell, count in zip(
            cells, np.bincount(codes[lines.kept], None, len(cells)), strict=True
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
        cells = lines.table.column(name)[:SAMPLE]
        return arrow.is_text(cells) and bool(
            (arrow.matches(cells, rf"^\s*({CURRENCY})?\s*$")).all()
            and not arrow.blanks(cells).all()
        )
    return False


def leave_out_refunds(lines: Lines, paid: Floats) -> None:
    """By a column of amounts refunded. A refund of a part leaves the sale: it was made."""
    names = lines.stated("refund")
    if names is None:
        names = [x for x in lines.free(_FLAG) if lines.says(x, "refund") and _is_amount(lines, x)]
    for name in names:
        lines.use("refund", name)
        refunds = np.abs(lines.numbers(name))
        is_of_order = lines.says(name, r"\border\b") or lines.repeats(refunds).all()
        if is_of_order and not lines.says(name, r"\b(line|item)\b"):
            refunds, whole = (
                lines.first_stated(refunds)[lines.orders],
                lines.sums(paid)[lines.orders],
            )
        else:
            whole = paid
        is_whole = (refunds > 0) & ((refunds >= whole) | close(refunds, whole))
        lines.leave_out(is_whole, *_kinds(f"refunded in full, by {lines.name(name)}"))
        if count := int((lines.sums(refunds > 0) > 0).sum()):
            lines.warn(
                f"{lines.name(name)} shows that {count:,} order{'s were' if count > 1 else ' was'} "
                "refunded in part; the amount first paid is used"
            )


def leave_out_reversed(lines: Lines, reversals: Bools, items: Ints, quantities: Floats) -> None:
    """A negative line that is marked as a refund undoes an equal line of its own order."""
    suspects = np.flatnonzero(lines.in_order_of(reversals) & (lines.kept | reversals))
    sales: dict[tuple[int, int, float], list[int]] = {}
    undone = np.zeros(len(reversals), dtype=bool)
    for line in sorted(suspects.tolist(), key=lambda line: reversals[line]):
        equal = sales.setdefault((lines.orders[line], items[line], abs(quantities[line])), [])
        if not reversals[line]:
            equal.append(line)
        elif equal:
            undone[equal.pop()] = True
    lines.leave_out(undone, *_kinds("that a later one undoes"))
