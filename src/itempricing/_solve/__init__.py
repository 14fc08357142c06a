"""`solve`, its result, and what is built on it."""
