"""The markups with the highest expected profit, when values are uncertain.

A customer buys with probability sigmoid((value - price) / (sigma * value)), which is smoothing's
own objective, so this is smoothing that stops at the width `sigma`. It climbs from several starts,
and each component keeps its best. The cost is the run's budget.
"""

import math
import random
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints, sigmoid
from itempricing._methods.paper.single_price import single_price
from itempricing._methods.search.local_search import FRESH_SIGMA
from itempricing._problem.budget import left_of, total_budget, work_of
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run

_ENOUGH_STEPS = 1500  # For one climb; the rest of the budget goes into other starts.
_MOST_STEPS = 10 * _ENOUGH_STEPS
_MOST_CLIMBS = 16  # The smoothed profit has few peaks, and more climbs find the same ones.
_CHEAP_STEP_WORK = 1e4  # With no limit given, a market this small gets every climb.
_HALF_SHARE = 0.48  # Of a climb's budget, for each of its halves; the rest is for scoring.
_MOST_HEAT = 30  # Of the later climbs. More leaves a peak more surely, and lands more roughly.
_SETTLING_RATES = 1 / 2, 1 / 500  # In sigmas: the first and last step at the final width.
_REACH_SIGMAS = 6  # Beyond this a customer buys less than one time in 400.


def reach(sigma: float) -> float:
    """How many times their value a customer still pays with a probability worth counting."""
    return 1 + _REACH_SIGMAS * sigma


def maximize_expected(problem: BundleProblem, run: Run, *, sigma: float, bases: Floats) -> Answer:
    """Climb the expected profit.

    The problem's values are `reach(sigma)` times the true ones. `bases` are the bundles' prices at
    the floors.
    """
    rng, best = random.Random(run.seed), run.start
    if best is None:
        best = (single_price(problem, run.for_part()).markups / reach(sigma)).astype(np.int64)
    best_profits = _expected_profits(problem, best, sigma, bases)
    step_work, budget = _core.smoothing_step_work(problem.curves), total_budget(problem, run)
    if run.iterations is None and not run.is_timed:
        enough = _MOST_CLIMBS * _ENOUGH_STEPS * min(step_work, _CHEAP_STEP_WORK)
        budget = _core.Budget(max(budget.work, enough), math.inf)
    climbs = int(min(max(work_of(budget) / (_ENOUGH_STEPS * step_work), 1), _MOST_CLIMBS))

    def smooth(start: Ints, first_sigma: float, rates: tuple[float, float], heat: float) -> Ints:
        half = left_of(budget * (_HALF_SHARE / climbs), run)
        return _core.smooth(
            problem.curves,
            start,
            bases=bases,
            sigmas=(first_sigma, sigma),
            rates=rates,
            heat=heat,
            budget=_core.Budget(min(half.work, _MOST_STEPS * step_work), half.seconds),
            seed=rng.getrandbits(64),
            threads=run.threads,
            control=run.control,
            value_share=1 / reach(sigma),
        )

    for climb in range(climbs):
        start, wide = _scattered(best, sigma, rng) if climb % 2 else (best, max(FRESH_SIGMA, sigma))
        markups = smooth(start, wide, (wide, sigma), _MOST_HEAT * rng.random() if climb else 0)
        first, last = _SETTLING_RATES
        markups = smooth(markups, sigma, (sigma * first, sigma * last), heat=0)
        profits = _expected_profits(problem, markups, sigma, bases)
        best = np.where((profits > best_profits)[problem.item_component], markups, best)
        best_profits = np.maximum(profits, best_profits)
        run.report("expected profit", float(best_profits.sum()), math.inf, partial(Answer, best))
        if run.control.stopped():
            break
    return Answer(best)


def _scattered(markups: Ints, sigma: float, rng: random.Random) -> tuple[Ints, float]:
    """A start with each markup times 0 to 2, and a narrower width to smooth it from.

    A wide start always finds the broadest peak, which need not be the highest.
    """
    factors = np.random.PCG64(rng.getrandbits(64)).random_raw(len(markups)) * 2.0**-63
    width = max(max(FRESH_SIGMA, sigma) * rng.random() ** 2, sigma)
    return (markups * factors).astype(np.int64), width


def _expected_profits(problem: BundleProblem, markups: Ints, sigma: float, bases: Floats) -> Floats:
    """By component."""
    curves = problem.curves
    by_breakpoint = partial(np.repeat, repeats=np.diff(curves.starts))
    totals, bases = by_breakpoint(problem.bundles.row_sums(markups)), by_breakpoint(bases)
    values = np.maximum((curves.values + bases) / reach(sigma), 1)
    probabilities = sigmoid((values - bases - totals) / (sigma * values))
    earned = curves.counts * (totals + by_breakpoint(curves.offsets)) * probabilities
    components = by_breakpoint(problem.bundle_component)
    return np.bincount(components, earned, problem.n_components).astype(np.float64)
