"""Prices for customers with known values, chosen by a test on a holdout.

Each pricing rule is fitted to the training customers and scored on the held-out ones. The rule that
wins is then fitted to everyone. With too few customers for a test, a cautious rule is taken.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itempricing._market.arrays import Floats, significant
from itempricing._market.data import MarketData
from itempricing._market.elasticity import check_elasticity, elastic_margins
from itempricing._market.network import routing_seconds
from itempricing._market.sampling import with_effective_weights
from itempricing._solve.options import Options
from itempricing._solve.recommend.comparison import Comparison
from itempricing._solve.recommend.pooling import pooled_prices
from itempricing._solve.recommend.posting import MarketPosting
from itempricing._solve.recommend.result import (
    SENSITIVITY,
    Recommendation,
    Rule,
    Trial,
    count_items,
)
from itempricing._solve.recommend.rules import PricingRules
from itempricing._solve.recommend.splits import splits, times_of
from itempricing._solve.recommend.watch import Watch


@dataclass(frozen=True)
class HoldoutParams:
    """The size of the test, and the limits of what an elasticity may say."""

    n_parts: int = 5
    """One of this many parts is held out. Fewer make a surer test, of a fit to less data."""

    min_held_out: int = 30
    """A smaller effective sample gets no test. It is the usual least for a sum to be normal."""

    routings_for_test: int = 10
    """On a network, the test is left out if the time limit has no room for this many routings.
    With fewer, it is made under shorter limits, and runs further past them."""

    spare_seconds: float = 2.0
    """How far those routings may run past the limit. More tests larger networks."""

    elastic_within: float = 0.25
    """Under an elasticity, the largest relative change of a price unless the seller gives one. No
    elasticity stays constant over a much wider range."""

    min_price_share: float = 0.01
    """Under an elasticity no price falls below this share of the usual one, since at 0 the demand
    would be endless."""


_PARAMS = HoldoutParams()


def recommend_from_values(
    market: MarketData,
    elasticity: float | None,
    endings: Sequence[float],
    options: Options,
    watch: Watch,
) -> Recommendation:
    """Recommend prices for customers whose values are stated, or follow from an elasticity."""
    control = watch.control
    watch.report("holdout")
    data = market
    if elasticity is not None:
        check_elasticity(data, elasticity)
        data = _held_near_usual(data, options.tick)
    posting = MarketPosting(data, options.tick, endings)

    split = splits(data, _PARAMS.n_parts, 1, options.seed)[0]
    holdout = split.holdout
    n_held_out = int(holdout.people.sum())
    test_seconds = _PARAMS.routings_for_test * routing_seconds(data.response)
    lacks_time = test_seconds > options.time_limit + _PARAMS.spare_seconds
    is_tested = holdout.effective_size >= _PARAMS.min_held_out and not lacks_time
    everyone = with_effective_weights(data)
    training = with_effective_weights(split.training) if is_tested else everyone
    options = replace(options, for_new_customers=True)
    rules = PricingRules(everyone, training, posting, elasticity, options, control)
    has_usual = _has_usual(data)
    trials: tuple[Trial, ...] = ()
    notes: list[str] = []
    n_moved = _n_not_postable(data, posting)
    if is_tested:
        simple: list[Rule] = ["usual", "uniform"] if has_usual else ["single-price"]
        tried: list[Rule] = ["fitted", *simple, "solve"]
        postable = {r: rules.prices(r, training) for r in tried}
        comparison = Comparison(holdout, postable, elasticity)
        rule, verdict = comparison.choice()
        trials = comparison.trials()
        if has_usual:
            # The choice is among prices that can be posted, but the baseline is today's as it is.
            today: dict[Rule, Floats] = {"usual": _todays_prices(training, data, postable["usual"])}
            (baseline,) = Comparison(holdout, today, elasticity).trials()
            if n_moved:
                notes.append(
                    f"The usual price of {count_items(n_moved)} is ruled out by the endings, the "
                    f"tick or a limit. As they are, the usual prices earned {baseline.profit:,.2f} "
                    f"in the test; at the nearest that are allowed, {trials[1].profit:,.2f}."
                )
            trials = tuple(baseline if trial.rule == "usual" else trial for trial in trials)
    elif lacks_time:
        rule = "usual" if has_usual else "single-price"
        advice = "Keep the usual prices" if has_usual else "Use one price for all items"
        verdict = f"{advice}: the time limit is too short to test others on this network."
        notes.append(
            "No rule was tested and no toll was fitted on its own. That needs a time limit of "
            f"{math.ceil(test_seconds):,} s or more."
        )
    else:
        rule, verdict = _untested_choice(data, has_usual, elasticity)
    if rule == "usual" and n_moved:
        verdict = verdict.replace(":", ", as nearly as the rules allow:", 1)
    prices = rules.prices(rule, everyone)
    control.raise_pending()

    labels = data.items.labels
    usual = [None if math.isnan(x) else x for x in data.usual.tolist()]
    is_dated = data.orders is not None and times_of(data) is not None
    # What customers with a choice cost the seller depends on the prices.
    has_cost = is_tested and data.response.is_single_minded
    return Recommendation(
        prices=dict(zip(labels, prices.tolist(), strict=True)),
        usual=dict(zip(labels, usual, strict=True)),
        customers=dict(zip(labels, map(round, data.customers_by_item.tolist()), strict=True)),
        rule=rule,
        verdict=verdict,
        trials=trials,
        held_back=n_held_out if is_tested else 0,
        held_back_by=data.orders.time_column if data.orders and is_dated and is_tested else None,
        held_back_value=float(f"{holdout.total_value:.14g}") if is_tested else 0.0,
        held_back_cost=_sum(holdout, holdout.bundle_costs) if has_cost else 0.0,
        smoothing=rules.tuning.smoothing if rules.tuning else None,
        pull=rules.tuning.shrinkage if rules.tuning else None,
        uniform_change=None if rules.factor is None else round(rules.factor - 1, 4),
        elasticity=elasticity,
        gains={} if elasticity is None else _gains(data, prices, elasticity),
        notes=(*_notes(market, training, posting, prices, elasticity), *notes),
        seconds=watch.seconds(),
    )


def _has_usual(market: MarketData) -> bool:
    """Whether at least half of the prices that can change have a usual one."""
    is_free = market.rules.floors() < market.rules.caps()
    is_known = ~np.isnan(market.usual[is_free] if is_free.any() else market.usual)
    return bool(is_known.mean() >= 0.5)


def _todays_prices(training: MarketData, market: MarketData, estimates: Floats) -> Floats:
    """The usual prices untouched, as far as `training` knows them, with estimates for the rest."""
    usual = np.where(np.isnan(training.usual), market.usual, training.usual)
    return np.where(np.isnan(usual), estimates, usual)


def _n_not_postable(market: MarketData, posting: MarketPosting) -> int:
    """How many usual prices the endings, the tick or the limits rule out."""
    usual = np.nan_to_num(market.usual)
    allowed = (
        posting.nearest(usual) if posting.is_coarse else np.clip(usual, posting.low, posting.high)
    )
    return int((~np.isclose(allowed, usual, rtol=1e-9, atol=0) & ~np.isnan(market.usual)).sum())


def _held_near_usual(market: MarketData, tick: float | None) -> MarketData:
    """The market with a usual price for every item, and limits around it.

    Nobody chose these limits, so they yield. If the seller's own leave no room in them, they are
    measured from the nearest allowed price. If they hold no multiple of the tick, they widen.
    """
    rules = market.rules
    estimates = significant(pooled_prices(market, market.usual, imagined=0), 6)
    usual = np.where(np.isnan(market.usual), estimates, market.usual)
    reach = np.abs(usual) * np.where(np.isnan(rules.within), _PARAMS.elastic_within, np.inf)
    reach = np.nan_to_num(reach, nan=0, posinf=np.inf)
    floors = rules.floors()
    caps = rules.caps()
    has_room = (floors < usual + reach) & (caps > usual - reach)
    centres = np.where(has_room, usual, np.clip(usual, floors, caps))
    reach = np.where(has_room | np.isinf(reach), reach, np.abs(centres) * _PARAMS.elastic_within)
    low = np.clip(np.maximum(centres - reach, _PARAMS.min_price_share * usual), floors, caps)
    high = np.clip(centres + reach, low, caps)
    if tick:
        below, above = MarketPosting(market, tick, ()).neighbours(low)
        lacks_tick = (above > high) | (above < low)
        low = np.where(lacks_tick, np.minimum(low, below), low)
        high = np.where(lacks_tick, np.maximum(high, above), high)
    current = np.where(np.isnan(market.usual), usual, rules.current)
    free = np.full(len(usual), np.nan)
    return market.with_rules(replace(rules, min=low, max=high, current=current, within=free))


def _untested_choice(
    market: MarketData, has_usual: bool, elasticity: float | None
) -> tuple[Rule, str]:
    """The rule and the reason, for a market that is too small for a test."""
    customers = int(market.people.sum())
    effective = round(market.effective_size)
    worth = f", whose weights make them worth {effective:,}," if effective < customers else ""
    few = f"{customers:,} customer{f's{worth} are' if customers > 1 else ' is'} too few to"
    if elasticity is not None:
        return "fitted", f"Use the fitted prices. They rest on the elasticity: {few} hold any out."
    if has_usual:
        return "usual", f"Keep the usual prices: {few} tell whether others would earn more."
    return "fitted", (
        f"These are cautious prices, and untested: {few} tell what they would earn, and there are "
        "no usual prices to keep."
    )


def _gains(
    market: MarketData, prices: Floats, elasticity: float
) -> dict[float, tuple[float, float]]:
    """For each assumed elasticity, the profit at the usual prices and the gain over it."""
    gains = {}
    for assumed in (elasticity * factor for factor in SENSITIVITY):
        before = _sum(market, elastic_margins(market, market.usual, assumed)[0])
        after = _sum(market, elastic_margins(market, prices, assumed)[0])
        gains[assumed] = before, after - before
    return gains


def _sum(market: MarketData, by_row: Floats) -> float:
    """The sum over the customers, without the rounding noise in its last digits."""
    return float(f"{market.weights @ by_row:.14g}")


def _notes(
    market: MarketData,
    training: MarketData,
    posting: MarketPosting,
    prices: Floats,
    elasticity: float | None,
) -> Iterator[str]:
    """What the figures assume, and where the prices are not quite what was asked for."""
    if elasticity is not None:
        yield (
            f"Every profit here rests on the assumed elasticity of {elasticity:g}, which the "
            "customers' data can neither confirm nor refute."
        )
    usual = market.usual
    if elasticity is not None and (count := int(np.isnan(usual).sum())):
        yield f"The usual price of {count_items(count)} is estimated from what bundles cost."
    if market.orders and (count := int((np.isnan(training.usual) & ~np.isnan(usual)).sum())):
        yield f"In the test, every rule had the usual price for the {count_items(count)} new to it."
    if count := int(((usual < posting.low) | (usual > posting.high)).sum()):
        yield f"The usual price of {count_items(count)} breaks a limit, and was moved to keep it."
    if count := int(posting.lacks_ending(prices).sum()):
        yield f"The limits of {count_items(count)} allow none of the endings."
