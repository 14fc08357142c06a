"""Writes markets, prices, buyers and models.

Results become Arrow tables, which `tables` writes in the format that a path's ending names. Every
file goes through `atomic`, so that a failure leaves the old one as it was.
"""
