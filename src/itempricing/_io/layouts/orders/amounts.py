"""Which column says what a line cost, and whether it is for a unit or for the whole line.

The line's own total comes first, since it has the discount. Then comes quantity times price, and
last the order's total, which may have the postage. A column with an unusual name must fit the
others.
"""

from dataclasses import dataclass

import numpy as np

from itempricing._io.layouts.orders.lines import SAMPLING, Lines, close, is_majority
from itempricing._io.layouts.roles import missing, naming
from itempricing._io.layouts.vocabulary.amounts import (
    EXTRAS,
    GROSS,
    NET,
    NO_SALE_AMOUNT,
    OF_ORDER,
    TOTAL,
    TOTAL_WITH_TAX,
)
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError

_OF_LINE = r"\b(line|item|row|product|ext|extended|extendedprice|net|gross)\b"
_OF_UNIT = r"\b(unit|each|per|rate)\b|unitprice|priceeach"


@dataclass(frozen=True)
class AmountParams:
    """How much evidence it takes to read a column as the amount paid."""

    min_within_list_price: float = 0.95
    """The share of lines on which the column must not exceed the list price. A lower one forgives
    more surcharges and mistakes, but admits more unrelated columns."""

    min_paid_share: float = 0.25
    """The share of the list prices to which the column must add up. A lower one allows deeper
    discounts, but may take a tax for the amount."""

    votes_against_plain_name: int = 5
    """A header that plainly says unit or line is doubted only with more votes than this against
    it. Fewer catch more wrong headers, but warn more often by chance."""

    order_total_votes: int = 2
    """The votes of an order whose total fits only one role, where a pair of lines has one."""

    vote_tolerance: float = 1e-3
    """The relative difference up to which two lines agree. A larger one forgives more rounding,
    but lets different prices agree."""


_PARAMS = AmountParams()


@dataclass(frozen=True, eq=False)
class Amounts:
    """What each line cost. If only orders have an amount, `column` is None and `paid` is NaN."""

    column: str | None
    paid: Floats
    unit_prices: Floats | None = None
    """The unit prices, if `paid` was found as these times the quantities."""
    listed: Floats | None = None
    """What the lines would cost at list prices, if another column gives that."""


def line_amounts(lines: Lines, items: Ints, quantities: Floats) -> Amounts:
    """Read the amounts from the column that the user or a known export names, or else guess one."""
    stated = [role for role in ("line_total", "unit_price") if lines.stated(role)]
    if len(stated) > 1:
        raise InputError("columns are named for both line_total and unit_price; keep one")
    for role in stated or [x for x in ("line_total", "unit_price") if lines.exported(x)]:
        if not (lines.stated("order_value") and not stated):
            name = lines.choose(role, lines.is_sale) or lines.ranks(role)[0][0]
            return _read(lines, role, name, quantities)
    if not lines.stated("order_value") and (found := _guessed(lines, items, quantities)):
        return found
    if lines.ranks("order_value"):
        return Amounts(None, np.full(len(quantities), np.nan))
    # Reading a column that is named like an amount but empty leads to an error that names it.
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
    """Choose among the columns that are named like a line total or a unit price.

    The total is preferred, unless it has gaps and the price has none. Either gives way to a column
    that seems to be the amount after discounts. A price that is not used becomes the list price,
    against which the amounts are checked.
    """
    total, unit = (lines.choose(role, lines.is_sale) for role in ("line_total", "unit_price"))
    if total and unit and _has_gaps(lines, total) > _has_gaps(lines, unit):
        total = None
    is_priced = unit and (total is None or lines.sample(unit) is not None)
    if unit is None or not is_priced:
        return _total_alone(lines, total, items, quantities)
    if total is None and _has_other_role(lines, unit, "unit_price", items, quantities):
        return _read(lines, "line_total", unit, quantities)
    prices = lines.numbers(unit) if total is None else lines.numbers_if_any(unit)
    with np.errstate(all="ignore"):
        listed = (np.nan if prices is None else prices) * np.abs(quantities)
    lines.use("list price", unit)
    undiscounted = listed if total is None else lines.numbers(total)
    if lower := _lower_amount(lines, undiscounted, quantities, needs_net=total is not None):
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
    agreeing = int(close(found.paid, listed)[lines.is_sale].sum())
    lines.checks.append(
        f"{lines.name(name)} agrees with {lines.name(unit)} on {agreeing:,} of "
        f"{int(lines.is_sale.sum()):,} lines"
    )
    return Amounts(name, found.paid, found.unit_prices, listed)


