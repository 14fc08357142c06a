"""Numbers as people write them: 1,234.5 and 1.234,5 and (€ 1 234,50).

The difficulty is the decimal mark, since 1,234 may be a fraction or over a thousand. A cell proves
a mark if it is well formed only with that one, as 1,5 proves a comma. One mark holds for a whole
column. Where no cell proves it, the table's `Notation` decides, or the user is asked.
"""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.params import DETECTION
from itempricing._market.arrays import Bools, Floats
from itempricing._market.errors import InputError

# This character ends the text of a fraction that a workbook or JSON stores as a number, so that no
# decimal mark applies. It counts as white space, so it is gone if the cell is read as a name.
STORED = "\x1f"
# This ends the text of a formula that was never calculated.
UNSAVED = " (no saved result)"
RECALCULATE = "open the workbook in a spreadsheet and save it"
# This matches the text of a spreadsheet's error cell.
FAILED = r"#(?:N/A|(?:NULL|DIV/0|VALUE|REF|NUM|SPILL|CALC)!|NAME\?)|Err:\d{3}"

# Accountants write a dash, perhaps with a currency, for an amount of nothing.
DASH = r"^[\s\pZ]*\p{Sc}?[\s\pZ]*[\p{Pd}\x{2212}]+[\s\pZ]*\p{Sc}?[\s\pZ]*$"

_SPACE = r"[\s\pZ]"
CURRENCY = (
    r"(?:US|AU|CA?|NZ|MX|R) \$|\$ ?(?:US|CA)\b|[A-Z]{0,3}\p{Sc}"
    r"|ISK|ARS|CLP|COP|PEN|UYU|S/\.?|Bs\.?|[Ee]uros?|Eur|[DNSdns]?[Kk][Rr]\.?|[Ss]?[Ff]r\."
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|INR|BRL|MXN"
    r"|ZAR|SGD|HKD|KRW|TRY|RUB|Rs\.?|zł|Kč|Ft|lei|円|元|원"
)
# Where these currencies are used a point groups thousands, and prices of over 1,000 are common.
_GROUPED_BY_POINTS = r"(?i)kr|R ?\$|DKK|NOK|SEK|ISK|BRL|ARS|CLP|COP"
_MINUS = r"[-\x{2212}\x{2013}]"
# A dash stands for no cents in 25,- and 25.- and the Swedish 25:-, and is no minus there.
_NO_CENTS = r"[\p{Pd}\x{2212}]{1,2}"
# An amount is digits with a currency before or after them. A sign or a bracket may lead, stand
# between the currency and the digits (inner), or trail.
_AMOUNT = (
    rf"^(?P<lead>(?:[+(]|{_MINUS})?){_SPACE}*(?P<before>(?:{CURRENCY})?){_SPACE}*"
    rf"(?P<inner>(?:\(|{_MINUS})?)"
    r"(?P<digits>[.,]?\d(?:[\d.,'\x{2019}\pZ]*\d)?[.,]?(?:[eE][-+]?\d+)?)"
    rf"{_SPACE}*(?P<after>(?:{CURRENCY})?)(?P<trail>(?:\)|{_MINUS})?)$"
)
# Apostrophes and spaces may group thousands with either decimal mark.
_GAP = r"'\x{2019}\pZ"
_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}

# This makes the error for a cell from what is wrong with it and from its position.
CellError = Callable[[str, int], InputError]


@dataclass(frozen=True)
class Notation:
    """What a table says about its decimal mark, for a column that leaves it open."""

    named: str | None = None
    """The mark that the user named."""

    point_is_usual: bool = True
    """False for a format in which decimal commas are as common, such as CSV with semicolons."""

    columns: Sequence[arrow.Array] = ()
    """The table's text columns, which may prove a mark."""

    @cached_property
    def proven(self) -> str | None:
        """The mark that the columns of numbers prove in their first rows, if they agree."""
        marks = set()
        for column in self.columns:
            cells = pc.utf8_trim_whitespace(_written(column[: DETECTION.sample_cells]))
            fits = _fits(_part(_parts(cells), "digits"))
            if (fits["."] | fits[","] | arrow.blanks(cells)).all():
                marks |= {mark for mark in fits if (fits[mark] & ~fits[_OTHER_MARK[mark]]).any()}
        return marks.pop() if len(marks) == 1 else None


