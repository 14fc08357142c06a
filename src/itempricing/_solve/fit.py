"""One method on one market: wires them and the exact evaluator together."""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import expected_profit, profit
from itempricing._methods.registry import GENERAL_METHODS, method_for
from itempricing._methods.search.uncertain import maximize_expected, reach
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.formulation import Formulation
from itempricing._problem.kinds import formulate
from itempricing._problem.run import Answer, Run
from itempricing._problem.tasks import Remote
from itempricing._solve.claims import Evidence, decide
from itempricing._solve.nearest import nearest_prices
from itempricing._solve.result import Interrupted, Progress, Result
from itempricing._solve.small import solve_small
from itempricing._solve.tracker import Tracker

# What the method may not use of a time limit, in multiples of the time that setting up took: that
# time itself, half as much to score the answer, and as much again for a second formulation.
_SET_UPS, _SET_UPS_UNCERTAIN = 1.5, 2.5
_NEAREST_TIME_SHARE = 0.1  # Of a time limit, for finding the prices nearest the usual ones.
_PROVING_METHODS = "auto", "exact"


@dataclass(frozen=True, eq=False)
class Options:
    """The checked arguments of `solve`."""

    method: str
    time_limit: float
    iterations: int | None
    seed: int
    threads: int
    epsilon: float | None
    tick: float | None
    initial: Floats | None = None
    callback: Callable[[Progress], object] | None = None
    remote: Remote | None = None
    uncertainty: float = 0
    for_new_customers: bool = False  # They may want an item that nobody here does.


def fit(market: Market, options: Options) -> Result:
    """Market to problem, problem to answer, answer to result."""
    started = time.perf_counter()
    formulation = formulate(market, options.tick, reach(options.uncertainty))
    tracker = Tracker(formulation, started, options.callback)
    usual = _usual_prices(market, options)
    run = _run(usual, tracker, options)
    try:
        answer = _answer(formulation, run, options)
        tracker.best_answer = lambda: answer
        run.control.raise_pending()
        proves = options.method in _PROVING_METHODS and not options.uncertainty
        return _conclude(market, answer, tracker, options, usual, run if proves else None)
    except KeyboardInterrupt:
        raise Interrupted(_conclude(market, tracker.best_answer(), tracker, options)) from None


def _usual_prices(market: Market, options: Options) -> Floats | None:
    """If the solve is to start from them, and to stay near them."""
    if options.method not in GENERAL_METHODS or options.uncertainty:
        return None
    usual = data_of(market).usual
    return None if np.isnan(usual).all() else usual


def _run(usual: Floats | None, tracker: Tracker, options: Options) -> Run:
    formulation, starts = tracker.formulation, []
    if options.initial is not None:
        formulation.check_allowed(options.initial)
        starts.append(formulation.to_markups(options.initial))
    if usual is not None:
        starts.append(formulation.to_markups(np.nan_to_num(usual)))
    start = max(starts, key=formulation.problem.profit, default=None)
    seconds = options.time_limit * (1 if usual is None else 1 - _NEAREST_TIME_SHARE)
    kept_back = (_SET_UPS_UNCERTAIN if options.uncertainty else _SET_UPS) * tracker.seconds()
    control = _core.Control(seconds - kept_back, tracker.poll)
    return Run(
        control,
        options.seed,
        options.threads,
        options.iterations,
        options.epsilon,
        start,
        tracker.report,
        options.remote,
    )


def _answer(formulation: Formulation[Any], run: Run, options: Options) -> Answer:
    method = method_for(formulation.problem, options.method)
    if options.uncertainty:
        if not isinstance(formulation.problem, BundleProblem):
            raise ValueError(
                "uncertainty is for customers who want one bundle; for those with a choice, "
                "use recommend"
            )
        bases = formulation.floor_totals()
        method = partial(maximize_expected, sigma=options.uncertainty, bases=bases)
    try:
        return method(formulation.problem, run)
    except _core.Stopped:
        run.control.raise_pending()
        message = f"method {options.method!r} was stopped before it had an answer"
        raise TimeoutError(message) from None


def plain_evidence(market: Market, tick: float | None) -> Evidence:
    """What is known of the optimum when no method sought it."""
    formulation = formulate(market, tick)
    return Evidence(formulation.ceiling, quantum=formulation.quantum)


def _evidence(formulation: Formulation[Any], answer: Answer) -> Evidence:
    bound, slack = formulation.to_money(answer.bound), formulation.slack(answer.is_unimodular)
    return Evidence(formulation.ceiling, bound, slack, answer.guarantee, formulation.quantum)


def _conclude(
    market: Market,
    answer: Answer,
    tracker: Tracker,
    options: Options,
    usual: Floats | None = None,
    proof: Run | None = None,
) -> Result:
    """Within the limits of `proof`, a small market that is still open is solved exactly."""
    markups, wanted = answer.markups, tracker.formulation.wanted
    if options.for_new_customers and wanted.any():
        markups = np.where(wanted, markups, int(np.median(markups[wanted])))
    exact = partial(profit, market, threads=options.threads)
    expected = partial(expected_profit, market, sigma=options.uncertainty)
    own = tracker.formulation.to_prices(markups)
    candidates = [own]  # Of equals, the first wins.
    if usual is not None:
        control = _core.Control(options.time_limit - tracker.seconds())
        kept = tracker.formulation.allowed(np.where(np.isnan(usual), candidates[0], usual))
        candidates[:0] = kept, nearest_prices(tracker.formulation, markups, usual, control)
    if options.initial is not None:
        candidates.append(options.initial)
    prices = candidates[0]
    if len(candidates) > 1:
        prices = max(candidates, key=expected if options.uncertainty else exact)
    earned = exact(prices)
    if options.uncertainty:
        evidence = plain_evidence(market, options.tick)
    else:
        evidence = _evidence(tracker.formulation, answer)
    claims = decide(earned, evidence)
    is_open = (
        claims.status != "optimal" and claims.upper_bound * (1 - (options.epsilon or 0)) > earned
    )
    if is_open and proof and (solved := solve_small(tracker.formulation, prices, proof)):
        if (better := exact(solved.prices)) > earned:
            prices, earned = solved.prices, better
        ceiling = min(claims.upper_bound, solved.bound)
        claims = decide(earned, Evidence(ceiling, factor=1.0, quantum=evidence.quantum))
    labelled = dict(zip(market.items, prices.tolist(), strict=True))
    partition, levels = _chosen(market, answer) if prices is own else (None, None)
    single = answer.single_price
    baseline = None if single is None else exact(tracker.formulation.to_prices(single))
    seconds = tracker.seconds()
    return Result(
        prices=labelled,
        profit=earned,
        upper_bound=claims.upper_bound,
        status=claims.status,
        method=options.method,
        guarantee=claims.guarantee,
        seconds=seconds,
        structure=answer.structure,
        history=(*tracker.history, Progress(seconds, "done", earned, claims.upper_bound)),
        uncertainty=options.uncertainty,
        expected_profit=expected(prices) if options.uncertainty else None,
        tick=options.tick,
        seed=options.seed,
        partition=partition,
        levels=levels,
        single_price_profit=baseline,
    )


def _chosen(market: Market, answer: Answer) -> tuple[tuple[Any, ...] | None, dict[Any, int] | None]:
    """The answer's partition and levels, by label."""
    items, flags, levels = market.items, answer.partition, answer.levels
    return (
        None if flags is None else tuple(itertools.compress(items, flags.tolist())),
        None if levels is None else dict(zip(items, levels.tolist(), strict=True)),
    )
