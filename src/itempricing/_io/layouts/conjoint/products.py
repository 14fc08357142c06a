"""The table of products to price by a conjoint survey: their attributes, and their rules."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from itempricing._demand.conjoint.attributes import Attribute, Coding, Products
from itempricing._demand.conjoint.fit import Study
from itempricing._io.formats.table import Table, column_key, quoted
from itempricing._io.layouts.by_item import item_names
from itempricing._io.layouts.conjoint.levels import attribute_columns, coded_rows
from itempricing._io.layouts.roles import RULES, Header, assign, described, missing, naming
from itempricing._io.layouts.rules import rule_amounts
from itempricing._market.items import Items
from itempricing._market.rules import Rules


def with_products(study: Study, table: Table, given: Mapping[str, str]) -> Study:
    """The study with these products. `given` has the user's names for the table's columns."""
    coding = study.coding
    # An attribute may have a name that would otherwise be a rule's, such as "cap".
    attributes = {column_key(attribute.name) for attribute in coding.attributes}
    header = Header([name for name in table.names if name not in attributes], given)
    named = {role: names[0] for role in RULES if len(names := header.candidates(role)) == 1}
    used = assign(table, {**named, **given}, [role for role in RULES if header.has(role)])
    labels = header.candidates("item") or header.candidates("name") or table.names[:1]
    if not labels or labels[0] in used.values():
        raise missing(table, "item", f"name it with {naming('item')}")
    used = {"item": labels[0], **used}
    if not table.n_rows:
        raise table.error("there are no products below the header")
    items = Items(item_names(table, used["item"]))
    columns = attribute_columns(table, coding, used.values(), used["item"])
    coded = coded_rows(table, coding, columns, np.ones(len(items), dtype=bool))
    table.warn_of_unused(list(dict.fromkeys([*used.values(), *columns.values()])))
    rules = _rules(table, used, items)

    completed = tuple(_completed(x, table, columns[x.name]) for x in coding.attributes)
    coding = replace(coding, attributes=completed)
    if np.isinf(coding.highest_price):
        coding = _with_stated_range(table, coding, items, rules)
    source = f"{study.source}; {described(table, 'items', used.items())}"
    return replace(study, coding=coding, products=Products(items, coded, rules), source=source)


def _completed(attribute: Attribute, table: Table, column: str) -> Attribute:
    """Add what an export of part-worths may not tell: an attribute's name, or a number's range."""
    if np.isinf(attribute.high):
        return replace(attribute, high=float(table.numbers(column).max()))
    has_no_name = attribute.levels and attribute.name.startswith("/".join(attribute.levels))
    return replace(attribute, name=table.written(column)) if has_no_name else attribute


def _rules(table: Table, used: Mapping[str, str], items: Items) -> Rules:
    """The rules, with each rival fixed at its price."""
    amounts = rule_amounts(table, used)
    unstated = np.full(len(items), np.nan)
    rival = amounts.pop("rival", unstated)
    is_rival = ~np.isnan(rival)
    if is_rival.all():
        raise table.error("every product is a rival's; add your own, with their costs")
    if is_rival.any():
        has_both = is_rival & ~np.isnan(amounts.get("cost", unstated))
        cause = "{} has both a cost and a rival's price; keep the one that applies"
        table.refuse(has_both, used["item"], cause)
    for role in ("cost", "min", "max", "current"):
        amounts[role] = np.where(is_rival, rival, amounts.get(role, unstated))
    with table.locating_errors():
        return Rules.none(len(items)).updated(items, lambda: unstated, **amounts)


def _with_stated_range(table: Table, coding: Coding, items: Items, rules: Rules) -> Coding:
    """A linear price does not tell which prices were shown, so the products' limits must."""
    caps = rules.caps()
    if np.isinf(caps).any():
        row = int(np.isinf(caps).argmax())
        raise table.error(
            f"{quoted(items.labels[row])} has no max, and the part-worths do not tell which prices "
            "the survey showed; add a column max, or head their price as in 'Price (10; 15; 20)'",
            row,
        )
    return replace(
        coding, lowest_price=float(rules.floors().min()), highest_price=float(caps.max())
    )
