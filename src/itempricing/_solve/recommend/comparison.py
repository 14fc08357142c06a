"""Scores rules on the held-out customers, and says which to use and why.

A profit is a sum over customers who are taken to be independent, so it is about normal. Two rules
are compared on the same customers, which makes their difference far surer than either figure.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._market.elasticity import elastic_margins
from itempricing._market.market import market_from
from itempricing._market.scoring import sales
from itempricing._solve.recommend.result import Rule, Trial

_STANDARD_ERRORS = 1.96  # A normal variable is within this many of its mean 95% of the time.

NAMES: dict[Rule, str] = {
    "fitted": "the fitted prices",
    "usual": "the usual prices",
    "uniform": "one change for all usual prices",
    "single-price": "one price for all items",
    "solve": "the prices of solve",
}


@dataclass(frozen=True, eq=False)
class _Score:
    profit: float
    margins: Floats
    """For each customer, the profit from one of the people whom they stand for."""


class Comparison:
    """What each rule's prices earn from some customers."""

    def __init__(
        self, holdout: MarketData, prices: Mapping[Rule, Floats], elasticity: float | None
    ) -> None:
        self._holdout = holdout
        self._is_elastic = elasticity is not None
        self._scores = {rule: _score(holdout, x, elasticity) for rule, x in prices.items()}

    def trials(self) -> tuple[Trial, ...]:
        """Each rule's profit, with an interval for other customers of the same total value.

        The profit as a share of the values varies less than the profit itself. That share is a
        ratio estimator, whose error is that of the residuals, margin - share * value.
        """
        holdout = self._holdout
        counts = holdout.people
        values = _per_person(holdout, holdout.response.highest(holdout.values))
        trials = []
        for rule, score in self._scores.items():
            share = score.profit / (float(counts @ values) or 1)
            spread = self._error(score.margins - share * values)
            trials.append(Trial(rule, score.profit, score.profit - spread, score.profit + spread))
        return tuple(trials)

    def choice(self) -> tuple[Rule, str]:
        """The rule to use, and the reason.

        The fit gives way to a simpler rule that earns as much, and to `solve` only for a clear
        gain. Leaving the usual prices needs a clear gain too. Under an elasticity the fit follows
        from the assumption more than from the sample, so there it gives way only to a clear gain.
        """
        simple: list[Rule] = [r for r in ("usual", "uniform", "single-price") if r in self._scores]
        best = max([*simple, "fitted"], key=lambda rule: self._scores[rule].profit)
        if self._is_elastic and not self._clearly_beats(best, "fitted"):
            best = "fitted"
        if "solve" in self._scores and self._clearly_beats("solve", best):
            best = "solve"
        if best == "usual":
            return best, "Keep the usual prices: no fit or uniform change earned more."
        if "usual" in simple and not (self._is_elastic or self._clearly_beats(best, "usual")):
            return "usual", (
                "Keep the usual prices: the held-out customers are too few to tell whether "
                f"{NAMES[best]} would earn more."
            )
        if best == "solve":
            return (
                best,
                f"Use {NAMES[best]}: they earned clearly the most from the held-out customers.",
            )
        if best != "fitted":
            return best, f"A simpler rule wins: use {NAMES[best]}, as the fit earned no more."
        if all(self._scores[best].profit >= score.profit for score in self._scores.values()):
            return best, "Use the fitted prices: they earned the most from the held-out customers."
        return best, "Use the fitted prices: no other rule earned clearly more."

    def _clearly_beats(self, rule: Rule, other: Rule) -> bool:
        """Whether `rule` earns more than `other` by more than the error of a paired comparison."""
        first = self._scores[rule]
        second = self._scores[other]
        return first.profit - second.profit > self._error(first.margins - second.margins)

    def _error(self, by_customer: Floats) -> float:
        """Half the width of the 95% interval for a sum over the people, by the sample variance."""
        counts = self._holdout.people.astype(np.float64)
        n_people = counts.sum()
        squares = counts @ (by_customer - counts @ by_customer / n_people) ** 2
        return _STANDARD_ERRORS * math.sqrt(squares * n_people / (n_people - 1))


def _score(market: MarketData, prices: Floats, elasticity: float | None) -> _Score:
    if elasticity is not None:
        margins = elastic_margins(market, prices, elasticity)[0]
        return _Score(float(market.weights @ margins), _per_person(market, margins))
    sold = sales(market_from(market), prices)
    return _Score(
        sold.profit,
        _per_person(market, market.response.summed(sold.buys * sold.margins)),
    )


def _per_person(market: MarketData, by_customer: Floats) -> Floats:
    """A person with a decimal weight brings that many times as much."""
    if market.has_whole_counts:
        return by_customer
    return by_customer * market.response.of_customers(market.weights)
