"""What `recommend` returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

Rule: TypeAlias = Literal["fitted", "usual", "uniform", "single-price", "solve"]


@dataclass(frozen=True)
class Trial:
    """What one rule's prices earned from the customers who were held out.

    Attributes
    ----------
    rule : {"fitted", "usual", "uniform", "single-price", "solve"}
        The smoothed fit, the usual prices, one change for all of those, one price for all items, or
        what `solve` finds.
    profit, low, high : float
        The profit, and a 95% interval for what other such customers of that total value would
        bring.
    """

    rule: Rule
    profit: float
    low: float
    high: float


@dataclass(frozen=True)
class Recommendation:
    """Prices to post, and the test that chose them.

    Attributes
    ----------
    prices : dict
        Every item's new price, in the order of the market's items.
    usual : dict
        Its current price, or else the median that was paid, or else None.
    customers : dict
        How many customers wanted it.
    rule : str
        Which of the rules in `Trial` gave the prices.
    verdict : str
        Why that one, in a sentence.
    trials : tuple of Trial
        Each rule, fitted without the held-out customers and scored on them. Empty if they are too
        few.
    held_back : int
        The number of those customers.
    held_back_by : str or None
        The column of dates by which they are the latest; None for a random share.
    held_back_value, held_back_cost : float
        The sum of their values, which for orders is what they paid, and the cost of their bundles.
        For customers with a choice, the sum of their highest values, and 0.
    smoothing, pull : float or None
        The smoothing and the shrinkage that were chosen for the smoothed fit, if there was one.
    uniform_change : float or None
        The best change for all usual prices: -0.1 for a cut of 10%.
    elasticity : float or None
        With one, every profit here rests on it.
    gains : dict
        With an elasticity: for it, and for a third less and more, the profit at the usual prices
        and the gain over that, from all customers.
    notes : tuple of str
        What else the reader must know.
    seconds : float
    """

    prices: dict[Any, float] = field(repr=False)
    usual: dict[Any, float | None] = field(repr=False)
    customers: dict[Any, int] = field(repr=False)
    rule: Rule
    verdict: str
    trials: tuple[Trial, ...]
    held_back: int
    held_back_by: str | None
    held_back_value: float
    held_back_cost: float
    smoothing: float | None
    pull: float | None
    uniform_change: float | None
    elasticity: float | None
    gains: dict[float, tuple[float, float]]
    notes: tuple[str, ...]
    seconds: float

    def __str__(self) -> str:
        return " ".join([self.verdict, *self.notes])
