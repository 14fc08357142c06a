"""One price for all items (Guruswami et al.), an O(log m + log n) approximation.

At one markup for all items, a customer buys up to their value over their units. So the best markup
is one of those ratios, and one sort of the breakpoints scores them all. Under caps or losses those
scores are only a guess, so the markups returned are always scored exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run, certified

NEEDS_UNIT_DEMAND = "the reserve-price algorithm needs every bundle to be one unit of one item"


@dataclass(frozen=True)
class SinglePriceParams:
    """How exactly the single price and its factor are found."""

    extra_markups: int = 16
    """The markups that are scored where the sweep is a guess. Each costs a pass over the market."""
    summed_terms: int = 100
    """Beyond this many terms, a formula gives the harmonic number to 1e-5, and never too low."""


_PARAMS = SinglePriceParams()


def single_price(problem: BundleProblem, run: Run) -> Answer:
    """Give every item the same markup, cut at its cap.

    If N units are wanted in all, the customers' values sum to at most H(N) times this profit.
    """
    curves = problem.curves
    if not len(curves.values):
        return Answer(np.zeros(problem.n_items, dtype=np.int64), 1.0)
    candidates, profits, units_wanted = _sweep(problem)

    def uniform(markup: int) -> Ints:
        return np.where(problem.capped, np.minimum(curves.caps, markup), markup)

    choices = [candidates[profits.argmax()]]
    if not problem.is_plain:
        # Caps and losses make the sweep a guess, so a spread of other markups is scored too.
        spread = np.linspace(0, len(candidates) - 1, _PARAMS.extra_markups, dtype=int)
        choices += [candidates[0] + 1, *candidates[spread]]
    scored = ((problem.profit(markups), markups) for markups in map(uniform, choices))
    profit, markups = max(scored, key=lambda pair: pair[0])
    factor = harmonic(units_wanted)
    guarantee = certified(factor, profit, float(problem.bundle_bounds.sum()))
    return Answer(markups, guarantee)


def reserve_price(problem: BundleProblem, run: Run) -> Answer:
    """The reserve-price algorithm, which is the single price if each customer has one option."""
    if problem.bundles.max_units > 1:
        raise ValueError(NEEDS_UNIT_DEMAND)
    return single_price(problem, run)


def _sweep(problem: BundleProblem) -> tuple[Ints, Floats, float]:
    """Score every markup at which some customer just buys, by one sort and a running sum.

    Returns those markups in falling order, the profit of each if there were no caps, and the number
    of units wanted in all.
    """
    curves = problem.curves
    breakpoints = np.diff(curves.starts)
    bundle_units = problem.bundles.row_sums(np.ones(problem.n_items, dtype=np.int64))
    units = np.repeat(bundle_units, breakpoints)
    affordable = curves.values // units
    order = np.argsort(-affordable)
    candidates = affordable[order]
    units_sold = np.cumsum((curves.counts * units)[order])
    profits = candidates * units_sold
    if curves.offsets.any():
        profits += np.cumsum((curves.counts * np.repeat(curves.offsets, breakpoints))[order])
    profits[:-1][candidates[:-1] == candidates[1:]] = -np.inf  # Equal customers buy together.
    return candidates, profits, float(units_sold[-1])


def harmonic(count: float) -> float:
    """H(count) = 1 + 1/2 + ... + 1/count, or a little more."""
    if count <= _PARAMS.summed_terms:
        return math.fsum(1 / k for k in range(1, round(count) + 1))
    return math.log(count) + np.euler_gamma + 1 / (2 * count)
