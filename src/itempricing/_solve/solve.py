"""`solve` and `upper_bound`. They check their arguments, and `fit.py` does the work."""

import math
import operator
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

from itempricing._market.items import ByItem
from itempricing._market.market import Market, data_of
from itempricing._market.threads import default_threads, thread_count
from itempricing._methods.registry import BOUND_ALONE, METHODS
from itempricing._problem.formulation import check_tick
from itempricing._problem.kinds import formulate
from itempricing._problem.routes import RouteProblem
from itempricing._problem.tasks import Remote
from itempricing._solve.cautions import CapacityWarning, OverfitWarning, caution, overload
from itempricing._solve.empty_columns import fit_without_empty_columns
from itempricing._solve.fit import fit
from itempricing._solve.holdout import fit_and_test
from itempricing._solve.method import lacks_time_to_search
from itempricing._solve.options import Options
from itempricing._solve.result import Progress, Result
from itempricing._solve.tax import fit_net_of_tax

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve(
    market: Market,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    epsilon: float | None = None,
    tick: float | None = None,
    uncertainty: float | Literal["auto"] = 0,
    holdout: float | None = None,
    initial_prices: ByItem | None = None,
    callback: Callable[[Progress], object] | None = None,
    executor: "Executor | None" = None,
) -> Result:
    """Find the prices that earn the most from these customers.

    Among equally good prices, ``"auto"``, ``"search"`` and ``"exact"`` seek those nearest the usual
    ones. For prices that hold up on the customers to come, see `recommend`.

    Parameters
    ----------
    market : Market
    method : str
        ``"auto"`` combines all that fit the market. Any other runs one algorithm alone.
    time_limit : float, optional
        Seconds for the whole solve. Without it the result depends only on the market and the
        options, and not on the clock or on `threads`.
    iterations : int, optional
        The amount of work: trials of a random partition, or for search about a millisecond of
        one core each. By default it follows from the time limit or the market's size.
    seed : int
        Seeds every random choice.
    threads : int, optional
        By default, all cores that the process may use.
    epsilon : float, optional
        The share of the optimum that an approximation scheme or a proof may leave.
    tick : float, optional
        Make every price a multiple of this, such as 0.01. The bound is then for such prices.
    uncertainty : float or "auto"
        Maximize the expected profit if a customer buys with probability
        sigmoid((value - price) / (uncertainty * value)). ``"auto"`` chooses the uncertainty that
        does best on a part of the customers. For the methods ``"auto"`` and ``"search"``.
    holdout : float, optional
        Fit the prices without this share of the customers, and report what they earn from them.
    initial_prices : mapping or vector, optional
        Allowed prices to start from. The result never earns less, by the measure that is fitted:
        the expected profit under `uncertainty`, and from the fitted customers under `holdout`.
    callback : callable, optional
        Called with a `Progress` about ten times a second, on the calling thread. Returning True
        ends the solve with the best prices so far.
    executor : concurrent.futures.Executor, optional
        Runs the search's independent descents and groups of components. With a time limit, set
        `threads` to the number of its workers.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        If an option is out of range, or the market does not fit the method.
    RuntimeError
        If the executor is shut down, or its Dask client is closed.
    TimeoutError
        If a method that has no partial answer, such as a dynamic program, is stopped early.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that holds the best result so far.

    Warns
    -----
    UserWarning
        On order lines, if the prices show signs of fitting these orders alone.
    """
    data = data_of(market)
    _check_hedging(method, uncertainty, holdout)
    options = replace(
        checked_options(method, time_limit, iterations, seed, threads, epsilon, tick),
        initial=None if initial_prices is None else data.items.align(initial_prices, "price"),
        callback=callback,
        remote=None if executor is None else Remote(executor),
        uncertainty=0 if uncertainty == "auto" else uncertainty,
        for_new_customers=bool(uncertainty) or holdout is not None,
    )
    tested = partial(fit_and_test, holdout=holdout, chooses=uncertainty == "auto")
    is_tested = holdout is not None or uncertainty == "auto"
    with default_threads(threads):
        result = fit_net_of_tax(
            market, lambda x: fit_without_empty_columns(x, options, tested if is_tested else fit)
        )
    signs = caution(data, result) if data.orders else None
    if signs:
        warnings.warn(signs, OverfitWarning, stacklevel=2)
    if overloaded := overload(data, data.items.align(result.prices, "price")):
        warnings.warn(overloaded, CapacityWarning, stacklevel=2)
    return result


def upper_bound(
    market: Market,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    tick: float | None = None,
) -> float:
    """Return a profit that no allowed prices exceed.

    The work goes into the bound and not into prices, so on a large market it is lower than that of
    a `solve` of the same length. The arguments are as in `solve`. With ``time_limit=0`` it is what
    each bundle or customer could bring alone.
    """
    options = checked_options("auto", time_limit, iterations, 0, threads, None, tick)
    options = replace(options, method=BOUND_ALONE)
    with default_threads(threads):
        if lacks_time_to_search(market, options.time_limit):
            formulation = formulate(market, tick)
            if isinstance(formulation.problem, RouteProblem):
                return formulation.trivial_bound
        result = fit_net_of_tax(market, lambda x: fit_without_empty_columns(x, options, fit))
    return result.upper_bound


def checked_options(
    method: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    epsilon: float | None = None,
    tick: float | None = None,
) -> Options:
    """Check the arguments that every entry point shares, and fill in their defaults."""
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"time_limit must be 0 or more seconds, got {time_limit}")
    if iterations is not None and operator.index(iterations) < 1:
        raise ValueError(f"iterations must be at least 1, got {iterations}")
    if epsilon is not None and not 0 <= epsilon < 1:
        raise ValueError(f"epsilon must be at least 0 and below 1, got {epsilon}")
    check_tick(tick)
    seconds = math.inf if time_limit is None else time_limit
    seed = operator.index(seed) % 2**64
    return Options(method, seconds, iterations, seed, thread_count(threads), epsilon, tick)


def _check_hedging(method: str, uncertainty: float | str, holdout: float | None) -> None:
    if uncertainty != "auto" and (isinstance(uncertainty, str) or not 0 <= uncertainty <= 1):
        raise ValueError(f"uncertainty must be from 0 to 1, or 'auto'; got {uncertainty!r}")
    if uncertainty and method not in ("auto", "search"):
        raise ValueError(f"method {method!r} takes values as certain; use 'auto' with uncertainty")
    if holdout is not None and not 0 < holdout < 1:
        raise ValueError(f"holdout must be a share between 0 and 1, got {holdout}")
