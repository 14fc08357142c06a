"""The answer of a solve."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Progress:
    """The state of a solve after `seconds`: its `phase`, best `profit` and `upper_bound`."""

    seconds: float
    phase: str
    profit: float
    upper_bound: float


@dataclass(frozen=True)
class Holdout:
    """How the prices do on the held-out customers, beside those that they were fitted to.

    `customers`, `profit` and `value` (the sum of their values) are for the held-out ones, and the
    `fitted_` figures for the others.
    """

    customers: int
    profit: float
    value: float
    fitted_customers: int
    fitted_profit: float
    fitted_value: float


@dataclass(frozen=True)
class Result:
    """Prices, what they earn, and how much more any prices could.

    Attributes
    ----------
    prices : dict
        Every item's price, in the order of the market's items.
    profit : float
        Exactly what `prices` earn.
    upper_bound : float
        No allowed prices earn more.
    status : {"optimal", "feasible"}
        Optimal only when the bound proves it, to one part in a million.
    method : str
        The method that was asked for.
    guarantee : float or None
        The optimum is at most this many times the profit; None if the method promises nothing
        for this run.
    seconds : float
        The time that the solve took.
    structure : str
        What kind of market the method found this to be.
    history : tuple of Progress
        Each improvement of the profit or the bound.
    uncertainty : float
        The uncertainty in the values that the prices allow for.
    expected_profit : float or None
        With uncertainty, the mean profit from the customers that the prices were fitted to.
    holdout : Holdout or None
        The test on held-out customers, if one was asked for.
    """

    prices: dict[Any, float] = field(repr=False)
    profit: float
    upper_bound: float
    status: Literal["optimal", "feasible"]
    method: str
    guarantee: float | None
    seconds: float
    structure: str = "general"
    history: tuple[Progress, ...] = field(default=(), repr=False)
    uncertainty: float = 0
    expected_profit: float | None = None
    holdout: Holdout | None = None

    @property
    def gap(self) -> float:
        """The share of the upper bound that the prices may be missing, from 0 to 1."""
        scale = max(abs(self.upper_bound), abs(self.profit))
        return min((self.upper_bound - self.profit) / scale, 1.0) if scale else 0.0

    def __str__(self) -> str:
        return (
            f"profit {self.profit:,.2f} ({self.status}), "
            f"upper bound {self.upper_bound:,.2f} (gap {self.gap:.2%})\n"
            f"method {self.method}, structure {self.structure}, {self.seconds:.2f} s"
        )


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best prices so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
