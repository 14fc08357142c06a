"""The demand for a product line, from its respondents' part-worths."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from itempricing._demand.conjoint.attributes import Coding, Options, Products
from itempricing._demand.conjoint.posterior import LogitPosterior, logit_chances, systematic_sample
from itempricing._demand.demand import Assortment, Demand, Estimate
from itempricing._market.arrays import Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.rules import Rules


@dataclass(frozen=True)
class ConjointParams:
    """How many draws the predictions and the attributes' worths rest on."""

    population: int = 5000
    """The tastes that stand for an unknown respondent. More are smoother, and slower."""
    block: int = 200_000
    """The utilities that `predict` holds at once. More take more memory, and fewer more calls."""
    worth_draws: int = 100
    """The draws for a worth's interval. Each takes a sort of the respondents."""


_PARAMS = ConjointParams()


@dataclass(frozen=True)
class Worth:
    """What the median respondent would pay for a `level` of an attribute in place of `base`.

    For an attribute that is a number, these are the highest and the lowest that were shown.
    """

    attribute: str
    level: str
    base: str
    money: Estimate


@dataclass(frozen=True, eq=False, repr=False)
class ConjointDemand(Demand):
    """A demand from choice tasks or part-worths. Its units are shares of the customers."""

    posterior: LogitPosterior
    coding: Coding
    draws: Floats
    """By draw, respondent and column, the part-worths. The first column is the price's."""
    respondents: Sequence[Any]
    weights: Floats

    def __repr__(self) -> str:
        return f"<Demand: {len(self.respondents):,} respondents, {len(self.items):,} products>"

    def predict(self, frame: Any) -> Floats:
        """Predict each row's chance of being chosen within its task.

        A respondent of the survey has their own tastes, and anyone else those of the population.
        """
        if self.read_rows is None:
            raise ValueError("this demand was not read from a table, so it cannot read one")
        return self.chances(self.read_rows(frame, self))

    def chances(self, options: Options) -> Floats:
        """Each option's mean chance over the draws of its respondent's tastes."""
        chances = np.empty(len(options.task))
        for respondent, tasks in _tasks_by_respondent(options):
            tastes = self._population if respondent < 0 else self.draws[:, respondent]
            step = max(_PARAMS.block // (len(tastes) * len(tasks)), 1)
            for start in range(0, tasks.shape[1], step):
                rows = tasks[:, start : start + step]
                chances[rows] = logit_chances(options.attributes[rows] @ tastes.T).mean(axis=2)
        return chances

    @cached_property
    def worths(self) -> tuple[Worth, ...]:
        """Each level's worth in money.

        A respondent's is their part-worth over their price coefficient. Those who hardly mind the
        price would swamp a mean of these ratios, so this is the weighted median.
        """
        bootstraps = self.posterior.weights
        count = min(len(bootstraps), _PARAMS.worth_draws)
        draws = np.arange(count) * len(bootstraps) // count
        tastes = draws % len(self.draws)
        worths = []
        for column, (attribute, level) in enumerate(self.coding.columns, start=1):
            ratios = self.draws[tastes, :, column] / -self.draws[tastes, :, 0]
            if level is None:
                ratios *= attribute.high - attribute.low
                ends = f"{attribute.high:g}", f"{attribute.low:g}"
            else:
                ends = level, attribute.levels[0]
            medians = _medians(ratios, bootstraps[draws])
            money = Estimate(*np.quantile(medians, [0.5, 0.025, 0.975]).tolist())
            worths.append(Worth(attribute.name, *ends, money))
        return tuple(worths)

    @cached_property
    def _population(self) -> Floats:
        """Tastes from all respondents, by their weights."""
        masses = np.broadcast_to(self.weights, self.draws.shape[:2])
        size = _PARAMS.population
        return np.asarray(self.draws[systematic_sample(masses, size)])


def conjoint_demand(
    coding: Coding,
    draws: Floats,
    respondents: Sequence[Any],
    weights: Floats | None,
    products: Products | None,
    notes: Iterable[str],
    source: str,
    read_rows: Callable[[Any, ConjointDemand], Options] | None,
    seed: int,
) -> ConjointDemand:
    """Make the demand for these products. Without any it can predict, but has nothing to price."""
    if products is None:
        products = Products(Items(()), np.zeros((0, coding.n_columns)), Rules.none(0))
    else:
        check_products(coding, products)
    weights = np.ones(len(respondents)) if weights is None else weights
    n_products = len(products.items)
    assortment = Assortment(
        products.items,
        products.rules,
        usual=products.rules.current,
        lowest_seen=np.full(n_products, float(coding.lowest_price)),
        highest_seen=np.full(n_products, float(coding.highest_price)),
        is_surveyed=True,
    )
    options = products.attributes
    if (none_row := coding.none_row) is not None:
        options = np.vstack([options, none_row])
    return ConjointDemand(
        assortment=assortment,
        posterior=LogitPosterior.of(draws, options, weights, seed),
        period="each customer",
        obstacle=None,
        notes=tuple(notes),
        source=source,
        read_rows=read_rows,
        coding=coding,
        draws=draws,
        respondents=respondents,
        weights=weights,
    )


def check_products(coding: Coding, products: Products) -> None:
    """Raise if customers have no way to avoid the seller's products."""
    if not coding.has_none and not products.rules.rivals().any():
        raise InputError(
            'the survey has no "none" option and the products have no rival, so everyone would '
            "buy from you at any price; add a rival's product, with its price in the column rival"
        )


def _tasks_by_respondent(options: Options) -> Iterator[tuple[int, Ints]]:
    """Yield a respondent and their rows by option and task, once for each size of task."""
    sizes = np.bincount(options.task)[options.task]
    order = np.lexsort((options.task, sizes, options.respondent))
    is_first = (np.diff(sizes[order]) != 0) | (np.diff(options.respondent[order]) != 0)
    for rows in np.split(order, np.flatnonzero(is_first) + 1) if len(order) else ():
        yield int(options.respondent[rows[0]]), rows.reshape(-1, sizes[rows[0]]).T


def _medians(amounts: Floats, weights: Floats) -> Floats:
    """The weighted median of each row, whose weights add up to 1."""
    order = amounts.argsort(axis=1)
    middles = (np.take_along_axis(weights, order, axis=1).cumsum(axis=1) < 0.5).sum(axis=1)
    rows = np.arange(len(amounts))
    return np.asarray(amounts[rows, order[rows, middles]])
