"""Which column says what a line cost, and whether it is for a unit or for the whole line.

The line's own total comes first, since it has the discount. Then comes quantity times price, and
last the order's total, which may have the postage. A column with an unusual name must fit the
others.
"""

from dataclasses import dataclass

import numpy as np

from itempricing._io.layouts.orders.lines import SAMPLE, Lines, close, most
from itempricing._io.layouts.roles import missing, naming
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError

EXTRAS = (
    r"tax|\b(vat|gst|mwst|tva|iva)\b|ship|postage|freight|delivery|\bfees?\b|\btips?\b|gratuity"
)
DISCOUNT = (
    r"discount(?!ed)|\b(disc|discnt|rebate|markdown|savings?|rabatt|remise|descuento"
    r"|sconto)\b|% off|coupon|voucher|promo"
)
TOTAL = (
    r"total|amount|\b(amt|sales|revenue|paid|net|gross|extended|extendedprice|charged|spend"
    r"|turnover|betrag|umsatz|montant|importe)\b"
)
GROSS = r"\bgross\b|\b(before|pre) ?disc"
NET = r"\b(net|paid|final|discounted|charged|actual)\b|\b(after|post) ?disc"
OF_ORDER = r"\b(order|invoice|basket|cart|grand|receipt|bill|ticket|transaction)\b"
NO_SALE_AMOUNT = (
    r"cost|cogs|profit|margin|refund|return|\b(qty|quantity|units|items|count|weight|points|id|key"
    r"|no|number|date|at|time|rate|balance|commission|income|rep|person|due|tendered)\b|%"
    rf"|^(?!.*\b(after|before|pre|post|ex|excl?\w*|without)\b).*({EXTRAS}|{DISCOUNT})"
)
_OF_LINE = r"\b(line|item|row|product|ext|extended|extendedprice|net|gross)\b"
_OF_UNIT = r"\b(unit|each|per|rate)\b|unitprice|priceeach"
_NEARLY_ALL = 0.95  # Of the lines. The rest may have surcharges, or be wrong.
_LEAST_PAID = 0.25  # Of the list prices. A column that adds up to less is a tax or the like.
_CLEAR_VOTES = 5  # Pairs of lines that it takes to doubt a name that plainly says unit or line.


@dataclass(frozen=True, eq=False)
class Amounts:
    """By line. If only orders have an amount, `column` is None."""

    column: str | None
    paid: Floats
    unit_prices: Floats | None = None  # If `paid` is these times the quantities.
    listed: Floats | None = None  # What the lines would cost at list prices, if that differs.


def line_amounts(lines: Lines, items: Ints, quantities: Floats) -> Amounts:
    stated = [role for role in ("line_total", "unit_price") if lines.stated(role)]
    if len(stated) > 1:
        raise InputError("columns are named for both line_total and unit_price; keep one")
    for role in stated or [x for x in ("line_total", "unit_price") if lines.exported(x)]:
        if not (lines.stated("order_value") and not stated):
            name = lines.choose(role, lines.kept) or lines.ranks(role)[0][0]
            return _read(lines, role, name, quantities)
    if not lines.stated("order_value") and (found := _guessed(lines, items, quantities)):
        return found
    if lines.ranks("order_value"):
        return Amounts(None, np.full(len(quantities), np.nan))
    if empty := [(x, rank[0]) for x in ("line_total", "unit_price") for rank in lines.ranks(x)]:
        return _read(lines, *empty[0], quantities)
    remedy = "name one of line_total, unit_price, order_value"
    raise missing(lines.table, "unit_price", f"{remedy}: {naming('ROLE')}")


def _read(lines: Lines, role: str, name: str, quantities: Floats) -> Amounts:
    lines.use(role, name)
    numbers = lines.numbers(name)
    if role == "line_total":
        return Amounts(name, numbers)
    with np.errstate(all="ignore"):  # The market refuses a total that overflows.
        return Amounts(name, numbers * np.abs(quantities), numbers)


