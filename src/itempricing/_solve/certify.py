"""The last stage of a solve: the exact profit of the prices, and what may be claimed of them.

No method reports its own profit. The prices are scored on the market as it was given, and
`claims.py` keeps a bound, a status or a guarantee only where that profit confirms it.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

from itempricing._market.arrays import Floats
from itempricing._market.market import Market
from itempricing._market.scoring import expected_profit, profit
from itempricing._problem.formulation import Formulation
from itempricing._problem.kinds import formulate
from itempricing._problem.run import Run
from itempricing._solve.claims import Claims, Evidence, decide
from itempricing._solve.kinds import finishers_for
from itempricing._solve.options import Options
from itempricing._solve.polish import Polished
from itempricing._solve.presolve import Presolved
from itempricing._solve.result import Progress, Result
from itempricing._solve.tracker import Tracker


@dataclass(frozen=True, eq=False)
class _Scored:
    """Prices, their exact profit, and the claims that hold for it."""

    prices: Floats
    profit: float
    claims: Claims
    certified_bound: float | None = None


def certify(polished: Polished, tracker: Tracker, run: Run | None) -> Result:
    """Score the prices and decide the claims. Given a `run`, try to close a gap that is left."""
    presolved = polished.presolved
    earned = _exact_profit(presolved, polished.prices)
    scored = _Scored(polished.prices, earned, decide(earned, _evidence(polished)))
    if run is not None and _needs_proof(scored, presolved.options):
        scored = _closed_by_enumeration(scored, presolved, run)
    return _result(polished, _with_solver_bound(scored, polished), tracker)


def trivial_evidence(market: Market, tick: float | None) -> Evidence:
    """What is known of the optimum when no method sought it."""
    formulation = formulate(market, tick)
    return Evidence(formulation.trivial_bound, quantum=formulation.quantum)


def _exact_profit(presolved: Presolved, prices: Floats) -> float:
    return float(profit(presolved.market, prices, threads=presolved.options.threads))


def _evidence(polished: Polished) -> Evidence:
    """The method's word on the optimum, in money."""
    presolved = polished.presolved
    if presolved.options.uncertainty:
        # The method maximized the expected profit, so it knows nothing of the exact optimum.
        return trivial_evidence(presolved.market, presolved.options.tick)
    formulation: Formulation[Any] = presolved.formulation
    return Evidence(
        trivial_bound=formulation.trivial_bound,
        bound=formulation.to_money(polished.answer.bound),
        rounding_loss=formulation.rounding_loss(polished.answer.is_unimodular),
        factor=polished.answer.guarantee,
        quantum=formulation.quantum,
    )


def _with_solver_bound(scored: _Scored, polished: Polished) -> _Scored:
    """Take the bound of HiGHS if it is lower, and keep the certified one beside it."""
    solver_bound = polished.answer.solver_bound
    if scored.claims.status == "optimal" or math.isinf(solver_bound):
        return scored
    bound = polished.presolved.formulation.to_money(solver_bound)
    claims = decide(scored.profit, replace(_evidence(polished), bound=bound))
    if claims.upper_bound >= scored.claims.upper_bound:
        return scored
    return replace(scored, claims=claims, certified_bound=scored.claims.upper_bound)


def _needs_proof(scored: _Scored, options: Options) -> bool:
    """Whether the method is one that seeks proofs, and it left a gap above `epsilon`."""
    if options.method not in ("auto", "exact") or options.uncertainty:
        return False
    enough = scored.claims.upper_bound * (1 - (options.epsilon or 0))
    return scored.claims.status != "optimal" and scored.profit < enough


def _closed_by_enumeration(scored: _Scored, presolved: Presolved, run: Run) -> _Scored:
    """Solve the market in exact fractions, if its kind allows that and it is small enough."""
    formulation = presolved.formulation
    enumerate_vertices = finishers_for(formulation).enumerate_vertices
    optimum = enumerate_vertices and enumerate_vertices(formulation, scored.prices, run)
    if optimum is None:
        return scored
    prices = optimum.prices
    earned = _exact_profit(presolved, prices)
    if earned <= scored.profit:
        prices = scored.prices
        earned = scored.profit
    bound = min(scored.claims.upper_bound, optimum.bound)
    evidence = Evidence(bound, factor=1.0, quantum=formulation.quantum)
    return _Scored(prices, earned, decide(earned, evidence))


def _result(polished: Polished, scored: _Scored, tracker: Tracker) -> Result:
    """Put the items' labels on the prices, and add what describes the solve."""
    presolved = polished.presolved
    market = presolved.market
    options = presolved.options
    answer = polished.answer
    prices = dict(zip(market.items, scored.prices.tolist(), strict=True))

    is_from_method = polished.is_from_method and scored.prices is polished.prices
    partition = None
    if is_from_method and answer.partition is not None:
        partition = tuple(itertools.compress(market.items, answer.partition.tolist()))
    levels = None
    if is_from_method and answer.levels is not None:
        levels = dict(zip(market.items, answer.levels.tolist(), strict=True))

    single_price_profit = None
    if answer.single_price is not None:
        single_price = presolved.formulation.to_prices(answer.single_price)
        single_price_profit = _exact_profit(presolved, single_price)
    expected = None
    if options.uncertainty:
        expected = expected_profit(market, scored.prices, sigma=options.uncertainty)

    seconds = tracker.seconds()
    done = Progress(seconds, "done", scored.profit, scored.claims.upper_bound)
    return Result(
        prices=prices,
        profit=scored.profit,
        upper_bound=scored.claims.upper_bound,
        status=scored.claims.status,
        method=options.method,
        guarantee=scored.claims.guarantee,
        seconds=seconds,
        structure=answer.structure,
        history=(*tracker.history, done),
        uncertainty=options.uncertainty,
        expected_profit=expected,
        tick=options.tick,
        seed=options.seed,
        partition=partition,
        levels=levels,
        single_price_profit=single_price_profit,
        certified_bound=scored.certified_bound,
    )
