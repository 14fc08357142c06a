"""What a report says differently for each kind of market.

The pages, the commands and the plots never ask which kind they have. They ask `presentation_of`
for the market's `Presentation`, which gives the kind's nouns, its extra lines and its sections.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of
from itempricing._market.network import Routes
from itempricing._market.scoring import Sales
from itempricing._report.network import network_map, network_section
from itempricing._report.responses import ExactCurve, ProfitCurve, SampledCurve
from itempricing._report.road import road_order
from itempricing._report.shapes import Map
from itempricing._report.shares import shares_section
from itempricing._report.wording import Fact, Rows, amount_of, bundle_text, every_digit, printable


@dataclass(frozen=True, eq=False)
class Presentation:
    """The wording for a shop that sells items to customers. Each kind overrides what differs."""

    market: Market

    model: ClassVar[str]
    """The sentences that tell the reader how a customer decides."""
    profit_breaks: ClassVar[str]
    """Where profit is discontinuous in a price. It ends a sentence that begins with "Profit"."""
    item_noun: ClassVar[str] = "item"
    buyers_noun: ClassVar[str] = "buyers"
    units_noun: ClassVar[str] = "units"
    units_at_stake_noun: ClassVar[str] = "units that these customers wanted"
    caveats: ClassVar[tuple[Fact, ...]] = ()
    """Lines that remind the reader of what the model leaves out."""

    def buyers(self, sold: Sales) -> float:
        """Count those who buy from the seller. It is an int unless the counts are decimals."""
        data = data_of(self.market)
        return data.head_count(data.counts[self._buys_from_seller(sold)])

    def served(self, sold: Sales) -> Fact:
        """Return the line that says how many of the customers buy."""
        count = self.buyers(sold)
        everyone = self.market.n_customers
        remark = f"{count / everyone:.1%}" if everyone else ""
        if remark and data_of(self.market).rules.rivals().any():
            remark += ", not counting the rivals' buyers"
        return Fact("Customers", f"{amount_of(count)} of {amount_of(everyone)} buy", remark)

    def usage(self, sold: Sales) -> list[Fact]:
        """Return the lines on who buys and on what goes unused, as a solve shows them."""
        return [self.served(sold)]

    def advice_facts(self, sold: Sales) -> list[Fact]:
        """Return the lines that this kind adds to a recommendation."""
        return []

    def unused(self, sold: Sales) -> Bools:
        """Flag the items whose price says nothing of their worth, and so is not shown."""
        return np.zeros(self.market.n_items, dtype=np.bool_)

    def price_texts(self, prices: Floats, sold: Sales, items: Ints) -> list[str]:
        """Return the prices of `items` as the cells of a table."""
        unused = self.unused(sold)
        return ["unused" if unused[item] else every_digit(prices[item]) for item in items.tolist()]

    def units_at_stake(self, sold: Sales) -> Floats:
        """Return, by item, the units that weigh how much a change in its price matters."""
        data = data_of(self.market)
        return data.units(data.weights)

    def sections(self, prices: Floats, sold: Sales) -> Iterable[str]:
        """Return the HTML of the sections that only this kind has."""
        return ()

    def profit_curve(self, prices: Floats, sold: Sales, item: int) -> ProfitCurve:
        """Return total profit as a function of one item's price."""
        return SampledCurve(self.market, prices, sold, item)

    def road(self, structure: str = "highway") -> Ints | None:
        """Return the items in their order along a road, or None if they form no road."""
        return None

    def map(self, prices: Floats) -> Map:
        """Return the map of tolls and flows, or raise `InputError` if there are no links."""
        raise InputError("the market is not a network: it has no links")

    def first_rows(self, count: int, names: Sequence[object] | None) -> Rows:
        """Return a table of the first `count` rows. They are numbered if `names` is empty."""
        market = self.market
        is_orders = data_of(market).orders is not None
        rows = [
            ["Order", "Items", "Paid"] if is_orders else ["Customer", "Bundle", "Value", "Count"]
        ]
        customers = market.choice_sets
        for row in range(min(market.n_rows, count)):
            name = names[row] if names else customers[row]
            cells = [
                printable(name),
                bundle_text(market.bundle(row)),
                every_digit(market.values[row]),
            ]
            if not is_orders:
                cells.append(f"{market.counts[row]:,}")
            rows.append(cells)
        return rows

    def _buys_from_seller(self, sold: Sales) -> Bools:
        return sold.buys


