"""Finds the attributes of a survey in a table, and codes its rows by them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from itempricing._demand.conjoint.attributes import Attribute, Coding, level_key
from itempricing._io.formats.table import Table, column_key, listed
from itempricing._io.layouts.conjoint.cells import FLAG_LEVELS, NUMBER, Cells, numbers_in
from itempricing._io.layouts.roles import missing, naming, squeezed
from itempricing._io.layouts.vocabulary.conjoint import MISSING, NO, YES
from itempricing._market.arrays import Bools, Floats
from itempricing._market.errors import InputError


@dataclass(frozen=True)
class LevelParams:
    """What is taken for an attribute."""

    max_levels: int = 100
    """A column with more texts is refused as a likely id. The fit's time grows with the levels."""


_PARAMS = LevelParams()


def attribute_of(table: Table, name: str, is_product: Bools) -> Attribute:
    """What a column showed of the products: yes or no, a number, or levels."""
    cells = Cells.of(table, name).select(is_product)
    header = table.written(name).strip()
    if cells.are_flags():
        return Attribute(header, FLAG_LEVELS)
    # Survey tools number the levels from 1, and such codes are no quantity.
    are_codes = cells.texts == [str(code + 1) for code in range(len(cells.texts))]
    if cells.match(f"{NUMBER}|{MISSING}").all() and not (are_codes and len(cells.texts) < 10):
        numbers = numbers_in(table, name, is_product)[is_product]
        return Attribute(header, low=float(numbers.min()), high=float(numbers.max()))
    is_empty = is_product & Cells.of(table, name).match("")
    table.refuse(is_empty, name, "the level is missing; name it, even if it is 'no'")
    levels = {level_key(text): text for text in reversed(cells.texts)}
    if len(levels) > _PARAMS.max_levels:
        remedy = f"if it is no attribute, name those with {naming('attributes', 'A+B')}"
        raise table.error(f"it has {len(levels):,} levels; {remedy}", column=name)
    return Attribute(header, tuple(sorted(levels.values(), key=cells.texts.index)))


def attribute_columns(
    table: Table, coding: Coding, taken: Collection[str], last_resort: str | None = None
) -> dict[str, str]:
    """Each attribute's column, by its name or else by its levels, as exports may have no names.

    The columns `taken` have other roles. Of those, `last_resort` may hold levels too.
    """
    by_key = {squeezed(name): name for name in table.names if name not in taken}
    found = {}
    for attribute in coding.attributes:
        if column_key(attribute.name) in table:
            found[attribute.name] = column_key(attribute.name)
        elif squeezed(attribute.name) in by_key:
            found[attribute.name] = by_key[squeezed(attribute.name)]
    for attribute in coding.attributes:
        if attribute.name in found:
            continue
        free = [name for name in table.names if name not in (*taken, *found.values())]
        free += [last_resort] if last_resort else []
        # A misspelt name of a flag must not be answered with just any other flag.
        is_named = attribute.levels == FLAG_LEVELS
        counts = [0 if is_named else _count_levels(table, name, attribute) for name in free]
        if not any(counts):
            remedy = f"give each product one of {listed(attribute.levels)}"
            raise missing(table, attribute.name, remedy if attribute.levels else "give its number")
        found[attribute.name] = free[int(np.argmax(counts))]
    return found


def _count_levels(table: Table, name: str, attribute: Attribute) -> int:
    known = set(map(level_key, attribute.levels))
    cells = Cells.of(table, name)
    return int(np.array([level_key(text) in known for text in cells.texts])[cells.codes].sum())


def coded_rows(
    table: Table, coding: Coding, columns: Mapping[str, str], is_product: Bools
) -> Floats:
    """By row, the coded attributes of a product, or else those of the "none" option."""
    coded = np.zeros((len(is_product), coding.n_columns))
    rows = np.flatnonzero(is_product)
    start = 0
    for attribute in coding.attributes:
        name = columns[attribute.name]
        if attribute.levels:
            cells = Cells.of(table, name).select(is_product)
            shown = [_as_level(text, attribute) for text in cells.texts]
            codes = cells.codes
        else:
            numbers = numbers_in(table, name, is_product)[is_product]
            distinct, codes = np.unique(numbers, return_inverse=True)
            shown = distinct.tolist()
        try:
            block = attribute.encode(shown)
        except InputError as error:
            raise table.error(error.cause, int(rows[codes == error.row][0]), name) from None
        coded[rows, start : start + attribute.n_columns] = block[codes]
        start += attribute.n_columns
    if coding.has_none:
        coded[~is_product] = coding.none_row
    return coded


def _as_level(text: str, attribute: Attribute) -> str:
    """Let 1, TRUE and yes mean the same where the levels are yes and no."""
    if sorted(map(level_key, attribute.levels)) == list(FLAG_LEVELS):
        for level, pattern in zip(FLAG_LEVELS, (NO, YES), strict=True):
            if re.fullmatch(pattern, text.casefold()):
                return level
    return text
