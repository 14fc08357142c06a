"""Amounts and names as people read them."""

import numpy as np


def money(amount: float) -> str:
    return f"{amount:.4g}" if 0 < abs(amount) < 0.1 else f"{amount + 0.0:,.2f}"


def amount_of(units: float) -> str:
    """Units or customers, which need not be whole."""
    return f"{units:,.0f}" if abs(units) >= 1000 else f"{units:.3f}".rstrip("0").rstrip(".")


def every_digit(price: float) -> str:
    """A price copied from the screen must earn what the screen says."""
    whole, _, decimals = np.format_float_positional(price).partition(".")
    return f"{whole}.{decimals:0<2}"


def printable(text: object) -> str:
    """Escape what a terminal would obey or hide."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def short_name(label: object, most: int = 28) -> str:
    """A label for a chart. Both ends are kept, since names often differ only in a size or code."""
    name = printable(label)
    return name if len(name) <= most else f"{name[: most - 1 - most // 3]}…{name[-(most // 3) :]}"
