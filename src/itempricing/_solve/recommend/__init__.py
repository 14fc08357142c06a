"""Prices to post: from stated values by a test on a holdout, or from an estimated demand."""
