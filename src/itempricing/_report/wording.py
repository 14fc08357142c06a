"""Amounts and names as people read them, and the lines and tables that hold them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

Rows = list[list[str]]
"""A table of text: its header, and then its rows."""


class Fact(NamedTuple):
    """One line of a summary, or one card on a page."""

    name: str
    figure: str
    remark: str = ""


def tax_facts(has_tax: bool) -> list[Fact]:
    """Return the line that says which figures include tax, if some do."""
    return [Fact("Tax", "included in prices, and not in profit or costs")] * has_tax


def tax_record(has_tax: bool) -> dict[str, bool]:
    """Say the same in JSON."""
    return {"prices_include_tax": True} if has_tax else {}


def money(amount: float) -> str:
    """Write two decimals, or four significant digits below 0.1. Adding 0.0 turns -0 into 0."""
    return f"{amount:.4g}" if 0 < abs(amount) < 0.1 else f"{amount + 0.0:,.2f}"


def rough_money(amount: float, sign: str = "") -> str:
    """Write an estimate, whose cents mean nothing from 100 on. The `sign` "+" marks a gain."""
    if 1e-4 <= abs(amount) < 0.1:  # An amount for each customer can be less than a cent.
        return f"{amount:{sign}.4f}"
    return f"{amount:{sign}z,.{0 if abs(amount) >= 100 else 2}f}"


def amount_of(units: float) -> str:
    """Write a number of units or customers, which need not be whole."""
    return f"{units:,.0f}" if abs(units) >= 1000 else f"{units:.3f}".rstrip("0").rstrip(".")


def every_digit(price: float) -> str:
    """Write a price unrounded, so that a copy from the screen earns what the screen says."""
    whole, _, decimals = np.format_float_positional(price).partition(".")
    return f"{whole}.{decimals:0<2}"


def printable(text: object) -> str:
    """Escape what a terminal would obey or hide."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def short_name(label: object, length: int = 28) -> str:
    """Cut the middle out of a long label, since names often differ only in a final size or code."""
    name = printable(label)
    if len(name) <= length:
        return name
    tail = length // 3
    return f"{name[: length - 1 - tail]}…{name[-tail:]}"


def bundle_text(bundle: Mapping[Any, float], max_entries: int = 6) -> str:
    """Write the first items of a bundle with their quantities, as in "2 x tea | cup and 3 more"."""
    entries = []
    for item, quantity in list(bundle.items())[:max_entries]:
        times = "" if quantity == 1 else f"{np.format_float_positional(quantity, trim='-')} x "
        entries.append(times + printable(item))
    hidden = len(bundle) - len(entries)
    return " | ".join(entries) + (f" and {hidden:,} more" if hidden else "")
