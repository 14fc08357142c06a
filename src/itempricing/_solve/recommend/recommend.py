"""`recommend`: checks its arguments, and prices from stated values or from a demand."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from itempricing._demand.demand import Demand
from itempricing._demand.orders import history_of
from itempricing._demand.pricing.shop_rules import ShopRules
from itempricing._demand.sales.fit import fit_sales
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import profit
from itempricing._market.threads import default_threads
from itempricing._market.today import todays_earnings
from itempricing._problem.posting import check_endings
from itempricing._solve.cautions import overload, shortfall
from itempricing._solve.recommend.from_demand import recommend_from_demand
from itempricing._solve.recommend.from_values import recommend_from_values
from itempricing._solve.recommend.result import Recommendation
from itempricing._solve.recommend.watch import Watch
from itempricing._solve.result import Progress
from itempricing._solve.solve import checked_options


def recommend(
    market: Market | Demand,
    *,
    elasticity: float | None = None,
    endings: Iterable[float] = (),
    tick: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    margin: float | None = None,
    same_price: Iterable[Iterable[Any]] = (),
    not_above: Iterable[tuple[Any, Any]] = (),
    min_units: float | None = None,
    max_changes: int | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Recommendation:
    """Find prices to post for the customers to come.

    From a `Demand`, or from order lines, the prices maximize the expected profit, and stay as they
    are where the sales cannot tell. From stated values, a smoothed fit is compared with simpler
    rules and with `solve` on a fifth of the customers, and the best is then fitted to everyone.

    Parameters
    ----------
    market : Market or Demand
        Its costs and limits are kept. Without a `within`, prices from sales stay within 25% of the
        usual ones, and at most 10% beyond those that were ever charged. Prices from a conjoint
        survey stay within those that it showed.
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
    margin : float, optional
        The share of its usual price that an item with no cost earns, such as 0.4. This and the
        next four need sales or a conjoint survey.
    same_price : iterable of groups of items
        The items of each group share one price.
    not_above : iterable of pairs of items
        The first of each pair costs no more than the second.
    min_units : float, optional
        Expect to sell at least this share of the total units at today's prices, such as 0.95.
    max_changes : int, optional
        Change at most so many prices. The others need no ending and no tick.
    callback : callable, optional
        It is called with a `Progress` as the work goes on, and ends it early by returning True.

    Returns
    -------
    Recommendation

    Raises
    ------
    InputError
        If rules conflict, the market's dates could not be read, or an elasticity lacks a cost.
    ValueError
        If an option is out of range, or needs sales and the market has stated values.
    """
    options = checked_options(time_limit=time_limit, seed=seed, threads=threads, tick=tick)
    watch = Watch(options.time_limit, callback)
    endings = list(endings)
    check_endings(endings, tick)
    if margin is not None and not 0 < margin <= 1:
        raise ValueError(f"margin is a share of the price, such as 0.4 for 40%; got {margin:g}")
    items = market.assortment.items if isinstance(market, Demand) else data_of(market).items
    rules = ShopRules.checked(items, same_price, not_above, min_units, max_changes)
    with default_threads(threads):
        if isinstance(market, Demand):
            return recommend_from_demand(market, elasticity, margin, rules, endings, tick, watch)

        data = data_of(market)
        if not data.counts.any():
            raise ValueError("the market has no customers to learn from")
        need_sales = rules.names() + ["margin"] * (margin is not None)
        if need_sales and data.orders is None:
            raise ValueError(
                f"only a sales history, such as order lines, can take {' and '.join(need_sales)}; "
                "this market has stated values"
            )
        needs_demand = bool(need_sales) or data.rules.has_tax
        if data.orders is None or (elasticity is not None and not needs_demand):
            found = recommend_from_values(data, elasticity, endings, options, watch)
            return replace(found, notes=(*found.notes, *_network_notes(market, found, tick)))
        demand = fit_sales(
            history_of(data),
            seed=options.seed,
            threads=options.threads,
            control=watch.control,
            report=watch.report,
        )
        found = recommend_from_demand(demand, elasticity, margin, rules, endings, tick, watch)
        customers = map(round, data.customers_by_item.tolist())
        return replace(found, customers=dict(zip(items.labels, customers, strict=True)))


def _network_notes(market: Market, found: Recommendation, tick: float | None) -> list[str]:
    """Compare with a network's own tolls or fares, and name the links that are overloaded."""
    data = data_of(market)
    prices = data.items.align(found.prices, "price")
    notes = []
    # Current prices come before a network's own, and the holdout has compared with them.
    if np.isnan(data.rules.current).all() and (today := todays_earnings(data)):
        earned = profit(market, prices)
        notes.append(
            shortfall(data, prices, earned, today, tick)
            or f"these prices earn {earned:,.2f}, against {today.profit:,.2f} at {today.charges}"
        )
    if overloaded := overload(data, prices):
        notes.append(overloaded)
    return [f"{note[0].upper()}{note[1:]}." for note in notes]
