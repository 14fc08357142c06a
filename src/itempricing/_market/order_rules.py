"""Makes the costs and tax rates that an export of orders states into rules of its market."""

from dataclasses import replace

import numpy as np

from itempricing._market.arrays import Floats, frozen, significant
from itempricing._market.data import MarketData
from itempricing._market.orders import Orders

_DIGITS = 11  # An amount that was divided by 1 + rate and multiplied again is sure in these digits.


def with_export_rules(data: MarketData) -> MarketData:
    """The market with its lines' costs and tax rates, and with its amounts as buyers saw them.

    The reader gives amounts without tax. Buyers respond to the posted price, and endings and limits
    apply to it, so its tax is put back here. It comes off again when profit is counted.
    """
    orders = data.orders
    assert orders is not None
    rules = data.rules
    if orders.costs is not None:
        rules = replace(rules, cost=frozen(orders.costs.copy()))
    if orders.tax_rates is not None and orders.tax_rates.any():
        rules = replace(rules, tax=frozen(orders.tax_rates.copy()))
        rates = orders.tax_rates[orders.items]
        taxes = _line_amounts(orders, data.values) * rates
        values = significant(data.values + np.add.reduceat(taxes, orders.starts[:-1]), _DIGITS)
        unit_prices = significant(orders.unit_prices * (1 + rates), _DIGITS)
        data = replace(data, values=frozen(values), orders=replace(orders, unit_prices=unit_prices))
    return data if rules is data.rules else data.with_rules(rules)


def total_tax(data: MarketData) -> float:
    """The tax inside what the orders paid."""
    orders = data.orders
    if orders is None or not data.rules.has_tax:
        return 0.0
    weights = np.repeat(data.weights, np.diff(orders.starts))
    shares = 1 - 1 / data.rules.tax_factors()[orders.items]
    return float(weights @ (_line_amounts(orders, data.values) * shares))


def _line_amounts(orders: Orders, values: Floats) -> Floats:
    """What each line paid. Lines with no price of their own share the rest of their order's."""
    is_unpriced = np.isnan(orders.unit_prices)
    amounts = np.where(is_unpriced, 0, orders.unit_prices * orders.quantities)
    firsts = orders.starts[:-1]
    rest = values - np.add.reduceat(amounts, firsts)
    shares = rest / np.maximum(np.add.reduceat(is_unpriced.astype(np.int64), firsts), 1)
    return np.where(is_unpriced, np.repeat(shares, np.diff(orders.starts)), amounts)
