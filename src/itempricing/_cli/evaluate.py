"""`itempricing evaluate` scores given price lists on a market or by a demand, with no search."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import numpy as np
import typer

from itempricing._cli.fitting import fitted_demand
from itempricing._cli.messages import note, plain_messages
from itempricing._cli.options import AsJson, Elasticity, Margin
from itempricing._cli.progress import phase_line
from itempricing._cli.reading import Source, reads_market
from itempricing._cli.summary import print_facts, print_lines, print_paragraph, print_table
from itempricing._demand.demand import Demand
from itempricing._demand.pricing.limits import todays_prices
from itempricing._demand.pricing.score import with_margin
from itempricing._demand.sales.demand import SalesDemand
from itempricing._io.layouts.reading import Reading
from itempricing._market.arrays import Bools, Floats
from itempricing._market.elasticity import check_elasticity_range, elastic_margins
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, elastic_sales, sales
from itempricing._market.today import todays_earnings
from itempricing._report.overview import paid_fact, paid_less_costs
from itempricing._report.presentation import presentation_of
from itempricing._report.wording import Fact, money, printable, rough_money, tax_facts, tax_record
from itempricing._solve.cautions import overload

if TYPE_CHECKING:
    from itempricing._io.conjoint_reading import ConjointReading
    from itempricing._io.demand_reading import DemandReading
    from itempricing._report.expectations import Expectation


_SAME_ORDERS = "If the same orders came again, and each was lost once it cost more than it paid:"


@dataclass(frozen=True, eq=False)
class _List:
    """One price list."""

    path: Path
    prices: Floats
    is_filled: Bools
    """The items that the file has no price for. They are at their usual price."""

    @property
    def filled(self) -> int:
        return int(self.is_filled.sum())

    @property
    def stated(self) -> Floats:
        """The prices with NaN for the filled ones, which a demand takes to stay as today."""
        return np.where(self.is_filled, np.nan, self.prices)


@dataclass(frozen=True, eq=False)
class _Scored(_List):
    """One price list, and what it earns from a market."""

    sold: Sales
    buyers: float


@reads_market
def evaluate(
    source: Source,
    prices: Annotated[
        list[Path],
        typer.Argument(
            metavar="PRICES", help="Tables with item,price, or JSON from solve or recommend."
        ),
    ],
    elasticity: Elasticity = None,
    margin: Margin = None,
    fill_usual: Annotated[
        bool, typer.Option("--fill-usual", help="Give an item with no price its usual one.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show what given prices earn. Several lists are shown side by side."""
    from itempricing._io.price_files import FORMAT_VERSION, read_prices
    from itempricing._report.expectations import Expectation

    with plain_messages():
        market, demand = _models(source, margin, elasticity)
        priced = demand if market is None else market
        assert priced is not None
        usual = _usual_prices(priced) if fill_usual else None
        lists = [_List(path, *read_prices(path, priced, source.dialect, usual)) for path in prices]
        rules = priced.assortment.rules if isinstance(priced, Demand) else data_of(priced).rules
        if source.max_price is not None:
            caps = np.where(rules.rivals(), np.inf, source.max_price)
            lists = [_capped(x, caps) for x in lists]
        scored = [_score(market, x, elasticity) for x in lists] if market is not None else []
        expected = [Expectation(demand, x.stated) for x in lists] if demand else []
        if market is not None:
            for given in lists:
                if overloaded := overload(data_of(market), given.prices):
                    note(f"warning: {given.path}: {overloaded}")
        if as_json:
            rows = _list_records(lists, scored, expected)
            first = {key: x for key, x in rows[0].items() if key not in ("file", "filled")}
            customers = None if market is None else market.n_customers
            record = {"format_version": FORMAT_VERSION, **first, "customers": customers}
            if len(lists) > 1 or fill_usual or elasticity or expected:
                record |= {"elasticity": elasticity, "lists": rows}
            print(json.dumps(record | tax_record(rules.has_tax), allow_nan=False))
            return
        print_lines(tax_facts(rules.has_tax))
        if expected:
            _print_expected(lists, expected, elasticity)
        if market is None:
            return
        if expected:
            print_paragraph(f"\n{_SAME_ORDERS}" if elasticity is None else "\nFrom each order:")
        if len(lists) == 1:
            _print_one(market, scored[0], elasticity)
        else:
            _print_several(market, scored, elasticity)


def _models(
    source: Source, margin: float | None, elasticity: float | None
) -> tuple[Market | None, Demand | None]:
    """Return what scores the prices: a market, the demand of a table of sales, or both."""
    from itempricing._io.conjoint_reading import ConjointReading

    if margin is not None and not 0 < margin <= 1:
        raise ValueError(f"--margin is a share of the price, such as 0.4 or 40%; got {margin:g}")
    reading = source.any_reading()
    if isinstance(reading, Reading):
        if margin is not None:
            raise ValueError("--margin is for a history of sales, but this file has stated values")
        return reading.market, None
    if isinstance(reading, ConjointReading):
        if elasticity is not None:
            raise ValueError("--elasticity is for sales, but this file is a conjoint survey")
        reading.item_names()  # This raises if there are no products to score.
        return None, _demand(source, reading, margin, elasticity)
    market = None if reading.history.lines is None else source.market_of(reading)
    if margin is None and np.isnan(reading.history.rules.cost).all():
        if market is None:
            raise ValueError(
                "the sales have no costs, so no profit is known; give --items with the columns "
                "item,cost, or a typical margin such as --margin 40%"
            )
        return market, None
    if market is not None and elasticity is not None and margin is None:
        return market, None  # The elasticity replaces the estimate, and applies to each order.
    demand = _demand(source, reading, margin, elasticity)
    if demand.obstacle is None:
        return market, demand
    if market is None:
        raise ValueError(f"no prices can be scored without --elasticity. {demand.obstacle}")
    if margin is not None or reading.history.rows.day is not None:
        note(f"warning: no gain can be estimated. {demand.obstacle}")
    return market, None


