"""Invented companies, tariffs and declarations, loaded through the same services as real ones."""
