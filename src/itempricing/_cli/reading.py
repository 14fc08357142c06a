"""FILE and the flags that say how to read it, which are the same for every command.

Typer has no way to share a group of arguments. So they are declared once, as the fields of
`Source`, and the decorator `reads_market` splices them into each command's signature.
"""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, get_args

import numpy as np
import typer

from itempricing._cli.options import share
from itempricing._demand.demand import Demand
from itempricing._io.layouts.reading import Hints, Reading
from itempricing._market.arrays import Floats, significant
from itempricing._market.items import Items
from itempricing._market.market import Market, data_of
from itempricing._market.rules import Rules
from itempricing._market.value_of_time import ValueOfTime

if TYPE_CHECKING:
    from itempricing._io.conjoint_reading import ConjointReading
    from itempricing._io.demand_reading import DemandReading
    from itempricing._io.formats.sources import Dialect


def _flag(name: str, metavar: str, text: str, parser: Callable[[str], Any] | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=text, parser=parser)


_Read = TypeVar("_Read")
_Also = Annotated[list[Path] | None, _flag("--also", "FILE", "More customers. Repeat it.")]


@dataclass(frozen=True)
class Source:
    """Where a command's market comes from. Each field is an argument of the command."""

    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="Sales, order lines, a survey, bundles, trips or a matrix. Several tables are "
            "read as one, and - is standard input.",
        ),
    ]
    items: Annotated[
        Path | None,
        _flag("--items", "FILE", "Items by code or name, with cost,min,max,current,within,rival."),
    ] = None
    within: Annotated[
        float | None,
        _flag(
            "--within", "SHARE", "Stay this near the current or usual prices: 0.15 or 15%.", share
        ),
    ] = None
    max_price: Annotated[
        float | None, _flag("--max-price", "X", "Cap every price. An item's lower max still holds.")
    ] = None
    column: Annotated[
        list[str] | None,
        _flag(
            "--column", "ROLE=NAME", "Name a column, as in order=Ticket or status=none. Repeat it."
        ),
    ] = None
    stations: Annotated[
        str | None,
        _flag("--stations", "FILE|A,B,C", "The stations of the trips, in order along the line."),
    ] = None
    counts: Annotated[
        Path | None, _flag("--counts", "FILE", "The matrix of counts for a matrix of values.")
    ] = None
    network: Annotated[
        Path | None,
        _flag("--network", "FILE", "The links that trips use: a table, TNTP, GMNS or GTFS."),
    ] = None
    two_way: Annotated[
        bool, typer.Option("--two-way", help="Each link also leads back, with the same toll.")
    ] = False
    tolled: Annotated[
        str | None,
        _flag("--tolled", "WHICH", "The tolled links: all, COLUMN, COLUMN=VALUE or a file."),
    ] = None
    places: Annotated[
        Path | None, _flag("--places", "FILE", "The network's coordinates: place,x,y.")
    ] = None
    fare_type: Annotated[
        str | None,
        _flag("--fare-type", "NAME", "A GTFS feed's fare, if not the regular adult one."),
    ] = None
    value_of_time: Annotated[
        float | None, _flag("--value-of-time", "X", "Money for each unit of the links' time.")
    ] = None
    value_of_time_sd: Annotated[
        float | None, _flag("--value-of-time-sd", "X", "Its standard deviation among travellers.")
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
    layout: Annotated[
        str | None,
        _flag("--layout", "NAME", "Such as order-lines or shopify, in place of the guess."),
    ] = None
    currency: Annotated[
        str | None, _flag("--currency", "CODE", "Keep only the order lines in this currency.")
    ] = None
    status: Annotated[
        list[str] | None,
        _flag("--status", "VALUE=keep|drop", "Whether lines of this status are sales. Repeat it."),
    ] = None
    takes: Annotated[
        str | None, _flag("--takes", "one|any", "How many products a survey's respondent may buy.")
    ] = None

    @property
    def paths(self) -> list[Path]:
        """The input files, which no output may replace."""
        named = [*self.files, self.items, self.counts, self._stations(), self.network, self.places]
        named += [Path(self.tolled)] if self.tolled else []
        if self.network:  # A feed or GMNS has several files, and a feed may lie inside a zip file.
            folder = self.network if self.network.is_dir() else self.network.parent
            named += [folder / f"{name}.csv" for name in ("link", "node", "config")]
            named += [*self.network.glob("*.txt"), *self.network.parents]
        return [path for path in named if isinstance(path, Path) and os.path.isfile(path)]

    @property
    def dialect(self) -> "Dialect":
        """The dialect of the other input files. It has no sheet, since --sheet is for FILE."""
        from itempricing._io.formats.sources import Dialect

        return Dialect(encoding=self.encoding, decimal=self.decimal)

    def read(self) -> Market:
        return self.reading().market

    def reading(self) -> Reading:
        from itempricing._io.market_files import read_files

        reading = self._read_with(read_files)
        return replace(reading, market=self._limited(reading.market))

    def any_reading(self) -> "Reading | DemandReading | ConjointReading":
        """Read sales as a history, a conjoint survey as a study, and anything else as a market."""
        from itempricing._io.demand_files import read_any

        reading = self._read_with(read_any)
        if isinstance(reading, Reading):
            return replace(reading, market=self._limited(reading.market))
        return reading

    def market_of(self, orders: "DemandReading") -> Market:
        """Return the market of order lines. Those that were only summed are read once more."""
        return self.read() if orders.market is None else self._limited(orders.market)

    def limited_demand(self, demand: Demand) -> Demand:
        """Apply the limits to a demand, whose usual prices are known only once it is fitted."""
        if self.within is not None:
            old = demand.assortment
            demand = demand.with_rules(within=_limits(old.usual, old.rules, self.within))
        if self.max_price is not None:
            old = demand.assortment
            demand = demand.with_rules(max=_caps(old.items, old.rules, self.max_price))
        return demand

    def _limited(self, market: Market) -> Market:
        if self.within is not None:
            data = data_of(market)
            market = market.with_rules(within=_limits(data.usual, data.rules, self.within))
        if self.max_price is not None:
            data = data_of(market)
            market = market.with_rules(max=_caps(data.items, data.rules, self.max_price))
        return market

    def _read_with(self, read: Callable[..., _Read]) -> _Read:
        from itempricing._io.formats.arrow import release_memory
        from itempricing._io.network_files import NetworkFiles

        if self.within is not None and not 0 <= self.within <= 1:
            raise ValueError(f"--within is a share from 0 to 1 (0.15 for 15%), got {self.within:g}")
        if self.max_price is not None and not 0 <= self.max_price < np.inf:
            raise ValueError(f"--max-price is an amount of 0 or more, got {self.max_price:g}")
        columns = _pairs(self.column, "--column", "columns", "ROLE=NAME, such as order=Ticket")
        statuses = _pairs(self.status, "--status", "verdicts", "VALUE=keep or VALUE=drop")
        reading = read(
            list(map(os.fspath, self.files)),  # Only the text "-" means standard input.
            replace(self.dialect, sheet=self.sheet, dates=self.dates),
            Hints(
                columns,
                self.layout,
                self.dates,
                self.currency,
                statuses,
                self.takes,
                value_of_time=ValueOfTime(self.value_of_time, self.value_of_time_sd),
            ),
            items=self.items,
            stations=self._stations(),
            counts=self.counts,
            network=NetworkFiles(
                self.network, self.two_way, self.tolled, self.places, self.fare_type
            ),
        )
        release_memory()
        return reading

    def _stations(self) -> Path | list[str] | None:
        """Read --stations as a list of names if it has a comma and names no file."""
        if self.stations is None:
            return None
        is_list = "," in self.stations and not os.path.exists(self.stations)
        return self.stations.split(",") if is_list else Path(self.stations)


def _pairs(texts: list[str] | None, flag: str, kind: str, form: str) -> dict[str, str]:
    """Parse a repeated KEY=VALUE flag. `kind` and `form` word the errors."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise ValueError(f"{flag} takes {form}; got {text!r}")
        if pairs.setdefault(key, value) != value:
            raise ValueError(f"{flag} names two {kind} for {key}; keep one")
    return pairs


def _limits(usual: Floats, rules: Rules, within: float) -> Floats:
    """Give the limit `within` to each item that has a usual price and no such limit of its own."""
    priced = ~np.isnan(usual)
    if not priced.any():
        raise ValueError("--within needs current prices; give --items with the column current")
    return np.where(priced & np.isnan(rules.within), within, np.nan)


def _caps(items: Items, rules: Rules, max_price: float) -> Floats:
    """Give each item the lower of `max_price` and its own max. A rival keeps its price."""
    is_own = ~rules.rivals()
    floors = significant(rules.floors(), 14)
    is_above = is_own & (floors > max_price)
    if is_above.any():
        at = int(is_above.argmax())
        if rules.within[at] >= 0 and rules.centres()[at] * (1 - rules.within[at]) > max_price:
            cause = "its limit on change (within)"
        else:
            cause = "its cost" if np.isnan(rules.min[at]) else "its min"
        items.refuse(
            is_above,
            f"must be priced at {floors[at]:.12g} or more, by {cause}, which is above --max-price "
            f"{max_price:.12g}; raise the cap, or lower that floor",
        )
    return np.where(is_own, np.fmin(rules.max, max_price), np.nan)


def reads_market(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command FILE and the input flags, in place of its parameter `source`.

    The wrapper gathers those arguments into a `Source` again. Only one positional argument can
    take many values, so a command with a list of paths of its own has a single FILE, and takes
    further ones with --also.
    """
    files, *flags = inspect.signature(Source).parameters.values()
    specific = [p for p in inspect.signature(command).parameters.values() if p.name != "source"]
    shown = [files, *specific, *flags]
    if any(get_args(p.annotation)[0] == list[Path] for p in specific):
        shown[0] = files.replace(annotation=Annotated[Path, get_args(files.annotation)[1]])
        shown.append(files.replace(name="also", annotation=_Also, default=None))
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in shown]

    @functools.wraps(command)
    def with_source(**given: Any) -> None:
        if "also" in given:
            given["files"] = [given["files"], *(given.pop("also") or ())]
        source = Source(**{p.name: given.pop(p.name) for p in (files, *flags)})
        command(source=source, **given)

    # Typer reads a command's arguments from these two attributes.
    with_source.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_source.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_source
