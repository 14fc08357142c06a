"""The algorithms of Balcan and Blum, and those that they build on: one file each."""
