"""`solve`, its four stages, and what is built on it.

`fit.py` runs the stages in order: `presolve.py`, `method.py`, `polish.py` and `certify.py`. The
holdout test, `recommend` and the auction call it on samples of a market.
"""
