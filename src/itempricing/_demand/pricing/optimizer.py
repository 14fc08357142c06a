"""The best postable prices within a shop's rules, and the least change that keeps those rules.

Under `max_changes` the groups are ranked by what their change brings, the best that fit are freed,
and the problem is solved again with the others held. Exchanges then improve that choice.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from itempricing import _core
from itempricing._demand.demand import Demand
from itempricing._demand.pricing.groups import Groups
from itempricing._demand.pricing.limits import (
    allowed_range,
    coin_of,
    sellers_range,
    ticks_around,
    todays_prices,
)
from itempricing._demand.pricing.peaks import highest_peaks
from itempricing._demand.pricing.program import Program, one_blas_thread
from itempricing._demand.pricing.rounding import Rounding
from itempricing._demand.pricing.score import path_gains
from itempricing._demand.pricing.shop_rules import ShopRules
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError
from itempricing._problem.posting import Posting


@dataclass(frozen=True)
class OptimizerParams:
    """The effort against local optima. Work is counted in draws times items, for each solve."""

    starts_work: float = 1e5
    """A shop gets as many starts as fit in this work, and at least the one from today's prices."""
    max_starts: int = 6
    exchange_work: float = 3e5
    """Under `max_changes`, the work for trying other choices of the prices to change."""
    max_exchanges: int = 20


_PARAMS = OptimizerParams()


@dataclass(frozen=True, eq=False)
class Optimizer:
    """Prices for one demand under any rules. Both methods raise if the rules conflict."""

    demand: Demand
    endings: Sequence[float]
    tick: float | None
    control: _core.Control
    stays_near_seen: bool = True

    def kept(self, rules: ShopRules) -> Floats:
        """Today's prices, changed only where they break a rule."""
        search = _Search(self, rules)
        if search.program.shortfall(search.kept):
            return self.best(rules)
        return np.asarray(search.kept[search.groups.of_item])

    def best(self, rules: ShopRules) -> Floats:
        """The prices with the highest expected profit that the search finds."""
        for allows_deep_cuts in False, True:
            search = _Search(self, rules, allows_deep_cuts)
            with one_blas_thread():
                prices = search.best()
                # Where today's prices break an order, either side of it could take the change.
                if rules.max_changes is not None and search.breaks_order():
                    other = _Search(self, rules, allows_deep_cuts, keeps_higher=False).best()
                    prices = max(prices, other, key=search.merit)
            if not (shortfall := search.program.shortfall(prices)):
                return np.asarray(prices[search.groups.of_item])
        assert rules.min_units is not None
        assert search.program.least_units is not None
        reached = rules.min_units * (1 - shortfall / search.program.least_units)
        others = ["the costs and limits on prices", *replace(rules, min_units=None).names()]
        raise InputError(
            f"these rules conflict: min_units asks for {100 * rules.min_units:g}% of today's "
            f"units, but with {' and '.join(others)} the most that was found is {reached:.1%}"
        )


