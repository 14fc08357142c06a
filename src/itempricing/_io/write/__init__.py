"""Writes prices, buyers and models."""