def _guessed(lines: Lines, items: Ints, quantities: Floats) -> Amounts | None:
    total, unit = (lines.choose(role, lines.kept) for role in ("line_total", "unit_price"))
    if total and unit and _has_gaps(lines, total) > _has_gaps(lines, unit):
        total = None
    is_priced = unit and (total is None or lines.sample(unit) is not None)
    if unit is None or not is_priced:
        return _total_alone(lines, total, items, quantities)
    if total is None and _is_for_other(lines, unit, "unit_price", items, quantities):
        return _read(lines, "line_total", unit, quantities)
    prices = lines.numbers(unit) if total is None else lines.numbers_if_any(unit)
    with np.errstate(all="ignore"):
        listed = (np.nan if prices is None else prices) * np.abs(quantities)
    lines.use("list price", unit)
    before = listed if total is None else lines.numbers(total)
    if lower := _lower_amount(lines, before, quantities, needs_net=total is not None):
        role, name = lower
        lines.warn(
            f"the amounts are from {lines.name(name)}, which is less than "
            f"{lines.name(total or unit)}"
            f"{'' if total else ' times the quantity'} on some lines; if it is not what was paid, "
            f"say {lines.flag('line_total' if total else 'unit_price', total or unit)}"
        )
        lines.use("before discount", *[total] if total else [])
    else:
        role, name = ("line_total", total) if total else ("unit_price", unit)
    found = _read(lines, role, name, quantities)
    if name == unit or prices is None:
        return found
    agreeing = int(close(found.paid, listed)[lines.kept].sum())
    lines.checks.append(
        f"{lines.name(name)} agrees with {lines.name(unit)} on {agreeing:,} of "
        f"{int(lines.kept.sum()):,} lines"
    )
    return Amounts(name, found.paid, found.unit_prices, listed)


def _has_gaps(lines: Lines, name: str) -> bool:
    return bool((lines.blanks(name) & lines.kept).any())


def _lower_amount(
    lines: Lines, before: Floats, quantities: Floats, needs_net: bool
) -> tuple[str, str] | None:
    """The role and the column of what was paid, if that is less than `before` on some lines."""
    found = []
    for name in lines.free(NET if needs_net else "", but=NO_SALE_AMOUNT):
        if (top := lines.sample(name)) is None or _has_gaps(lines, name):
            continue
        is_price = lines.says(name, "price|preis|prix|precio")
        roles = ["unit_price", "line_total"] if is_price else ["line_total", "unit_price"]
        for role in roles[: 2 if is_price and not lines.says(name, _OF_UNIT) else 1]:
            times = np.abs(quantities) if role == "unit_price" else np.ones(len(quantities))
            is_named = lines.says(name, NET if role == "unit_price" else TOTAL)
            if not _fits(top * times[:SAMPLE], before[:SAMPLE], lines.kept[:SAMPLE], is_named):
                continue
            if (numbers := lines.numbers_if_any(name)) is not None:
                paid = numbers * times
                is_lower = ((paid < before) & ~close(paid, before))[lines.kept].any()
                if is_lower and _is_of_line(lines, name, paid, before):
                    found.append(
                        (-int(close(paid, before).sum()), not lines.says(name, NET), role, name)
                    )
                    break
    return min(found)[2:] if found else None


def _fits(paid: Floats, listed: Floats, kept: Bools, is_named: bool) -> bool:
    """Whether it could be what was paid. With no telling name, most must be the list price."""
    paid, listed = paid[kept], listed[kept]
    is_equal = close(paid, listed)
    if not len(paid) or (is_equal | (paid < listed)).mean() < _NEARLY_ALL:
        return False
    return bool(np.nansum(paid) >= _LEAST_PAID * np.nansum(listed)) if is_named else most(is_equal)


def _is_of_line(lines: Lines, name: str, paid: Floats, listed: Floats) -> bool:
    """It is neither the order's total, nor the line's without its tax."""
    if most(lines.repeats(paid)) and not most(lines.repeats(listed)):
        return False
    if lines.says(name, OF_ORDER) and not lines.says(name, _OF_LINE):
        return False
    taxes = (lines.numbers_if_any(extra) for extra in lines.free(EXTRAS))
    is_lower = lines.kept & ~close(paid, listed)
    return not any(most(close(paid + tax, listed)[is_lower]) for tax in taxes if tax is not None)


