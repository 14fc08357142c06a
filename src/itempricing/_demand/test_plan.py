"""Plans a randomized price test, and says what it is expected to cost and to reveal.

The design is a crossover. Each round has two blocks of weeks. A random half of each category is
above today's price in the first block and below it in the second, and the other half the reverse.
So a season cancels within a block, and an item's popularity within a round.
"""

import datetime
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from itempricing import _core
from itempricing._demand.demand import Demand, Estimate
from itempricing._demand.pricing.groups import Groups
from itempricing._demand.pricing.limits import coin_of, sellers_range
from itempricing._demand.pricing.optimizer import Optimizer
from itempricing._demand.pricing.shop_rules import ShopRules
from itempricing._demand.sales.demand import SalesDemand
from itempricing._demand.sales.series import PARAMS as REGULAR_PRICES
from itempricing._market.arrays import Bools, Floats, significant
from itempricing._problem.posting import Posting

# A normal variable's 95% interval is this many deviations wide.
_WIDTH = 3.92
_WEEKS_IN_YEAR = 365 / 7


class _Round(NamedTuple):
    weeks: int
    """The length of each of its two blocks."""
    depth: float
    """How far its prices go, as a share of the way from today's price to the limit."""


@dataclass(frozen=True)
class PlanParams:
    """The design of the test."""

    rounds: tuple[_Round, ...] = (_Round(3, 1), _Round(2, 0.75))
    """Two depths show the curve's shape. A block of over three weeks passes for a regular price."""
    closing_weeks: int = 2
    """The last weeks are at today's prices, so that the next export shows them to be regular."""
    within: float = 0.15
    """The range of an item that has no `within`. A wider one reveals more, and costs more."""
    max_within: float = 0.3
    """A test goes no further even if it may, since the curve near today's price matters most."""


_PARAMS = PlanParams()


class PlanRow(NamedTuple):
    """An item's price from `start` to `end`, both included. They are dates or weeks' numbers."""

    item: Hashable
    start: datetime.date | int
    end: datetime.date | int
    price: float


@dataclass(frozen=True, repr=False)
class TestPlan:
    """A price test. The rows of an item follow each other with no gap."""

    __test__ = False  # This tells pytest that the class holds no tests.

    rows: list[PlanRow]
    n_tested: int
    """The items whose price moves."""
    measure: str
    """What the next two fields are changes of: "profit", or "revenue" if there are no costs."""
    change: Estimate | None
    """Against today's prices over the same weeks, as a share. It is None if those earn nothing."""
    change_in_money: Estimate | None
    """This and the next two are None if the history does not show how much sells in a week.
    The next two also need to know how much that varies."""
    shop_width: float | None
    """The expected width of the 95% interval of an elasticity that all items share."""
    item_width: float | None
    """The median of that width for one item's elasticity, from the item's own sales alone."""
    needs_finer_export: bool = False
    """Whether a row of the history covers more than a week, and so would mix the blocks."""

    @property
    def summary(self) -> list[str]:
        """A few sentences for the person who will run the test."""
        start = self.rows[0].start
        end = self.rows[-1].end
        weeks = "week " * isinstance(start, int)
        items = f"{self.n_tested:,} item{'s' * (self.n_tested != 1)}"
        sentences = [f"The test moves the prices of {items}, from {weeks}{start} to {weeks}{end}."]
        if self.change is not None:
            money = f", or {self.change_in_money.estimate:+,.2f}" if self.change_in_money else ""
            sentences.append(
                f"It is expected to change the {self.measure} of those weeks by "
                f"{self.change.estimate:+.1%}{money} (95% interval {self.change.low:+.1%} to "
                f"{self.change.high:+.1%})."
            )
        if self.shop_width is None or self.item_width is None:
            sentences.append(
                "The sales say too little of a week's volume, so its precision is unknown."
            )
        else:
            sentences.append(
                f"It should give the shop's elasticity to within {self.shop_width / 2:.2f}, and a "
                f"typical item's, from its own sales alone, to within {self.item_width / 2:.1f}."
            )
        if self.needs_finer_export:
            sentences.append("Export its sales by day or by week, as longer rows mix its prices.")
        return sentences

    def record(self) -> dict[str, Any]:
        """The figures, for JSON."""
        start, end = (
            x if isinstance(x, int) else x.isoformat()
            for x in (self.rows[0].start, self.rows[-1].end)
        )
        return {
            "start": start,
            "end": end,
            "items": self.n_tested,
            "measure": self.measure,
            "change": self.change and asdict(self.change),
            "change_in_money": self.change_in_money and asdict(self.change_in_money),
            "shop_width": self.shop_width,
            "item_width": self.item_width,
        }


