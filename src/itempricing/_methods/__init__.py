"""The ways to solve a problem: the paper's algorithms, search, bounds, and their mixes."""
