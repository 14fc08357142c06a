"""A made-up shop: a nested logit demand, a calendar of posted prices, and the sales that follow."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing.generators._checks import check_range, check_size

if TYPE_CHECKING:
    import pyarrow

_FIRST_DAY = np.datetime64("2024-01-01")  # This is a Monday.
_GOODS = {
    "Tea": ("Assam", "Sencha", "Oolong", "Mint", "Earl Grey", "Rooibos"),
    "Coffee": ("Espresso", "Mocha", "Java", "Decaf", "Santos", "Sumatra"),
    "Biscuits": ("Shortbread", "Ginger nuts", "Amaretti", "Oatcakes", "Wafers", "Biscotti"),
    "Preserves": ("Honey", "Marmalade", "Plum jam", "Lemon curd", "Chutney", "Fig jam"),
}
_CATEGORY_SIZE = 6


@dataclass(frozen=True)
class _Habits:
    """What all generated shops have in common."""

    buying_chance: float = 0.2
    """The chance that a visitor buys from a category at today's prices."""
    extra_quantity: float = 0.2
    """A line has one unit, and a Poisson number more with this mean."""
    weekdays: tuple[float, ...] = (0.8, 0.9, 0.9, 1, 1.2, 1.5, 0.7)
    """How busy each day is, from Monday on."""
    discounts: tuple[float, ...] = (0.1, 0.15, 0.2, 0.3)
    """The depths of the offers, which are equally likely."""
    coupon: float = 0.1
    """What a coupon takes off."""
    lines_per_order: float = 1.5
    """About so many lines share an order."""


_HABITS = _Habits()


