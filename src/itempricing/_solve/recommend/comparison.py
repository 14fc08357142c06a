"""Scores rules on the held-back customers, and says which to use and why.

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

FEWEST_HELD_BACK = 30  # The usual least for a sum to be about normal.
_STANDARD_ERRORS = 1.96  # For 95%.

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
    margins: Floats  # By customer, from one of its people.


class Comparison:
    """What each rule's prices earn from some customers."""

    def __init__(
        self, unseen: MarketData, prices: Mapping[Rule, Floats], elasticity: float | None
    ) -> None:
        self._unseen, self._is_assumed = unseen, elasticity is not None
        self._scores = {rule: _score(unseen, x, elasticity) for rule, x in prices.items()}

    def trials(self) -> tuple[Trial, ...]:
        """The interval is for the profit as a share of the values, which varies less."""
        counts, values = (
            self._unseen.people,
            _per_person(self._unseen, self._unseen.response.highest(self._unseen.values)),
        )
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
        if self._is_assumed and not self._clearly_beats(best, "fitted"):
            best = "fitted"
        if "solve" in self._scores and self._clearly_beats("solve", best):
            best = "solve"
        if best == "usual":
            return best, "Keep the usual prices: no fit or uniform change earned more."
        if "usual" in simple and not (self._is_assumed or self._clearly_beats(best, "usual")):
            return "usual", (
                "Keep the usual prices: the held-back customers are too few to tell whether "
                f"{NAMES[best]} would earn more."
            )
        if best == "solve":
            return (
                best,
                f"Use {NAMES[best]}: they earned clearly the most from the held-back customers.",
            )
        if best != "fitted":
            return best, f"A simpler rule wins: use {NAMES[best]}, as the fit earned no more."
        if all(self._scores[best].profit >= score.profit for score in self._scores.values()):
            return best, "Use the fitted prices: they earned the most from the held-back customers."
        return best, "Use the fitted prices: no other rule earned clearly more."

    def _clearly_beats(self, rule: Rule, other: Rule) -> bool:
        one, two = self._scores[rule], self._scores[other]
        return one.profit - two.profit > self._error(one.margins - two.margins)

    def _error(self, by_customer: Floats) -> float:
        """Half the width of the interval for a sum over the customers."""
        counts = self._unseen.people.astype(np.float64)
        everyone = counts.sum()
        squares = counts @ (by_customer - counts @ by_customer / everyone) ** 2
        return _STANDARD_ERRORS * math.sqrt(squares * everyone / (everyone - 1))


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
    return (
        by_customer
        if market.count_scale == 1
        else by_customer * market.response.of_customers(market.weights)
    )
