"""From a `Table` to a market. Nothing here knows which format the table came in."""