@dataclass(frozen=True, eq=False, repr=False)
class Shop:
    """A shop whose true demand is known. `shop` makes one.

    Its tables are Arrow tables, which `fit_demand` takes as they are. Each row of sales has its
    item's ``category`` too.
    """

    _items: dict[str, list[Any]]
    _rates: Floats
    _sensitivities: Floats
    _substitution: float
    _posted: Floats
    _coupons: float
    _seed: int

    @property
    def items(self) -> "pyarrow.Table":
        """The table of ``item``, ``category``, ``cost`` and ``current``."""
        return _table(self._items)

    def profit(self, prices: Mapping[str, float] | None = None) -> float:
        """Return the true expected profit of a year at these prices, without offers or coupons.

        An item that is not named keeps its current price.
        """
        vector = np.array(self._items["current"])
        for item, price in (prices or {}).items():
            vector[self._position(item)] = price
        return self._profit(vector)

    def best_prices(self, within: float = 0.15) -> dict[str, float]:
        """Return the prices that truly earn the most, within this share of the current ones."""
        from scipy.optimize import minimize

        current = np.array(self._items["current"])
        today = self._profit(current)
        best = minimize(
            lambda ratios: -100 * self._profit(ratios * current) / today,
            np.ones(len(current)),
            bounds=[(1 - within, 1 + within)] * len(current),
        )
        return dict(zip(self._items["item"], (best.x * current).tolist(), strict=True))

    def order_lines(self, plan: Iterable[Sequence[Any]] = ()) -> "pyarrow.Table":
        """Return the shop's export: ``order``, ``date``, ``item``, ``quantity``, ``unit_price``.

        `plan` has the rows of a price test: item, start, end and price. The history then goes on
        to the end of the test. The sales before it stay the same.
        """
        posted = self._prices_by_day(plan)
        day, item, quantity, order, has_coupon = self._lines(posted)
        paid = posted[day, item] * np.where(has_coupon, 1 - _HABITS.coupon, 1)
        columns = {
            "order": (order + 1001).tolist(),
            "date": (_FIRST_DAY + day).astype(str).tolist(),
            **self._descriptions(item),
            "quantity": quantity.tolist(),
            "unit_price": paid.round(2).tolist(),
        }
        return _table(columns)

    def weekly(self, plan: Iterable[Sequence[Any]] = ()) -> "pyarrow.Table":
        """Return the same sales as a table of ``week``, ``item``, ``price`` and ``units``."""
        posted = self._prices_by_day(plan)
        day, item, quantity, _, _ = self._lines(posted)
        prices = posted.reshape(-1, 7, posted.shape[1]).mean(axis=1)
        units = np.zeros(prices.shape, dtype=np.int64)
        np.add.at(units, (day // 7, item), quantity)
        weeks = _FIRST_DAY + 7 * np.arange(len(prices))
        columns = {
            "week": np.repeat(weeks.astype(str), prices.shape[1]).tolist(),
            **self._descriptions(np.tile(np.arange(prices.shape[1]), len(prices))),
            "price": prices.round(2).ravel().tolist(),
            "units": units.ravel().tolist(),
        }
        return _table(columns)

    def _descriptions(self, item: Ints) -> dict[str, list[Any]]:
        names = "item", "category"
        return {name: np.array(self._items[name])[item].tolist() for name in names}

    def _position(self, item: str) -> int:
        if item not in self._items["item"]:
            raise ValueError(f"the shop has no item {item!r}")
        return self._items["item"].index(item)

    def _profit(self, prices: Floats) -> float:
        units = 365 * (1 + _HABITS.extra_quantity) * self._lines_a_day(prices)
        return float(units @ (prices - self._items["cost"]))

    def _lines_a_day(self, prices: Floats) -> Floats:
        """The nested logit: a visitor decides whether to buy from a category, and then what."""
        category = np.arange(len(self._rates)) // _CATEGORY_SIZE
        appeal = self._rates * np.exp(self._sensitivities * (1 - prices / self._items["current"]))
        # This is the exponential of the category's inclusive value, which is 1 at today's prices.
        inclusive = np.bincount(category, appeal) / np.bincount(category, self._rates)
        odds_ratio = inclusive ** (1 - self._substitution)
        buyers = odds_ratio / (1 + _HABITS.buying_chance * (odds_ratio - 1))
        return np.asarray(appeal * (buyers / inclusive)[category])

    def _prices_by_day(self, plan: Iterable[Sequence[Any]]) -> Floats:
        """By day and item, the posted price, up to the end of the plan's last week."""
        posted = np.repeat(self._posted, 7, axis=0)
        n_past_days = len(posted)
        for item, start, end, price in plan:
            first, last = (np.array([start, end], "datetime64[D]") - _FIRST_DAY).astype(int)
            if first < n_past_days:
                raise ValueError(f"the plan starts on {start}, before the shop's history ends")
            n_missing = (last // 7 + 1) * 7 - len(posted)
            if n_missing > 0:
                posted = np.vstack([posted, np.tile(self._items["current"], (n_missing, 1))])
            posted[first : last + 1, self._position(item)] = price
        return posted

    def _lines(self, posted: Floats) -> Ints:
        """Five rows, with each line's day, item, quantity, order, and whether it had a coupon."""
        rng = np.random.default_rng([self._seed, 1])
        category = np.arange(len(self._rates)) // _CATEGORY_SIZE
        peaks = rng.uniform(0, 365, category.max() + 1)[category]
        days = []
        n_orders = 0
        for day, prices in enumerate(posted):
            season = 1 + 0.25 * np.cos(2 * np.pi * (day - peaks) / 365)
            weather = rng.gamma(100, 0.01)
            busyness = season * weather * _HABITS.weekdays[day % 7]
            counts = rng.poisson(busyness * self._lines_a_day(prices))
            item = rng.permutation(np.repeat(np.arange(len(counts)), counts))
            quantity = 1 + rng.poisson(_HABITS.extra_quantity, len(item))
            opens_order = rng.random(len(item)) < 1 / _HABITS.lines_per_order
            opens_order[:1] = True
            order = np.cumsum(opens_order) - 1
            has_coupon = (rng.random(len(item)) < self._coupons)[order]
            days.append([np.full(len(item), day), item, quantity, n_orders + order, has_coupon])
            n_orders += int(opens_order.sum())
        return np.concatenate(days, axis=1)


def shop(
    items: int = 24,
    weeks: int = 78,
    *,
    sales: float = 10,
    offers: float = 6,
    substitution: float = 0.3,
    coupons: float = 0,
    seed: int = 0,
) -> Shop:
    """Return a shop with a sales history, whose true demand is known.

    Demand is a nested logit with a nest for each category of six items, which is not the law that
    `fit_demand` assumes. Elasticities are about 2.5, and margins from 30% to 55%. Each category has
    a season of its own, and the shop has busy and quiet days.

    Parameters
    ----------
    items, weeks : int
        The size of the shop, and the length of its history.
    sales : float
        The order lines of a typical item in a week.
    offers : float
        The weeks of a year in which an item is 10% to 30% off. With 0, no price ever moved.
    substitution : float
        One less the nesting parameter, from 0 to below 1. More makes the items closer substitutes.
    coupons : float
        The share of the orders that pay 10% less than the posted prices.
    """
    check_range("items", items, 1)
    check_range("weeks", weeks, 1)
    if not 0 < sales < np.inf:
        raise ValueError(f"sales must be above 0, got {sales}")
    if not 0 <= offers <= 52:
        raise ValueError(f"offers must be from 0 to 52, got {offers}")
    for name, share in (("substitution", substitution), ("coupons", coupons)):
        if not 0 <= share < 1:
            raise ValueError(f"{name} must be from 0 to below 1, got {share}")
    # Each item has an entry for every day, and one for every sale.
    check_size(items, max(7, sales) * items * weeks)

    rng = np.random.default_rng(seed)
    current = (np.ceil(rng.lognormal(2, 0.4, items) * 2) / 2 - 0.01).round(2)
    cost = (current * rng.uniform(0.45, 0.7, items)).round(2)
    rates = sales / 7 * rng.lognormal(0, 0.6, items)
    category = np.arange(items) // _CATEGORY_SIZE
    elasticities = 2.5 * rng.lognormal(0, 0.25, items) * rng.lognormal(0, 0.2, items)[category]
    # In a nested logit, an item's own elasticity is below its sensitivity by this factor.
    shares = rates / np.bincount(category, rates)[category]
    damping = 1 - shares * (substitution + (1 - substitution) * _HABITS.buying_chance)

    is_offer = rng.random((weeks, items)) < offers / 52
    posted = (current * (1 - is_offer * rng.choice(_HABITS.discounts, is_offer.shape))).round(2)
    names, categories = _names(items)
    table: dict[str, list[Any]] = {"item": names, "category": categories}
    table |= {"cost": cost.tolist(), "current": current.tolist()}
    return Shop(table, rates, elasticities / damping, substitution, posted, coupons, seed)


def _names(n_items: int) -> tuple[list[str], list[str]]:
    """The items' names and their categories. Once the goods run out, they repeat with a number."""
    suffixes = itertools.chain([""], (f" {number}" for number in itertools.count(2)))
    pairs = (
        (name + suffix, category + suffix)
        for suffix in suffixes
        for category, names in _GOODS.items()
        for name in names
    )
    chosen = list(itertools.islice(pairs, n_items))
    return [name for name, _ in chosen], [category for _, category in chosen]


def _table(columns: Mapping[str, object]) -> "pyarrow.Table":
    import pyarrow

    return pyarrow.table(columns)
