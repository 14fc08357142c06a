"""The public functions that give prices as tables, files and a page.

Each imports its writer when it is called, so that importing the package does not load pyarrow.
"""

from typing import TYPE_CHECKING, Any

from itempricing._io.paths import FilePath
from itempricing._market.errors import InputError
from itempricing._market.items import ByItem
from itempricing._market.market import Market
from itempricing._market.scoring import price_array, sales
from itempricing._solve.result import Result

if TYPE_CHECKING:
    from itempricing._demand.demand import Demand
    from itempricing._solve.recommend.result import Recommendation


def price_table(market: "Market | Demand", prices: "ByItem | Recommendation") -> Any:
    """Return each item's price, units sold and profit.

    Parameters
    ----------
    market : Market or Demand
        With a demand, units and profits are the expected ones.
    prices : mapping, vector or Recommendation
        A recommendation adds the columns that the command ``recommend`` writes.

    Returns
    -------
    pyarrow.Table
        The columns ``item`` (as text), ``price``, ``units`` and ``profit``, then ``cost`` and
        ``current`` if the market has any. Use ``table.to_pandas()`` or ``polars.DataFrame(table)``.
    """
    from itempricing._report.inputs import table_and_profit

    return table_and_profit(market, prices)[0]


def fare_table(market: Market, prices: ByItem) -> Any:
    """Return the fare from each entry to each exit: the tolls on the best route between them.

    Parameters
    ----------
    market : Market
        A network, whose entries and exits are the places where trips start or end; or a line.
    prices : mapping or vector

    Returns
    -------
    pyarrow.Table
        The column ``from/to`` with the entries, then one for each exit; null where no route leads.

    Raises
    ------
    InputError
        If the market is of another kind, or has more than 5,000 such places.
    """
    from itempricing._io.write.sales import by_entry

    vector = price_array(market, prices)
    sales(market, vector)  # This raises an error for any price that cannot be a toll.
    return by_entry(market, vector)


def write_prices(
    market: "Market | Demand", prices: "ByItem | Recommendation", path: FilePath
) -> None:
    """Write the `price_table` to a file, which is replaced whole or not at all.

    Parameters
    ----------
    market : Market or Demand
    prices : mapping, vector or Recommendation
    path : path
        Its ending chooses the format: ``.csv``, ``.tsv``, ``.json``, ``.parquet`` or ``.xlsx``.

    Raises
    ------
    InputError
        If a price is missing, or the table does not fit the format.
    OSError
        If the file cannot be written.
    """
    from itempricing._io.write.sales import write_item_table
    from itempricing._report.inputs import table_and_profit

    write_item_table(*table_and_profit(market, prices), path)


def write_report(
    market: "Market | Demand", result: "Result | Recommendation", path: FilePath
) -> None:
    """Write one self-contained HTML page on a result, with its figures and plots.

    Parameters
    ----------
    market : Market or Demand
    result : Result or Recommendation
        What `solve` or `recommend` returned for this market or demand.
    path : path

    Raises
    ------
    InputError
        If the result is for another market.
    OSError
        If the file cannot be written.
    """
    from itempricing._report.advice import Advice
    from itempricing._report.advice_page import write_advice_page
    from itempricing._report.demand_page import write_demand_page
    from itempricing._report.inputs import advice_of
    from itempricing._report.overview import Overview
    from itempricing._report.page import write_page

    if isinstance(result, Result):
        if not isinstance(market, Market):
            raise InputError("the result of solve is for a market, and not for this demand")
        write_page(Overview(market, result), path)
        return
    advice = advice_of(market, result)
    if isinstance(advice, Advice):
        write_advice_page(advice, path)
    else:
        write_demand_page(advice, path)
