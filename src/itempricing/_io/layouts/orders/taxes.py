"""Tax inside the amounts, which is not the shop's to keep.

A line's total may be its price plus tax. That tax comes off before the discounts are judged, so
that the total can be compared with the price. Or the posted price itself includes tax, as with VAT.
That tax comes off last, and its rate is kept, so that new prices can include it again.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itempricing._io.layouts.orders.amounts import Amounts
from itempricing._io.layouts.orders.lines import SAMPLING, Lines, close, is_majority
from itempricing._io.layouts.orders.values import cleaned
from itempricing._io.layouts.vocabulary.amounts import (
    DISCOUNT,
    NO_TAX,
    POSTAGE,
    RATE,
    TAX,
    TOTAL,
    VAT,
    WITH_TAX,
    WITHOUT_TAX,
)
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._market.errors import InputError

# Rates of VAT are multiples of half a percent, but for a few in France and Switzerland. Whole
# percents are first, since they win a tie. Sales taxes that are added come in finer steps.
_VAT_RATES = np.r_[1:28, 2.5:26, 2.1, 2.6, 3.8, 7.7, 8.1] / 100
_SALES_TAX_RATES = np.r_[1:28:0.05, 1:16:0.125] / 100
_HALF_CENT = 0.00501


@dataclass(frozen=True)
class TaxParams:
    """How much evidence it takes to find tax inside the prices by its rate alone."""

    min_fitting_share: float = 0.9
    """The share of taxes that must be a usual rate of the amount without them. A lower one forgives
    more mixed rates and rounding, but may mistake a tax that was added."""


_PARAMS = TaxParams()


class Taxes:
    """A table's column of tax or of tax rates, and what the other columns show of it.

    A column that the user names for the role `tax` is inside the amounts. Any other is so only if
    the headers or the numbers show it.
    """

    def __init__(self, lines: Lines, amounts: Amounts, quantities: Floats) -> None:
        self._lines = lines
        self._amounts = amounts
        self._units = np.abs(quantities)
        self._is_stated = bool(lines.stated("tax"))
        self._column = self._find_column() if amounts.column else None
        self._was_added = False

    def _find_column(self) -> str | None:
        lines = self._lines
        if (stated := lines.stated("tax")) is not None:
            return next(iter(stated), None)
        names = [name for rank in lines.ranks("tax") for name in rank]
        names += sorted(lines.unassigned(TAX, but=NO_TAX), key=lambda x: lines.says(x, RATE))
        for name in names:
            with suppress(InputError):
                if (np.abs(lines.table.percentages(name)[0][lines.is_sale]) > 0).any():
                    return name
        return None

    def _cells(self) -> tuple[Floats, bool]:
        """The column's numbers, and whether they are rates, which are then given as shares."""
        assert self._column is not None
        numbers, is_percent = self._lines.table.percentages(self._column)
        numbers = np.abs(np.nan_to_num(numbers))
        if not (is_percent.any() or self._lines.says(self._column, RATE)):
            return numbers, False
        return numbers / (100 if is_percent.any() or numbers.max(initial=0) >= 1 else 1), True

    def without_added(self) -> Amounts:
        """The amounts, less a tax by which the lines' totals exceed quantity times price."""
        amounts = self._amounts
        if self._column is None or amounts.unit_prices is not None:
            return amounts
        if (listed := self._listed) is None:
            return amounts
        lines = self._lines
        paid = amounts.paid
        cells, are_rates = self._cells()
        is_taxed = lines.is_sale & (cells > 0)
        bases = [listed]
        for name in lines.unassigned(DISCOUNT):
            if (numbers := lines.numbers_if_any(name)) is not None:
                off = np.abs(np.nan_to_num(numbers))
                bases += [listed - off, listed * (1 - off / 100), listed * (1 - off)]

        def n_agreeing(totals: Floats) -> int:
            return int((np.any([close(totals, x) for x in bases], axis=0) & is_taxed).sum())

        taxes = [paid * cells / (1 + cells)] if are_rates else [cells, cells * self._units]
        tax = max(taxes, key=lambda tax: n_agreeing(paid - tax))
        if n_agreeing(paid - tax) <= n_agreeing(paid):
            return amounts
        self._was_added = True
        net = cleaned(np.where(lines.is_sale, np.maximum(paid - tax, 0), paid), np.abs(paid))
        if are_rates:  # The total was rounded after the tax was added.
            net = np.where(close(net, listed), cleaned(listed, listed), net)
        return replace(amounts, paid=net, listed=listed)

    @cached_property
    def _listed(self) -> Floats | None:
        """Quantity times price, if the table has a price."""
        if self._amounts.unit_prices is not None:
            return self._amounts.paid
        lines = self._lines
        names = [name for name, role in lines.roles.items() if role == "list price"]
        for name in names + [x for rank in lines.ranks("unit_price") for x in rank]:
            if (prices := lines.numbers_if_any(name)) is not None:
                return prices * self._units
            if lines.is_in_use(name):
                lines.warn(
                    f"not all of {lines.name(name)} are numbers, so it cannot show whether the "
                    f"amounts include tax; if they do, say {lines.flag('tax', self._column)}"
                )
        return None

    def without_included(self, paid: Floats, items: Ints) -> tuple[Floats, Floats | None]:
        """What was paid less the tax in the posted prices, and each line's rate if there is one.

        An item has one posted price, so all of its lines get the rate that most of them have.
        """
        lines = self._lines
        name = self._column
        if name is None:
            return paid, None
        amount = lines.name(self._amounts.column or "")
        if self._was_added:
            lines.use("tax", name)
            lines.checks.append(f"{amount} is the price plus {lines.name(name)}, which is left out")
            return paid, None
        cells, are_rates = self._cells()
        listed = self._listed
        tax = paid * cells if are_rates else cells
        is_taxed = lines.is_sale & (tax > 0)
        if listed is not None and is_majority(
            (close(paid + tax, listed) & ~close(paid, listed))[is_taxed]
        ):
            # The price includes the tax, and the line's total does not.
            lines.checks.append(f"the prices include {lines.name(name)}, and {amount} does not")
            of_lines = cells if are_rates else _included_rates(tax, listed, is_taxed)[0]
            of_items = self._item_rates(of_lines, paid, items)
            # The total was rounded after the tax came off, so the price gives it more exactly.
            net = listed / (1 + of_items)
            return np.where(close(net, paid), net, paid), of_items
        if are_rates:
            is_shown = self._is_said() or self._has_net(paid / (1 + cells), is_taxed)
            rates = cells if is_shown else None
        else:
            rates = self._rates(cells, paid)
        if rates is None:
            return paid, None
        lines.use("tax", name)
        if not self._is_stated:
            lines.warn(
                f"{amount} was taken to include {lines.name(name)}, which is no profit; if it does "
                f"not, say {lines.flag('tax', None)}"
            )
        rates = self._item_rates(rates, paid, items)
        return paid / (1 + rates), rates

    def _item_rates(self, rates: Floats, paid: Floats, items: Ints) -> Floats:
        """For each line, the rate that most sales of its item have."""
        is_paid = self._lines.is_sale & (paid > 0)
        return rates_by_item(items[is_paid], rates[is_paid], int(items.max()) + 1)[items]

    def _is_said(self) -> bool:
        """Whether the user or a header says that the amounts include the tax."""
        lines = self._lines
        names = [self._column or "", self._amounts.column or ""]
        names += [name for name, role in lines.roles.items() if role == "list price"]
        is_denied = lines.says(names[1], WITHOUT_TAX)
        return self._is_stated or (not is_denied and any(lines.says(x, WITH_TAX) for x in names))

    def _has_net(self, net: Floats, is_taxed: Bools) -> bool:
        """Whether another column holds the amounts without their tax."""
        lines = self._lines
        for name in lines.unassigned(f"{TOTAL}|{WITHOUT_TAX}", but="cost|profit|margin"):
            numbers = lines.numbers_if_any(name)
            if numbers is not None and is_majority(close(net, numbers)[is_taxed]):
                return True
        return False

    def _rates(self, tax: Floats, paid: Floats) -> Floats | None:
        """Each line's rate if the amounts include this tax, which may be that of its order."""
        lines = self._lines
        assert self._column is not None
        is_taxed = lines.is_sale & (tax > 0)
        is_shown = self._is_said() or self._has_net(paid - tax, is_taxed)
        postage = [
            np.zeros(lines.n_orders),
            *self._by_order(POSTAGE, but=f"{TAX}|{DISCOUNT}|code|zip|phone"),
        ]
        cells = lines.table.percentages(self._column)[0]
        is_of_order = lines.says(self._column, r"\border\b") or (
            is_majority(lines.repeats(cells)) and not is_majority(lines.repeats(paid))
        )
        of_orders = np.nan_to_num(np.abs(lines.first_stated(cells)))
        of_orders = of_orders if is_of_order else lines.sums(tax)
        goods = lines.sums(paid)
        bases = [paid]
        if is_of_order:
            tax = of_orders[lines.orders]
            is_taxed = lines.is_sale & (tax > 0)
            bases = [(goods + extra)[lines.orders] for extra in postage]
        is_taxed &= bases[0] > 0
        rates, fits = max(
            (_included_rates(tax, base, is_taxed) for base in bases), key=lambda x: x[1].sum()
        )
        if is_shown:
            cause = "{} is not less than the amount that includes it; correct it"
            lines.table.refuse(is_taxed & ~(rates > 0), self._column, cause)
            return rates

        # An order's total shows whether the tax was added to its lines.
        totals = self._by_order(r"^(grand |order )?total( amount)?$")

        def adds_up(sums: Floats) -> bool:
            agree = [close(sums + x, total) for total in totals for x in postage]
            return bool(agree) and is_majority(np.any(agree, axis=0)[(of_orders > 0) & (goods > 0)])

        rows = np.flatnonzero(is_taxed)[: SAMPLING.lines]
        if not len(rows) or adds_up(goods + of_orders):
            return None
        is_in_total = adds_up(goods)
        added = _VAT_RATES if is_in_total or lines.says(self._column, VAT) else _SALES_TAX_RATES
        share_added = max(_fitting(tax[rows], x[rows], added).any(axis=0).mean() for x in bases)
        share_included = fits[rows].mean()
        if is_in_total and share_included >= share_added:
            return rates
        is_clear = share_included >= _PARAMS.min_fitting_share and share_included > share_added
        return rates if is_clear else None

    def _by_order(self, pattern: str, but: str = "^$") -> list[Floats]:
        """Each order's first number in each such column, but for the column of the amounts."""
        lines = self._lines
        names = [x for x in lines.table.names if lines.says(x, pattern) and not lines.says(x, but)]
        columns = [lines.numbers_if_any(x) for x in names if x != self._amounts.column]
        return [np.nan_to_num(lines.first_stated(x)) for x in columns if x is not None]


