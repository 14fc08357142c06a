"""Upper bounds on profit that are tighter than the sum over bundles."""
