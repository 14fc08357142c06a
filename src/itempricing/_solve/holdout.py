"""Prices for new customers: a test on a holdout, and the choice of the uncertainty.

Prices that are fitted to a sample earn less from other customers. To measure that, `solve` can fit
on the training customers only and score the prices on the rest. To lessen it, it can take values to
be uncertain, by an amount that is chosen on a validation split of the training customers.
"""

import math
import time
from dataclasses import dataclass, replace

from itempricing import _core
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.sampling import Split, draw_customers
from itempricing._market.scoring import profit
from itempricing._solve.certify import trivial_evidence
from itempricing._solve.claims import decide
from itempricing._solve.fit import fit
from itempricing._solve.options import Options
from itempricing._solve.result import Holdout, Interrupted, Result


@dataclass(frozen=True)
class HoldoutParams:
    """How the uncertainty is chosen, and how the time is shared."""

    uncertainties: tuple[float, ...] = (0.16, 0.08, 0.04, 0.02, 0.01, 0.0)
    """The candidates, in the order in which they are tried. Of equals the first wins."""

    validation_share: float = 0.25
    """The share of the customers that scores them. More tells them apart better, and fits each on
    less."""

    choice_time_share: float = 0.5
    """The share of a time limit for trying them. The rest goes to the final fit."""

    fit_time_share: float = 0.95
    """The final fit's share of the time that is left. The rest is for scoring its prices."""

    many_rows: int = 1000
    """With more rows and no limit given, a trial fit gets less work than a solve would."""

    min_trial_iterations: int = 500
    """The fewest iterations of such a trial. More rank the candidates more surely."""

    rows_per_trial_iteration: int = 200
    """A very large market's trial gets one iteration for this many rows."""


_PARAMS = HoldoutParams()


def fit_and_test(market: Market, options: Options, holdout: float | None, chooses: bool) -> Result:
    """Fit on all but a share `holdout` of the customers. With `chooses`, choose the uncertainty.

    The result's profit and claims are for the whole market. What the fit proved holds only for the
    customers and the objective that it had, so those claims are made anew.
    """
    started = time.perf_counter()
    clock = _core.Control(options.time_limit)
    training, held_out = _split(market, holdout, options.seed) if holdout else (market, None)

    def concluded(result: Result) -> Result:
        earned = profit(market, result.prices, threads=options.threads)
        claims = decide(earned, trivial_evidence(market, options.tick))
        test = None
        if held_out is not None:
            test = Holdout(
                customers=held_out.n_customers,
                profit=profit(held_out, result.prices, threads=options.threads),
                value=_total_value(held_out),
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
        seconds = _PARAMS.fit_time_share * clock.seconds_left()
        return concluded(fit(training, replace(options, time_limit=seconds)))
    except Interrupted as stop:
        raise Interrupted(concluded(stop.result)) from None


def _choose_uncertainty(market: Market, options: Options) -> float:
    """The uncertainty whose prices earn most from a validation split, when fitted to the rest."""
    clock = _core.Control(_PARAMS.choice_time_share * options.time_limit)
    training, validation = _split(market, _PARAMS.validation_share, options.seed + 1)
    iterations = options.iterations
    if iterations is None and math.isinf(options.time_limit) and market.n_rows > _PARAMS.many_rows:
        iterations = max(
            _PARAMS.min_trial_iterations, market.n_rows // _PARAMS.rows_per_trial_iteration
        )
    scores: dict[float, float] = {}
    for done, sigma in enumerate(_PARAMS.uncertainties):
        seconds = clock.seconds_left() / (len(_PARAMS.uncertainties) - done)
        if scores and seconds <= 0:
            break
        trial = replace(options, uncertainty=sigma, time_limit=seconds, iterations=iterations)
        scores[sigma] = profit(validation, fit(training, trial).prices, threads=options.threads)
    return max(scores, key=scores.__getitem__)


def _split(market: Market, share: float, seed: int) -> tuple[Market, Market]:
    """The training customers, and the held-out ones, who are drawn with probability `share`."""
    data = data_of(market)
    drawn = draw_customers(data.people, share, seed)
    if not 0 < drawn.sum() < data.people.sum():
        raise ValueError(
            f"{data.people.sum():,} customers are too few to hold out a share of {share:g}: "
            "one of the two parts came out empty"
        )
    split = Split.of(data, drawn)
    return market_from(split.training), market_from(split.holdout)


def _total_value(market: Market) -> float:
    return float(f"{data_of(market).total_value:.14g}")
