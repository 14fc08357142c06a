"""The markups with the highest expected profit, when values are uncertain.

A customer buys with probability sigmoid((value - price) / (sigma * value)), which is smoothing's
own objective, so this is smoothing that stops at the width `sigma`. It climbs from several starts,
and each component keeps its best. The cost is the run's budget.
"""

import math
import random
from dataclasses import dataclass
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._market.response import purchase_chances
from itempricing._methods.paper.single_price import single_price
from itempricing._methods.search.local_search import SEARCH_PARAMS
from itempricing._problem.budget import Ledger, default_work
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run


@dataclass(frozen=True)
class ExpectedProfitParams:
    """How many climbs of the expected profit are made, and how each one runs."""

    enough_steps: int = 1500
    """The smoothing steps that one climb needs. The rest of the budget goes into other starts."""
    max_steps: int = 15_000
    """The most steps in either half of a climb, however large the budget."""
    max_climbs: int = 16
    """The smoothed profit has few peaks, and more climbs than this find the same ones."""
    cheap_step_work: float = 1e4
    """With no limit given, a market whose steps take no more work than this gets every climb."""
    half_share: float = 0.48
    """The share of a climb's budget for each of its halves. The rest is for scoring."""
    max_heat: int = 30
    """The most noise in the later climbs. More leaves a peak more surely, and lands more roughly.
    """
    settling_rates: tuple[float, float] = (1 / 2, 1 / 500)
    """The lengths of the first and the last step at the final width, in sigmas."""
    reach_sigmas: int = 6
    """A customer is ignored this many sigmas above their value, where under one in 400 buys."""


_PARAMS = ExpectedProfitParams()


def reach(sigma: float) -> float:
    """How many times their value a customer still pays with a probability worth counting."""
    return 1 + _PARAMS.reach_sigmas * sigma


def maximize_expected(problem: BundleProblem, run: Run, *, sigma: float, bases: Floats) -> Answer:
    """Climb the expected profit.

    The problem's values are `reach(sigma)` times the true ones. `bases` are the bundles' prices at
    the floors.

    A climb has two halves: it narrows the width down to `sigma`, and then settles at that width
    with ever shorter steps. Every second climb starts from scattered markups.
    """
    rng = random.Random(run.seed)
    best = run.start
    if best is None:
        best = (single_price(problem, run.for_part()).markups / reach(sigma)).astype(np.int64)
    best_profits = _expected_profits(problem, best, sigma, bases)
    step_work = _core.smoothing_step_work(problem.curves)
    all_climbs_work = (
        _PARAMS.max_climbs * _PARAMS.enough_steps * min(step_work, _PARAMS.cheap_step_work)
    )
    ledger = Ledger.of_run(run, lambda: max(default_work(problem), all_climbs_work))
    climbs = int(min(max(ledger.work / (_PARAMS.enough_steps * step_work), 1), _PARAMS.max_climbs))

    def smooth(start: Ints, first_sigma: float, rates: tuple[float, float], heat: float) -> Ints:
        half = ledger.share(_PARAMS.half_share / climbs)
        return _core.smooth(
            problem.curves,
            start,
            bases=bases,
            sigmas=(first_sigma, sigma),
            rates=rates,
            heat=heat,
            budget=_core.Budget(min(half.work, _PARAMS.max_steps * step_work), half.seconds),
            seed=rng.getrandbits(64),
            threads=run.threads,
            control=run.control,
            value_share=1 / reach(sigma),
        )

    for climb in range(climbs):
        if climb % 2:
            start, first_sigma = _scattered(best, sigma, rng)
        else:
            start = best
            first_sigma = max(SEARCH_PARAMS.fresh_sigma, sigma)
        heat = _PARAMS.max_heat * rng.random() if climb else 0
        markups = smooth(start, first_sigma, (first_sigma, sigma), heat)
        first_rate, last_rate = _PARAMS.settling_rates
        markups = smooth(markups, sigma, (sigma * first_rate, sigma * last_rate), heat=0)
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
    width = max(max(SEARCH_PARAMS.fresh_sigma, sigma) * rng.random() ** 2, sigma)
    return (markups * factors).astype(np.int64), width


def _expected_profits(problem: BundleProblem, markups: Ints, sigma: float, bases: Floats) -> Floats:
    """By component: each breakpoint's margin times its expected number of buyers, summed."""
    curves = problem.curves
    by_breakpoint = partial(np.repeat, repeats=np.diff(curves.starts))
    totals = by_breakpoint(problem.bundles.row_sums(markups))
    bases = by_breakpoint(bases)
    values = np.maximum((curves.values + bases) / reach(sigma), 1)
    probabilities = purchase_chances(values - bases - totals, values, sigma)
    earned = curves.counts * (totals + by_breakpoint(curves.offsets)) * probabilities
    components = by_breakpoint(problem.bundle_component)
    return np.bincount(components, earned, problem.n_components).astype(np.float64)
