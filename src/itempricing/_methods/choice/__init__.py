"""Methods for customers who choose among several bundles."""