def plan_test(
    demand: Demand,
    *,
    endings: Sequence[float] = (),
    tick: float | None = None,
    same_price: Iterable[Iterable[Hashable]] = (),
    not_above: Iterable[tuple[Hashable, Hashable]] = (),
    seed: int = 0,
) -> TestPlan:
    """Plan a test that keeps the demand's rules and these, which are as in `recommend`.

    It starts on the first day of a week after the last sale, or after today if there are no dates.
    """
    if not isinstance(demand, SalesDemand):
        raise ValueError("a price test can be planned only from a history of sales")
    usual = demand.assortment.usual
    is_on_sale = _is_on_sale(demand)
    if not is_on_sale.any():
        raise ValueError("no item has sold lately, so there is nothing to test")
    rules = ShopRules.checked(demand.assortment.items, same_price, not_above, None, None)
    prices = _draw_prices(demand, endings, tick, rules, np.random.default_rng(seed))
    is_tested = is_on_sale & (np.ptp(prices, axis=0) > 0)
    if not is_tested.any():
        cause = "the rules leave no item a second price, so there is nothing to test"
        if (demand.assortment.rules.margins(usual)[is_on_sale] < 0).any():
            cause += "; some prices are below their costs, which only a min below the cost allows"
        raise ValueError(cause)

    weeks = np.array([*(x.weeks for x in _PARAMS.rounds for _ in range(2)), _PARAMS.closing_weeks])
    periods = list(_periods(demand, weeks.tolist()))
    is_listed = is_on_sale | (prices != usual).any(axis=0) & (usual > 0)
    labels = demand.items
    rows = [
        PlanRow(labels[item], start, end, price)
        for item in np.flatnonzero(is_listed).tolist()
        for (start, end), price in zip(periods, prices[:, item].tolist(), strict=True)
    ]

    costs = demand.assortment.rules.cost
    has_costs = not np.isnan(costs[is_on_sale]).any()
    net_prices = np.vstack([prices, usual]) / demand.assortment.rules.tax_factors()
    margins = np.nan_to_num(net_prices - (costs if has_costs else 0))
    years = weeks / _WEEKS_IN_YEAR
    earned = np.zeros(1)
    units = np.empty_like(prices)
    for block, length in enumerate(years):
        sold = length * demand.posterior.units(prices[block])
        earned = earned + sold @ margins[block]
        units[block] = np.median(sold, axis=0)
    today = years.sum() * demand.posterior.units(usual) @ margins[-1]

    history = demand.history
    knows_volume = history.rows.day is not None and history.rows.visitors is None
    dispersions = _dispersions(demand)
    shop_width = item_width = None
    if knows_volume and (dispersions[is_tested] > 0).all():
        counts = units[:, is_tested] / dispersions[is_tested]
        information = _information(counts, np.log(prices[:, is_tested]))
        shop_width = float(_WIDTH / np.sqrt(information.sum()))
        item_width = float(_WIDTH / np.sqrt(np.median(information)))
    return TestPlan(
        rows=rows,
        n_tested=int(is_tested.sum()),
        measure="profit" if has_costs else "revenue",
        change=_estimate(earned / today - 1) if (today > 0).all() else None,
        change_in_money=_estimate(earned - today) if knows_volume else None,
        shop_width=shop_width,
        item_width=item_width,
        needs_finer_export=demand.calendar.series.spacing > 7,
    )


def _draw_prices(
    demand: SalesDemand,
    endings: Sequence[float],
    tick: float | None,
    rules: ShopRules,
    rng: np.random.Generator,
) -> Floats:
    """By block and item, its price. The work is done on the groups of items with one price."""
    assortment = demand.assortment
    groups = Groups(assortment.items, rules)
    today = groups.max(Optimizer(demand, endings, tick, _core.Control(np.inf)).kept(rules))
    low, high = _ranges(demand, groups, today, tick)
    posting = Posting(
        low, high, usual=today, current=today, coin=coin_of(assortment), tick=tick, endings=endings
    )
    blocks = []
    for _, depth in _PARAMS.rounds:
        signs = _balanced_signs(demand, groups, low < high, rng)
        for is_up in signs > 0, signs < 0:
            wanted = today + depth * (np.where(is_up, high, low) - today)
            nearest = posting.nearest(wanted)
            below, above = posting.neighbours(wanted)
            outward = np.where(is_up, above, below)
            blocks.append(groups.lowered(np.where(nearest == today, outward, nearest)))
        # A price that came back in the next round could be taken for the regular one.
        step = 2 * REGULAR_PRICES.tolerance
        least = np.minimum(np.min(blocks[-2:], axis=0) * (1 + step), today)
        most = np.maximum(np.max(blocks[-2:], axis=0) * (1 - step), today)
        posting = posting.between(groups.raised(least), groups.lowered(most))
    return np.array([*blocks, today])[:, groups.of_item]