def _fitting(tax: Floats, amounts: Floats, shares: Floats) -> Bools:
    """For each share and each tax, whether the tax is that share of its amount, to the cent."""
    return np.asarray(np.abs(np.outer(shares, amounts) - tax) <= _HALF_CENT)


def _included_rates(tax: Floats, gross: Floats, is_taxed: Bools) -> tuple[Floats, Bools]:
    """Each line's tax as a share of its amount without tax, and whether that is a usual rate.

    A tax in whole cents fits several rates if the amount is small. A shop has few rates, so the one
    that fits most lines is taken first, and so on, as in the greedy algorithm for set cover.
    """
    rates = np.divide(tax, gross - tax, out=np.zeros(len(tax)), where=is_taxed & (gross > tax))
    fits = np.zeros(len(tax), dtype=bool)
    shares = _VAT_RATES / (1 + _VAT_RATES)
    rows = np.flatnonzero(is_taxed)[: SAMPLING.lines]
    unexplained = _fitting(tax[rows], gross[rows], shares)
    while unexplained.any():
        best = int(unexplained.sum(axis=1).argmax())
        is_new = is_taxed & ~fits & _fitting(tax, gross, shares[best : best + 1])[0]
        rates[is_new] = _VAT_RATES[best]
        fits |= is_new
        unexplained = unexplained[:, ~unexplained[best]]
    return rates, fits


def rates_by_item(items: Indexes | Ints, rates: Floats, n_items: int) -> Floats:
    """The rate that most of each item's lines have, or the highest of several such."""
    distinct, codes = np.unique(rates, return_inverse=True)
    pairs, counts = np.unique(items.astype(np.int64) * len(distinct) + codes, return_counts=True)
    item, code = np.divmod(pairs[np.argsort(counts, kind="stable")], max(len(distinct), 1))
    result = np.zeros(n_items)
    result[item] = distinct[code]  # The commonest is assigned last, and stays.
    return result
