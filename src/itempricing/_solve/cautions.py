"""Signs of overfitting: the best prices for a sample may be prices that nobody should post."""

from dataclasses import dataclass

import numpy as np

from itempricing._market.data import MarketData
from itempricing._methods.registry import GENERAL_METHODS
from itempricing._solve.result import Result


@dataclass(frozen=True)
class CautionParams:
    """When odd prices earn a warning. A few of them may well be right."""

    odd_share: float = 0.1
    """The least share of the items that must have an odd price."""
    odd_count: int = 2
    """The least number of them."""
    far: float = 0.5
    """A price is odd if it differs from the usual price by more than this share of it."""


_PARAMS = CautionParams()


class OverfitWarning(UserWarning):
    """The prices suit the customers that they were fitted to, and may not suit the next."""


def caution(market: MarketData, result: Result) -> str | None:
    """One sentence with every sign that there is, and its count. A named algorithm gets none."""
    if result.method not in GENERAL_METHODS:
        return None
    prices = np.fromiter(result.prices.values(), np.float64)
    usual = market.usual
    is_wanted = market.customers_by_item > 0
    can_change = is_wanted & ~(market.rules.floors() >= market.rules.caps())
    n_items = int(is_wanted.sum())

    odd_prices = {
        "0": (prices == 0) & (usual != 0),
        f"over {_PARAMS.far:.0%} from the usual price": (
            np.abs(prices - usual) > _PARAMS.far * np.abs(usual)
        ),
    }
    signs = []
    for description, is_odd in odd_prices.items():
        count = int((is_odd & can_change).sum())
        if count >= max(_PARAMS.odd_count, _PARAMS.odd_share * n_items):
            signs.append(f"{count:,} of {n_items:,} prices are {description}")

    n_rows = int(np.count_nonzero(market.people))
    n_unknowns = int(can_change.sum())
    if n_unknowns > n_rows:
        noun = ("order" if market.orders else "row") + "s" * (n_rows > 1)
        signs.append(f"{n_rows:,} {noun} cannot pin down {n_unknowns:,} prices")
    if not signs:
        return None
    return (
        f"{'; '.join(signs)}. These prices are fitted to these {market.response.customer_noun} "
        "alone: for prices to post, use `itempricing recommend` (in Python, ip.recommend)"
    )
