"""Item prices that earn the most from customers who want bundles, or choose among them."""

import sys
from typing import TYPE_CHECKING
from typing import Any as _Any

from itempricing._io.api import fit_demand, market_table, read, write_market, write_model
from itempricing._market.errors import InputError
from itempricing._market.market import Market
from itempricing._market.market import set_frame_reader as _set_frame_reader
from itempricing._market.scoring import Sales, profit, sales
from itempricing._methods.catalogue import MethodInfo, methods
from itempricing._report.api import fare_table, price_table, write_prices, write_report
from itempricing._solve.auction import Auction, auction, bidders_needed
from itempricing._solve.result import Holdout, Interrupted, Progress, Result
from itempricing._solve.solve import solve, upper_bound

__all__ = [
    "Auction",
    "Demand",
    "Estimate",
    "Holdout",
    "InputError",
    "Interrupted",
    "Market",
    "MethodInfo",
    "Progress",
    "Recommendation",
    "Result",
    "Sales",
    "Trial",
    "auction",
    "bidders_needed",
    "fare_table",
    "fit_demand",
    "generators",
    "market_table",
    "methods",
    "online",
    "plot",
    "price_table",
    "profit",
    "read",
    "recommend",
    "sales",
    "solve",
    "upper_bound",
    "write_market",
    "write_model",
    "write_prices",
    "write_report",
]


def _read_frame(*args: _Any, **kwargs: _Any) -> Market:
    """Do the work of `Market.from_frame`. The reader needs pyarrow, so it loads on first use."""
    from itempricing._io.market_frames import frame_market

    return frame_market(*args, **kwargs)


_set_frame_reader(_read_frame)

# Pickles name the module that a class was in. These are the names in those of version 0.1.0.
for _old, _new in {
    "_auction": "_solve.auction",
    "_errors": "_market.errors",
    "_evaluate": "_market.scoring",
    "_items": "_market.items",
    "_result": "_solve.result",
    "_rules": "_market.rules",
}.items():
    sys.modules[f"{__name__}.{_old}"] = sys.modules[f"{__name__}.{_new}"]

if TYPE_CHECKING:
    from itempricing import generators, online, plot
    from itempricing._demand.demand import Demand, Estimate
    from itempricing._solve.recommend.recommend import recommend
    from itempricing._solve.recommend.result import Recommendation, Trial
else:
    # These load on first use, which keeps `import itempricing` quick.
    _HOMES = {
        "Demand": "_demand.demand",
        "Estimate": "_demand.demand",
        "recommend": "_solve.recommend.recommend",
        "Recommendation": "_solve.recommend.result",
        "Trial": "_solve.recommend.result",
    }

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in ("generators", "online", "plot"):
            return import_module(f"{__name__}.{name}")
        if name in _HOMES:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