def stored(number: float) -> str:
    """The cell for a number that the file stores as a number."""
    return str(int(number)) if number.is_integer() and abs(number) < 1e15 else f"{number!r}{STORED}"


def parse(cells: arrow.Array, notation: Notation, cell_error: CellError) -> Floats:
    """The numbers in text cells, none of which is blank."""
    numbers = _plain(cells, notation)
    if numbers is not None:
        return numbers
    encoded = cells.dictionary_encode()  # Each distinct text is parsed only once.
    distinct = encoded.dictionary
    indices = arrow.to_numpy(encoded.indices)
    # Stored numbers, NaN and infinity are cast as they are, whatever the decimal mark.
    is_literal = arrow.to_mask(pc.ends_with(distinct, STORED))
    is_literal |= arrow.matches(distinct, r"(?i)^\s*[-+]?(nan|inf|infinity)\s*$")
    distinct = pc.utf8_trim_whitespace(distinct)
    written = np.flatnonzero(~is_literal)
    numbers = np.empty(len(distinct))
    numbers[is_literal] = arrow.to_numpy(
        arrow.take(distinct, np.flatnonzero(is_literal)).cast(pa.float64())
    )
    numbers[written] = _amounts(
        arrow.take(distinct, written),
        notation,
        lambda cause, at: cell_error(cause, int((indices == written[at]).argmax())),
    )
    return np.asarray(numbers[indices])


def _plain(cells: arrow.Array, notation: Notation) -> Floats | None:
    """Cast the cells directly if all are like 1234.5, and otherwise return None.

    If there are points, one of the first cells must prove that they do not group thousands: it has
    other than three digits after its point, or only a 0 before it.
    """
    try:
        # A cast that fails is slow and does not stop early, so a sample is tried first.
        cells[: DETECTION.sample_cells].cast(pa.float64())
        numbers: Floats = arrow.to_numpy(cells.cast(pa.float64())).copy()
    except pa.ArrowInvalid:
        return None
    if not (arrow.text_bytes(cells) == ord(".")).any():
        return numbers
    proof = arrow.matches(cells[: DETECTION.sample_cells], r"\.(\d{0,2}|\d{4,})$|^0\.").any()
    return numbers if proof and notation.named != "," else None


def _amounts(cells: arrow.Array, notation: Notation, cell_error: CellError) -> Floats:
    """Parse amounts that may have currencies, grouped thousands, and brackets for a minus."""
    parts = _parts(cells)
    digits = _part(parts, "digits")
    fits = _fits(digits)
    signs = _part(parts, "lead", "inner", "trail")
    wrong = ~(fits["."] | fits[","]) | ~arrow.matches(signs, rf"^(\+|{_MINUS}|\(\))?$")
    if wrong.any():
        at = int(wrong.argmax())
        raise cell_error(f"is not a number; {_remedy(cells[at].as_py())}", at)
    currencies = _part(parts, "before", "after")
    _check_one_currency(currencies, cell_error)
    if arrow.matches(currencies, _GROUPED_BY_POINTS).any() and arrow.matches(digits, r"\.").any():
        notation = replace(notation, point_is_usual=False)
    mark = _decimal_mark(digits, fits, notation, cell_error)
    digits = pc.replace_substring_regex(digits, f"[{_OTHER_MARK[mark]}{_GAP}]", "")
    numbers = arrow.to_numpy(pc.replace_substring(digits, ",", ".").cast(pa.float64()))
    return np.where(arrow.matches(signs, rf"{_MINUS}|\("), -numbers, numbers)


def _remedy(cell: str) -> str:
    if cell.endswith(UNSAVED):
        return RECALCULATE
    if re.fullmatch(FAILED, cell):
        return "correct the formula, or write the number in its place"
    return "write it like 1234.5"


def first_currency(cells: arrow.Array) -> tuple[str, int] | None:
    """The first currency in a column of numbers, and the position of its cell."""
    raw = arrow.text_bytes(cells)
    if not ((raw > ord("9")) | (raw == ord("$"))).any():
        return None
    encoded = cells.dictionary_encode(null_encoding="encode")
    parts = _parts(pc.utf8_trim_whitespace(encoded.dictionary))
    currencies = _part(parts, "before", "after")
    if not len(found := np.flatnonzero(~arrow.blanks(currencies))):
        return None
    return currencies[found[0]].as_py(), int((arrow.to_numpy(encoded.indices) == found[0]).argmax())


