"""Stored results, their explanation and their workbooks."""
