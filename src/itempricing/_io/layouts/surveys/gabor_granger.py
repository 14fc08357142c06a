"""Gabor-Granger surveys, which ask at each of several prices whether the respondent would buy.

A value is the highest price accepted. The wide form has a column for each price, and the long form
a row for each respondent and price.
"""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from itempricing._io.formats import arrow, numerals
from itempricing._io.formats.table import Table
from itempricing._io.layouts.choices import names_respondents
from itempricing._io.layouts.roles import Header
from itempricing._io.layouts.surveys.amounts import NUMBER
from itempricing._io.layouts.surveys.responses import (
    Responses,
    Values,
    distinct_cells,
    named,
    words,
)
from itempricing._io.layouts.vocabulary import questions
from itempricing._market.arrays import Floats, Ints, by_first_appearance

_CURRENCY = "|".join(["[¥₹]|chf|kr", *questions.CURRENCY_WORDS.values()])
_WITH_CURRENCY = rf"(?i)(?:{_CURRENCY}) ?({NUMBER})|({NUMBER}) ?(?:{_CURRENCY})(?![a-z])"
_METHOD = "Gabor-Granger: a value is the highest price accepted"


class _Question(NamedTuple):
    """A header that names a price."""

    price: str
    rest: str
    is_certain: bool
    """Whether a currency or a word shows that the number is a price."""


class _Offers(NamedTuple):
    """Each entry is a price that a respondent was asked about."""

    respondent: Ints
    product: Ints
    price: Floats
    answer: Floats
    """This is 1 for yes, 0 for no, and NaN for no answer."""


def _question(wording: str) -> _Question | None:
    text = re.sub(r"(?<=\d)_(?=\d\d$)", ".", re.sub(r"^[Qq]?\d+[.):] +|^[Qq]\d+_", "", wording))
    with_currency = list(re.finditer(_WITH_CURRENCY, text))
    found = with_currency or list(re.finditer(r"\d+(?:[.,]\d+)*", text))
    if not found:
        return None
    last = found[-1]
    rest = " ".join(f"{text[: last.start()]} {text[last.end() :]}".split()).strip(" _-:@?[]")
    is_certain = bool(with_currency or re.search(questions.ASKS_AT_PRICE, words(rest)))
    return (
        _Question(last[last.lastindex or 0], rest, is_certain)
        if is_certain or rest in ("", "p", "P")
        else None
    )


def _verdicts(table: Table, name: str) -> Floats:
    """Return 1 for yes, 0 for no, NaN for an empty cell, and -1 for any other."""

    def verdict(text: str) -> float:
        answer = re.sub(r"^\d (?=[a-z])|(?<=^[01]) 0$", "", words(text))
        if text in ("", "NA", "N/A", "-"):
            return np.nan
        if re.fullmatch(questions.DECLINES, answer):
            return 0
        return 1 if re.fullmatch(questions.ACCEPTS, answer) else -1

    texts, codes = distinct_cells(table, name)
    return np.array(list(map(verdict, texts)), dtype=np.float64)[codes]


def _is_answered(table: Table, name: str, *, may_be_coded: bool) -> bool:
    """Whether most of a column is yes or no, or else all of it is points on a scale up to 10."""
    if may_be_coded and _is_coded(table, [name]):
        return True
    verdicts = _verdicts(table, name)
    texts, _ = distinct_cells(table, name)
    has_amounts = any(re.fullmatch(NUMBER, x) and not re.fullmatch(r"[01](\.0)?", x) for x in texts)
    return not has_amounts and bool((verdicts >= 0).sum() >= (verdicts < 0).sum())


def _is_coded(table: Table, names: Sequence[str]) -> bool:
    """Whether the answers are points on a scale, other than just 0 and 1."""
    cells = {text for name in names for text in distinct_cells(table, name)[0]} - {""}
    return cells <= set(map(str, range(11))) and not cells <= {"0", "1"}


def _answers(table: Table, names: Sequence[str], prices: Floats) -> tuple[Floats, list[str]]:
    """Return the answers of these columns one after the other, and a note on how they were read.

    Numbers on a scale do not say which end is yes. It is the one that is commoner at low prices.
    """
    if not _is_coded(table, names):
        columns = [_verdicts(table, name) for name in names]
        for name, verdicts in zip(names, columns, strict=True):
            table.refuse(verdicts < 0, name, "{} is neither yes nor no; write one of them")
        cells = " ".join(text for name in names for text in distinct_cells(table, name)[0])
        is_scale = re.search("(?i)probably|likely", cells)
        return np.concatenate(columns), ["probably or likely counts as yes"] if is_scale else []
    points = np.concatenate([table.numbers(name, optional=True) for name in names])
    is_given = ~np.isnan(points)
    trend = (points[is_given] - points[is_given].mean()) @ prices[is_given]
    highest = points[is_given].max()
    if highest > 5 or points[is_given].min() < 1 or np.isclose(trend, 0):
        cause = "these look like Gabor-Granger answers, but the scale does not tell which are a yes"
        raise table.error(f"{cause}; write yes or no", column=names[0])
    low_end, high_end = ([1], [2]) if highest == 2 else ([1, 2], [4, 5])
    yes = low_end if trend > 0 else high_end
    note = f"an answer of {' or '.join(map(str, yes))} counts as yes"
    return np.where(is_given, np.isin(points, yes), np.nan), [note]


