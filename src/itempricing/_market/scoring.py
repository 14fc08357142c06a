"""What given prices earn."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats
from itempricing._market.elasticity import check_elasticity, elastic_margins
from itempricing._market.errors import InputError
from itempricing._market.items import ByItem
from itempricing._market.market import Market, data_of
from itempricing._market.network import Paths, Routes, best_paths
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
    margins : ndarray
        For each row: the price of its bundle, less what the bundle costs the seller.
    flows : ndarray or None
        On a network, the travellers on each of `market.links`. There a row is a trip, which buys if
        it is made, and its bundle is the tolls on its best route.
    """

    profit: float
    buys: Bools
    paid: Floats
    units: Floats
    item_profit: Floats
    margins: Floats = field(default_factory=lambda: np.zeros(0))
    flows: Floats | None = None
    _paths: Paths | None = field(default=None, repr=False)

    def route(self, row: int) -> list[int]:
        """Return a trip's route, as positions in `market.links`. It is empty if they stay home."""
        if self._paths is None:
            raise ValueError("only the trips of a network have routes")
        row = range(len(self.buys))[row]
        links: list[int] = self._paths.links[
            self._paths.starts[row] : self._paths.starts[row + 1]
        ].tolist()
        return links if self.buys[row] else []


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
    whole, buyers = _core.to_units(vector, grid.decimals)[0], np.where(buys, data.weights, 0)
    paths = flows = None
    if isinstance(routes := data.response, Routes):
        paths = best_paths(routes.network(grid.decimals, grid.costs, data.counts), whole)
        by_link = np.repeat(buyers, np.diff(paths.starts))
        flows = np.bincount(paths.links, by_link, len(routes.links.costs)).astype(np.float64)
        data = replace(data, bundles=paths.tolls(routes.links, len(whole)))
    # Sums of whole units show 0.1 + 0.2 as 0.3; they are used wherever they cannot overflow.
    units, rough = data.units(buyers), data.totals(vector)
    per_price, per_total = 10.0**grid.decimals, 10.0**grid.decimals * grid.scale
    paid = np.where(
        np.abs(rough) < 4e18 / per_total, data.bundles.row_sums(whole) / per_total, rough
    )
    by_item = units * (whole - grid.costs) / per_price
    return Sales(
        grid.to_money(total), buys, paid, units, by_item, paid - data.bundle_costs, flows, paths
    )


def elastic_sales(market: Market, prices: Floats, elasticity: float) -> Sales:
    """As `sales`, if a row of value V stands for (P/V)**-elasticity times its customers."""
    data = data_of(market)
    check_elasticity(data, elasticity)
    data.items.refuse(~np.isfinite(prices), "has no finite price")
    margins, demands = elastic_margins(data, prices, elasticity)
    units = data.units(data.counts * demands)
    totals = data.totals(prices)
    by_item = units * (prices - data.rules.costs())
    return Sales(
        float(data.counts @ margins),
        demands > 0,
        totals,
        units,
        by_item,
        totals - data.bundle_costs,
    )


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
