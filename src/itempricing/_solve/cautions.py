"""Signs that the best prices for a sample are not prices that anyone should post."""

import numpy as np

from itempricing._market.data import MarketData
from itempricing._methods.registry import GENERAL_METHODS
from itempricing._solve.result import Result

# A few odd prices may well be right, so it takes this share of the items, and this many.
_MANY_SHARE, _MANY = 0.1, 2
_FAR = 0.5  # Of the usual price.


class OverfitWarning(UserWarning):
    """The prices suit the customers that they were fitted to, and may not suit the next."""


def caution(market: MarketData, result: Result) -> str | None:
    """One sentence with every sign that there is, and its count. A named algorithm gets none."""
    if result.method not in GENERAL_METHODS:
        return None
    prices = np.fromiter(result.prices.values(), np.float64)
    wanted = market.customers_by_item > 0
    n_items, n_rows = int(wanted.sum()), int(np.count_nonzero(market.people))
    usual, is_fixed = market.usual, market.rules.floors() >= market.rules.caps()
    is_free = (prices == 0) & (usual != 0) & ~is_fixed
    is_far = (np.abs(prices - usual) > _FAR * np.abs(usual)) & ~is_fixed
    signs = [
        f"{count:,} of {n_items:,} prices are {what}"
        for flags, what in ((is_free, "0"), (is_far, f"over {_FAR:.0%} from the usual price"))
        if (count := int((flags & wanted).sum())) >= max(_MANY, _MANY_SHARE * n_items)
    ]
    if (n_free := int((wanted & ~is_fixed).sum())) > n_rows:
        kind = "order" if market.orders else "row"
        signs.append(f"{n_rows:,} {kind}{'s' * (n_rows > 1)} cannot pin down {n_free:,} prices")
    if not signs:
        return None
    who = "travellers" if market.response.kind == "routes" else "customers"
    return (
        f"{'; '.join(signs)}. These prices are fitted to these {who} alone: for prices to "
        "post, use `itempricing recommend` (in Python, ip.recommend)"
    )
