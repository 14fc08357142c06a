"""What a result may claim. Every bound, status and guarantee is decided here.

A method works on a rounded copy of the market, so its word holds only for that copy. A claim is
made only where a bound that allows for the rounding confirms it against the exact profit. All
amounts are plain money, so any kind of market can use this.
"""

import math
from dataclasses import dataclass
from typing import Literal

from itempricing._problem.run import OPTIMALITY_TOLERANCE

# This relative error covers the rounding in a bound that was added up in doubles.
_SUM_ERROR = 1e-12


@dataclass(frozen=True)
class Evidence:
    """What is known of the optimum.

    Attributes
    ----------
    trivial_bound : float
        A bound for all allowed prices that rests on no method.
    bound : float
        The method's bound, for the prices that it could choose from.
    rounding_loss : float
        How much more than those the allowed prices could earn.
    factor : float or None
        The guarantee that the method would like to give.
    quantum : float
        Any two profits differ by a multiple of this, if it is not 0.
    """

    trivial_bound: float
    bound: float = math.inf
    rounding_loss: float = 0
    factor: float | None = None
    quantum: float = 0


@dataclass(frozen=True)
class Claims:
    """The fields of a `Result` of the same names."""

    upper_bound: float
    status: Literal["optimal", "feasible"]
    guarantee: float | None


def decide(profit: float, evidence: Evidence) -> Claims:
    """The claims that hold for prices whose exact profit is `profit`."""
    bound = evidence.bound + evidence.rounding_loss
    factor = evidence.factor
    if bound < profit - _SUM_ERROR * abs(profit):
        # The prices in hand refute the method, so none of its claims is kept.
        bound = math.inf
        factor = None
    bound = min(bound, evidence.trivial_bound)
    noise = _SUM_ERROR * abs(bound)
    # Profits differ by whole quanta, so a bound within half of one leaves room for no better one.
    is_reached = bound <= profit + noise or bound + noise < profit + evidence.quantum / 2
    bound = profit if is_reached else bound + noise

    def confirms(times: float) -> bool:
        return bound - times * profit <= OPTIMALITY_TOLERANCE * abs(bound)

    if factor is not None and not confirms(factor):
        # The guarantee is weakened to the one that the bound proves.
        without_profit = 1.0 if confirms(1) else None
        factor = bound / profit if profit > 0 else without_profit
    return Claims(bound, "optimal" if confirms(1) else "feasible", factor)
