"""Some of a market's rows, as a market with the same items and rules."""

from itempricing._market.arrays import Ints
from itempricing._market.data import MarketData


def with_rows(data: MarketData, rows: Ints) -> MarketData:
    """The market of these rows, in this order. Its grid of money is chosen anew."""
    bundles, response = data.response.subset(data.bundles, rows)
    part = MarketData.checked(
        bundles,
        data.values[rows],
        data.counts[rows],
        data.items,
        data.rules,
        data.source,
        data.orders and data.orders.of_rows(rows),
        data.quantity_scale,
        data.count_scale,
        response,
    )
    codes = None if data.respondent_codes is None else data.respondent_codes[rows]
    return part.with_respondents(codes, are_weights=data.is_weighted)
