"""Presolve for empty columns: items that are in no bundle are kept out of a solve.

Their prices change no profit and no bound. So the solve sees only the other items, on the same grid
of money, and one placeholder item with no rules. The placeholder's price shows which markup the
solve gives to an item that nobody wants. Postsolve then adds the empty items to the result.

Each empty item still costs one entry in the dict of prices. That dict is built before the solve, so
that the time limit can allow for it and Ctrl-C does not wait for it.
"""

import itertools
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, replace
from typing import TypeVar

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._market.data import MarketData
from itempricing._market.items import Items
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.money import Grid, round_down
from itempricing._market.rules import Rules
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._solve.options import Options
from itempricing._solve.result import Interrupted, Progress, Result


@dataclass(frozen=True)
class EmptyColumnParams:
    """When and how empty columns are removed."""

    min_items: int = 50_000
    """Fewer empty items cost a solve less than a copy of its market may."""
    block: int = 32_768
    """The items that are priced at once. More spend less in Python, and outgrow the cache."""
    min_time_share: float = 0.1
    """The share of the time limit that the solve gets even if the empty items used it all."""


PARAMS = EmptyColumnParams()

Timed = TypeVar("Timed", Progress, Result)


def fit_without_empty_columns(
    market: Market, options: Options, fit: Callable[[Market, Options], Result]
) -> Result:
    """Call `fit` on the items that are in some bundle, and return a price for every item."""
    started = time.perf_counter()
    data = data_of(market)
    if len(data.items) < PARAMS.min_items:
        return fit(market, options)
    is_used = _in_some_bundle(data)
    reduced = None
    if np.count_nonzero(~is_used) >= PARAMS.min_items:
        reduced = _reduced(data, is_used)
    if reduced is None:
        return fit(market, options)

    pricing_started = time.perf_counter()
    default_prices = _default_prices(data, options, markup=0)
    pricing_seconds = time.perf_counter() - pricing_started
    spent = time.perf_counter() - started
    # Prices for new customers take a second pass, once the placeholder's markup is known.
    reserved = spent + (pricing_seconds if options.for_new_customers else 0)

    def delayed(timed: Timed) -> Timed:
        return replace(timed, seconds=timed.seconds + spent)

    def postsolve(result: Result) -> Result:
        result, markup = _without_placeholder(result)
        prices = _default_prices(data, options, markup) if markup else default_prices
        prices.update(result.prices)
        history = tuple(map(delayed, result.history))
        seconds = time.perf_counter() - started
        return replace(result, prices=prices, history=history, seconds=seconds)

    callback = options.callback
    reduced_options = replace(
        options,
        time_limit=max(options.time_limit - reserved, PARAMS.min_time_share * options.time_limit),
        initial=None if options.initial is None else np.append(options.initial[is_used], 0),
        callback=None if callback is None else lambda progress: callback(delayed(progress)),
    )
    try:
        return postsolve(fit(market_from(reduced), reduced_options))
    except Interrupted as stop:
        raise Interrupted(postsolve(stop.result)) from None


def _in_some_bundle(data: MarketData) -> Bools:
    if data.bundles.is_intervals:
        return data.bundles.item_sums(np.ones(data.bundles.n_rows, dtype=np.int64)) > 0
    is_used = np.zeros(len(data.items), dtype=bool)
    is_used[data.bundles.items] = True
    return is_used


def _reduced(data: MarketData, is_used: Bools) -> MarketData | None:
    """The same rows over the used items and the placeholder, if this kind of market allows it."""
    kept = np.flatnonzero(is_used)
    placeholder = len(kept)
    new_index = np.full(len(is_used), placeholder, dtype=np.int32)
    new_index[kept] = np.arange(len(kept))
    bundles = _renumbered(data.bundles, new_index, placeholder + 1)
    response = data.response.with_bundles(bundles)
    if response is None:
        return None

    orders = data.orders
    if orders is not None:
        # A line of an empty item must not give the placeholder a usual price.
        unit_prices = np.where(is_used[orders.items], orders.unit_prices, np.nan)
        orders = replace(orders, items=new_index[orders.items], unit_prices=unit_prices)

    def with_placeholder(units: Ints, unruled: float) -> Ints:
        return np.append(units[kept], round_down(np.array([unruled], float), data.grid.decimals))

    rules = (np.append(getattr(data.rules, rule.name)[kept], np.nan) for rule in fields(Rules))
    labels = map(data.items.labels.__getitem__, kept.tolist())
    return replace(
        data,
        bundles=bundles,
        items=Items.distinct((*labels, object())),
        rules=Rules(*rules),
        grid=_map_items(data.grid, with_placeholder),
        orders=orders,
        response=response,
    )


