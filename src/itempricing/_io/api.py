"""The public functions that read markets and sales, and write markets.

They import pyarrow on first use.
"""

import math
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from itempricing import _core
from itempricing._io.paths import FilePath
from itempricing._market.market import Market, data_of
from itempricing._market.threads import thread_count
from itempricing._market.value_of_time import ValueOfTime

if TYPE_CHECKING:
    from itempricing._demand.demand import Demand


def read(
    path: FilePath | Iterable[FilePath],
    *,
    items: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    stations: FilePath | Iterable[str | int] | None = None,
    counts: FilePath | None = None,
    network: FilePath | None = None,
    two_way: bool = False,
    tolled: FilePath | None = None,
    places: FilePath | None = None,
    fare_type: str | None = None,
    value_of_time: float | None = None,
    value_of_time_sd: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    layout: str | None = None,
    currency: str | None = None,
    statuses: Mapping[str, str] | None = None,
    takes: str | None = None,
) -> Market:
    """Read a market from a file. `Market.source` says which layout and columns were found.

    Parameters
    ----------
    path : path, or several
        A table of bundles (``bundle,value[,count]``, with items joined by ``|``), options
        (``choice_set,bundle,value[,count]``), intervals
        (``first,last,value[,count]``), order lines (``order,item[,quantity]`` and an amount) or
        trips (``entry,exit,value[,count]``); an entry-by-exit matrix of values; or SMBPP text.
        ``"-"`` is standard input. Several tables are read as one.
    items : path, optional
        A table with the column ``item`` and any of ``cost,min,max,current,within,rival``. See
        `Market.with_rules`.
    columns : mapping, optional
        From a role to the header of its column, such as ``{"order": "Ticket"}``, where the header
        is not a usual one. ``"none"`` says that no column has the role.
    stations : iterable of names, or path, optional
        The stations of trips or of a matrix, in order along the line.
    counts : path, optional
        The matrix of counts that goes with a matrix of values.
    network : path, optional
        Links (``from,to,cost,item``), a TNTP or GMNS network or a GTFS feed. `path` then has trips
        (``origin,destination[,count][,value]``), a TNTP trip table, or a matrix, which is one of
        counts unless `counts` is given.
    two_way : bool, default False
        Whether a link also leads back, unless a column says otherwise.
    tolled : str or path, optional
        Which links have a toll: ``"all"``, a column that is above 0 for them, such as ``"toll"``,
        a column's values, such as ``"link_type=2,3"``, or a table ``from,to[,item]``.
    places : path, optional
        The coordinates of the network's places: ``place,x,y``, or a TNTP node file.
    fare_type : str, optional
        The fare of a GTFS feed that trips are worth, such as ``"senior"``, in place of the regular
        adult one.
    value_of_time, value_of_time_sd : float, optional
        Money for each unit of the links' ``time``, and its standard deviation, as in
        `Market.from_network`. A trip's own cell in a column ``value_of_time`` comes first.
    encoding, decimal : str, optional
        The files' encoding and decimal mark, where their content does not tell.
    sheet : str, optional
        The sheet of `path`, if it is a workbook.
    dates : {"day-first", "month-first", "ignore"}, optional
        How to read the dates of order lines, where they do not tell. `solve` does not use them.
    layout : str, optional
        Such as ``"order-lines"`` or ``"shopify"``, in place of the guess from the header.
    currency : str, optional
        Keep only the order lines in this currency.
    statuses : mapping, optional
        From a status of order lines to ``"keep"`` or ``"drop"``, in place of the guess.
    takes : {"one", "any"}, optional
        For a survey of several products: how many of them a respondent may buy.

    Returns
    -------
    Market

    Raises
    ------
    InputError
        If the content is wrong. The message names the file, the line and the column.
    OSError
        If a file cannot be read.

    Warns
    -----
    UserWarning
        If a column, an order line or a response is left out, or `items` lists an item that no
        customer wants.
    """
    from itempricing._io.formats.arrow import release_memory
    from itempricing._io.formats.sources import Dialect
    from itempricing._io.layouts.reading import Hints
    from itempricing._io.market_files import read_files
    from itempricing._io.network_files import NetworkFiles

    dialect = Dialect(encoding=encoding, decimal=decimal, sheet=sheet, dates=dates)
    paths = [path] if isinstance(path, str | bytes | os.PathLike) else list(path)
    links = NetworkFiles(network, two_way, tolled, places, fare_type)
    of_time = ValueOfTime(value_of_time, value_of_time_sd)
    hints = Hints(
        columns or {}, layout, dates, currency, statuses or {}, takes, value_of_time=of_time
    )
    market = read_files(
        paths, dialect, hints, items=items, stations=stations, counts=counts, network=links
    ).market
    release_memory()
    return market


