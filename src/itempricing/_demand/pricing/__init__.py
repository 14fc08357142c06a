"""The postable prices that earn the most from a `Demand` within a shop's rules, and their score."""
