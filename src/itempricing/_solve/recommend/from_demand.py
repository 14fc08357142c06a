"""A recommendation from an estimated demand: whether to move, what that brings, and in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from itempricing._demand.conjoint.demand import ConjointDemand
from itempricing._demand.demand import Assortment, Demand, Estimate
from itempricing._demand.pricing.limits import posting_of, todays_offer
from itempricing._demand.pricing.optimizer import Optimizer
from itempricing._demand.pricing.score import (
    Score,
    break_even_margins,
    chance_of_gain,
    gains_by_item,
    score,
    with_margin,
)
from itempricing._demand.pricing.shop_rules import ShopRules
from itempricing._demand.sales.demand import SalesDemand
from itempricing._demand.sales.forecast import Backtest
from itempricing._market.arrays import Bools, Floats
from itempricing._market.elasticity import check_elasticity_range
from itempricing._market.errors import InputError
from itempricing._solve.recommend.result import SENSITIVITY, Outlook, Recommendation, count_items
from itempricing._solve.recommend.watch import Watch


@dataclass(frozen=True)
class DecisionParams:
    """How sure a gain must be."""

    min_chance: float = 0.8
    """Prices move only if a gain is this likely. More forgoes gains, and less risks losses."""


_PARAMS = DecisionParams()

_KEEP = "Keep today's prices"
_TEST_PLAN = "A price test would tell, and --test-plan writes one."
_STATED_CHOICES = (
    "The gain and the shares are estimated from stated choices. People who spend real money may "
    "buy less often, and mind the price more."
)
_GIVE_COSTS = (
    "Give costs with --items (the columns item,cost), or a typical margin such as --margin 40% "
    "(in Python, with_rules or margin=0.4)."
)


def recommend_from_demand(
    demand: Demand,
    elasticity: float | None,
    margin: float | None,
    rules: ShopRules,
    endings: Sequence[float],
    tick: float | None,
    watch: Watch,
) -> Recommendation:
    """Recommend prices from a demand. `recommend` documents the arguments."""
    notes = list(_cost_notes(demand, margin))
    demand = demand if margin is None else with_margin(demand, margin)
    if elasticity is not None:
        demand = _assuming(demand, elasticity)
    assortment = demand.assortment
    if assortment.is_surveyed:
        _check_product_line(assortment)
    today = todays_offer(assortment)
    optimizer = Optimizer(demand, endings, tick, watch.control, stays_near_seen=elasticity is None)

    watch.report("prices")
    prices, reason = _decided(demand, optimizer, rules, watch)
    is_changed = prices != today
    scored = score(demand, prices)
    is_measured = scored.usual_profit != 0 or assortment.is_surveyed
    has_gain = bool(is_changed.any()) and not demand.obstacle and is_measured
    watch.report("rules", scored.profit)
    rule_costs = {} if reason else _rule_costs(demand, optimizer, rules, scored, watch)
    if watch.control.stopped():
        notes.append(
            "The work was cut short, so better prices may exist, and some figures are missing."
        )
    watch.report("backtest")
    elasticities, backtest, customers = _evidence(demand, watch, is_assumed=elasticity is not None)
    watch.control.raise_pending()

    if elasticity is not None:
        notes.insert(
            0,
            f"Every profit here rests on the assumed elasticity of {elasticity:g}, and not on how "
            "sales responded to prices.",
        )
    if assortment.is_surveyed:
        notes.insert(0, _STATED_CHOICES)
    if reason and (n_moved := int(is_changed.sum())):
        exception = f"{_KEEP}, but for {count_items(n_moved)} that your rules or endings move"
        reason = reason.replace(_KEEP, exception, 1)
    if demand.obstacle and rules.min_units is not None:
        notes.append("The floor on units cannot be checked until the response to prices is known.")
    notes += _price_notes(assortment, prices, endings, rules)
    notes += demand.notes if elasticity is None else ()

    lacks_cost = _has_sold(assortment) & np.isnan(assortment.rules.cost) & (not demand.obstacle)
    nearest_seen = np.clip(prices, assortment.lowest_seen, assortment.highest_seen)
    is_outside = is_changed & _has_sold(assortment) & ~np.isclose(prices, nearest_seen, 1e-9, 0)
    labels = assortment.items.labels
    outlook = Outlook(
        period=demand.period,
        usual_profit=scored.usual_profit,
        gain=scored.gain if has_gain else None,
        units_change=scored.units_change,
        gains=_by_item(labels, gains_by_item(demand, prices, scored), is_changed)
        if has_gain
        else {},
        outside_seen=_by_item(labels, nearest_seen, is_outside),
        break_even_margins=(
            _by_item(labels, break_even_margins(demand), lacks_cost) if lacks_cost.any() else {}
        ),
        rule_costs=rule_costs,
        backtest=backtest,
        demand=demand,
    )
    usual = [None if np.isnan(price) else price for price in assortment.usual.tolist()]
    return Recommendation(
        prices=dict(zip(labels, prices.tolist(), strict=True)),
        usual=dict(zip(labels, usual, strict=True)),
        customers=dict(zip(labels, map(round, customers.tolist()), strict=True)),
        rule="usual" if reason else "fitted",
        verdict=reason or _verdict(today[is_changed], scored, elasticity),
        trials=(),
        held_back=0,
        held_back_by=None,
        held_back_value=0.0,
        held_back_cost=0.0,
        smoothing=None,
        pull=None,
        uniform_change=None,
        elasticity=elasticity,
        gains={} if elasticity is None else _assumed_gains(demand, prices, elasticity),
        notes=tuple(notes),
        seconds=watch.seconds(),
        expected_gain=scored.gain_share if has_gain else None,
        elasticities=elasticities,
        outlook=outlook,
    )


def with_test_requested(found: Recommendation, *, is_planned: bool) -> Recommendation:
    """The same recommendation for a reader who has already asked for a price test."""
    outcome = (
        "The planned price test should tell." if is_planned else "No price test could be planned."
    )
    verdict = found.verdict.replace(_TEST_PLAN, outcome)
    return replace(found, verdict=verdict)


def _check_product_line(assortment: Assortment) -> None:
    """Raise unless a survey's demand has products, and each can be priced or keep its price."""
    rules = assortment.rules
    if rules.rivals().all():
        raise InputError(
            "there is no product of yours to price; give --items (in Python, items=) a table with "
            "the column item, a column for each attribute, and cost or rival"
        )
    is_unpriced = np.isnan(rules.cost) & np.isnan(assortment.usual)
    assortment.items.refuse(is_unpriced, "needs a cost, a current price or a rival's price")


