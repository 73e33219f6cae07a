"""A distributor's own load-flow studies."""
