"""Finds the roles of columns with unknown headers from their cells.

Three columns of which one is the product of the others are a quantity, a unit price and a line's
total. The item is then the text that fixes the price, and the order is the id whose lines are
adjacent. What is inferred is said in a warning, and what the cells leave open is asked.
"""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, permutations

import numpy as np
import pyarrow as pa

from itempricing._io.formats.table import Table, quoted
from itempricing._io.layouts.orders.lines import close
from itempricing._io.layouts.roles import ORDER_ROLES, Header, ambiguous, header_words, naming
from itempricing._io.layouts.vocabulary.amounts import DISCOUNT, EXTRAS
from itempricing._market.arrays import Floats
from itempricing._market.errors import InputError

_FACTORS = ("quantity", "unit_price", "line_total")
_OTHER_AMOUNT = rf"cost|profit|margin|weight|{DISCOUNT}|{EXTRAS}"
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}\b")


@dataclass(frozen=True)
class InferenceParams:
    """How much evidence it takes to give a column a role by its cells."""

    lines: int = 500
    """The lines that are looked at. More see rarer quantities, but take longer."""

    max_columns: int = 25
    """The most columns of numbers that are tried. The work grows with the cube of this."""

    min_agreeing: float = 0.8
    """The share of lines on which a rule must hold. A lower one forgives more discounts and changes
    of price, but admits more chance."""


_PARAMS = InferenceParams()


