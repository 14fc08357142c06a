"""Item prices that earn the most from customers who each want one bundle."""

import sys
from typing import TYPE_CHECKING

from itempricing._io.api import read, write_model
from itempricing._market.errors import InputError
from itempricing._market.market import Market
from itempricing._market.scoring import Sales, profit, sales
from itempricing._report.api import price_table, write_prices, write_report
from itempricing._solve.auction import Auction, auction, bidders_needed
from itempricing._solve.result import Holdout, Interrupted, Progress, Result
from itempricing._solve.solve import solve

__all__ = [
    "Auction",
    "Holdout",
    "InputError",
    "Interrupted",
    "Market",
    "Progress",
    "Result",
    "Sales",
    "auction",
    "bidders_needed",
    "online",
    "plot",
    "price_table",
    "profit",
    "read",
    "sales",
    "solve",
    "write_model",
    "write_prices",
    "write_report",
]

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
    from itempricing import online, plot
else:

    def __getattr__(name: str) -> object:
        if name in ("online", "plot"):
            from importlib import import_module

            return import_module(f"itempricing.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
