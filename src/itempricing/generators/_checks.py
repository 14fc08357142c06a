"""The checks of a generator's sizes."""

import operator

from itempricing._market.items import check_item_count

# This documented limit keeps a mistyped size from filling the memory.
_MAX_ENTRIES = 500_000_000


def check_size(items: int, entries: float) -> None:
    """Refuse a market before it is drawn. `entries` are its rows, or the items in all of them."""
    check_item_count(items)
    if entries > _MAX_ENTRIES:
        raise ValueError(
            f"about {int(entries):,} entries are too many to generate: "
            f"the limit is {_MAX_ENTRIES:,}"
        )


def check_range(name: str, number: int, minimum: int, maximum: int | None = None) -> None:
    if operator.index(number) < minimum or (maximum is not None and number > maximum):
        allowed = f"at least {minimum}" if maximum is None else f"from {minimum} to {maximum}"
        raise ValueError(f"{name} must be {allowed}, got {number}")