def _decided(
    demand: Demand, optimizer: Optimizer, rules: ShopRules, watch: Watch
) -> tuple[Floats, str | None]:
    """The prices to post, and the reason for keeping today's if that is the advice."""
    assortment = demand.assortment
    if demand.obstacle:
        obstacle = demand.obstacle.rstrip(".")
        obstacle = obstacle[0].lower() + obstacle[1:]
        kept = optimizer.kept(replace(rules, min_units=None))
        return kept, f"{_KEEP}: {obstacle}. {_TEST_PLAN}"
    kept = optimizer.kept(rules)
    if np.isnan(assortment.rules.cost[_has_sold(assortment) & ~assortment.rules.rivals()]).all():
        reason = f"{_KEEP}: whether a change pays depends on your costs, and none were given."
        return kept, f"{reason} {_GIVE_COSTS}"
    best = optimizer.best(rules)
    if (best == todays_offer(assortment)).all():
        if watch.control.stopped():
            return kept, f"{_KEEP} for now: the search was stopped before it found better ones."
        return kept, f"{_KEEP}: no change within the limits was found that is worth making."
    # A survey's prices were set at random, so its best guess stands, with its interval.
    if assortment.is_surveyed or (best == kept).all():
        return best, None
    # Where the rules force some changes, the others must pay on top of those.
    chance = chance_of_gain(demand, best, kept)
    if chance < _PARAMS.min_chance:
        reason = f"{_KEEP}: the best changes have an estimated chance of only {chance:.0%} to pay."
        return kept, f"{reason} {_TEST_PLAN}"
    return best, None


def _rule_costs(
    demand: Demand, optimizer: Optimizer, rules: ShopRules, scored: Score, watch: Watch
) -> dict[str, float]:
    """What more the best prices would earn without each rule, as far as the time allows."""
    costs = {}
    for words, others in rules.without_each(demand.assortment.items):
        if watch.control.stopped():
            break
        profit = score(demand, optimizer.best(others)).profit
        if not watch.control.stopped():
            costs[words] = max(profit - scored.profit, 0.0)
    return costs


def _assuming(demand: Demand, elasticity: float) -> Demand:
    """The demand with this elasticity in place of the estimated ones."""
    check_elasticity_range(elasticity)
    if not isinstance(demand, SalesDemand):
        raise ValueError("an elasticity is for a sales history; leave it out")
    return demand.with_elasticity(elasticity)


