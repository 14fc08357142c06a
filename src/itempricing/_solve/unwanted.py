"""Keeps the items that are in no bundle out of a solve, where there are many of them.

Their prices change no profit and no bound. So the solve sees only the other items, on the same grid
of money, and one stand-in with no rules, whose price is the markup that an unwanted item gets.
What is left costs one entry in a dict for each item. That is paid first, so that the time limit can
allow for it and Ctrl-C does not wait for it.
"""

import itertools
import time
from collections.abc import Callable, Hashable
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.choices import Choices
from itempricing._market.data import MarketData
from itempricing._market.items import Items
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.money import Grid, round_down
from itempricing._market.rules import Rules
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._solve.fit import Options
from itempricing._solve.result import Interrupted, Progress, Result

_MANY = 50_000  # Fewer unwanted items cost a solve less than a copy of its market may.
_KINDS = "bundles", "choices"  # Those whose response `_with_stand_in` carries over.
_BLOCK = 32_768  # Items that are priced at once. More spend less in Python, and leave the cache.
_LEAST_TIME_SHARE = 0.1  # The wanted items get this much of a limit that the others have used up.

Timed = TypeVar("Timed", Progress, Result)


def fit_wanted(
    market: Market, options: Options, fit: Callable[[Market, Options], Result]
) -> Result:
    """What `fit` gives, with a price for every item."""
    started, data = time.perf_counter(), data_of(market)
    if len(data.items) < _MANY or data.response.kind not in _KINDS:
        return fit(market, options)
    if np.count_nonzero(~(wanted := _in_some_bundle(data))) < _MANY:
        return fit(market, options)
    prices = _resting_prices(data, options, 0)
    # Prices for new customers take a second pass, once their markup is known.
    kept_back = (1 + options.for_new_customers) * (time.perf_counter() - started)
    smaller = market_from(_with_stand_in(data, wanted))
    spent, limit, callback = time.perf_counter() - started, options.time_limit, options.callback

    def later(timed: Timed) -> Timed:
        return replace(timed, seconds=timed.seconds + spent)

    def completed(result: Result) -> Result:
        stand_in, markup = result.prices.popitem()
        if result.levels:
            del result.levels[stand_in]
        if result.partition and result.partition[-1] is stand_in:
            result = replace(result, partition=result.partition[:-1])
        every = _resting_prices(data, options, markup) if markup else prices
        every.update(result.prices)
        history = tuple(map(later, result.history))
        return replace(result, prices=every, history=history, seconds=time.perf_counter() - started)

    own = replace(
        options,
        time_limit=max(limit - max(kept_back, spent), _LEAST_TIME_SHARE * limit),
        initial=None if options.initial is None else np.append(options.initial[wanted], 0),
        callback=None if callback is None else lambda progress: callback(later(progress)),
    )
    try:
        return completed(fit(smaller, own))
    except Interrupted as stop:
        raise Interrupted(completed(stop.result)) from None


def _in_some_bundle(data: MarketData) -> Bools:
    if data.bundles.is_intervals:
        return data.bundles.item_sums(np.ones(data.bundles.n_rows, dtype=np.int64)) > 0
    wanted = np.zeros(len(data.items), dtype=bool)
    wanted[data.bundles.items] = True
    return wanted


def _resting_prices(data: MarketData, options: Options, markup: float) -> dict[Hashable, float]:
    """Each item's price if nobody wants it: the usual one, or else `markup` above its floor."""
    items, first = data.items, _priced(data, slice(0, 1), options, markup).item()
    # A dict that is made from another has its size at once, which halves the time.
    is_filled = items.has_positions
    prices = dict.fromkeys(items.positions, first) if is_filled else {}
    for start in range(0, len(items), _BLOCK):
        block = slice(start, start + _BLOCK)
        if options.initial is not None or not _are_like_first(data, block):
            amounts = _priced(data, block, options, markup).tolist()
            prices.update(zip(items.labels[block], amounts, strict=True))
        elif not is_filled:
            prices.update(zip(items.labels[block], itertools.repeat(first)))
    return prices


def _are_like_first(data: MarketData, block: slice) -> bool:
    deciding = data.grid.floors, data.grid.caps, data.usual
    return all((np.isnan(x[block]) if np.isnan(x[0]) else x[block] == x[0]).all() for x in deciding)


def _priced(data: MarketData, block: slice, options: Options, markup: float) -> Floats:
    """The prices of some items in a market with no customers, which also checks their rules."""
    items, none, grid = Items.distinct(data.items.labels[block]), np.zeros(0, np.int64), data.grid
    bundles = _core.Bundles.from_intervals(len(items), none, none)
    rules = replace(Rules.none(len(items)), current=data.usual[block])
    grid = replace(_with_items(grid, lambda units, _: units[block]), values=none)
    empty = market_from(MarketData(bundles, np.zeros(0), none, items, rules, grid))
    formulation = BundleFormulation(empty, options.tick)
    if options.initial is not None:
        formulation.check_allowed(options.initial[block])
    floors = formulation.ticks_to_prices(np.zeros(len(items), dtype=np.int64))
    if not markup:
        return floors
    raised = grid.to_prices(
        round_down(floors, grid.decimals) + round_down(np.array([markup]), grid.decimals)
    )
    return np.where(np.isnan(rules.current), formulation.allowed(raised), floors)


def _with_items(grid: Grid, pick: Callable[[Ints, float], Ints]) -> Grid:
    """`pick` gets each array by item, and the amount that it has for an item with no rules."""
    costs, floors, caps = pick(grid.costs, 0), pick(grid.floors, 0), pick(grid.caps, np.inf)
    return replace(grid, costs=costs, floors=floors, caps=caps)


def _with_stand_in(data: MarketData, wanted: Bools) -> MarketData:
    """The same rows over the wanted items, and after them one item with no rules."""
    kept, old, orders = np.flatnonzero(wanted), data.bundles, data.orders
    size, labels = len(kept) + 1, data.items.labels
    number = np.full(len(wanted), len(kept), dtype=np.int32)
    number[kept] = np.arange(len(kept))
    if old.is_intervals:
        first, last = number[old.first], number[old.last]
        bundles = _core.Bundles.from_intervals(size, first, last)
    else:
        bundles = _core.Bundles.from_lists(size, old.starts, number[old.items], old.quantities)
    if orders is not None:  # A line of an item that is in no bundle gives the stand-in no price.
        unit_prices = np.where(wanted[orders.items], orders.unit_prices, np.nan)
        orders = replace(orders, items=number[orders.items], unit_prices=unit_prices)
    response = data.response
    if isinstance(response, Choices):
        response = Choices(bundles, response.of_row)

    def pick(units: Ints, free: float) -> Ints:
        return np.append(units[kept], round_down(np.array([free], float), data.grid.decimals))

    return replace(
        data,
        bundles=bundles,
        items=Items.distinct((*map(labels.__getitem__, kept.tolist()), object())),
        rules=Rules(*(np.append(getattr(data.rules, x.name)[kept], np.nan) for x in fields(Rules))),
        grid=_with_items(data.grid, pick),
        orders=orders,
        response=response,
    )
