"""Explains a result to people, in the terminal, on an HTML page and through `plot`.

The figures are worked out once (`overview` for a solve, `advice` for a recommendation) and so are
the charts (`charts`, as the plain data of `shapes`). The outputs only lay them out. Whatever
depends on the kind of market is in `presentation`.
"""
