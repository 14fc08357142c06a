"""The labels of a market's items, and amounts that are given by item."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from itempricing._market.arrays import Floats, as_floats
from itempricing._market.errors import InputError

MAX_ITEMS = 20_000_000  # This documented limit keeps a stray item number from filling the memory.

# A mapping or pandas Series by label, or a vector in the order of the items.
ByItem: TypeAlias = Mapping[Any, Any] | Sequence[Any] | np.ndarray[Any, Any]


def check_item_count(count: int, row: int | None = None) -> None:
    if count > MAX_ITEMS:
        raise InputError(f"{count:,} items are too many: the limit is {MAX_ITEMS:,}", row)


class Items:
    """Distinct labels in a fixed order. A range is kept as one, so that it takes no memory."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        if isinstance(labels, str | bytes):
            raise InputError("items must be a sequence of labels, not one string")
        if isinstance(labels, np.ndarray):
            labels = labels.tolist()
        self.labels: Sequence[Any] = labels if isinstance(labels, range) else tuple(labels)
        check_item_count(len(self.labels))
        try:
            distinct = len(labels if isinstance(labels, range) else set(self.labels))
        except TypeError as error:
            raise InputError(f"an item is not hashable: {error}") from None
        if distinct < len(self.labels):
            twice = next(x for i, x in enumerate(self.labels) if self.positions[x] != i)
            raise InputError(f"item {twice!r} is listed twice")

    @classmethod
    def distinct(cls, labels: Sequence[Any]) -> Self:
        """Skip the checks, for labels that are known to be distinct, such as some of a market's."""
        items = cls.__new__(cls)
        items.labels = labels
        return items

    def __len__(self) -> int:
        return len(self.labels)

    def __reduce__(self) -> tuple[Any, ...]:
        return Items, (self.labels,)

    @cached_property
    def positions(self) -> dict[Hashable, int]:
        return dict(zip(self.labels, range(len(self.labels)), strict=True))

    @property
    def has_positions(self) -> bool:
        """Whether `positions` is already made."""
        return "positions" in vars(self)

    def refuse(self, bad: np.ndarray[Any, Any], cause: str) -> None:
        """Raise for the first bad item, if there is one."""
        if bad.any():
            raise InputError(f"item {self.labels[int(bad.argmax())]!r} {cause}")

    def align(self, given: object, what: str, *, batch: bool = False) -> Floats:
        """Amounts in the order of the items, with NaN where a mapping has none.

        `given` is a mapping by label or a vector, or with `batch` also a matrix with a vector in
        each row. `what` names the amounts in errors.
        """
        if not hasattr(given, "items"):
            array = as_floats(given, f"the {what}s")
            if array.shape[-1:] != (len(self),):
                raise InputError(
                    f"expected one {what} for each of {len(self)} items, got shape {array.shape}"
                )
            if array.ndim > 1 + batch:
                raise InputError(f"{what}s of shape {array.shape} have too many dimensions")
            return array
        by_label = given if isinstance(given, dict) else dict(given.items())
        if len(by_label) != len(given):  # type: ignore[arg-type]
            raise InputError(f"an item has more than one {what}")
        try:
            positions = list(map(self.positions.__getitem__, by_label))
        except KeyError as error:
            raise InputError(
                f"item {error.args[0]!r} has a {what} but is not in the market"
            ) from None
        amounts = as_floats(list(by_label.values()), f"the {what}s")
        if amounts.ndim != 1:
            raise InputError(f"expected a single {what} for each item")
        array = np.full(len(self), np.nan)
        array[positions] = amounts
        return array
