"""What given prices earn."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats
from itempricing._market.elasticity import check_elasticity, elastic_margins
from itempricing._market.errors import InputError
from itempricing._market.items import ByItem
from itempricing._market.market import Market, data_of
from itempricing._market.threads import thread_count


@dataclass(frozen=True, eq=False)
class Sales:
    """Who buys at given prices, and what each item brings.

    Attributes
    ----------
    profit : float
        As `profit` gives it.
    buys, paid : ndarray
        For each row: whether it buys, and the price of its bundle. Of a choice set, at most one
        row buys.
    units, item_profit : ndarray
        For each item: the units sold, and their margin.
    """

    profit: float
    buys: Bools
    paid: Floats
    units: Floats
    item_profit: Floats


def profit(
    market: Market, prices: ByItem, *, threads: int | None = None, elasticity: float | None = None
) -> Any:
    """Return what the prices earn, computed exactly.

    A price stands for the decimal that it shows, so a value of 0.30 buys at 0.10 + 0.20. Digits
    finer than the market's grid of money, about a billionth of a typical price, are dropped.

    Parameters
    ----------
    market : Market
    prices : mapping, vector or matrix
        A price for every item, by label or in the order of `market.items`. A matrix holds one
        price vector in each row. Limits on prices are not checked.
    threads : int, optional
        By default, all cores that the process may use.
    elasticity : float, optional
        Assume instead that a row of value V stands for (P/V)**-elasticity times its customers at
        the price P. It needs every item's cost, and is computed in floats.

    Returns
    -------
    float, or ndarray for a matrix

    Raises
    ------
    InputError
        If a price is missing, not finite, or for an unknown item.
    """
    array = price_array(market, prices, batch=True)
    if elasticity is not None:
        amounts = [elastic_sales(market, row, elasticity).profit for row in np.atleast_2d(array)]
        return amounts[0] if array.ndim == 1 else np.array(amounts)
    try:
        units = data_of(market).evaluator.profits(np.atleast_2d(array), thread_count(threads))
    except (InputError, OverflowError) as error:
        raise _explained(market, error) from None
    amounts = list(map(data_of(market).grid.to_money, units))
    return amounts[0] if array.ndim == 1 else np.array(amounts)


def sales(market: Market, prices: ByItem) -> Sales:
    """Return who buys at the prices (a mapping or a vector), and the sales of each item."""
    vector = price_array(market, prices)
    try:
        total, buys = data_of(market).evaluator.sell(vector)
    except (InputError, OverflowError) as error:
        raise _explained(market, error) from None
    data, grid = data_of(market), data_of(market).grid
    units = data.units(np.where(buys, market.counts, 0).astype(np.float64))
    # Sums of whole units show 0.1 + 0.2 as 0.3; they are used wherever they cannot overflow.
    whole, rough = _core.to_units(vector, grid.decimals)[0], data.totals(vector)
    per_price, per_total = 10.0**grid.decimals, 10.0**grid.decimals * grid.scale
    paid = np.where(
        np.abs(rough) < 4e18 / per_total, data.bundles.row_sums(whole) / per_total, rough
    )
    return Sales(grid.to_money(total), buys, paid, units, units * (whole - grid.costs) / per_price)


def elastic_sales(market: Market, prices: Floats, elasticity: float) -> Sales:
    """As `sales`, if a row of value V stands for (P/V)**-elasticity times its customers."""
    data = data_of(market)
    check_elasticity(data, elasticity)
    data.items.refuse(~np.isfinite(prices), "has no finite price")
    margins, demands = elastic_margins(data, prices, elasticity)
    units = data.units(data.counts * demands)
    by_item = units * (prices - data.rules.costs())
    return Sales(float(data.counts @ margins), demands > 0, data.totals(prices), units, by_item)


def expected_profit(market: Market, prices: Floats, sigma: float) -> float:
    """The mean profit if values are uncertain by about the share `sigma`."""
    data = data_of(market)
    paid = data.totals(prices)
    chances = data.response.chances(data.values, paid, sigma)
    return float((data.weights * (paid - data.bundle_costs) * chances).sum())


def price_array(market: Market, prices: ByItem, *, batch: bool = False) -> Floats:
    array = data_of(market).items.align(prices, "price", batch=batch)
    if data_of(market).grid.coarse:
        units, exact = _core.to_units(np.nan_to_num(array), data_of(market).grid.decimals)
        data_of(market).items.refuse(
            np.logical_or.reduce((~exact & (np.abs(units) < 1e9)).reshape(-1, market.n_items)),
            f"has a price with more than the {data_of(market).grid.decimals} decimals "
            "that a market with so wide a range of values can hold",
        )
    return array


def _explained(market: Market, error: InputError | OverflowError) -> InputError:
    if isinstance(error, OverflowError):
        return InputError(f"overflow: {error}")
    return InputError(f"the price of item {market.items[error.row or 0]!r} {error.cause}")
