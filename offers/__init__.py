"""Retail offers and their price indicators. Not implemented."""
