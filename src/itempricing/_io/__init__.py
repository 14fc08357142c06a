"""Files and frames, read in two stages: `formats` makes a table, and `layouts` a market.

Importing `api`, `paths` or `write.atomic` does not import pyarrow; the other modules do.
"""
