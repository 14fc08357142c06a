"""Discounts, and the check of the lines against their orders' totals.

A column called Discount may be a share, a percentage or an amount; for a unit, a line or an order;
and already in the amounts or not. Its name and its cells allow some of these, and the file's own
totals choose among those. What they cannot settle is guessed, with a warning.
"""

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.formats.numerals import CURRENCY
from itempricing._io.layouts.orders.amounts import (
    DISCOUNT,
    EXTRAS,
    GROSS,
    NET,
    NO_SALE_AMOUNT,
    OF_ORDER,
    Amounts,
)
from itempricing._io.layouts.orders.exports import among
from itempricing._io.layouts.orders.lines import SAMPLE, Lines, close, most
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
_MOST_SUMS = 16  # Of the columns of postage and tax, which are tried in every combination.
_FAR_ABOVE = 1.5  # Totals that are so many times their lines are more than postage and tax.
_FEWEST_ORDERS = 3  # For that to be a sign.


class Discounts:
    """Takes the discounts off `paid`, which is by line. An order's are shared out."""

    def __init__(self, lines: Lines, amounts: Amounts, quantities: Floats) -> None:
        self._lines, self._amounts, self._quantities = lines, amounts, np.abs(quantities)
        self.paid = amounts.paid
        self._total = self._total_column()

    def apply(self) -> None:
        lines = self._lines
        stated = [(x, role) for role in _MEANINGS for x in lines.stated(role) or ()]
        is_open = all(lines.stated(role) is None for role in _MEANINGS)
        if is_open:
            stated = [(x, role) for role in _MEANINGS for x in lines.exported(role)[:1]]
        for name, role in stated:
            self._take_off(name, role, self._off(name, role))
        if is_open and lines.export and self._total is None:
            for name in among(lines.export.all_discounts, lines.table.names):
                whole = lines.sums(self._off(name, "order_discount_amount"))
                rest = np.maximum(whole - lines.sums(self._amounts.paid - self.paid), 0)
                self._take_off(name, "order_discount_amount", self._shared_out(rest))
        names = list(lines.free(DISCOUNT, but=_NOT_AN_AMOUNT)) if is_open else []
        for name in sorted(names, key=lambda name: lines.says(name, OF_ORDER)):
            if self._is_numeric(name):
                self._guess(name)

    def take_off_lines(self, coupons: Bools) -> Bools:
        """Negative lines that are discounts on their order. Returns those that it can bear."""
        lines = self._lines
        off = np.bincount(lines.orders[coupons], np.abs(self.paid[coupons]), lines.n_orders)
        fits = off <= lines.sums(self.paid)
        if (taken := coupons & fits[lines.orders]).any():
            self.paid = self.paid - self._shared_out(np.where(fits, off, 0))
        return taken

    def check_against_totals(self) -> None:
        """An order's total may be more than its lines, by postage and tax. Less is a discount."""
        lines, name = self._lines, self._total
        if name is None:
            return
        is_trusted = bool(lines.stated("order_value") or lines.exported("order_value"))
        lines.use("order_value", name)
        totals, sums = lines.first_stated(lines.numbers(name)), lines.sums(self.paid)
        stated = (totals > 0) & (lines.sums(lines.kept) > 0)
        stated |= is_trusted & (totals == 0) & (sums > 0)
        is_less = stated & (totals < sums * (1 - 1e-12)) & (is_trusted | ~close(totals, sums))
        equal, everyone = int(self._agreeing(self.paid)[stated].sum()), int(stated.sum())
        lines.checks.append(
            f"the lines add up to {lines.name(name)}, or to that less postage and tax, in "
            f"{equal:,} of {everyone:,} orders; it is less than they are in {is_less.sum():,}"
        )
        if is_less.any():
            self.paid = self.paid - self._shared_out(np.where(is_less, sums - totals, 0))
        if is_trusted:
            return
        if count := int(is_less.sum()):
            lines.warn(
                f"{lines.name(name)} is less than the lines in {count:,} order{'s' * (count > 1)}, "
                "so it was taken for what was paid; if it is not, say "
                f"{lines.flag('order_value', None)}"
            )
        is_far = totals[stated].sum() > _FAR_ABOVE * sums[stated].sum()
        if is_far and everyone >= _FEWEST_ORDERS and 2 * equal < everyone:
            lines.warn(
                f"the lines add up to {sums[stated].sum():,.2f}, but {lines.name(name)} to "
                f"{totals[stated].sum():,.2f}; check the quantities and the amounts with "
                "`itempricing inspect`"
            )

    def _total_column(self) -> str | None:
        lines = self._lines
        if lines.stated("order_value") is not None or lines.exported("order_value"):
            return lines.choose("order_value")
        named = [x for rank in lines.ranks("order_value") for x in rank if lines.says(x, OF_ORDER)]
        for name in lines.free(_ORDER_TOTAL, but=NO_SALE_AMOUNT):
            named += [name] * (name not in named)
        found = []
        for name in (x for x in named if x in lines.free()):
            if (totals := lines.numbers_if_any(name)) is not None:
                repeats = lines.repeats(totals)
                if repeats.all() and (len(repeats) or lines.says(name, OF_ORDER)):
                    found.append(name)
        return min(found, key=lambda name: lines.says(name, "sub ?total"), default=None)

    def _is_numeric(self, name: str) -> bool:
        return self._lines.numbers_if_any(name) is not None or self._has(name, r"\d\s*%\s*$")

    def _has(self, name: str, pattern: str) -> bool:
        cells = self._lines.table.column(name)
        return arrow.is_text(cells) and bool(arrow.matches(cells[:SAMPLE], pattern).any())

    def _cells(self, name: str) -> tuple[Floats, Bools]:
        """Without their signs, and which are written with %."""
        numbers, is_percent = self._lines.table.percentages(name)
        return np.abs(numbers), is_percent

    def _off(self, name: str, role: str) -> Floats:
        """By line, if the column has this role."""
        lines, (cells, is_percent) = self._lines, self._cells(name)
        if role.endswith(("share", "percent")):
            shares = np.where(is_percent | role.endswith("percent"), cells / 100, cells)
            if role.startswith("order"):
                shares = lines.first_stated(np.where(shares > 0, shares, np.nan))[lines.orders]
            return np.nan_to_num(shares * self.paid)
        if role != "order_discount_amount":
            off = cells * (self._quantities if role == "unit_discount" else 1)
            return np.nan_to_num(np.where(is_percent, cells / 100 * self.paid, off))
        cells = np.where(cells > 0, cells, np.nan)
        if lines.repeats(cells).all():
            return self._shared_out(np.nan_to_num(lines.first_stated(cells)))
        return self._shared_out(lines.sums(np.nan_to_num(cells)))

    def _shared_out(self, by_order: Floats) -> Floats:
        """Over the order's sales, in proportion. A discount beyond their cost is on the postage."""
        lines = self._lines
        sums = lines.sums(self.paid)
        shares = np.divide(by_order, sums, out=np.zeros(len(sums)), where=sums > 0)
        return np.where(lines.kept, np.minimum(shares, 1)[lines.orders] * self.paid, 0)

    def _take_off(self, name: str, role: str, off: Floats) -> None:
        self._lines.use(role, name)
        cause = (
            f"{{}} as {_MEANINGS[role]} is more than the line costs; correct it, or name its role"
        )
        self._lines.table.refuse(
            self._exceeds(off), name, f"{cause}: one of {', '.join(_MEANINGS)}"
        )
        if off.any():
            self.paid = np.where(self._lines.kept, np.maximum(self.paid - off, 0), self.paid)

    def _exceeds(self, off: Floats) -> Bools:
        return np.asarray(self._lines.kept & (off > self.paid) & ~close(off, self.paid))

    def _guess(self, name: str) -> None:
        lines, amounts = self._lines, self._amounts
        if not np.nan_to_num(self._cells(name)[0])[lines.kept].any():
            return lines.use("discount, always 0", name)
        roles = self._likely_roles(name)
        if self._is_included(name, roles):
            return lines.use("discount, already in the amounts", name)
        offs = {role: self._off(name, role) for role in roles}
        offs = {x: off for x, off in offs.items() if not self._exceeds(off).any()} or offs
        scores = {
            x: int(self._agreeing(self.paid - off)[lines.sums(off) > 0].sum())
            for x, off in offs.items()
        }
        role = max(offs, key=scores.__getitem__)
        off, discounted = offs[role], lines.sums(offs[role]) > 0
        column, is_after = amounts.column or "", not lines.says(self._total or name, "sub ?total")
        if is_after and most(self._agreeing(self.paid)[discounted]) and not scores[role]:
            return lines.use("discount, already in the amounts", name)
        is_total = amounts.unit_prices is None and not lines.says(column, GROSS)
        is_listed = amounts.listed is not None and most(
            close(amounts.paid, amounts.listed)[off > 0]
        )
        is_of_order = role.startswith("order") and lines.says(name, OF_ORDER)
        if (is_total or lines.says(column, NET)) and not (is_listed or is_of_order or scores[role]):
            lines.use("discount, taken to be in the amounts", name)
            return lines.warn(
                f"{lines.name(name)} was taken to be in {lines.name(column)} already; to take it "
                f"off, say {lines.flag(role, name)}"
            )
        self._take_off(name, role, off)
        rivals = [
            x for x in offs if x != role and not close(lines.sums(offs[x]), lines.sums(off)).all()
        ]
        rivals = [x for x in rivals if "unit_discount" not in (x, role)]
        if rivals and not scores[role]:
            lines.warn(
                f"{lines.name(name)} was read as {_MEANINGS[role]}; if it is "
                f"{_MEANINGS[rivals[0]]}, say {lines.flag(rivals[0], name)}"
            )

    def _likely_roles(self, name: str) -> list[str]:
        """The likeliest first."""
        lines, (cells, is_percent) = self._lines, self._cells(name)
        stated = cells[cells > 0]
        is_amount = lines.says(name, r"\b(amount|amt|value|total|sum)\b")
        if is_percent.any() or lines.says(name, r"%|pct|percent|\b(rate|share|ratio|perc)\b"):
            kinds = ["share"] if stated.max() <= 1 else ["percent"]
        elif is_amount or self._has(name, rf"{CURRENCY}|[1-9]\d*[.,]00\b") or stated.max() > 100:
            kinds = ["amount"]
        elif stated.max() < 1:
            kinds = ["share", "amount"]
        elif (stated % 5 == 0).all():
            kinds = ["percent", "amount"]
        else:
            kinds = ["amount", *["percent"] * bool((stated % 0.5 == 0).all())]
        of_line = [f"discount_{kind}" for kind in kinds]
        of_order = [f"order_{role}" for role in of_line]
        of_line.insert(
            0 if lines.says(name, r"\b(unit|each)\b") and kinds[0] == "amount" else len(kinds),
            "unit_discount" if "amount" in kinds else of_line[0],
        )
        if lines.says(name, r"\b(line|item|lineitem|unit|product)\b"):
            return of_line
        if lines.says(name, OF_ORDER):
            return of_order
        repeats = lines.repeats(cells)
        is_once = not np.nan_to_num(cells[~lines.is_first]).any()
        if len(repeats) and repeats.all() and not most(lines.repeats(self.paid)):
            return [*of_order, *of_line]
        return [*of_line, *of_order * is_once]

    def _is_included(self, name: str, roles: list[str]) -> bool:
        """Whether the amounts are already so far below the list prices, as it would take them."""
        lines, paid = self._lines, self.paid
        listed = self._amounts.paid if self._amounts.listed is None else self._amounts.listed
        already, self.paid = lines.sums(listed - paid), listed
        try:
            wanted = [lines.sums(self._off(name, role)) for role in roles]
        finally:
            self.paid = paid
        is_net = self._amounts.listed is not None and not lines.says(name, OF_ORDER)
        return any(
            most(
                (close(already, off) | (is_net & (already > 0) & ~close(already, 0 * off)))[off > 0]
            )
            for off in wanted
        )

    def _agreeing(self, paid: Floats) -> Bools:
        """By order: whether lines at these amounts make its total, with or without extras."""
        lines = self._lines
        if self._total is None:
            return np.zeros(lines.n_orders, dtype=bool)
        missing = lines.first_stated(lines.numbers(self._total)) - lines.sums(paid)
        columns = [
            lines.numbers_if_any(name) for name in lines.free(EXTRAS, but=f"{DISCOUNT}|rate|%")
        ]
        extras = [np.zeros(lines.n_orders)]
        for numbers in (x for x in columns if x is not None):
            once = np.nan_to_num(lines.first_stated(numbers))
            by_order = once if lines.repeats(numbers).all() else lines.sums(np.nan_to_num(numbers))
            extras += [x + by_order for x in extras] if len(extras) <= _MOST_SUMS else []
        return np.asarray(np.logical_or.reduce([close(missing, extra) for extra in extras]))
