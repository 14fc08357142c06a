"""The headers, words and platforms that the layouts know, as data."""
