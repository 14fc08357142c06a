"""Tables of sales, with a row for each item and week, and tables of price tests."""
