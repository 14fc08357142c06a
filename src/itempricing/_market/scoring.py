"""What given prices earn.

Prices are put on the market's grid of money, and its evaluator decides in integers who buys and
what that brings. So a profit is exact, and no tie between a price and a value is lost to rounding.
Only the profits under an elasticity or under uncertain values are computed in floats.
"""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints, significant
from itempricing._market.data import MarketData
from itempricing._market.elasticity import check_elasticity, elastic_margins
from itempricing._market.errors import InputError
from itempricing._market.items import ByItem
from itempricing._market.market import Market, data_of
from itempricing._market.money import SAFE_INT64, round_down
from itempricing._market.paths import Paths
from itempricing._market.threads import thread_count

if TYPE_CHECKING:
    from fractions import Fraction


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
        For each row: the price of its bundle, less what the bundle costs the seller and any tax.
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
        start, end = self._paths.starts[row : row + 2]
        links: list[int] = self._paths.links[start:end].tolist()
        return links if self.buys[row] else []


def profit(
    market: Market, prices: ByItem, *, threads: int | None = None, elasticity: float | None = None
) -> Any:
    """Return what the prices earn, computed exactly.

    A price stands for the decimal that it shows, so a value of 0.30 buys at 0.10 + 0.20. Digits
    finer than the market's grid of money, about a billionth of a typical price, are dropped.
    Where prices include tax, profit does not.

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
    if data_of(market).rules.has_tax:
        amounts = [sales(market, row).profit for row in np.atleast_2d(array)]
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
    data = data_of(market)
    grid = data.grid
    price_units = round_down(vector, grid.decimals)
    buyers = np.where(buys, data.weights, 0)
    traffic = data.response.traffic(grid, data.counts, price_units, buyers)
    if traffic is not None:  # A trip's bundle is the tolls on the route that it takes now.
        data = replace(data, bundles=traffic.tolls)
    units = data.units(buyers)
    paid = _bundle_prices(data, vector, price_units)
    margins = price_units - grid.costs
    return Sales(
        profit=grid.to_money(_net_of_tax(data, buys, margins) if data.rules.has_tax else total),
        buys=buys,
        paid=paid,
        units=units,
        item_profit=units * margins / 10.0**grid.decimals / data.rules.tax_factors(),
        margins=data.margins(vector, paid),
        flows=None if traffic is None else traffic.flows,
        _paths=None if traffic is None else traffic.paths,
    )


def _net_of_tax(data: MarketData, buys: Bools, margins: Ints) -> "Fraction":
    """The exact profit in the evaluator's units, given each item's margin with tax."""
    from fractions import Fraction

    units = data.bundles.item_sums(np.where(buys, data.counts, 0))
    by_factor: dict[float, int] = {}
    factors = significant(data.rules.tax_factors(), 14)
    for factor, sold, margin in zip(
        factors.tolist(), units.tolist(), margins.tolist(), strict=True
    ):
        by_factor[factor] = by_factor.get(factor, 0) + int(sold) * margin
    return sum((total / Fraction(str(factor)) for factor, total in by_factor.items()), Fraction())


def _bundle_prices(data: MarketData, prices: Floats, price_units: Ints) -> Floats:
    """The price of each row's bundle, given the prices as floats and in units of the grid.

    A sum of whole units shows 0.1 + 0.2 as 0.3, so it is used wherever it cannot overflow.
    """
    in_floats = data.totals(prices)
    units_per_money = 10.0**data.grid.decimals * data.grid.scale
    exact = data.bundles.row_sums(price_units) / units_per_money
    return np.where(np.abs(in_floats) < SAFE_INT64 / units_per_money, exact, in_floats)


def elastic_sales(market: Market, prices: Floats, elasticity: float) -> Sales:
    """As `sales`, if a row of value V stands for (P/V)**-elasticity times its customers."""
    data = data_of(market)
    check_elasticity(data, elasticity)
    data.items.refuse(~np.isfinite(prices), "has no finite price")
    margins, demands = elastic_margins(data, prices, elasticity)
    units = data.units(data.counts * demands)
    totals = data.totals(prices)
    by_item = units * (prices - data.rules.costs()) / data.rules.tax_factors()
    return Sales(
        float(data.counts @ margins),
        demands > 0,
        totals,
        units,
        by_item,
        data.margins(prices, totals),
    )


def expected_profit(market: Market, prices: Floats, sigma: float) -> float:
    """The mean profit if values are uncertain by about the share `sigma`."""
    data = data_of(market)
    paid = data.totals(prices)
    chances = data.response.chances(data.values, paid, sigma)
    return float((data.weights * data.margins(prices, paid) * chances).sum())


def price_array(market: Market, prices: ByItem, *, batch: bool = False) -> Floats:
    """The prices in the order of the items. With `batch` they may be a matrix.

    Digits finer than the grid are dropped in scoring. On a coarse grid that could change who buys,
    so there a price is refused if it would lose digits and keep fewer than nine.
    """
    data = data_of(market)
    array = data.items.align(prices, "price", batch=batch)
    if data.grid.coarse:
        units, is_exact = _core.to_units(np.nan_to_num(array), data.grid.decimals)
        is_too_fine = ~is_exact & (np.abs(units) < 1e9)
        data.items.refuse(
            np.logical_or.reduce(is_too_fine.reshape(-1, market.n_items)),
            f"has a price with more than the {data.grid.decimals} decimals "
            "that a market with so wide a range of values can hold",
        )
    return array


def _explained(market: Market, error: InputError | OverflowError) -> InputError:
    """The evaluator's error for a user. It gives the position of the bad item as its row."""
    if isinstance(error, OverflowError):
        return InputError(f"overflow: {error}")
    return InputError(f"the price of item {market.items[error.row or 0]!r} {error.cause}")
