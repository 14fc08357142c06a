"""The second stage of a solve: one method runs on the problem, within its part of the time."""

from dataclasses import dataclass

from itempricing import _core
from itempricing._market.market import Market, data_of
from itempricing._market.network import routing_seconds
from itempricing._methods.network.single_price import single_price_on_pool
from itempricing._methods.registry import expected_profit_method, method_for
from itempricing._problem.routes import RouteProblem
from itempricing._problem.run import Answer, Run
from itempricing._solve.presolve import Presolved
from itempricing._solve.tracker import Tracker


@dataclass(frozen=True)
class TimeParams:
    """What the other stages keep of a time limit. More is safer, and leaves the method less."""

    presolves: float = 1.5
    """The time kept, in multiples of what presolve took: that itself, and half for scoring."""
    presolves_if_uncertain: float = 2.5
    """The same under uncertainty, where the bound needs a second formulation."""
    polish_share: float = 0.1
    """The share of the limit that is kept for finding the prices nearest the usual ones."""
    min_routings: float = 4
    """On a network, a limit with room for fewer routings gets the single toll, without a search.
    With fewer, search starts under shorter limits, and runs further past them."""
    short_routing_seconds: float = 0.3
    """Routings that take less are made under any limit. More runs further past a short one."""


_TIME = TimeParams()


def lacks_time_to_search(market: Market, time_limit: float) -> bool:
    """Whether the market is a network whose routings are too long for a search within the limit."""
    seconds = routing_seconds(data_of(market).response)
    return seconds > max(_TIME.short_routing_seconds, time_limit / _TIME.min_routings)


def start_run(presolved: Presolved, tracker: Tracker) -> Run:
    """Set the method's deadline, and connect its reports to the tracker."""
    options = presolved.options
    seconds = options.time_limit
    if presolved.usual is not None:
        seconds *= 1 - _TIME.polish_share
    presolves = _TIME.presolves_if_uncertain if options.uncertainty else _TIME.presolves
    seconds -= presolves * tracker.seconds()
    return Run(
        control=_core.Control(seconds, tracker.poll),
        seed=options.seed,
        threads=options.threads,
        iterations=options.iterations,
        epsilon=options.epsilon,
        start=presolved.start,
        report=tracker.report,
        remote=options.remote,
    )


def run_method(presolved: Presolved, run: Run, tracker: Tracker) -> Answer:
    """Return the method's answer, and raise what Ctrl-C or the callback raised while it ran."""
    options = presolved.options
    formulation = presolved.formulation
    problem = formulation.problem
    method = method_for(problem, options.method)
    if options.uncertainty:
        method = expected_profit_method(problem, options.uncertainty, formulation.floor_totals)
    elif isinstance(problem, RouteProblem) and lacks_time_to_search(
        presolved.market, options.time_limit
    ):
        method = single_price_on_pool
    try:
        answer = method(problem, run)
    except _core.Stopped:
        run.control.raise_pending()
        message = f"method {options.method!r} was stopped before it had an answer"
        raise TimeoutError(message) from None
    tracker.best_answer = lambda: answer
    run.control.raise_pending()
    return answer
