"""What a layout is told beside its table, and what it gives back beside the market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from itempricing._market.market import Market

if TYPE_CHECKING:
    from itempricing._io.formats.table import Table
    from itempricing._io.layouts.network import Network
    from itempricing._io.layouts.trips import Stations


@dataclass(frozen=True)
class Hints:
    """What the user said about a table. Each overrides a guess."""

    columns: Mapping[str, str] = field(default_factory=dict)  # By role.
    layout: str | None = None
    dates: str | None = None
    currency: str | None = None
    statuses: Mapping[str, str] = field(default_factory=dict)  # "keep" or "drop", by status.
    takes: str | None = None  # Of a survey's products: "one" or "any".
    stations: "Stations | None" = None
    counts: "Table | None" = None
    network: "Network | None" = None
    catalogue: Sequence[str] = ()  # These become items even if no customer wants them.


class LeftOut(NamedTuple):
    """One kind of line that is no sale."""

    kind: str  # In the plural or the singular, as `lines` asks.
    lines: int
    amount: float


@dataclass(frozen=True)
class Reading:
    """A market, and how it was read."""

    market: Market
    layout: str
    columns: Sequence[tuple[str, str]] = ()  # Each header, and its role or "".
    left_out: Sequence[LeftOut] = ()
    checks: Sequence[str] = ()  # What the file itself says of the reading.
    row_names: Sequence[str] = ()  # Of the first rows, where they have names.
    network: str = ""  # What the trips go over, if it is no line.
