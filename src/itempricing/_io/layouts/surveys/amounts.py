"""Reads the amounts that respondents state: numbers, bands, and numbers among words.

A band counts as its lower end, which is the most that all in it would pay. So the lowest band,
"under 10", buys nothing. Each answer is rewritten as a plain amount, and parsed like any other.
"""

import re
from collections import Counter
from dataclasses import replace
from enum import Enum

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow, numerals
from itempricing._io.formats.table import Table
from itempricing._io.layouts.surveys.responses import distinct_cells
from itempricing._io.layouts.translation import folded
from itempricing._io.layouts.vocabulary import questions
from itempricing._market.arrays import Floats

NUMBER = r"(?:\d+(?:[.,'\u2019]\d+| \d{3}\b)*|(?<![\w.])\.\d+)"
_DATE_OR_TIME = r"\d[-/]\d+[-/]\d|\d:\d\d|^\s*\d\d?\.\d\d?\.\d\d"
_CURRENCY = "|".join(questions.CURRENCY_WORDS.values())
_KNOWN_WORDS = "|".join(
    [questions.HEDGES, questions.AT_MOST, questions.BELOW, questions.ABOVE, questions.BETWEEN]
)


class AnswerKind(Enum):
    """How an answer was read, in the words of the summary."""

    BAND = "in a band, counted as its lower end"
    WORDED = "with words around the number"
    NOTHING = "below the lowest band or declining, which buy nothing"
    UNKNOWN = "that state no amount"


def notes_on(readings: Counter[AnswerKind]) -> list[str]:
    return [
        f"{readings[x]:,} answer{'s' * (readings[x] != 1)} {x.value}"
        for x in AnswerKind
        if readings[x]
    ]


def holds_amounts(table: Table, name: str) -> bool:
    """Whether at least half of the filled cells are amounts, or answers that stand for one.

    A stray word among them thus becomes an error later, rather than drop the product.
    """
    cells = table.column(name)
    if not arrow.is_text(cells):
        return bool(
            pa.types.is_integer(cells.type)
            or pa.types.is_floating(cells.type)
            or pa.types.is_decimal(cells.type)
        )
    n_filled = int((~arrow.empties(cells)).sum())
    # Plain numbers are tried first, since Unicode's classes take milliseconds to compile.
    if 2 * int(arrow.matches(cells, r"^ *[-$€£]?\d+([.,]\d+)? *$").sum()) >= n_filled:
        return True
    numeric = arrow.matches(cells, r"^\PL*\d\PL*$|^\s*\S{0,3}\s+\d\PL*$|^\PL*\d\s*\pL{1,3}\.?\s*$")
    texts, codes = distinct_cells(table, name)
    texts = list(map(folded, texts))
    numeric |= np.array(list(map(_is_worded_amount, texts)))[codes]
    numeric &= ~arrow.matches(cells, _DATE_OR_TIME)
    is_refusal = np.array([_without_number(text) is not None for text in texts])[codes]
    return bool(numeric.any() and 2 * (numeric | is_refusal).sum() >= n_filled)


def _is_worded_amount(text: str) -> bool:
    """Whether a text has a number, and only such words as go with an amount."""
    if not re.search(r"\d", text):
        return False
    rest = re.sub(rf"{_KNOWN_WORDS}|{_CURRENCY}|than", "", re.sub(r"\d+", " ", text))
    return not re.search(r"[^\W_]", rest)


def stated_amounts(table: Table, name: str) -> tuple[Floats, Counter[AnswerKind]]:
    """Return a column's amounts, with NaN where there is none, and count how they were read."""
    cells = table.column(name)
    readings: Counter[AnswerKind] = Counter()
    if arrow.is_text(cells) and arrow.matches(cells, r"[^-\d.,\s\x1f]|\d\s*-|^-+$").any():
        encoded = cells.dictionary_encode(null_encoding="encode")
        written = [text or "" for text in encoded.dictionary.to_pylist()]
        has_bands = any(len(re.findall(NUMBER, text)) == 2 for text in written)
        answers = [_answer(text, has_bands) for text in written]
        counts = np.bincount(arrow.to_numpy(encoded.indices), minlength=len(written))
        for (_, reading), count in zip(answers, counts.tolist(), strict=True):
            if reading is not None:
                readings[reading] += count
        plain = arrow.from_texts([text for text, _ in answers]).take(encoded.indices)
        table = replace(table, names=[name], headers=[table.written(name)], arrays=[plain])
    amounts = table.numbers(name, optional=True, signed=True)
    table.refuse(np.isinf(amounts), name, "{} is infinite; write a finite number")
    return amounts, readings


def _without_number(text: str) -> AnswerKind | None:
    if re.search(r"\d", text):
        return None
    if re.search(questions.NO_ANSWER, text):
        return AnswerKind.UNKNOWN
    return AnswerKind.NOTHING if re.search(questions.NO_PURCHASE, text) else None


def _answer(cell: str, has_bands: bool) -> tuple[str, AnswerKind | None]:
    """Rewrite an answer as a plain amount. One that is not understood stays, and is refused later.

    Among bands, "up to 10" is the lowest band. Typed freely, it states a value of 10.
    """
    text = folded(cell)
    if cell.endswith(numerals.STORED) or re.fullmatch(numerals.FAILED, cell):
        return cell, None
    if reading := _without_number(text):
        return "", reading
    numbers = re.findall(NUMBER, text)
    if not 0 < len(numbers) <= 2 or re.search(_DATE_OR_TIME, text):
        return cell, None
    is_at_most = re.search(questions.AT_MOST, text)
    if re.search(questions.NOT_AN_AMOUNT, re.sub(questions.AT_MOST, "", text)):
        return cell, None
    currencies = questions.CURRENCY_WORDS.items()
    symbol = next((x for x, word in currencies if re.search(rf"(?<![a-z])({word})", text)), "")
    amount = symbol + numbers[0]
    if len(numbers) == 2:
        between = re.split(NUMBER, text)[1]
        is_band = re.search(questions.BETWEEN, between) and not between.endswith("e-")
        return (amount, AnswerKind.BAND) if is_band else (cell, None)
    if re.search(questions.BELOW, text) or (is_at_most and has_bands):
        return "", AnswerKind.NOTHING
    if re.search(questions.ABOVE, text) and not is_at_most and not text.startswith("+"):
        return amount, AnswerKind.BAND
    rest = re.sub(rf"{NUMBER}|{_CURRENCY}", "", text).strip()
    if not rest:
        return amount, None
    if not _is_hedged(cell, rest):
        return cell, None
    return amount, AnswerKind.WORDED


def _is_hedged(cell: str, rest: str) -> bool:
    """Whether what stands beside a number is words, and not its sign or its currency."""
    if not re.search(r"[^\W\d]|~", rest) or re.search(r"-\W?\d", cell):
        return False
    letters = arrow.from_texts([re.sub(r"[-\d.,:()\s]", "", cell)])
    return not arrow.matches(letters, rf"^(?:{numerals.CURRENCY}|kr|Kr|Fr|Rs)$")[0]
