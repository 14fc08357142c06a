"""The first stage of a solve: from a market to the problem that a method sees.

The formulation does the reductions that hold for every method: it drops the customers who cannot
buy, merges equal bundles, and measures prices from their floors. Two reductions stand apart.
`empty_columns.py` removes the items in no bundle before a holdout splits the market. The methods
that combine others merge identical columns themselves, since a named algorithm of the paper must
see the items as they were given.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._methods.registry import GENERAL_METHODS
from itempricing._methods.search.uncertain import reach
from itempricing._problem.formulation import Formulation
from itempricing._problem.kinds import formulate
from itempricing._solve.options import Options


@dataclass(frozen=True, eq=False)
class Presolved:
    """A market that is ready for a method."""

    market: Market
    options: Options
    formulation: Formulation[Any]
    usual: Floats | None
    """The usual prices, with NaN for an item that has none, if the solve is to stay near them."""
    start: Ints | None
    """The markups of the initial or the usual prices, whichever earn more."""


def presolve(market: Market, options: Options) -> Presolved:
    """Formulate the market, and choose the markups that the method starts from."""
    formulation = formulate(market, options.tick, reach(options.uncertainty))
    usual = _usual_prices(market, options)
    starts = []
    if options.initial is not None:
        formulation.check_allowed(options.initial)
        starts.append(formulation.to_markups(options.initial))
    if usual is not None:
        starts.append(formulation.to_markups(np.nan_to_num(usual)))
    start = max(starts, key=formulation.problem.profit, default=None)
    return Presolved(market, options, formulation, usual, start)


def _usual_prices(market: Market, options: Options) -> Floats | None:
    """A named algorithm runs alone, and uncertainty leaves no ties, so neither uses them."""
    if options.method not in GENERAL_METHODS or options.uncertainty:
        return None
    usual = data_of(market).usual
    return None if np.isnan(usual).all() else usual
