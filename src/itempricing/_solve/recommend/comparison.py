"""Scores rules on the held-out customers, and says which to use and why.

A profit is a sum over people who are taken to be independent. A respondent is one of them, whatever
their weight. Two rules are compared on the same people, which makes their difference far surer than
either figure.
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

_TAIL = 0.025  # A 95% interval may miss this often on each side.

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
    """For each respondent, the profit from one of their people, times any weight."""


class Comparison:
    """What each rule's prices earn from some customers."""

    def __init__(
        self, holdout: MarketData, prices: Mapping[Rule, Floats], elasticity: float | None
    ) -> None:
        self._holdout = holdout
        self._is_elastic = elasticity is not None
        self._scores = {rule: _score(holdout, x, elasticity) for rule, x in prices.items()}

    def trials(self) -> tuple[Trial, ...]:
        """Each rule's profit, with an interval for other customers of the same total value."""
        return tuple(
            Trial(rule, score.profit, *self._interval(score))
            for rule, score in self._scores.items()
        )

    def _interval(self, score: _Score) -> tuple[float, float]:
        """The 95% interval of a profit, from that of its share of the values, which varies less.

        The share is a ratio estimator, and its variance is the jackknife's. A share near 0 or 1 is
        skewed, so it gets Korn and Graubard's interval: that of Clopper and Pearson, for the number
        of coin tosses that would have this variance.
        """
        from scipy.special import betaincinv, ndtri, stdtrit

        holdout = self._holdout
        people = holdout.people.astype(np.float64)
        values = _per_person(holdout, holdout.response.highest(holdout.values))
        total = float(people @ values)
        share = score.profit / (total or 1)
        others = np.where(values < total, 1 - values / (total or 1), 1)
        error = math.sqrt(people @ ((score.margins - share * values) / others) ** 2)
        spread = float(stdtrit(_degrees_of_freedom(holdout), 1 - _TAIL)) * error
        is_share = total > 0 and share <= 1 and score.margins[people > 0].min() >= 0
        tosses = holdout.effective_size
        if is_share and 0 < share < 1:
            # Without a spread to speak of, the beta quantiles would be lost in rounding.
            is_share = spread > 1e-6 * total
            tosses = share * (1 - share) * (ndtri(_TAIL) * total / (spread or 1)) ** 2
        if self._is_elastic or not is_share:
            return score.profit - spread, score.profit + spread
        heads = share * tosses
        tails = tosses - heads
        low = betaincinv(heads, tails + 1, _TAIL) if heads > 0 else 0
        high = betaincinv(heads + 1, tails, 1 - _TAIL) if tails > 0 else 1
        return float(low * total), float(high * total)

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
        """Whether `rule` earns more than `other` by more than chance, in a paired comparison.

        A small rise gains a little from many and loses much from a few, whom a sample may miss, so
        a t-test finds gains that are not there. Gaffke's test adds one person with the worst loss,
        and asks how often the losses outweigh the gains under the Bayesian bootstrap. Each of the
        two sums is taken to be gamma distributed. Any rule but `other` could have been the one to
        win, so they share the chance of an error (Bonferroni).
        """
        from scipy.special import betainc

        is_held_out = self._holdout.people > 0
        people = self._holdout.people[is_held_out].astype(np.float64)
        before = self._scores[other].margins[is_held_out]
        changes = self._scores[rule].margins[is_held_out] - before
        if people @ changes <= 0:
            return False
        worst_loss = max(before.max(), np.abs(changes).max())
        gain_shape, gain_scale = _gamma_of_sum(people, changes.clip(min=0))
        losses = np.append((-changes).clip(min=0), worst_loss)
        loss_shape, loss_scale = _gamma_of_sum(np.append(people, 1), losses)
        chance = betainc(gain_shape, loss_shape, loss_scale / (gain_scale + loss_scale))
        return bool(chance < _TAIL / (len(self._scores) - 1))


def _degrees_of_freedom(market: MarketData) -> float:
    """Satterthwaite's, for a variance to which each person adds by the square of their weight."""
    if not market.is_weighted:
        return market.effective_size - 1
    squares = market.respondent_counts.astype(np.float64) ** 2
    return max(float(squares.sum() ** 2 / (squares @ squares)) - 1, 1)


def _gamma_of_sum(people: Floats, amounts: Floats) -> tuple[float, float]:
    """The shape and scale that match a sum in which each person has an exponential weight."""
    mean = float(people @ amounts)
    scale = float(people @ amounts**2) / mean
    return mean / scale, scale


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
    """For each respondent, what one of their people brings. A weight multiplies it."""
    if market.is_weighted:
        by_customer = by_customer * market.response.of_customers(market.weights)
    return market.by_respondent(by_customer)