class _Search:
    """One set of rules. Prices are by group, and `kept` are those with the fewest changes."""

    def __init__(
        self,
        optimizer: Optimizer,
        rules: ShopRules,
        allows_deep_cuts: bool = False,
        keeps_higher: bool = True,
    ) -> None:
        assortment = optimizer.demand.assortment
        self._control = optimizer.control
        self._max_changes = rules.max_changes
        self._today = todays_prices(assortment)
        self._has_price = ~np.isnan(assortment.usual)
        self.groups = groups = Groups(assortment.items, rules)
        self.program = Program(optimizer.demand, groups, rules.min_units, optimizer.control)

        # Under a limit on changes, a price that stays needs no tick and no ending.
        keeps_any = rules.max_changes is not None
        floors, caps = groups.hard_range(*sellers_range(assortment, optimizer.tick))
        self._tick = optimizer.tick
        self._floors = floors
        self._caps = caps
        allowed = groups.hard_range(*sellers_range(assortment)) if keeps_any else (floors, caps)
        today = np.where(self._has_price, self._today, np.nan)
        if optimizer.tick:
            # A price that is off the tick cannot stay if others would have to change to it.
            is_mixed = groups.min(self._today) < groups.max(self._today)
            is_off_tick = ticks_around(self._today, optimizer.tick)[0] != self._today
            today[is_mixed[groups.of_item] & is_off_tick] = np.nan
        held = groups.fewest_changes(today, *allowed, keeps_higher)
        is_held = ~np.isnan(held)
        usual = np.clip(
            np.where(is_held, held, groups.max(self._today)),
            groups.raised(np.where(is_held, held, allowed[0])),
            groups.lowered(np.where(is_held, held, allowed[1])),
        )
        usual = groups.lowered(usual)

        low, high = self._default_range(optimizer, usual, floors, caps, allows_deep_cuts)
        self._posting = Posting(
            low,
            high,
            usual=usual,
            current=held,
            coin=coin_of(assortment),
            tick=optimizer.tick,
            endings=optimizer.endings,
        )
        unlimited = (
            Program(optimizer.demand, groups, None, optimizer.control)
            if rules.min_units
            else self.program
        )
        posting = self._holding(usual, is_held & keeps_any)
        self.kept = Rounding(unlimited, posting, self._control).nearest(usual)
        self._check_changes(assortment.items.labels, rules)

    def _default_range(
        self,
        optimizer: Optimizer,
        usual: Floats,
        floors: Floats,
        caps: Floats,
        allows_deep_cuts: bool,
    ) -> tuple[Floats, Floats]:
        """The groups' ranges. They are in order, and hold the prices with the fewest changes."""
        assortment = optimizer.demand.assortment
        groups = self.groups
        low, high = allowed_range(
            assortment, optimizer.tick, stays_near_seen=optimizer.stays_near_seen
        )
        # An item that does not sell follows its group. One with no cost holds its group still.
        is_selling = self.program.is_selling
        is_still = groups.sum(is_selling) == 0
        if not allows_deep_cuts:
            is_still |= groups.sum(is_selling & np.isnan(assortment.rules.cost)) > 0
        low = np.where(is_still, usual, groups.max(np.where(is_selling, low, -np.inf)))
        high = np.where(is_still, usual, groups.min(np.where(is_selling, high, np.inf)))
        if allows_deep_cuts:
            low = np.where(is_still, low, floors)
        ticks = Posting(
            floors, caps, usual=usual, current=usual, coin=0, tick=optimizer.tick, endings=()
        )
        near = ticks.nearest(usual) if optimizer.tick else usual
        low = np.where(is_still, near, low)
        high = np.where(is_still, near, high)
        low, high = groups.soft_range(low, high)
        low = np.clip(np.minimum(low, near), floors, caps)
        return low, np.clip(np.maximum(high, near), floors, caps)

    def _holding(self, prices: Floats, is_held: Bools) -> Posting:
        """The postable prices that are left while some groups are held at these prices."""
        posting = self._posting
        groups = self.groups
        least = groups.raised(np.where(is_held, prices, -np.inf))
        most = groups.lowered(np.where(is_held, prices, np.inf))
        if self._tick:
            # A held price may be off the tick. One that it bounds stays on the tick if it can.
            above = ticks_around(least, self._tick)[1]
            below = ticks_around(most, self._tick)[0]
            has_tick = np.maximum(above, self._floors) <= np.minimum(below, self._caps)
            least, most = np.where(has_tick, (above, below), (least, most))
        return posting.between(
            np.clip(posting.low, least, most), np.clip(posting.high, least, most)
        )

    def breaks_order(self) -> bool:
        """Whether today's prices break a shared price or an order."""
        groups = self.groups
        return bool((groups.raised(groups.max(self._today)) > groups.min(self._today)).any())

    def _changed(self, prices: Floats) -> Bools:
        return np.asarray((prices[self.groups.of_item] != self._today) & self._has_price)

    def _check_changes(self, labels: Sequence[object], rules: ShopRules) -> None:
        changed = np.flatnonzero(self._changed(self.kept))
        if rules.max_changes is not None and len(changed) > rules.max_changes:
            ties = replace(rules, min_units=None, max_changes=None).names()
            others = " and ".join(["the costs and limits on prices", *ties])
            raise InputError(
                f"these rules conflict: max_changes is {rules.max_changes:,}, but {others} need "
                f"{len(changed):,}, such as a new price for {labels[changed[0]]!r}"
            )

    def best(self) -> Floats:
        """The best prices found. They miss the floor on units only if all that were found do."""
        posting = self._posting
        ranges = posting.low, posting.high
        if (sketch := self.program.sketch()) is None:
            n_starts = int(np.clip(_PARAMS.starts_work / self.program.size, 1, _PARAMS.max_starts))
            starts: Iterable[Floats] = islice(self._starts(), n_starts)
        else:
            starts = highest_peaks(self.program, sketch, self._starts(), *ranges, self._control)
        climbs = [self.program.climb(start, *ranges) for start in starts]
        if self._max_changes is None:
            rounded = (self._rounded(posting, *climbed) for climbed in climbs)
            return max([self.kept, *rounded], key=self.merit)
        free, unit_worth = max(climbs, key=lambda x: self.program.profit(x[0])[0])
        return self._with_few_changes(free, unit_worth, self._max_changes)

    def _starts(self) -> Iterator[Floats]:
        """Today's prices, both ends of the ranges, and then points drawn within them."""
        low = self._posting.low
        high = self._posting.high
        yield self.kept
        rng = np.random.default_rng(0)
        ends = [low, high]
        while not self._control.stopped():
            yield ends.pop() if ends else rng.uniform(low, high)

    def _rounded(self, posting: Posting, prices: Floats, unit_worth: float) -> Floats:
        return Rounding(self.program, posting, self._control, unit_worth).best(prices, self.kept)

    def merit(self, prices: Floats) -> tuple[float, float]:
        return -self.program.shortfall(prices), self.program.profit(prices)[0]

    def _with_few_changes(self, free: Floats, unit_worth: float, max_changes: int) -> Floats:
        """The best choice of groups to change, given the best prices `free` if all may."""
        program = self.program
        is_changed = self._changed(self.kept)
        sizes = self.groups.sum(~is_changed & self._has_price)
        room = max_changes - int(is_changed.sum())
        solved: dict[bytes, tuple[tuple[float, float], Floats]] = {}

        def merit(ranking: Ints) -> tuple[float, float]:
            is_free = _first_that_fit(ranking, sizes, room)
            if (key := is_free.tobytes()) not in solved:
                posting = self._holding(self.kept, ~is_free)
                prices = self._rounded(posting, *program.climb(free, posting.low, posting.high))
                solved[key] = self.merit(prices), prices
            return solved[key][0]

        # A change is valued by what it brings together with the others, and on its own.
        rounding = Rounding(program, self._posting, self._control, unit_worth)
        gains = [path_gains(lambda x: program.profit(x)[1], self.kept, free)]
        gains.append(rounding.gains(self.kept, self._holding_others(free)))
        if program.shortfall(self.kept):
            gains.append(path_gains(lambda x: program.units(x)[1], self.kept, self._posting.low))
        rankings = [np.argsort(-each / np.maximum(sizes, 1), kind="stable") for each in gains]
        ranking = max(rankings, key=merit)

        limit = len(solved) + min(_PARAMS.exchange_work // program.size, _PARAMS.max_exchanges)
        exchanges = _exchanges(ranking, sizes, room)
        for _ in range(_PARAMS.max_exchanges**2):
            tried = next(exchanges, None)
            if tried is None or len(solved) >= limit or self._control.stopped():
                break
            if merit(tried) > merit(ranking):
                ranking = tried
                exchanges = _exchanges(ranking, sizes, room)
        return max([(self.merit(self.kept), self.kept), *solved.values()], key=lambda x: x[0])[1]

    def _holding_others(self, prices: Floats) -> Floats:
        """How far toward these prices each group can go while all the others stay."""
        groups = self.groups
        prices = prices.copy()
        np.minimum.at(prices, groups.cheaper, self.kept[groups.dearer])
        np.maximum.at(prices, groups.dearer, self.kept[groups.cheaper])
        return prices


def _first_that_fit(ranking: Ints, sizes: Floats, room: float) -> Bools:
    """Take groups in this order, and skip each one whose changes no longer fit."""
    is_taken = sizes == 0
    for group, size in zip(ranking.tolist(), sizes[ranking].tolist(), strict=True):
        if size <= room:
            is_taken[group] = True
            room -= size
    return np.asarray(is_taken)


def _exchanges(ranking: Ints, sizes: Floats, room: float) -> Iterator[Ints]:
    """Rankings in which a group that was left out leads, and one that was taken comes last.

    The closest calls come first.
    """
    is_taken = _first_that_fit(ranking, sizes, room)[ranking]
    taken = ranking[is_taken & (sizes[ranking] > 0)][::-1]
    left_out = ranking[~is_taken & (sizes[ranking] <= room)]
    for distance in range(len(taken) + len(left_out) - 1):
        for place in range(max(distance - len(left_out) + 1, 0), min(distance + 1, len(taken))):
            leaving = taken[place]
            entering = left_out[distance - place]
            others = ranking[(ranking != leaving) & (ranking != entering)]
            yield np.concatenate([[entering], others, [leaving]])
