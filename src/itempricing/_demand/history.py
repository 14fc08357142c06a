"""A sales history: how much of each item sold, when, and at which price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from itempricing._market.arrays import Floats, Indexes
from itempricing._market.items import Items
from itempricing._market.names import Names
from itempricing._market.rules import Rules


@dataclass(frozen=True, eq=False)
class Postings:
    """Prices that were posted, or that would be. Every array has one entry for each row."""

    item: Indexes
    price: Floats
    """The price of one unit, which is above 0."""
    day: Floats | None = None
    """Days since 1970, or seven times a week's number. A row of a week has the week's first day."""
    store: Indexes | None = None
    """The store or the segment of customers, numbered from 0."""
    promotions: Mapping[str, Floats] = field(default_factory=dict)
    """Columns that mark advertising or display, by their names. They are 0 where there was none."""
    visitors: Floats | None = None
    """In a price test, how many visitors saw the price."""


@dataclass(frozen=True, eq=False)
class History:
    """The rows of a table of sales, or of order lines. An item may have no row."""

    items: Items
    rules: Rules
    """The costs, current prices and limits that came with the sales."""
    rows: Postings
    units: Floats
    """By row, the units sold. For order lines it is the quantity on each of the row's lines."""
    lines: Floats | None = None
    """For order lines, how many lines each row stands for. It is None for a table.

    A table says which price was posted. Order lines say only what buyers paid.
    """
    names: Sequence[str] | None = None
    """By item, the name that people know it by, if the items' labels are codes."""
    categories: Sequence[str] | None = None
    """By item, its category. Items of one category are taken to be possible substitutes."""
    stores: Sequence[str] = ()
    has_dates: bool = True
    """Whether `rows.day` holds dates, rather than weeks that are only numbered."""
    source: str = ""
    codes: Sequence[str] | None = None
    """By item, its code, if the items' labels are names."""

    @property
    def item_names(self) -> Names:
        return Names(self.items.labels, self.names, self.codes)
