"""What a solve returns: its `Result`, with the progress and the holdout test inside it."""

from dataclasses import dataclass, field
from itertools import islice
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
        Optimal only when the bound proves it, to one part in a million. See `certified_bound`.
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
    tick : float or None
        What every price is a multiple of, if that was asked for.
    seed : int or None
        The seed of the solve, modulo 2**64. It is None in a result that version 0.1 pickled.
    partition : tuple or None
        The items that ``"bipartite"`` or a partition method chose to price. The others are at their
        floors.
    levels : dict or None
        By item, the round from 1 that won on its road or tree: the i of the group S_i in Theorem 3
        for ``"highway"`` and ``"tollbooth"``, and the shift for ``"highway-lengths"``. It is 0
        where no round earned anything. This and `partition` are None if `initial_prices` earned
        more.
    single_price_profit : float or None
        What the best single price earns, if the method started from it and had all the customers.
    certified_bound : float or None
        None unless `upper_bound` and `status` rest on HiGHS, and hold only within its tolerances.
        It is then the higher bound that this package's own arithmetic certifies.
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
    tick: float | None = None
    seed: int | None = None
    partition: tuple[Any, ...] | None = field(default=None, repr=False)
    levels: dict[Any, int] | None = field(default=None, repr=False)
    single_price_profit: float | None = field(default=None, repr=False)
    certified_bound: float | None = field(default=None, repr=False)

    @property
    def gap(self) -> float:
        """The share of the upper bound that the prices may be missing, from 0 to 1."""
        scale = max(abs(self.upper_bound), abs(self.profit))
        return min((self.upper_bound - self.profit) / scale, 1.0) if scale else 0.0

    def _caveat(self) -> str:
        if self.certified_bound is None:
            return ""
        return f", within the tolerances of HiGHS; certified {self.certified_bound:,.2f}"

    def __str__(self) -> str:
        return (
            f"profit {self.profit:,.2f} ({self.status}), "
            f"upper bound {self.upper_bound:,.2f} (gap {self.gap:.2%}){self._caveat()}\n"
            f"method {self.method}, structure {self.structure}, {self.seconds:.2f} s"
        )

    def _repr_html_(self) -> str:
        """For notebooks: the figures, and the first prices."""
        from html import escape

        def table(rows: list[tuple[object, object]]) -> str:
            lines = (
                f"<tr><th>{escape(str(a))}</th><td>{escape(str(b))}</td></tr>" for a, b in rows
            )
            return f'<table style="display:inline-table;margin-right:2em">{"".join(lines)}</table>'

        facts: dict[object, object] = {
            "Profit": f"{self.profit:,.2f} ({self.status})",
            "Upper bound": f"{self.upper_bound:,.2f} (gap {self.gap:.2%}){self._caveat()}",
            "Guarantee": self.guarantee and f"{self.guarantee:.4g}",
            "Method": self.method,
            "Structure": self.structure,
            "Tick": self.tick,
            "Seed": self.seed,
            "Seconds": f"{self.seconds:.2f}",
        }
        prices: list[tuple[object, object]] = [*islice(self.prices.items(), 20)]
        more = len(self.prices) - len(prices)
        if more > 0:
            prices.append((f"{more:,} more", "…"))
        known = [(name, figure) for name, figure in facts.items() if figure is not None]
        return f"<div>{table(known)}{table([('Item', 'Price'), *prices])}</div>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best prices so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
