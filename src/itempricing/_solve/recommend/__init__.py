"""Prices for the customers to come: fitted with care, and tested on customers held back."""