def fit_demand(
    data: Any,
    *,
    items: Any = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    layout: str | None = None,
    currency: str | None = None,
    statuses: Mapping[str, str] | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
) -> "Demand":
    """Estimate from sales or a conjoint survey how much of each item sells at which prices.

    Parameters
    ----------
    data : path, several paths, frame or Market
        Dated order lines; a table of ``week`` or ``date``, ``item``, ``price`` and ``units``, with
        any of ``store``, ``cost``, ``category``, ``name`` and columns that mark promotions; or a
        price test, which has ``visitors``. Or choice tasks, with ``respondent``, ``task``,
        ``option``, ``chosen``, ``price`` and attributes; or each respondent's part-worths.
    items : path or frame, optional
        Costs and price limits, as for `read`. They come before the table's own costs. For a
        conjoint survey these are the products: their attributes, and a cost or a rival's price.
    columns, encoding, decimal, sheet, dates, layout, currency, statuses : optional
        As for `read`. Further layouts are ``"sales"``, ``"choice-tasks"`` and ``"part-worths"``.
    seed : int, default 0
        For the draws from the posterior.
    threads : int, optional
        By default, all cores that the process may use.
    time_limit : float, optional
        Seconds for the fit, after which it is finished roughly.

    Returns
    -------
    Demand
        It has `predict`, and from sales `elasticities`; `recommend` takes it. If the data cannot
        tell how sales respond to prices, its `obstacle` says why.

    Raises
    ------
    InputError
        If the content is wrong. The message names the file, the line and the column.
    OSError
        If a file cannot be read.

    Warns
    -----
    UserWarning
        If a column or a row is left out.
    """
    from itempricing._io.demand_files import read_history
    from itempricing._io.formats.sources import Dialect
    from itempricing._io.layouts.reading import Hints

    if time_limit is not None and not time_limit > 0:
        raise ValueError(f"time_limit must be above 0, got {time_limit}")
    threads = thread_count(threads)
    dialect = Dialect(encoding=encoding, decimal=decimal, sheet=sheet, dates=dates)
    hints = Hints(columns or {}, layout, dates, currency, statuses or {})
    reading = read_history(data, dialect, hints, items)
    control = _core.Control(time_limit or math.inf)
    demand = reading.fit(seed, threads, control)
    control.raise_pending()
    return demand


def market_table(market: Market) -> Any:
    """Return the market's rows as a table that `Market.from_frame` reads.

    Returns
    -------
    pyarrow.Table
        Intervals, bundles as lists, options, a network's trips, or order lines if a quantity is a
        decimal. Use ``table.to_pandas()`` or ``polars.DataFrame(table)``. The rest of the market
        is in `Market.rules` and `Market.links`.
    """
    from itempricing._io.write.markets import rows_table

    return rows_table(data_of(market))


def write_market(
    market: Market,
    path: FilePath,
    *,
    items: FilePath | None = None,
    network: FilePath | None = None,
) -> None:
    """Write the files from which `read`, with the same arguments, gives the market again.

    Labels are read back as text, except that ints stay ints in intervals, in SMBPP text, and in
    the bundles of Parquet.

    Parameters
    ----------
    market : Market
    path : path
        For the `market_table`. Its ending chooses the format: ``.csv``, ``.tsv``, ``.json``,
        ``.parquet``, ``.xlsx``, or ``.txt`` for SMBPP text.
    items : path, optional
        For all items and their rules. The usual prices of order lines become current ones.
    network : path, optional
        For the links of a network, which needs it.

    Raises
    ------
    InputError
        If the format cannot hold the market, or one of its names.
    OSError
        If a file cannot be written.

    Warns
    -----
    UserWarning
        For what the files do not hold: dates, coordinates, and rules if `items` is not given.
    """
    from itempricing._io.write.markets import write_market_files

    write_market_files(data_of(market), path, items, network)


def write_model(market: Market, path: FilePath, *, tick: float | None = None) -> None:
    """Write the market as a mixed-integer program for another solver.

    Parameters
    ----------
    market : Market
    path : path
        Its ending, ``.lp`` or ``.mps``, chooses the format. Variable ``p7`` is the price of
        ``market.items[7]``, and the objective is the profit, with any tax that prices include.
    tick : float, optional
        Make every price a multiple of this.
    """
    from itempricing._io.write.models import write_model_file

    write_model_file(market, path, tick)