def inferred_columns(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """Return the columns for the roles that order lines need and no header names, or none."""
    header = Header(table.names, given, is_loose=True)
    has_amount = any(map(header.has, ("unit_price", "line_total")))
    has_quantity = header.has("quantity") or "quantity" in given
    if has_amount and has_quantity and header.has("order", "item"):
        return {}
    top = table.top(_PARAMS.lines)
    named = {name for role in ORDER_ROLES for rank in header.ranks(role) for name in rank}
    unknown = [x for x in table.names if x not in named | header.taken]
    texts = _texts(top, [*unknown, *header.candidates("item")])
    products = _products(top, header, unknown)
    if not products:
        return {}
    quantity, price, total = _best_product(top, products, texts)
    found = {} if has_quantity else {"quantity": quantity}
    if not has_amount and "order_value" not in given:
        found["line_total"] = total
    free = {x: texts[x] for x in unknown if x in texts and x not in (quantity, price, total)}
    dates = [x for x, cells in free.items() if all(map(_DATE.match, cells))]
    if dates and not header.has("date") and "date" not in given:
        found["date"] = dates[0]
    free = {x: cells for x, cells in free.items() if x not in dates and all(cells)}
    if not header.has("item"):
        item = _item(top, free, top.numbers(price, optional=True, signed=True))
        if item is None:
            return {}
        found["item"] = item
    if not header.has("order"):
        order = _order(top, free, texts[found.get("item") or header.candidates("item")[0]])
        if order is None or order == found.get("item"):
            return {}
        found["order"] = order
    if found:
        factors = [quoted(table.written(x)) for x in (quantity, price, total)]
        roles = ", ".join(f"{role}={quoted(table.written(x))}" for role, x in found.items())
        warnings.warn(
            f"{table.source}: inferred {roles} from the cells, since {factors[0]} times "
            f"{factors[1]} is {factors[2]}; if that is wrong, say {naming('ROLE')}",
            stacklevel=2,
        )
    return found


def _texts(table: Table, names: list[str]) -> dict[str, list[str]]:
    found = {}
    for name in names:
        with suppress(InputError, pa.ArrowException):
            cells = table.column(name).cast(pa.large_string()).to_pylist()
            found[name] = [(cell or "").strip() for cell in cells]
    return found


def _products(table: Table, header: Header, unknown: list[str]) -> list[tuple[str, ...]]:
    """Return each quantity, price and total that fit both the cells and the known headers."""
    free = [x for x in unknown if not re.search(_OTHER_AMOUNT, header_words(table.written(x)))]
    allowed = [header.candidates(role) or free for role in _FACTORS]
    numbers = {}
    for name in dict.fromkeys(name for names in allowed for name in names):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            numbers[name] = np.abs(table.numbers(name, optional=True, signed=True))
    found = []
    for names in permutations(list(numbers)[: _PARAMS.max_columns], len(_FACTORS)):
        if all(name in fitting for name, fitting in zip(names, allowed, strict=True)):
            quantity, price, total = (numbers[name] for name in names)
            with np.errstate(all="ignore"):
                agrees = close(quantity * price, total)[total > 0]
            # A factor of 1 proves nothing, since any two equal columns would fit.
            is_telling = ((quantity != 1) & (price != 1))[total > 0]
            if is_telling.any() and _mostly(agrees.mean()) and agrees[is_telling].mean() > 0.5:
                found.append(names)
    return found


def _best_product(
    table: Table, products: list[tuple[str, ...]], texts: Mapping[str, list[str]]
) -> tuple[str, ...]:
    """Prefer a whole quantity, and then a price that a text fixes. Ask if several remain."""

    def numbers(name: str) -> Floats:
        return np.nan_to_num(table.numbers(name, optional=True, signed=True))

    def merit(names: tuple[str, ...]) -> tuple[bool, float]:
        prices = numbers(names[1])
        labels = [cells for cells in texts.values() if _has_letters(cells)]
        fixed = max((_share_fixed(cells, prices) for cells in labels), default=0.0)
        return not (numbers(names[0]) % 1).any(), fixed

    totals = list(dict.fromkeys(total for *_, total in products))
    if any(not close(numbers(x), numbers(totals[0])).all() for x in totals):
        raise ambiguous(table, "line_total", totals)
    merits = list(map(merit, products))
    best = [names for names, x in zip(products, merits, strict=True) if x == max(merits)]
    if any((numbers(names[0]) != numbers(best[0][0])).any() for names in best):
        raise ambiguous(table, "quantity", list(dict.fromkeys(names[0] for names in best)))
    return best[0]


def _item(table: Table, texts: Mapping[str, list[str]], prices: Floats) -> str | None:
    """Return the text that best fixes the price. Ask if two do so that are not code and name."""
    shares = {x: _share_fixed(cells, prices) for x, cells in texts.items() if _has_letters(cells)}
    best = [x for x, share in shares.items() if share == max(shares.values()) and share > 0.5]
    return _only(table, "item", best, texts)


def _order(table: Table, texts: Mapping[str, list[str]], items: list[str]) -> str | None:
    """Return the id whose lines are adjacent, and seldom have an item twice."""
    fitting = [
        name
        for name, cells in texts.items()
        if all(re.search(r"\d", cell) and not re.search(r":|\d[.,]\d", cell) for cell in cells)
        and 1 < len(set(cells)) == len(list(groupby(cells)))
        and _mostly(len(set(zip(cells, items, strict=True))) / len(cells))
    ]
    # An id that never repeats numbers the lines, if another one groups them.
    grouping = [name for name in fitting if len(set(texts[name])) < len(items)]
    return _only(table, "order", grouping or fitting, texts)


def _only(table: Table, role: str, names: list[str], texts: Mapping[str, list[str]]) -> str | None:
    """Return the first column, provided that the others group the lines as it does."""
    n_groups = len(set(zip(*(texts[name] for name in names), strict=True)))
    if any(len(set(texts[name])) != n_groups for name in names):
        raise ambiguous(table, role, names)
    return next(iter(names), None)


def _share_fixed(labels: list[str], numbers: Floats) -> float:
    """Return the share of the lines with a repeated label that repeat its last number."""
    last: dict[str, float] = {}
    repeats = []
    for label, number in zip(labels, numbers.tolist(), strict=True):
        if label in last:
            repeats.append(last[label] == number)
        last[label] = number
    return sum(repeats) / max(len(repeats), 1)


def _has_letters(cells: list[str]) -> bool:
    return any(re.search(r"[^\W\d]", cell) for cell in cells)


def _mostly(share: float) -> bool:
    return share >= _PARAMS.min_agreeing
