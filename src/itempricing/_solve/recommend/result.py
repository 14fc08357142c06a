"""What `recommend` returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from itempricing._demand.demand import Demand, Estimate
from itempricing._demand.sales.forecast import Backtest

# `Recommendation.gains` is documented for these multiples of an assumed elasticity.
SENSITIVITY = (2 / 3, 1, 4 / 3)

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
class Outlook:
    """What prices are expected to bring under an estimated demand, against today's prices.

    Attributes
    ----------
    period : str
        What all amounts are for, such as "a year".
    usual_profit : float
        The expected profit at today's prices, from the items that have a cost.
    gain : Estimate or None
        The money that the changes bring. It is None if no price changes, or if nothing is known.
    units_change : float
        The expected change in the total units: -0.02 for a fall of 2%.
    gains : dict
        For each item whose price changes, the money that this brings. They add up to `gain`.
    outside_seen : dict
        Each item whose new price lies beyond all that were charged, and the nearest of those.
    break_even_margins : dict
        For each item with no cost, the margin below which a small rise would pay, and above which
        a small cut would, as a share of the price. Its substitutes are taken to have that margin.
    rule_costs : dict
        For each rule, in words, the expected profit that it costs.
    backtest : Backtest or None
        How well a fit to the earlier weeks predicted the latest.
    demand : Demand or None
        The demand as it was used, with its costs. A pickle leaves it out.
    """

    period: str
    usual_profit: float
    gain: Estimate | None
    units_change: float
    gains: dict[Any, float] = field(repr=False)
    outside_seen: dict[Any, float] = field(repr=False)
    break_even_margins: dict[Any, float] = field(repr=False)
    rule_costs: dict[str, float]
    backtest: Backtest | None
    demand: Demand | None = field(default=None, repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"demand": None}


@dataclass(frozen=True)
class Recommendation:
    """Prices to post, and the evidence for them.

    Prices from a demand have an `outlook` and no `trials`, and their `rule` is "fitted" or "usual".

    Attributes
    ----------
    prices : dict
        Every item's new price, in the order of the market's items.
    usual : dict
        Its current price, or else the regular price that its sales show, or else None. For a market
        under an elasticity it is the median that was paid.
    customers : dict
        How many customers wanted it. From a sales history, its order lines, or else its units.
        From a conjoint survey, the respondents.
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
    expected_gain : Estimate or None
        From a demand, the gain as a share of the profit at today's prices. None if no price
        changes, or if there is no profit today.
    elasticities : dict or None
        From sales, an `Estimate` of each item's own-price elasticity, as a positive number.
    outlook : Outlook or None
        From a demand, the gain in money, where it comes from, and what the rules cost.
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
    expected_gain: Estimate | None = None
    elasticities: dict[Any, Estimate] | None = field(default=None, repr=False)
    outlook: Outlook | None = None

    def __str__(self) -> str:
        return " ".join([self.verdict, *self.notes])


def count_items(count: int) -> str:
    """A number of items, as notes word it."""
    return f"{count:,} item{'s' * (count != 1)}"
