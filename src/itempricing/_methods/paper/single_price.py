"""One price for all items (Guruswami et al.), an O(log m + log n) approximation."""

import math

import numpy as np

from itempricing._market.arrays import Ints
from itempricing._problem.problem import Problem
from itempricing._problem.run import Answer, Run, certified


def single_price(problem: Problem, run: Run) -> Answer:
    """Give every item the same markup, cut at its cap.

    If N units are wanted in all, the customers' values sum to at most H(N) times this profit.
    """
    curves = problem.curves
    if not len(curves.values):
        return Answer(np.zeros(problem.n_items, dtype=np.int64), 1.0)
    steps = np.diff(curves.starts)
    units = np.repeat(problem.bundles.row_sums(np.ones(problem.n_items, dtype=np.int64)), steps)
    affordable = curves.values // units
    order = np.argsort(-affordable)
    candidates = affordable[order]
    units_sold = np.cumsum((curves.counts * units)[order])
    profits = candidates * units_sold
    if curves.offsets.any():
        profits += np.cumsum((curves.counts * np.repeat(curves.offsets, steps))[order])
    profits[:-1][candidates[:-1] == candidates[1:]] = -np.inf  # Equal customers buy together.

    def uniform(markup: int) -> Ints:
        return np.where(problem.capped, np.minimum(curves.caps, markup), markup)

    choices = [candidates[profits.argmax()]]
    if not problem.is_plain:
        # Caps and losses make the sweep a guess, so a spread of other markups is scored too.
        choices += [candidates[0] + 1, *candidates[np.linspace(0, len(order) - 1, 16, dtype=int)]]
    scored = ((problem.profit(markups), markups) for markups in map(uniform, choices))
    profit, markups = max(scored, key=lambda pair: pair[0])
    factor = _harmonic(float(units_sold[-1]))
    guarantee = certified(factor, profit, float(problem.bundle_bounds.sum()))
    return Answer(markups, guarantee)


def _harmonic(count: float) -> float:
    if count <= 100:
        return math.fsum(1 / k for k in range(1, round(count) + 1))
    return math.log(count) + np.euler_gamma + 1 / (2 * count)
