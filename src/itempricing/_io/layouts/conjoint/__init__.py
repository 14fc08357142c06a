"""Conjoint surveys: choice tasks, part-worths estimated elsewhere, and the products to price."""