def _has_gaps(lines: Lines, name: str) -> bool:
    return bool((lines.blanks(name) & lines.is_sale).any())


def _lower_amount(
    lines: Lines, before: Floats, quantities: Floats, needs_net: bool
) -> tuple[str, str] | None:
    """Return the role and the column of what was paid, if that is below `before` on some lines.

    Each unassigned column is tried on the sample first, and then in full. Of those that fit, the
    one that equals `before` on the most lines wins, and then one that is called net. With
    `needs_net`, only columns that are called net are tried.
    """
    found = []
    others = {x for role in ("unit_cost", "line_cost", "tax") for r in lines.ranks(role) for x in r}
    for name in lines.unassigned(NET if needs_net else "", but=NO_SALE_AMOUNT):
        if name in others:
            continue
        if (sample := lines.sample(name)) is None or _has_gaps(lines, name):
            continue
        is_price = lines.says(name, "price|preis|prix|precio")
        roles = ["unit_price" if is_price else "line_total"]
        if is_price and not lines.says(name, _OF_UNIT):
            roles.append("line_total")
        for role in roles:
            multipliers = np.abs(quantities) if role == "unit_price" else np.ones(len(quantities))
            is_named = lines.says(name, NET if role == "unit_price" else TOTAL)
            if not _could_be_paid(
                sample * multipliers[: SAMPLING.lines],
                before[: SAMPLING.lines],
                lines.is_sale[: SAMPLING.lines],
                is_named,
            ):
                continue
            if (numbers := lines.numbers_if_any(name)) is not None:
                paid = numbers * multipliers
                is_lower = ((paid < before) & ~close(paid, before))[lines.is_sale].any()
                if is_lower and _is_of_line(lines, name, paid, before):
                    n_equal = int(close(paid, before).sum())
                    found.append((-n_equal, not lines.says(name, NET), role, name))
                    break
    return min(found)[2:] if found else None


def _could_be_paid(paid: Floats, listed: Floats, is_sale: Bools, is_named: bool) -> bool:
    """Whether amounts could be what was paid for lines with these list prices.

    Nearly all must be at most the list price. If the header names an amount, they must also add up
    to a fair share of the list prices. If it does not, most must equal the list price.
    """
    paid = paid[is_sale]
    listed = listed[is_sale]
    is_equal = close(paid, listed)
    if not len(paid) or (is_equal | (paid < listed)).mean() < _PARAMS.min_within_list_price:
        return False
    return (
        bool(np.nansum(paid) >= _PARAMS.min_paid_share * np.nansum(listed))
        if is_named
        else is_majority(is_equal)
    )


def _is_of_line(lines: Lines, name: str, paid: Floats, listed: Floats) -> bool:
    """Whether a column is neither the order's total, nor the line's amount without its tax."""
    if is_majority(lines.repeats(paid)) and not is_majority(lines.repeats(listed)):
        return False
    if lines.says(name, OF_ORDER) and not lines.says(name, _OF_LINE):
        return False
    taxes = (lines.numbers_if_any(extra) for extra in lines.unassigned(EXTRAS))
    is_lower = lines.is_sale & ~close(paid, listed)
    return not any(
        is_majority(close(paid + tax, listed)[is_lower]) for tax in taxes if tax is not None
    )


