"""Filling a declaration's volumes from the billing system's extract."""
