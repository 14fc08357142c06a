"""`recommend`: prices for the customers to come, chosen by a test on a holdout.

Each pricing rule is fitted to the training customers and scored on the held-out ones. The rule that
wins is then fitted to everyone. With too few customers for a test, a cautious rule is taken.
"""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, significant
from itempricing._market.data import MarketData
from itempricing._market.elasticity import check_elasticity, elastic_margins
from itempricing._market.market import Market, data_of
from itempricing._solve.recommend.comparison import Comparison
from itempricing._solve.recommend.pooling import pooled_prices
from itempricing._solve.recommend.posting import Posting
from itempricing._solve.recommend.result import Recommendation, Rule, Trial
from itempricing._solve.recommend.rules import PricingRules
from itempricing._solve.recommend.splits import splits, times_of
from itempricing._solve.solve import checked_options


@dataclass(frozen=True)
class RecommendParams:
    """The size of the test, and the limits of what an elasticity may say."""

    n_parts: int = 5
    """One of this many parts is held out. Fewer make a surer test, of a fit to less data."""

    min_held_out: int = 30
    """With fewer there is no test. It is the usual least for a sum to be about normal."""

    elastic_within: float = 0.25
    """Under an elasticity, the largest relative change of a price unless the seller gives one. No
    elasticity stays constant over a much wider range."""

    min_price_share: float = 0.01
    """Under an elasticity no price falls below this share of the usual one, since at 0 the demand
    would be endless."""

    sensitivity: tuple[float, ...] = (2 / 3, 1, 4 / 3)
    """The gain is also shown for these multiples of the elasticity, in case it is wrong."""

    min_latest_orders: int = 10
    """An item needs this many recent orders before its usual price is called out of date. Fewer
    may all have had the same offer."""


_PARAMS = RecommendParams()


def recommend(
    market: Market,
    *,
    elasticity: float | None = None,
    endings: Iterable[float] = (),
    tick: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Recommendation:
    """Find prices to post for the customers to come, and test them on held-out customers.

    A fifth of the customers is held out: the latest if the market has dates. A smoothed fit is
    compared on them with simpler rules and with `solve`, and the best is then fitted to everyone.

    Parameters
    ----------
    market : Market
        Its costs and limits are kept.
    elasticity : float, optional
        Assume that an order which paid V stands for (P/V)**-elasticity customers at the price P.
        It needs costs. Prices stay within 25% of the usual ones, unless the market has a `within`.
    endings : iterable of float
        Such as ``[0.49, 0.99]``. Every price has one of these, where its limits allow.
    tick : float, optional
        Make every price a multiple of this. By default prices are in the market's smallest coin.
    time_limit : float, optional
        Seconds. Without it the result depends only on the market and the options.
    seed : int
    threads : int, optional
        By default, all cores that the process may use.

    Returns
    -------
    Recommendation

    Raises
    ------
    InputError
        If the market's dates could not be read, or an elasticity lacks a cost.
    ValueError
        If an option is out of range.
    """
    started = time.perf_counter()
    data = data_of(market)
    options = checked_options(time_limit=time_limit, seed=seed, threads=threads, tick=tick)
    control = _core.Control(options.time_limit)
    if not data.counts.any():
        raise ValueError("the market has no customers to learn from")
    if elasticity is not None:
        check_elasticity(data, elasticity)
        data = _held_near_usual(data)
    posting = Posting(data, tick, list(endings))

    split = splits(data, _PARAMS.n_parts, 1, options.seed)[0]
    holdout = split.holdout
    n_held_out = int(holdout.people.sum())
    is_tested = n_held_out >= _PARAMS.min_held_out
    training = split.training if is_tested else data
    options = replace(options, for_new_customers=True)
    rules = PricingRules(data, training, posting, elasticity, options, control)
    has_usual = _has_usual(data)
    trials: tuple[Trial, ...] = ()
    if is_tested:
        simple: list[Rule] = ["usual", "uniform"] if has_usual else ["single-price"]
        tried: list[Rule] = ["fitted", *simple, "solve"]
        comparison = Comparison(holdout, {r: rules.prices(r, training) for r in tried}, elasticity)
        rule, verdict = comparison.choice()
        trials = comparison.trials()
    else:
        rule, verdict = _untested_choice(int(data.people.sum()), has_usual, elasticity)
    prices = rules.prices(rule, data)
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
        notes=(
            *_notes(data_of(market), training, posting, prices, elasticity),
            *(_outdated_prices(data_of(market), holdout) if is_dated else ()),
        ),
        seconds=time.perf_counter() - started,
    )