def _renumbered(bundles: _core.Bundles, new_index: Indexes, n_items: int) -> _core.Bundles:
    if bundles.is_intervals:
        first = new_index[bundles.first]
        last = new_index[bundles.last]
        return _core.Bundles.from_intervals(n_items, first, last)
    items = new_index[bundles.items]
    return _core.Bundles.from_lists(n_items, bundles.starts, items, bundles.quantities)


def _map_items(grid: Grid, change: Callable[[Ints, float], Ints]) -> Grid:
    """`change` gets each array by item, and the amount that it has for an item with no rules."""
    return replace(
        grid,
        costs=change(grid.costs, 0),
        floors=change(grid.floors, 0),
        caps=change(grid.caps, np.inf),
    )


def _without_placeholder(result: Result) -> tuple[Result, float]:
    """Take the placeholder out of a result, in which it is the last item, and return its price."""
    placeholder, markup = result.prices.popitem()
    if result.levels:
        del result.levels[placeholder]
    if result.partition and result.partition[-1] is placeholder:
        result = replace(result, partition=result.partition[:-1])
    return result, markup


def _default_prices(data: MarketData, options: Options, markup: float) -> dict[Hashable, float]:
    """Each item's price if nobody wants it: the usual one, or else `markup` above its floor."""
    items = data.items
    first_price = _block_prices(data, slice(0, 1), options, markup).item()
    # A dict that is made from another has its size at once, which halves the time.
    is_prefilled = items.has_positions
    prices = dict.fromkeys(items.positions, first_price) if is_prefilled else {}
    for start in range(0, len(items), PARAMS.block):
        block = slice(start, start + PARAMS.block)
        if options.initial is not None or not _has_rules_of_first(data, block):
            amounts = _block_prices(data, block, options, markup).tolist()
            prices.update(zip(items.labels[block], amounts, strict=True))
        elif not is_prefilled:
            prices.update(zip(items.labels[block], itertools.repeat(first_price)))
    return prices


def _has_rules_of_first(data: MarketData, block: slice) -> bool:
    """Whether these items have the first item's floor, cap and usual price, and so its price."""
    for amounts in (data.grid.floors, data.grid.caps, data.usual):
        first = amounts[0]
        is_same = np.isnan(amounts[block]) if np.isnan(first) else amounts[block] == first
        if not is_same.all():
            return False
    return True


def _block_prices(data: MarketData, block: slice, options: Options, markup: float) -> Floats:
    """Price some items by formulating a market with no customers, which also checks their rules."""
    items = Items.distinct(data.items.labels[block])
    no_rows = np.zeros(0, np.int64)
    bundles = _core.Bundles.from_intervals(len(items), no_rows, no_rows)
    rules = replace(Rules.none(len(items)), current=data.usual[block])
    grid = replace(_map_items(data.grid, lambda units, _: units[block]), values=no_rows)
    empty = market_from(MarketData(bundles, np.zeros(0), no_rows, items, rules, grid))
    formulation = BundleFormulation(empty, options.tick)
    if options.initial is not None:
        formulation.check_allowed(options.initial[block])
    usual_or_floor = formulation.ticks_to_prices(np.zeros(len(items), dtype=np.int64))
    if not markup:
        return usual_or_floor
    markup_units = round_down(np.array([markup]), grid.decimals)
    raised = grid.to_prices(round_down(usual_or_floor, grid.decimals) + markup_units)
    return np.where(np.isnan(rules.current), formulation.allowed(raised), usual_or_floor)
