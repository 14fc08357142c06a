"""FILE and the flags that say how to read it, which are the same for every command."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from itempricing._io.api import read
from itempricing._market.market import Market, data_of

if TYPE_CHECKING:
    from itempricing._io.formats.sources import Dialect


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


@dataclass(frozen=True)
class Source:
    """Where a command's market comes from. Each field is an argument of the command."""

    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Customers: bundles, order lines, trips or a matrix. - is standard input.",
        ),
    ]
    items: Annotated[
        Path | None,
        _flag("--items", "FILE", "A table with item and any of cost,min,max,current,within."),
    ] = None
    within: Annotated[
        float | None,
        _flag("--within", "SHARE", "Stay this near the current or usual prices: 0.15 for 15%."),
    ] = None
    column: Annotated[
        list[str] | None,
        _flag("--column", "ROLE=NAME", "Name a column, as in order=Ticket. Repeat it for more."),
    ] = None
    stations: Annotated[
        str | None,
        _flag("--stations", "FILE|A,B,C", "The stations of the trips, in order along the line."),
    ] = None
    counts: Annotated[
        Path | None, _flag("--counts", "FILE", "The matrix of counts for a matrix of values.")
    ] = None
    encoding: Annotated[
        str | None, _flag("--encoding", "NAME", "The encoding of text files, such as cp1250.")
    ] = None
    decimal: Annotated[
        str | None, _flag("--decimal", "MARK", "The decimal mark: a point or a comma.")
    ] = None
    sheet: Annotated[
        str | None, _flag("--sheet", "NAME", "The sheet of FILE, if it is a workbook.")
    ] = None
    dates: Annotated[
        str | None,
        _flag("--dates", "ORDER", "day-first, month-first or ignore, if the dates do not tell."),
    ] = None

    @property
    def paths(self) -> list[Path]:
        """The input files, which no output may replace."""
        named = (self.file, self.items, self.counts, self._stations())
        return [path for path in named if isinstance(path, Path) and os.path.isfile(path)]

    @property
    def dialect(self) -> "Dialect":
        """How to read the files beside FILE. The sheet is FILE's alone."""
        from itempricing._io.formats.sources import Dialect

        return Dialect(encoding=self.encoding, decimal=self.decimal)

    def read(self) -> Market:
        if self.within is not None and not 0 <= self.within <= 1:
            raise ValueError(f"--within is a share from 0 to 1 (0.15 for 15%), got {self.within:g}")
        market = read(
            os.fspath(self.file),  # Only the text "-" means standard input.
            items=self.items,
            columns=self._columns(),
            stations=self._stations(),
            counts=self.counts,
            encoding=self.encoding,
            decimal=self.decimal,
            sheet=self.sheet,
            dates=self.dates,
        )
        return market if self.within is None else _near_usual(market, self.within)

    def _columns(self) -> dict[str, str]:
        columns: dict[str, str] = {}
        for pair in self.column or ():
            role, _, name = (part.strip() for part in pair.partition("="))
            if not role or not name:
                raise ValueError(f"--column takes ROLE=NAME, such as order=Ticket; got {pair!r}")
            if columns.setdefault(role, name) != name:
                raise ValueError(f"--column names two columns for {role}; keep one")
        return columns

    def _stations(self) -> Path | list[str] | None:
        if self.stations is None:
            return None
        is_list = "," in self.stations and not os.path.exists(self.stations)
        return self.stations.split(",") if is_list else Path(self.stations)


def _near_usual(market: Market, share: float) -> Market:
    """Limit the items that have a usual price, and no share of their own."""
    data = data_of(market)
    priced = ~np.isnan(data.usual)
    if not priced.any():
        raise ValueError("--within needs current prices; give --items with the column current")
    return market.with_rules(within=np.where(priced & np.isnan(data.rules.within), share, np.nan))


def reads_market(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command FILE and the input flags, in place of its parameter `source`."""
    file, *flags = inspect.signature(Source).parameters.values()
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "source"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (file, *own, *flags)]

    @functools.wraps(command)
    def with_source(**given: Any) -> None:
        source = Source(**{p.name: given.pop(p.name) for p in (file, *flags)})
        command(source=source, **given)

    # Typer reads a command's arguments from these two.
    with_source.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_source.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_source
