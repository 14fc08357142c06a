"""Among equally good prices, those nearest the usual ones."""
