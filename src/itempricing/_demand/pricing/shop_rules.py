"""The rules that tie several prices together, as the seller gave them, and their words."""

import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from itempricing._market.errors import InputError
from itempricing._market.items import Items


@dataclass(frozen=True)
class WordingParams:
    """How much of the rules is spelt out."""

    max_costed: int = 4
    """More groups, or more pairs, are costed together, since each cost takes another solve."""
    max_named: int = 4
    """The most items of a group that are named."""


_PARAMS = WordingParams()


@dataclass(frozen=True)
class ShopRules:
    """The arguments of `recommend` with these names, with items as positions."""

    same_price: tuple[tuple[int, ...], ...] = ()
    not_above: tuple[tuple[int, ...], ...] = ()
    min_units: float | None = None
    max_changes: int | None = None

    @classmethod
    def checked(
        cls,
        items: Items,
        same_price: Iterable[Iterable[Any]],
        not_above: Iterable[tuple[Any, Any]],
        min_units: float | None,
        max_changes: int | None,
    ) -> Self:
        groups = tuple(_positions(items, group, "same_price") for group in same_price)
        pairs = tuple(_positions(items, pair, "not_above") for pair in not_above)
        if any(len(group) < 2 for group in groups):
            raise InputError("each group of same_price needs at least two items")
        if any(len(pair) != 2 for pair in pairs):
            raise InputError("not_above takes pairs: an item, and the one that it may not exceed")
        if min_units is not None and not 0 <= min_units < math.inf:
            raise ValueError(f"min_units is a share of today's units, as in 0.95; got {min_units}")
        if max_changes is not None and operator.index(max_changes) < 0:
            raise ValueError(f"max_changes must be 0 or more, got {max_changes}")
        return cls(groups, pairs, min_units, max_changes)

    def names(self) -> list[str]:
        """The names of the rules that were given."""
        return [field.name for field in fields(self) if getattr(self, field.name) != field.default]

    def without_each(self, items: Items) -> Iterator[tuple[str, "ShopRules"]]:
        """Each rule in words, with all the other rules."""
        groups = self.same_price
        if len(groups) > _PARAMS.max_costed:
            yield f"{len(groups):,} groups each share a price", replace(self, same_price=())
        else:
            for group in groups:
                others = tuple(other for other in groups if other != group)
                yield group_words(items, group), replace(self, same_price=others)
        pairs = self.not_above
        if len(pairs) > _PARAMS.max_costed:
            yield f"{len(pairs):,} items cost no more than another", replace(self, not_above=())
        else:
            for pair in pairs:
                others = tuple(other for other in pairs if other != pair)
                yield pair_words(items, pair), replace(self, not_above=others)
        if self.min_units is not None:
            yield (
                f"at least {100 * self.min_units:g}% of today's units",
                replace(self, min_units=None),
            )
        if self.max_changes is not None:
            plural = "s" * (self.max_changes != 1)
            yield f"at most {self.max_changes:,} change{plural}", replace(self, max_changes=None)


def group_words(items: Items, group: tuple[int, ...]) -> str:
    names = [repr(items.labels[item]) for item in group[: _PARAMS.max_named]]
    if len(group) > len(names):
        names.append(f"{len(group) - len(names):,} more")
    return f"{', '.join(names[:-1])} and {names[-1]} share a price"


def pair_words(items: Items, pair: tuple[int, ...]) -> str:
    return f"{items.labels[pair[0]]!r} costs no more than {items.labels[pair[1]]!r}"


def _positions(items: Items, labels: Iterable[Any], rule: str) -> tuple[int, ...]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"{rule} takes a list of lists, such as [['a', 'b']]; it holds {labels!r}")
    try:
        return tuple(items.positions[label] for label in labels)
    except KeyError as error:
        raise InputError(f"{rule} names {error.args[0]!r}, which is not an item") from None
