"""Order lines: each order is a customer, who wants its items and values them at what was paid."""
