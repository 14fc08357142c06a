"""`itempricing inspect` shows how a file is read, so that a wrong guess is seen before a solve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from itempricing._cli.messages import plain_messages
from itempricing._cli.params import TERMINAL
from itempricing._cli.reading import Source, reads_market
from itempricing._cli.summary import print_lines, print_paragraph, print_table
from itempricing._demand.history import History
from itempricing._io.layouts.reading import LeftOut, Reading
from itempricing._market.market import data_of
from itempricing._market.order_rules import total_tax
from itempricing._report.presentation import presentation_of
from itempricing._report.wording import (
    Fact,
    Rows,
    amount_of,
    every_digit,
    money,
    printable,
    tax_facts,
)

if TYPE_CHECKING:
    from itempricing._io.conjoint_reading import ConjointReading
    from itempricing._io.demand_reading import DemandReading


@reads_market
def inspect(source: Source) -> None:
    """Show how a file is read: its layout, its columns' roles, and what is left out."""
    from itempricing._io.conjoint_reading import ConjointReading

    with plain_messages():
        reading = source.any_reading()
        if isinstance(reading, ConjointReading):
            _print_study(reading)
            return
        if not isinstance(reading, Reading) and reading.orders:
            reading = replace(reading.orders, left_out=reading.left_out)
        print_lines(_facts(reading) if isinstance(reading, Reading) else _sales_facts(reading))
        _print_roles(reading.columns)
        if not isinstance(reading, Reading):
            print()
            print_table(_first_rows(reading.history), text_columns=2)
        elif reading.market.n_rows:
            print()
            presentation = presentation_of(reading.market)
            print_table(
                presentation.first_rows(TERMINAL.sample_rows, reading.row_names), text_columns=2
            )
        if isinstance(reading, Reading) and reading.total is not None:
            print()
            print_table(_reconciliation(reading, reading.total))
        elif reading.left_out:
            print()
            print_table([["Left out", "Lines", "Amount"], *map(_cells, reading.left_out)])
        if reading.checks:
            print()
        for check in reading.checks:
            print_paragraph(f"Checked: {printable(check)}.")


def _print_roles(columns: Sequence[tuple[str, str]]) -> None:
    if used := [[printable(name), role] for name, role in columns if role]:
        print()
        print_table([["Column", "Role"], *used], text_columns=2)
    if unused := [repr(name) for name, role in columns if name and not role]:
        print_paragraph(f"Not used: {', '.join(unused)}")


def _print_study(reading: "ConjointReading") -> None:
    study = reading.study
    coding = study.coding
    facts = [
        Fact("Layout", reading.layout),
        Fact("Respondents", f"{len(study.respondents):,}"),
        Fact("None option", "yes" if coding.has_none else "no"),
    ]
    if np.isfinite(coding.highest_price):
        facts.append(
            Fact("Prices", f"{money(coding.lowest_price)} to {money(coding.highest_price)}")
        )
    if study.products is not None:
        facts.append(Fact("Products", f"{len(study.products.items):,}"))
    print_lines(facts)
    _print_roles(reading.columns)
    rows = [["Attribute", "Levels"]]
    for attribute in coding.attributes:
        levels = ", ".join(attribute.levels) or f"a number, {attribute.low:g} to {attribute.high:g}"
        rows.append([printable(attribute.name), printable(levels)])
    print()
    print_table(rows, text_columns=2)
    for text in study.notes:
        print_paragraph(printable(text))


def _cells(entry: LeftOut) -> list[str]:
    return [printable(entry.kind), f"{entry.lines:,}", money(entry.amount)]


def _reconciliation(reading: Reading, total: float) -> Rows:
    """The file's total, each kind of thing that is left out of it, and the total that remains."""
    data = data_of(reading.market)
    left_out = [*map(_cells, (*reading.left_out, *reading.deductions))]
    return [
        ["Reconciliation", "Lines", "Amount"],
        ["The file's total", "", money(total)],
        ["Less what is left out:" if left_out else "Nothing is left out", "", ""],
        *left_out,
        ["The total used", "", money(data.total_value - total_tax(data))],
    ]


def _facts(reading: Reading) -> list[Fact]:
    market = reading.market
    total = money(data_of(market).total_value)
    if data_of(market).orders:
        sizes = [Fact("Orders", f"{market.n_rows:,}"), Fact("Total paid", total)]
        rules = data_of(market).rules
        if n_costs := int((~np.isnan(rules.cost)).sum()):
            sizes.append(Fact("With a cost", f"{n_costs:,} of {market.n_items:,} items"))
        sizes += tax_facts(rules.has_tax)
    else:
        customers = f"{market.n_customers:,} in {market.n_rows:,} rows"
        sizes = [Fact("Customers", customers), Fact("Total value", total)]
    if reading.network:
        sizes = [Fact("Network", printable(reading.network)), sizes[0]]
    return [Fact("Layout", reading.layout), Fact("Items", f"{market.n_items:,}"), *sizes]


def _sales_facts(reading: "DemandReading") -> list[Fact]:
    history = reading.history
    rows = history.rows
    n_items = len(history.items)
    lines = np.ones(len(rows.item)) if history.lines is None else history.lines
    facts = [
        Fact("Layout", reading.layout),
        Fact("Items", f"{n_items:,}"),
        Fact("Rows", f"{lines.sum():,.0f}"),
        Fact("Units", amount_of(float(lines @ history.units))),
        Fact("Revenue", money(float(lines @ (history.units * rows.price)))),
        Fact("With a cost", f"{(~np.isnan(history.rules.cost)).sum():,} of {n_items:,} items"),
    ]
    if rows.day is not None:
        span = f"{_time(history, rows.day.min())} to {_time(history, rows.day.max())}"
        facts.append(Fact("Dates" if history.has_dates else "Weeks", span))
    if rows.visitors is not None:
        facts.append(Fact("Visitors", amount_of(rows.visitors.sum())))
    if history.stores:
        facts.append(Fact("Stores", f"{len(history.stores):,}", "or segments"))
    if history.categories:
        facts.append(Fact("Categories", f"{len(set(history.categories)):,}"))
    if rows.promotions:
        facts.append(Fact("Promotions", ", ".join(rows.promotions)))
    return facts


def _first_rows(history: History) -> Rows:
    rows = history.rows
    table = [["Date" if history.has_dates else "Week", "Item", "Price", "Units"]]
    for row in range(min(len(rows.item), TERMINAL.sample_rows)):
        time = "" if rows.day is None else _time(history, rows.day[row])
        item = printable(history.item_names.shown(rows.item[row]))
        table.append([time, item, every_digit(rows.price[row]), amount_of(history.units[row])])
    return table


def _time(history: History, day: float) -> str:
    return str(np.datetime64(int(day), "D")) if history.has_dates else f"{day / 7:.0f}"
