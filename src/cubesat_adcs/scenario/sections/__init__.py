"""The keys of a scenario, with their defaults, ranges and descriptions."""