def _ranges(
    demand: SalesDemand, groups: Groups, today: Floats, tick: float | None
) -> tuple[Floats, Floats]:
    """By group, the lowest and the highest price of the test. They are in order, around today's."""
    assortment = demand.assortment
    floors, caps = sellers_range(assortment, tick)
    within = np.nan_to_num(assortment.rules.within, nan=_PARAMS.within)
    reach = np.minimum(within, _PARAMS.max_within) * assortment.usual
    low = groups.max(np.fmax(floors, assortment.usual - reach))
    high = groups.min(np.fmin(caps, assortment.usual + reach))
    is_moved = groups.sum(_is_on_sale(demand)) > 0
    low = np.where(is_moved, np.minimum(significant(low, 14), today), today)
    high = np.where(is_moved, np.maximum(significant(high, 14), today), today)
    return groups.raised(low), groups.lowered(high)


def _is_on_sale(demand: SalesDemand) -> Bools:
    return np.asarray((demand.assortment.usual > 0) & (demand.posterior.volumes > 0))


def _balanced_signs(
    demand: SalesDemand, groups: Groups, can_move: Bools, rng: np.random.Generator
) -> Floats:
    """By group, 1 or -1. Groups that `not_above` links form one cluster, and move together.

    Clusters are paired in the order of category and volume, and a coin decides within each pair.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    arcs = groups.cheaper, groups.dearer
    links = csr_array((np.ones(len(groups.cheaper)), arcs), (groups.count, groups.count))
    n_clusters, of_group = connected_components(links, directed=False)
    of_item = of_group[groups.of_item]
    categories = demand.posterior.categories[np.unique(of_item, return_index=True)[1]]
    volumes = np.bincount(of_item, demand.posterior.volumes)
    order = np.lexsort((-volumes, categories, np.bincount(of_group, can_move) == 0))
    coins = rng.choice([-1.0, 1.0], (n_clusters + 1) // 2)
    signs = np.empty(n_clusters)
    signs[order] = np.column_stack([coins, -coins]).ravel()[:n_clusters]
    return np.asarray(signs[of_group])


def _periods(
    demand: SalesDemand, weeks: list[int]
) -> Iterator[tuple[datetime.date | int, datetime.date | int]]:
    """The first and the last day of each block, or its first and last week."""
    series = demand.calendar.series
    history = demand.history
    epoch = datetime.date(1970, 1, 1)
    if history.rows.day is None:
        today = datetime.date.today()
        day = (today - epoch).days + 7 - today.weekday()
    elif series.spacing >= 7:
        # A table's weeks may begin on any day, and the blocks must be made of whole ones.
        day = int(series.origin + series.n_days)
    else:
        day = int(series.origin) + -(-series.n_days // 7) * 7
    for length in weeks:
        end = day + 7 * length - 1
        if history.has_dates or history.rows.day is None:
            yield epoch + datetime.timedelta(day), epoch + datetime.timedelta(end)
        else:
            yield day // 7, day // 7 + length - 1
        day = end + 1


def _dispersions(demand: SalesDemand) -> Floats:
    """By item, the variance of its units over their mean. Lines of several units raise it."""
    history = demand.history
    n_items = len(history.items)
    if history.lines is None:
        return _dispersions_of_weights(demand) if (history.units % 1).any() else np.ones(n_items)
    units = np.bincount(history.rows.item, history.lines * history.units, n_items)
    squares = np.bincount(history.rows.item, history.lines * history.units**2, n_items)
    return np.divide(squares, units, out=np.ones(n_items), where=units > 0)


def _dispersions_of_weights(demand: SalesDemand) -> Floats:
    """Pearson's estimate from the fit, or 0 without one. A weight's unit tells nothing of it."""
    n_items = len(demand.items)
    fitted = demand.fitted
    if fitted is None:
        return np.zeros(n_items)
    panel = fitted.panel
    cells = panel.cells
    expected = cells.exposure * np.exp(fitted.levels[cells.row] + fitted.price_effects)
    to_units = panel.units_per_count[cells.series]
    items = panel.series.item[cells.series]
    squares = np.bincount(items, (to_units * (panel.counts - expected)) ** 2, n_items)
    means = np.bincount(items, to_units * expected, n_items)
    pooled = np.full(n_items, squares.sum() / means.sum())
    return np.asarray(np.divide(squares, means, out=pooled, where=(means > 0) & (squares > 0)))


def _information(counts: Floats, log_prices: Floats) -> Floats:
    """By item, the Fisher information on the slope of a Poisson regression with an intercept."""
    centres = np.average(log_prices, axis=0, weights=counts)
    return np.asarray((counts * (log_prices - centres) ** 2).sum(axis=0))


def _estimate(draws: Floats) -> Estimate:
    """The median stands for the mean, which a few extreme draws of a wide prior would decide."""
    return Estimate(*np.quantile(draws, [0.5, 0.025, 0.975]).tolist())
