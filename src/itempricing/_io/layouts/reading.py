"""What a layout is told beside its table, and what it gives back beside the market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from itempricing._market.market import Market
from itempricing._market.value_of_time import ValueOfTime

if TYPE_CHECKING:
    from itempricing._io.formats.table import Table
    from itempricing._io.layouts.network import Network
    from itempricing._io.layouts.trips import Stations


@dataclass(frozen=True)
class Hints:
    """What the user said about a table. Each overrides a guess.

    `columns` maps a role to its header, and `statuses` a status to "keep" or "drop". `takes` says
    whether a survey's respondent buys "one" product or "any". The names in `catalogue` become items
    even if no customer wants them.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    layout: str | None = None
    dates: str | None = None
    currency: str | None = None
    statuses: Mapping[str, str] = field(default_factory=dict)
    takes: str | None = None
    stations: "Stations | None" = None
    counts: "Table | None" = None
    network: "Network | None" = None
    catalogue: Sequence[str] = ()
    value_of_time: ValueOfTime = field(default_factory=ValueOfTime)


class LeftOut(NamedTuple):
    """One kind of line that is no sale."""

    kind: str  # This is in the singular if `lines` is 1, and otherwise in the plural.
    lines: int
    amount: float


@dataclass(frozen=True)
class Reading:
    """A market, and how it was read."""

    market: Market
    layout: str
    columns: Sequence[tuple[str, str]] = ()
    """Each header, with its role or an empty string."""
    left_out: Sequence[LeftOut] = ()
    checks: Sequence[str] = ()
    """Sentences on how well the file's own numbers agree with the reading."""
    row_names: Sequence[str] = ()
    """The names of the market's first rows, if they have names."""
    network: str = ""
    """A description of the network that the trips go over, if there is one."""
    total: float | None = None
    """For order lines, the sum of the file's amounts. Less the amounts of `left_out` and of
    `deductions`, it is the sum of the market's values without tax."""
    deductions: Sequence[LeftOut] = ()
    """What was taken off the lines that are sales, such as "tax" and "discounts"."""