def _total_alone(lines: Lines, name: str | None, items: Ints, quantities: Floats) -> Amounts | None:
    """Find the amounts in a table with no unit price, or return None if no one column stands out.

    `name` is the column with a usual name for a line total, if there is one. Otherwise any header
    that speaks of an amount is a candidate: first a line's net amount, then any amount of a line
    that is not gross, and then, if orders have no value, the others.
    """
    totals = lines.unassigned(TOTAL, but=NO_SALE_AMOUNT)
    candidates = [x for x in totals if lines.sample(x) is not None]
    if not candidates:
        candidates = [x for x in lines.unassigned(TOTAL_WITH_TAX) if lines.sample(x) is not None]
    candidates += [x for x in lines.table.names if not len(items) and lines.says(x, TOTAL)]
    candidates = [x for x in candidates if lines.says(x, _OF_LINE) or not lines.says(x, OF_ORDER)]
    nets = [x for x in candidates if lines.says(x, NET) and lines.says(x, _OF_LINE)]
    if name is not None:
        before = lines.numbers(name)
        lower = _lower_amount(lines, before, quantities, needs_net=True) if nets else None
        if lower is None:
            role = (
                "unit_price"
                if _has_other_role(lines, name, "line_total", items, quantities)
                else "line_total"
            )
            return _read(lines, role, name, quantities)
        lines.use("before discount", name)
        found = _read(lines, *lower, quantities)
        return Amounts(found.column, found.paid, found.unit_prices, before)
    not_gross = [x for x in candidates if not lines.says(x, GROSS)]
    of_line = [x for x in not_gross if lines.says(x, _OF_LINE)]
    best = nets or of_line or ([] if lines.ranks("order_value") else not_gross or candidates)
    if len(best) != 1:
        return None
    (name,) = best
    if not lines.says(name, _OF_LINE) and is_majority(lines.repeats(lines.numbers(name))):
        raise lines.table.error(
            "it repeats on the lines of an order, so it may be the order's total or each line's; "
            f"say which with {lines.flag('order_value', name)} or {lines.flag('line_total', name)}",
            column=name,
        )
    is_price = lines.says(name, "price") and not lines.says(name, r"total|\bext|\bline\b")
    role, other = ("unit_price", "line_total") if is_price else ("line_total", "unit_price")
    found = _read(
        lines,
        other if _has_other_role(lines, name, role, items, quantities) else role,
        name,
        quantities,
    )
    gross = next((x for x in candidates if x != name and lines.says(x, GROSS)), None)
    if gross is None or (listed := lines.numbers_if_any(gross)) is None:
        return found
    lines.use("before discount", gross)
    multipliers = 1 if found.unit_prices is None else np.abs(quantities)
    return Amounts(name, found.paid, found.unit_prices, listed * multipliers)


def _has_other_role(lines: Lines, name: str, role: str, items: Ints, quantities: Floats) -> bool:
    """Whether a column that is named like a unit price holds line totals, or the other way round.

    The role is doubted, with a warning, if the other role has over twice its votes, and votes for
    at least half of the pairs. It changes only if the header is not plain and the other role has
    more than one vote.
    """
    votes, n_pairs = _role_votes(lines, name, items, quantities)
    other = "line_total" if role == "unit_price" else "unit_price"
    is_plain = lines.says(name, _OF_UNIT if role == "unit_price" else r"total|\bline\b|extended")
    votes_to_beat = max(2 * votes[role], _PARAMS.votes_against_plain_name if is_plain else 0)
    if votes[other] <= votes_to_beat or 2 * votes[other] < n_pairs:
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


def _role_votes(
    lines: Lines, name: str, items: Ints, quantities: Floats
) -> tuple[dict[str, int], int]:
    """Return the votes for a column as unit price and as line total, and the number of pairs.

    Beside the pairs of `pair_votes`, an order votes for a role if its lines add up to its stated
    total under that role alone.
    """
    for_unit, for_line, n_pairs = pair_votes(lines, lines.numbers(name), items, quantities)
    votes = {"unit_price": for_unit, "line_total": for_line}
    with np.errstate(all="ignore"):
        ranks = lines.ranks("order_value")
        if ranks and (stated := lines.numbers_if_any(ranks[0][0])) is not None:
            totals = lines.first_stated(stated)
            as_totals = lines.sums(lines.numbers(name))
            as_prices = lines.sums(lines.numbers(name) * quantities)
            differs = ~close(as_totals, as_prices)
            for role, sums in (("line_total", as_totals), ("unit_price", as_prices)):
                n_orders = int((differs & close(totals, sums)).sum())
                votes[role] += _PARAMS.order_total_votes * n_orders
    return votes, n_pairs


def pair_votes(
    lines: Lines, amounts: Floats, items: Ints, quantities: Floats
) -> tuple[int, int, int]:
    """Count the pairs that show amounts to be for a unit, those for a line, and all pairs.

    A pair is two successive lines of one item with different quantities. It shows the first if
    their amounts agree, and the second if their amounts per unit do.
    """
    rows = np.flatnonzero(lines.is_sale[: SAMPLING.lines])
    rows = rows[np.argsort(items[rows], kind="stable")]
    amounts = amounts[rows]
    units = quantities[rows]
    is_pair = (np.diff(items[rows]) == 0) & (np.diff(units) != 0) & (amounts[1:] > 0)
    with np.errstate(all="ignore"):
        for_unit, for_line = (
            int((is_pair & np.isclose(x[1:], x[:-1], _PARAMS.vote_tolerance)).sum())
            for x in (amounts, amounts / units)
        )
    return for_unit, for_line, int(is_pair.sum())
