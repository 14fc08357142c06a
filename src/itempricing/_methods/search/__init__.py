"""Searches that improve prices, and the plans that chain them."""
