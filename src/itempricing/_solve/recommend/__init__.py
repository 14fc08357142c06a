"""Prices for the customers to come: a smoothed fit with shrinkage, tested on a holdout."""