def _evidence(
    demand: Demand, watch: Watch, *, is_assumed: bool
) -> tuple[dict[Any, Estimate] | None, Backtest | None, Floats]:
    """The estimated elasticities, the backtest, and `Recommendation.customers`."""
    if isinstance(demand, ConjointDemand):
        return None, None, np.full(len(demand.items), float(len(demand.respondents)))
    if not isinstance(demand, SalesDemand):
        return None, None, np.zeros(len(demand.items))
    history = demand.history
    counts = history.units if history.lines is None else history.lines
    customers = np.bincount(history.rows.item, counts, len(history.items)).astype(np.float64)
    if is_assumed:
        return None, None, customers
    return demand.elasticities, demand.backtest(watch.control), customers


def _assumed_gains(
    demand: Demand, prices: Floats, elasticity: float
) -> dict[float, tuple[float, float]]:
    assumed = [elasticity * factor for factor in SENSITIVITY]
    scores = {each: score(_assuming(demand, each), prices) for each in assumed}
    return {each: (x.usual_profit, x.gain.estimate) for each, x in scores.items()}


def _verdict(old_prices: Floats, scored: Score, elasticity: float | None) -> str:
    """`old_prices` are those of the items that change, with NaN for a new product."""
    verb = "Set" if np.isnan(old_prices).any() else "Change"
    change = f"{verb} the price of {count_items(len(old_prices))}."
    share = scored.gain_share
    if share is None and np.isnan(old_prices).all():
        return f"{change} There is no profit today to compare with."
    if scored.usual_profit < 0:
        return f"{change} Today's prices are estimated to make a loss."
    if share is None:
        return f"{change} Today's prices are estimated to earn nothing."
    amount = f"{abs(share.estimate):.1%} {'more' if share.estimate >= 0 else 'less'} profit"
    if elasticity is not None:
        return f"{change} At the assumed elasticity, that brings {amount} than today's prices."
    return (
        f"{change} That is estimated to bring {amount} than today's prices "
        f"(95% interval: {share.low:+.1%} to {share.high:+.1%})."
    )


def _cost_notes(demand: Demand, margin: float | None) -> Iterator[str]:
    has_sold = _has_sold(demand.assortment)
    count = int((has_sold & np.isnan(demand.assortment.rules.cost)).sum())
    if count and margin is not None:
        yield f"The cost of {count_items(count)} is assumed, from a margin of {100 * margin:g}%."
    elif 0 < count < has_sold.sum() and not demand.obstacle:
        yield (
            f"No cost was given for {count_items(count)}. Such an item keeps its price, and its "
            f"profit is not counted. {_GIVE_COSTS}"
        )


def _price_notes(
    assortment: Assortment, prices: Floats, endings: Sequence[float], rules: ShopRules
) -> Iterator[str]:
    usual = assortment.usual
    limits = assortment.rules
    if limits.has_tax:
        yield "Prices include tax, as in your sales. Profits, gains and costs do not."
    if count := int((~_has_sold(assortment) & ~np.isnan(usual)).sum()):
        yield f"There are no sales of {count_items(count)}. Such an item keeps its price."
    count = int(np.isnan(usual).sum())
    if count and assortment.is_surveyed:
        yield (
            f"No current price was given for {count_items(count)}. Such an item counts as new: "
            "today's figures are without it."
        )
    elif count:
        yield (
            f"There are no sales and no current price of {count_items(count)}. Such an item is "
            "listed at the lowest price that its rules allow, which is no advice."
        )
    posting = posting_of(assortment, endings=endings).between(limits.floors(), limits.caps())
    if count := int(((usual < posting.low - 1e-9) | (usual > posting.high + 1e-9)).sum()):
        unseen = ", is outside the survey's prices," * assortment.is_surveyed
        yield (
            f"Today's price of {count_items(count)} is below its cost{unseen} or breaks a limit, "
            "and was moved. A min below the cost allows a loss."
        )
    is_at_top = (prices == assortment.highest_seen) & ~limits.rivals() & assortment.is_surveyed
    if count := int(is_at_top.sum()):
        yield (
            f"The price of {count_items(count)} is the highest that the survey covers. A higher "
            "one might earn more."
        )
    needs_ending = ((prices != usual) | (rules.max_changes is None)) & ~limits.rivals()
    if count := int((posting.lacks_ending(prices) & needs_ending).sum()):
        yield f"The limits of {count_items(count)} allow none of the endings."


def _has_sold(assortment: Assortment) -> Bools:
    return ~np.isnan(assortment.lowest_seen)


def _by_item(labels: Sequence[Any], amounts: Floats, chosen: Bools) -> dict[Any, float]:
    is_listed = chosen & ~np.isnan(amounts)
    items = (labels[item] for item in np.flatnonzero(is_listed).tolist())
    return dict(zip(items, amounts[is_listed].tolist(), strict=True))