def price_columns(table: Table, wordings: Mapping[str, str]) -> dict[str, _Question]:
    """Return the columns of the wide form, or none if the table is not in that form."""
    found = {name: x for name, text in wordings.items() if (x := _question(text)) is not None}
    bare = [name for name, question in found.items() if not question.is_certain]
    if not all(_is_answered(table, name, may_be_coded=False) for name in bare):
        found = {name: question for name, question in found.items() if question.is_certain}
    found = {
        name: question
        for name, question in found.items()
        if _is_answered(
            table, name, may_be_coded=not re.search(questions.ASKS_FOR_AMOUNT, words(question.rest))
        )
    }
    is_filled = any(not arrow.empties(table.column(name)).all() for name in found)
    return found if len(found) > 1 and is_filled else {}


def wide_values(responses: Responses, wordings: Mapping[str, str]) -> Values | None:
    table = responses.table
    columns = price_columns(table, wordings)
    if not columns:
        return None
    names = list(columns)
    prices = numerals.parse(
        arrow.from_texts([question.price for question in columns.values()]),
        table.notation,
        lambda cause, at: table.error(f"its price {cause}", column=names[at]),
    )
    has_currency = re.search(_WITH_CURRENCY, wordings[names[0]])
    if not has_currency and np.array_equal(prices, np.arange(len(names)) + 1):
        cause = "the headers' 1, 2 and so on were read as prices; if they are not, write the prices"
        warnings.warn(str(table.error(cause)), stacklevel=2)
    # The wording may change from price to price, so it names a product only if each recurs.
    rests = [question.rest for question in columns.values()]
    if len(set(rests)) == 1 or min(map(rests.count, rests)) == 1:
        rests = [""] * len(rests)
    products = list(dict.fromkeys(rests))
    rows = np.arange(table.n_rows)
    answers, notes = _answers(table, names, prices.repeat(len(rows)))
    if not (answers == 0).any():  # The respondents ticked the prices that they would pay.
        answers = np.nan_to_num(answers)
    offers = _Offers(
        np.tile(rows, len(names)),
        np.repeat(list(map(products.index, rests)), len(rows)),
        prices.repeat(len(rows)),
        answers,
    )
    return _highest_accepted(offers, rows, products, dict.fromkeys(names, "value"), notes)


def long_columns(names: Sequence[str], given: Mapping[str, str]) -> tuple[str, str, str] | None:
    """Return the columns of the respondent, the price and the answer, if this is the long form."""
    prices = named(names, rf"({questions.PRICE_SHOWN})(usd|eur|gbp)?")
    if not prices or named(names, questions.TASK):
        return None
    ids = Header(names, given).stated("choice_set") or list(filter(names_respondents, names))
    answers = [name for name in named(names, questions.ACCEPTANCE) if name not in ids[:1]]
    return (ids[0], prices[0], answers[0]) if ids and answers else None


def long_values(
    responses: Responses, given: Mapping[str, str], weight: str | None
) -> Values | None:
    table = responses.table
    columns = long_columns(table.names, given)
    if columns is None or not _is_answered(table, columns[2], may_be_coded=True):
        return None
    respondent, price, answer = columns
    roles = {respondent: "choice_set", price: "price", answer: "value"}
    respondents, firsts = by_first_appearance(
        arrow.to_numpy(table.texts(respondent).dictionary_encode().indices)
    )
    products = [""]
    codes = np.zeros(table.n_rows, dtype=np.int64)
    # A segment is an item on a road, but here it is a group of respondents.
    if items := Header([x for x in table.names if x != "segment"], given).candidates("item"):
        roles[items[0]] = "item"
        encoded = table.texts(items[0]).dictionary_encode()
        products = encoded.dictionary.to_pylist()
        codes = arrow.to_numpy(encoded.indices).astype(np.int64)
    if weight is not None:
        weights = table.numbers(weight)
        cause = "{} differs from this respondent's earlier rows; make them agree"
        table.refuse(weights != weights[firsts][respondents], weight, cause)
    if len(firsts) == table.n_rows:
        raise table.error(
            "each respondent was asked about one price, which does not tell the most that they "
            "would pay; sum the answers to item,price,visitors,units for `itempricing recommend`"
        )
    prices = table.numbers(price)
    answers, notes = _answers(table, [answer], prices)
    offers = _Offers(respondents.astype(np.int64), codes, prices, answers)
    return _highest_accepted(offers, firsts.astype(np.int64), products, roles, notes)


def _highest_accepted(
    offers: _Offers, rows: Ints, products: Sequence[str], roles: Mapping[str, str], notes: list[str]
) -> Values:
    def extreme(pick: np.ufunc, answer: int) -> Floats:
        prices = np.full((len(rows), len(products)), np.nan)
        given = np.where(offers.answer == answer, offers.price, np.nan)
        pick.at(prices, (offers.respondent, offers.product), given)
        return prices

    accepted = extreme(np.fmax, 1)
    declined = extreme(np.fmin, 0)
    has_answered = ~np.isnan(np.fmax(accepted, declined)).all(axis=1)
    if n_uneven := int((declined < accepted).any(axis=1).sum()):
        notes = [*notes, f"{n_uneven:,} declined a price below one that they accepted"]
    return Values(
        rows[has_answered],
        dict(zip(products, accepted[has_answered].T, strict=True)),
        roles,
        [f"{_METHOD}, from {offers.price.min():g} to {offers.price.max():g}", *notes],
        {"without an answer": int((~has_answered).sum())},
    )
