"""Load curves: reading them, and summing them into months and time bands."""
