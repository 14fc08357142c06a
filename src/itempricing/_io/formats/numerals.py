"""Numbers as people write them: 1,234.5 and 1.234,5 and (€ 1 234,50)."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._market.arrays import Bools, Floats
from itempricing._market.errors import InputError

# Ends the text of a fraction that a workbook or JSON stores as a number, so that no decimal mark
# applies to it. It counts as white space, so it is gone if the cell is read as a name.
STORED = "\x1f"
# Ends the text of a formula that was never calculated.
UNSAVED = " (no saved result)"
RECALCULATE = "open the workbook in a spreadsheet and save it"
FAILED = r"#(?:N/A|(?:NULL|DIV/0|VALUE|REF|NUM|SPILL|CALC)!|NAME\?)|Err:\d{3}"  # An error cell.

DASH = r"^[\s\pZ]*\p{Sc}?[\s\pZ]*[\p{Pd}\x{2212}]+[\s\pZ]*\p{Sc}?[\s\pZ]*$"  # For nothing.

_SAMPLE = 2000
_SPACE = r"[\s\pZ]"
CURRENCY = (
    r"[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|INR|BRL|MXN"
    r"|ZAR|SGD|HKD|KRW|TRY|RUB|kr\.?|Fr\.|Rs\.?|zł|Kč|Ft|lei|円|元|원"
)
_MINUS = r"[-\x{2212}]"
_AMOUNT = (
    rf"^(?P<lead>(?:[+(]|{_MINUS})?){_SPACE}*(?P<before>(?:{CURRENCY})?){_SPACE}*"
    rf"(?P<inner>(?:\(|{_MINUS})?)"
    r"(?P<digits>[.,]?\d(?:[\d.,'\x{2019}\pZ]*\d)?[.,]?(?:[eE][-+]?\d+)?)"
    rf"{_SPACE}*(?P<after>(?:{CURRENCY})?)(?P<trail>(?:\)|{_MINUS})?)$"
)
_GAP = r"'\x{2019}\pZ"
_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}

Problem = Callable[[str, int], InputError]  # From what is wrong with a cell, and its position.


@dataclass(frozen=True)
class Notation:
    """What a table says about its decimal mark, for a column that leaves it open."""

    named: str | None = None  # By the user.
    point_is_usual: bool = True  # False where the format is as much at home with decimal commas.
    columns: Sequence[arrow.Array] = ()  # The table's text columns.

    @cached_property
    def proven(self) -> str | None:
        """The mark that the columns of numbers prove in their first rows, if they agree."""
        marks = set()
        for column in self.columns:
            cells = pc.utf8_trim_whitespace(_written(column[:_SAMPLE]))
            fits = _fits(_part(pc.extract_regex(cells, _AMOUNT), "digits"))
            if (fits["."] | fits[","] | arrow.blanks(cells)).all():
                marks |= {mark for mark in fits if (fits[mark] & ~fits[_OTHER[mark]]).any()}
        return marks.pop() if len(marks) == 1 else None


def stored(number: float) -> str:
    """The cell for a number that the file stores as a number."""
    return str(int(number)) if number.is_integer() and abs(number) < 1e15 else f"{number!r}{STORED}"


def parse(cells: arrow.Array, notation: Notation, problem: Problem) -> Floats:
    """The numbers in text cells, none of which is blank."""
    numbers = _plain(cells, notation)
    if numbers is not None:
        return numbers
    encoded = cells.dictionary_encode()  # Amounts repeat, and patterns are slow.
    distinct, indices = encoded.dictionary, arrow.to_numpy(encoded.indices)
    exact = arrow.to_mask(pc.ends_with(distinct, STORED))
    exact |= arrow.matches(distinct, r"(?i)^\s*[-+]?(nan|inf|infinity)\s*$")
    distinct, written = pc.utf8_trim_whitespace(distinct), np.flatnonzero(~exact)
    numbers = np.empty(len(distinct))
    numbers[exact] = arrow.to_numpy(arrow.take(distinct, np.flatnonzero(exact)).cast(pa.float64()))
    numbers[written] = _amounts(
        arrow.take(distinct, written),
        notation,
        lambda cause, at: problem(cause, int((indices == written[at]).argmax())),
    )
    return np.asarray(numbers[indices])


def _plain(cells: arrow.Array, notation: Notation) -> Floats | None:
    """The fast path: every cell is like 1234.5, and no point can be between thousands."""
    try:
        cells[:_SAMPLE].cast(pa.float64())  # A cast goes on after a failure, and slowly.
        numbers: Floats = arrow.to_numpy(cells.cast(pa.float64())).copy()
    except pa.ArrowInvalid:
        return None
    if not (arrow.text_bytes(cells) == ord(".")).any():
        return numbers
    proof = arrow.matches(cells[:_SAMPLE], r"\.(\d{0,2}|\d{4,})$|^0\.").any()
    return numbers if proof and notation.named != "," else None


def _amounts(cells: arrow.Array, notation: Notation, problem: Problem) -> Floats:
    parts = pc.extract_regex(cells, _AMOUNT)
    digits = _part(parts, "digits")
    fits = _fits(digits)
    signs = _part(parts, "lead", "inner", "trail")
    wrong = ~(fits["."] | fits[","]) | ~arrow.matches(signs, rf"^(\+|{_MINUS}|\(\))?$")
    if wrong.any():
        at = int(wrong.argmax())
        raise problem(f"is not a number; {_remedy(cells[at].as_py())}", at)
    _check_one_currency(_part(parts, "before", "after"), problem)
    mark = _decimal_mark(digits, fits, notation, problem)
    digits = pc.replace_substring_regex(digits, f"[{_OTHER[mark]}{_GAP}]", "")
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
    parts = pc.extract_regex(pc.utf8_trim_whitespace(encoded.dictionary), _AMOUNT)
    signs = _part(parts, "before", "after")
    if not len(found := np.flatnonzero(~arrow.blanks(signs))):
        return None
    return signs[found[0]].as_py(), int((arrow.to_numpy(encoded.indices) == found[0]).argmax())


def _written(cells: arrow.Array) -> arrow.Array:
    return cells.filter(pc.invert(pc.ends_with(cells, STORED)))


def _part(parts: arrow.Array, *names: str) -> arrow.Array:
    """Groups of a match, joined. Null where the cell did not match."""
    groups = [parts.flatten()[parts.type.get_field_index(name)] for name in names]
    return pc.binary_join_element_wise(*groups, arrow.single_text(b"")[0])


def _fits(digits: arrow.Array) -> dict[str, Bools]:
    """For each decimal mark, which cells are well formed with it."""
    fits = {}
    for mark, other in _OTHER.items():
        grouped = rf"[1-9]\d{{0,2}}(?:[{other}{_GAP}]\d{{3}})+"
        if mark == ".":
            grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # Lakhs and crores.
        pattern = rf"^(?:(?:{grouped})(?:[{mark}]\d*)?|\d*(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?)$"
        fits[mark] = arrow.matches(digits, pattern)
    return fits


def _check_one_currency(signs: arrow.Array, problem: Problem) -> None:
    encoded = signs.dictionary_encode()
    found = [(at, sign) for at, sign in enumerate(encoded.dictionary.to_pylist()) if sign]
    if len(found) > 1:
        at = int((arrow.to_numpy(encoded.indices) == found[1][0]).argmax())
        raise problem(f"is not in {found[0][1]} like the amounts above; use one currency", at)


def _decimal_mark(
    digits: arrow.Array, fits: dict[str, Bools], notation: Notation, problem: Problem
) -> str:
    """Ask the column, the user, the other columns and the format, in this order."""
    proofs = {
        mark: int((~fits[_OTHER[mark]]).argmax()) for mark in fits if not fits[_OTHER[mark]].all()
    }
    if len(proofs) == 2:
        first, second = sorted(proofs, key=proofs.__getitem__)
        above = digits[proofs[first]].as_py()
        cause = f"does not go with the decimal {_NAMES[first]} of {above!r} above; use one notation"
        raise problem(cause, proofs[second])
    if proofs:
        ((mark, at),) = proofs.items()
        if notation.named not in (None, mark):  # One flag covers all the files of a command.
            cause = f"proves a decimal {_NAMES[mark]}, so --decimal was not used for this column"
            warnings.warn(str(problem(cause, at)), stacklevel=2)
        return mark
    open_cells = arrow.matches(digits, "[.,]")
    if not open_cells.any():
        return "."
    if mark := notation.named or notation.proven or "":
        return mark
    remedy = "say which mark is the decimal one, with --decimal . or --decimal ,"
    if not notation.point_is_usual:
        raise problem(f"may be a fraction or thousands; {remedy}", int(open_cells.argmax()))
    if (commas := arrow.matches(digits, ",")).any():
        cause = f"was read as thousands, but may be a fraction; {remedy}"
        warnings.warn(str(problem(cause, int(commas.argmax()))), stacklevel=2)
    return "."
