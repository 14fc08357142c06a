"""Demand that is estimated from data, and the prices that earn the most from it.

A `Market` knows what each customer would pay. A `Demand` does not: it has draws from a posterior,
and for each draw the units that sell at a price list. This layer knows nothing of files.
"""
