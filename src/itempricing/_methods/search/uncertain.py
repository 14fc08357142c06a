"""The markups with the highest expected profit, when values are uncertain."""

import math
import random
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints, sigmoid
from itempricing._methods.paper.single_price import single_price
from itempricing._methods.search.local_search import FRESH_SIGMA
from itempricing._problem.budget import left_of, total_budget, work_of
from itempricing._problem.problem import Problem
from itempricing._problem.run import Answer, Run

_ENOUGH_STEPS = 1500  # For one climb; the rest of the budget goes into other starts.
_MOST_CLIMBS = 16


def reach(sigma: float) -> float:
    """How many times their value a customer still pays with a chance worth counting."""
    return 1 + 6 * sigma


def maximize_expected(problem: Problem, run: Run, *, sigma: float, bases: Floats) -> Answer:
    """This is smoothing that stops at the width `sigma`.

    The problem's values are `reach(sigma)` times the true ones. `bases` are the bundles' prices at
    the floors.
    """
    curves, rng = problem.curves, random.Random(run.seed)
    best = single_price(problem, run.for_part()).markups if run.start is None else run.start
    if run.start is None:
        best = (best / reach(sigma)).astype(np.int64)
    best_profits = _expected_profits(problem, best, sigma, bases)
    step, budget = _core.smoothing_step_work(curves), total_budget(problem, run)
    if run.iterations is None and not run.is_timed:
        budget = _core.Budget(
            max(budget.work, _MOST_CLIMBS * _ENOUGH_STEPS * min(step, 1e4)), math.inf
        )
    climbs = int(min(max(work_of(budget) / (_ENOUGH_STEPS * step), 1), _MOST_CLIMBS))

    def smooth(start: Ints, first_sigma: float, rates: tuple[float, float], heat: float) -> Ints:
        half = left_of(budget * (0.48 / climbs), run)
        return _core.smooth(
            curves,
            start,
            bases=bases,
            sigmas=(first_sigma, sigma),
            rates=rates,
            heat=heat,
            budget=_core.Budget(min(half.work, 10 * _ENOUGH_STEPS * step), half.seconds),
            seed=rng.getrandbits(64),
            threads=run.threads,
            control=run.control,
            value_share=1 / reach(sigma),
        )

    for climb in range(climbs):
        start, wide = best, max(FRESH_SIGMA, sigma)
        if climb % 2:  # A wide start always finds the broadest peak, which need not be the highest.
            scatter = np.random.PCG64(rng.getrandbits(64)).random_raw(len(best)) * 2.0**-63
            start, wide = (best * scatter).astype(np.int64), max(wide * rng.random() ** 2, sigma)
        markups = smooth(start, wide, (wide, sigma), heat=30 * rng.random() if climb else 0)
        markups = smooth(markups, sigma, (sigma / 2, sigma / 500), heat=0)
        profits = _expected_profits(problem, markups, sigma, bases)
        best = np.where((profits > best_profits)[problem.item_component], markups, best)
        best_profits = np.maximum(profits, best_profits)
        run.report("expected profit", float(best_profits.sum()), math.inf, partial(Answer, best))
        if run.control.stopped():
            break
    return Answer(best)


def _expected_profits(problem: Problem, markups: Ints, sigma: float, bases: Floats) -> Floats:
    curves, steps = problem.curves, np.diff(problem.curves.starts)
    totals = np.repeat(problem.bundles.row_sums(markups), steps)
    step_bases = np.repeat(bases, steps)
    values = np.maximum((curves.values + step_bases) / reach(sigma), 1)
    probabilities = sigmoid((values - step_bases - totals) / (sigma * values))
    earned = curves.counts * (totals + np.repeat(curves.offsets, steps)) * probabilities
    components = np.repeat(problem.bundle_component, steps)
    return np.bincount(components, earned, problem.n_components).astype(np.float64)
