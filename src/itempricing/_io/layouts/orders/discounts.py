"""Discounts, and the check of the lines against their orders' totals.

A column called Discount may be a share, a percentage or an amount; for a unit, a line or an order;
and already in the amounts or not. Its name and its cells allow some of these, and the file's own
totals choose among those. What they cannot settle is guessed, with a warning.
"""

from dataclasses import dataclass

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.formats.numerals import CURRENCY
from itempricing._io.layouts.orders.amounts import Amounts
from itempricing._io.layouts.orders.exports import among
from itempricing._io.layouts.orders.lines import SAMPLING, Lines, close, is_majority
from itempricing._io.layouts.vocabulary.amounts import (
    DISCOUNT,
    EXTRAS,
    GROSS,
    NET,
    NO_SALE_AMOUNT,
    OF_ORDER,
)
from itempricing._market.arrays import Bools, Floats

_MEANINGS = {
    "discount_amount": "an amount off its line",
    "unit_discount": "an amount off each unit",
    "discount_share": "a share of its line",
    "discount_percent": "a percentage of its line",
    "order_discount_amount": "an amount off the order",
    "order_discount_share": "a share of the order",
    "order_discount_percent": "a percentage of the order",
}
_NOT_AN_AMOUNT = (
    rf"\b(id|key|code|no|number|name|type|count|applied|used|flag|is|has)\b|price$|{EXTRAS}"
)
_ORDER_TOTAL = (
    rf"^(sub ?total|total|total (price|amount|paid)|amount( paid)?)$|{OF_ORDER}.*(total|amount)"
)


@dataclass(frozen=True)
class TotalCheckParams:
    """How the lines of an order are compared with its stated total."""

    max_extra_sums: int = 16
    """A further column of postage or tax is tried while there are at most this many sums of such
    columns. Each column doubles the sums, which explains more totals but takes longer."""

    suspect_ratio: float = 1.5
    """Totals above this multiple of their lines are too large for postage and tax, and get a
    warning. A lower ratio catches more misread quantities, but also warns of dear postage."""

    min_orders: int = 3
    """That warning needs this many orders with a total. With fewer, one odd order may cause it."""


_PARAMS = TotalCheckParams()


