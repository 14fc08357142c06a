"""What the goods cost the shop, where the export says so, for a unit or for the whole line."""

import numpy as np

from itempricing._io.layouts.orders.amounts import pair_votes
from itempricing._io.layouts.orders.lines import Lines, close, is_majority
from itempricing._io.layouts.vocabulary.amounts import COST, OTHER_COST, PROFIT
from itempricing._market.arrays import Floats, Ints, significant
from itempricing._market.orders import Orders

_MEANINGS = {"unit_cost": "the cost of one unit", "line_cost": "the cost of its whole line"}


def unit_costs(lines: Lines, items: Ints, quantities: Floats, paid: Floats) -> Floats | None:
    """Each line's cost of one unit, or None if the table has no costs. A 0 was not entered."""
    is_stated = any(lines.stated(role) is not None for role in _MEANINGS)
    if is_stated:
        columns = [(role, x) for role in _MEANINGS for x in lines.stated(role) or ()]
    else:
        columns = [(role, x) for role in _MEANINGS for rank in lines.ranks(role) for x in rank]
        columns += [("", x) for x in lines.unassigned(COST, but=OTHER_COST)]
    for role, name in columns:
        numbers = lines.numbers(name) if is_stated else lines.numbers_if_any(name)
        if name in lines.roles:
            continue
        if numbers is None:
            if role:
                lines.warn(f"did not use {lines.name(name)} as costs, since not all are numbers")
                lines.use("cost, not used", name)
            continue
        cause = "{} is infinite; write a finite number"
        lines.table.refuse(lines.is_sale & np.isinf(numbers), name, cause)
        costs = np.where(lines.is_sale & (numbers != 0), np.abs(numbers), np.nan)
        is_known = ~np.isnan(costs)
        if not is_known.any():
            lines.use("cost, none entered", name)
            continue
        if not is_stated:
            role = _role(lines, name, role, costs, items, quantities, paid)
        if role == "line_cost":
            costs[is_known] /= quantities[is_known]
        totals = costs * quantities
        if not is_stated and is_majority(((totals > paid) | close(totals, paid))[is_known]):
            lines.use("cost, not used", name)
            lines.warn(
                f"did not use {lines.name(name)} as costs, since it mostly leaves no profit; if it "
                f"is {_MEANINGS[role]}, say {lines.flag(role, name)}"
            )
            continue
        lines.use(role, name)
        lines.checks.append(
            f"{lines.name(name)} gives {_MEANINGS[role]} on {is_known.sum():,} of "
            f"{lines.is_sale.sum():,} lines"
        )
        return costs
    return None


def _role(
    lines: Lines, name: str, named: str, costs: Floats, items: Ints, units: Floats, paid: Floats
) -> str:
    """Whether costs are for a unit or a line. `named` is what the header says, if anything.

    The cells come before the header. A line votes for the role under which its amount less its
    cost is a column of profits. Two lines of an item with different quantities vote too.
    """
    tells = ~np.isnan(costs) & (units != 1)
    if not tells.any():
        return named or "unit_cost"
    for_unit, for_line, _ = pair_votes(lines, costs, items, units)
    for column in lines.unassigned(PROFIT):
        if (profits := lines.numbers_if_any(column)) is not None:
            for_unit += int(close(paid - costs * units, profits)[tells].sum())
            for_line += int(close(paid - costs, profits)[tells].sum())
    if for_unit != for_line:
        return "unit_cost" if for_unit > for_line else "line_cost"
    if named:
        return named
    is_of_line = lines.says(name, r"total|\b(line|ext\w*|amount)\b") or (
        not lines.says(name, r"\b(unit|each|per)\b") and is_majority((costs * units > paid)[tells])
    )
    role, other = ("line_cost", "unit_cost") if is_of_line else ("unit_cost", "line_cost")
    lines.warn(
        f"{lines.name(name)} was read as {_MEANINGS[role]}; if it is {_MEANINGS[other]}, say "
        f"{lines.flag(other, name)}"
    )
    return role


def latest_costs(orders: Orders, costs: Floats, n_items: int) -> Floats:
    """By item, the mean cost of the units sold on the last day that states one, or NaN."""
    is_used = ~np.isnan(costs)
    if orders.days is not None:
        last = np.full(n_items, -np.inf)
        np.maximum.at(last, orders.items[is_used], orders.days[is_used])
        is_used &= orders.days == last[orders.items]
    items = orders.items[is_used]
    units = orders.quantities[is_used]
    with np.errstate(invalid="ignore"):
        means = np.bincount(items, costs[is_used] * units, n_items) / np.bincount(
            items, units, n_items
        )
    return significant(means)
