"""A bag's part in a replay."""
