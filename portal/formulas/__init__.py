"""Formulas that are written once and read three ways: value, explanation and Excel."""