class Discounts:
    """The amount paid on each line, in `paid`, from which the discounts are taken one by one.

    A discount on a whole order is prorated over its lines. No sale falls below 0. A discount's role
    is a key of `_MEANINGS`, and says how its cells are to be read.
    """

    def __init__(self, lines: Lines, amounts: Amounts, quantities: Floats) -> None:
        self._lines = lines
        self._amounts = amounts
        self._quantities = np.abs(quantities)
        self.paid = amounts.paid
        self._total = self._total_column()

    def apply(self) -> None:
        """Take off the discounts that the user named, or else an export's and those guessed."""
        lines = self._lines
        known = [(x, role) for role in _MEANINGS for x in lines.stated(role) or ()]
        may_guess = all(lines.stated(role) is None for role in _MEANINGS)
        if may_guess:
            known = [(x, role) for role in _MEANINGS for x in lines.exported(role)[:1]]
        for name, role in known:
            self._take_off(name, role, self._discount_by_line(name, role))
        if may_guess and lines.export and self._total is None:
            # This column includes the lines' own discounts, which must not be taken off twice.
            for name in among(lines.export.all_discounts, lines.table.names):
                order_discounts = lines.sums(self._discount_by_line(name, "order_discount_amount"))
                not_yet_taken = np.maximum(
                    order_discounts - lines.sums(self._amounts.paid - self.paid), 0
                )
                self._take_off(name, "order_discount_amount", self._prorated(not_yet_taken))
        names = list(lines.unassigned(DISCOUNT, but=_NOT_AN_AMOUNT)) if may_guess else []
        # A discount on the order applies to what remains after those on its lines, so it is last.
        for name in sorted(names, key=lambda name: lines.says(name, OF_ORDER)):
            if self._is_numeric(name):
                self._guess(name)

    def take_off_lines(self, coupons: Bools) -> Bools:
        """Take each coupon, a line with a negative amount, off its order, and return those taken.

        An order whose coupons exceed its sales is left as it is.
        """
        lines = self._lines
        coupon_sums = np.bincount(lines.orders[coupons], np.abs(self.paid[coupons]), lines.n_orders)
        is_covered = coupon_sums <= lines.sums(self.paid)
        if (taken := coupons & is_covered[lines.orders]).any():
            self.paid = self.paid - self._prorated(np.where(is_covered, coupon_sums, 0))
        return taken

    def check_against_totals(self) -> None:
        """Compare each order's lines with its stated total, and lower them to it where it is less.

        A total may exceed its lines by postage and tax, but a smaller one shows a discount. A
        column that the user or a known export named is trusted, even where it is 0. A guessed one
        must differ by more than rounding, and its use gets a warning.
        """
        lines = self._lines
        name = self._total
        if name is None:
            return
        is_trusted = bool(lines.stated("order_value") or lines.exported("order_value"))
        lines.use("order_value", name)
        totals = lines.first_stated(lines.numbers(name))
        sums = lines.sums(self.paid)
        has_total = (totals > 0) & (lines.sums(lines.is_sale) > 0)
        has_total |= is_trusted & (totals == 0) & (sums > 0)
        is_less = has_total & (totals < sums * (1 - 1e-12)) & (is_trusted | ~close(totals, sums))
        n_matching = int(self._matches_total(self.paid)[has_total].sum())
        n_compared = int(has_total.sum())
        lines.checks.append(
            f"the lines add up to {lines.name(name)}, or to that less postage and tax, in "
            f"{n_matching:,} of {n_compared:,} orders; it is less than they are in "
            f"{is_less.sum():,}"
        )
        if is_less.any():
            self.paid = self.paid - self._prorated(np.where(is_less, sums - totals, 0))
        if is_trusted:
            return
        if count := int(is_less.sum()):
            lines.warn(
                f"{lines.name(name)} is less than the lines in {count:,} order{'s' * (count > 1)}, "
                "so it was taken for what was paid; if it is not, say "
                f"{lines.flag('order_value', None)}"
            )
        is_far = totals[has_total].sum() > _PARAMS.suspect_ratio * sums[has_total].sum()
        if is_far and n_compared >= _PARAMS.min_orders and 2 * n_matching < n_compared:
            lines.warn(
                f"the lines add up to {sums[has_total].sum():,.2f}, but {lines.name(name)} to "
                f"{totals[has_total].sum():,.2f}; check the quantities and the amounts with "
                "`itempricing inspect`"
            )

    def _total_column(self) -> str | None:
        """Return the column of the orders' totals, if there is one. A subtotal is the last choice.

        A guessed column must not vary within an order. If no order has several lines to show that,
        its header must speak of the order.
        """
        lines = self._lines
        if lines.stated("order_value") is not None or lines.exported("order_value"):
            return lines.choose("order_value")
        named = [x for rank in lines.ranks("order_value") for x in rank if lines.says(x, OF_ORDER)]
        for name in lines.unassigned(_ORDER_TOTAL, but=NO_SALE_AMOUNT):
            if name not in named:
                named.append(name)
        found = []
        for name in (x for x in named if x in lines.unassigned()):
            if (totals := lines.numbers_if_any(name)) is not None:
                repeats = lines.repeats(totals)
                if repeats.all() and (len(repeats) or lines.says(name, OF_ORDER)):
                    found.append(name)
        return min(found, key=lambda name: lines.says(name, "sub ?total"), default=None)

    def _is_numeric(self, name: str) -> bool:
        return self._lines.numbers_if_any(name) is not None or self._has(name, r"\d\s*%\s*$")

    def _has(self, name: str, pattern: str) -> bool:
        """Whether a column is text, and a cell of its sample matches the pattern."""
        cells = self._lines.table.column(name)
        return arrow.is_text(cells) and bool(arrow.matches(cells[: SAMPLING.lines], pattern).any())

    def _cells(self, name: str) -> tuple[Floats, Bools]:
        """Return a column's numbers without their signs, and which of them are written with %."""
        numbers, is_percent = self._lines.table.percentages(name)
        return np.abs(numbers), is_percent

    def _discount_by_line(self, name: str, role: str) -> Floats:
        """Return the money that would come off each line of `paid` if the column had this role."""
        lines = self._lines
        (cells, is_percent) = self._cells(name)
        if role.endswith(("share", "percent")):
            shares = np.where(is_percent | role.endswith("percent"), cells / 100, cells)
            if role.startswith("order"):
                shares = lines.first_stated(np.where(shares > 0, shares, np.nan))[lines.orders]
            return np.nan_to_num(shares * self.paid)
        if role != "order_discount_amount":
            off = cells * (self._quantities if role == "unit_discount" else 1)
            return np.nan_to_num(np.where(is_percent, cells / 100 * self.paid, off))
        cells = np.where(cells > 0, cells, np.nan)
        # An amount that is the same on all lines of an order counts once. Others are its parts.
        if lines.repeats(cells).all():
            return self._prorated(np.nan_to_num(lines.first_stated(cells)))
        return self._prorated(lines.sums(np.nan_to_num(cells)))

    def _prorated(self, by_order: Floats) -> Floats:
        """Split each order's discount over its sales, in proportion to their amounts.

        What exceeds the sales is taken to be a discount on the postage, and comes off no line.
        """
        lines = self._lines
        sums = lines.sums(self.paid)
        shares = np.divide(by_order, sums, out=np.zeros(len(sums)), where=sums > 0)
        return np.where(lines.is_sale, np.minimum(shares, 1)[lines.orders] * self.paid, 0)

    def _take_off(self, name: str, role: str, discount: Floats) -> None:
        """Give the column its role and lower `paid`. A discount above its line is an error."""
        self._lines.use(role, name)
        cause = (
            f"{{}} as {_MEANINGS[role]} is more than the line costs; correct it, or name its role"
        )
        self._lines.table.refuse(
            self._exceeds(discount), name, f"{cause}: one of {', '.join(_MEANINGS)}"
        )
        if discount.any():
            self.paid = np.where(
                self._lines.is_sale, np.maximum(self.paid - discount, 0), self.paid
            )

    def _exceeds(self, discount: Floats) -> Bools:
        return np.asarray(
            self._lines.is_sale & (discount > self.paid) & ~close(discount, self.paid)
        )

    def _guess(self, name: str) -> None:
        """Decide what a column of discounts means, and take it off unless the amounts include it.

        The header and the cells give the candidate roles, the likeliest first. A role is ruled
        out if it takes more off some line than the line costs. An order confirms a role if its
        discounted lines add up to its stated total. The role with the most confirmations wins, and
        a tie goes to the likelier one. Without any confirmation, a doubt gets a warning.
        """
        lines = self._lines
        cells, _ = self._cells(name)
        if not np.nan_to_num(cells)[lines.is_sale].any():
            lines.use("discount, always 0", name)
            return
        roles = self._likely_roles(name)
        if self._list_prices_show_included(name, roles):
            lines.use("discount, already in the amounts", name)
            return

        by_role = {role: self._discount_by_line(name, role) for role in roles}
        possible = {role: x for role, x in by_role.items() if not self._exceeds(x).any()}
        # If every role is ruled out, all stay, and `_take_off` reports a line at fault.
        candidates = possible or by_role
        confirmations = {role: self._confirmations(x) for role, x in candidates.items()}
        role = max(candidates, key=confirmations.__getitem__)
        discount = candidates[role]

        if confirmations[role]:
            self._take_off(name, role, discount)
        elif self._totals_show_included(name, discount):
            lines.use("discount, already in the amounts", name)
        elif self._amounts_seem_net(name, role, discount):
            lines.use("discount, taken to be in the amounts", name)
            lines.warn(
                f"{lines.name(name)} was taken to be in {lines.name(self._amounts.column or '')} "
                f"already; to take it off, say {lines.flag(role, name)}"
            )
        else:
            self._take_off(name, role, discount)
            self._warn_of_other_role(name, role, candidates)

    def _confirmations(self, discount: Floats) -> int:
        """Count the orders that have this discount, and match their total once it is taken off."""
        is_discounted = self._lines.sums(discount) > 0
        return int(self._matches_total(self.paid - discount)[is_discounted].sum())

    def _totals_show_included(self, name: str, discount: Floats) -> bool:
        """Whether most discounted orders match their total with nothing taken off.

        A subtotal shows nothing, because it may itself be before the discount.
        """
        lines = self._lines
        if lines.says(self._total or name, "sub ?total"):
            return False
        return is_majority(self._matches_total(self.paid)[lines.sums(discount) > 0])

    def _amounts_seem_net(self, name: str, role: str, discount: Floats) -> bool:
        """Whether the amounts are presumably after the discount, where no total tells.

        That is presumed of a line total that is not called gross, and of any column that is called
        net. It is not if most discounted lines cost their list price, or if both the role and the
        header put the discount on the whole order.
        """
        lines = self._lines
        amounts = self._amounts
        column = amounts.column or ""
        is_line_total = amounts.unit_prices is None and not lines.says(column, GROSS)
        is_at_list_price = amounts.listed is not None and is_majority(
            close(amounts.paid, amounts.listed)[discount > 0]
        )
        is_of_order = role.startswith("order") and lines.says(name, OF_ORDER)
        return (is_line_total or lines.says(column, NET)) and not (is_at_list_price or is_of_order)

    def _warn_of_other_role(self, name: str, role: str, candidates: dict[str, Floats]) -> None:
        """Warn of the likeliest other role that would give some order a different discount.

        A doubt that involves an amount off each unit gets no warning.
        """
        lines = self._lines
        by_order = lines.sums(candidates[role])
        for other, discount in candidates.items():
            if other == role or "unit_discount" in (other, role):
                continue
            if not close(lines.sums(discount), by_order).all():
                lines.warn(
                    f"{lines.name(name)} was read as {_MEANINGS[role]}; if it is "
                    f"{_MEANINGS[other]}, say {lines.flag(other, name)}"
                )
                return

    def _likely_roles(self, name: str) -> list[str]:
        """Return the roles that a column's header and cells allow, the likeliest first."""
        lines = self._lines
        cells, is_percent = self._cells(name)
        kinds = self._likely_kinds(name, cells[cells > 0], bool(is_percent.any()))
        of_line = [f"discount_{kind}" for kind in kinds]
        of_order = [f"order_{role}" for role in of_line]
        if kinds[0] == "amount" and lines.says(name, r"\b(unit|each)\b"):
            of_line.insert(0, "unit_discount")
        elif "amount" in kinds:
            of_line.append("unit_discount")
        if lines.says(name, r"\b(line|item|lineitem|unit|product)\b"):
            return of_line
        if lines.says(name, OF_ORDER):
            return of_order
        # An order's discount is either repeated on all of its lines, or only on the first.
        repeats = lines.repeats(cells)
        if len(repeats) and repeats.all() and not is_majority(lines.repeats(self.paid)):
            return of_order + of_line
        is_on_first_lines = not np.nan_to_num(cells[~lines.is_first]).any()
        return of_line + of_order if is_on_first_lines else of_line

    def _likely_kinds(self, name: str, positive: Floats, has_percent_sign: bool) -> list[str]:
        """Return which of share, percent and amount a column may hold, the likeliest first.

        Where neither the header nor a sign tells, the `positive` cells do: shares are below 1, and
        percentages are at most 100 and usually round.
        """
        lines = self._lines
        if has_percent_sign or lines.says(name, r"%|pct|percent|\b(rate|share|ratio|perc)\b"):
            if positive.max() != 1 or has_percent_sign:
                return ["share"] if positive.max() <= 1 else ["percent"]
            # A 1 is 1%, unless it stands among shares such as 0.1, and so may be a free line.
            is_percent = lines.says(name, r"%|pct|perc") and (positive % 0.5 == 0).all()
            return ["percent", "share"] if is_percent else ["share", "percent"]
        header = arrow.from_texts([lines.table.written(name)])
        if (
            lines.says(name, r"\b(amount|amt|value|total|sum)\b")
            or arrow.matches(header, rf"[\s(\[_]({CURRENCY})[)\]]?\s*$").any()
            or self._has(name, rf"{CURRENCY}|[1-9]\d*[.,]00\b")
            or positive.max() > 100
        ):
            return ["amount"]
        if positive.max() < 1:
            return ["share", "amount"]
        if (positive % 5 == 0).all():
            return ["percent", "amount"]
        return ["amount", "percent"] if (positive % 0.5 == 0).all() else ["amount"]

    def _list_prices_show_included(self, name: str, roles: list[str]) -> bool:
        """Whether, under some role, most discounted orders are already that far below list price.

        If the table has list prices and the header does not speak of the order, then any
        reduction beyond rounding counts, whatever its size.
        """
        lines = self._lines
        paid = self.paid
        listed = self._amounts.paid if self._amounts.listed is None else self._amounts.listed
        reductions = lines.sums(listed - paid)
        # Shares are taken of `paid`, so it holds the list prices while the discounts are found.
        self.paid = listed
        try:
            discounts = [lines.sums(self._discount_by_line(name, role)) for role in roles]
        finally:
            self.paid = paid
        any_size_counts = self._amounts.listed is not None and not lines.says(name, OF_ORDER)
        for discount in discounts:
            is_reduced = (reductions > 0) & ~close(reductions, 0 * discount)
            is_included = close(reductions, discount) | (any_size_counts & is_reduced)
            if is_majority(is_included[discount > 0]):
                return True
        return False

    def _matches_total(self, paid: Floats) -> Bools:
        """Return, for each order, whether lines at these amounts add up to its stated total.

        The total may include any subset of the extras, which are the columns of postage, tax and
        fees. So the difference is compared with the sum of each subset.
        """
        lines = self._lines
        if self._total is None:
            return np.zeros(lines.n_orders, dtype=bool)
        difference = lines.first_stated(lines.numbers(self._total)) - lines.sums(paid)
        extras = [*lines.unassigned(EXTRAS, but=f"{DISCOUNT}|rate|%"), *(lines.stated("tax") or ())]
        columns = map(lines.numbers_if_any, extras)
        subset_sums = [np.zeros(lines.n_orders)]
        for numbers in (x for x in columns if x is not None):
            once = np.nan_to_num(lines.first_stated(numbers))
            by_order = once if lines.repeats(numbers).all() else lines.sums(np.nan_to_num(numbers))
            if len(subset_sums) <= _PARAMS.max_extra_sums:
                subset_sums += [x + by_order for x in subset_sums]
        return np.asarray(np.logical_or.reduce([close(difference, extra) for extra in subset_sums]))
