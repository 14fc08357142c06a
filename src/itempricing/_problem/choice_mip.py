"""Customers with a choice as a mixed-integer program.

Flag z_s_k says that customer s takes their option k, and t_s_k is what they then pay above the
floors. The customer's surplus u_s is one sum, which no option's may exceed, so the allocation is
envy-free. This is the loose model of Fernandes, Ferreira, Franco and Schouery (2016), without the
rows that its optimum never needs.
"""

from dataclasses import dataclass
from itertools import pairwise

from itempricing._problem.choice_formulation import ChoiceFormulation
from itempricing._problem.model import Column, Model, Row


@dataclass(frozen=True)
class _Bundle:
    terms: dict[str, float]
    """Its price, as the quantity of each price column."""
    floor_total: float
    """Its price at the floors, in money."""
    max_total: float
    """The most that its markups can add up to, in increments."""
    offset: float
    """Its margin at the floors, in increments."""


def add_choices(model: Model, formulation: ChoiceFormulation) -> None:
    """Add the columns and rows of every choice set to a model that has the prices."""
    sets = formulation.problem.curves
    bundles = _bundles(model, formulation)
    values = (sets.values / sets.increment).tolist()
    options = [
        (bundles[bundle], value)
        for bundle, value in zip(sets.options.tolist(), values, strict=True)
    ]
    counts = formulation.data.to_customers(sets.counts).tolist()
    for customer, (start, end) in enumerate(pairwise(sets.starts.tolist())):
        _add_choice_set(model, formulation, customer, counts[customer], options[start:end])


def _bundles(model: Model, formulation: ChoiceFormulation) -> list[_Bundle]:
    sets = formulation.problem.curves
    items = sets.bundles.items.tolist()
    quantities = sets.bundles.quantities.tolist() or [1] * len(items)
    max_totals = sets.bundles.row_sums(sets.caps.astype(float)).tolist()
    offsets = sets.offsets.tolist()
    bundles = []
    for bundle, (start, end) in enumerate(pairwise(sets.bundles.starts.tolist())):
        entries = [(model.columns[items[at]], float(quantities[at])) for at in range(start, end)]
        terms = {price.name: quantity for price, quantity in entries}
        floor_total = sum(price.low * quantity for price, quantity in entries)
        bundles.append(_Bundle(terms, floor_total, max_totals[bundle], offsets[bundle]))
    return bundles


def _add_choice_set(
    model: Model,
    formulation: ChoiceFormulation,
    customer: int,
    count: float,
    options: list[tuple[_Bundle, float]],
) -> None:
    """Add one customer. Each option is a bundle and its value above the floors, in increments."""
    money = formulation.to_total
    surplus = f"u{customer}"
    flags = {f"z{customer}_{option}": 1.0 for option in range(len(options))}
    model.columns.append(Column(surplus, 0, money(max(value for _, value in options))))
    surplus_terms = {surplus: -1.0}
    for option, (bundle, value) in enumerate(options):
        name = f"{customer}_{option}"
        paid = f"t{name}"
        flag = f"z{name}"
        model.columns.append(Column(paid, 0, money(value), count))
        model.columns.append(Column(flag, 0, 1, count * money(bundle.offset), is_whole=True))
        surplus_terms |= {flag: money(value), paid: -1}

        big_m = money(bundle.max_total)
        pays = bundle.terms | {paid: -1, flag: big_m}
        envy = bundle.terms | {surplus: 1}
        full_value = bundle.floor_total + money(value)
        model.rows.append(Row(f"affords{name}", {paid: 1, flag: -money(value)}, "<=", 0))
        model.rows.append(Row(f"pays{name}", pays, "<=", bundle.floor_total + big_m))
        model.rows.append(Row(f"envy{name}", envy, ">=", full_value))
        if value + bundle.offset < 0:
            # A customer who brings a loss still buys at a tie. So they take nothing only if this
            # option costs at least the next whole increment above its value.
            step = money(value // 1 + 1 - value)
            tie = envy | dict.fromkeys(flags, step)
            model.rows.append(Row(f"tie{name}", tie, ">=", full_value + step))
    model.rows.append(Row(f"surplus{customer}", surplus_terms, "=", 0))
    model.rows.append(Row(f"takes{customer}", flags, "<=", 1))
