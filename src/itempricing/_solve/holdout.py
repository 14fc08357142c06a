"""Prices for customers who have not been seen: a held-out test, and the choice of uncertainty."""

import math
import time
from dataclasses import replace

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.sampling import draw_customers
from itempricing._market.scoring import profit
from itempricing._solve.certify import trivial_evidence
from itempricing._solve.claims import decide
from itempricing._solve.fit import fit
from itempricing._solve.options import Options
from itempricing._solve.result import Holdout, Interrupted, Result

_UNCERTAINTIES = 0.16, 0.08, 0.04, 0.02, 0.01, 0.0
_VALIDATION_SHARE = 0.25  # More tells the uncertainties apart better, and fits each on less.
_CHOICE_TIME_SHARE = 0.5
_FIT_TIME_SHARE = 0.95  # The rest is for scoring the parts.
# With no limit given, the trial fits of a large market get less work than a solve would.
_MANY_ROWS = 1000
_TRIAL_ITERATIONS = 500
_ROWS_PER_ITERATION = 200


def fit_and_test(market: Market, options: Options, holdout: float | None, chooses: bool) -> Result:
    """Fit on all but a share `holdout` of the customers. If it `chooses`, find the uncertainty."""
    started, clock = time.perf_counter(), _core.Control(options.time_limit)
    training, unseen = _split(market, holdout, options.seed) if holdout else (market, None)

    def concluded(result: Result) -> Result:
        earned = profit(market, result.prices, threads=options.threads)
        claims = decide(earned, trivial_evidence(market, options.tick))
        test = None
        if unseen is not None:
            test = Holdout(
                customers=unseen.n_customers,
                profit=profit(unseen, result.prices, threads=options.threads),
                value=_total_value(unseen),
                fitted_customers=training.n_customers,
                fitted_profit=profit(training, result.prices, threads=options.threads),
                fitted_value=_total_value(training),
            )
        return replace(
            result,
            profit=earned,
            single_price_profit=None,
            upper_bound=claims.upper_bound,
            status=claims.status,
            guarantee=claims.guarantee,
            seconds=time.perf_counter() - started,
            holdout=test,
        )

    try:
        if chooses:
            options = replace(options, uncertainty=_choose_uncertainty(training, options))
        seconds = _FIT_TIME_SHARE * clock.seconds_left()
        return concluded(fit(training, replace(options, time_limit=seconds)))
    except Interrupted as stop:
        raise Interrupted(concluded(stop.result)) from None


def _choose_uncertainty(market: Market, options: Options) -> float:
    """The one that does best on a part of the market when fitted to the rest."""
    clock = _core.Control(_CHOICE_TIME_SHARE * options.time_limit)
    training, validation = _split(market, _VALIDATION_SHARE, options.seed + 1)
    iterations = options.iterations
    if iterations is None and math.isinf(options.time_limit) and market.n_rows > _MANY_ROWS:
        iterations = max(_TRIAL_ITERATIONS, market.n_rows // _ROWS_PER_ITERATION)
    scores: dict[float, float] = {}
    for done, sigma in enumerate(_UNCERTAINTIES):
        seconds = clock.seconds_left() / (len(_UNCERTAINTIES) - done)
        if scores and seconds <= 0:
            break
        trial = replace(options, uncertainty=sigma, time_limit=seconds, iterations=iterations)
        scores[sigma] = profit(validation, fit(training, trial).prices, threads=options.threads)
    return max(scores, key=scores.__getitem__)


def _split(market: Market, share: float, seed: int) -> tuple[Market, Market]:
    data = data_of(market)
    drawn: Ints = draw_customers(data.people, share, seed)
    if not 0 < drawn.sum() < data.people.sum():
        raise ValueError(
            f"{market.n_customers:,} customers are too few to hold out a share of {share:g}: "
            "one of the two parts came out empty"
        )
    return market_from(data.with_people(data.people - drawn)), market_from(data.with_people(drawn))


def _total_value(market: Market) -> float:
    return float(f"{data_of(market).total_value:.14g}")
