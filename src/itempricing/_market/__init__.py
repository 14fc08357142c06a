"""Customers, items, rules and money, and what given prices earn."""

from itempricing._market.market import Market

__all__ = ["Market"]  # Pickles of version 0.1.0 look for it here.