def _written(cells: arrow.Array) -> arrow.Array:
    """Leave out the cells that the file stores as numbers, which say nothing about its notation."""
    return cells.filter(pc.invert(pc.ends_with(cells, STORED)))


def _parts(cells: arrow.Array) -> arrow.Array:
    """Split each amount into the groups of `_AMOUNT`."""
    cells = pc.replace_substring_regex(cells, rf"(\d[.,]){_NO_CENTS}", r"\100")
    return pc.extract_regex(pc.replace_substring_regex(cells, rf":{_NO_CENTS}", ""), _AMOUNT)


def _part(parts: arrow.Array, *names: str) -> arrow.Array:
    """Join the named groups of each match. The result is null where the cell did not match."""
    groups = [parts.flatten()[parts.type.get_field_index(name)] for name in names]
    return pc.binary_join_element_wise(*groups, arrow.single_text(b"")[0])


def _fits(digits: arrow.Array) -> dict[str, Bools]:
    """For each decimal mark, which cells are well formed with it."""
    fits = {}
    for mark, other in _OTHER_MARK.items():
        grouped = rf"[1-9]\d{{0,2}}(?:[{other}{_GAP}]\d{{3}})+"
        if mark == ".":
            grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # India groups by lakhs, as in 1,23,456.
        pattern = rf"^(?:(?:{grouped})(?:[{mark}]\d*)?|\d*(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?)$"
        fits[mark] = arrow.matches(digits, pattern)
    return fits


def _check_one_currency(currencies: arrow.Array, cell_error: CellError) -> None:
    encoded = pc.replace_substring_regex(currencies, r"^[Kk][Rr]\.?$", "kr").dictionary_encode()
    found = [
        (at, currency) for at, currency in enumerate(encoded.dictionary.to_pylist()) if currency
    ]
    if len(found) > 1:
        at = int((arrow.to_numpy(encoded.indices) == found[1][0]).argmax())
        raise cell_error(f"is not in {found[0][1]} like the amounts above; use one currency", at)


def _decimal_mark(
    digits: arrow.Array, fits: dict[str, Bools], notation: Notation, cell_error: CellError
) -> str:
    """Return the column's decimal mark. Each cell `fits` at least one of the two.

    A cell that proves a mark decides, and cells that prove different marks are an error. Without a
    proof, the user's mark counts, then one that the other columns prove, and last the point if the
    format usually has it.
    """
    # For each mark that is proven, this has the first cell that does not fit the other mark.
    proofs = {
        mark: int((~fits[_OTHER_MARK[mark]]).argmax())
        for mark in fits
        if not fits[_OTHER_MARK[mark]].all()
    }
    if len(proofs) == 2:
        first, second = sorted(proofs, key=proofs.__getitem__)
        above = digits[proofs[first]].as_py()
        cause = f"does not go with the decimal {_MARK_NAMES[first]} of {above!r} above"
        raise cell_error(f"{cause}; use one notation", proofs[second])
    if proofs:
        ((mark, at),) = proofs.items()
        if notation.named not in (None, mark):  # One flag covers all the files of a command.
            cause = (
                f"proves a decimal {_MARK_NAMES[mark]}, so --decimal was not used for this column"
            )
            warnings.warn(str(cell_error(cause, at)), stacklevel=2)
        return mark
    ambiguous = arrow.matches(digits, "[.,]")
    if not ambiguous.any():
        return "."
    if mark := notation.named or notation.proven or "":
        return mark
    remedy = "say which mark is the decimal one, with --decimal . or --decimal ,"
    if not notation.point_is_usual:
        raise cell_error(f"may be a fraction or thousands; {remedy}", int(ambiguous.argmax()))
    if (commas := arrow.matches(digits, ",")).any():
        cause = f"was read as thousands, but may be a fraction; {remedy}"
        warnings.warn(str(cell_error(cause, int(commas.argmax()))), stacklevel=2)
    return "."