def _demand(
    source: Source,
    reading: "DemandReading | ConjointReading",
    margin: float | None,
    elasticity: float | None,
) -> Demand:
    from itempricing._report.expectations import cost_notes

    with phase_line() as show:
        demand = fitted_demand(source, reading, show)
    if elasticity is not None:
        check_elasticity_range(elasticity)
        demand = cast(SalesDemand, demand).with_elasticity(elasticity)
    demand = demand if margin is None else with_margin(demand, margin)
    for sentence in () if demand.obstacle else cost_notes(demand):
        note(f"warning: {sentence}")
    return demand


def _capped(given: _List, caps: Floats) -> _List:
    is_above = given.prices > caps
    if is_above.any():
        note(f"warning: {given.path}: --max-price lowered {is_above.sum():,} of the prices")
    prices = np.minimum(given.prices, caps)
    return replace(given, prices=prices, is_filled=given.is_filled & ~is_above)


def _usual_prices(priced: Market | Demand) -> Floats:
    return todays_prices(priced.assortment) if isinstance(priced, Demand) else priced.usual_prices


def _score(market: Market, given: _List, elasticity: float | None) -> _Scored:
    if elasticity is None:
        sold = sales(market, given.prices)
        buyers = presentation_of(market).buyers(sold)
    else:
        sold = elastic_sales(market, given.prices, elasticity)
        demands = elastic_margins(data_of(market), given.prices, elasticity)[1]
        buyers = float(market.counts @ demands)
    return _Scored(given.path, given.prices, given.is_filled, sold, buyers)


def _list_records(
    lists: list[_List], scored: list[_Scored], expected: list["Expectation"]
) -> list[dict[str, Any]]:
    """Return the JSON of each list. A list's `profit` is that from the market, if there is one."""
    rows = []
    for at, given in enumerate(lists):
        row = {
            "file": str(given.path),
            "profit": scored[at].sold.profit if scored else expected[at].score.profit,
            "buyers": scored[at].buyers if scored else None,
            "filled": given.filled,
        }
        rows.append(row | expected[at].record() if expected else row)
    return rows


def _print_expected(
    lists: list[_List], expected: list["Expectation"], elasticity: float | None
) -> None:
    from itempricing._report.expectations import comparison_rows

    first = expected[0]
    if len(lists) == 1:
        print_lines(first.facts())
    else:
        print_paragraph(
            f"Estimated for {first.demand.period}, against a profit of "
            f"{rough_money(first.score.usual_profit)} at today's prices:"
        )
        print_table(comparison_rows([x.path for x in lists], expected))
    if elasticity is not None:
        print_paragraph(f"These figures rest on the assumed elasticity of {elasticity:g}.")


def _print_one(market: Market, scored: _Scored, elasticity: float | None) -> None:
    profit = scored.sold.profit
    if elasticity is None:
        facts = [Fact("Profit", money(profit)), *presentation_of(market).usage(scored.sold)]
    else:
        remark = f"resting on the assumed elasticity of {elasticity:g}"
        demand = f"{scored.buyers:,.1f} in place of {market.n_customers:,}"
        facts = [Fact("Profit", money(profit), remark), Fact("Customers", demand)]
    if data_of(market).orders:
        facts.append(paid_fact(market, profit))
    if today := todays_earnings(data_of(market)):
        facts.append(Fact("Today", money(today.profit), f"at {today.charges}"))
    if scored.filled:
        facts.append(Fact("At usual price", f"{scored.filled:,} of {market.n_items:,} items"))
    print_facts(market, scored.prices, scored.sold, facts)


def _print_several(market: Market, lists: list[_Scored], elasticity: float | None) -> None:
    """Compare each list with what was paid if that is known, and otherwise with the first."""
    is_paid = data_of(market).orders is not None
    base = paid_less_costs(market) if is_paid else lists[0].sold.profit
    who = presentation_of(market).buyers_noun.capitalize()
    rows = [["Prices", "Profit", "Of paid" if is_paid else "Of the first", who, "At usual price"]]

    def row(name: str, profit: float, customers: float, filled: str) -> list[str]:
        share = f"{profit / base:,.1%}" if base > 0 else ""
        return [name, money(profit), share, f"{customers:,.0f}", filled]

    if is_paid:
        data = data_of(market)
        taken = ["tax"] * data.rules.has_tax + ["costs"] * bool(data.bundle_costs.any())
        name = "What was paid" + f", less {' and '.join(taken)}" * bool(taken)
        rows.append(row(name, base, market.n_customers, ""))
    rows += [row(printable(x.path), x.sold.profit, x.buyers, f"{x.filled:,}") for x in lists]
    if not any(x.filled for x in lists):
        rows = [cells[:-1] for cells in rows]
    print_table(rows)
    if elasticity is not None:
        print_paragraph(f"\nThese figures rest on the assumed elasticity of {elasticity:g}.")
