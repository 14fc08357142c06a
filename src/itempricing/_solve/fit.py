"""One method on one market: wires them and the exact evaluator together."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._market.market import Market
from itempricing._market.scoring import expected_profit, profit
from itempricing._methods.registry import METHODS
from itempricing._methods.search.uncertain import maximize_expected, reach
from itempricing._problem.formulation import Formulation
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Answer, Method, Run
from itempricing._problem.tasks import Remote
from itempricing._solve.result import Interrupted, Progress, Result
from itempricing._solve.tracker import Tracker

# What the method may not use of a time limit, in multiples of the time that setting up took: that
# time itself, half as much to score the answer, and as much again for a second formulation.
_SET_UPS, _SET_UPS_UNCERTAIN = 1.5, 2.5
_SUM_ERROR = 1e-12  # Covers the rounding in a bound that was added up in doubles.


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
    initial: Floats | None
    callback: Callable[[Progress], object] | None
    remote: Remote | None
    uncertainty: float = 0
    for_new_customers: bool = False  # They may want an item that nobody here does.


def fit(market: Market, options: Options) -> Result:
    """Market to problem, problem to answer, answer to result."""
    started = time.perf_counter()
    formulation = Formulation(market, options.tick, reach(options.uncertainty))
    tracker = Tracker(formulation, started, options.callback)
    run = _run(formulation, tracker, options)
    try:
        answer = _answer(formulation, run, options)
        tracker.best_answer = lambda: answer
        run.control.raise_pending()
        return _conclude(market, answer, tracker, options)
    except KeyboardInterrupt:
        raise Interrupted(_conclude(market, tracker.best_answer(), tracker, options)) from None


def _run(formulation: Formulation, tracker: Tracker, options: Options) -> Run:
    start = None
    if options.initial is not None:
        formulation.check_allowed(options.initial)
        start = formulation.to_markups(options.initial)
    kept_back = (_SET_UPS_UNCERTAIN if options.uncertainty else _SET_UPS) * tracker.seconds()
    control = _core.Control(options.time_limit - kept_back, tracker.poll)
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


def _answer(formulation: Formulation, run: Run, options: Options) -> Answer:
    method: Method = METHODS[options.method]
    if options.uncertainty:
        bases = formulation.floor_totals()
        method = partial(maximize_expected, sigma=options.uncertainty, bases=bases)
    try:
        return method(formulation.problem, run)
    except _core.Stopped:
        run.control.raise_pending()
        message = f"method {options.method!r} was stopped before it had an answer"
        raise TimeoutError(message) from None


def simple_bound(market: Market, tick: float | None) -> float:
    """The sum over distinct bundles of what each brings at its own best price."""
    formulation = Formulation(market, tick)
    return formulation.to_money(float(formulation.problem.bundle_bounds.sum()) + formulation.slack)


def reported_bound(earned: float, bound: float) -> tuple[float, bool]:
    """The bound to report beside a profit, and whether it proves that profit optimal."""
    noise = _SUM_ERROR * abs(bound)
    bound = earned if bound <= earned + noise else bound + noise
    return bound, bound - earned <= OPTIMALITY_TOLERANCE * abs(bound)


def _conclude(market: Market, answer: Answer, tracker: Tracker, options: Options) -> Result:
    markups, wanted = answer.markups, tracker.formulation.wanted
    if options.for_new_customers and wanted.any():
        markups = np.where(wanted, markups, int(np.median(markups[wanted])))
    exact = partial(profit, market, threads=options.threads)
    expected = partial(expected_profit, market, sigma=options.uncertainty)
    prices = tracker.formulation.to_prices(markups)
    if options.initial is not None:
        prices = max(prices, options.initial, key=expected if options.uncertainty else exact)
    earned = exact(prices)
    bound = (
        simple_bound(market, options.tick) if options.uncertainty else tracker.bound(answer.bound)
    )
    bound, proven = reported_bound(earned, bound)
    labelled = dict(zip(market.items, prices.tolist(), strict=True))
    seconds = tracker.seconds()
    return Result(
        prices=labelled,
        profit=earned,
        upper_bound=bound,
        status="optimal" if proven else "feasible",
        method=options.method,
        guarantee=answer.guarantee,
        seconds=seconds,
        structure=answer.structure,
        history=(*tracker.history, Progress(seconds, "done", earned, bound)),
        uncertainty=options.uncertainty,
        expected_profit=expected(prices) if options.uncertainty else None,
    )
