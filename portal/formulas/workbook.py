"""Released names that have moved."""

# ruff: noqa: F401
from portal.tables.calculation_book import CalculationBook, Facts, verdict
