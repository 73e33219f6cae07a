"""Retail offers, and their price indicators."""