class BundlePresentation(Presentation):
    """Single-minded customers, who each want one bundle."""

    model = "A customer buys their whole bundle if its price is at most their value."
    profit_breaks = "drops where a customer stops buying"

    def profit_curve(self, prices: Floats, sold: Sales, item: int) -> ProfitCurve:
        if data_of(self.market).rules.has_tax:
            return super().profit_curve(prices, sold, item)
        return ExactCurve(self.market, prices, sold, item)

    def road(self, structure: str = "highway") -> Ints | None:
        return road_order(self.market, structure)


class ChoicePresentation(Presentation):
    """Customers who choose among options, of which some may be a rival's."""

    model = "A customer takes the option whose value exceeds its price the most, if any does."
    profit_breaks = "jumps where a customer switches or stops buying"

    def sections(self, prices: Floats, sold: Sales) -> Iterable[str]:
        return shares_section(self.market, prices, sold)

    def _buys_from_seller(self, sold: Sales) -> Bools:
        data = data_of(self.market)
        has_sellers_item = data.totals(np.where(data.rules.rivals(), 0.0, 1.0)) > 0
        return sold.buys & has_sellers_item


class RoutePresentation(Presentation):
    """Travellers who choose a route through a network, whose items are tolls."""

    model = (
        "A traveller takes the route with the least cost plus tolls, and stays home if that is "
        "above the trip's value. There is no congestion."
    )
    profit_breaks = "jumps where travellers change their route or stay home"
    item_noun = "toll"
    buyers_noun = "travellers"
    units_noun = "crossings"
    units_at_stake_noun = "crossings"
    caveats = (Fact("Model", "each traveller takes the cheapest route; no congestion"),)

    def served(self, sold: Sales) -> Fact:
        travelling = (
            f"{amount_of(self.buyers(sold))} of {amount_of(self.market.n_customers)} travel"
        )
        paying = float(data_of(self.market).weights @ (sold.buys & (sold.paid > 0)))
        return Fact("Travellers", travelling, f"{amount_of(paying)} pay a toll")

    def usage(self, sold: Sales) -> list[Fact]:
        return [self.served(sold), *self._unused_facts(sold)]

    def advice_facts(self, sold: Sales) -> list[Fact]:
        name, travelling, paying = self.served(sold)
        return [Fact(name, f"{travelling}; {paying}"), *self._unused_facts(sold), *self.caveats]

    def unused(self, sold: Sales) -> Bools:
        """A toll that nobody pays could be any higher amount, so its figure would mislead."""
        return np.asarray(sold.units == 0)

    def units_at_stake(self, sold: Sales) -> Floats:
        """A trip names no tolls until its route is chosen, so the actual crossings count."""
        return sold.units

    def sections(self, prices: Floats, sold: Sales) -> Iterable[str]:
        return [network_section(self.map(prices))]

    def map(self, prices: Floats) -> Map:
        return network_map(self.market, self._routes.links, prices)

    def first_rows(self, count: int, names: Sequence[object] | None) -> Rows:
        routes = self._routes
        rows = [["Origin", "Destination", "Value", "Count"]]
        for row in range(min(self.market.n_rows, count)):
            origin = printable(routes.links.places[routes.origins[row]])
            destination = printable(routes.links.places[routes.destinations[row]])
            value = "no limit" if np.isnan(routes.limits[row]) else every_digit(routes.limits[row])
            rows.append([origin, destination, value, f"{self.market.counts[row]:,}"])
        return rows

    @property
    def _routes(self) -> Routes:
        return cast(Routes, data_of(self.market).response)

    def _unused_facts(self, sold: Sales) -> list[Fact]:
        count = int(self.unused(sold).sum())
        if not count:
            return []
        figure = f"{count:,} of {self.market.n_items:,} tolls"
        return [Fact("Unused", figure, "nobody takes their links")]


_BY_KIND: dict[str, type[Presentation]] = {
    "bundles": BundlePresentation,
    "choices": ChoicePresentation,
    "routes": RoutePresentation,
}


def presentation_of(market: Market) -> Presentation:
    return _BY_KIND[data_of(market).response.kind](market)
