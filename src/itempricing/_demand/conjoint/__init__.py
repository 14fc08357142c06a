"""Demand from choice tasks, by a hierarchical Bayes logit."""
