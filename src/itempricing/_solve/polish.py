"""The third stage of a solve: from a method's markups to the prices that are returned.

Many price lists can earn the same. Of those in hand, polish prefers the usual prices, then the
prices nearest to them, then the method's own, and last the initial ones. It never gives up profit
for that preference, because the evaluator scores every candidate.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._market.scoring import expected_profit, profit
from itempricing._problem.run import Answer
from itempricing._solve.kinds import finishers_for
from itempricing._solve.presolve import Presolved


@dataclass(frozen=True, eq=False)
class Polished:
    """Allowed prices that earn at least what the method's answer does."""

    presolved: Presolved
    answer: Answer
    prices: Floats
    is_from_method: bool
    """Whether the prices are the answer's markups, so that its partition describes them."""


def polish(presolved: Presolved, answer: Answer, seconds_for_usual: float | None) -> Polished:
    """Choose the prices. With `seconds_for_usual` None, the usual prices are not sought."""
    options = presolved.options
    markups = _with_typical_markups(presolved, answer.markups)
    from_method = presolved.formulation.to_prices(markups)

    # The candidates stand in order of preference, since `max` keeps the first of equals.
    candidates = []
    if seconds_for_usual is not None:
        candidates += _near_usual(presolved, markups, from_method, seconds_for_usual)
    candidates.append(from_method)
    if options.initial is not None:
        candidates.append(options.initial)

    if len(candidates) == 1:
        prices = from_method
    elif options.uncertainty:
        expected = partial(expected_profit, presolved.market, sigma=options.uncertainty)
        prices = max(candidates, key=expected)
    else:
        prices = max(candidates, key=partial(profit, presolved.market, threads=options.threads))
    return Polished(presolved, answer, prices, is_from_method=prices is from_method)


def _with_typical_markups(presolved: Presolved, markups: Ints) -> Ints:
    """For new customers, an item that nobody here could buy gets the others' median markup."""
    wanted = presolved.formulation.wanted
    if not (presolved.options.for_new_customers and wanted.any()):
        return markups
    return np.where(wanted, markups, int(np.median(markups[wanted])))


def _near_usual(
    presolved: Presolved, markups: Ints, from_method: Floats, seconds: float
) -> list[Floats]:
    """The usual prices, and the prices nearest to them that earn what the markups do."""
    usual = presolved.usual
    if usual is None:
        return []
    formulation = presolved.formulation
    control = _core.Control(seconds)
    unchanged = formulation.allowed(np.where(np.isnan(usual), from_method, usual))
    nearest = finishers_for(formulation).nearest_prices(formulation, markups, usual, control)
    control.raise_pending()
    return [unchanged, nearest]
