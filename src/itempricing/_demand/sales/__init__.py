"""Demand from a sales history, by a hierarchical Poisson regression on the posted prices.

The history becomes series (`series.py`) with regular prices, and then cells in which the posted
price is known or inferred (`panel.py`, `offers.py`). `regression.py` fits the price response
(`response.py`) apart from seasons and chance (`time_effects.py`), and lets items borrow strength
from one another (`hierarchy.py`). `fit.py` wires these together into a `SalesDemand`.
"""
