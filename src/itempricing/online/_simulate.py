"""Replays a market to learners, and compares them with the best fixed prices in hindsight.

The difference is the learner's regret. The replay runs in the compiled kernel, and gives every
learner the same customers in the same order, so one solve serves as the benchmark for all.
"""

import math
import operator
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MAX_CUSTOMERS
from itempricing._market.market import Market, data_of
from itempricing._market.sampling import with_counts
from itempricing._market.scoring import sales
from itempricing._solve.fit import fit
from itempricing._solve.solve import checked_options
from itempricing.online._learners import KINDS, Learner, PostedPriceLearner
from itempricing.online._settings import MAX_AMOUNT, needs

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Simulation:
    """What a learner earned, beside what `solve` earns on the same customers.

    Attributes
    ----------
    profit, hindsight_profit : float
    customers : int
    seconds : float
        Of the replay, without the solve.
    learner : Learner or PostedPriceLearner
        As it stands after the last customer.
    times : array of int
        Numbers of customers, from 0 to all, at up to 501 even steps.
    profits, hindsight_profits : array of float
        The profits so far at those times. The hindsight prices are the same throughout.
    """

    profit: float
    hindsight_profit: float
    customers: int
    seconds: float
    learner: Learner | PostedPriceLearner
    times: Ints = field(repr=False)
    profits: Floats = field(repr=False)
    hindsight_profits: Floats = field(repr=False)

    @property
    def regret(self) -> float:
        """The hindsight profit less the learner's. Changing prices can make it negative."""
        return self.hindsight_profit - self.profit


def simulate(
    market: Market,
    method: str = "auto",
    *,
    feedback: Literal["full", "posted"] = "full",
    customers: int | None = None,
    seed: int = 0,
    **settings: float | None,
) -> Simulation:
    """Play a market's customers to a new learner, one at a time.

    Parameters
    ----------
    market : Market
        Without costs or limits on prices.
    method : str
    feedback : {"full", "posted"}
        Whether the learner hears bundles and values, or only purchases.
    customers : int, optional
        Draw this many in proportion to the counts. By default the rows are played in order.
    seed : int
        Seeds the draw, the learner and the solve.
    **settings
        As for `Learner`. A `max_value` or `max_bundle` that it needs defaults to the market's.

    Raises
    ------
    ValueError
        If the market has rules or no customers, or does not fit the method.
    """
    return compare(market, [method], feedback, customers, seed, settings)[0]


def compare(
    market: Market,
    methods: Sequence[str],
    feedback: str,
    customers: int | None,
    seed: int,
    settings: dict[str, Any],
    n_steps: int = 500,
) -> list[Simulation]:
    """Simulate several learners on the same customers, with one solve for all.

    The profit so far is recorded at the ends of `n_steps` even steps.
    """
    _check(market, feedback, customers)
    seed = operator.index(seed) % 2**64
    replay = _core.Replay(
        data_of(market).bundles, market.values, data_of(market).counts, customers, seed
    )
    learners = [_learner(market, method, feedback, seed, settings) for method in methods]
    total = market.n_customers if customers is None else operator.index(customers)
    times = np.unique([total * step // n_steps for step in range(n_steps + 1)])

    runs = []
    for learner in learners:
        started = time.perf_counter()
        profits = _interruptible(replay.run, learner._core, times)
        runs.append((learner, profits, time.perf_counter() - started))

    if customers is not None:
        counts = _interruptible(replay.tally)
        market = with_counts(market, counts)
    best = fit(market, checked_options(seed=seed, tick=settings.get("tick")))
    sold = sales(market, best.prices)
    hindsight = _interruptible(replay.collect, np.where(sold.buys, sold.paid, 0.0), times)
    return [
        Simulation(float(profits[-1]), best.profit, total, took, learner, times, profits, hindsight)
        for learner, profits, took in runs
    ]


def _check(market: Market, feedback: str, customers: int | None) -> None:
    data = data_of(market)
    rules = data.rules
    if feedback not in KINDS:
        raise ValueError(f"feedback must be 'full' or 'posted', got {feedback!r}")
    if customers is not None and not 1 <= operator.index(customers) <= MAX_CUSTOMERS:
        raise ValueError(f"customers must be from 1 to {MAX_CUSTOMERS:,}, got {customers}")
    if not data.response.is_single_minded:
        raise ValueError("learners are for customers who want one bundle, and these have a choice")
    if not (data.has_whole_quantities and data.has_whole_counts):
        raise ValueError(
            "learners take whole quantities and counts, and this market has decimal ones"
        )
    if rules.costs().any() or rules.floors().any() or np.isfinite(rules.caps()).any():
        raise ValueError("learners know no costs or limits on prices, and this market has some")


def _learner(
    market: Market, method: str, feedback: str, seed: int, settings: dict[str, Any]
) -> Learner | PostedPriceLearner:
    """A new learner. A limit that it needs and was not given is taken from the market."""
    bundles = data_of(market).bundles
    sizes = bundles.last - bundles.first + 1 if bundles.is_intervals else np.diff(bundles.starts)
    present = market.counts > 0
    highest_value = min(float(market.values[present].max()), MAX_AMOUNT)
    known: dict[str, Any] = {
        # A learner needs room for at least one positive price.
        "max_value": max(highest_value, settings.get("tick") or 1e-6),
        "max_bundle": int(sizes[present].max()),
    }
    wanted = needs(method, feedback == "posted")
    defaults = {name: known[name] for name in wanted if settings.get(name) is None}
    return KINDS[feedback](market.items, method, seed=seed, **(settings | defaults))


def _interruptible(kernel: Callable[..., T], *arguments: object) -> T:
    """Call a kernel with a control as its last argument, through which Ctrl-C can stop it."""
    control = _core.Control(math.inf)
    try:
        return kernel(*arguments, control)
    finally:
        control.raise_pending()  # Ctrl-C takes the place of the kernel's Stopped.