def _has_usual(market: MarketData) -> bool:
    """Whether at least half of the prices that can change have a usual one."""
    is_free = market.rules.floors() < market.rules.caps()
    is_known = ~np.isnan(market.usual[is_free] if is_free.any() else market.usual)
    return bool(is_known.mean() >= 0.5)


def _held_near_usual(market: MarketData) -> MarketData:
    """The market with a usual price for every item, and limits around it.

    The seller's own limits come first: a cost far above the usual price lifts the range to it.
    """
    rules = market.rules
    estimates = significant(pooled_prices(market, market.usual, imagined=0), 6)
    usual = np.where(np.isnan(market.usual), estimates, market.usual)
    reach = np.abs(usual) * np.where(np.isnan(rules.within), _PARAMS.elastic_within, np.inf)
    reach = np.nan_to_num(reach, nan=0, posinf=np.inf)
    floors = rules.floors()
    caps = rules.caps()
    low = np.clip(np.maximum(usual - reach, _PARAMS.min_price_share * usual), floors, caps)
    high = np.clip(usual + reach, low, caps)
    current = np.where(np.isnan(market.usual), usual, rules.current)
    free = np.full(len(usual), np.nan)
    return market.with_rules(replace(rules, min=low, max=high, current=current, within=free))


def _untested_choice(customers: int, has_usual: bool, elasticity: float | None) -> tuple[Rule, str]:
    """The rule and the reason, for a market that is too small for a test."""
    few = f"{customers:,} customer{'s are' if customers > 1 else ' is'} too few to"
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
    for assumed in (elasticity * factor for factor in _PARAMS.sensitivity):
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
    posting: Posting,
    prices: Floats,
    elasticity: float | None,
) -> Iterator[str]:
    """What the figures assume, and where the prices are not quite what was asked for."""
    if elasticity is not None:
        yield (
            f"Every profit here rests on the assumed elasticity of {elasticity:g}, which the "
            "customers' data can neither confirm nor refute."
        )
    elif market.orders:
        yield (
            "This assumes that nobody would pay more than they did, so no prices can beat what was "
            "paid, and a cut only keeps customers who once paid less. To assume otherwise, give "
            "an elasticity."
        )
    usual = market.usual
    if elasticity is not None and (count := int(np.isnan(usual).sum())):
        yield f"The usual price of {_items(count)} is estimated from what bundles cost."
    if market.orders and (count := int((np.isnan(training.usual) & ~np.isnan(usual)).sum())):
        yield f"In the test, every rule had the usual price for the {_items(count)} new to it."
    if count := int(((usual < posting.low) | (usual > posting.high)).sum()):
        yield f"The usual price of {_items(count)} breaks a limit, and was moved to keep it."
    if count := int(posting.lacks_ending(prices).sum()):
        yield f"The limits of {_items(count)} allow none of the endings."


def _outdated_prices(market: MarketData, latest: MarketData) -> Iterator[str]:
    """A note if most of an item's latest orders paid one price, and that is not its median."""
    assert market.orders is not None
    low, high = (market.orders.quantiles(x, latest.counts, len(market.items)) for x in (0.25, 0.75))
    is_outdated = (low == high) & (low != market.usual) & np.isnan(market.rules.current)
    customers = latest.customers_by_item * is_outdated
    if count := int((customers >= _PARAMS.min_latest_orders).sum()):
        item = int(customers.argmax())
        yield (
            f"The usual price of {_items(count)} may be out of date: the latest orders paid "
            f"{low[item]:.12g} for {market.items.labels[item]!r}, not {market.usual[item]:.12g}. "
            "Give today's prices as the column current of --items (in Python, with_rules)."
        )


def _items(count: int) -> str:
    return f"{count:,} item{'s' * (count != 1)}"
