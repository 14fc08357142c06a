"""The attributes of a survey's options, and how they become the numbers that part-worths multiply.

An option's utility is its price times the price coefficient, plus its coded row times the other
part-worths. A coded row has no price, so its column c goes with column c + 1 of the draws.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.rules import Rules


@dataclass(frozen=True)
class Attribute:
    """An attribute with levels, or else a number that the survey showed from `low` to `high`.

    Each level but the first has a dummy column, so its part-worth is measured from the first. A
    number has one column, measured from `low`.
    """

    name: str
    levels: tuple[str, ...] = ()
    low: float = 0
    high: float = 0

    @property
    def n_columns(self) -> int:
        return len(self.levels) - 1 if self.levels else 1

    def encode(self, cells: Sequence[Any]) -> Floats:
        """By cell, this attribute's columns. An error has the row of what was never shown."""
        if self.levels:
            return np.eye(len(self.levels))[self._positions(cells), 1:]
        numbers = np.asarray(cells, dtype=np.float64)
        is_outside = ~((self.low <= numbers) & (numbers <= self.high))
        if is_outside.any():
            row = int(is_outside.argmax())
            raise InputError(
                f"the survey never showed {numbers[row]:g} for {self.name!r}; write a number from "
                f"{self.low:g} to {self.high:g}",
                row,
            )
        return (numbers - self.low)[:, None]

    def _positions(self, cells: Sequence[str]) -> Ints:
        known = {level_key(level): at for at, level in enumerate(self.levels)}
        found = {cell: known.get(level_key(cell), -1) for cell in set(cells)}
        positions = np.array([found[cell] for cell in cells], dtype=np.int64)
        if (positions < 0).any():
            row = int(positions.argmin())
            raise InputError(
                f"the survey never showed the level {cells[row]!r} of {self.name!r}; write one of "
                f"{', '.join(map(repr, self.levels))}",
                row,
            )
        return positions


def level_key(level: str) -> str:
    """The form in which levels are compared, without case and spaces."""
    return "".join(level.casefold().split())


@dataclass(frozen=True)
class Coding:
    """The columns of a coded row: those of each attribute in turn, and then one for "none"."""

    attributes: tuple[Attribute, ...]
    has_none: bool
    """Whether respondents could choose to buy nothing."""
    lowest_price: float
    """The lowest price that the survey showed for a product. The next is the highest."""
    highest_price: float

    @property
    def n_columns(self) -> int:
        return sum(attribute.n_columns for attribute in self.attributes) + self.has_none

    @property
    def none_row(self) -> Floats | None:
        """The coded row of the "none" option, whose price is 0, if the survey had one."""
        return np.eye(self.n_columns)[-1] if self.has_none else None

    @property
    def columns(self) -> list[tuple[Attribute, str | None]]:
        """For each column but that of "none", its attribute and its level, or None for a number."""
        return [
            (attribute, level)
            for attribute in self.attributes
            for level in (attribute.levels[1:] if attribute.levels else [None])
        ]

    def encode(self, cells: Mapping[str, Sequence[Any]], n_rows: int) -> Floats:
        """Code products. `cells` has each attribute's levels or numbers, by its name."""
        blocks = [attribute.encode(cells[attribute.name]) for attribute in self.attributes]
        return np.hstack([*blocks, np.zeros((n_rows, int(self.has_none)))])


@dataclass(frozen=True, eq=False)
class Products:
    """The products that compete, the seller's own and its rivals'."""

    items: Items
    attributes: Floats
    """By item, its coded row."""
    rules: Rules
    """A rival has its price as cost, min, max and current, so `rules.rivals()` marks it."""


@dataclass(frozen=True, eq=False)
class Options:
    """The rows of choice tasks that `predict` works on, in the order in which they were given."""

    respondent: Ints
    """By row, the position among the survey's respondents, or -1 for someone else."""
    task: Ints
    """By row, a number from 0 that the options of one respondent's task share."""
    attributes: Floats
    """By row, the price and then the coded row."""
