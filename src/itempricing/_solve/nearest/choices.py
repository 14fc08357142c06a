"""Prices nearer the usual ones, for customers who choose among bundles or routes.

A change of one price can move customers between their options, so keeping each payment fixed would
not keep the profit. Each item is instead tried at its usual price, and stays there if the whole
market earns no less.
"""

from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._problem.formulation import Formulation
from itempricing._solve.nearest.params import PARAMS


def nearest_item_by_item(
    formulation: Formulation[Any], markups: Ints, usual: Floats, control: _core.Control
) -> Floats:
    """Return allowed prices that earn what the markups do. `usual` is NaN where there is none."""
    problem = formulation.problem
    usual_markups = formulation.to_markups(np.nan_to_num(usual))
    required_profit = problem.profit(markups)
    is_at_usual = np.zeros(len(usual), dtype=bool)
    max_tries = int(PARAMS.step_work / problem.scoring_work)
    for item in np.flatnonzero(~np.isnan(usual))[:max_tries].tolist():
        if control.stopped():
            break
        tried = markups.copy()
        tried[item] = usual_markups[item]
        if problem.profit(tried) >= required_profit:
            markups = tried
            is_at_usual[item] = True
    usual_prices = formulation.allowed(np.nan_to_num(usual))
    return np.where(is_at_usual, usual_prices, formulation.to_prices(markups))