def _total_alone(lines: Lines, name: str | None, items: Ints, quantities: Floats) -> Amounts | None:
    """For a table with no unit price."""
    others = [x for x in lines.free(TOTAL, but=NO_SALE_AMOUNT) if lines.sample(x) is not None]
    others += [x for x in lines.table.names if not len(items) and lines.says(x, TOTAL)]
    others = [x for x in others if lines.says(x, _OF_LINE) or not lines.says(x, OF_ORDER)]
    nets = [x for x in others if lines.says(x, NET) and lines.says(x, _OF_LINE)]
    if name is not None:
        before = lines.numbers(name)
        lower = _lower_amount(lines, before, quantities, needs_net=True) if nets else None
        if lower is None:
            role = (
                "unit_price"
                if _is_for_other(lines, name, "line_total", items, quantities)
                else "line_total"
            )
            return _read(lines, role, name, quantities)
        lines.use("before discount", name)
        found = _read(lines, *lower, quantities)
        return Amounts(found.column, found.paid, found.unit_prices, before)
    plain = [x for x in others if not lines.says(x, GROSS)]
    of_line = [x for x in plain if lines.says(x, _OF_LINE)]
    best = nets or of_line or ([] if lines.ranks("order_value") else plain or others)
    if len(best) != 1:
        return None
    (name,) = best
    if not lines.says(name, _OF_LINE) and most(lines.repeats(lines.numbers(name))):
        raise lines.table.error(
            "it repeats on the lines of an order, so it may be the order's total or each line's; "
            f"say which with {lines.flag('order_value', name)} or {lines.flag('line_total', name)}",
            column=name,
        )
    is_price = lines.says(name, "price") and not lines.says(name, r"total|\bext|\bline\b")
    role, other = ("unit_price", "line_total") if is_price else ("line_total", "unit_price")
    found = _read(
        lines,
        other if _is_for_other(lines, name, role, items, quantities) else role,
        name,
        quantities,
    )
    gross = next((x for x in others if x != name and lines.says(x, GROSS)), None)
    if gross is None or (listed := lines.numbers_if_any(gross)) is None:
        return found
    lines.use("before discount", gross)
    times = 1 if found.unit_prices is None else np.abs(quantities)
    return Amounts(name, found.paid, found.unit_prices, listed * times)


def _is_for_other(lines: Lines, name: str, role: str, items: Ints, quantities: Floats) -> bool:
    """Whether a column that is named like a unit price holds line totals, or the other way round.

    Lines of one item with different quantities vote: do they agree in the amount, or in the amount
    for a unit? The orders' totals vote too. A name that is plain keeps its role, with a warning.
    """
    top = np.flatnonzero(lines.kept[:SAMPLE])
    top = top[np.argsort(items[top], kind="stable")]
    amounts, units = lines.numbers(name)[top], quantities[top]
    pairs = (np.diff(items[top]) == 0) & (np.diff(units) != 0) & (amounts[1:] > 0)
    with np.errstate(all="ignore"):
        each = amounts / units
        votes = {
            "unit_price": int((pairs & np.isclose(amounts[1:], amounts[:-1], 1e-3)).sum()),
            "line_total": int((pairs & np.isclose(each[1:], each[:-1], 1e-3)).sum()),
        }
        for total in [x for rank in lines.ranks("order_value") for x in rank][:1]:
            if (stated := lines.numbers_if_any(total)) is not None:
                by_total, by_unit = (lines.sums(lines.numbers(name) * x) for x in (1, quantities))
                stated, differs = lines.first_stated(stated), ~close(by_total, by_unit)
                votes["line_total"] += 2 * int((differs & close(stated, by_total)).sum())
                votes["unit_price"] += 2 * int((differs & close(stated, by_unit)).sum())
    other = "line_total" if role == "unit_price" else "unit_price"
    is_plain = lines.says(name, _OF_UNIT if role == "unit_price" else r"total|\bline\b|extended")
    if (
        votes[other] <= max(2 * votes[role], _CLEAR_VOTES * is_plain)
        or 2 * votes[other] < pairs.sum()
    ):
        return False
    switches = not is_plain and votes[other] > 1
    what = {"unit_price": "the price of one unit", "line_total": "the total of its line"}
    taken, doubted = (other, role) if switches else (role, other)
    lines.warn(
        f"{lines.name(name)} was read as {what[taken]}, {'as' if switches else 'but'} it "
        f"{'grows' if other == 'line_total' else 'does not grow'} with the quantity; if it is "
        f"{what[doubted]}, say {lines.flag(doubted, name)}"
    )
    return switches
